package gsmmap

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/tcap"
)

const (
	// refusalTime is how long a dialogue whose operation has no answer stays open for a refusal.
	refusalTime = 2 * time.Second
	// maxResult bounds a result that comes in parts.
	maxResult = 16 << 10
)

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// withEncoding calls use with v's encoding, which is nil if v is, and is valid only during the call.
func withEncoding(v Value, use func(asn1.Raw) error) error {
	if isNil(v) {
		return use(nil)
	}
	buffer := buffers.Get().(*[]byte)
	defer buffers.Put(buffer)
	b, err := v.AppendBER((*buffer)[:0])
	if *buffer = b; err != nil {
		return err
	}
	return use(b)
}

// Request is an operation that was invoked here (process Requesting_MAP_SSM).
type Request struct {
	d      *Dialogue
	op     Opcode
	arg    Value
	nested bool // a handler of the same dialogue made it
	done   chan struct{}

	// These are set before done is closed.
	sent      *operation // as it went, in the dialogue's version
	id        tcap.InvokeID
	err       error
	failed    bool // the answer is a MAP error
	code      ErrorCode
	parameter []byte
}

// Invoke performs one operation in the dialogue. See [Endpoint.Invoke].
func (d *Dialogue) Invoke(ctx context.Context, op Opcode, arg Value) (Value, error) {
	return d.Queue(op, arg).Wait(ctx)
}

// Queue adds an operation to the dialogue's next message, so that several can go
// in one. arg must not change until [Request.Wait] has returned.
func (d *Dialogue) Queue(op Opcode, arg Value) *Request {
	r := &Request{d: d, op: op, arg: arg, done: make(chan struct{})}
	d.mu.Lock()
	defer d.mu.Unlock()
	r.nested = d.performing || d.long > 0
	d.requests = append(d.requests, r)
	if v := d.restoring(); v != nil && op == OpInsertSubscriberData && d.state != stateEnded {
		r.sent = v2Syntax.operations[op]
		d.complete(r, v.addSubscriberData(arg))
	} else if err := d.queue(r); err != nil {
		if d.complete(r, err); d.single {
			d.settle()
		}
	}
	return r
}

func (d *Dialogue) queue(r *Request) error {
	if d.state == stateEnded {
		return d.err
	}
	if !d.context.Has(r.op) {
		return fmt.Errorf("MAP: %v is not an operation of %v", r.op, d.context)
	}
	op, arg, err := d.context.argumentToSend(r.op, r.arg)
	if err == nil {
		err = d.beginSubscriberActivity(op)
	}
	if err == nil {
		r.sent = d.context.operation(op)
		v := tcap.Invocation{Operation: tcap.Code{Local: int32(op)}, Class: r.sent.class(), Timeout: r.sent.timer}
		if timer := d.ep.cfg.Timers[r.op]; timer > 0 {
			v.Timeout = timer
		}
		if v.Class == tcap.Class4 {
			v.Timeout = refusalTime
		}
		// MAP's only linked operation (TS 29.002 17.6.4).
		if r.op == OpGetPassword && d.performing && d.waiting[0].op == OpRegisterPassword {
			v.LinkedID, v.HasLinkedID = d.waiting[0].id, true
		}
		err = withEncoding(arg, func(parameter asn1.Raw) (err error) {
			v.Parameter = parameter
			r.id, err = d.tc.Invoke(v)
			return err
		})
	}
	// If TCAP has ended the dialogue, the indication is on its way, and may bring a fallback.
	if err != nil && !errors.Is(err, tcap.ErrEnded) {
		return fmt.Errorf("MAP: cannot send %v: %w", r.op, err)
	}
	d.unsent = true
	return nil
}

// silenceIsSuccess reports whether the operation has no result to wait for.
func (r *Request) silenceIsSuccess() bool { return r.sent != nil && !r.sent.returnsResult }

func (r *Request) awaitsAnswer() bool { return r.sent == nil || r.sent.class() != tcap.Class4 }

// Wait sends what is queued, and returns the operation's outcome. An operation
// of class 4 has none, and succeeds once it is sent. If ctx ends first, the
// operation is given up.
func (r *Request) Wait(ctx context.Context) (Value, error) {
	observe := r.d.ep.cfg.Observe
	if observe == nil {
		return r.wait(ctx)
	}
	arg, began := r.arg, time.Now()
	res, err := r.wait(ctx)
	observe(Observation{r.op, arg, false, time.Since(began), err})
	return res, err
}

func (r *Request) wait(ctx context.Context) (Value, error) {
	d := r.d
	d.mu.Lock()
	if ctx.Err() == nil && d.unsent {
		d.flush()
	}
	unanswerable := d.state != stateEnded && r.err == nil && !r.awaitsAnswer() && ctx.Err() == nil
	if unanswerable && !isNil(r.arg) {
		// The caller gets its argument back, but a fallback may yet need it.
		r.arg = clone(r.arg)
	}
	d.mu.Unlock()
	if unanswerable {
		return nil, nil
	}
	select {
	case <-r.done:
	case <-ctx.Done():
		if r.giveUp(context.Cause(ctx)) {
			return nil, context.Cause(ctx)
		}
	}
	return r.outcome()
}

// giveUp reports false if the answer has come meanwhile.
func (r *Request) giveUp(cause error) bool {
	d := r.d
	d.mu.Lock()
	defer d.mu.Unlock()
	if !slices.Contains(d.requests, r) {
		return false
	}
	d.tc.Cancel(r.id)
	d.unsent = d.tc.Queued() > 0
	if d.complete(r, cause); d.single {
		d.abort(UserAbortChoice{ApplicationProcedureCancellation: new(ProcedureCancellationReasonAssociatedProcedureFailure)})
	}
	return true
}

// outcome decodes the answer, on the caller's goroutine and not the link's.
func (r *Request) outcome() (Value, error) {
	if r.err != nil {
		return nil, r.err
	}
	c := r.d.Context()
	if r.failed {
		e, fault := c.errorReceived(r.op, r.code, r.parameter)
		if fault != nil { // the code says enough
			r.d.ep.fault("mistyped_error", c, fault)
		}
		return nil, e
	}
	res, err := r.decodeResult(c)
	if err != nil {
		r.d.ep.fault("mistyped_result", c, err)
		r.d.rejectResult(r.id)
		return nil, &RejectError{Problem: tcap.ResultMistypedParameter, Local: true, Err: err}
	}
	return res, nil
}

func (r *Request) decodeResult(c Context) (Value, error) {
	switch {
	case r.op == OpRestoreData && c.Version() == 1:
		return r.restored(c)
	case r.sent.result == nil, r.parameter == nil && r.sent.resultOptional:
		return nil, nil
	case r.parameter == nil:
		return nil, errors.New("the result has no parameter")
	}
	res := r.sent.result()
	if err := res.UnmarshalBER(r.parameter); err != nil {
		return nil, err
	}
	return c.resultReceived(r.op, res)
}

func (d *Dialogue) rejectResult(id tcap.InvokeID) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.state == stateEstablished {
		d.reject(id, tcap.ResultMistypedParameter)
		d.flush()
	}
}

// complete ends a request. Its caller gets an answer only after the operations
// that the peer invoked before answering have been performed.
func (d *Dialogue) complete(r *Request, err error) {
	d.requests = slices.DeleteFunc(d.requests, func(o *Request) bool { return o == r })
	if r.err = err; err == nil && d.performing && !r.nested {
		d.held = append(d.held, r)
	} else {
		close(r.done)
	}
}

// addPart joins a part of a result to those before it: each is the same
// constructed element, with some of the contents.
func (r *Request) addPart(part asn1.Raw) error {
	if r.parameter == nil || len(part) == 0 {
		r.parameter = append(r.parameter, part...)
		return nil
	}
	first, next := asn1.NewDecoder(r.parameter), asn1.NewDecoder(part)
	if first.Tag() != next.Tag() || !first.Constructed() || len(r.parameter)+len(part) > maxResult {
		return errors.New("the parts of the result do not fit together")
	}
	e := asn1.NewEncoder(nil)
	whole := e.Open(first.Tag())
	e.Raw(first.Contents())
	e.Raw(next.Contents())
	e.Close(whole)
	var err error
	r.parameter, err = e.Finish()
	return err
}
