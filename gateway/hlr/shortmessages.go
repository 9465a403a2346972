package hlr

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// The HLR's part in short messages (TS 29.002 23.3.2, 23.4.4, 23.6).

const (
	// maxServiceCentres bounds a subscriber's message waiting list.
	maxServiceCentres = 8
	// An alert is repeated so often, so far apart, before its centre leaves the list (TS 29.002 25.10.4).
	alertAttempts = 3
	alertPause    = 10 * time.Second
)

// The reasons for absence that the HLR itself knows. TS 23.040 numbers them.
const (
	absentRoamingRestriction gsmmap.AbsentSubscriberDiagnosticSM = 2
	absentDeregistered       gsmmap.AbsentSubscriberDiagnosticSM = 3
	absentPurged             gsmmap.AbsentSubscriberDiagnosticSM = 4
)

// byNumber finds the subscriber that a service centre names.
func (h *HLR) byNumber(ctx context.Context, msisdn gsmmap.Address) (*subscriber.Record, error) {
	return h.byIdentity(ctx, gsmmap.SubscriberIdentity{MSISDN: msisdn})
}

// sendRoutingInfoForSM tells a service centre which MSC serves the subscriber, or why none can (TS 29.002 23.3.2).
func (h *HLR) sendRoutingInfoForSM(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.RoutingInfoForSMArg) (*gsmmap.RoutingInfoForSMRes, error) {
	var theirs *gsmmap.RoutingInfoForSMRes
	r, err := h.follow(ctx, d, relayed{op: gsmmap.OpSendRoutingInfoForSM, msisdn: arg.MSISDN, centre: arg.ServiceCentreAddress},
		func(ctx context.Context, to sccp.Address) (err error) {
			theirs, err = h.ep.SendRoutingInfoForSM(ctx, to, arg)
			return err
		})
	if r == nil {
		return theirs, err
	}
	if r, err = h.awaitUpdate(ctx, r); err != nil {
		return nil, err
	}
	at, waiting := r.Location, r.Location.Messages
	res := &gsmmap.RoutingInfoForSMRes{IMSI: r.IMSI, LocationInfoWithLMSI: gsmmap.LocationInfoWithLMSI{NetworkNodeNumber: at.MSC, LMSI: at.LMSI}}
	if arg.SMDeliveryNotIntended != nil {
		// A dummy address may stand for none (TS 29.002 12.1.3).
		res.LocationInfoWithLMSI.NetworkNodeNumber = cmp.Or(at.MSC, h.cfg.number)
		return res, nil
	}
	if err := h.mayReceive(r); err != nil {
		return nil, err
	}
	reason, away := absence(at)
	if !away && (arg.SMRPPRI || !waiting.NotReachable && !waiting.MemoryFull) {
		if waiting.NotReachable || waiting.MemoryFull || !h.alertNumber(r, arg.MSISDN).IsZero() {
			h.informServiceCentre(d, r, arg)
		}
		return res, nil
	}
	if !arg.SingleAttemptDelivery && (away && !waiting.NotReachable || !slices.Contains(waiting.ServiceCentres, arg.ServiceCentreAddress)) {
		r, err = h.update(ctx, r.IMSI, func(r *subscriber.Record) error {
			w := &r.Location.Messages
			if reason, away := absence(r.Location); away {
				w.NotReachable, w.Reason = true, &reason
			}
			addServiceCentre(w, arg.ServiceCentreAddress)
			return nil
		})
		if err != nil {
			return nil, err
		}
		h.alertIfReady(r) // the subscriber may have come back meanwhile
	}
	h.informServiceCentre(d, r, arg)
	diagnostic := waiting.Reason
	if away {
		diagnostic = &reason
	}
	return nil, gsmmap.ErrAbsentSubscriberSM.With(&gsmmap.AbsentSubscriberSMParam{AbsentSubscriberDiagnosticSM: diagnostic})
}

// mayReceive checks the subscription and the barring of incoming short messages.
func (h *HLR) mayReceive(r *subscriber.Record) error {
	switch {
	case r.NumberChanged:
		return gsmmap.ErrUnknownSubscriber // the operation has no numberChanged
	case !services.Provisioned(&r.Profile, subscriber.ShortMessageMT):
		return gsmmap.ErrTeleserviceNotProvisioned
	}
	return services.IncomingBarring(&r.Profile, subscriber.ShortMessageMT, r.Location.VLR, h.cfg.number).Err()
}

func absence(at subscriber.Location) (gsmmap.AbsentSubscriberDiagnosticSM, bool) {
	switch reason, is := notReachable(at); reason {
	case gsmmap.NotReachableReasonNotRegistered:
		return absentDeregistered, true
	case gsmmap.NotReachableReasonMSPurged:
		return absentPurged, true
	default:
		return absentRoamingRestriction, is
	}
}

// addServiceCentre reports false if the list is full.
func addServiceCentre(w *subscriber.MessagesWaiting, centre gsmmap.Address) bool {
	if !slices.Contains(w.ServiceCentres, centre) && len(w.ServiceCentres) < maxServiceCentres {
		w.ServiceCentres = append(w.ServiceCentres, centre)
	}
	return slices.Contains(w.ServiceCentres, centre)
}

func removeServiceCentre(w *subscriber.MessagesWaiting, centre gsmmap.Address) {
	w.ServiceCentres = slices.DeleteFunc(w.ServiceCentres, centre.Equal)
}

// alertNumber returns MSIsdn-Alert, if that is not the number that the centre has used.
func (h *HLR) alertNumber(r *subscriber.Record, used gsmmap.Address) gsmmap.Address {
	if used, _ = h.cfg.international(used); used == r.MSISDN {
		return gsmmap.Address{}
	}
	return r.MSISDN
}

// informServiceCentre adds the message waiting data to the answer (TS 29.002 12.6). Version 1 lacks it.
func (h *HLR) informServiceCentre(d *gsmmap.Dialogue, r *subscriber.Record, asked *gsmmap.RoutingInfoForSMArg) {
	if d.Context().Version() == 1 {
		return
	}
	w := r.Location.Messages
	arg := &gsmmap.InformServiceCentreArg{StoredMSISDN: h.alertNumber(r, asked.MSISDN), AbsentSubscriberDiagnosticSM: w.Reason}
	if !slices.Contains(w.ServiceCentres, asked.ServiceCentreAddress) {
		arg.MWStatus = arg.MWStatus.With(gsmmap.MWStatusSCAddressNotIncluded)
	}
	if w.NotReachable {
		arg.MWStatus = arg.MWStatus.With(gsmmap.MWStatusMNRFSet)
	}
	if w.MemoryFull {
		arg.MWStatus = arg.MWStatus.With(gsmmap.MWStatusMCEFSet)
	}
	d.Queue(gsmmap.OpInformServiceCentre, arg)
}

// reportSMDeliveryStatus is the macro Report_SM_Delivery_Stat_HLR (TS 29.002 23.6).
func (h *HLR) reportSMDeliveryStatus(
	ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.ReportSMDeliveryStatusArg,
) (*gsmmap.ReportSMDeliveryStatusRes, error) {
	var theirs *gsmmap.ReportSMDeliveryStatusRes
	r, err := h.follow(ctx, d, relayed{op: gsmmap.OpReportSMDeliveryStatus, msisdn: arg.MSISDN, centre: arg.ServiceCentreAddress},
		func(ctx context.Context, to sccp.Address) (err error) {
			theirs, err = h.ep.ReportSMDeliveryStatus(ctx, to, arg)
			return err
		})
	if r == nil {
		return theirs, err
	}
	listed := true
	r, err = h.update(ctx, r.IMSI, func(r *subscriber.Record) error {
		w := &r.Location.Messages
		switch w.NotReachable, w.Reason = false, nil; arg.SMDeliveryOutcome {
		case gsmmap.SMDeliveryOutcomeSuccessfulTransfer:
			w.MemoryFull = false
			removeServiceCentre(w, arg.ServiceCentreAddress)
			return nil
		case gsmmap.SMDeliveryOutcomeMemoryCapacityExceeded:
			w.MemoryFull = true
		default:
			w.NotReachable, w.Reason = true, arg.AbsentSubscriberDiagnosticSM
		}
		listed = arg.SingleAttemptDelivery || addServiceCentre(w, arg.ServiceCentreAddress)
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case !listed:
		return nil, gsmmap.ErrMessageWaitingListFull
	case arg.SMDeliveryOutcome == gsmmap.SMDeliveryOutcomeSuccessfulTransfer:
		h.alertIfReady(r)
		return nil, nil
	}
	return &gsmmap.ReportSMDeliveryStatusRes{StoredMSISDN: h.alertNumber(r, arg.MSISDN)}, nil
}

// readyForSM takes the serving VLR's word that a handset is back, or has room again (TS 29.002 23.4.4).
func (h *HLR) readyForSM(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.ReadyForSMArg) (*gsmmap.ReadyForSMRes, error) {
	r, err := h.byIMSI(ctx, arg.IMSI)
	switch {
	case err != nil:
		return nil, err
	case !h.fromServingVLR(d, gsmmap.OpReadyForSM, r.Location):
		return nil, gsmmap.ErrUnknownSubscriber
	case r.Location.Messages.IsZero():
		return nil, nil
	}
	r, err = h.update(ctx, arg.IMSI, func(r *subscriber.Record) error {
		w := &r.Location.Messages
		w.NotReachable, w.Reason, w.MemoryFull = false, nil, w.MemoryFull && arg.AlertReason != gsmmap.AlertReasonMemoryAvailable
		return nil
	})
	if err == nil {
		h.alertIfReady(r)
	}
	return nil, err
}

// alertIfReady is the macro Alert_Service_Centre_HLR (TS 29.002 25.10.3).
func (h *HLR) alertIfReady(r *subscriber.Record) {
	if w := r.Location.Messages; !w.NotReachable && !w.MemoryFull && !r.MSISDN.IsZero() {
		for _, centre := range w.ServiceCentres {
			h.background(func(ctx context.Context) { h.alertServiceCentre(ctx, r, centre) })
		}
	}
}

// alertServiceCentre is the process Alert_SC_HLR (TS 29.002 25.10.4). The centre
// stays in the list until it has heard, so that a crash here only delays the alert.
func (h *HLR) alertServiceCentre(ctx context.Context, r *subscriber.Record, centre gsmmap.Address) {
	number, _ := h.cfg.international(centre)
	to, err := number.SCCP(sccp.SSNMSC)
	for n := 0; n < alertAttempts && (n == 0 || err != nil && sleep(ctx, alertPause)); n++ {
		err = h.ep.AlertServiceCentre(ctx, to, &gsmmap.AlertServiceCentreArg{MSISDN: r.MSISDN, ServiceCentreAddress: centre})
	}
	if ctx.Err() != nil {
		return
	}
	if err != nil {
		h.fault("alert_failed", err)
	}
	_, _ = h.update(ctx, r.IMSI, func(r *subscriber.Record) error {
		// If the delivery that the alert set off has failed already, the centre is waiting again.
		if w := &r.Location.Messages; !w.NotReachable && !w.MemoryFull {
			removeServiceCentre(w, centre)
		}
		return nil
	})
}

// sendIMSI gives the IMSI that a number belongs to.
func (h *HLR) sendIMSI(ctx context.Context, _ *gsmmap.Dialogue, arg *gsmmap.SendIMSIArg) (*gsmmap.SendIMSIRes, error) {
	r, err := h.byNumber(ctx, arg.Address)
	if err != nil {
		return nil, err
	}
	return &gsmmap.SendIMSIRes{IMSI: r.IMSI}, nil
}
