package hlr

import (
	"context"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// anyTimeInterrogation answers from the VLR, or from the record if no VLR can (TS 29.002 8.11.1).
func (h *HLR) anyTimeInterrogation(ctx context.Context, _ *gsmmap.Dialogue, arg *gsmmap.AnyTimeInterrogationArg) (*gsmmap.AnyTimeInterrogationRes, error) {
	var mnp *gsmmap.MNPInfoRes
	if arg.RequestedInfo.MNPRequestedInfo && !arg.SubscriberIdentity.MSISDN.IsZero() {
		info, err := h.mnpInfo(ctx, arg.SubscriberIdentity)
		if err != nil {
			return nil, err
		}
		if !asksVLR(arg.RequestedInfo) || info.IMSI.IsZero() {
			return &gsmmap.AnyTimeInterrogationRes{SubscriberInfo: gsmmap.SubscriberInfo{MNPInfoRes: info}}, nil
		}
		mnp = info
	}
	r, err := h.byIdentity(ctx, arg.SubscriberIdentity)
	if err == nil {
		r, err = h.awaitUpdate(ctx, r)
	}
	if err != nil {
		return nil, err
	}
	asked := arg.RequestedInfo
	if domain := asked.RequestedDomain; domain != nil && *domain == gsmmap.DomainTypePSDomain {
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	if !asksVLR(asked) {
		return nil, gsmmap.ErrDataMissing
	}
	info := h.subscriberInfo(ctx, r, asked, nil)
	info.MNPInfoRes = mnp
	return &gsmmap.AnyTimeInterrogationRes{SubscriberInfo: info}, nil
}

func asksVLR(asked gsmmap.RequestedInfo) bool {
	return asked.LocationInformation || asked.SubscriberState || asked.IMEI || asked.MSClassmark
}

// subscriberInfo returns what a gsmSCF is told of a subscriber.
func (h *HLR) subscriberInfo(
	ctx context.Context, r *subscriber.Record, asked gsmmap.RequestedInfo, priority *gsmmap.EMLPPPriority,
) (info gsmmap.SubscriberInfo) {
	at := r.Location
	state := &gsmmap.SubscriberState{NotProvidedFromVLR: true}
	if reason, is := notReachable(at); is {
		state = &gsmmap.SubscriberState{NetDetNotReachable: &reason}
	} else {
		info, _ = h.provideSubscriberInfo(ctx, r, gsmmap.RequestedInfo{
			LocationInformation: asked.LocationInformation, SubscriberState: asked.SubscriberState, IMEI: asked.IMEI, MSClassmark: asked.MSClassmark,
			// TS 23.018 8.3.4
			CurrentLocation:                 asked.CurrentLocation && asked.LocationInformation,
			LocationInformationEPSSupported: asked.LocationInformationEPSSupported && asked.LocationInformation,
		}, priority)
	}
	if asked.SubscriberState && info.SubscriberState == nil {
		info.SubscriberState = state
	}
	if asked.LocationInformation && !at.VLR.IsZero() {
		if info.LocationInformation == nil {
			info.LocationInformation = &gsmmap.LocationInformation{}
		}
		// The VLR's own word on this is ignored (TS 23.018 8.3.5.1).
		info.LocationInformation.VLRNumber, info.LocationInformation.MSCNumber = at.VLR, at.MSC
	}
	return info
}

func (h *HLR) byIdentity(ctx context.Context, id gsmmap.SubscriberIdentity) (*subscriber.Record, error) {
	if !id.IMSI.IsZero() {
		return h.byIMSI(ctx, id.IMSI)
	}
	msisdn, ok := h.cfg.international(id.MSISDN)
	if !ok {
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	return h.byMSISDN(ctx, msisdn)
}

// provideSubscriberInfo asks the serving VLR (TS 23.018 8.3.4).
func (h *HLR) provideSubscriberInfo(
	ctx context.Context, r *subscriber.Record, asked gsmmap.RequestedInfo, priority *gsmmap.EMLPPPriority,
) (gsmmap.SubscriberInfo, error) {
	timeout := h.cfg.VLRTimeout
	if asked.CurrentLocation || asked.IMEI || asked.MSClassmark {
		timeout = h.cfg.PrePagingTimeout
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var res *gsmmap.ProvideSubscriberInfoRes
	vlr, err := r.Location.VLR.SCCP(vlrSSN)
	if err == nil {
		res, err = h.ep.ProvideSubscriberInfo(ctx, vlr, &gsmmap.ProvideSubscriberInfoArg{
			IMSI: r.IMSI, LMSI: r.Location.LMSI, RequestedInfo: asked, CallPriority: priority,
		})
	}
	if err != nil {
		h.fault("psi_failed", err)
		return gsmmap.SubscriberInfo{}, err
	}
	return res.SubscriberInfo, nil
}
