package overload

import (
	"sync"
	"sync/atomic"
	"time"
)

const (
	// What has passed on average is what the peer can do, as long as it is neither idle nor refusing. The rate
	// steps below that average while reports come, and above it while none do, and then drifts further with each Interval.
	// A report is as late as the peer's queue is long, so a quicker drift would flood and starve the peer in turn.
	stepDown, driftDown = 0.9, 0.97
	stepUp, driftUp     = 1.12, 1.02
	// deepestCut is also the first, since nothing has bounded the traffic before.
	deepestCut = 0.5
	// memory is how many Intervals the average covers.
	memory = 25
	// minRate keeps a trickle going, by which the peer's recovery shows.
	minRate = 100
	// A level falls by one in levelTime, and all restriction ends after quietTime without a report.
	levelTime = 2 * Interval
	quietTime = 800 * time.Millisecond
	// maxPeers bounds what is remembered, since a report may name any peer.
	maxPeers = 4096
)

// Throttles holds back the new work for peers that have reported congestion.
// It lowers the rate to a peer while reports come, and raises it in between. The
// zero value is ready, and safe for concurrent use.
type Throttles[K comparable] struct {
	count atomic.Int32 // of peers, to spare traffic the lock
	mu    sync.Mutex
	peers map[K]*throttle
}

type throttle struct {
	level, highest Level
	// reported is when the level was, and warned when any was.
	reported, warned time.Time

	// rate is zero until the traffic has been measured once.
	rate, tokens float64
	refilled     time.Time
	// The rate is the average times swing.
	average, swing float64
	samples        int
	// passed and held are about the work since the rate was last set.
	passed int
	held   bool
	setAt  time.Time
}

// Any reports whether some peer may be restricted.
func (t *Throttles[K]) Any() bool { return t.count.Load() > 0 }

// Report takes a peer's word that it is congested.
func (t *Throttles[K]) Report(peer K, level Level) {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := time.Now()
	p := t.find(peer, now)
	if p == nil {
		if t.sweep(now); len(t.peers) >= maxPeers {
			return
		}
		p = &throttle{setAt: now, swing: deepestCut}
		t.peers[peer] = p
		t.count.Store(int32(len(t.peers)))
	}
	if level >= p.levelAt(now) {
		p.level, p.reported = level, now
	}
	p.highest = max(p.highest, level)
	p.warned = now
	p.adjust(now)
}

// adjust sets the rate, once in an Interval.
func (p *throttle) adjust(now time.Time) {
	since := now.Sub(p.setAt)
	if since < Interval {
		return
	}
	// What has passed may be less than the rate allowed. A pause is no measure, though.
	measured, held := max(float64(p.passed)/since.Seconds(), p.rate*driftDown), p.held
	p.passed, p.held, p.setAt = 0, false, now
	switch {
	case now.Sub(p.warned) < Interval*3/2:
		p.swing = max(min(p.swing, stepDown)*driftDown, deepestCut)
	case held:
		p.swing = max(p.swing, stepUp) * driftUp
	default: // a rate that holds nothing back has no need to grow
		return
	}
	p.samples = min(p.samples+1, memory)
	p.average += (measured - p.average) / float64(p.samples)
	p.rate = max(p.average*p.swing, minRate)
}

func (p *throttle) levelAt(now time.Time) Level {
	return p.level - Level(min(now.Sub(p.reported)/levelTime, time.Duration(p.level)))
}

func (t *Throttles[K]) find(peer K, now time.Time) *throttle {
	p := t.peers[peer]
	if p != nil && now.Sub(p.reported) > quietTime {
		delete(t.peers, peer)
		t.count.Store(int32(len(t.peers)))
		return nil
	}
	return p
}

func (t *Throttles[K]) sweep(now time.Time) {
	if t.peers == nil {
		t.peers = map[K]*throttle{}
	}
	for peer := range t.peers {
		t.find(peer, now)
	}
}

// Pass reports whether a piece of new work may go to the peer.
func (t *Throttles[K]) Pass(peer K, i Importance) bool {
	if !t.Any() {
		return true
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	now := time.Now()
	p := t.find(peer, now)
	switch {
	case p == nil:
		if len(t.peers) < 8 { // so that Any does not stay true for a peer that gets no more work
			t.sweep(now)
		}
		return true
	case Level(i) > p.highest || i >= Emergency:
		return true
	case Level(i) < p.levelAt(now):
		return false
	}
	if p.adjust(now); p.rate > 0 {
		p.tokens, p.refilled = min(p.tokens+p.rate*now.Sub(p.refilled).Seconds(), 1+p.rate*Interval.Seconds()), now
		if p.tokens < 1 {
			p.held = true
			return false
		}
		p.tokens--
	} else {
		p.refilled = now
	}
	p.passed++
	return true
}

// Level returns what the peer has last reported, while that holds.
func (t *Throttles[K]) Level(peer K) Level {
	if !t.Any() {
		return 0
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.peers[peer] == nil { // which spares most traffic the clock
		return 0
	}
	now := time.Now()
	if p := t.find(peer, now); p != nil && now.Sub(p.reported) < levelTime {
		return p.level
	}
	return 0
}
