package gateway_test

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/scfscript"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// These are SCUDIF_Negative_SRI_Response_Handling, SCUDIF_Check_Service_Availability and SCUDIF_Check_Service_Compatibility.
func TestSCUDIFWithAnotherHLRsAnswers(t *testing.T) {
	const (
		both, second = `"allowedServices":{"bits":["firstServiceAllowed","secondServiceAllowed"]}`, `"allowedServices":{"bits":["secondServiceAllowed"]}`
		number       = `{"roamingNumber":"44207946008%d"}`
		forwarded    = `{"forwardingData":{"forwardedToNumber":"44207946008%d"}}`
		multimedia   = `"transmissionMediumRequirement":2`
		speech       = `"transmissionMediumRequirement":0`
		either       = `"transmissionMediumRequirement":6`
	)
	first := func(info string) string { return `"extendedRoutingInfo":{"routingInfo":` + fmt.Sprintf(info, 1) + "}" }
	other := func(info string, n int) string { return `"routingInfo2":` + fmt.Sprintf(info, n) }
	for name, c := range map[string]struct {
		refusal      error
		answer, want []string
	}{
		"it lacks SCUDIF":        {nil, list(first(number)), list(multimedia)},
		"and bars multimedia":    {gsmmap.ErrCallBarred, list(first(number)), list(speech)},
		"or has it in a group":   {gsmmap.ErrCUGReject, list(first(number)), list(speech)},
		"the second, in its own": {nil, list(second, other(number, 2)), list(speech, "442079460082")},
		"the second, in both":    {nil, list(second, first(number), other(number, 2)), list(speech, "442079460081")},
		"one number":             {nil, list(both, first(number), other(number, 1)), list(either)},
		"two numbers":            {nil, list(both, first(number), other(number, 2)), list(multimedia, "442079460081")},
		"two forwardings":        {nil, list(both, first(forwarded), other(forwarded, 2)), list(multimedia, "442079460081")},
	} {
		labtest.Run(t, name, nil, func(n *labtest.Net) {
			res := &gsmmap.SendRoutingInfoRes{}
			n.Must(json.Unmarshal([]byte("{"+strings.Join(c.answer, ",")+"}"), res))
			n.Endpoint("hlr", sccp.SSNHLR).Handle(gsmmap.Handlers{
				SendRoutingInfo: func(_ context.Context, _ *gsmmap.Dialogue, arg *gsmmap.SendRoutingInfoArg) (*gsmmap.SendRoutingInfoRes, error) {
					if arg.NetworkSignalInfo2 != nil && c.refusal != nil {
						return nil, c.refusal
					}
					return res, nil
				},
			})
			videoCall(n, false)
			n.Has(n.Passed("gmsc>peer IAM"), c.want...)
		})
	}
	labtest.Run(t, "a speech call is not asked for twice", nil, func(n *labtest.Net) {
		n.Equal("the call", n.Try(labtest.Number(9)), "REL 21")
		n.Equal("SRIs", strings.Count(n.Passed("gmsc>hlr SRI"), "\n"), 1)
	})
}

func TestSCUDIFAtTheMSCs(t *testing.T) {
	labtest.Run(t, "only a speech call that asks for it", nil, func(n *labtest.Net) {
		n.Provision(1, `{"services":["telephony","data-sync","fax"]}`)
		fax := callTo(2)
		fax.Multimedia, fax.Service = true, subscriber.Fax
		ending(n.Handset(1).Dial(fax))
		ending(n.Handset(1).Dial(callTo(2)))
		n.Has(n.Passed("msc>gmsc IAM"), "!Prime")
	})
	labtest.Run(t, "a caller with neither", nil, func(n *labtest.Net) {
		o := callTo(86)
		o.Multimedia = true
		n.Equal("the cause", ending(n.Handset(11).Dial(o)), 57)
		n.Equal("IAMs", n.Passed("msc>gmsc IAM"), "")
	})
	labtest.Run(t, "speech alone is in a group", nil, func(n *labtest.Net) {
		n.Provision(1, `{"cugs":[{"index":1,"interlock":"00440001","services":["telephony"]}],"cugOptions":[{"service":"telephony","preferential":1}]}`)
		ep, err := n.Node("peer").CAP()
		n.Must(err)
		scfscript.Play(ep, "continue")
		provide(n, 1, "o-csi", ownSCF+"phase=3 services=data-sync")
		n.Equal("the call", videoCall(n, false), "general-dataCDS false, multimedia")
		n.Has(n.Passed("msc>peer InitialDP"), "ext-BearerService")
	})
	labtest.Run(t, "multimedia alone is forwarded late", nil, func(n *labtest.Net) {
		n.Provision(86, `{"services":["data-sync"],"forwarding":[{"condition":"busy","to":"442079460086"}]}`)
		n.Handset(86).Behave(handset.Busy)
		n.Equal("the call", videoCall(n, false), "nothing, multimedia")
	})
	for _, prefers := range []bool{false, true} {
		labtest.Run(t, fmt.Sprint("only speech can be held, ", prefers), nil, func(n *labtest.Net) {
			n.Provision(1, `{"services":["telephony","data-sync"],"hold":true}`)
			n.Provision(86, `{"hold":true}`)
			offers, _ := n.Handset(86).Watch()
			o := callTo(86)
			o.Multimedia = true
			caller, called := n.Handset(1).Dial(o), <-offers
			defer ending(caller)
			called.Signal(msc.Signal{Type: msc.Connect, Multimedia: prefers})
			for _, call := range []*handset.Call{caller, called} {
				lastSignal(call)
				call.Signal(msc.Signal{Type: msc.Hold})
				n.Equal("refused", lastSignal(call).Type == msc.Rejected, prefers)
			}
		})
	}
}

func TestASecondServiceThatCannotBeForwardedIsLeftOut(t *testing.T) {
	labtest.Run(t, "", func(cfg *gateway.Config) { cfg.Node("gmsc").CAMEL.MaxPhase = 2 }, func(n *labtest.Net) {
		n.Provision(86, `{"forwarding":[{"condition":"unconditional","service":"telephony","to":"442079460086"}]}`)
		provide(n, 86, "o-csi", ownSCF+"phase=2")
		provide(n, 86, "d-csi", ownSCF+"numbers=123", "camel-unsupported", "bar")
		n.Equal("the call", videoCall(n, false), "general-dataCDS false, multimedia")
		n.Has(n.Passed("hlr>msc PRN"), "gsm-BearerCapability")
	})
}
