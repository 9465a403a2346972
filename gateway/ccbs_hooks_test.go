package gateway_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/scfscript"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// reportsOnB returns the outcomes that the destination's VLR has reported.
func reportsOnB(n *labtest.Net) (outcomes []string) {
	for _, found := range regexp.MustCompile(`"b-side","callOutcome":"(\w+)"`).FindAllStringSubmatch(n.Passed("msc>hlr statusReport"), -1) {
		outcomes = append(outcomes, found[1])
	}
	return outcomes
}

// ending says how a handset's call stands, and clears it.
func ending(call *handset.Call) string {
	last := lastSignal(call)
	call.Signal(msc.Signal{Type: msc.Disconnect})
	synctest.Wait()
	if last.Type == msc.Connect {
		return "answered"
	}
	return fmt.Sprint(int(last.Cause))
}

func forwardsOn(condition, to string) string {
	return fmt.Sprintf(`{"forwarding":[{"condition":%q,"to":%q}]}`, condition, to)
}

// TS 23.018 7.3.1.4 and 7.3.2.1
func TestWhatTheCalledSideReportsOfACCBSCall(t *testing.T) {
	behaves := func(b handset.Behaviour) func(*labtest.Net) {
		return func(n *labtest.Net) { n.Handset(85).Behave(b) }
	}
	signals := func(s msc.Signal) func(*labtest.Net) {
		return func(n *labtest.Net) {
			n.Handset(85).Behave(handset.Ring)
			offered, _ := n.Handset(85).Watch()
			go func() { (<-offered).Signal(s) }()
		}
	}
	for name, c := range map[string]struct {
		edit          string
		prepare       func(*labtest.Net)
		call, outcome string
	}{
		"it is answered":               {"{}", behaves(""), "answered", "success"},
		"it rings, and is turned down": {"{}", signals(msc.Signal{Type: msc.Disconnect, Cause: isup.CauseUserBusy}), "17", "success"},
		"it is turned down at once":    {"{}", behaves(handset.Busy), "17", "failure"},
		"and is forwarded":             {forwardsOn("busy", "442079460085"), behaves(handset.Busy), "answered", "failure"},
		"paging has no response":       {"{}", behaves(handset.Silent), "20", "failure"},
		"the handset fails its checks": {`{"auth":{"k":"000102030405060708090a0b0c0d0e0f"}}`, behaves(""), "111", "failure"},
		"the caller gives up first":    {"{}", func(n *labtest.Net) { n.Handset(85).HoldPagingResponse() }, "0", "failure"},
	} {
		labtest.Run(t, name, func(cfg *gateway.Config) { cfg.Node("msc").MSC.Authenticate = true }, func(n *labtest.Net) {
			recalls, free := handsetOf(n, 84).Recalls(), occupy(n, 85)
			waitFor(n, 84, callTo(85))
			n.Provision(85, c.edit)
			c.prepare(n)
			free()
			call := <-recalls
			if c.call != "0" {
				time.Sleep(6 * time.Second)
			}
			n.Equal("the call", ending(call), c.call)
			time.Sleep(time.Second)
			n.Equal("the reports", reportsOnB(n), []string{c.outcome})
			n.Equal("the request", requestsOf84(n), "not active")
			n.Equal("forwarded as a CCBS call", strings.Contains(n.Passed("gmsc>peer IAM"), "ccss"), false)
		})
	}
}

// This is CCBS_ICH_Report_Not_Reachable and CCBS_Report_MS_Activity.
func TestADestinationThatMissesItsPagingKeepsItsQueue(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Provision(15, withCCBS)
		first, second, free := handsetOf(n, 84).Recalls(), handsetOf(n, 15).Recalls(), occupy(n, 85)
		waitFor(n, 84, callTo(85))
		waitFor(n, 15, callTo(85))
		n.Handset(85).Behave(handset.Silent)
		free()
		<-first
		time.Sleep(5 * time.Minute)
		n.Has(n.Passed("msc>hlr statusReport"), "ccbsNotReachable")
		n.Equal("recalls meanwhile", len(second), 0)
		n.Handset(85).Behave("")
		n.Must(n.Handset(85).Attach(n.Context()))
		time.Sleep(6 * time.Second)
		n.Equal("recalls once the handset is heard", len(second), 1)
		n.Equal("the call", ending(<-second), "answered")
	})
}

// This is CCBS_Report_PRN_Failure (TS 23.018 7.2.2.5).
func TestACCBSCallWithoutARoamingNumber(t *testing.T) {
	absent := func(reason gsmmap.AbsentSubscriberReason) error {
		return gsmmap.ErrAbsentSubscriber.With(&gsmmap.AbsentSubscriberParam{AbsentSubscriberReason: &reason})
	}
	for name, c := range map[string]struct {
		err                  error
		edit, call, requests string
	}{
		"absent":               {absent(gsmmap.AbsentSubscriberReasonIMSIDetach), "{}", "20", "not active"},
		"absent, and forwards": {gsmmap.ErrAbsentSubscriber, forwardsOn("notReachable", "442079460085"), "answered", "not active"},
		"a failure":            {gsmmap.ErrSystemFailure, "{}", "111", "not active"},
		"busy":                 {absent(gsmmap.AbsentSubscriberReasonBusySubscriber), forwardsOn("busy", "442079460085"), "17", oneRequest},
	} {
		labtest.Run(t, name, nil, func(n *labtest.Net) {
			n.Provision(15, withCCBS)
			first, second, free := handsetOf(n, 84).Recalls(), handsetOf(n, 15).Recalls(), occupy(n, 85)
			waitFor(n, 84, callTo(85))
			waitFor(n, 15, callTo(85))
			n.Provision(85, c.edit)
			n.Endpoint("msc", sccp.SSNVLR).HandleOperation(gsmmap.OpProvideRoamingNumber, labtest.Failing(c.err))
			free()
			n.Equal("the call", ending(<-first), c.call)
			n.Equal("the request, at once", requestsOf84(n), c.requests)
			time.Sleep(15 * time.Second)
			n.Equal("recalls before the VLR says that they are idle", len(first)+len(second), 0)
			n.Equal("the request, later", requestsOf84(n), c.requests)
			serviceCode(n, "msc2", 84, "#37#")
			serviceCode(n, "msc-abroad", 15, "#37#")
		})
	}
}

// These are CCBS_MT_MSC_Check_Forwarding, CCBS_MT_GMSC_Check_CCBS_Possible and CCBS_MT_GMSC_Remove_Indicators_Store_FWT.
func TestCCBSAfterForwarding(t *testing.T) {
	for where, configure := range map[string]func(*gateway.Config){
		"by the GMSC": nil, "by the visited MSC": func(cfg *gateway.Config) { cfg.Node("msc").MSC.NoOptimalRouteing = true },
	} {
		labtest.Run(t, where, configure, func(n *labtest.Net) {
			offered := func(to int) bool { return lastSignal(handsetOf(n, 84).Dial(callTo(to))).CCBSPossible }
			n.Provision(14, withCCBS)
			defer occupy(n, 14)()
			for _, member := range []int{1, 2, 85} {
				n.Provision(member, forwardsOn("busy", labtest.Number(14)))
			}
			n.Provision(2, withCCBS)
			defer occupy(n, 1)()
			n.Equal("one without the service", offered(1), false)
			n.Equal("one who turns the call down", offered(2), false)

			recalls, free := handsetOf(n, 84).Recalls(), occupy(n, 85)
			n.Provision(85, forwardsOn("busy", labtest.Number(99)))
			n.Equal("the new party does not exist", offered(85), false)
			n.Provision(85, forwardsOn("busy", labtest.Number(4)))
			n.Equal("is absent", offered(85), false)
			n.Has(n.Passed("gmsc>msc2 REL 20"), "!diagnostic")
			n.Provision(85, forwardsOn("busy", labtest.Number(3)))
			offers, _ := n.Handset(3).Watch()
			call, other := handsetOf(n, 84).Dial(callTo(85)), <-offers
			other.Signal(msc.Signal{Type: msc.Connect})
			synctest.Wait()
			other.Signal(msc.Signal{Type: msc.Disconnect, Cause: isup.CauseUserBusy})
			n.Equal("has answered", lastSignal(call).CCBSPossible, false)

			n.Provision(85, forwardsOn("busy", labtest.Number(1)))
			n.Provision(1, `{"forwarding":null}`)
			n.Equal("is busy too", waitFor(n, 84, callTo(85)), 1)
			n.Equal("the request", requestsOf84(n), oneRequest)
			n.Equal("in the RCH", strings.Contains(n.Passed("msc>gmsc RCH"), "ccbs-Possible"), configure == nil)
			free()
			time.Sleep(time.Second)
			n.Provision(15, withCCBS)
			n.Equal("while they are kept free", lastSignal(handsetOf(n, 15).Dial(callTo(85))).CCBSPossible, true)
			n.Equal("the CCBS call", ending(<-recalls), "answered")
		})
	}
	labtest.Run(t, "a CCBS call is not forwarded on busy", nil, func(n *labtest.Net) {
		recalls, free := handsetOf(n, 84).Recalls(), occupy(n, 85)
		waitFor(n, 84, callTo(85))
		n.Provision(85, forwardsOn("busy", "442079460085"))
		respond := handsetOf(n, 84).HoldPagingResponse()
		free()
		time.Sleep(6 * time.Second)
		own := n.Handset(85).Dial(callTo(1))
		synctest.Wait()
		respond()
		call := <-recalls
		last := lastSignal(call)
		n.Equal("the cause, and a second offer", []any{int(last.Cause), last.CCBSPossible}, "[17 false]")
		n.Equal("the reports", reportsOnB(n), "[busy]")
		time.Sleep(time.Second)
		n.Has(n.Passed("msc2>hlr statusReport"), `"a-side","callOutcome":"busy"`)
		serviceCode(n, "msc2", 84, "#37#")
		ending(own)
	})
	labtest.Run(t, "a gsmSCF sends the call to a busy subscriber", nil, func(n *labtest.Net) {
		ep, err := n.Node("peer").CAP()
		n.Must(err)
		scfscript.Play(ep, connect(labtest.Number(85), ""))
		defer occupy(n, 85)()
		n.Equal("the call", n.Try(labtest.Number(30)), "REL 17")
		n.Has(n.Passed("gmsc>fixed REL"), `"diagnostic":"02"`)
	})
	labtest.Run(t, "a GMSC without CCBS", func(cfg *gateway.Config) { cfg.Node("gmsc").GMSC.NoCCBS = true }, func(n *labtest.Net) {
		defer occupy(n, 85)()
		n.Equal("the activation", waitFor(n, 84, callTo(85)), msc.ErrNoOffer)
		n.Has(n.Passed("gmsc>hlr SRI"), "!CCBS")
		n.Provision(85, forwardsOn("busy", labtest.Number(2)))
		n.Equal("after a forwarding", waitFor(n, 84, callTo(85)), msc.ErrNoOffer)
	})
}
