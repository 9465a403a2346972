package gateway_test

import (
	"context"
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
