package gateway_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/msc"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// TS 23.018 7.2.2.1, sheet 2
func TestOnlyAGSMSCFSuppressesCCBSHandling(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		ask := func(more string) string {
			return n.Ask("peer", n.Address("hlr", sccp.SSNHLR), gsmmap.OpSendRoutingInfo, `{"msisdn":%q,"interrogationType":"basicCall",
				"gmsc-OrGsmSCF-Address":"447700900907","suppressMTSS":{"bits":["suppressCCBS"]}%s}`, labtest.Number(85), more)
		}
		recalls, free := handsetOf(n, 84).Recalls(), occupy(n, 85)
		waitFor(n, 84, callTo(85))
		free()
		time.Sleep(time.Second)
		n.Has(ask(""), "busySubscriber")
		n.Has(ask(`,"gsmSCF-InitiatedCall":true`), "roamingNumber")
		call := <-recalls
		lastSignal(call)
		call.Signal(msc.Signal{Type: msc.Disconnect})
	})
}

// This is SCUDIF_Negative_SRI_Response_Handling (TS 23.018 7.2.1.2).
func TestAnHLRWithoutSCUDIFIsAskedAgainForSpeech(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Provision(1, `{"services":["telephony","data-sync"]}`)
		n.Endpoint("hlr", sccp.SSNHLR).Handle(gsmmap.Handlers{
			SendRoutingInfo: func(_ context.Context, _ *gsmmap.Dialogue, arg *gsmmap.SendRoutingInfoArg) (*gsmmap.SendRoutingInfoRes, error) {
				if service, _ := services.FromSignalInfo(arg.NetworkSignalInfo); service.IsBearer() {
					return nil, gsmmap.ErrBearerServiceNotProvisioned
				}
				return &gsmmap.SendRoutingInfoRes{ExtendedRoutingInfo: &gsmmap.ExtendedRoutingInfo{
					RoutingInfo: &gsmmap.RoutingInfo{RoamingNumber: gsmmap.MustParseAddress("442079460001")},
				}}, nil
			},
		})
		o := callTo(2)
		o.Multimedia = true
		call := n.Handset(1).Dial(o)
		defer call.Signal(msc.Signal{Type: msc.Disconnect})
		last := lastSignal(call)
		n.Equal("answered, and as multimedia", []bool{last.Type == msc.Connect, last.Multimedia}, "[true false]")
		n.Equal("SRIs", strings.Count(n.Passed("gmsc>hlr SRI"), "\n"), 2)
	})
}
