package hlr

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/isd"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// updateLocation is the process Update_Location_HLR (TS 29.002 19.1.1).
func (h *HLR) updateLocation(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
	vlr, vlrOK := h.nodeNumber(arg.VLRNumber)
	msc, mscOK := h.nodeNumber(arg.MSCNumber)
	if !vlrOK || !mscOK {
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	if err := h.tellUpstream(ctx, arg.IMSI, vlr); err != nil {
		return nil, err
	}
	var old subscriber.Location
	r, err := h.update(ctx, arg.IMSI, func(r *subscriber.Record) error {
		phases := vlrPhases(arg.VLRCapability)
		barred := h.roamingBarred(&r.Profile, subscriber.Location{VLR: vlr, CAMELPhases: phases})
		old, r.Location = r.Location, subscriber.Location{
			VLR: vlr, MSC: msc, LMSI: arg.LMSI, Since: time.Now().UTC().Truncate(time.Millisecond), Updating: !barred, Deregistered: barred,
			CAMELPhases: phases, Messages: r.Location.Messages,
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if holdsProfile(old) && old.VLR != vlr {
		h.cancelOldLocation(arg, old, r.Location)
	}
	if r.Location.Deregistered {
		return nil, gsmmap.ErrRoamingNotAllowed.With(&gsmmap.RoamingNotAllowedParam{
			RoamingNotAllowedCause: gsmmap.RoamingNotAllowedCauseOperatorDeterminedBarring,
		})
	}
	if err := h.insertSubscriberData(ctx, d, r, r.Location.LMSI, true); err != nil {
		return nil, err
	}
	return &gsmmap.UpdateLocationRes{HLRNumber: h.cfg.number}, nil
}

// nodeNumber returns a VLR's or an MSC's number as it is stored.
func (h *HLR) nodeNumber(a gsmmap.Address) (gsmmap.Address, bool) {
	a, ok := h.cfg.international(a)
	_, err := gsmmap.ParseAddress(a.Digits())
	return a, ok && err == nil
}

func (h *HLR) tellUpstream(ctx context.Context, imsi gsmmap.IMSI, vlr gsmmap.Address) error {
	if h.upstream == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, h.cfg.StoreTimeout)
	defer cancel()
	return h.storeError(h.upstream.UpdateLocation(ctx, imsi, vlr))
}

func holdsProfile(at subscriber.Location) bool {
	return !at.VLR.IsZero() && !at.Purged && !at.Deregistered
}

func (h *HLR) roamingBarred(p *subscriber.Profile, at subscriber.Location) bool {
	vlr := at.VLR
	return camelDeniesRoaming(p.CAMEL, at.CAMELPhases) ||
		services.OperatorBars(p, subscriber.BarRoaming) && !hasPrefix(vlr, h.cfg.HomeNetwork) ||
		services.OperatorBars(p, subscriber.BarRoamingAbroad) && !sameCountry(vlr, h.cfg.number)
}

// profileAt returns p as a VLR gets it: what depends on the place is decided here.
func (h *HLR) profileAt(p *subscriber.Profile, at subscriber.Location) *subscriber.Profile {
	p = p.Clone()
	if services.OperatorBars(p, subscriber.BarOutgoingAbroad) && !sameCountry(at.VLR, h.cfg.number) {
		p.OperatorBarring = append(p.OperatorBarring, subscriber.BarOutgoing)
	}
	agreeCAMEL(p, at.CAMELPhases)
	return p
}

// cancelOldLocation tells the old VLR, and does not wait for it (TS 23.018 5.2.3).
func (h *HLR) cancelOldLocation(update *gsmmap.UpdateLocationArg, old, now subscriber.Location) {
	arg := &gsmmap.CancelLocationArg{Identity: identity(update.IMSI, old.LMSI), CancellationType: new(gsmmap.CancellationTypeUpdateProcedure)}
	if c := update.VLRCapability; c != nil && c.MTRoamingForwardingSupported {
		if arg.MTRFSupportedAndAuthorized = !now.Deregistered && h.authorisesRoamingForwarding(old.MSC, now.MSC); arg.MTRFSupportedAndAuthorized {
			arg.NewMSCNumber, arg.NewVLRNumber, arg.NewLMSI = now.MSC, now.VLR, now.LMSI
		}
		arg.MTRFSupportedAndNotAuthorized = !arg.MTRFSupportedAndAuthorized
	}
	to, err := old.VLR.SCCP(vlrSSN)
	if err != nil {
		h.fault("cancel_failed", err)
		return
	}
	// It is sent from here, so that it leaves before the new VLR's data do.
	d := h.ep.Open(h.life, to, gsmmap.ContextLocationCancellation, nil)
	request := d.Queue(gsmmap.OpCancelLocation, arg)
	_ = d.Send() // Wait has the error too
	if !h.background(func(ctx context.Context) {
		ctx, cancel := context.WithTimeout(ctx, h.cfg.VLRTimeout)
		defer cancel()
		defer d.Close(nil)
		if _, err := request.Wait(ctx); err != nil && h.life.Err() == nil {
			h.fault("cancel_failed", err)
		}
	}) {
		d.Close(nil)
	}
}

// authorisesRoamingForwarding allows by default only the moves after which any
// optimally routed call still meets the charging rule (TS 23.018 5.2.4).
func (h *HLR) authorisesRoamingForwarding(oldMSC, newMSC gsmmap.Address) bool {
	switch h.cfg.RoamingForwarding {
	case forwardAlways:
		return true
	case forwardNever:
		return false
	}
	return sameCountry(newMSC, oldMSC) || sameCountry(newMSC, h.cfg.number)
}

func identity(imsi gsmmap.IMSI, lmsi gsmmap.LMSI) gsmmap.Identity {
	if len(lmsi) > 0 {
		return gsmmap.Identity{IMSIWithLMSI: &gsmmap.IMSIWithLMSI{IMSI: imsi, LMSI: lmsi}}
	}
	return gsmmap.Identity{IMSI: imsi}
}

// insertSubscriberData is Insert_Subs_Data_Framed_HLR: it sends the profile within
// the VLR's dialogue, and then records that the update is over, however it went.
// present says that the handset has been heard, so that service centres can be alerted.
func (h *HLR) insertSubscriberData(ctx context.Context, d *gsmmap.Dialogue, r *subscriber.Record, lmsi gsmmap.LMSI, present bool) error {
	at := r.Location
	sendErr := h.sendProfile(ctx, d, h.profileAt(&r.Profile, at), &at)
	r, err := h.update(context.WithoutCancel(ctx), r.IMSI, func(r *subscriber.Record) error {
		// A later update has the last word.
		if l := &r.Location; l.VLR == at.VLR && l.Since.Equal(at.Since) {
			l.CAMELPhases = at.CAMELPhases
			l.Updating, l.LMSI, l.AreaRestricted, l.RoamingRestricted = false, lmsi, at.AreaRestricted, at.RoamingRestricted
			if _, away := notReachable(*l); present && sendErr == nil && !away {
				l.Messages.NotReachable, l.Messages.Reason = false, nil
			}
		}
		return nil
	})
	if err == nil && present {
		h.alertIfReady(r)
	}
	if errors.As(sendErr, new(*gsmmap.VersionError)) {
		h.fault("vlr_too_old", sendErr)
		return gsmmap.ErrRoamingNotAllowed.With(&gsmmap.RoamingNotAllowedParam{RoamingNotAllowedCause: gsmmap.RoamingNotAllowedCausePLMNRoamingNotAllowed})
	}
	if sendErr != nil {
		h.fault("insert_failed", sendErr)
		return systemFailure(gsmmap.NetworkResourceVLR)
	}
	return err
}

// sendProfile sets at's restrictions from the VLR's answers.
func (h *HLR) sendProfile(ctx context.Context, d *gsmmap.Dialogue, p *subscriber.Profile, at *subscriber.Location) error {
	ctx, cancel := context.WithTimeout(ctx, h.cfg.VLRTimeout)
	defer cancel()
	at.AreaRestricted, at.RoamingRestricted = false, false
	for _, arg := range isd.Insert(p) {
		res, err := d.InsertSubscriberData(ctx, arg)
		if err != nil {
			// Version 1 cannot carry operator barring, and so cannot apply it.
			at.RoamingRestricted = errors.As(err, new(*gsmmap.VersionError))
			return err
		}
		if regional := res.RegionalSubscriptionResponse; regional != nil && *regional == gsmmap.RegionalSubscriptionResponseNetworkNodeAreaRestricted {
			at.AreaRestricted = true
		}
		at.RoamingRestricted = at.RoamingRestricted || lacksRestriction(p, arg, res)
	}
	if !at.RoamingRestricted {
		return nil
	}
	_, err := d.InsertSubscriberData(ctx, &gsmmap.InsertSubscriberDataArg{RoamingRestrictionDueToUnsupportedFeature: true})
	return err
}

// lacksRestriction reports whether a VLR says that it cannot apply something that limits the subscriber's calls.
func lacksRestriction(p *subscriber.Profile, arg *gsmmap.InsertSubscriberDataArg, res *gsmmap.InsertSubscriberDataRes) bool {
	if arg.ODBData != nil && !res.ODBGeneralData.IsZero() {
		for category := range arg.ODBData.ODBGeneralData.All() {
			if !res.ODBGeneralData.Has(category) {
				return true
			}
		}
	}
	return slices.ContainsFunc(res.SSList, func(code gsmmap.SSCode) bool {
		return code == gsmmap.SSCodeCUG && len(p.CUGs) > 0 ||
			slices.ContainsFunc(p.Barring, func(b subscriber.Barring) bool { return b.Program == isd.Programs[code] && !b.Inactive })
	})
}

// awaitUpdate returns r as it is once no location update is under way (TS 23.018
// 5.2.1). The update may be another process's, so the store is the one to ask.
func (h *HLR) awaitUpdate(ctx context.Context, r *subscriber.Record) (_ *subscriber.Record, err error) {
	const firstPause, longestPause = 2 * time.Millisecond, 100 * time.Millisecond
	if !r.Location.Updating {
		return r, nil
	}
	// An update that is older than this died with its process.
	limit := h.cfg.VLRTimeout - max(0, time.Since(r.Location.Since))
	for pause := firstPause; err == nil && r.Location.Updating && limit > 0; pause = min(2*pause, longestPause) {
		if limit -= pause; !sleep(ctx, pause) {
			return nil, ctx.Err()
		}
		r, err = h.byIMSI(ctx, r.IMSI)
	}
	return r, err
}

// sleep reports false if ctx ends first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// restoreData is the process Restore_Data_HLR (TS 29.002 19.3.1). To any node but
// the serving VLR, every subscriber is unknown.
func (h *HLR) restoreData(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.RestoreDataArg) (*gsmmap.RestoreDataRes, error) {
	r, err := h.byIMSI(ctx, arg.IMSI)
	switch {
	// Another network must not learn from the error whether the subscriber exists.
	case errors.Is(err, gsmmap.ErrUnknownSubscriber) && h.cfg.Vouch != nil && !h.cfg.Vouch(d, gsmmap.OpRestoreData):
		return nil, gsmmap.ErrSystemFailure
	case err != nil:
		return nil, err
	case !h.fromServingVLR(d, gsmmap.OpRestoreData, r.Location):
		return nil, gsmmap.ErrSystemFailure // TS 29.002 8.10.3.1
	case r.Location.Deregistered:
		return nil, gsmmap.ErrUnknownSubscriber
	}
	r.Location.CAMELPhases = vlrPhases(arg.VLRCapability)
	if err := h.insertSubscriberData(ctx, d, r, arg.LMSI, false); err != nil {
		return nil, err
	}
	return &gsmmap.RestoreDataRes{HLRNumber: h.cfg.number, MSNotReachable: r.Location.Messages.NotReachable}, nil
}

// purgeMS is the process Purge_MS_HLR (TS 29.002 19.1.4).
func (h *HLR) purgeMS(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.PurgeMSArg) (*gsmmap.PurgeMSRes, error) {
	if arg.VLRNumber.IsZero() && arg.SGSNNumber.IsZero() {
		return nil, gsmmap.ErrDataMissing
	}
	r, err := h.byIMSI(ctx, arg.IMSI)
	if err != nil {
		return nil, err
	}
	if !h.fromServingVLR(d, gsmmap.OpPurgeMS, r.Location) {
		return nil, gsmmap.ErrUnknownSubscriber
	}
	vlr, ok := h.nodeNumber(arg.VLRNumber)
	if !ok || vlr != r.Location.VLR {
		return &gsmmap.PurgeMSRes{}, nil
	}
	r, err = h.update(ctx, arg.IMSI, func(r *subscriber.Record) error {
		r.Location.Purged = r.Location.Purged || r.Location.VLR == vlr
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &gsmmap.PurgeMSRes{FreezeTMSI: r.Location.VLR == vlr}, nil
}

// restart is the process Restart_HLR (TS 29.002 19.3.2). The links may not be up yet, so it tries for a while.
func (h *HLR) restart(ctx context.Context) {
	const attempts, pause = 60, time.Second
	vlrs, err := h.store.VLRs(ctx)
	for n := 1; err != nil && n < attempts && sleep(ctx, pause); n++ {
		vlrs, err = h.store.VLRs(ctx)
	}
	for n := 0; len(vlrs) > 0 && n < attempts && (n == 0 || sleep(ctx, pause)); n++ {
		vlrs, err = h.reset(ctx, vlrs)
	}
	if err != nil && ctx.Err() == nil {
		h.fault("reset_failed", err)
	}
}

// Reset tells each VLR that serves a subscriber to confirm its locations with the HLR again.
func (h *HLR) Reset(ctx context.Context) error {
	vlrs, err := h.store.VLRs(ctx)
	if err == nil {
		_, err = h.reset(ctx, vlrs)
	}
	return err
}

// reset returns the VLRs to which it could not send.
func (h *HLR) reset(ctx context.Context, vlrs []gsmmap.Address) (missed []gsmmap.Address, errs error) {
	for _, vlr := range vlrs {
		to, err := vlr.SCCP(vlrSSN)
		if err == nil {
			err = h.ep.Reset(ctx, to, &gsmmap.ResetArg{SendingNodenumber: gsmmap.SendingNodeNumber{HLRNumber: h.cfg.number}})
		}
		if err != nil {
			missed, errs = append(missed, vlr), errors.Join(errs, err)
		}
	}
	return missed, errs
}
