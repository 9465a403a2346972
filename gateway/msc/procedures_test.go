package msc_test

import (
	"encoding/json"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// roamingNumberFor asks the HLR as a GMSC would, with more members in the argument.
func roamingNumberFor(n *labtest.Net, member int, more string) string {
	var res gsmmap.SendRoutingInfoRes
	n.Must(json.Unmarshal([]byte(n.Ask("peer", n.Address("hlr", sccp.SSNHLR), gsmmap.OpSendRoutingInfo,
		`{"msisdn":%q,"interrogationType":"basicCall","gmsc-OrGsmSCF-Address":"447700900907"%s}`, number(member), more)), &res))
	return res.ExtendedRoutingInfo.RoutingInfo.RoamingNumber.Digits()
}

// TS 23.018 7.3.2.3
func TestTheVLRSearchesWhenTheAreaIsUnknown(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		var elsewhere vlr.Cell
		n.Must(elsewhere.UnmarshalText([]byte("001-01-999-1")))
		n.Must(n.Node("msc").MSC.VLR.LocationUpdate(n.Context(), labtest.IMSI(1), vlr.Contact{Cell: elsewhere}))
		_, paged := n.Handset(1).Watch()
		n.Equal("the call", n.Try(number(1)), "ACM ANM")
		n.Equal("all areas were paged", (<-paged).Area == vlr.Cell{}, true)
	})
}

// TS 23.018 7.3.2.1, sheet 1
func TestWhatHappensBetweenTheRoamingNumberAndItsCall(t *testing.T) {
	for want, event := range map[string]func(*vlr.VLR, gsmmap.IMSI){"REL 20": (*vlr.VLR).Detach, "REL 111": (*vlr.VLR).Forget} {
		labtest.Run(t, want, nil, func(n *labtest.Net) {
			msrn := roamingNumberFor(n, 1, "")
			event(n.Node("msc").MSC.VLR, labtest.IMSI(1))
			n.Equal("the call", n.Try(msrn), want)
		})
	}
}

// TS 23.018 5.2.2
func TestTheHLRAsksTheNewVLRIfTheGMSCCannot(t *testing.T) {
	labtest.Run(t, "", func(c *gateway.Config) { c.Node("msc").MSC.PrePaging, c.Node("gmsc").GMSC.NoRoamingRetry = true, true }, func(n *labtest.Net) {
		h := n.Handset(1)
		h.Behave(handset.Silent)
		call := n.Call(number(1))
		defer call.Release(isup.CauseNormalClearing)
		synctest.Wait()
		h.Behave(handset.Answer)
		n.Must(h.MoveTo(n.Context(), n.Node("msc2").Handsets))
		n.Equal("the call", labtest.Progress(call), "ACM ANM")
		n.Equal("refusals", n.Passed("hlr>gmsc SRI error"), "")
	})
}

// TS 23.018 7.3.1.2, sheet 2
func TestACallInSetUpOrWaitingMakesASubscriberBusy(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		first, phone := ringing(n)
		defer first.Release(isup.CauseNormalClearing)
		n.Equal("while one rings", n.Try(number(21)), "REL 17")
		phone.Signal(msc.Signal{Type: msc.Connect})
		labtest.Progress(first)
		second, phone := ringing(n)
		defer second.Release(isup.CauseNormalClearing)
		n.Equal("the second waits", phone.Setup.Waiting, true)
		n.Equal("while one waits", n.Try(number(21)), "REL 17")
	})
}

// TS 23.018 7.1.1.3 and 7.1.1.11
func TestAnOutgoingCall(t *testing.T) {
	labtest.Run(t, "is cleared while it rings", nil, func(n *labtest.Net) {
		call := n.Handset(1).Dial(msc.Origination{Called: gsmmap.MustParseAddress(number(3))})
		time.Sleep(time.Second)
		call.Signal(msc.Signal{Type: msc.Disconnect, Cause: isup.CauseNormalUnspecified})
		n.Has(n.Passed("gmsc>msc REL 31"), "REL")
	})
	labtest.Run(t, "has its basic service in the IAM", nil, func(n *labtest.Net) {
		n.Provision(1, `{"services":["fax","data-async"]}`)
		n.Provision(14, `{"services":["fax"]}`)
		n.Equal("fax", dial(n.Handset(1), number(14), msc.Origination{Service: subscriber.Fax}), "answered")
		n.Equal("data", dial(n.Handset(1), number(14), msc.Origination{Service: subscriber.DataAsync}), "57")
		n.Has(n.Passed("hlr>gmsc SRI error"), "bearerServiceNotProvisioned")
	})
	labtest.Run(t, "shows the connected line", nil, func(n *labtest.Net) {
		shown := func(caller, called string) string {
			n.Provision(1, caller)
			n.Provision(14, called)
			call := n.Handset(1).Dial(msc.Origination{Called: gsmmap.MustParseAddress(number(14))})
			defer synctest.Wait()
			defer call.Signal(msc.Signal{Type: msc.Disconnect})
			for {
				if s := <-call.Signals; s.Type == msc.Connect {
					return s.Number.Digits()
				}
			}
		}
		n.Equal("without COLP", shown(`{"colp":null}`, `{}`), "")
		n.Equal("with it", shown(`{"colp":"on"}`, `{}`), number(14))
		n.Equal("against COLR", shown(`{}`, `{"colr":true}`), "")
		n.Equal("with override", shown(`{"colp":"override"}`, `{}`), number(14))
	})
}

func TestMulticallLimitsOutgoingAndWaitingCalls(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		data := msc.Origination{Service: subscriber.DataAsync, Called: gsmmap.MustParseAddress(home)}
		n.Provision(21, `{"services":["telephony","data-async"],"multicall":{"subscribed":2,"user":2}}`)
		for range 2 {
			defer n.Handset(21).Dial(data).Signal(msc.Signal{Type: msc.Disconnect})
			synctest.Wait()
		}
		n.Equal("calls that are up", n.Node("msc").MSC.Calls(), 2)
		n.Equal("a third bearer", dial(n.Handset(21), home, data), int(isup.CauseBearerNotAvailable))
		call, phone := ringing(n)
		defer call.Release(isup.CauseNormalClearing)
		n.Equal("an incoming call waits", phone.Setup.Waiting, true)
	})
}
