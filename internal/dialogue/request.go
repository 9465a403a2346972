package dialogue

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
	"github.com/mapgw/mapgw/tcap"
)

const (
	// RefusalTime is how long an operation that has no answer stays open for a Reject or a refusal.
	RefusalTime = 2 * time.Second
	// maxResult bounds a result that comes in parts.
	maxResult = 16 << 10
)

// Request is an operation that was invoked here.
type Request struct {
	// Op and Arg are as the program gave them.
	Op  int32
	Arg codec.Value
	// Prompt says that its caller does not wait for the peer's earlier operations to be performed.
	Prompt bool
	// It has one of these.
	done     chan struct{}
	listener Listener

	// These do not change once it has completed.
	Sent      *Operation // as it went, in the dialogue's version
	ID        tcap.InvokeID
	Err       error
	GivenUp   bool // its caller stopped waiting
	Failed    bool // the answer is the error Code
	Code      int32
	Parameter []byte
}

// Add makes r one of the dialogue's requests, which must then be invoked or completed.
func (d *Dialogue) Add(r *Request) {
	r.done = make(chan struct{})
	d.add(r)
}

// Listener takes the place of a caller that waits. It is called without the lock, and must not block.
type Listener interface{ Completed() }

// AddFor is [Dialogue.Add] for a dialogue's only request, whose end l is told of.
func (d *Dialogue) AddFor(l Listener, r *Request) {
	r.listener = l
	d.add(r)
}

// TakeFailure returns the error of a listener's request that has failed since the lock was taken. The listener is then not told.
func (d *Dialogue) TakeFailure() (err error) {
	if d.due != nil && d.due.Err != nil {
		err, d.due = d.due.Err, nil
	}
	return err
}

func (d *Dialogue) add(r *Request) {
	// A handler that waited for the operations before its answer would wait for itself.
	r.Prompt = r.Prompt || d.Performing || d.Beside > 0
	d.Requests = append(d.Requests, r)
}

// Invoke queues r as the operation sent, with v's code and link. A zero timeout means the operation's own.
func (d *Dialogue) Invoke(r *Request, sent *Operation, v tcap.Invocation, arg codec.Value) error {
	r.Sent, v.Class = sent, sent.Class()
	if v.Class == tcap.Class4 {
		v.Timeout = RefusalTime
	} else if v.Timeout <= 0 {
		v.Timeout = sent.Timer
	}
	err := codec.WithEncoding(arg, func(parameter asn1.Raw) (err error) {
		v.Parameter = parameter
		r.ID, err = d.TC.Invoke(v)
		return err
	})
	// If TCAP has ended the dialogue, the indication is on its way, and may bring a fallback.
	if err != nil && !errors.Is(err, tcap.ErrEnded) {
		return err
	}
	d.Unsent = true
	return nil
}

// silenceIsSuccess reports whether the operation has no result to wait for.
func (r *Request) silenceIsSuccess() bool { return r.Sent != nil && !r.Sent.ReturnsResult }

// AwaitsAnswer is false for an operation of class 4.
func (r *Request) AwaitsAnswer() bool { return r.Sent == nil || r.Sent.Class() != tcap.Class4 }

// Wait sends what is queued, and waits for r to complete. It takes the lock. It reports
// false if there is no answer to read: the operation is of class 4, or ctx has ended,
// and then the operation is given up and the error is the context's cause.
func (d *Dialogue) Wait(ctx context.Context, r *Request) (completed bool, _ error) {
	wanted := ctx.Err() == nil
	d.Lock()
	if wanted && d.Unsent {
		d.Flush()
	}
	unanswerable := d.State != Ended && r.Err == nil && !r.AwaitsAnswer() && wanted
	if unanswerable && !codec.IsNil(r.Arg) {
		// The caller gets its argument back, but a fallback may yet need it.
		r.Arg = codec.Clone(r.Arg)
	}
	d.Unlock()
	if unanswerable {
		return false, nil
	}
	select {
	case <-r.done:
	case <-ctx.Done():
		if d.giveUp(r, context.Cause(ctx)) {
			return false, context.Cause(ctx)
		}
	}
	return true, nil
}

// giveUp reports false if the answer has come meanwhile.
func (d *Dialogue) giveUp(r *Request, cause error) bool {
	d.Lock()
	defer d.Unlock()
	if !slices.Contains(d.Requests, r) {
		return false
	}
	d.TC.Cancel(r.ID)
	d.Unsent = d.TC.Queued() > 0
	r.GivenUp = true
	d.Complete(r, cause)
	return true
}

// Complete ends a request. Its caller gets an answer only after the operations
// that the peer invoked before answering have been performed.
func (d *Dialogue) Complete(r *Request, err error) {
	d.Requests = without(d.Requests, r)
	r.Err = err
	d.user.Completed(r)
	if err == nil && d.Performing && !r.Prompt {
		d.held = append(d.held, r)
	} else {
		d.release(r)
	}
}

func (d *Dialogue) release(r *Request) {
	if r.listener != nil {
		d.due = r
	} else {
		close(r.done)
	}
}

// without takes an item out of a list, in which it is usually the only one.
func without[T any](list []*T, item *T) []*T {
	if len(list) == 1 && list[0] == item {
		list[0] = nil
		return list[:0]
	}
	return slices.DeleteFunc(list, func(o *T) bool { return o == item })
}

// Result decodes the result of a request that has completed. It is nil if the peer sent none.
func (r *Request) Result() (codec.Value, error) {
	switch {
	case r.Sent.Result == nil, r.Parameter == nil && r.Sent.ResultOptional:
		return nil, nil
	case r.Parameter == nil:
		return nil, errors.New("the result has no parameter")
	}
	res := r.Sent.Result()
	if err := res.UnmarshalBER(r.Parameter); err != nil {
		return nil, err
	}
	return res, nil
}

// RejectResult tells the peer that r's result cannot be read, and returns the caller's error. It takes the lock.
func (d *Dialogue) RejectResult(r *Request, cause error) error {
	d.Lock()
	defer d.Unlock()
	d.Fault("mistyped_result", cause)
	if d.State == Established {
		d.Reject(r.ID, tcap.ResultMistypedParameter)
		d.user.Report()
	}
	return d.ep.protocol.Rejection(tcap.ResultMistypedParameter, true, cause)
}

// addPart joins a part of a result to those before it: each is the same
// constructed element, with some of the contents.
func (r *Request) addPart(part asn1.Raw) error {
	if len(part) == 0 {
		return nil
	}
	if r.Parameter == nil {
		r.Parameter = make([]byte, len(part))
		copy(r.Parameter, part)
		return nil
	}
	first, next := asn1.NewDecoder(r.Parameter), asn1.NewDecoder(part)
	if first.Tag() != next.Tag() || !first.Constructed() || len(r.Parameter)+len(part) > maxResult {
		return errors.New("the parts of the result do not fit together")
	}
	e := asn1.NewEncoder(nil)
	whole := e.Open(first.Tag())
	e.Raw(first.Contents())
	e.Raw(next.Contents())
	e.Close(whole)
	var err error
	r.Parameter, err = e.Finish()
	return err
}
