package vlr

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/csi"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/base/tally"
	gsmmap "github.com/mapgw/mapgw/map"
)

// LocationUpdate registers a handset that has attached or entered the area, and
// tells its HLR unless that already knows (TS 23.012).
func (v *VLR) LocationUpdate(ctx context.Context, imsi gsmmap.IMSI, contact Contact) error {
	for {
		v.mu.Lock()
		r := v.obtain(imsi)
		v.mu.Unlock()
		if err := v.settled(ctx, r); err != nil {
			return err
		}
		if r.present.Err() != nil { // the update that we waited for failed
			v.mu.Unlock()
			continue
		}
		known := r.located && r.profile != nil
		r.updating = make(chan struct{})
		v.mu.Unlock()
		err := v.checkAccess(ctx, r, contact, gsmmap.AccessTypeLocationUpdating)
		if err == nil && !known {
			err = v.updateHLR(ctx, r)
		}
		v.endUpdate(r, err, &contact)
		return err
	}
}

// endUpdate ends what setting r.updating began. contact is nil if the handset had no part in it.
func (v *VLR) endUpdate(r *record, err error, contact *Contact) {
	v.mu.Lock()
	defer v.mu.Unlock()
	close(r.updating)
	r.updating, r.incoming = nil, nil
	switch {
	case r.profile == nil, errors.Is(err, gsmmap.ErrUnknownSubscriber), errors.Is(err, gsmmap.ErrRoamingNotAllowed):
		v.delete(r, err)
	case err == nil && contact != nil:
		v.heard(r, *contact)
	}
}

// heard notes a radio contact. The caller holds v.mu.
func (v *VLR) heard(r *record, c Contact) {
	c.Cell, c.Classmark, c.IMEI = cmp.Or(c.Cell, r.contact.Cell), cmp.Or(c.Classmark, r.contact.Classmark), cmp.Or(c.IMEI, r.contact.IMEI)
	r.contact = c
	r.contacted, r.detached = time.Now(), false
	r.stopPurge()
	v.subscriberPresent(r)
	v.reportReachable(r.imsi, true)
}

func (v *VLR) capability() *gsmmap.VLRCapability {
	phases := v.cfg.CAMELPhases
	if !v.cfg.RoamingForwarding && phases.IsZero() {
		return nil
	}
	return &gsmmap.VLRCapability{
		MTRoamingForwardingSupported: v.cfg.RoamingForwarding, SupportedCamelPhases: phases, OfferedCamel4CSIs: csi.Offered(phases, false),
	}
}

// updateHLR is procedure Update_HLR_VLR.
func (v *VLR) updateHLR(ctx context.Context, r *record) error {
	hlr, err := v.home(r.imsi)
	if err != nil {
		return err
	}
	res, err := v.ep.UpdateLocation(context.WithValue(ctx, recordKey{}, r), hlr, &gsmmap.UpdateLocationArg{
		IMSI: r.imsi, MSCNumber: v.msc.Number(), VLRNumber: v.cfg.VLRNumber, VLRCapability: v.capability(),
	})
	if err == nil {
		v.confirm(r, res.HLRNumber, true)
	}
	return err
}

func (v *VLR) confirm(r *record, hlr gsmmap.Address, located bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	r.profile, r.hlr, r.located = cmp.Or(r.incoming, r.profile, &subscriber.Profile{}), hlr, located
}

// updateLater is process Update_Location_VLR (TS 23.018 7.1.2.17): the HLR is
// told beside the call that brought the radio contact. The caller holds v.mu.
func (v *VLR) updateLater(r *record) {
	if r.located || r.updating != nil || v.life.Err() != nil {
		return
	}
	r.updating = make(chan struct{})
	v.spawn(func(ctx context.Context) {
		err := v.updateHLR(ctx, r)
		if v.endUpdate(r, err, nil); err != nil && ctx.Err() == nil {
			v.faults.Add(v.log, "location_update_failed", tally.Err(err))
		}
	})
}

// restoreSubscriberData is process Restore_Subscriber_Data_VLR (TS 23.018 7.2.3.2).
// It starts when after is closed, or at once if that is nil. The caller holds v.mu.
func (v *VLR) restoreSubscriberData(r *record, located bool, after <-chan struct{}) {
	if r.profile != nil || r.updating != nil || v.life.Err() != nil {
		return
	}
	r.updating = make(chan struct{})
	v.spawn(func(ctx context.Context) {
		if after != nil {
			select {
			case <-after:
			case <-ctx.Done():
			}
		}
		hlr, err := v.home(r.imsi)
		var res *gsmmap.RestoreDataRes
		if err == nil {
			res, err = v.ep.RestoreData(context.WithValue(ctx, recordKey{}, r), hlr, &gsmmap.RestoreDataArg{IMSI: r.imsi, VLRCapability: v.capability()})
		}
		if err == nil {
			// A call may page as soon as the data are confirmed, and that contact must find the flag.
			v.mu.Lock()
			r.missedMessage = r.missedMessage || res.MSNotReachable
			v.mu.Unlock()
			v.confirm(r, res.HLRNumber, located)
		} else if ctx.Err() == nil {
			v.faults.Add(v.log, "restoration_failed", tally.Err(err))
		}
		v.endUpdate(r, err, nil)
	})
}

// Detach notes that a handset has been switched off. After the purge time its record goes.
func (v *VLR) Detach(imsi gsmmap.IMSI) {
	v.mu.Lock()
	defer v.mu.Unlock()
	r := v.records[imsi]
	if r == nil || r.detached || v.life.Err() != nil {
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(v.cfg.PurgeTime, func() {
		v.mu.Lock()
		defer v.mu.Unlock()
		if r.purge == timer {
			v.delete(r, nil)
			v.spawn(func(ctx context.Context) { v.purgeMS(ctx, imsi) })
		}
	})
	r.detached, r.purge = true, timer
	v.StatusChanged(imsi)
}

// purgeMS spares the HLR from asking about a subscriber who is gone (TS 29.002 8.1.6).
func (v *VLR) purgeMS(ctx context.Context, imsi gsmmap.IMSI) {
	hlr, err := v.home(imsi)
	if err == nil {
		_, err = v.ep.PurgeMS(ctx, hlr, &gsmmap.PurgeMSArg{IMSI: imsi, VLRNumber: v.cfg.VLRNumber})
	}
	if err != nil && ctx.Err() == nil {
		v.faults.Add(v.log, "purge_failed", tally.Err(err))
	}
}
