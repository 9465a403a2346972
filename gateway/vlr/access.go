package vlr

import (
	"context"
	"crypto/subtle"
	"errors"
	"fmt"

	"github.com/mapgw/mapgw/internal/base/deadline"
	"github.com/mapgw/mapgw/internal/base/tally"
	gsmmap "github.com/mapgw/mapgw/map"
)

// processAccessRequest is procedure Process_Access_Request_VLR (TS 23.018 7.1.2.2).
func (v *VLR) processAccessRequest(ctx context.Context, r *record, contact Contact, kind gsmmap.AccessType) error {
	if err := v.checkAccess(ctx, r, contact, kind); err != nil {
		return err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.heard(r, contact)
	v.updateLater(r)
	return nil
}

func (v *VLR) checkAccess(ctx context.Context, r *record, contact Contact, kind gsmmap.AccessType) error {
	if v.cfg.Authenticate {
		if err := v.authenticate(ctx, r, kind); err != nil {
			return err
		}
	}
	return v.CheckIMEI(ctx, contact.IMEI)
}

// authenticate is procedure Authenticate_VLR (TS 23.018 7.1.2.6), with one resynchronisation.
func (v *VLR) authenticate(ctx context.Context, r *record, kind gsmmap.AccessType) error {
	var resync *gsmmap.ReSynchronisationInfo
	for {
		vec, err := v.nextVector(ctx, r, resync)
		if err != nil {
			return fmt.Errorf("no authentication vector: %w", err)
		}
		response, err := v.msc.Authenticate(ctx, r.imsi, vec.Challenge)
		report := &gsmmap.AuthenticationFailureReportArg{
			IMSI: r.imsi, ReAttempt: new(resync != nil), AccessType: &kind, RAND: vec.RAND, VLRNumber: v.cfg.VLRNumber,
		}
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case errors.Is(err, ErrAbsent):
			return err
		case err != nil:
			return v.failedAuthentication(r, report, gsmmap.FailureCauseWrongNetworkSignature)
		case subtle.ConstantTimeCompare(response.RES, vec.expected) == 1:
			v.fetchVectors(r)
			return nil
		case response.AUTS == nil || resync != nil:
			return v.failedAuthentication(r, report, gsmmap.FailureCauseWrongUserResponse)
		}
		resync = &gsmmap.ReSynchronisationInfo{RAND: vec.RAND, AUTS: response.AUTS}
	}
}

// failedAuthentication tells the HLR (TS 29.002 8.5.3). The handset's refusal does not wait for that.
func (v *VLR) failedAuthentication(r *record, report *gsmmap.AuthenticationFailureReportArg, cause gsmmap.FailureCause) error {
	v.faults.Add(v.log, "authentication_failed")
	report.FailureCause = cause
	v.mu.Lock()
	defer v.mu.Unlock()
	r.discardVectors() // the card may have new keys
	v.spawn(func(ctx context.Context) {
		if hlr, err := v.home(report.IMSI); err == nil {
			_, _ = v.ep.AuthenticationFailureReport(ctx, hlr, report) // an HLR before Release 99 lacks it
		}
	})
	return fmt.Errorf("authentication failed: %w", gsmmap.ErrIllegalSubscriber)
}

// CheckIMEI is procedure Check_IMEI_VLR (TS 23.018 7.1.2.9). Only the prohibited
// list refuses service: an EIR that fails must not stop all calls.
func (v *VLR) CheckIMEI(ctx context.Context, imei gsmmap.IMEI) error {
	if v.cfg.EIR.IsZero() || imei.IsZero() {
		return nil
	}
	eir, err := v.cfg.EIR.SCCP(ssnEIR)
	if err != nil {
		return err
	}
	res, err := v.ep.CheckIMEI(ctx, eir, &gsmmap.CheckIMEIArg{
		IMEI: imei, RequestedEquipmentInfo: gsmmap.RequestedEquipmentInfo{}.With(gsmmap.RequestedEquipmentInfoEquipmentStatus),
	})
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case err != nil:
		v.faults.Add(v.log, "equipment_not_checked", tally.Err(err))
	case res.EquipmentStatus != nil && *res.EquipmentStatus == gsmmap.EquipmentStatusProhibitedListed:
		return fmt.Errorf("the handset is on the prohibited list: %w", gsmmap.ErrIllegalEquipment)
	}
	return nil
}

// page makes contact in the handset's last area, or searches for it if that is
// not confirmed (TS 23.018 7.3.2.3). It fails with ErrAbsent or ErrMoved if it is not there.
func (v *VLR) page(ctx context.Context, r *record, p Paging) (Contact, error) {
	v.mu.Lock()
	p.Area, p.Via = r.contact.Cell, r.contact.Via
	v.mu.Unlock()
	paging, cancel := deadline.AfterOr(ctx, r.present, v.cfg.PagingTime)
	defer cancel()
	contact, err := v.msc.Page(paging, r.imsi, p)
	if errors.Is(err, ErrUnknownArea) {
		p.Area = Cell{}
		contact, err = v.msc.Page(paging, r.imsi, p)
	}
	switch {
	case err == nil:
		return contact, nil
	case ctx.Err() != nil:
		return contact, context.Cause(ctx)
	case r.moved() != nil:
		return contact, ErrMoved
	case paging.Err() != nil:
		return contact, ErrAbsent
	}
	return contact, err
}
