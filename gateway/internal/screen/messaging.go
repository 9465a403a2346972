package screen

import (
	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/internal/relay"
	gsmmap "github.com/mapgw/mapgw/map"
)

// brokenMessaging returns the default rule that an operation of SMS or USSD breaks, or "".
// Whether a request comes from the subscriber's own VLR or MSC is for the role to find.
func (p *Policy) brokenMessaging(c caller, d *gsmmap.Dialogue, op gsmmap.Opcode, arg gsmmap.Value) string {
	var rule string
	ok := true
	switch arg := arg.(type) {
	case *gsmmap.SendIMSIArg:
		rule, ok = ruleOwnNetwork, c.among(p.Own)
	case *gsmmap.RoutingInfoForSMArg, *gsmmap.ReportSMDeliveryStatusArg:
		rule, ok = ruleServiceCentre, c.among(p.Own) || c.among(p.ServiceCentres)
	case *gsmmap.MTForwardSMArg:
		// A message that names no one follows one that has passed, or else the MSC refuses it.
		imsi := arg.SMRPDA.IMSI
		if arg.SMRPDA.LMSI != nil {
			imsi = relay.Subscriber(d)
		}
		rule, ok = ruleServiceCentre, c.among(p.Own) || c.among(p.ServiceCentres) || c.among(p.home(imsi)) || arg.SMRPDA.NoSMRPDA
	case *gsmmap.AlertServiceCentreArg:
		rule, ok = ruleSubscriberHome, c.among(p.Own) || e164.SameCountry(string(c.id), arg.MSISDN.Digits())
	case *gsmmap.USSDArg:
		switch {
		case op == gsmmap.OpProcessUnstructuredSSRequest:
		case c.among(p.home(relay.Subscriber(d))):
		case p.HLR:
			rule, ok = ruleApplication, c.among(p.Own) || c.among(p.USSDApplications)
		case p.Homes != nil:
			rule, ok = ruleSubscriberHome, false
		}
	}
	if ok {
		return ""
	}
	return rule
}
