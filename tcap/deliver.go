package tcap

import (
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
)

var errIdle = errors.New("the dialogue was silent for too long")

// indicate calls the handler. The caller has the turn, and does not hold mu.
func (d *Dialogue) indicate(in *Indication) {
	if d.call(in) {
		return
	}
	d.mu.Lock()
	open := d.state != Ended
	d.abandon()
	d.mu.Unlock()
	if open {
		d.call(&Indication{Event: EventProviderAbort, Ended: true, Cause: ResourceLimitation, Local: true})
	}
}

// call reports whether the handler returned without a panic.
func (d *Dialogue) call(in *Indication) (returned bool) {
	e := d.endpoint
	defer func() {
		if v := recover(); v != nil {
			e.faults.Add(e.log, "handler_panic", slog.String("error", fmt.Sprint(v)), slog.String("stack", string(debug.Stack())))
		}
	}()
	e.handler.Indicate(d, in)
	return true
}

// endTurn gives up the turn. Close does not wait for a turn, because a handler
// may be its caller, so whoever has the turn indicates EventClosed for it.
func (d *Dialogue) endTurn() {
	d.turn.Unlock()
	if !d.endpoint.closed.Load() {
		return
	}
	d.mu.Lock()
	owed := d.closing && d.turn.TryLock()
	d.closing = d.closing && !owed
	d.mu.Unlock()
	if owed {
		defer d.turn.Unlock()
		d.indicate(&Indication{Event: EventClosed, Ended: true})
	}
}

// firstToExpire returns the sent operation with the earliest deadline, or nil.
func (d *Dialogue) firstToExpire() (first *invoke) {
	for i := range d.invokes {
		if v := &d.invokes[i]; v.state == operationSent && (first == nil || v.deadline < first.deadline) {
			first = v
		}
	}
	return first
}

// deadline returns when the next timer runs out. An operation may outlast the
// idle time-out, so that does not count while one is under way.
func (d *Dialogue) deadline() instant {
	if v := d.firstToExpire(); v != nil {
		return v.deadline
	}
	return d.lastActive.add(d.idleTimeout)
}

// wake handles at most one timer, and sets the alarm for the next.
func (d *Dialogue) wake() {
	d.turn.Lock()
	defer d.endTurn()
	if in := d.expire(); in != nil {
		d.indicate(in)
	}
}

func (d *Dialogue) expire() *Indication {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.alarm = never
	defer d.schedule()
	e, now := d.endpoint, d.endpoint.now()
	if d.state == Ended || d.deadline() > now {
		return nil
	}
	v := d.firstToExpire()
	if v == nil {
		e.fault("idle_timeout", d.opc, errIdle)
		d.abandon()
		return &Indication{Event: EventIdleTimeout, Ended: true}
	}
	// In the other classes, silence is one of the outcomes.
	if v.class == Class1 {
		e.faults.Add(e.log, "invoke_timeout", slog.Duration("after", v.timeout))
	}
	in := &Indication{Event: EventInvokeTimeout, InvokeID: v.id}
	d.step(v.id, timerExpired)
	d.lastActive = now
	return in
}
