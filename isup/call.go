package isup

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"sync/atomic"
)

const (
	// queueSize is how many messages a call holds for call control. The last
	// place is kept for the REL, and the last few for messages that change state.
	queueSize    = 32
	queueReserve = 4
	// maxRepeats bounds the automatic repeat attempts of a call.
	maxRepeats = 3
)

// Call is one leg of a call, incoming or outgoing. Its methods are safe for
// concurrent use, and only [Call.CollectDigits] and [Call.AwaitContinuity] wait.
type Call struct {
	trunk    *trunk
	messages chan *Message
	ctx      context.Context
	cancel   context.CancelCauseFunc
	ending   atomic.Bool

	// The peer's lock guards the rest.
	circuit   *circuit // nil once the call has ended
	cic       CIC
	iam       *Message
	sent      []*Message // what a repeat attempt sends; nil once the peer has responded
	repeats   uint8
	awaitsCOT bool // the IAM announced a COT that has not passed yet
	endsHere  bool
	arrival   chan struct{} // if not nil, closed when the next message is queued
	err       error         // a *ReleaseError once the call has ended

	served  bool        // its handler runs or is parked
	onward  []*Call     // the legs that its handler began
	next    HandlerFunc // if not nil, the handler has asked to park
	sleeper *sleeper    // if not nil, woken when the next message is queued
}

func newCall(t *trunk, iam *Message) *Call {
	c := &Call{trunk: t, iam: iam, messages: make(chan *Message, queueSize)}
	c.ctx, c.cancel = context.WithCancelCause(context.Background())
	nature, _ := Get[NatureOfConnection](iam)
	c.awaitsCOT = nature.Continuity == ContinuityRequired || nature.Continuity == ContinuityOnPreviousCircuit
	return c
}

func (c *Call) lock()   { c.trunk.peer.mu.Lock() }
func (c *Call) unlock() { c.trunk.peer.unlock() }

// Exchange returns the exchange that the call is on.
func (c *Call) Exchange() *Exchange { return c.trunk.peer.x }

// Trunk returns the name of the call's trunk.
func (c *Call) Trunk() string { return c.trunk.name }

// Peer returns the point code at the other end of the trunk.
func (c *Call) Peer() mtp3.PointCode { return c.trunk.peer.pc }

// CIC returns the call's circuit. A repeat attempt changes it.
func (c *Call) CIC() CIC {
	c.lock()
	defer c.unlock()
	return c.cic
}

// IAM returns the message that began the call, with the digits collected since.
// It must not be changed: see [Call.OnwardIAM] and [Message.Clone].
func (c *Call) IAM() *Message {
	c.lock()
	defer c.unlock()
	return c.iam
}

// Messages gives what the peer sends in this call: SAM, a successful COT, ACM,
// CPG, CON, ANM, SUS, RES, and the messages that change no state, such as USR
// and FAC. They are the reader's to keep. However the call ends, the last one is
// a REL, and then the channel is closed.
func (c *Call) Messages() <-chan *Message { return c.messages }

// Context is cancelled when the call ends, by which time the REL is in
// [Call.Messages]. Its context.Cause is a [*ReleaseError].
func (c *Call) Context() context.Context {
	if c.ending.Load() {
		<-c.ctx.Done() // a moment after the REL, whose reader must find the cause
	}
	return c.ctx
}

// Send sends m on the call's circuit, whatever m.CIC is, and neither changes nor
// keeps m. An ANM that no ACM has preceded goes out as CON, and a REL as by
// [Call.ReleaseWith].
//
// The error wraps [ErrWrongState] if Q.764 does not allow m now. It is a
// [*ReleaseError] if the call has ended, or if m could not be sent, in which
// case the call is as it was.
func (c *Call) Send(m *Message) error {
	if m.Type == REL {
		c.ReleaseWith(m)
		return nil
	}
	c.lock()
	defer c.unlock()
	if c.err != nil {
		return c.err
	}
	circuit, ev := c.circuit, eventOf(m.Type)
	next := sendable[circuit.state][ev]
	if next == idle || ev == evCOT && !c.awaitsCOT || len(c.sent) >= queueSize {
		return fmt.Errorf("%v is %w (%v)", m.Type, ErrWrongState, circuit.state)
	}
	if ev == evCOT {
		if v, _ := Get[ContinuityIndicators](m); !v.Successful {
			return errors.New("a failed continuity check is passed on as REL, not as COT")
		}
	}
	if ev == evANM && circuit.state == inSetup {
		m = connectFor(m)
	}
	if err := c.trunk.peer.send(c.cic, m); err != nil {
		return err
	}
	circuit.state = next // T8 runs on
	c.awaitsCOT = c.awaitsCOT && ev != evCOT
	if c.sent != nil {
		c.sent = append(c.sent, m.Clone())
	}
	if ev == evSAM {
		circuit.startTimer(circuit.timers().T7)
	}
	return nil
}

func connectFor(anm *Message) *Message {
	con := anm.Clone()
	if con.Type = CON; !con.Has(ParamBackwardCallIndicators) {
		con.addUsual(ParamBackwardCallIndicators)
	}
	return con
}

// Release ends the call with a cause. It does nothing if the call has ended.
func (c *Call) Release(cause Cause) {
	if !c.ended() {
		c.release(withCause(REL, cause))
	}
}

// ReleaseWith ends the call with a copy of rel, as when relaying the other leg's.
// If rel is no valid REL, cause 31 is sent. It does nothing if the call has ended.
func (c *Call) ReleaseWith(rel *Message) {
	if rel != nil {
		rel = rel.Clone()
	}
	c.release(rel)
}

func (c *Call) release(rel *Message) {
	c.lock()
	defer c.unlock()
	if c.err != nil {
		return
	}
	if rel == nil || rel.Type != REL || !c.trunk.peer.encodes(rel) {
		c.circuit.fault("invalid_release")
		rel = withCause(REL, CauseNormalUnspecified)
	}
	c.circuit.release(rel)
}

func (c *Call) attach(to *circuit, s state) {
	to.enter(s)
	to.call, c.circuit, c.cic = c, to, to.cic
}

// attempt seizes a circuit for an outgoing call.
func (c *Call) attempt() error {
	t := c.trunk
	var previous *circuit
	if c.repeats > 0 {
		previous = t.peer.circuit(c.cic)
	}
	circuit := t.pick(previous)
	switch {
	case circuit == nil && !t.peer.reachable():
		return &ReleaseError{Cause: CauseNetworkOutOfOrder, Err: fmt.Errorf("trunk %q: %w to point code %d", t.name, mtp3.ErrNoRoute, t.peer.pc)}
	case circuit == nil:
		return &ReleaseError{Cause: CauseNoCircuit, Err: fmt.Errorf("every circuit of trunk %q is busy, blocked or being reset", t.name)}
	}
	if err := t.peer.send(circuit.cic, c.sent[0]); err != nil {
		return err
	}
	for _, m := range c.sent[1:] {
		t.peer.post(circuit.cic, m)
	}
	c.attach(circuit, outSetup)
	circuit.startTimer(circuit.timers().T7)
	return nil
}

// repeat makes an automatic repeat attempt (Q.764 2.8.1).
func (c *Call) repeat() {
	var err error
	if c.repeats++; c.repeats > maxRepeats {
		err = &ReleaseError{Cause: CauseNoCircuit, Err: errors.New("too many repeat attempts")}
	} else if err = c.attempt(); err == nil {
		c.trunk.repeats++
		return
	}
	c.trunk.peer.fault("repeat_attempt_failed", slog.String("trunk", c.trunk.name))
	c.end(withCause(REL, CauseOf(err)), err)
}

// deliver queues m for call control.
func (c *Call) deliver(m *Message) {
	c.sent = nil
	room := queueSize - len(c.messages)
	switch ev := eventOf(m.Type); {
	case room <= queueReserve && (ev == evPassOn || ev == evCPG):
		c.trunk.peer.drop("call_queue_full", m)
	case room <= 1:
		c.trunk.peer.drop("call_queue_full", m)
		c.circuit.release(withCause(REL, CauseResourceUnavailable))
	default:
		c.messages <- m
		c.arrived()
	}
}

// end gives a call that has left its circuit its last message. A nil err means
// that the release is ours and has no more to it than the cause.
func (c *Call) end(rel *Message, err error) {
	if err == nil {
		err = &ReleaseError{Cause: rel.Cause()}
	}
	rel.CIC, c.err, c.sent = c.cic, err, nil
	c.ending.Store(true)
	c.messages <- rel
	close(c.messages)
	c.cancel(err)
	c.arrived()
	c.Exchange().finish()
}
