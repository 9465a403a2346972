package gateway_test

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/screen"
	"github.com/mapgw/mapgw/gateway/lab"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func refusals(n *labtest.Net, node string) map[string]uint64 {
	return n.Status().Nodes[slices.Index(n.Nodes, n.Node(node))].Faults["screening"]
}

// request is an operation about the subscriber whose number ends in NN.
type request struct {
	node string
	ssn  sccp.SSN
	op   gsmmap.Opcode
	arg  string
}

func (r request) from(n *labtest.Net, node string, member int) string {
	n.Helper()
	return n.Ask(node, n.Address(r.node, r.ssn), r.op, "%s", strings.ReplaceAll(r.arg, "NN", fmt.Sprintf("%02d", member)))
}

var (
	sri = request{"hlr", sccp.SSNHLR, gsmmap.OpSendRoutingInfo, `{"msisdn":"4477009000NN","interrogationType":"basicCall","gmsc-OrGsmSCF-Address":"447700900902"}`}
	ati = request{"hlr", sccp.SSNHLR, gsmmap.OpAnyTimeInterrogation,
		`{"subscriberIdentity":{"msisdn":"4477009000NN"},"requestedInfo":{"subscriberState":true},"gsmSCF-Address":"447700900902"}`}
)

func toVLR(op gsmmap.Opcode, arg string) request { return request{"msc", sccp.SSNVLR, op, arg} }

func TestDefaultScreening(t *testing.T) {
	for _, c := range []struct {
		request
		allowed, refused, answer, rule string
	}{
		{ati, "peer", "gmsc", "ati-NotAllowed", "named_nodes_only"},
		{sri, "msc2", "msc-far", "unexpectedDataValue", "home_network_or_partner_only"},
		{sri, "gmsc-abroad", "msc-abroad", "unexpectedDataValue", "home_network_or_partner_only"},
		{toVLR(gsmmap.OpProvideRoamingNumber, `{"imsi":"0010100000000NN","msc-Number":"447700900904"}`), "hlr", "msc-far", "unexpectedDataValue", "subscribers_home_network_only"},
		{toVLR(gsmmap.OpProvideSubscriberInfo, `{"imsi":"0010100000000NN","requestedInfo":{"subscriberState":true}}`), "hlr", "msc-far", "unexpectedDataValue", "subscribers_home_network_only"},
		{toVLR(gsmmap.OpInsertSubscriberData, `{"imsi":"0010100000000NN","msisdn":"447700900077"}`), "hlr", "msc-far", "unexpectedDataValue", "subscribers_home_network_only"},
		{toVLR(gsmmap.OpDeleteSubscriberData, `{"imsi":"0010100000000NN"}`), "hlr", "msc-far", "unexpectedDataValue", "subscribers_home_network_only"},
		{toVLR(gsmmap.OpCancelLocation, `{"identity":{"imsi":"0010100000000NN"}}`), "hlr", "msc-far", "unexpectedDataValue", "subscribers_home_network_only"},
		{request{"hlr", sccp.SSNHLR, gsmmap.OpRestoreData, `{"imsi":"0010100000000NN"}`}, "peer", "msc-far", "systemFailure", "serving_vlr_only"},
		{request{"hlr", sccp.SSNHLR, gsmmap.OpPurgeMS, `{"imsi":"0010100000000NN","vlr-Number":"447700900904"}`}, "msc", "msc2", "unknownSubscriber", "serving_vlr_only"},
		{request{"hlr", sccp.SSNHLR, gsmmap.OpUpdateLocation, `{"imsi":"0010100000000NN","msc-Number":"33639980905","vlr-Number":"33639980905"}`},
			"peer", "msc-far", "unexpectedDataValue", "own_location_only"},
	} {
		labtest.Run(t, fmt.Sprint(c.op, " from ", c.refused), nil, func(n *labtest.Net) {
			n.Endpoint("peer", sccp.SSNVLR).HandleOperation(gsmmap.OpInsertSubscriberData, labtest.Failing(nil))
			n.Equal("of a subscriber", c.from(n, c.refused, 1), c.answer)
			n.Equal("counted", refusals(n, c.node), map[string]int{c.rule: 1})
			n.Equal("of no one", c.from(n, c.refused, 99), c.answer)
			n.Equal("a call afterwards", n.Try(labtest.Number(1)), "ACM ANM")
			if answer := c.from(n, c.allowed, 1); answer != "null" && answer[0] != '{' {
				n.Errorf("from %s: %s", c.allowed, answer)
			}
		})
	}
}

func TestRCHOnlyFromTheMSCThatHasTheCall(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		call := n.Call(labtest.Number(3))
		time.Sleep(time.Second)
		_, reference, _ := strings.Cut(n.Passed("gmsc>hlr SRI"), `"callReferenceNumber":"`)
		rch := request{"gmsc", sccp.SSNMSC, gsmmap.OpResumeCallHandling,
			`{"callReferenceNumber":"` + reference[:16] + `","imsi":"0010100000000NN","forwardingData":{"forwardedToNumber":"442079460666"},"allInformationSent":true}`}
		n.Equal("from another MSC", rch.from(n, "msc2", 3), "or-NotAllowed")
		n.Equal("counted", refusals(n, "gmsc"), map[string]int{"serving_msc_only": 1})
		n.Equal("with another IMSI", rch.from(n, "msc", 1), "forwardingFailed")
		n.Equal("the call", labtest.Progress(call), "ACM REL 19")
	})
}

func TestARoamingNumberIsGivenBackOnlyByItsGMSC(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		toVLR(gsmmap.OpProvideRoamingNumber, `{"imsi":"0010100000000NN","msc-Number":"447700900904","gmsc-Address":"447700900902"}`).from(n, "hlr", 1)
		release := request{"msc", sccp.SSNMSC, gsmmap.OpReleaseResources, `{"msrn":"447700900500"}`}
		n.Equal("from another node", release.from(n, "msc-far", 1), "unexpectedDataValue")
		n.Equal("from the GMSC", release.from(n, "gmsc", 1), "null")
	})
}

// lockedText is a log that several nodes write.
type lockedText struct {
	sync.Mutex
	text strings.Builder
}

func (l *lockedText) Write(b []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	return l.text.Write(b)
}

func (l *lockedText) String() string {
	l.Lock()
	defer l.Unlock()
	return l.text.String()
}

func TestLogOnly(t *testing.T) {
	var log lockedText
	labtest.RunOn(t, "", lab.Options{
		Configure: func(c *gateway.Config) { c.Node("hlr").Screening.LogOnly = true },
		Hooks:     gateway.Hooks{Logger: slog.New(slog.NewTextHandler(&log, nil))},
	}, func(n *labtest.Net) {
		n.Has(ati.from(n, "msc-far", 1), "assumedIdle")
		n.Has(log.String(), "layer=screening reason=named_nodes_only count=1 operation=anyTimeInterrogation from=12025550110 link=stp enforced=false")
	})
}

func TestRules(t *testing.T) {
	labtest.Run(t, "", func(c *gateway.Config) {
		s := &c.Node("hlr").Screening
		s.AnyTimeInterrogation = []screen.Source{"447700900902"}
		s.Rules = []screen.Rule{
			{Action: screen.Deny, From: []screen.Source{"447700900907"}, Links: []string{"stp"}, Operations: []gsmmap.Opcode{gsmmap.OpSendRoutingInfo}},
			{Action: screen.Allow, From: []screen.Source{"1202"}},
		}
	}, func(n *labtest.Net) {
		n.Has(ati.from(n, "gmsc", 1), "assumedIdle")
		n.Has(ati.from(n, "peer", 1), "assumedIdle")
		n.Equal("denied, though trusted", sri.from(n, "peer", 1), "unexpectedDataValue")
		n.Has(sri.from(n, "msc-far", 1), "roamingNumber")
		n.Equal("counted", refusals(n, "hlr"), map[string]int{"denied_by_rule": 1})
	})
}

func TestRateLimit(t *testing.T) {
	labtest.Run(t, "", func(c *gateway.Config) { c.Node("hlr").Screening.RateLimit = 50 }, func(n *labtest.Net) {
		passed := func(tries int) (count int) {
			for range tries {
				if answer := ati.from(n, "peer", 1); strings.Contains(answer, "assumedIdle") {
					count++
				} else {
					n.Has(answer, "aborted", "resource")
				}
			}
			return count
		}
		n.Equal("a burst", passed(80), 50)
		n.Equal("another peer's call", n.Try(labtest.Number(1)), "ACM ANM")
		time.Sleep(200 * time.Millisecond)
		n.Equal("a fifth of a second later", passed(80), 10)
	})
}

func TestOneIDFollowsACall(t *testing.T) {
	var log lockedText
	hooks := gateway.Hooks{Logger: slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))}
	labtest.RunOn(t, "", lab.Options{Hooks: hooks}, func(n *labtest.Net) {
		n.Try(labtest.Number(6))
		id, lines := "call="+n.Records("gmsc")[0].ID.String(), ""
		for line := range strings.Lines(log.String()) {
			if strings.Contains(line, id) {
				lines += line
			}
		}
		n.Has(lines, `invoked" node=gmsc layer=map operation=sendRoutingInfo`, `performed" node=hlr layer=map operation=sendRoutingInfo`,
			`performed" node=msc layer=map operation=provideRoamingNumber`, `node=gmsc layer=map operation=resumeCallHandling`,
			`"call ended" node=gmsc`, `"call ended" node=msc`, "in=fixed/")
	})
}

func TestRoamingPartners(t *testing.T) {
	update := func(vlr, msc string) request {
		return request{"hlr", sccp.SSNHLR, gsmmap.OpUpdateLocation, `{"imsi":"0010100000000NN","msc-Number":"` + msc + `","vlr-Number":"` + vlr + `"}`}
	}
	vectors := request{"hlr", sccp.SSNHLR, gsmmap.OpSendAuthenticationInfo, `{"imsi":"0010100000000NN","numberOfRequestedVectors":1}`}
	for version := gsmmap.Version(1); version <= 3; version++ {
		labtest.Run(t, fmt.Sprint("version ", version), func(c *gateway.Config) {
			c.Node("hlr").Screening.RoamingPartners, c.Node("msc-far").MAP.MaxVersion = []screen.Source{"336399809"}, version
		}, func(n *labtest.Net) {
			before := refusals(n, "hlr")["roaming_partners_only"]
			for _, member := range []int{1, 99} {
				n.Has(update("12025550110", "12025550110").from(n, "msc-far", member), "roamingNotAllowed")
				n.Equal("vectors for a stranger", vectors.from(n, "msc-far", member), "unexpectedDataValue")
			}
			n.Has(update("33199000001", "33639980905").from(n, "msc-abroad", 1), "roamingNotAllowed")
			n.Has(update("33639980905", "33199000001").from(n, "msc-abroad", 1), "roamingNotAllowed")
			n.Equal("counted", refusals(n, "hlr")["roaming_partners_only"]-before, 6)
			n.Equal("a call afterwards", n.Try(labtest.Number(1)), "ACM ANM")
			for _, node := range []string{"msc2", "msc-abroad"} {
				n.Equal("vectors for "+node, vectors.from(n, node, 99), "unknownSubscriber")
			}
			n.Equal("a partner's update", update("33639980905", "33639980905").from(n, "msc-abroad", 99), "unknownSubscriber")
		})
	}
}
