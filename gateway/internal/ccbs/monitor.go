package ccbs

import (
	"context"
	"slices"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
)

const (
	// auditTime is how often monitoring is asked for again. That finds a
	// subscriber who has moved, and makes up for a lost report or a VLR's restart.
	auditTime = 30 * time.Second
	// lingerTime is how long monitoring outlasts its last request, so that the reports on their way find it.
	lingerTime = 500 * time.Millisecond
)

// wanted reports whether the party's status matters.
func (p *party) wanted() bool {
	return len(p.queue) > 0 || slices.ContainsFunc(p.made, func(r *request) bool { return r.suspended })
}

// stir has the party's monitoring looked at.
func (p *party) stir() {
	select {
	case p.wake <- struct{}{}:
	default:
	}
}

// watch has the VLR monitor a party for as long as that is wanted (TS 29.002 21.6.2), and in the end forgets the party.
func (q *Queues) watch(ctx context.Context, p *party) {
	for monitored := false; ; {
		select {
		case <-p.wake:
		case <-time.After(auditTime):
		case <-ctx.Done():
			return
		}
		q.mu.Lock()
		wanted, reported := p.wanted(), p.reported
		q.mu.Unlock()
		if wanted {
			monitored = true
			status := q.network.SetReporting(ctx, p.imsi, gsmmap.ReportingStateStartMonitoring)
			q.mu.Lock()
			if p.reported == reported { // else a report has overtaken the answer
				q.setStatus(p, status)
			}
			q.mu.Unlock()
			continue
		}
		if monitored && pause(ctx, lingerTime, nil) {
			q.network.SetReporting(ctx, p.imsi, gsmmap.ReportingStateStopMonitoring)
		}
		if monitored = false; q.forget(p) {
			return
		}
	}
}

// forget drops what was known of a party's status, and the party if it has no more part in anything.
func (q *Queues) forget(p *party) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if p.idle = false; len(p.made)+len(p.queue) > 0 || p.serving != nil {
		return false
	}
	delete(q.parties, p.imsi)
	return true
}

// pause reports whether the time has passed with ctx and unless still open.
func pause(ctx context.Context, d time.Duration, unless <-chan struct{}) bool {
	select {
	case <-time.After(d):
		return true
	case <-unless:
	case <-ctx.Done():
	}
	return false
}

// setStatus resumes the requests of a party who has become idle, and serves those that wait for them.
func (q *Queues) setStatus(p *party, status gsmmap.CCBSSubscriberStatus) {
	if idle := status == gsmmap.CCBSSubscriberStatusCCBSIdle; idle != p.idle {
		p.idle = idle
		p.reported++
	}
	if !p.idle {
		return
	}
	for _, r := range p.made {
		if r.suspended {
			r.suspended = false
			q.review(r.destination)
			if !p.wanted() {
				p.stir()
			}
		}
	}
	q.review(p)
}

// Report takes a StatusReport (TS 29.002 21.6.3). It reports false if no one is waiting for such reports.
func (q *Queues) Report(arg *gsmmap.StatusReportArg) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	p := q.parties[arg.IMSI]
	if p == nil {
		return false
	}
	if e := arg.EventReportData; e != nil && e.CCBSSubscriberStatus != nil && p.wanted() {
		p.reported++
		q.setStatus(p, *e.CCBSSubscriberStatus)
	}
	if c := arg.CallReportdata; c != nil && c.MonitoringMode != nil && c.CallOutcome != nil {
		p.tell(report{*c.MonitoringMode, *c.CallOutcome})
	}
	return true
}

// NotRouted takes the outcome of a CCBS call for which the destination's VLR gave no roaming number.
// No one else is recalled until that VLR says again that the destination is idle.
func (q *Queues) NotRouted(destination gsmmap.IMSI, outcome gsmmap.CallOutcome) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if p := q.parties[destination]; p != nil {
		q.setStatus(p, gsmmap.CCBSSubscriberStatusCCBSNotReachable)
		p.tell(report{gsmmap.MonitoringModeBSide, outcome})
	}
}

// tell gives a report on the party's side of a call to the request that awaits one.
func (p *party) tell(news report) {
	about := p.made
	if news.side == gsmmap.MonitoringModeBSide {
		about = p.queue
	}
	for _, r := range about {
		select {
		case r.reports <- news:
		default:
		}
	}
}
