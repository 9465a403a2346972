package hlr

import (
	"context"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// acceptsOptimalRouteing is decision OR2 (GSM 03.79 5.1, 9.5.1).
func (e *enquiry) acceptsOptimalRouteing() bool {
	partners := e.cfg.OptimalRouteingPartners
	return !e.cfg.NoOptimalRouteing && !e.record.NoOptimalRouteing && (partners == nil || hasPrefix(e.arg.GMSCOrGSMSCFAddress, partners))
}

// chargingPermits is decision OR3 (GSM 03.79 9.1), for a GMSC in another network.
func (e *enquiry) chargingPermits() bool {
	vmsc := e.record.Location.MSC
	return sameCountry(vmsc, e.arg.GMSCOrGSMSCFAddress) || sameCountry(vmsc, e.cfg.number)
}

// interrogateVLR is OR_HLR_Interrogate_VLR (GSM 03.79 9.5.3). The call may not
// take the direct route, but if it is to be forwarded it need not go home first.
func (e *enquiry) interrogateVLR(ctx context.Context) (*gsmmap.SendRoutingInfoRes, error) {
	info, err := e.provideSubscriberInfo(ctx, e.record, gsmmap.RequestedInfo{SubscriberState: true}, e.arg.CallPriority)
	if err == nil && info.SubscriberState != nil && info.SubscriberState.NetDetNotReachable != nil {
		return e.handleCFNRc(gsmmap.ErrAbsentSubscriber)
	}
	return nil, gsmmap.ErrORNotAllowed
}

// forwardingEnquiry is Handle_OR_HLR_CF, with Handle_CFB and Handle_CFNRy (GSM 03.79 9.5.5).
func (e *enquiry) forwardingEnquiry() (*gsmmap.SendRoutingInfoRes, error) {
	if e.cfg.NoOptimalRouteing || e.cfg.ForwardingInterrogation == interrogationUnsupported {
		return nil, gsmmap.ErrFacilityNotSupported
	}
	switch *e.arg.ForwardingReason {
	case gsmmap.ForwardingReasonBusy:
		return e.forward(subscriber.CFB, gsmmap.ErrBusySubscriber)
	case gsmmap.ForwardingReasonNoReply:
		return e.forward(subscriber.CFNRy, gsmmap.ErrNoSubscriberReply)
	case gsmmap.ForwardingReasonNotReachable:
		return e.handleCFNRc(gsmmap.ErrAbsentSubscriber)
	}
	return nil, gsmmap.ErrUnexpectedDataValue
}
