package ccbs

import (
	"context"
	"errors"
	"slices"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
)

const (
	// CallTime is how long the CCBS call may take to have an outcome, once the caller has accepted the recall.
	CallTime = 30 * time.Second
	// reportTime is how long the destination's report is awaited after the caller's.
	reportTime = 2 * time.Second
)

// report is what one side's VLR says of a CCBS call.
type report struct {
	side    gsmmap.MonitoringMode
	outcome gsmmap.CallOutcome
}

// fate is what becomes of a request that has had its turn.
type fate uint8

const (
	ended fate = iota
	retained
	suspended
)

// review starts on the first request that waits for an idle party. The caller holds q.mu.
func (q *Queues) review(b *party) {
	i := slices.IndexFunc(b.queue, func(r *request) bool { return !r.suspended })
	if i < 0 || !b.idle || b.serving != nil {
		return
	}
	r, reported := b.queue[i], b.reported
	b.serving = r
	q.serving.Add(1)
	q.network.Go(func(ctx context.Context) {
		f := q.serve(ctx, r, reported)
		q.mu.Lock()
		defer q.mu.Unlock()
		b.serving, r.reports = nil, nil
		q.serving.Add(-1)
		switch f {
		case ended:
			q.remove(r)
		case suspended:
			r.suspended = true
			r.caller.stir()
		case retained:
		}
		if ctx.Err() == nil {
			q.review(b)
		}
	})
}

// serve recalls the caller once the destination has stayed idle for the guard time (TS 29.002 21.6.4).
func (q *Queues) serve(ctx context.Context, r *request, reported uint64) fate {
	if !pause(ctx, q.cfg.IdleGuard, r.gone) {
		return ended
	}
	q.mu.Lock()
	reports, free := make(chan report, 2), r.destination.idle && r.destination.reported == reported
	r.reports = reports
	q.mu.Unlock()
	if !free {
		return retained
	}
	outcome, err := q.network.RemoteUserFree(ctx, &gsmmap.RemoteUserFreeArg{
		IMSI: r.caller.imsi, CallInfo: r.data.CallInfo, CCBSFeature: r.data.CCBSFeature, TranslatedBNumber: r.data.TranslatedBNumber,
	})
	switch {
	case errors.Is(err, gsmmap.ErrAbsentSubscriber), errors.Is(err, gsmmap.ErrBusySubscriber):
		return suspended
	case err != nil:
		return ended
	case outcome == gsmmap.RUFOutcomeNoResponseFromBusyMS, outcome == gsmmap.RUFOutcomeUDUBFromBusyMS:
		return suspended
	case outcome != gsmmap.RUFOutcomeAccepted:
		return ended
	}
	return awaitCall(ctx, reports)
}

// awaitCall keeps a request only if the destination's VLR says that they were busy again.
func awaitCall(ctx context.Context, reports <-chan report) fate {
	timer := time.NewTimer(CallTime)
	defer timer.Stop()
	for {
		select {
		case r := <-reports:
			switch {
			case r.side == gsmmap.MonitoringModeBSide && r.outcome == gsmmap.CallOutcomeBusy:
				return retained
			case r.side == gsmmap.MonitoringModeBSide, r.outcome == gsmmap.CallOutcomeFailure:
				return ended
			}
			timer.Reset(reportTime)
		case <-timer.C:
			return ended
		case <-ctx.Done():
			return ended
		}
	}
}
