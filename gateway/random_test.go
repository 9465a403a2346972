package gateway_test

import (
	"context"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/internal/tool/mapfill"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// A fuzzer seldom gets past the codec. These arguments are valid, and about real subscribers.
func TestRandomArgumentsPanicNoRole(t *testing.T) {
	served := []struct {
		node string
		ssn  sccp.SSN
		ops  []gsmmap.Opcode
	}{
		{"hlr", sccp.SSNHLR, []gsmmap.Opcode{
			gsmmap.OpSendRoutingInfo, gsmmap.OpAnyTimeInterrogation, gsmmap.OpUpdateLocation, gsmmap.OpRestoreData, gsmmap.OpPurgeMS,
			gsmmap.OpSendAuthenticationInfo, gsmmap.OpAuthenticationFailureReport, gsmmap.OpRegisterSS, gsmmap.OpEraseSS,
			gsmmap.OpActivateSS, gsmmap.OpDeactivateSS, gsmmap.OpInterrogateSS, gsmmap.OpRegisterPassword,
			gsmmap.OpSendRoutingInfoForSM, gsmmap.OpReportSMDeliveryStatus, gsmmap.OpReadyForSM, gsmmap.OpSendIMSI,
			gsmmap.OpProcessUnstructuredSSRequest, gsmmap.OpUnstructuredSSRequest, gsmmap.OpUnstructuredSSNotify,
		}},
		{"msc", sccp.SSNVLR, []gsmmap.Opcode{
			gsmmap.OpProvideRoamingNumber, gsmmap.OpProvideSubscriberInfo, gsmmap.OpInsertSubscriberData,
			gsmmap.OpDeleteSubscriberData, gsmmap.OpCancelLocation, gsmmap.OpReset, gsmmap.OpUnstructuredSSRequest, gsmmap.OpUnstructuredSSNotify,
		}},
		{"msc", sccp.SSNMSC, []gsmmap.Opcode{gsmmap.OpReleaseResources, gsmmap.OpMTForwardSM}},
		{"smsc", sccp.SSNMSC, []gsmmap.Opcode{gsmmap.OpMOForwardSM, gsmmap.OpAlertServiceCentre}},
		{"gmsc", sccp.SSNMSC, []gsmmap.Opcode{gsmmap.OpResumeCallHandling}},
	}
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		labtest.Run(t, "", nil, func(n *labtest.Net) {
			random, peer, answered := rand.New(rand.NewPCG(seed, 0)), n.Endpoint("peer", sccp.SSNMSC), 0
			for range 30 {
				for _, to := range served {
					for _, op := range to.ops {
						member := 1 + random.IntN(25)
						c := max(op.Context().Oldest(), op.Context()-gsmmap.Context(random.IntN(5)/2))
						reference, _ := gsmmap.NewAddress(gsmmap.NatureInternational, gsmmap.PlanLandMobile, labtest.IMSI(member).String())
						d := peer.Open(n.Context(), n.Address(to.node, to.ssn), c, &gsmmap.OpenInfo{DestinationReference: reference})
						ctx, cancel := context.WithTimeout(n.Context(), time.Minute)
						if _, err := d.Invoke(ctx, op, about(member, mapfill.Random(random, op.Context().NewArgument(op), random.Float64()/2))); err == nil {
							answered++
						}
						cancel()
						d.Abort(gsmmap.UserAbortChoice{})
						if op == gsmmap.OpInsertSubscriberData || op == gsmmap.OpRegisterSS { // what they stored is used by a call
							n.Try(labtest.Number(member))
						}
					}
				}
			}
			if checkNoPanics(n); answered < 100 {
				n.Errorf("with seed %d, only %d operations got a result", seed, answered)
			}
		})
	}
}

// about makes an argument name a lab subscriber.
func about(member int, arg gsmmap.Value) gsmmap.Value {
	for _, id := range dissect.Identities(arg) {
		switch {
		case id.IMSI != nil:
			*id.IMSI = labtest.IMSI(member)
		case id.Field == "msisdn":
			*id.Address = gsmmap.MustParseAddress(labtest.Number(member))
		}
	}
	return arg
}

func checkNoPanics(n *labtest.Net) {
	for _, node := range n.Status().Nodes {
		for layer, faults := range node.Faults {
			n.Equal("panics in "+node.Name+"'s "+layer, faults["handler_panic"], 0)
		}
	}
}
