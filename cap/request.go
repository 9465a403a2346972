package cap

import (
	"context"
	"fmt"
	"time"

	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
	"github.com/mapgw/mapgw/tcap"
)

// Request is an operation that was invoked here.
type Request struct {
	d      *Dialogue
	core   dialogue.Request
	arg    Value // for the observation
	unsent error
}

// Invoke is [Dialogue.Queue] and then [Request.Wait].
func (d *Dialogue) Invoke(ctx context.Context, op Opcode, arg Value) (Value, error) {
	return d.Queue(op, arg).Wait(ctx)
}

// Queue encodes an operation for the dialogue's next message. What the dialogue's phase lacks
// is left out if the peer can do without it, and else gives a [*PhaseError] in [Request.Err].
//
// If an operation that has no result fails at the peer, that is an [Event] too.
// A SpecializedResourceReport is linked to the last announcement or prompt.
func (d *Dialogue) Queue(op Opcode, arg Value) *Request {
	r := &Request{d: d, core: dialogue.Request{Op: int32(op), Prompt: true}, arg: arg}
	d.core.Lock()
	defer d.core.Unlock()
	d.core.Add(&r.core)
	if r.unsent = d.queue(&r.core, arg); r.unsent != nil {
		r.core.Sent = nil
		d.core.Complete(&r.core, r.unsent)
	}
	switch class := op.Class(); {
	case d.ep.cfg.Observe == nil:
	case r.unsent != nil || class == tcap.Class4:
		d.ep.observe(Observation{Operation: op, Argument: arg, Err: r.unsent})
	case class == tcap.Class2 && arg != nil:
		r.core.Arg = codec.Clone(Canonical(arg)) // it ends long after the caller has the argument back
	}
	return r
}

func (d *Dialogue) queue(r *dialogue.Request, arg Value) error {
	if d.core.State == dialogue.Ended {
		return d.core.Err
	}
	op := Opcode(r.Op)
	arg, err := d.context.argumentToSend(op, arg)
	if err == nil {
		v := tcap.Invocation{Operation: tcap.Code{Local: r.Op}, Timeout: d.ep.cfg.Timers[op]}
		if op == OpSpecializedResourceReport && d.interaction != nil {
			v.LinkedID, v.HasLinkedID = *d.interaction, true
		}
		err = d.core.Invoke(r, op.definition(), v, arg)
	}
	if err != nil {
		return fmt.Errorf("CAP: cannot send %v: %w", op, err)
	}
	return nil
}

// Err returns why the operation could not be queued, or nil.
func (r *Request) Err() error { return r.unsent }

// InvokeID returns the id by which Cancel names the operation.
func (r *Request) InvokeID() InvokeID { return InvokeID(r.core.ID) }

// Wait sends what is queued, and returns the operation's outcome. An operation of class 4
// succeeds once it is sent. One of class 2 succeeds when its timer runs out or the dialogue
// ends normally, which is seldom worth waiting for. If ctx ends first, the operation is given up.
func (r *Request) Wait(ctx context.Context) (res Value, err error) {
	if r.unsent != nil {
		return nil, r.unsent
	}
	d := r.d
	if r.core.Sent.ReturnsResult {
		defer func(began time.Time) {
			d.ep.observe(Observation{Opcode(r.core.Op), r.arg, false, time.Since(began), err})
		}(time.Now())
	}
	if ctx.Err() == nil {
		d.core.Lock()
		d.sendQueued()
		d.core.Unlock()
	}
	if completed, err := d.core.Wait(ctx, &r.core); !completed {
		return nil, err
	}
	if err := d.failure(&r.core); err != nil {
		return nil, err
	}
	if res, err = r.core.Result(); err != nil {
		return nil, d.core.RejectResult(&r.core, err)
	}
	return res, nil
}

// failure returns the error of a request that has completed, or nil.
func (d *Dialogue) failure(r *dialogue.Request) error {
	if r.Err != nil || !r.Failed {
		return r.Err
	}
	e := &Error{Code: ErrorCode(r.Code)}
	if parameter := d.context.NewParameter(e.Code); parameter != nil && r.Parameter != nil {
		if err := parameter.UnmarshalBER(r.Parameter); err != nil { // the code says enough
			d.core.Fault("mistyped_error", err)
		} else {
			e.Parameter = parameter
		}
	}
	return e
}
