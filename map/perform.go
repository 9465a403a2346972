package gsmmap

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/tcap"
)

// maxWaiting bounds the operations that a peer can have open in one dialogue.
const maxWaiting = 64

// invocation is an operation that the peer invoked (process Performing_MAP_SSM).
type invocation struct {
	d         *Dialogue
	id        tcap.InvokeID
	op        Opcode // as it came, in the dialogue's version
	parameter []byte
	lastPart  []byte // of a result that the handler makes in parts
}

// mistyped is an argument that could not be decoded.
type mistyped struct{ error }

var (
	errNoHandler = errors.New("no handler")
	errPanic     = errors.New("the handler panicked")
)

func (d *Dialogue) receiveInvoke(c *tcap.Component) {
	op := Opcode(c.Code.Local)
	switch {
	case op == opBeginSubscriberActivity && d.context.Version() == 1 && d.open != nil:
		// It has become the dialogue's OpenInfo.
	case c.Code.Global != nil || !d.context.allows(op, !d.initiator) || !d.context.defines(op):
		// The dialogue goes on as if it had not come (TS 29.002 15.1).
		d.fault("unrecognized_operation", fmt.Errorf("operation %v", c.Code))
		d.reject(c.InvokeID, tcap.InvokeUnrecognizedOperation)
	case slices.ContainsFunc(d.waiting, func(v *invocation) bool { return v.id == c.InvokeID }):
		d.fault("duplicate_invoke", nil)
		d.reject(c.InvokeID, tcap.InvokeDuplicateID)
	case len(d.waiting)+d.long >= maxWaiting:
		d.fault("too_many_operations", nil)
		d.reject(c.InvokeID, tcap.InvokeResourceLimitation)
	default:
		if d.scope == nil {
			if d.base.Done() != nil {
				d.base = context.WithoutCancel(d.base)
			}
			d.scope, d.cancel = context.WithCancelCause(d.base)
		}
		v := &invocation{d: d, id: c.InvokeID, op: op, parameter: bytes.Clone(c.Parameter)}
		if d.context.operation(op).timer == timerL {
			d.long++
			d.ep.workers.Start(v.run)
			return
		}
		if d.waiting = append(d.waiting, v); !d.performing {
			d.performing, d.keepOpen = true, false
			d.ep.workers.Start(d.run)
		}
	}
}

// run performs the waiting operations in order, and sends their answers together.
func (d *Dialogue) run() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for len(d.waiting) > 0 {
		d.waiting[0].perform()
		d.waiting = slices.Delete(d.waiting, 0, 1)
	}
	d.performing = false
	for _, r := range d.held {
		close(r.done)
	}
	if d.held = nil; d.state == stateEnded {
		d.stopHandlers()
	}
	d.settle()
}

// run performs an operation that lasts as long as a call.
func (v *invocation) run() {
	d := v.d
	d.mu.Lock()
	defer d.mu.Unlock()
	v.perform()
	d.long--
	d.settle()
}

// perform is called with the dialogue locked, and unlocks it while the handler runs.
func (v *invocation) perform() {
	d := v.d
	ctx, c := d.scope, d.context
	// An operation without an answer loses nothing by the dialogue's end.
	if ctx.Err() != nil && c.operation(v.op).class() != tcap.Class4 {
		return
	}
	d.mu.Unlock()
	res, err := v.call(ctx, c)
	d.mu.Lock()
	if d.state == stateEnded {
		return
	}
	if err == nil {
		err = v.returnResult(res)
	}
	if err != nil {
		v.returnError(err)
	}
	d.answered = d.answered || !errors.Is(err, errNoHandler)
}

// call decodes the argument and runs the handler. The result is in the dialogue's version.
func (v *invocation) call(ctx context.Context, c Context) (res Value, err error) {
	var arg Value
	definition := c.operation(v.op)
	if definition.argument != nil && len(v.parameter) > 0 {
		arg = definition.argument()
		if err := arg.UnmarshalBER(v.parameter); err != nil {
			return nil, mistyped{err}
		}
	} else if definition.argument != nil && !definition.argumentOptional {
		return nil, ErrDataMissing // TS 29.002 17.1.2
	}
	op := c.meaning(v.op)
	if arg, err = c.argumentReceived(op, arg); err != nil {
		return nil, err
	}
	if res, err = v.d.handle(ctx, op, arg); err != nil {
		return nil, err
	}
	return c.resultToSend(op, res)
}

// handle runs the screen and the handler. A panic in either ends only this dialogue.
func (d *Dialogue) handle(ctx context.Context, op Opcode, arg Value) (res Value, err error) {
	e := d.ep
	if observe := e.cfg.Observe; observe != nil {
		defer func(began time.Time) { observe(Observation{op, arg, true, time.Since(began), err}) }(time.Now())
	}
	defer func() {
		if p := recover(); p != nil {
			e.fault("handler_panic", d.Context(), fmt.Errorf("%v\n%s", p, debug.Stack()))
			d.Abort(UserAbortChoice{})
			res, err = nil, errPanic
		}
	}()
	handler := e.handlers.Load().byOpcode[op]
	if handler == nil {
		return nil, errNoHandler
	}
	if e.cfg.Screen != nil {
		if err := e.cfg.Screen(d, op, arg); err != nil {
			return nil, err
		}
	}
	return handler(ctx, d, arg)
}

func (v *invocation) returnResult(res Value) error {
	d := v.d
	definition := d.context.operation(v.op)
	if !definition.returnsResult {
		return nil
	}
	return withEncoding(res, func(parameter asn1.Raw) error {
		if d.unsent = true; parameter == nil {
			parameter = v.lastPart
		}
		return d.tc.ReturnResult(v.id, tcap.Code{Local: int32(v.op)}, parameter)
	})
}

func (v *invocation) returnError(err error) {
	d := v.d
	if errors.As(err, new(mistyped)) {
		d.fault("mistyped_argument", fmt.Errorf("%v: %w", v.op, err))
		d.reject(v.id, tcap.InvokeMistypedParameter)
		return
	}
	if errors.Is(err, errNoHandler) {
		d.fault("unrecognized_operation", fmt.Errorf("%v", v.op))
		d.reject(v.id, tcap.InvokeUnrecognizedOperation)
		return
	}
	answer := &Error{}
	if errors.As(err, &answer) || errors.As(err, &answer.Code) {
		answer = d.context.errorToSend(v.op, answer)
	}
	allowed := d.context.operation(v.op).errors
	// An older version may have no errors for the operation, and that is not the handler's fault.
	if !slices.Contains(allowed, answer.Code) && (allowed != nil || answer.Code == 0) {
		d.fault("handler_failed", fmt.Errorf("%v: %w", v.op, err))
		answer = &Error{Code: ErrSystemFailure}
	}
	switch {
	case allowed == nil:
		// An End tells a peer that awaits a result that there is none.
		d.unsent = d.unsent || d.state == statePending && d.context.operation(v.op).returnsResult
	case !slices.Contains(allowed, answer.Code):
		d.abort(UserAbortChoice{})
	default:
		send := func(parameter asn1.Raw) error {
			return d.tc.ReturnError(v.id, tcap.Code{Local: int32(answer.Code)}, parameter)
		}
		if err := withEncoding(answer.Parameter, send); err != nil {
			d.fault("handler_failed", fmt.Errorf("%s: %w", answer.Code.String(), err))
			_ = send(nil)
		}
		d.unsent = true
	}
}
