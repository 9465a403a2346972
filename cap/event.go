package cap

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/base/enum"
	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
	"github.com/mapgw/mapgw/tcap"
)

// EventKind says what has happened in a dialogue.
type EventKind uint8

// The kinds of event.
const (
	// EventInvoked brings an operation of the peer's.
	EventInvoked EventKind = iota + 1
	// EventFailed says that an operation of ours that has no result met an error or a Reject.
	EventFailed
	// EventEnded is each dialogue's last event, whichever side ends it and however.
	EventEnded
)

var eventNames = enum.Names[EventKind]{EventInvoked: "invoked", EventFailed: "failed", EventEnded: "ended"}

func (k EventKind) String() string { return eventNames.Name(k) }

// Event is something that has happened in a dialogue.
type Event struct {
	Kind EventKind
	// Op and InvokeID name the operation. Zero is InitialDP's code too, so look at Kind first.
	Op       Opcode
	InvokeID InvokeID
	// Argument is that of the peer's operation, in its exported type, or nil.
	Argument Value
	// Err is the operation's failure, or why the dialogue ended, which is nil after a normal end.
	Err error

	d            *Dialogue
	invocation   *dialogue.Invocation
	message      uint32
	unrecognized bool
	began        time.Time
	observed     bool
	answered     bool
}

// Answer sends the result of the peer's operation, with whatever is queued. res is nil if the result has
// no type. An operation that has no result needs no answer, and nothing is sent for it.
func (ev *Event) Answer(res Value) { ev.finish(res, nil, true) }

// Fail sends the failure of the peer's operation, at once or long after later events have been taken.
// err is an [ErrorCode] or an [*Error]. For another error, or one that the operation cannot report, the
// peer gets systemFailure, taskRefused or an abort. An operation of class 4 reports nothing.
//
// As TS 29.078 14.1 demands, a gsmSCF's error ends the dialogue, and a switch's
// discards the operations that are still waiting from the same message.
func (ev *Event) Fail(err error) { ev.finish(nil, cmp.Or(err, error(ErrSystemFailure)), true) }

// finish takes the lock. A result is sent only if now is set, and an error always.
func (ev *Event) finish(res Value, err error, now bool) {
	d := ev.d
	if d == nil {
		return
	}
	d.core.Lock()
	defer d.core.Unlock()
	if ev.answered {
		return
	}
	ev.answered = true
	d.core.Finish(ev.invocation)
	if d.interaction == &ev.invocation.ID && (err != nil || ev.Op.definition().ReturnsResult) {
		d.interaction = nil // nothing can be linked to it any more
	}
	open := d.core.State != dialogue.Ended
	if err == nil && open && ev.Op.definition().ReturnsResult {
		if codec.IsNil(res) {
			res = d.context.NewResult(ev.Op)
		}
		if err = d.core.ReturnResult(ev.invocation, res); err == nil {
			if d.acknowledged = true; now {
				d.flush()
			}
		}
	}
	if !ev.began.IsZero() {
		ev.observe(time.Since(ev.began), err)
	}
	if err != nil && !d.isGSMSCF() {
		d.discard(ev.message)
	}
	if err != nil && open {
		d.returnError(ev, err)
	}
}

func (ev *Event) observe(took time.Duration, err error) {
	if !ev.observed {
		ev.observed = true
		ev.d.ep.observe(Observation{ev.Op, ev.Argument, true, took, err})
	}
}

func (d *Dialogue) returnError(ev *Event, err error) {
	if d.core.RejectFor(ev.invocation, ev.Op.String(), err) {
		d.report()
		return
	}
	answer, own := d.context.errorToSend(ev.Op, err)
	if !own {
		d.core.Fault("handler_failed", fmt.Errorf("%v: %w", ev.Op, err))
	}
	if answer != nil {
		d.core.ReturnError(ev.invocation, int32(answer.Code), answer.Parameter)
		d.report()
	} else if ev.Op.Class() != tcap.Class4 {
		d.abort(AbortReasonAbnormalProcessing)
	}
}

// discard drops the waiting operations of one message (TS 29.078 14.1.1.2).
func (d *Dialogue) discard(message uint32) {
	d.events = slices.DeleteFunc(d.events, func(ev *Event) bool {
		drop := ev.Kind == EventInvoked && ev.message == message
		if drop {
			d.core.Finish(ev.invocation)
		}
		return drop
	})
	d.signal()
}
