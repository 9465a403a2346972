package vlr

import (
	"context"
	"errors"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/base/tally"
	gsmmap "github.com/mapgw/mapgw/map"
)

// The VLR's part in short messages (TS 29.002 23.2.2, 23.3.4, 23.4.2).

// The reasons for absence that a VLR knows. TS 23.040 numbers them.
const (
	absentNoPageResponse gsmmap.AbsentSubscriberDiagnosticSM = 0
	absentDetached       gsmmap.AbsentSubscriberDiagnosticSM = 1
)

var errDetached = errors.New("the handset is switched off")

// reach makes contact with a handset for something other than a call. Its record
// is restored first if it is missing. The record is returned with most errors too.
func (v *VLR) reach(ctx context.Context, imsi gsmmap.IMSI, kind gsmmap.AccessType) (*record, error) {
	gone, err := v.refresh(ctx, imsi)
	if err != nil {
		return nil, err
	}
	v.mu.Lock()
	r := v.records[imsi]
	if _, err := v.home(imsi); r == nil && !gone && err == nil {
		r = v.obtain(imsi)
		v.restoreSubscriberData(r, true, nil)
	}
	v.mu.Unlock()
	if r == nil {
		return nil, gsmmap.ErrUnidentifiedSubscriber
	}
	if err := v.settled(ctx, r); err != nil {
		return nil, err
	}
	known, detached := r.profile != nil && r.present.Err() == nil, r.detached
	v.mu.Unlock()
	switch {
	case !known:
		return nil, gsmmap.ErrUnidentifiedSubscriber
	case detached:
		return r, errDetached
	case v.register != nil:
		return r, nil // that radio side pages by itself
	}
	contact, err := v.page(ctx, r, Paging{})
	if errors.Is(err, ErrMoved) {
		return nil, gsmmap.ErrUnidentifiedSubscriber
	} else if err != nil {
		return r, err
	}
	return r, v.processAccessRequest(ctx, r, contact, kind)
}

// IncomingShortMessage is Send Info For MT SMS (TS 29.002 23.3.4). It calls
// transfer once the handset is in contact. That fails with [ErrAbsent] if it is not there after all.
func (v *VLR) IncomingShortMessage(ctx context.Context, imsi gsmmap.IMSI, transfer func() error) error {
	r, err := v.reach(ctx, imsi, gsmmap.AccessTypeShortMessage)
	if err == nil {
		err = transfer()
	}
	reason := absentNoPageResponse
	if errors.Is(err, errDetached) {
		reason = absentDetached
	} else if !errors.Is(err, ErrAbsent) {
		return err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	r.missedMessage = true
	return gsmmap.ErrAbsentSubscriberSM.With(&gsmmap.AbsentSubscriberSMParam{AbsentSubscriberDiagnosticSM: &reason})
}

// CheckOutgoingShortMessage is Send Info For MO SMS (TS 29.002 23.2.2). Barring
// goes by the service centre's address. It returns the sender's number.
func (v *VLR) CheckOutgoingShortMessage(ctx context.Context, imsi gsmmap.IMSI, contact Contact, centre gsmmap.Address) (gsmmap.Address, error) {
	p, err := v.access(ctx, imsi, contact, gsmmap.AccessTypeShortMessage)
	if err != nil {
		return gsmmap.Address{}, err
	}
	if p.MSISDN.IsZero() || !services.Provisioned(p, subscriber.ShortMessageMO) {
		return gsmmap.Address{}, gsmmap.ErrTeleserviceNotProvisioned
	}
	return p.MSISDN, services.OutgoingBarring(p, services.Outgoing{Service: subscriber.ShortMessageMO, Called: centre, Visited: v.msc.Number()}).Err()
}

// MemoryAvailable tells the HLR that a handset has room for short messages again (TS 29.002 23.4.2.2).
func (v *VLR) MemoryAvailable(ctx context.Context, imsi gsmmap.IMSI, contact Contact) error {
	if _, err := v.access(ctx, imsi, contact, gsmmap.AccessTypeShortMessage); err != nil {
		return err
	}
	return v.readyForSM(ctx, imsi, gsmmap.AlertReasonMemoryAvailable)
}

// subscriberPresent is the process Subscriber_Present_VLR (TS 29.002 25.10.1). The caller holds v.mu.
func (v *VLR) subscriberPresent(r *record) {
	if !r.missedMessage {
		return
	}
	r.missedMessage = false
	v.spawn(func(ctx context.Context) {
		err := v.readyForSM(ctx, r.imsi, gsmmap.AlertReasonMSPresent)
		if err == nil || ctx.Err() != nil {
			return
		}
		v.faults.Add(v.log, "ready_for_sm_failed", tally.Err(err))
		v.mu.Lock()
		defer v.mu.Unlock()
		r.missedMessage = true // for the next contact
	})
}

func (v *VLR) readyForSM(ctx context.Context, imsi gsmmap.IMSI, reason gsmmap.AlertReason) error {
	hlr, err := v.home(imsi)
	if err == nil {
		_, err = v.ep.ReadyForSM(ctx, hlr, &gsmmap.ReadyForSMArg{IMSI: imsi, AlertReason: reason})
	}
	return err
}
