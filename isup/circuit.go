package isup

import (
	"log/slog"
	"time"
)

// blocks is the set of reasons for which a circuit takes no outgoing call.
type blocks uint8

const (
	blockedLocally blocks = 1 << iota
	blockedRemotely
	blockedByHardware // at the peer
	unequippedAtPeer

	remoteBlocks = blockedRemotely | blockedByHardware | unequippedAtPeer
)

type circuit struct {
	trunk      *trunk
	cic        CIC
	controlled bool // we win a dual seizure
	state      state
	blocks     blocks
	crossed    bool // the call came in while our GRS was unacknowledged
	suspicion  suspicion

	listed     bool // in a freeList
	prev, next *circuit

	call     *Call    // in the incoming and outgoing states
	rel      *Message // while releasing
	giveUp   time.Time
	requests [requestKinds]*request

	timer    *time.Timer // no state runs two at once; T5 is giveUp
	deadline time.Time   // zero if the timer is stopped
	// alarm is when the runtime's timer fires, or zero. One that is too early is left alone, so most calls move none.
	alarm time.Time
}

func (c *circuit) peer() *peer     { return c.trunk.peer }
func (c *circuit) timers() *Timers { return &c.trunk.peer.x.timers }
func (c *circuit) post(m *Message) { c.peer().post(c.cic, m) }

func (c *circuit) fault(reason string, attrs ...slog.Attr) {
	c.peer().fault(reason, append(attrs, slog.Int("cic", int(c.cic)), slog.String("state", c.state.String()))...)
}

// enter changes the state, and stops what ran in the old one.
func (c *circuit) enter(s state) {
	c.stopTimer()
	c.await(resetRequest, nil)
	c.state, c.rel, c.crossed = s, nil, false
	c.file()
}

func (c *circuit) block(b blocks) {
	c.blocks |= b
	c.file()
}

func (c *circuit) unblock(b blocks) {
	c.blocks &^= b
	c.file()
}

// file keeps c in its trunk's free list exactly while a call may take it.
// Every change of state or blocking passes here.
func (c *circuit) file() {
	c.suspicion = unasked
	list := &c.trunk.theirs
	if c.controlled {
		list = &c.trunk.ours
	}
	available := c.state == idle && c.blocks == 0
	switch {
	case available && !c.listed:
		list.push(c)
	case !available && c.listed:
		list.remove(c)
	}
	c.listed = available
}

func (c *circuit) startTimer(d time.Duration) {
	c.deadline = time.Now().Add(d)
	if c.alarm.IsZero() || c.alarm.After(c.deadline) {
		c.setAlarm(d)
	}
}

func (c *circuit) setAlarm(d time.Duration) {
	if c.alarm = c.deadline; c.timer != nil {
		c.timer.Reset(d)
		return
	}
	c.timer = time.AfterFunc(d, func() { c.peer().locked(c.ring) })
}

func (c *circuit) ring() {
	if c.alarm = (time.Time{}); c.deadline.IsZero() {
		return
	}
	if left := time.Until(c.deadline); left > 0 {
		c.setAlarm(left)
		return
	}
	c.stopTimer()
	c.handle(evTimeout, nil)
}

func (c *circuit) stopTimer() { c.deadline = time.Time{} }

// detach takes the call off the circuit.
func (c *circuit) detach() *Call {
	call := c.call
	if call != nil {
		c.call, call.circuit = nil, nil
	}
	return call
}

// evict takes the circuit from its call, if it has one. A call that has had no
// backward message is tried again (Q.764 2.8.1), and any other ends.
func (c *circuit) evict(cause Cause) {
	switch call := c.detach(); {
	case call == nil:
	case call.sent != nil:
		c.peer().displaced = append(c.peer().displaced, call)
	default:
		call.end(withCause(REL, cause), nil)
	}
}

// clear makes the circuit idle without a word to the peer.
func (c *circuit) clear(cause Cause) {
	c.evict(cause)
	c.enter(idle)
}

// release ends the call, if there is one, and sends rel (Q.764 2.3).
func (c *circuit) release(rel *Message) {
	c.enter(releasing)
	t := c.timers()
	c.rel, c.giveUp = rel, time.Now().Add(t.T5)
	c.startTimer(min(t.T1, t.T5))
	c.post(c.peer().x.withCongestionLevel(rel))
	if call := c.detach(); call != nil {
		call.end(rel.Clone(), nil)
	}
}

// reset sends RSC (Q.764 2.9.3.1).
func (c *circuit) reset() { c.peer().reset([]*circuit{c}) }
