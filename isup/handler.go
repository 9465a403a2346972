package isup

import (
	"fmt"
	"log/slog"
	"runtime/debug"
	"slices"
	"sync/atomic"

	"github.com/mapgw/mapgw/internal/base/overload"
)

// Handler is call control for incoming calls.
type Handler interface {
	// ServeCall runs on a goroutine of its own. When it panics, or returns
	// without [Call.Park], the call and its onward legs are released if they
	// are still up.
	ServeCall(c *Call)
}

// HandlerFunc lets a function be a [Handler].
type HandlerFunc func(c *Call)

// ServeCall calls f.
func (f HandlerFunc) ServeCall(c *Call) { f(c) }

// admit reserves a handler for an incoming call, or says why there is none.
func (x *Exchange) admit(iam *Message) (refusal Cause, fault string) {
	switch {
	case x.handler == nil:
		return CauseNoRoute, "no_handler"
	case x.draining.Load():
		return CauseTemporaryFailure, "shutting_down"
	case x.tooLate(iam):
		return CauseCongestion, "overloaded"
	case x.handlers.Add(1) > x.maxCalls && x.importance(iam) < overload.Emergency:
		x.handlers.Add(-1)
		return CauseCongestion, "too_many_calls"
	}
	x.work.Add(2) // the handler and the call
	return 0, ""
}

func (x *Exchange) start(call *Call, h Handler) { x.workers.Start(func() { x.serve(call, h) }) }

func (x *Exchange) serve(call *Call, h Handler) {
	defer func() {
		cause := CauseNormalUnspecified
		if r := recover(); r != nil {
			cause = CauseTemporaryFailure
			x.faults.Add(x.log, "handler_panic", slog.String("trunk", call.Trunk()),
				slog.Any("panic", r), slog.String("stack", string(debug.Stack())))
		} else if call.sleep() {
			return
		}
		call.dismiss(cause)
		x.handlers.Add(-1)
		x.finish()
	}()
	h.ServeCall(call)
}

// dismiss releases what a handler has left. The onward legs get the call's cause.
func (c *Call) dismiss(cause Cause) {
	c.Release(cause)
	c.lock()
	onward, err := c.onward, c.err
	c.served, c.onward, c.next = false, nil, nil
	c.unlock()
	for _, leg := range onward {
		leg.Release(CauseOf(err))
	}
}

// Setup is [Exchange.Setup] for an onward leg of an incoming call. The leg does
// not outlive the call's handler, is allowed while the exchange drains, and is
// not begun if the call has ended.
func (c *Call) Setup(trunk string, iam *Message) (*Call, error) {
	c.lock()
	served, err := c.served, c.err
	c.unlock()
	if err != nil {
		return nil, err
	}
	if !served {
		return nil, fmt.Errorf("an onward leg is %w (outgoing)", ErrWrongState)
	}
	// The two trunks may share a lock, so neither is held over the other.
	leg, err := c.Exchange().setup(trunk, iam, true)
	if err != nil {
		return nil, err
	}
	c.lock()
	if served, err = c.served, c.err; served {
		c.onward = append(slices.DeleteFunc(c.onward, (*Call).ended), leg)
	}
	c.unlock()
	if !served {
		leg.Release(CauseOf(err))
		return nil, err
	}
	return leg, nil
}

func (c *Call) ended() bool { return c.ctx.Err() != nil }

// Park keeps an incoming call up when its handler returns, with no goroutine,
// whose stack is most of an answered call's memory. As soon as [Call.Messages]
// has something, on this call or on the leg that [Call.Setup] began last, next
// runs as the call's handler, and may park it again once it has read that. Park
// does not wait, and does nothing on an outgoing call.
func (c *Call) Park(next HandlerFunc) {
	c.lock()
	defer c.unlock()
	if c.served {
		c.next = next
	}
}

// sleeper is a parked call, which the first message on either leg wakes.
type sleeper struct {
	call  *Call
	next  HandlerFunc
	awake atomic.Bool
}

func (s *sleeper) wake() {
	if s.awake.CompareAndSwap(false, true) {
		s.call.Exchange().start(s.call, s.next)
	}
}

// sleep reports whether the call is parked. The last thing that wakes it is its REL.
func (c *Call) sleep() bool {
	c.lock()
	if c.next == nil || c.err != nil && len(c.messages) == 0 {
		c.unlock()
		return false
	}
	s := &sleeper{call: c, next: c.next}
	c.next = nil
	var leg *Call
	if n := len(c.onward); n > 0 {
		leg = c.onward[n-1]
	}
	c.unlock()
	if leg != nil {
		leg.watch(s)
	}
	c.watch(s)
	return true
}

func (c *Call) watch(s *sleeper) {
	c.lock()
	defer c.unlock()
	switch {
	case s.awake.Load(): // the next handler may have parked by now
	case len(c.messages) == 0:
		c.sleeper = s
	default:
		s.wake()
	}
}

// arrived tells whoever waits that a message has been queued.
func (c *Call) arrived() {
	if c.arrival != nil {
		close(c.arrival)
		c.arrival = nil
	}
	if c.sleeper != nil {
		c.sleeper.wake()
		c.sleeper = nil
	}
}
