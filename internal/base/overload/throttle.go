package overload

import (
	"sync"
	"sync/atomic"
	"time"
)

const (
	// Each report cuts the rate by this factor. It then grows ever faster, so that a cut which
	// was too deep does not last: after a second without a report, by this multiple of itself in a second.
	cut    = 0.88
	growth = 16
	// minRate keeps a trickle going, by which the peer's recovery shows.
	minRate = 100
	// A level falls by one in levelTime, and all restriction ends after quietTime without a report.
	levelTime = 2 * Interval
	quietTime = 800 * time.Millisecond
	// maxPeers bounds what is remembered, since a report may name any peer.
	maxPeers = 4096
)

// Throttles holds back the new work for peers that have reported congestion.
// It lowers the rate to a peer at each report, and raises it in between. The
// zero value is ready, and safe for concurrent use.
type Throttles[K comparable] struct {
	count atomic.Int32 // of peers, to spare traffic the lock
	mu    sync.Mutex
	peers map[K]*throttle
}

type throttle struct {
	level, highest Level
	reported       time.Time

	// rate is zero until the traffic has been measured once.
	rate, tokens float64
	refilled     time.Time
	// passed counts the work since the last cut.
	passed int
	cutAt  time.Time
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
		p = &throttle{cutAt: now}
		t.peers[peer] = p
		t.count.Store(int32(len(t.peers)))
	}
	if level >= p.levelAt(now) {
		p.level, p.reported = level, now
	}
	p.highest = max(p.highest, level)
	if since := now.Sub(p.cutAt); since >= Interval {
		// What has passed may be less than the rate allowed. A pause is no measure, though.
		measured := float64(p.passed) / since.Seconds()
		if p.rate > 0 {
			measured = min(p.rate, max(measured, p.rate*cut))
		}
		p.rate, p.passed, p.cutAt, p.refilled = max(minRate, cut*measured), 0, now, now
	}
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
	case p.rate > 0:
		elapsed := now.Sub(p.refilled).Seconds()
		if p.tokens < 1 { // a rate that holds nothing back has no need to grow
			p.rate *= 1 + growth*now.Sub(p.cutAt).Seconds()*elapsed
		}
		if p.tokens, p.refilled = min(p.tokens+p.rate*elapsed, 1+p.rate*Interval.Seconds()), now; p.tokens < 1 {
			return false
		}
		p.tokens--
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
	now := time.Now()
	if p := t.find(peer, now); p != nil && now.Sub(p.reported) < levelTime {
		return p.level
	}
	return 0
}
