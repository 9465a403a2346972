package gsmmap

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
	"github.com/mapgw/mapgw/tcap"
)

// Invoked starts process Performing_MAP_SSM for an operation of the peer's.
func (d provider) Invoked(c *tcap.Component) {
	op := Opcode(c.Code.Local)
	switch {
	case op == opBeginSubscriberActivity && d.context.Version() == 1 && d.open != nil:
		return // it has become the dialogue's OpenInfo
	case c.Code.Global != nil || !d.context.allows(op, !d.core.Initiator) || !d.context.defines(op):
		// The dialogue goes on as if it had not come (TS 29.002 15.1).
		d.core.Fault("unrecognized_operation", fmt.Errorf("operation %v", c.Code))
		d.core.Reject(c.InvokeID, tcap.InvokeUnrecognizedOperation)
		return
	}
	v := d.core.Admit(c)
	if v == nil {
		return
	}
	if d.core.Scope(); d.context.operation(op).Timer == timerL {
		d.core.PerformBeside(func() {
			// This result lets MSC-B go (TS 29.002 8.4.2.1), and so ends the dialogue.
			if d.perform(v); op == OpSendEndSignal && !d.keepOpen {
				d.core.Close(nil)
			}
		})
		return
	}
	d.core.Waiting = append(d.core.Waiting, v)
	d.keepOpen = d.keepOpen && d.core.Performing
	if slices.Contains(d.ep.cfg.Inline, d.context.meaning(op)) {
		d.core.WakeInline()
	} else {
		d.core.Wake()
	}
}

// Perform performs the waiting operations in order. Their answers go together.
func (d provider) Perform() {
	for len(d.core.Waiting) > 0 {
		v := d.core.Waiting[0]
		d.perform(v)
		d.core.Finish(v)
	}
}

// perform is called with the dialogue locked, and unlocks it while the handler runs.
func (d *Dialogue) perform(v *dialogue.Invocation) {
	ctx, c := d.core.Scope(), d.context
	definition := c.operation(Opcode(v.Op))
	// An operation without an answer loses nothing by the dialogue's end.
	if ctx.Err() != nil && definition.Class() != tcap.Class4 {
		return
	}
	d.core.Unlock()
	res, err := d.call(ctx, c, v, definition)
	d.core.Lock()
	if d.core.State == dialogue.Ended {
		return
	}
	if err == nil && definition.ReturnsResult {
		err = d.core.ReturnResult(v, res)
	}
	if err != nil {
		d.returnError(v, err)
	}
	d.sendInform()
	d.core.Answered = d.core.Answered || !errors.Is(err, dialogue.ErrNoHandler)
}

// call decodes the argument and runs the handler. The result is in the dialogue's version.
func (d *Dialogue) call(ctx context.Context, c Context, v *dialogue.Invocation, definition *dialogue.Operation) (codec.Value, error) {
	arg, err := v.Argument(definition.Argument)
	if err != nil {
		return nil, err
	}
	if arg == nil && definition.Argument != nil && !definition.ArgumentOptional {
		return nil, ErrDataMissing // TS 29.002 17.1.2
	}
	op := c.meaning(Opcode(v.Op))
	if arg, err = c.argumentReceived(op, arg); err != nil {
		return nil, err
	}
	more := announcesMore(arg)
	res, err := d.handle(ctx, op, arg)
	if err != nil {
		return nil, err
	}
	if more {
		d.KeepOpen()
	}
	return c.resultToSend(op, res)
}

// handle runs the screen and the handler. A panic in either ends only this dialogue.
func (d *Dialogue) handle(ctx context.Context, op Opcode, arg codec.Value) (res codec.Value, err error) {
	e := d.ep
	if observe := e.cfg.Observe; observe != nil {
		defer func(began time.Time) { observe(Observation{op, arg, true, time.Since(began), err}) }(time.Now())
	}
	defer d.core.Recover(&err)
	handler := e.handlers.Get(int32(op))
	if handler == nil {
		return nil, dialogue.ErrNoHandler
	}
	if e.cfg.Screen != nil {
		if err := e.cfg.Screen(d, op, arg); err != nil {
			return nil, err
		}
	}
	return handler(ctx, d, arg)
}

func (d *Dialogue) returnError(v *dialogue.Invocation, err error) {
	op := Opcode(v.Op)
	if d.core.RejectFor(v, op.String(), err) {
		return
	}
	answer := &Error{}
	if errors.As(err, &answer) || errors.As(err, &answer.Code) {
		answer = d.context.errorToSend(op, answer)
	}
	definition := d.context.operation(op)
	allowed := definition.Errors
	// An older version may have no errors for the operation, and that is not the handler's fault.
	if !slices.Contains(allowed, int32(answer.Code)) && (allowed != nil || answer.Code == 0) {
		d.core.Fault("handler_failed", fmt.Errorf("%v: %w", op, err))
		answer = &Error{Code: ErrSystemFailure}
	}
	switch {
	case allowed == nil:
		// An End tells a peer that awaits a result that there is none.
		d.core.Unsent = d.core.Unsent || d.core.State == dialogue.Pending && definition.ReturnsResult
	case !slices.Contains(allowed, int32(answer.Code)):
		d.abort(UserAbortChoice{})
	default:
		d.core.ReturnError(v, int32(answer.Code), answer.Parameter)
	}
}
