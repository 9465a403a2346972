package isup

import (
	"errors"
	"iter"
	"log/slog"
	"sync"
	"time"

	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// peer is the signalling relation with one exchange. Its lock guards its
// trunks, circuits and calls, because a group message may span trunks.
type peer struct {
	x  *Exchange
	pc mtp3.PointCode

	mu        sync.Mutex
	circuits  []*circuit // by CIC; nil where unequipped
	buf       []byte
	displaced []*Call       // calls that lost their circuit in the event at hand
	changed   chan struct{} // if not nil, closed after the next event
	missed    bool          // the peer may have missed what was sent
	outage    *time.Timer
	closed    bool
}

// locked handles one event.
func (p *peer) locked(event func()) {
	p.mu.Lock()
	defer p.unlock()
	if !p.closed {
		event()
	}
}

// unlock ends an event. Repeat attempts wait until now, so that they neither
// overtake an acknowledgement nor pick a circuit that the same message takes.
func (p *peer) unlock() {
	for _, call := range p.displaced {
		call.repeat()
	}
	p.displaced = nil
	if p.changed != nil {
		close(p.changed)
		p.changed = nil
	}
	p.mu.Unlock()
}

func (p *peer) circuit(cic CIC) *circuit {
	if int(cic) < len(p.circuits) {
		return p.circuits[cic]
	}
	return nil
}

// span yields the equipped circuits from first to last.
func (p *peer) span(first, last CIC) iter.Seq[*circuit] {
	return func(yield func(*circuit) bool) {
		for cic := first; cic <= last && int(cic) < len(p.circuits); cic++ {
			if c := p.circuits[cic]; c != nil && !yield(c) {
				return
			}
		}
	}
}

func (p *peer) all() iter.Seq[*circuit] { return p.span(0, MaxCIC) }

func (p *peer) reachable() bool { return p.x.network.Reachable(p.pc) }

func (p *peer) fault(reason string, attrs ...slog.Attr) {
	p.x.faults.Add(p.x.log, reason, append(attrs, slog.Uint64("peer", uint64(p.pc)))...)
}

func (p *peer) drop(reason string, m *Message) {
	p.fault(reason, slog.Int("cic", int(m.CIC)), slog.String("type", m.Type.String()))
}

// send returns a *ReleaseError if m did not go out.
func (p *peer) send(cic CIC, m *Message) error {
	var err error
	if p.buf, err = m.appendOn(p.buf[:0], cic); err != nil {
		return &ReleaseError{Cause: CauseInvalidMessage, Err: err}
	}
	// The SLS is the CIC's low bits (Q.704 2.2), which keeps a circuit's order.
	err = p.x.network.Send(mtp3.Message{DPC: p.pc, SI: mtp3.ISUP, SLS: mtp3.SLS(cic & 0xf), Data: p.buf})
	switch {
	case err == nil:
		return nil
	case errors.Is(err, mtp3.ErrCongested):
		return &ReleaseError{Cause: CauseCongestion, Err: err}
	}
	p.missed = true
	return &ReleaseError{Cause: CauseNetworkOutOfOrder, Err: err}
}

// post sends a message whose loss a timer, here or at the peer, makes good.
func (p *peer) post(cic CIC, m *Message) {
	if err := p.send(cic, m); err != nil {
		p.fault("not_sent", slog.Int("cic", int(cic)), slog.String("type", m.Type.String()), tally.Err(err))
	}
}

func (p *peer) receive(m *Message) {
	switch m.Type {
	case GRS, GRA, CGB, CGU, CGBA, CGUA, CQM, CQR:
		p.receiveGroup(m)
	default:
		if c := p.circuit(m.CIC); c != nil {
			c.receive(m)
		} else {
			p.unequipped(m)
		}
	}
}

// unequipped answers a message for a circuit that does not exist (Q.764 2.12).
func (p *peer) unequipped(m *Message) {
	p.drop("unequipped_cic", m)
	if m.Type != UCIC && m.Type != CFN {
		p.post(m.CIC, New(UCIC))
	}
}

// pause releases the calls that are being set up. Answered ones need no
// signalling for now, and get a while for the route to return (Q.764 2.14).
func (p *peer) pause() {
	p.missed = true
	if p.reachable() {
		return
	}
	for c := range p.all() {
		switch {
		case c.trunk.noReset:
			c.clear(CauseNetworkOutOfOrder)
			c.unblock(remoteBlocks)
		case c.call != nil && !c.state.answered():
			c.release(withCause(REL, CauseNetworkOutOfOrder))
		}
	}
	if p.outage != nil {
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(p.x.timers.Outage, func() {
		p.locked(func() {
			if p.outage != timer {
				return
			}
			if p.outage = nil; !p.reachable() {
				p.releaseAll(CauseNetworkOutOfOrder)
			}
		})
	})
	p.outage = timer
}

// resume sends at once what the peer has yet to acknowledge.
func (p *peer) resume() {
	if !p.missed || !p.reachable() {
		return
	}
	p.missed = false
	p.endOutage()
	seen := map[*request]bool{nil: true}
	for c := range p.all() {
		if c.state == releasing {
			p.post(c.cic, c.rel)
		}
		for _, r := range c.requests {
			if !seen[r] {
				seen[r] = true
				r.start()
			}
		}
	}
}

func (p *peer) endOutage() {
	if p.outage != nil {
		p.outage.Stop()
		p.outage = nil
	}
}

// userPartUnavailable gives up the calls whose IAM has found no ISUP.
func (p *peer) userPartUnavailable() {
	p.fault("peer_has_no_isup")
	p.missed = true
	for c := range p.all() {
		if c.state == outSetup {
			c.release(withCause(REL, CauseNetworkOutOfOrder))
		}
	}
}

func (p *peer) releaseAll(cause Cause) {
	for c := range p.all() {
		if c.call != nil {
			c.release(withCause(REL, cause))
		}
	}
}

func (p *peer) close() {
	p.locked(func() {
		p.releaseAll(CauseTemporaryFailure)
		p.endOutage()
		for c := range p.all() {
			c.enter(idle)
			c.await(blockingRequest, nil)
			if c.timer != nil {
				c.timer.Stop()
			}
		}
		p.closed = true
	})
}

func (p *peer) encodes(m *Message) bool {
	var err error
	p.buf, err = m.appendOn(p.buf[:0], 0)
	return err == nil
}
