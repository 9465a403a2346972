package vlr

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/csi"
	"github.com/mapgw/mapgw/gateway/internal/isd"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// record is an IMSI record. The three restoration indicators are those of TS 23.007.
type record struct {
	imsi gsmmap.IMSI
	// present ends when the record is deleted. After a Cancel Location its cause is a *cancellation.
	present context.Context
	remove  context.CancelCauseFunc

	// profile is nil until it is "subscriber data confirmed by HLR". It is replaced, never changed.
	profile *subscriber.Profile
	// located is "location information confirmed in HLR".
	located bool
	// contacted is zero until the record is "confirmed by radio contact".
	contacted time.Time
	contact   Contact
	detached  bool
	// restricted is "roaming restriction due to unsupported feature" (TS 29.002 8.8.1.3).
	restricted bool
	// missedMessage is the flag MNRF: the HLR is to be told of the next radio contact.
	missedMessage bool
	hlr           gsmmap.Address
	vectors       []vector // unused, the oldest first
	fetching      *bool    // stands for the fetch whose vectors are still wanted
	purge         *time.Timer
	tmsi          TMSI
	successor     *successor
	callsPaging   atomic.Int32

	// updating is closed when the location update or restoration that is under way ends.
	updating chan struct{}
	incoming *subscriber.Profile // what that has brought so far
}

func (r *record) stopPurge() {
	if r.purge != nil {
		r.purge.Stop()
		r.purge = nil
	}
}

// cancellation is why a record went, if the HLR cancelled it.
type cancellation struct{ *gsmmap.CancelLocationArg }

func (cancellation) Error() string { return "the HLR cancelled the location" }

func withdraws(arg *gsmmap.CancelLocationArg) bool {
	return arg.CancellationType != nil && *arg.CancellationType == gsmmap.CancellationTypeSubscriptionWithdraw
}

// moved returns the Cancel Location with which the subscriber left for another VLR, or nil.
func (r *record) moved() *gsmmap.CancelLocationArg {
	var c cancellation
	if !errors.As(context.Cause(r.present), &c) || withdraws(c.CancelLocationArg) {
		return nil
	}
	return c.CancelLocationArg
}

// obtain returns a subscriber's record, or else a skeleton. The caller holds v.mu.
func (v *VLR) obtain(imsi gsmmap.IMSI) *record {
	r := v.records[imsi]
	if r == nil {
		r = &record{imsi: imsi}
		r.present, r.remove = context.WithCancelCause(context.Background())
		v.records[imsi] = r
	}
	return r
}

// delete removes a record, which may be nil. The caller holds v.mu.
func (v *VLR) delete(r *record, cause error) {
	if r != nil && v.records[r.imsi] == r {
		delete(v.records, r.imsi)
		delete(v.tmsis, r.tmsi)
		r.stopPurge()
		r.remove(cause)
	}
}

// settled waits until no update of r is under way, and returns with v.mu held unless it fails.
func (v *VLR) settled(ctx context.Context, r *record) error {
	for v.mu.Lock(); r.updating != nil; v.mu.Lock() {
		updating := r.updating
		v.mu.Unlock()
		select {
		case <-updating:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// Profile returns what the HLR has said of a subscriber, or nil. The caller must not change it.
func (v *VLR) Profile(imsi gsmmap.IMSI) *subscriber.Profile {
	v.mu.Lock()
	defer v.mu.Unlock()
	if r := v.records[imsi]; r != nil {
		return r.profile
	}
	return nil
}

// Forget loses a subscriber's record and tells no one, as a restart would.
func (v *VLR) Forget(imsi gsmmap.IMSI) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.delete(v.records[imsi], nil)
}

// recordKey finds, in a handler's context, the record that its dialogue is about.
type recordKey struct{}

// insertSubscriberData takes data within a location update or a restoration, or on their own (TS 29.002 8.8.1).
func (v *VLR) insertSubscriberData(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.InsertSubscriberDataArg) (res *gsmmap.InsertSubscriberDataRes, err error) {
	d.KeepOpen() // the HLR may have more, and ends the dialogue
	if v.register != nil && !d.Initiator() && !arg.MSISDN.IsZero() {
		v.register.Renumber(ctx, arg.IMSI, arg.MSISDN)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if r, within := ctx.Value(recordKey{}).(*record); within {
		// The first part of a whole profile lifts an earlier restriction.
		r.restricted = arg.RoamingRestrictionDueToUnsupportedFeature || r.restricted && r.incoming != nil
		r.incoming, res = v.apply(r.incoming, arg)
		return res, nil
	}
	r := v.records[arg.IMSI]
	switch {
	case arg.IMSI.IsZero():
		return nil, gsmmap.ErrDataMissing
	case r == nil:
		return nil, gsmmap.ErrUnidentifiedSubscriber
	}
	r.restricted = r.restricted || arg.RoamingRestrictionDueToUnsupportedFeature
	r.change(func(p *subscriber.Profile) *subscriber.Profile {
		p, res = v.apply(p, arg)
		return p
	})
	return res, nil
}

// apply is [isd.Apply]. The answer to CAMEL data names the VLR's phases (TS 29.002 8.8.1.3).
func (v *VLR) apply(p *subscriber.Profile, arg *gsmmap.InsertSubscriberDataArg) (*subscriber.Profile, *gsmmap.InsertSubscriberDataRes) {
	p, res := isd.Apply(p, arg)
	if len(arg.RegionalSubscriptionData) > 0 {
		res.RegionalSubscriptionResponse = new(gsmmap.RegionalSubscriptionResponseRegionalSubscNotSupported)
	}
	if phases := v.cfg.CAMELPhases; arg.VLRCamelSubscriptionInfo != nil {
		if res.SupportedCamelPhases, res.OfferedCamel4CSIs = phases, csi.Offered(phases, false); phases.IsZero() {
			p.CAMEL = subscriber.CAMEL{}
		}
	}
	return p, res
}

func (v *VLR) deleteSubscriberData(_ context.Context, _ *gsmmap.Dialogue, arg *gsmmap.DeleteSubscriberDataArg) (*gsmmap.DeleteSubscriberDataRes, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	r := v.records[arg.IMSI]
	if r == nil {
		return nil, gsmmap.ErrUnidentifiedSubscriber
	}
	r.restricted = r.restricted && !arg.RoamingRestrictionDueToUnsupportedFeature
	r.change(func(p *subscriber.Profile) *subscriber.Profile { return isd.Delete(p, arg) })
	return nil, nil
}

// change alters the profile, and the one that an update is about to put in its place.
func (r *record) change(alter func(*subscriber.Profile) *subscriber.Profile) {
	for _, p := range []**subscriber.Profile{&r.profile, &r.incoming} {
		if *p != nil {
			*p = alter(*p)
		}
	}
}

// cancelLocation deletes a record. Paging for it stops (TS 23.018 5.2.1, 5.2.3).
func (v *VLR) cancelLocation(ctx context.Context, _ *gsmmap.Dialogue, arg *gsmmap.CancelLocationArg) (*gsmmap.CancelLocationRes, error) {
	imsi := arg.Identity.IMSI
	if with := arg.Identity.IMSIWithLMSI; with != nil {
		imsi = with.IMSI
	}
	if v.register != nil {
		defer v.register.Cancel(ctx, imsi, withdraws(arg))
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.delete(v.records[imsi], cancelledBy(arg, v.records[imsi]))
	return nil, nil
}

// reset has a restarted HLR's subscribers register again at their next radio contact (TS 29.002 8.10.1).
func (v *VLR) reset(_ context.Context, _ *gsmmap.Dialogue, arg *gsmmap.ResetArg) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	for imsi, r := range v.records {
		affected := arg.HLRList == nil && r.hlr == arg.SendingNodenumber.HLRNumber
		for _, id := range arg.HLRList {
			affected = affected || strings.HasPrefix(imsi.String(), id.String())
		}
		r.located = r.located && !affected
	}
	return nil
}
