package gmsc

import (
	"cmp"

	"github.com/mapgw/mapgw/gateway/internal/csi"
	"github.com/mapgw/mapgw/gateway/internal/ssf"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// camelInfo is CAMEL_Set_ORA_Parameters. The second of two enquiries suppresses the T-CSI.
func (g *GMSC) camelInfo(second bool) *gsmmap.CamelInfo {
	phases := g.cfg.SSF.Phases()
	if phases.IsZero() {
		return nil
	}
	return &gsmmap.CamelInfo{SupportedCamelPhases: phases, OfferedCamel4CSIs: csi.Offered(phases, true), SuppressTCSI: second}
}

// camelRoutingInfo returns an answer's CAMEL data, or nil.
func camelRoutingInfo(res *gsmmap.SendRoutingInfoRes) *gsmmap.CamelRoutingInfo {
	if res == nil || res.ExtendedRoutingInfo == nil {
		return nil
	}
	return res.ExtendedRoutingInfo.CamelRoutingInfo
}

// hasTCSI reports whether an answer is the first of two.
func hasTCSI(res *gsmmap.SendRoutingInfoRes) bool {
	info := camelRoutingInfo(res)
	return info != nil && info.GMSCCamelSubscriptionInfo.TCSI != nil
}

// permitModified applies Route_Permitted to a CAMEL modified number (GSM 03.79 9.4.8.2.3).
// A call that may not go there directly is left to the home network.
func (c *call) permitModified(number string) bool {
	if !routePermitted(c.optimal, number, c.reference, c.g.number.Digits()) {
		c.routeToHome()
		return false
	}
	if c.optimal {
		c.Record.OptimalRouteing, c.Destination = true, number
	}
	return true
}

// takeCSIs puts the call under the CSIs of an SRI ack, if that has any.
func (c *call) takeCSIs(res *gsmmap.SendRoutingInfoRes) {
	routing := camelRoutingInfo(res)
	if routing == nil {
		return
	}
	info := routing.GMSCCamelSubscriptionInfo
	who := c.subject(res.IMSI, res.BasicService, subscriber.CAMEL{
		T: csi.FromT(info.TCSI, info.TBCSMCAMELTDPCriteriaList), O: csi.FromO(info.OCSI, info.OBCSMCamelTDPCriteriaList), D: csi.FromD(info.DCSI),
	})
	if who.ForwardingPending = routing.ForwardingData != nil; res.SubscriberInfo != nil {
		who.Location, who.State = res.SubscriberInfo.LocationInformation, res.SubscriberInfo.SubscriberState
	}
	c.camel = c.g.cfg.SSF.Supervise(c.Call, who)
}

func (c *call) subject(imsi gsmmap.IMSI, service *gsmmap.ExtBasicServiceCode, all subscriber.CAMEL) ssf.Subject {
	return ssf.Subject{CSIs: all, IMSI: imsi, Service: cmp.Or(subscriber.ServiceOf(service), subscriber.Telephony), GMSC: c.g.number, Called: c.msisdn}
}

// lacksPhase reports whether a visited MSC has handed a call back with a CSI that cannot be applied here.
func (c *call) lacksPhase(arg *gsmmap.ResumeCallHandlingArg) bool {
	return csi.Lacks(c.g.cfg.SSF.Phases(), csi.FromO(arg.OCSI, nil), csi.FromD(arg.DCSI))
}

// takeResumedCSIs puts a call that has been handed back under the CSIs that came with it.
func (c *call) takeResumedCSIs(arg *gsmmap.ResumeCallHandlingArg) {
	c.camel = c.g.cfg.SSF.Supervise(c.Call, c.subject(c.routing.IMSI, arg.BasicServiceGroup, subscriber.CAMEL{
		O: csi.FromO(arg.OCSI, arg.OBCSMCamelTDPCriteriaList), D: csi.FromD(arg.DCSI),
	}))
}
