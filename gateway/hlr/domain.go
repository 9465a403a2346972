package hlr

import (
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// domainSelection is Domain_Selection_HLR (TS 23.018 5.2, 7.2.2.12). It returns
// neither a result nor an error if the call stays in the circuit-switched domain.
func (e *enquiry) domainSelection() (*gsmmap.SendRoutingInfoRes, error) {
	ims := e.record.IMS
	// A gsmSCF asks for a call that the IMS has already seen, and would get it back.
	if ims.RouteingNumber.IsZero() || e.service.Group() != subscriber.Speech || e.ownSCF {
		return nil, nil
	}
	if _, unreachable := notReachable(e.record.Location); !unreachable && !ims.Preferred {
		return nil, nil
	}
	if e.arg.ORInterrogation {
		return nil, gsmmap.ErrORNotAllowed // the number is for the home network's GMSC
	}
	return &gsmmap.SendRoutingInfoRes{
		IMSI: e.record.IMSI, CUGCheckInfo: e.cug,
		ExtendedRoutingInfo: &gsmmap.ExtendedRoutingInfo{RoutingInfo: &gsmmap.RoutingInfo{RoamingNumber: ims.RouteingNumber}},
	}, nil
}
