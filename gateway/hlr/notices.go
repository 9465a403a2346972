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
	if !h.background(func(ctx context.Context) { h.deliverAll(ctx, imsi); close(done) }) {
		return
	}
	select {
	case <-done:
	case <-ctx.Done():
	case <-time.After(notifyWait):
	}
}

// deliverAll delivers a subscriber's notices in turn, and waits for those that are under way.
func (h *HLR) deliverAll(ctx context.Context, imsi gsmmap.IMSI) {
	for {
		switch notices, underWay := h.takeNotices(ctx, imsi, 1); {
		case underWay != nil:
			select {
			case <-underWay:
			case <-ctx.Done():
				return
			}
		case len(notices) > 0:
			h.deliver(ctx, notices[0])
		default:
			return
		}
	}
}

// takeNotices leases notices from the store. If one for imsi is under way
// already, it returns instead a channel that is closed when that is over.
func (h *HLR) takeNotices(ctx context.Context, imsi gsmmap.IMSI, limit int) (notices []subscriber.Notice, underWay <-chan struct{}) {
	ctx, cancel := context.WithTimeout(ctx, h.cfg.StoreTimeout)
	defer cancel()
	select {
	case h.deliveries.taking <- struct{}{}:
		defer func() { <-h.deliveries.taking }()
	case <-ctx.Done():
		return nil, nil
	}
	if underWay = h.deliveries.of(imsi); underWay != nil {
		return nil, underWay
	}
	// The lease outlasts a delivery, and is the pause before another attempt.
	notices, err := h.store.Notices(ctx, imsi, limit, 2*h.cfg.VLRTimeout+3*h.cfg.StoreTimeout)
	_ = h.storeError(err) // it is counted there
	for _, n := range notices {
		h.deliveries.begin(n.IMSI)
	}
	return notices, nil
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
			notices, _ := h.takeNotices(ctx, gsmmap.IMSI{}, batch)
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
	defer h.deliveries.end(n.IMSI)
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
