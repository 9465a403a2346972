package tcap

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/sccp"
)

// Class says which outcomes of an operation are reported (Q.771). Zero means Class1.
type Class uint8

// The operation classes.
const (
	Class1 Class = iota + 1 // success and failure
	Class2                  // only failure
	Class3                  // only success
	Class4                  // neither
)

func (c Class) allows(answer ComponentType) bool {
	return c == Class1 || c == Class2 && answer == ReturnError || c == Class3 && answer != ReturnError
}

// Invocation asks the peer for an operation.
type Invocation struct {
	Operation Code
	Parameter asn1.Raw
	Class     Class
	// Timeout runs from when the component is sent. Zero means [Config.InvokeTimeout].
	Timeout time.Duration
	// LinkedID is the peer's operation that this one belongs to.
	LinkedID    InvokeID
	HasLinkedID bool
}

// invoke is one invocation state machine.
type invoke struct {
	id       InvokeID
	state    invokeState
	class    Class
	timeout  time.Duration
	deadline instant
}

var errQueueFull = fmt.Errorf("tcap: the queued components would not fit in a message: %w", sccp.ErrTooLong)

// Invoke queues an Invoke, and returns its id. Ids count up from 1.
func (d *Dialogue) Invoke(v Invocation) (InvokeID, error) {
	if v.Class > Class4 || v.Timeout < 0 {
		return 0, errors.New("tcap: the operation's class or timer is out of range")
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.invokes) >= 1<<8 {
		return 0, ErrNoInvokeID
	}
	id := d.nextInvokeID
	for d.findInvoke(id) >= 0 {
		id++
	}
	err := d.enqueue(&Component{
		Type: Invoke, InvokeID: id, LinkedID: v.LinkedID, HasLinkedID: v.HasLinkedID, Code: v.Operation, Parameter: v.Parameter,
	})
	if err != nil {
		return 0, err
	}
	d.nextInvokeID = id + 1
	d.invokes = append(d.invokes, invoke{
		id: id, state: invokePending, class: cmp.Or(v.Class, Class1), timeout: cmp.Or(v.Timeout, d.endpoint.cfg.InvokeTimeout),
	})
	return id, nil
}

// ReturnResult queues the result of the peer's operation, or its last part.
// Without a parameter, the operation is not sent either.
func (d *Dialogue) ReturnResult(id InvokeID, operation Code, parameter asn1.Raw) error {
	return d.answer(&Component{Type: ReturnResult, InvokeID: id, Code: operation, Parameter: parameter})
}

// ReturnResultNotLast queues a part of a result that has more to come.
func (d *Dialogue) ReturnResultNotLast(id InvokeID, operation Code, parameter asn1.Raw) error {
	return d.answer(&Component{Type: ReturnResultNotLast, InvokeID: id, Code: operation, Parameter: parameter})
}

// ReturnError queues the failure of the peer's operation.
func (d *Dialogue) ReturnError(id InvokeID, code Code, parameter asn1.Raw) error {
	return d.answer(&Component{Type: ReturnError, InvokeID: id, Code: code, Parameter: parameter})
}

// Reject queues a Reject of a received component. Rejecting part of a result
// ends the operation. Only the user knows when the peer's operations are over,
// so finding an [InvokeDuplicateID] is up to it.
func (d *Dialogue) Reject(id InvokeID, problem Problem) error {
	return d.answer(&Component{Type: Reject, InvokeID: id, Problem: problem})
}

func (d *Dialogue) answer(c *Component) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.enqueue(c); err != nil {
		return err
	}
	if c.Type == Reject && c.Problem.kind() >= resultProblem && d.step(c.InvokeID, askReject) {
		d.schedule()
	}
	return nil
}

// Cancel gives up an own operation without telling the peer. If it is still
// queued it is not sent; if it has been, a later answer is rejected.
func (d *Dialogue) Cancel(id InvokeID) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if i := d.findInvoke(id); i >= 0 && d.invokes[i].state == invokePending {
		d.dequeue(id)
	}
	if d.step(id, askCancel) {
		d.lastActive = d.endpoint.now()
		d.schedule()
	}
}

// Queued returns the size of the queued components in octets, for a user that
// keeps its messages short.
func (d *Dialogue) Queued() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.queue == nil {
		return 0
	}
	return len(*d.queue)
}

func (d *Dialogue) enqueue(c *Component) error {
	if d.state == Ended {
		return ErrEnded
	}
	if d.queue == nil {
		d.queue = d.endpoint.buffers.Get().(*[]byte)
		*d.queue = (*d.queue)[:0]
	}
	e := asn1.NewEncoder(*d.queue)
	c.encode(&e)
	b, err := finish(&e)
	if len(b) > sccp.MaxData {
		return errQueueFull
	}
	*d.queue = b
	return err
}

// dequeue takes an Invoke out of the queue.
func (d *Dialogue) dequeue(id InvokeID) {
	var c Component
	at := 0
	for dec := asn1.NewDecoder(*d.queue); dec.Tag() != asn1.TagEnd; dec.Next("") {
		size, component := len(dec.Raw()), dec
		if c.parse(&component); c.Type == Invoke && c.InvokeID == id {
			*d.queue = slices.Delete(*d.queue, at, at+size)
			return
		}
		at += size
	}
}

func (d *Dialogue) releaseQueue() {
	if d.queue != nil {
		d.endpoint.buffers.Put(d.queue)
		d.queue = nil
	}
}

func (d *Dialogue) findInvoke(id InvokeID) int {
	for i := range d.invokes {
		if d.invokes[i].id == id {
			return i
		}
	}
	return -1
}

// step runs an operation's state machine, and reports whether the event was in order.
func (d *Dialogue) step(id InvokeID, event invokeEvent) bool {
	i := d.findInvoke(id)
	if i < 0 {
		return false
	}
	t := invocations[d.invokes[i].state][event]
	if d.invokes[i].state = t.next; t.next == invokeIdle {
		d.invokes = slices.Delete(d.invokes, i, i+1)
	}
	return t.accepted
}

// startInvokes starts the timers of the operations that have just been sent.
func (d *Dialogue) startInvokes() {
	kept := d.invokes[:0]
	for _, v := range d.invokes {
		t := invocations[v.state][messageSent]
		if t.accepted {
			v.deadline = d.lastActive.add(v.timeout)
		}
		if v.state = t.next; v.state != invokeIdle {
			kept = append(kept, v)
		}
	}
	d.invokes = kept
}

// takeComponents runs received components through the state machines, and
// puts a local Reject in the place of each that is out of order (Q.774 3.2.2.2).
func (d *Dialogue) takeComponents(m *Message, f *defect) {
	for i := range m.Components {
		c := &m.Components[i]
		if problem, ok := d.take(c); !ok {
			d.endpoint.fault("unexpected_component", d.opc, errors.New(problem.String()))
			*c = Component{Type: Reject, InvokeID: c.InvokeID, Problem: problem, Local: true}
			// A peer that overflows the queue with faults goes without the rest of its Rejects.
			_ = d.enqueue(c)
		}
	}
	if f.part != componentPart {
		return
	}
	d.endpoint.fault("malformed_component", d.opc, f.err)
	reject := f.reject
	reject.Local = true
	// A Reject is never rejected, lest the two sides go on for ever.
	if f.within != Reject {
		_ = d.enqueue(&reject)
	}
	if f.within != Invoke && f.within != Reject && !reject.NoInvokeID {
		d.step(reject.InvokeID, gotUnexpectedAnswer)
	}
	m.Components = append(m.Components, reject)
}

func (d *Dialogue) take(c *Component) (_ Problem, ok bool) {
	unknown, unexpected, event := ResultUnrecognizedInvokeID, ResultUnexpected, gotLastAnswer
	switch c.Type {
	case Invoke:
		return InvokeUnrecognizedLinkedID, !c.HasLinkedID || d.step(c.LinkedID, gotLinkedInvoke)
	case Reject:
		// The id in a Reject of an answer is one of the peer's.
		if !c.NoInvokeID && c.Problem.kind() <= invokeProblem {
			d.step(c.InvokeID, gotReject)
		}
		return 0, true
	case ReturnError:
		unknown, unexpected = ErrorUnrecognizedInvokeID, ErrorResponseUnexpected
	case ReturnResultNotLast:
		event = gotPartialResult
	}
	if i := d.findInvoke(c.InvokeID); i >= 0 && !d.invokes[i].class.allows(c.Type) && d.step(c.InvokeID, gotUnexpectedAnswer) {
		return unexpected, false
	}
	return unknown, d.step(c.InvokeID, event)
}
