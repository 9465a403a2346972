package gateway_test

import (
	"context"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// This is CCBS_Activation_MSC (TS 23.018 7.1.1.1).
func TestWhatACCBSRequestSaysOfItsCall(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		defer occupy(n, 85)()
		n.Provision(85, `{"services":["telephony","data-async"]}`)
		n.Provision(84, `{"services":["telephony","data-async"],"clir":"allowedByDefault"}`)
		waitFor(n, 84, callTo(85))
		n.Has(n.Passed("msc2>hlr registerCC-Entry"), "!serviceIndicator", `"teleservice"`)
		_, err := handsetOf(n, 84).ActivateCCBS(n.Context())
		n.Equal("an offer that has been taken", err, msc.ErrNoOffer)

		provide(n, 84, "o-csi", "scf=447700900912 key=100")
		o := callTo(85)
		o.CLIR, o.Service = services.CLIRInvoke, subscriber.DataAsync
		n.Equal("a data call", waitFor(n, 84, o), 2)
		n.Has(n.Passed("msc2>hlr registerCC-Entry"), "clir-invoked", "camel-invoked", `"bearerService"`)
		serviceCode(n, "msc2", 84, "#37#")

		n.Provision(84, `{"supplementary":["ccbs-B"]}`)
		n.Equal("a caller who can only be waited for", waitFor(n, 84, callTo(85)), msc.ErrNoOffer)
		defer occupy(n, 1)()
		n.Try(labtest.Number(1))
		n.Equal("offers from the visited MSC", strings.Count(n.Passed("msc>gmsc REL"), "diagnostic"), 3)
	})
}

// TS 29.002 21.6.4, with the HLR's part played by the test.
func TestCCBSRecallsAtTheMSC(t *testing.T) {
	recall := func(n *labtest.Net, change func(*gsmmap.RemoteUserFreeArg)) string {
		data := requestFor(labtest.Number(3))
		arg := &gsmmap.RemoteUserFreeArg{IMSI: labtest.IMSI(85), CallInfo: data.CallInfo, CCBSFeature: data.CCBSFeature, TranslatedBNumber: callTo(1).Called}
		change(arg)
		return labtest.Answer(n.Endpoint("hlr", sccp.SSNHLR).Invoke(n.Context(), n.Address("msc", sccp.SSNVLR), gsmmap.OpRemoteUserFree, arg))
	}
	same := func(*gsmmap.RemoteUserFreeArg) {}
	labtest.Run(t, "the number that is called", nil, func(n *labtest.Net) {
		recalls := n.Handset(85).Recalls()
		n.Has(recall(n, func(arg *gsmmap.RemoteUserFreeArg) { arg.CallInfo.SignalInfo = []byte{4, 0} }), "incompatibleTerminal")
		for i, change := range []func(*gsmmap.RemoteUserFreeArg){
			same,
			func(arg *gsmmap.RemoteUserFreeArg) { arg.ReplaceBNumber = true },
			func(arg *gsmmap.RemoteUserFreeArg) { arg.CCBSFeature.BSubscriberNumber = gsmmap.Address{} },
		} {
			n.Has(recall(n, change), "accepted")
			n.Equal("it goes to the translated number", ending(<-recalls) == "answered", i > 0)
		}
	})
	labtest.Run(t, "one at a time, and only for its call", nil, func(n *labtest.Net) {
		n.Provision(85, `{"services":["telephony","fax"]}`)
		first := make(chan string)
		go func() { first <- recall(n, same) }()
		time.Sleep(time.Second)
		n.Has(recall(n, same), "busySubscriber")
		other, fax := callTo(1), callTo(3)
		other.CCBS, fax.CCBS, fax.Service = true, true, subscriber.Fax
		n.Equal("another number", ending(n.Handset(85).Dial(other)), 29)
		n.Has(<-first, "noResponseFromFreeMS")
		go func() { first <- recall(n, same) }()
		time.Sleep(time.Second)
		n.Equal("another service", ending(n.Handset(85).Dial(fax)), 29)
		n.Has(<-first, "noResponseFromFreeMS")
		n.Handset(85).Behave(handset.Busy)
		n.Has(recall(n, same)+recall(n, same), "udubFromFreeMS", "!busySubscriber")
	})
	labtest.Run(t, "a call that only rings is a success", nil, func(n *labtest.Net) {
		recalls, free := handsetOf(n, 84).Recalls(), occupy(n, 85)
		waitFor(n, 84, callTo(85))
		n.Handset(85).Behave(handset.Ring)
		free()
		call := <-recalls
		time.Sleep(time.Second)
		n.Has(n.Passed("msc2>hlr statusReport"), `"callOutcome":"success"`)
		ending(call)
	})
}

// A roaming number that an ordinary call does not get says nothing of the queue.
func TestCCBSOutlastsAnotherCallsFailure(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		free := occupy(n, 85)
		defer free()
		n.Provision(85, forwardsOn("busy", "442079460085"))
		n.Endpoint("msc", sccp.SSNVLR).HandleOperation(gsmmap.OpProvideRoamingNumber, labtest.Failing(
			gsmmap.ErrAbsentSubscriber.With(&gsmmap.AbsentSubscriberParam{AbsentSubscriberReason: new(gsmmap.AbsentSubscriberReasonBusySubscriber)})))
		n.Equal("it is forwarded", n.Try(labtest.Number(85)), "ACM ANM")
	})
}

func TestCCBSWithAnotherHLRsAnswers(t *testing.T) {
	busy := func(possible bool) error {
		return gsmmap.ErrBusySubscriber.With(&gsmmap.BusySubscriberParam{CCBSPossible: possible})
	}
	forwarded := func(c subscriber.Condition, possible bool) *gsmmap.SendRoutingInfoRes {
		data := services.ForwardingData(subscriber.Forwarding{Condition: c, To: gsmmap.MustParseAddress("447700900500")})
		return &gsmmap.SendRoutingInfoRes{
			CCBSIndicators:      &gsmmap.CCBSIndicators{CCBSPossible: possible},
			ExtendedRoutingInfo: &gsmmap.ExtendedRoutingInfo{RoutingInfo: &gsmmap.RoutingInfo{ForwardingData: data}},
		}
	}
	for name, c := range map[string]struct {
		res             *gsmmap.SendRoutingInfoRes
		err             error
		noCCBS, offered bool
	}{
		"busy, and possible":       {err: busy(true), offered: true},
		"but the GMSC lacks it":    {err: busy(true), noCCBS: true},
		"busy, and not possible":   {err: busy(false)},
		"forwarded on busy":        {res: forwarded(subscriber.CFB, true), offered: true},
		"for one without CCBS":     {res: forwarded(subscriber.CFB, false)},
		"forwarded for all others": {res: forwarded(subscriber.CFU, true)},
	} {
		labtest.Run(t, name, func(cfg *gateway.Config) { cfg.Node("gmsc").GMSC.NoCCBS = c.noCCBS }, func(n *labtest.Net) {
			askForBoth(n) // for a roaming number whose handset turns the call down
			n.Handset(86).Behave(handset.Busy)
			n.Endpoint("hlr", sccp.SSNHLR).Handle(gsmmap.Handlers{
				SendRoutingInfo: func(context.Context, *gsmmap.Dialogue, *gsmmap.SendRoutingInfoArg) (*gsmmap.SendRoutingInfoRes, error) {
					return c.res, c.err
				},
			})
			n.Equal("the call", n.Try(labtest.Number(1)), "REL 17")
			n.Equal("the offer", strings.Contains(n.Passed("gmsc>fixed REL"), `"diagnostic":"01"`), c.offered)
		})
	}
}

func TestCCBSAtItsEdges(t *testing.T) {
	sri := func(n *labtest.Net, member int, more string) string {
		return n.Ask("peer", n.Address("hlr", sccp.SSNHLR), gsmmap.OpSendRoutingInfo,
			`{"msisdn":%q,"interrogationType":"basicCall","gmsc-OrGsmSCF-Address":"447700900907","supportedCCBS-Phase":1%s}`, labtest.Number(member), more)
	}
	labtest.Run(t, "the HLR's answers", nil, func(n *labtest.Net) {
		n.Has(sri(n, 1, ""), "roamingNumber", "!ccbs")
		n.Has(n.Ask("msc", n.Address("hlr", sccp.SSNHLR), gsmmap.OpStatusReport, `{"imsi":"%v","eventReportData":{}}`, labtest.IMSI(99)), "unknownSubscriber")
		free := occupy(n, 85)
		waitFor(n, 84, callTo(85))
		free()
		time.Sleep(time.Second)
		n.Has(sri(n, 85, `,"gsmSCF-InitiatedCall":true`), "busySubscriber")
		n.Endpoint("msc", sccp.SSNVLR).HandleOperation(gsmmap.OpProvideRoamingNumber, labtest.Failing(gsmmap.ErrORNotAllowed))
		n.Has(sri(n, 85, `,"ccbs-Call":true`), "or-NotAllowed")
		n.Has(sri(n, 85, ""), "busySubscriber")
		time.Sleep(5 * time.Second)
		n.Has(n.Passed("hlr>msc2"), "remoteUserFree")
	})
	labtest.Run(t, "a caller who names a group has no offer", nil, func(n *labtest.Net) {
		const member = `{"cugs":[{"index":1,"interlock":"00440001"}],"cugOptions":[{"incomingAccess":true,"outgoingAccess":true}]}`
		n.Provision(84, member)
		n.Provision(85, member)
		defer occupy(n, 85)()
		o := callTo(85)
		o.CUG.Index = new(gsmmap.CUGIndex(1))
		n.Equal("the activation", waitFor(n, 84, o), msc.ErrNoOffer)
		n.Has(n.Passed("gmsc>msc2 REL 17"), `"diagnostic":"01"`)
	})
	labtest.Run(t, "an operator's own cause has none", func(cfg *gateway.Config) {
		n := &cfg.Node("msc").MSC.Causes
		if err := json.Unmarshal([]byte(`{"busy-subscriber":21}`), n); err != nil {
			t.Fatal(err)
		}
	}, func(n *labtest.Net) {
		defer occupy(n, 85)()
		n.Equal("the call", n.Try(labtest.Number(85)), "REL 21")
		n.Has(n.Passed("msc>gmsc REL"), "!diagnostic")
	})
	labtest.Run(t, "another call during the recall is not reported on", nil, func(n *labtest.Net) {
		recalls, free := handsetOf(n, 84).Recalls(), occupy(n, 85)
		waitFor(n, 84, callTo(85))
		n.Handset(85).Behave(handset.Ring)
		respond := n.Handset(85).HoldPagingResponse()
		free()
		call := <-recalls
		ending(handsetOf(n, 84).Dial(callTo(99)))
		time.Sleep(time.Second)
		n.Has(n.Passed("msc2>hlr"), "!callOutcome")
		respond()
		ending(call)
	})
}
