package gsmmap

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/tcap"
)

// Request is an operation that was invoked here (process Requesting_MAP_SSM).
type Request struct {
	d    *Dialogue
	core dialogue.Request
}

// Invoke performs one operation in the dialogue. See [Endpoint.Invoke].
func (d *Dialogue) Invoke(ctx context.Context, op Opcode, arg Value) (Value, error) {
	return d.Queue(op, arg).Wait(ctx)
}

// Queue adds an operation to the dialogue's next message, so that several can go
// in one. arg must not change until [Request.Wait] has returned.
func (d *Dialogue) Queue(op Opcode, arg Value) *Request {
	request := &Request{d, dialogue.Request{Op: int32(op), Arg: arg}}
	d.add(&request.core)
	return request
}

func (d *Dialogue) add(r *dialogue.Request) {
	op, arg := Opcode(r.Op), r.Arg
	d.core.Lock()
	defer d.core.Unlock()
	d.core.Add(r)
	if v := d.restoring(); v != nil && op == OpInsertSubscriberData && d.core.State != dialogue.Ended {
		r.Sent = v2Syntax.operations[op]
		d.completeUnsent(r, d.addSubscriberData(v, arg))
	} else if d.informsLater(op) {
		r.Sent = currentSyntax.operations[op]
		d.completeUnsent(r, d.keepInform(arg))
	} else {
		d.queueOrFail(r)
	}
}

func (d *Dialogue) queueOrFail(r *dialogue.Request) {
	if err := d.queue(r); err != nil {
		if d.completeUnsent(r, err); d.single {
			provider{d}.Settle()
		}
	}
}

// completeUnsent ends a request that is no Invoke of its own, unless the dialogue's end has done so.
func (d *Dialogue) completeUnsent(r *dialogue.Request, err error) {
	if slices.Contains(d.core.Requests, r) {
		d.core.Complete(r, err)
	}
}

func (d *Dialogue) queue(r *dialogue.Request) error {
	op := Opcode(r.Op)
	if d.core.State == dialogue.Ended {
		return d.core.Err
	}
	if !d.context.Has(op) {
		return fmt.Errorf("MAP: %v is not an operation of %v", op, d.context)
	}
	wire, arg, err := d.context.argumentToSend(op, r.Arg)
	if err == nil {
		err = d.beginSubscriberActivity(wire)
	}
	if err == nil {
		v := tcap.Invocation{Operation: tcap.Code{Local: int32(wire)}, Timeout: d.ep.cfg.Timers[op]}
		// MAP's only linked operation (TS 29.002 17.6.4).
		if op == OpGetPassword && d.core.Performing && Opcode(d.core.Waiting[0].Op) == OpRegisterPassword {
			v.LinkedID, v.HasLinkedID = d.core.Waiting[0].ID, true
		}
		err = d.core.Invoke(r, d.context.operation(wire), v, arg)
	}
	if err != nil && !errors.Is(err, tcap.ErrEnded) {
		return fmt.Errorf("MAP: cannot send %v: %w", op, err)
	}
	return nil
}

// invokeUnanswered queues an operation of class 4 for which no request waits.
func (d *Dialogue) invokeUnanswered(op Opcode, parameter asn1.Raw) error {
	_, err := d.core.TC.Invoke(tcap.Invocation{
		Operation: tcap.Code{Local: int32(op)}, Parameter: parameter, Class: tcap.Class4, Timeout: dialogue.RefusalTime,
	})
	return err
}

// Wait sends what is queued, and returns the operation's outcome. An operation
// of class 4 has none, and succeeds once it is sent. If ctx ends first, the
// operation is given up.
func (r *Request) Wait(ctx context.Context) (Value, error) {
	observe := r.d.ep.cfg.Observe
	if observe == nil {
		return r.wait(ctx)
	}
	arg, began := r.core.Arg, time.Now()
	res, err := r.wait(ctx)
	observe(Observation{Opcode(r.core.Op), arg, false, time.Since(began), err})
	return res, err
}

// wait decodes the answer, on the caller's goroutine and not the link's.
func (r *Request) wait(ctx context.Context) (Value, error) {
	if completed, err := r.d.core.Wait(ctx, &r.core); !completed {
		return nil, err
	}
	return r.outcome()
}

func (r *Request) outcome() (Value, error) {
	if r.core.Err != nil {
		return nil, r.core.Err
	}
	c, op := r.d.Context(), Opcode(r.core.Op)
	if r.core.Failed {
		e, fault := c.errorReceived(op, ErrorCode(r.core.Code), r.core.Parameter)
		if fault != nil { // the code says enough
			r.d.ep.core.Fault("mistyped_error", slog.AnyValue(c), fault)
		}
		return nil, e
	}
	res, err := r.result(c, op)
	if err != nil {
		return nil, r.d.core.RejectResult(&r.core, err)
	}
	return res, nil
}

func (r *Request) result(c Context, op Opcode) (Value, error) {
	if op == OpRestoreData && c.Version() == 1 {
		return r.restored(c)
	}
	// Real MSCs leave this result's parameter out, whose fields are all optional.
	if op == OpSendEndSignal && r.core.Parameter == nil {
		return nil, nil
	}
	res, err := r.core.Result()
	if res == nil {
		return nil, err
	}
	return c.resultReceived(op, res)
}
