package dialogue

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
	"github.com/mapgw/mapgw/tcap"
)

const (
	// maxWaiting bounds the operations that a peer can have open in one dialogue.
	maxWaiting = 64
	// shortParameter is the longest argument that shares its invocation's memory.
	shortParameter = 72
)

// The failures of an operation that are not the protocol's own errors.
var (
	ErrNoHandler = errors.New("no handler")
	ErrPanic     = errors.New("the handler panicked")
)

// Mistyped is an argument that could not be decoded.
type Mistyped struct{ Err error }

func (m Mistyped) Error() string { return m.Err.Error() }

// Invocation is an operation that the peer invoked.
type Invocation struct {
	ID        tcap.InvokeID
	Op        int32 // as it came, in the dialogue's version
	Parameter []byte
	LastPart  []byte // of a result that the handler makes in parts
}

// Admit returns the invocation in c, or rejects c if its id is in use or too many operations are open.
func (d *Dialogue) Admit(c *tcap.Component) *Invocation {
	switch {
	case slices.ContainsFunc(d.Waiting, func(v *Invocation) bool { return v.ID == c.InvokeID }):
		d.Fault("duplicate_invoke", nil)
		d.Reject(c.InvokeID, tcap.InvokeDuplicateID)
	case len(d.Waiting)+d.Beside >= maxWaiting:
		d.Fault("too_many_operations", nil)
		d.Reject(c.InvokeID, tcap.InvokeResourceLimitation)
	case len(c.Parameter) <= shortParameter:
		both := &struct {
			Invocation
			room [shortParameter]byte
		}{Invocation: Invocation{ID: c.InvokeID, Op: c.Code.Local}}
		both.Parameter = append(both.room[:0], c.Parameter...)
		return &both.Invocation
	default:
		return &Invocation{ID: c.InvokeID, Op: c.Code.Local, Parameter: bytes.Clone(c.Parameter)}
	}
	return nil
}

// Finish takes v out of [Dialogue.Waiting].
func (d *Dialogue) Finish(v *Invocation) { d.Waiting = without(d.Waiting, v) }

// Scope returns the handlers' context, which ends with the dialogue.
func (d *Dialogue) Scope() context.Context {
	if d.scope == nil {
		base := d.Base
		if base.Done() != nil {
			base = context.WithoutCancel(base)
		}
		if d.scope, d.cancel = context.WithCancelCause(base); d.State == Ended {
			d.cancel(d.Err)
		}
	}
	return d.scope
}

// Wake has a worker call [User.Perform], unless one is at it.
func (d *Dialogue) Wake() {
	if !d.Performing || d.inline {
		d.Performing, d.inline = true, false
		d.ep.workers.Start(d.run)
	}
}

// WakeInline is Wake for [User.Invoked] and a handler that does not block. Unless some
// other operation needs a worker, Perform is called on this goroutine after the message's last component.
func (d *Dialogue) WakeInline() {
	if !d.Performing {
		d.Performing, d.inline = true, true
	}
}

func (d *Dialogue) run() {
	d.Lock()
	defer d.Unlock()
	d.performWaiting()
}

func (d *Dialogue) performWaiting() {
	d.user.Perform()
	d.Performing = false
	for _, r := range d.held {
		d.release(r)
	}
	if d.held = nil; d.State == Ended {
		d.stopHandlers()
	}
	d.user.Settle()
}

// Performed returns a channel that is closed when [User.Perform] is not running.
func (d *Dialogue) Performed() <-chan struct{} {
	r := &Request{done: make(chan struct{})}
	if d.Performing {
		d.held = append(d.held, r)
	} else {
		d.release(r)
	}
	return r.done
}

// PerformBeside has a worker of its own call perform, with the lock, for an operation that lasts as long as a call.
func (d *Dialogue) PerformBeside(perform func()) {
	d.Beside++
	d.ep.workers.Start(func() {
		d.Lock()
		defer d.Unlock()
		perform()
		d.Beside--
		d.user.Settle()
	})
}

// Recover is deferred around a program's code, without the lock. A panic then
// ends only this dialogue, and sets *err to [ErrPanic].
func (d *Dialogue) Recover(err *error) {
	if p := recover(); p != nil {
		d.Lock()
		defer d.Unlock()
		d.Fault("handler_panic", fmt.Errorf("%v\n%s", p, debug.Stack()))
		d.user.Abandon()
		*err = ErrPanic
	}
}

// Argument decodes v's argument, which is nil if the peer sent none. It needs no lock.
func (v *Invocation) Argument(newValue func() codec.Value) (codec.Value, error) {
	if newValue == nil || len(v.Parameter) == 0 {
		return nil, nil
	}
	arg := newValue()
	if err := arg.UnmarshalBER(v.Parameter); err != nil {
		return nil, Mistyped{err}
	}
	return arg, nil
}

// ReturnResult queues v's result, which may be nil.
func (d *Dialogue) ReturnResult(v *Invocation, res codec.Value) error {
	return codec.WithEncoding(res, func(parameter asn1.Raw) error {
		if d.Unsent = true; parameter == nil {
			parameter = v.LastPart
		}
		return d.TC.ReturnResult(v.ID, tcap.Code{Local: v.Op}, parameter)
	})
}

// ReturnError queues v's failure. A parameter that cannot be encoded is left out.
func (d *Dialogue) ReturnError(v *Invocation, code int32, parameter codec.Value) {
	send := func(parameter asn1.Raw) error { return d.TC.ReturnError(v.ID, tcap.Code{Local: code}, parameter) }
	if err := codec.WithEncoding(parameter, send); err != nil {
		d.Fault("handler_failed", fmt.Errorf("error %d: %w", code, err))
		_ = send(nil)
	}
	d.Unsent = true
}

// RejectFor rejects v, which is called name, if err is one that a Reject reports.
func (d *Dialogue) RejectFor(v *Invocation, name string, err error) bool {
	switch {
	case errors.As(err, new(Mistyped)):
		d.Fault("mistyped_argument", fmt.Errorf("%s: %w", name, err))
		d.Reject(v.ID, tcap.InvokeMistypedParameter)
	case errors.Is(err, ErrNoHandler):
		d.Fault("unrecognized_operation", errors.New(name))
		d.Reject(v.ID, tcap.InvokeUnrecognizedOperation)
	default:
		return false
	}
	return true
}
