package gsmmap

import (
	"context"
	"time"

	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/sccp"
)

// Start is [Endpoint.Invoke] for a caller that does not wait. If the operation cannot
// be sent, it returns the error. Otherwise done gets the outcome, exactly once, and arg must not change until then.
//
// done runs on a link's or a timer's goroutine, perhaps before Start has returned, and must not
// block. It may call Start. An operation of class 4 succeeds when the peer has not refused it for two seconds.
//
// ctx gives only its values, as for [Endpoint.Open]. It is the operation's timer that ends the wait.
func (e *Endpoint) Start(ctx context.Context, to sccp.Address, op Opcode, arg Value, done func(Value, error)) error {
	s := &started{done: done}
	if e.cfg.Observe != nil {
		s.began = time.Now()
	}
	err := s.open(ctx, e, to, op, arg).start(&s.request.core, s)
	if err != nil {
		s.observe(err)
	}
	return err
}

// start returns an error if r has failed at once, and then its listener is not told.
func (d *Dialogue) start(r *dialogue.Request, l dialogue.Listener) error {
	d.core.Lock()
	defer d.core.Unlock()
	d.core.AddFor(l, r)
	if d.queueOrFail(r); d.core.Unsent {
		d.core.Flush()
	}
	return d.core.TakeFailure()
}

// single is an operation in a dialogue of its own, in one allocation.
type single struct {
	dialogue Dialogue
	request  Request
}

func (s *single) open(ctx context.Context, e *Endpoint, to sccp.Address, op Opcode, arg Value) *Dialogue {
	c, d := op.Context(), &s.dialogue
	if c != 0 && currentOperations[op] == nil {
		c = c.In(1)
	}
	s.request.d, s.request.core.Op, s.request.core.Arg, d.single = d, int32(op), arg, true
	e.open(ctx, d, to, c)
	return d
}

// started is an operation of [Endpoint.Start].
type started struct {
	single
	done  func(Value, error)
	began time.Time
}

func (s *started) Completed() {
	// In version 1 its result goes to the handler of InsertSubscriberData, which may block.
	if Opcode(s.request.core.Op) == OpRestoreData && s.dialogue.Context().Version() == 1 {
		go s.finish()
	} else {
		s.finish()
	}
}

func (s *started) finish() {
	var panicked error
	defer s.dialogue.core.Recover(&panicked)
	res, err := s.request.outcome()
	s.observe(err)
	s.done(res, err)
}

func (s *started) observe(err error) {
	if observe := s.dialogue.ep.cfg.Observe; observe != nil {
		observe(Observation{Opcode(s.request.core.Op), s.request.core.Arg, false, time.Since(s.began), err})
	}
}
