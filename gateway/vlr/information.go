package vlr

import (
	"context"
	"math"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
)

// provideSubscriberInfo is process PSI_VLR (TS 23.018 7.2.3.3).
func (v *VLR) provideSubscriberInfo(ctx context.Context, _ *gsmmap.Dialogue, arg *gsmmap.ProvideSubscriberInfoArg) (*gsmmap.ProvideSubscriberInfoRes, error) {
	want := arg.RequestedInfo
	switch {
	case !want.LocationInformation && !want.SubscriberState && !want.IMEI && !want.MSClassmark:
		return nil, gsmmap.ErrDataMissing
	case want.CurrentLocation && !want.LocationInformation:
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	gone, err := v.refresh(ctx, arg.IMSI)
	if err != nil {
		// PSI has no systemFailure.
		return &gsmmap.ProvideSubscriberInfoRes{SubscriberInfo: gsmmap.SubscriberInfo{SubscriberState: state(nil, false, false)}}, nil
	}
	v.mu.Lock()
	r := v.records[arg.IMSI]
	reachable := r != nil && !r.detached && !r.restricted
	v.mu.Unlock()
	retrieved := reachable && (want.CurrentLocation || want.IMEI || want.MSClassmark) && v.activeInfoRetrieval(ctx, r, arg)
	if reachable && want.LocationInformation && !retrieved {
		v.askSGSN(ctx, r)
	}
	busy := want.SubscriberState && v.msc.Busy(arg.IMSI)

	v.mu.Lock()
	defer v.mu.Unlock()
	var info gsmmap.SubscriberInfo
	if want.SubscriberState {
		info.SubscriberState = state(r, gone, busy)
	}
	if want.LocationInformation {
		info.LocationInformation = v.location(r, retrieved && want.CurrentLocation, want.LocationInformationEPSSupported)
	}
	if r != nil && want.IMEI {
		info.IMEI = r.contact.IMEI
	}
	if r != nil && want.MSClassmark && r.contact.Classmark != [3]byte{} {
		info.MSClassmark2 = append(info.MSClassmark2, r.contact.Classmark[:]...)
	}
	return &gsmmap.ProvideSubscriberInfoRes{SubscriberInfo: info}, nil
}

// activeInfoRetrieval is procedure Active_Info_Retrieval_VLR (TS 23.018 7.2.3.5).
// If the handset does not respond, what is stored has to do.
func (v *VLR) activeInfoRetrieval(ctx context.Context, r *record, arg *gsmmap.ProvideSubscriberInfoArg) bool {
	contact, err := v.page(ctx, r, Paging{Priority: arg.CallPriority, Fallback: !arg.RequestedInfo.LocationInformationEPSSupported})
	if err == nil {
		v.mu.Lock()
		defer v.mu.Unlock()
		v.heard(r, contact)
	}
	return err == nil
}

func state(r *record, gone, busy bool) *gsmmap.SubscriberState {
	switch {
	case gone || r != nil && r.detached:
		return &gsmmap.SubscriberState{NetDetNotReachable: new(gsmmap.NotReachableReasonIMSIDetached)}
	case r == nil:
		// Not "not reachable": after a restart the handset may well be here, and a PRN would find it.
		return &gsmmap.SubscriberState{NotProvidedFromVLR: true}
	case r.restricted:
		return &gsmmap.SubscriberState{NetDetNotReachable: new(gsmmap.NotReachableReasonRestrictedArea)}
	case busy:
		return &gsmmap.SubscriberState{CamelBusy: true}
	}
	return &gsmmap.SubscriberState{AssumedIdle: true}
}

// Location returns where a subscriber was last heard, or nil.
func (v *VLR) Location(imsi gsmmap.IMSI) *gsmmap.LocationInformation {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.location(v.records[imsi], false, false)
}

// location is procedure Retrieve_Location_Info_VLR (TS 23.018 7.2.3.4, 8.3.5.1).
func (v *VLR) location(r *record, current, eps bool) *gsmmap.LocationInformation {
	if r == nil {
		return nil
	}
	l := &gsmmap.LocationInformation{VLRNumber: v.cfg.VLRNumber, MSCNumber: v.msc.Number(), CurrentLocationRetrieved: current}
	if !r.contacted.IsZero() {
		l.AgeOfLocationInformation = new(gsmmap.AgeOfLocationInformation(min(time.Since(r.contacted)/time.Minute, math.MaxInt16)))
	}
	v.describe(l, r.contact, eps)
	return l
}
