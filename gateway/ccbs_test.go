package gateway_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/internal/mmi"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

const withCCBS = `{"supplementary":["ccbs-A","ccbs-B"]}`

// handsetOf returns a subscriber's, in whichever area it is.
func handsetOf(n *labtest.Net, member int) *handset.Handset {
	for _, node := range n.Nodes {
		if node.Handsets != nil && node.Handsets.Handset(labtest.IMSI(member)) != nil {
			return node.Handsets.Handset(labtest.IMSI(member))
		}
	}
	return nil
}

// lastSignal returns the latest that a handset has had in a call.
func lastSignal(call *handset.Call) (last msc.Signal) {
	for synctest.Wait(); len(call.Signals) > 0; {
		last = <-call.Signals
	}
	return last
}

func callTo(n int) msc.Origination {
	return msc.Origination{Called: gsmmap.MustParseAddress(labtest.Number(n))}
}

// occupy has a subscriber take a call, and returns how to end it.
func occupy(n *labtest.Net, member int) (free func()) {
	call := n.Call(labtest.Number(member))
	n.Equal("the call that makes them busy", labtest.Progress(call), "ACM ANM")
	return func() { call.Release(isup.CauseNormalClearing) }
}

// waitFor calls a busy subscriber and activates CCBS. It returns the index, or the error.
func waitFor(n *labtest.Net, from int, o msc.Origination) string {
	lastSignal(handsetOf(n, from).Dial(o))
	feature, err := handsetOf(n, from).ActivateCCBS(n.Context())
	if synctest.Wait(); err != nil {
		return err.Error()
	}
	return fmt.Sprint(*feature.CCBSIndex)
}

// serviceCode dials a code as a handset that leaves its reading to the network.
func serviceCode(n *labtest.Net, node string, from int, code string) string {
	arg, err := mmi.Argument(code)
	n.Must(err)
	res, err := n.Node(node).MSC.VLR.Supplementary(n.Context(), labtest.IMSI(from), vlr.Contact{}, gsmmap.OpProcessUnstructuredSSRequest, arg, nil)
	n.Must(err)
	text, _ := mmi.Text(res)
	return text
}

func requestsOf84(n *labtest.Net) string { return serviceCode(n, "msc2", 84, "*#37#") }

const oneRequest = "active\n1 speech: 447700900085"

func TestCCBSOffer(t *testing.T) {
	labtest.Run(t, "only for a subscriber's busy line", nil, func(n *labtest.Net) {
		offered := func(from, to int) bool { return lastSignal(handsetOf(n, from).Dial(callTo(to))).CCBSPossible }
		defer occupy(n, 85)()
		defer occupy(n, 14)()
		n.Provision(2, withCCBS)
		n.Provision(5, `{"forwarding":[{"condition":"unconditional","to":"447700900085"}]}`)
		n.Equal("a caller without CCBS", offered(1, 85), false)
		n.Equal("a destination without", offered(84, 14), false)
		n.Equal("one who turns the call down", offered(84, 2), false)
		n.Equal("one who forwards to a busy one", offered(84, 5), false)
		n.Equal("both with CCBS", offered(84, 85), true)
		time.Sleep(21 * time.Second)
		_, err := handsetOf(n, 84).ActivateCCBS(n.Context())
		n.Equal("too late", err, msc.ErrNoOffer)
	})
	labtest.Run(t, "a CCBS call without a recall", nil, func(n *labtest.Net) {
		o := callTo(85)
		o.CCBS = true
		n.Equal("cause", lastSignal(handsetOf(n, 84).Dial(o)).Cause, isup.CauseFacilityRejected)
	})
}

func TestCCBSQueues(t *testing.T) {
	limits := func(cfg *gateway.Config) { c := &cfg.Node("hlr").HLR.CCBS; c.MaxRequests, c.MaxQueue = 2, 2 }
	labtest.Run(t, "limits, interrogation and erasure", limits, func(n *labtest.Net) {
		for _, member := range []int{1, 14, 15, 16} {
			n.Provision(member, withCCBS)
		}
		for _, member := range []int{85, 1, 14} {
			defer occupy(n, member)()
		}
		n.Equal("at first", requestsOf84(n), "not active")
		n.Equal("indexes", []string{waitFor(n, 84, callTo(85)), waitFor(n, 84, callTo(1)), waitFor(n, 84, callTo(85))}, "[1 2 1]")
		n.Has(waitFor(n, 84, callTo(14)), "shortTermDenial")
		n.Equal("a second caller", waitFor(n, 15, callTo(85)), 1)
		n.Has(waitFor(n, 16, callTo(85)), "shortTermDenial")
		serviceCode(n, "msc2", 84, "#37*1#")
		n.Equal("after one erasure", requestsOf84(n), "active\n2 speech: 447700900001")
		serviceCode(n, "msc2", 84, "#37#")
		n.Equal("after the other", requestsOf84(n), "not active")
		n.Equal("no subscription", serviceCode(n, "msc", 3, "*#37#"), "not provisioned")
		time.Sleep(29 * time.Minute)
		n.Equal("monitored for the second caller", n.Node("msc").MSC.VLR.Monitored(), 1)
		time.Sleep(2 * time.Minute)
		n.Equal("once that request has expired", n.Node("msc").MSC.VLR.Monitored(), 0)
	})
	labtest.Run(t, "in turn, and before other callers", nil, func(n *labtest.Net) {
		n.Provision(15, withCCBS)
		n.Provision(84, `{"clir":"allowedByDefault"}`)
		first, second, free := handsetOf(n, 84).Recalls(), handsetOf(n, 15).Recalls(), occupy(n, 85)
		hidden := callTo(85)
		hidden.CLIR = services.CLIRInvoke
		waitFor(n, 84, hidden)
		waitFor(n, 15, callTo(85))
		free()
		time.Sleep(time.Second)
		n.Equal("another caller", n.Try(labtest.Number(85)), "REL 17")
		n.Has(n.Passed("gmsc>fixed REL"), `"diagnostic":"01"`)
		call := <-first
		n.Equal("the first call", lastSignal(call).Type, msc.Connect)
		n.Equal("its hidden numbers", strings.Count(n.Passed("msc2>gmsc IAM"), `"presentation":1`), 2)
		time.Sleep(time.Minute)
		n.Equal("recalls while that lasts", len(second), 0)
		call.Signal(msc.Signal{Type: msc.Disconnect})
		call = <-second
		n.Equal("the second call", lastSignal(call).Type, msc.Connect)
		call.Signal(msc.Signal{Type: msc.Disconnect})
	})
	labtest.Run(t, "the destination may call first", nil, func(n *labtest.Net) {
		recalls, free := handsetOf(n, 84).Recalls(), occupy(n, 85)
		waitFor(n, 84, callTo(85))
		free()
		time.Sleep(4 * time.Second)
		own := handsetOf(n, 85).Dial(callTo(1))
		time.Sleep(20 * time.Second)
		n.Equal("recalls", len(recalls), 0)
		own.Signal(msc.Signal{Type: msc.Disconnect})
		(<-recalls).Signal(msc.Signal{Type: msc.Disconnect})
	})
	labtest.Run(t, "the destination moves", nil, func(n *labtest.Net) {
		recalls, free := handsetOf(n, 84).Recalls(), occupy(n, 85)
		waitFor(n, 84, callTo(85))
		n.Must(handsetOf(n, 85).MoveTo(n.Context(), n.Node("msc-abroad").Handsets))
		free()
		call := <-recalls
		n.Equal("the call", lastSignal(call).Type, msc.Connect)
		call.Signal(msc.Signal{Type: msc.Disconnect})
	})
}

func TestCCBSRecall(t *testing.T) {
	for _, c := range []struct {
		behaviour         handset.Behaviour
		busy              bool
		outcome, requests string
	}{
		{handset.Ring, false, "noResponseFromFreeMS", "not active"},
		{handset.Silent, false, "noResponseFromFreeMS", "not active"},
		{handset.Busy, false, "udubFromFreeMS", "not active"},
		{handset.Ring, true, "noResponseFromBusyMS", oneRequest},
		{handset.Busy, true, "udubFromBusyMS", oneRequest},
	} {
		labtest.Run(t, c.outcome, nil, func(n *labtest.Net) {
			free := occupy(n, 85)
			waitFor(n, 84, callTo(85))
			if c.busy {
				defer occupy(n, 84)()
			}
			handsetOf(n, 84).Behave(c.behaviour)
			free()
			time.Sleep(2 * time.Minute)
			n.Equal("recalls", strings.Count(n.Passed("msc2>hlr remoteUserFree"), c.outcome), 1)
			n.Equal("requests", requestsOf84(n), c.requests)
			n.Equal("another caller", n.Try(labtest.Number(85)), "ACM ANM")
			serviceCode(n, "msc2", 84, "#37#")
		})
	}
	labtest.Run(t, "the destination is busy again", nil, func(n *labtest.Net) {
		recalls, free := handsetOf(n, 84).Recalls(), occupy(n, 85)
		waitFor(n, 84, callTo(85))
		respond := handsetOf(n, 84).HoldPagingResponse()
		free()
		time.Sleep(6 * time.Second)
		own := handsetOf(n, 85).Dial(callTo(1))
		synctest.Wait()
		respond()
		n.Equal("the CCBS call", lastSignal(<-recalls).Cause, isup.CauseUserBusy)
		time.Sleep(10 * time.Second)
		n.Equal("requests", requestsOf84(n), oneRequest)
		own.Signal(msc.Signal{Type: msc.Disconnect})
		call := <-recalls
		n.Equal("the next", lastSignal(call).Type, msc.Connect)
		call.Signal(msc.Signal{Type: msc.Disconnect})
	})
}

func TestCCBSScreening(t *testing.T) {
	labtest.Run(t, "from a stranger", nil, func(n *labtest.Net) {
		imsi, vlr, hlr := labtest.IMSI(85), n.Address("msc", sccp.SSNVLR), n.Address("hlr", sccp.SSNHLR)
		n.Has(n.Ask("msc-far", vlr, gsmmap.OpSetReportingState, `{"imsi":"%v","ccbs-Monitoring":"startMonitoring"}`, imsi), "unexpectedDataValue")
		recall, _ := json.Marshal(&gsmmap.RemoteUserFreeArg{IMSI: imsi, CallInfo: *services.PLMNBearer(subscriber.Telephony), TranslatedBNumber: callTo(1).Called})
		n.Has(n.Ask("msc-far", vlr, gsmmap.OpRemoteUserFree, "%s", recall), "unexpectedDataValue")
		const report = `{"imsi":"%v","eventReportData":{"ccbs-SubscriberStatus":"ccbsIdle"}}`
		n.Has(n.Ask("msc-far", hlr, gsmmap.OpStatusReport, report, imsi), "unknownSubscriber")
		// Its own VLR's report is taken. No one waits for it, so the monitoring is stopped.
		n.Has(n.Ask("msc", hlr, gsmmap.OpStatusReport, report, imsi), "!unknownSubscriber")
		n.Has(n.Passed("hlr>msc setReportingState"), "stopMonitoring")
	})
}
