package msc_test

import (
	"context"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/config"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

var number = labtest.Number

func script(node string, ssn sccp.SSN, op gsmmap.Opcode, h gsmmap.Handler) func(*labtest.Net) {
	return func(n *labtest.Net) { n.Endpoint(node, ssn).HandleOperation(op, h) }
}

func authenticating(c *gateway.Config) { c.Node("msc").MSC.Authenticate = true }

// The causes are copied from TS 23.018 table 2.
func TestTable2(t *testing.T) {
	inGroup := []isup.Value{
		isup.OptionalForwardCallIndicators{CUG: isup.CUGWithoutOutgoingAccess}, isup.Parameter{Code: isup.ParamCUGInterlockCode, Data: []byte{0, 0x44, 0, 1}},
	}
	for _, row := range []struct {
		name, number string
		configure    func(*gateway.Config)
		prepare      func(*labtest.Net)
		values       []isup.Value
		want         string
	}{
		{name: "absent-subscriber", number: number(1), prepare: func(n *labtest.Net) { n.Handset(1).Behave(handset.Silent) }, want: "REL 20"},
		{name: "busy-subscriber", number: number(2), want: "REL 17"},
		{name: "cug-ss-interaction", number: number(2), values: inGroup, want: "REL 21", prepare: func(n *labtest.Net) {
			n.Provision(2, `{"cugs":[{"index":1,"interlock":"00440001","barOutgoing":true}],"columns":{"cfb":"442079460002"}}`)
		}},
		{name: "forwarding-violation", number: number(6), values: []isup.Value{isup.RedirectionInformation{Indicator: isup.CallDiverted, Counter: 5}}, want: "REL 21"},
		{name: "impossible-call-completion", number: number(13), want: "REL 111",
			prepare: script("hlr", sccp.SSNHLR, gsmmap.OpRestoreData, labtest.Failing(gsmmap.ErrUnknownSubscriber))},
		{name: "no-subscriber-reply", number: number(3), want: "ACM REL 19"},
		{name: "system-failure", number: number(1), configure: authenticating, want: "REL 111",
			prepare: script("hlr", sccp.SSNHLR, gsmmap.OpSendAuthenticationInfo, labtest.Failing(gsmmap.ErrSystemFailure))},
		{name: "unallocated-roaming-number", number: "447700900777", want: "REL 111"},
	} {
		for _, overridden := range []bool{false, true} {
			labtest.Run(t, row.name, func(c *gateway.Config) {
				if row.configure != nil {
					row.configure(c)
				}
				if overridden { // which shows that it is this row that gave the cause
					c.Node("msc").MSC.Causes = causes(t, row.name)
				}
			}, func(n *labtest.Net) {
				if row.prepare != nil {
					row.prepare(n)
				}
				want := row.want
				if overridden {
					want = want[:strings.LastIndex(want, " ")] + " 99"
				}
				n.Equal("the call", n.Try(row.number, row.values...), want)
			})
		}
	}
}

func causes(t *testing.T, row string) msc.Causes {
	f, err := config.Parse("test.yaml", []byte(`nodes: [{name: m, point-code: 1, global-title: 447700900904, m3ua: {links: [{url: "tcp://127.0.0.1"}]},
  isup: {trunks: [{name: t, peer: 2, cics: 1}]},
  msc: {roaming-numbers: 447700900500, home-networks: [{imsi: 00101, hlr: 447700900903}], causes: {`+row+`: 99}}}]`))
	if err != nil {
		t.Fatal(err)
	}
	return f.Nodes[0].MSC.Causes
}

func TestEachWaitingState(t *testing.T) {
	quick := func(c *gateway.Config) {
		c.Node("msc").MAP.Timers = map[gsmmap.Opcode]time.Duration{
			gsmmap.OpRestoreData: 3 * time.Second, gsmmap.OpResumeCallHandling: 3 * time.Second, gsmmap.OpSendAuthenticationInfo: 3 * time.Second,
		}
	}
	restore := func(h gsmmap.Handler) func(*labtest.Net) { return script("hlr", sccp.SSNHLR, gsmmap.OpRestoreData, h) }
	vectors := func(h gsmmap.Handler) func(*labtest.Net) {
		return script("hlr", sccp.SSNHLR, gsmmap.OpSendAuthenticationInfo, h)
	}
	resume := func(h gsmmap.Handler) func(*labtest.Net) {
		return script("gmsc", sccp.SSNMSC, gsmmap.OpResumeCallHandling, h)
	}
	silence := func(n *labtest.Net) { n.Handset(1).Behave(handset.Silent) }
	for _, c := range []struct {
		name    string
		prepare func(*labtest.Net)
		member  int
		hangsUp bool // after a second
		want    string
		seconds int
	}{
		{"restoration: release", restore(labtest.Silent), 13, true, "REL 16", 1},
		{"restoration: time-out", restore(labtest.Silent), 13, false, "REL 111", 3},
		{"restoration: abort", restore(labtest.Aborting), 13, false, "REL 111", 0},
		{"paging: release", silence, 1, true, "REL 16", 1},
		{"paging: time-out", silence, 1, false, "REL 20", 2},
		{"authentication: release", vectors(labtest.Silent), 1, true, "REL 16", 1},
		{"authentication: time-out", vectors(labtest.Silent), 1, false, "REL 111", 3},
		{"authentication: abort", vectors(labtest.Aborting), 1, false, "REL 111", 0},
		{"answer: release", nil, 3, true, "ACM REL 16", 1},
		{"answer: time-out", nil, 3, false, "ACM REL 19", 5},
		// Without the GMSC's word, the MSC forwards the call itself.
		{"resumption: release", resume(labtest.Silent), 6, true, "REL 16", 1},
		{"resumption: time-out", resume(labtest.Silent), 6, false, "ACM ANM", 3},
		{"resumption: abort", resume(labtest.Aborting), 6, false, "ACM ANM", 0},
		{"the GMSC's release: release", resume(labtest.Failing(nil)), 6, true, "REL 16", 1},
		{"the GMSC's release: time-out", resume(labtest.Failing(nil)), 6, false, "REL 102", 10},
	} {
		labtest.Run(t, c.name, func(cfg *gateway.Config) {
			quick(cfg)
			cfg.Node("msc").MSC.Authenticate = strings.HasPrefix(c.name, "authentication")
		}, func(n *labtest.Net) {
			if c.prepare != nil {
				c.prepare(n)
			}
			began, call := time.Now(), n.Call(number(c.member))
			if c.hangsUp {
				time.AfterFunc(time.Second, func() { call.Release(isup.CauseNormalClearing) })
			}
			n.Equal("progress", labtest.Progress(call), c.want)
			n.Equal("time", time.Since(began), time.Duration(c.seconds)*time.Second)
			call.Release(isup.CauseNormalClearing)
			time.Sleep(time.Minute)
			n.Equal("records", len(n.Records("msc")), 1)
		})
	}
}

func TestAReleaseMayOvertakeTheAcknowledgement(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		var call *isup.Call
		placed := make(chan struct{})
		script("gmsc", sccp.SSNMSC, gsmmap.OpResumeCallHandling, func(context.Context, *gsmmap.Dialogue, gsmmap.Value) (gsmmap.Value, error) {
			<-placed
			call.Release(isup.CauseNormalClearing)
			time.Sleep(time.Second)
			return nil, nil
		})(n)
		call = n.Call(number(6))
		close(placed)
		time.Sleep(5 * time.Second)
		n.Has(n.Passed("gmsc>msc RCH ack"), `"type":"end"`)
		n.Has(n.Passed("msc>gmsc"), `!"type":"abort"`, `!"type":"IAM"`)
		n.Equal("forwarded by the GMSC", n.Records("msc")[0].Forwarding.ByGMSC, true)
	})
}

func TestBusyInACallAndMulticall(t *testing.T) {
	data := []isup.Value{isup.MediumUnrestricted64k, isup.UserServiceInformation{
		Capability: isup.CapabilityUnrestricted, Rate: isup.Rate64k, Layer1: isup.Layer1V110, Layer1Details: []byte{0xc8},
	}}
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Provision(1, `{"columns":{"services":"telephony data-async"}}`)
		speech := n.Call(number(1))
		n.Equal("the first call", labtest.Progress(speech), "ACM ANM")
		n.Equal("a second", n.Try(number(1)), "REL 17")
		n.Equal("a data call", n.Try(number(1), data...), "REL 17")

		speech.Release(isup.CauseNormalClearing)
		n.Provision(1, `{"multicall":{"subscribed":3,"user":2}}`)
		speech = n.Call(number(1))
		labtest.Progress(speech)
		second := n.Call(number(1), data...)
		n.Equal("a data call with Multicall", labtest.Progress(second), "ACM ANM")
		n.Equal("one beyond the user's limit", n.Try(number(1), data...), "REL 17")
		n.Equal("a second speech call", n.Try(number(1)), "REL 17")
		speech.Release(isup.CauseNormalClearing)
		second.Release(isup.CauseNormalClearing)
	})
}

func TestLineIdentification(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		offered, _ := n.Handset(21).Watch()
		hidden := isup.CallingPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Presentation: isup.PresentationRestricted, Digits: "441632960001"}
		shown := func(values ...isup.Value) msc.Setup {
			call := n.Call(number(21), append(values, isup.OptionalForwardCallIndicators{ConnectedLineRequest: true})...)
			defer synctest.Wait()
			defer call.Release(isup.CauseNormalClearing)
			ringing := <-offered
			ringing.Signal(msc.Signal{Type: msc.Connect})
			n.Equal("progress", labtest.Progress(call), "ACM ANM")
			return ringing.Setup
		}
		n.Equal("CLIP", shown().Calling, "441632960001")
		n.Has(n.Passed("msc>gmsc ANM"), `"presentation":0`, number(21))
		withheld := shown(hidden)
		n.Equal("a restricted number", []any{withheld.Calling, withheld.Withheld}, []any{"", true})
		n.Provision(21, `{"clip":"override","colr":true}`)
		n.Equal("with override", shown(hidden).Calling, "441632960001")
		n.Has(n.Passed("msc>gmsc ANM"), `"presentation":1`)
		n.Provision(21, `{"clip":null}`)
		n.Equal("without CLIP", shown().Calling, "")
	})
}
