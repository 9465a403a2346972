package hlr_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// TS 29.002 17.1.2 gives a VLR at least 15 s. The HLR must answer within the GMSC's 30 s.
func TestHowLongTheHLRWaitsForARoamingNumber(t *testing.T) {
	for given, want := range map[string]time.Duration{"": 15 * time.Second, `,"pre-pagingSupported":true`: 25 * time.Second} {
		labtest.Run(t, want.String(), nil, func(n *labtest.Net) {
			n.Endpoint("msc", sccp.SSNVLR).HandleOperation(gsmmap.OpProvideRoamingNumber, labtest.Silent)
			began := time.Now()
			n.Has(sri(n, labtest.Number(1), given), "systemFailure")
			n.Equal("the wait", time.Since(began), want)
		})
	}
}

func TestAVLRsPurgedMSBecomesIMSIDetach(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Endpoint("msc", sccp.SSNVLR).HandleOperation(gsmmap.OpProvideRoamingNumber, labtest.Failing(
			gsmmap.ErrAbsentSubscriber.With(&gsmmap.AbsentSubscriberParam{AbsentSubscriberReason: new(gsmmap.AbsentSubscriberReasonPurgedMS)})))
		n.Has(sri(n, labtest.Number(1), ""), "imsiDetach")
	})
}

func TestACallThatAGSMSCFMakes(t *testing.T) {
	const initiated, unbarred = `,"gsmSCF-InitiatedCall":true`, `,"suppressIncomingCallBarring":true`
	const noCUG = `,"suppressMTSS":{"bits":["suppressCUG"]}`
	for _, c := range []struct {
		name, from  string
		member      int
		given, want string
	}{
		{"barring applies", "peer", 9, initiated, "barringServiceActive"},
		{"barring is suppressed", "peer", 9, initiated + unbarred, "roamingNumber"},
		{"the operator's is not", "peer", 10, initiated + unbarred, "operatorBarring"},
		{"a GMSC cannot suppress it", "peer", 9, unbarred, "barringServiceActive"},
		{"nor can another network", "gmsc-abroad", 9, initiated + unbarred, "barringServiceActive"},
		{"the CUG check applies", "peer", 22, initiated, "cug-Reject"},
		{"the CUG check is suppressed", "peer", 22, initiated + noCUG, "roamingNumber"},
		{"but not by another network", "gmsc-abroad", 22, initiated + noCUG, "cug-Reject"},
	} {
		labtest.Run(t, c.name, nil, func(n *labtest.Net) {
			n.Has(ask(n, c.from, gsmmap.OpSendRoutingInfo,
				`{"msisdn":%q,"interrogationType":"basicCall","gmsc-OrGsmSCF-Address":"447700900907"%s}`, labtest.Number(c.member), c.given), c.want)
		})
	}
	labtest.Run(t, "its default service is telephony", func(c *gateway.Config) { c.Node("hlr").HLR.DefaultService = "fax" }, func(n *labtest.Net) {
		n.Has(sri(n, labtest.Number(1), ""), "teleserviceNotProvisioned")
		n.Has(sri(n, labtest.Number(1), initiated), "roamingNumber")
	})
}

func TestTheFirstAnswerForACAMELSubscriber(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Provision(1, `{"columns":{"t-csi":"scf=447700900907 key=1 phase=2 state"}}`)
		n.Has(sri(n, labtest.Number(1), `,"camelInfo":{"supportedCamelPhases":{"bits":["phase2"]}},"callPriority":2`), "t-CSI", `!"msisdn"`)
		n.Has(n.Passed("hlr>msc PSI"), `"callPriority":2`)
	})
}

// The answers are those of GSM 03.79 9.5.5 and 9.5.6.
func TestForwardingEnquiries(t *testing.T) {
	enquire := func(n *labtest.Net, member int, reason, more string) string {
		return ask(n, "peer", gsmmap.OpSendRoutingInfo, `{"msisdn":%q,"interrogationType":"forwarding","gmsc-OrGsmSCF-Address":"447700900907",
			"forwardingReason":%q,"basicServiceGroup":{"ext-Teleservice":"10"}%s}`, labtest.Number(member), reason, more)
	}
	labtest.Run(t, "each reason", nil, func(n *labtest.Net) {
		for _, c := range []struct {
			reason  string
			member  int
			without string
		}{{"busy", 6, "busySubscriber"}, {"noReply", 7, "noSubscriberReply"}, {"notReachable", 8, "absentSubscriber"}} {
			n.Has(enquire(n, c.member, c.reason, ""), fmt.Sprint(`"forwardedToNumber":"44207946000`, c.member), `"msisdn"`)
			n.Equal("without the forwarding", enquire(n, 1, c.reason, ""), c.without)
			n.Equal("at the limit", enquire(n, c.member, c.reason, `,"numberOfForwarding":5`), "forwardingViolation")
		}
	})
	labtest.Run(t, "unsupported", func(c *gateway.Config) { c.Node("hlr").HLR.ForwardingInterrogation = "unsupported" }, func(n *labtest.Net) {
		n.Equal("the answer", enquire(n, 6, "busy", ""), "facilityNotSupported")
	})
}
