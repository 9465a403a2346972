package hlr

import (
	"cmp"
	"context"
	"slices"

	"github.com/mapgw/mapgw/gateway/internal/csi"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// vlrPhases returns the CAMEL phases that a VLR announces.
func vlrPhases(c *gsmmap.VLRCapability) (none csi.Phases) {
	if c == nil {
		return none
	}
	return csi.Known(c.SupportedCamelPhases)
}

// camelDeniesRoaming reports whether the subscriber's rule keeps them from a VLR.
func camelDeniesRoaming(c subscriber.CAMEL, vlr csi.Phases) bool {
	return c.Unsupported == subscriber.DenyRoaming && csi.Lacks(vlr, c.O, c.D, c.VT)
}

// agreeCAMEL leaves p with the CSIs that a VLR can apply, in its phases.
func agreeCAMEL(p *subscriber.Profile, vlr csi.Phases) {
	c := p.CAMEL
	if c.Unsupported != "" && csi.Lacks(vlr, c.O, c.D) {
		p.OperatorBarring = append(p.OperatorBarring, subscriber.BarOutgoing)
	}
	p.CAMEL = subscriber.CAMEL{O: csi.For(c.O, vlr), D: csi.For(c.D, vlr), VT: csi.For(c.VT, vlr)}
}

func (e *enquiry) gmscPhases() (none csi.Phases) {
	if e.arg.CamelInfo == nil {
		return none
	}
	return e.arg.CamelInfo.SupportedCamelPhases
}

// mayDivert is CAMEL_CHECK_SII2_CDTI.
func (e *enquiry) mayDivert() bool {
	const notAllowed = 2 // TS 29.002 17.7.3
	treatment := e.arg.CallDiversionTreatmentIndicator
	return treatment == nil || *treatment&3 != notAllowed
}

// without applies the subscriber's rule if the GMSC lacks a CSI's phases.
func (e *enquiry) without(needed ...*subscriber.CSI) error {
	switch {
	case !csi.Lacks(e.gmscPhases(), needed...):
	case e.arg.ORInterrogation:
		return gsmmap.ErrORNotAllowed // a GMSC at home may have them
	case e.record.CAMEL.Unsupported != "":
		return services.ByOperator.Err()
	}
	return nil
}

// tCSI is CAMEL_T_CSI_CHECK_HLR: it returns what of the T-CSI applies to a call with any of the services, or nil.
func (e *enquiry) tCSI(of ...subscriber.Service) *subscriber.CSI {
	t := e.record.CAMEL.T
	if t == nil || e.arg.CamelInfo != nil && e.arg.CamelInfo.SuppressTCSI {
		return nil
	}
	t = new(*t)
	t.Triggers = slices.DeleteFunc(slices.Clone(t.Triggers), func(t subscriber.Trigger) bool { return !csi.ForService(&t, of...) })
	if len(t.Triggers) == 0 {
		return nil
	}
	return t
}

// camelCSICheck is CAMEL_HLR_INIT and CAMEL_CSI_Check_HLR (TS 23.018 7.2.2.1). It answers the first of two
// enquiries with the CSIs. It returns neither a result nor an error if the call is to be routed now.
func (e *enquiry) camelCSICheck(ctx context.Context) (*gsmmap.SendRoutingInfoRes, error) {
	c, at := e.record.CAMEL, e.record.Location
	if c.Unsupported != "" && holdsProfile(at) && csi.Lacks(at.CAMELPhases, c.VT) {
		return nil, services.ByOperator.Err()
	}
	t := e.tCSI(e.service)
	if err := e.without(t); err != nil {
		return nil, err
	}
	if t = csi.For(e.withSecondService(t), e.gmscPhases()); t == nil {
		return nil, nil
	}
	// The gsmSCF hears of a forwarding that is certain. A failure has to wait for the second enquiry.
	res, _ := e.forward(subscriber.CFU, nil)
	if res == nil {
		res = &gsmmap.SendRoutingInfoRes{IMSI: e.record.IMSI, CUGCheckInfo: e.cug}
	}
	info := &e.camelRoutingInfo(res).GMSCCamelSubscriptionInfo
	info.TCSI, info.TBCSMCAMELTDPCriteriaList = csi.ToT(t)
	res.CUGSubscriptionFlag = len(e.record.CUGs) > 0
	if t.Location || t.State {
		asked := gsmmap.RequestedInfo{LocationInformation: t.Location, SubscriberState: t.State}
		res.SubscriberInfo = new(e.subscriberInfo(ctx, e.record, asked, e.arg.CallPriority))
	}
	if holdsProfile(at) {
		res.VMSCAddress, res.SupportedCamelPhasesInVMSC = at.MSC, at.CAMELPhases
	}
	return res, nil
}

// withOriginatingCSIs is CAMEL_O_CSI_CHECK_HLR and CAMEL_D_CSI_CHECK_HLR, for an answer that forwards the call.
func (e *enquiry) withOriginatingCSIs(res *gsmmap.SendRoutingInfoRes) (*gsmmap.SendRoutingInfoRes, error) {
	c := e.record.CAMEL
	if err := e.without(c.O, c.D); err != nil {
		return nil, err
	}
	if cmp.Or(csi.For(c.O, e.gmscPhases()), csi.For(c.D, e.gmscPhases())) != nil {
		e.camelRoutingInfo(res)
	}
	return res, nil
}

// camelRoutingInfo turns res into an answer with CAMEL data, which has the O-CSI and D-CSI.
func (e *enquiry) camelRoutingInfo(res *gsmmap.SendRoutingInfoRes) *gsmmap.CamelRoutingInfo {
	routing := &gsmmap.CamelRoutingInfo{}
	if old := res.ExtendedRoutingInfo; old != nil && old.CamelRoutingInfo != nil {
		return old.CamelRoutingInfo
	} else if old != nil {
		routing.ForwardingData = old.RoutingInfo.ForwardingData
	}
	c, info := e.record.CAMEL, &routing.GMSCCamelSubscriptionInfo
	info.OCSI, info.OBCSMCamelTDPCriteriaList = csi.ToO(csi.For(c.O, e.gmscPhases()))
	info.DCSI = csi.ToD(csi.For(c.D, e.gmscPhases()))
	res.ExtendedRoutingInfo, res.BasicService = &gsmmap.ExtendedRoutingInfo{CamelRoutingInfo: routing}, e.service.Code()
	return routing
}
