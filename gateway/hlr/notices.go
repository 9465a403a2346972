package hlr

import (
	"context"
	"errors"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/isd"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

const (
	// noticePause is the time between looks for changes that others made.
	noticePause = 500 * time.Millisecond
	// maxDeliveries bounds the notices that are under way.
	maxDeliveries = 256
	// maxAttempts is how often a silent VLR is tried.
	maxAttempts = 10
	// notifyWait is how long a change's author waits for the VLR.
	notifyWait = 2 * time.Second
)

// Notify brings the serving VLR up to date with a subscriber's changes now, and
// waits briefly for that. Without it, they get there within a second.
func (h *HLR) Notify(ctx context.Context, imsi gsmmap.IMSI) {
	done := make(chan struct{})
	if !h.background(func(ctx context.Context) {
		defer close(done)
		for notices := h.notices(ctx, imsi, 1); len(notices) > 0; notices = h.notices(ctx, imsi, 1) {
			h.deliver(ctx, notices[0])
		}
	}) {
		return
	}
	select {
	case <-done:
	case <-ctx.Done():
	case <-time.After(notifyWait):
	}
}

func (h *HLR) notices(ctx context.Context, imsi gsmmap.IMSI, limit int) []subscriber.Notice {
	ctx, cancel := context.WithTimeout(ctx, h.cfg.StoreTimeout)
	defer cancel()
	// The lease outlasts a delivery, and is the pause before another attempt.
	notices, err := h.store.Notices(ctx, imsi, limit, 2*h.cfg.VLRTimeout+3*h.cfg.StoreTimeout)
	_ = h.storeError(err) // it is counted there
	return notices
}

func (h *HLR) deliverNotices(ctx context.Context) {
	const batch = maxDeliveries / 4
	slots := make(chan struct{}, maxDeliveries)
	for sleep(ctx, noticePause) {
		for more := true; more; {
			// A notice must not spend its lease in a queue, so the places are taken first.
			for range batch {
				slots <- struct{}{}
			}
			notices := h.notices(ctx, gsmmap.IMSI{}, batch)
			for range batch - len(notices) {
				<-slots
			}
			for _, n := range notices {
				if !h.background(func(ctx context.Context) { h.deliver(ctx, n); <-slots }) {
					return
				}
			}
			more = len(notices) == batch
		}
	}
}

// deliver settles a notice, unless it is worth trying again.
func (h *HLR) deliver(ctx context.Context, n subscriber.Notice) {
	switch err := h.tellVLR(ctx, n); {
	case ctx.Err() != nil:
		return
	case err == nil, errors.Is(err, gsmmap.ErrUnidentifiedSubscriber):
		// A VLR without the record gets all of it when it next needs it.
	case n.Attempts < maxAttempts && (!isMAPError(err) || errors.Is(err, gsmmap.ErrSystemFailure)):
		h.fault("change_delayed", err)
		return
	default:
		h.fault("change_not_delivered", err)
	}
	ctx, cancel := context.WithTimeout(ctx, h.cfg.StoreTimeout)
	defer cancel()
	_ = h.storeError(h.store.Settle(ctx, n.ID))
}

// tellVLR is the processes Insert_Subs_Data_Stand_Alone_HLR and
// Delete_Subscriber_Data_HLR (TS 29.002 20.3). It sends the data as they are by now.
func (h *HLR) tellVLR(ctx context.Context, n subscriber.Notice) error {
	r, err := h.byIMSI(ctx, n.IMSI)
	if err == nil {
		r, err = h.awaitUpdate(ctx, r)
	}
	if err != nil && !errors.Is(err, gsmmap.ErrUnknownSubscriber) {
		return err
	}
	to, err := n.VLR.SCCP(vlrSSN)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, h.cfg.VLRTimeout)
	defer cancel()
	withdraw := func() error {
		_, err := h.ep.CancelLocation(ctx, to, &gsmmap.CancelLocationArg{
			Identity: gsmmap.Identity{IMSI: n.IMSI}, CancellationType: new(gsmmap.CancellationTypeSubscriptionWithdraw),
		})
		return err
	}
	there := r != nil && r.Location.VLR == n.VLR && holdsProfile(r.Location)
	switch {
	case n.Before == nil && !there:
		return withdraw()
	case n.Before == nil || !there:
		return nil // a location update has overtaken the notice
	case h.roamingBarred(&r.Profile, r.Location):
		if err := withdraw(); err != nil {
			return err
		}
		_, err := h.update(ctx, n.IMSI, func(r *subscriber.Record) error {
			r.Location.Deregistered = r.Location.Deregistered || r.Location.VLR == n.VLR
			return nil
		})
		return err
	}
	deletion, insertions := isd.Changes(n.IMSI, h.profileAt(n.Before, r.Location), h.profileAt(&r.Profile, r.Location))
	if deletion != nil {
		_, err = h.ep.DeleteSubscriberData(ctx, to, deletion)
	}
	for i := 0; i < len(insertions) && err == nil; i++ {
		_, err = h.ep.InsertSubscriberData(ctx, to, insertions[i])
	}
	return err
}
