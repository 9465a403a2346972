package isup

import (
	"log/slog"
	"slices"
	"time"
)

// A circuit can await one acknowledgement of each kind.
type requestKind uint8

const (
	resetRequest requestKind = iota
	blockingRequest
	requestKinds
)

// maxGroup is the most circuits that a group message may affect (Q.763 3.43).
const maxGroup = 32

// request is a reset, blocking or unblocking that is repeated until each of
// its circuits is acknowledged (Q.764 2.9.3, 2.9.4).
type request struct {
	peer     *peer
	message  MessageType // RSC, BLO or UBL; neighbours share the group form
	circuits []*circuit  // by rising CIC
	waiting  int
	timer    *time.Timer
	slowAt   time.Time
	slow     bool
}

var groupForms = map[MessageType]MessageType{RSC: GRS, BLO: CGB, UBL: CGU}

// request sends RSC, BLO or UBL for circuits, and keeps the slice.
func (p *peer) request(t MessageType, circuits []*circuit) {
	if len(circuits) == 0 {
		return
	}
	r := &request{peer: p, message: t, circuits: circuits}
	for _, c := range circuits {
		c.await(r.kind(), r)
	}
	r.start()
}

// await replaces the circuit's request of that kind by r, which may be nil.
func (c *circuit) await(kind requestKind, r *request) {
	if old := c.requests[kind]; old != nil {
		if old.waiting--; old.waiting == 0 {
			old.timer.Stop()
		}
	}
	if c.requests[kind] = r; r != nil {
		r.waiting++
	}
}

func (r *request) kind() requestKind {
	if r.message == RSC {
		return resetRequest
	}
	return blockingRequest
}

func (r *request) intervals() (short, long time.Duration) {
	switch t := &r.peer.x.timers; {
	case r.message != RSC:
		return t.T12, t.T13
	case len(r.circuits) > 1:
		return t.T22, t.T23
	default:
		return t.T16, t.T17
	}
}

// start sends the request as if for the first time.
func (r *request) start() {
	_, long := r.intervals()
	r.slowAt, r.slow = time.Now().Add(long), false
	r.send()
	r.schedule()
}

func (r *request) slowDown() {
	r.slow = true
	r.schedule()
}

func (r *request) schedule() {
	short, wait := r.intervals()
	switch {
	case r.onlyOnce():
		wait = short
	case !r.slow:
		wait = min(short, time.Until(r.slowAt))
	}
	if r.timer == nil {
		r.timer = time.AfterFunc(wait, func() { r.peer.locked(r.expire) })
	} else {
		r.timer.Reset(wait)
	}
}

func (r *request) onlyOnce() bool { return r.message == RSC && r.circuits[0].trunk.noReset }

// pending returns the circuits that still await the acknowledgement.
func (r *request) pending() []*circuit {
	return slices.DeleteFunc(slices.Clone(r.circuits), func(c *circuit) bool { return c.requests[r.kind()] != r })
}

func (r *request) expire() {
	if r.waiting == 0 {
		return
	}
	pending := r.pending()
	if r.peer.reachable() {
		pending[0].fault("not_acknowledged", slog.String("type", r.message.String()), slog.Int("circuits", len(pending)))
	}
	if r.onlyOnce() {
		for _, c := range pending {
			c.enter(idle)
		}
		return
	}
	r.slow = r.slow || !time.Now().Before(r.slowAt)
	r.send()
	r.schedule()
}

func (r *request) send() {
	reachable := r.peer.reachable()
	r.peer.missed = r.peer.missed || !reachable
	for rest := r.pending(); len(rest) > 0; {
		n := runLength(rest)
		if reachable {
			r.peer.post(rest[0].cic, r.messageFor(n))
		}
		if r.message == RSC {
			// The state says which acknowledgement to expect.
			for _, c := range rest[:n] {
				if c.state = groupResetting; n == 1 {
					c.state = resetting
				}
			}
		}
		rest = rest[n:]
	}
}

// runLength returns how many of the first circuits go into one message.
func runLength(circuits []*circuit) int {
	n := 1
	for n < len(circuits) && n < maxGroup+2 && circuits[n].cic == circuits[0].cic+CIC(n) {
		n++
	}
	if n == maxGroup+1 {
		return maxGroup - 1 // so that the last circuit is not left alone
	}
	return min(n, maxGroup)
}

func (r *request) messageFor(circuits int) *Message {
	if circuits == 1 {
		return New(r.message)
	}
	group := RangeAndStatus{Range: uint8(circuits - 1)}
	if r.message != RSC {
		group = group.blank()
		for i := range CIC(circuits) {
			group.mark(i)
		}
	}
	return New(groupForms[r.message], group)
}
