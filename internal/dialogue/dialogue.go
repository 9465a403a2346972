package dialogue

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// lingerTime is how long handlers may go on after the peer's End.
const lingerTime = 10 * time.Second

// State is a dialogue's state (TS 29.002 15.2, 15.3).
type State uint8

// The states.
const (
	Idle        State = iota // opened here; nothing is sent yet
	Initiated                // the Begin is sent
	Pending                  // the peer's Begin is not yet answered
	Established              // both sides have sent
	Ended
)

// User makes a protocol's decisions for one dialogue. Its methods are called with the dialogue locked.
type User interface {
	// LogValue names the application context in the log.
	slog.LogValuer
	// Accept decides on the peer's Begin. It answers one that it does not accept, and ends the dialogue.
	Accept(in *tcap.Indication) bool
	// Begin sends the Begin with [Dialogue.Begin], if it can be sent yet.
	Begin()
	// Confirm is Accept for the first answer to our Begin.
	Confirm(in *tcap.Indication) bool
	// Invoked takes an Invoke component.
	Invoked(c *tcap.Component)
	// Perform runs after [Dialogue.Wake] or [Dialogue.WakeInline]. It unlocks the dialogue while a handler runs.
	Perform()
	// Completed is told of each request that has ended.
	Completed(r *Request)
	// Failure returns the error for a refusal, an abort or a returned message.
	// It returns nil if it has dealt with the event itself.
	Failure(in *tcap.Indication) error
	// Settle sends what is due, after an indication or after Perform.
	Settle()
	// Report sends the Reject that has just been queued.
	Report()
	// Abandon aborts the dialogue for a fault of this side's.
	Abandon()
	// Ended is told of the end, after the requests have completed.
	Ended()
}

// Dialogue is an exchange of operations with one peer. It has no goroutine while
// it waits. Its fields and methods need the lock, unless they say otherwise.
type Dialogue struct {
	// These do not change.
	ep        *Endpoint
	user      User
	Base      context.Context // of the handlers
	Initiator bool

	sync.Mutex
	TC    *tcap.Dialogue // nil if it could not be made
	State State
	Err   error // why it ended

	Unsent     bool // components are queued in TCAP
	Answered   bool // an answer to the peer's operation is among them
	Rejected   bool // a Reject is among them
	Performing bool // a worker is in [User.Perform], or on its way
	inline     bool // Perform is due at the end of this indication, and has no worker
	Lingers    bool // the handlers outlive the peer's End for a while

	due      *Request      // completed, and its listener is told when the lock is released
	Requests []*Request    // our operations that await an answer
	held     []*Request    // answered, but behind operations of the peer's that came first
	Waiting  []*Invocation // the peer's operations that are not finished, in order
	Beside   int           // those that are performed beside the others
	scope    context.Context
	cancel   context.CancelCauseFunc
	linger   *time.Timer

	// Most dialogues have one operation, whose list then needs no memory of its own.
	requestRoom [1]*Request
	waitingRoom [1]*Invocation
}

// Unlock releases the lock, and then tells a listener if its request has completed.
func (d *Dialogue) Unlock() {
	r := d.due
	if r == nil {
		d.Mutex.Unlock()
		return
	}
	d.due = nil
	d.Mutex.Unlock()
	r.listener.Completed()
}

// Attach gives d a new TCAP dialogue, or ends d if there is none to be had.
func (d *Dialogue) Attach(to sccp.Address, context asn1.OID) bool {
	if err := d.ep.permit(d, to, context); err != nil {
		d.End(err)
		return false
	}
	tc, err := d.ep.tc.NewDialogue(to, context)
	if err == nil {
		d.TC, d.State = tc, Idle
		// If the endpoint closed just now, the indication found no dialogue.
		if tc.SetValue(d); tc.State() != tcap.Ended {
			return true
		}
		err = tcap.ErrClosed
	}
	d.End(err)
	return false
}

// Peer returns the peer's address. It takes the lock.
func (d *Dialogue) Peer() sccp.Address {
	d.Lock()
	defer d.Unlock()
	if d.TC == nil {
		return sccp.Address{}
	}
	return d.TC.Peer()
}

// Origin returns where the peer's Begin came from. It needs no lock.
func (d *Dialogue) Origin() (opc mtp3.PointCode, link string) {
	if d.Initiator {
		return 0, ""
	}
	return d.TC.OPC(), d.TC.Link()
}

// Fault counts and logs a fault. err may be nil.
func (d *Dialogue) Fault(reason string, err error) { d.ep.Fault(reason, d.user.LogValue(), err) }

// Flush sends what is queued, even nothing if that opens or accepts the dialogue.
// Until the peer has answered a Begin, later components wait.
func (d *Dialogue) Flush() {
	switch {
	case d.State == Idle:
		d.user.Begin()
	case d.State == Pending, d.State == Established && d.Unsent:
		d.State = Established
		d.sent(d.TC.Continue(nil))
	case d.State == Established:
		d.sent(nil)
	}
}

// Begin sends the first message, with the queued components.
func (d *Dialogue) Begin(information asn1.Raw) {
	d.State = Initiated
	d.sent(d.TC.Begin(information))
}

// BeginEmpty sends the first message, and keeps the queued components for the second.
func (d *Dialogue) BeginEmpty(information asn1.Raw) {
	d.State = Initiated
	d.sent(d.TC.BeginEmpty(information))
	d.Unsent = true
}

func (d *Dialogue) sent(err error) {
	d.Unsent, d.Answered, d.Rejected = false, false, false
	// If TCAP has ended the dialogue, the indication that says why is on its way.
	if err != nil && !errors.Is(err, tcap.ErrEnded) {
		d.Abort(nil, err)
	}
}

// Close sends what is queued and ends the dialogue, with an End if the peer's id is known.
func (d *Dialogue) Close(information asn1.Raw) {
	if d.State == Idle && d.Unsent {
		d.Flush()
	}
	if d.State == Pending || d.State == Established {
		if err := d.TC.End(information); err != nil && !errors.Is(err, tcap.ErrEnded) {
			d.Fault("end_not_sent", err)
		}
		d.End(d.ep.protocol.ErrEnded)
	}
	d.EndPrearranged(d.ep.protocol.ErrEnded)
}

// EndPrearranged ends the dialogue without a message.
func (d *Dialogue) EndPrearranged(why error) {
	if d.State != Ended {
		d.TC.EndPrearranged()
		d.End(why)
	}
}

// Abort ends the dialogue with an Abort, if the peer's id is known.
func (d *Dialogue) Abort(information asn1.Raw, why error) {
	if d.State != Ended {
		_ = d.TC.Abort(information)
		d.End(why)
	}
}

// Refuse turns the peer's Begin down. offer may be nil.
func (d *Dialogue) Refuse(offer asn1.OID, diagnostic tcap.Diagnostic, information asn1.Raw, why error) {
	_ = d.TC.Refuse(offer, diagnostic, information)
	d.End(why)
}

// End fails whatever awaits an answer, and stops the handlers. TCAP's dialogue has already ended.
func (d *Dialogue) End(why error) {
	if d.State != Ended {
		d.endRequests(why)
		d.stopHandlers()
	}
}

// endedByPeer takes an End. What the peer invoked may still be performed, but not for ever.
func (d *Dialogue) endedByPeer() {
	ended := d.ep.protocol.ErrEnded
	if d.State == Ended || !d.Lingers || !d.Performing || d.cancel == nil {
		d.End(ended)
		return
	}
	d.endRequests(ended)
	d.linger = time.AfterFunc(lingerTime, func() { d.cancel(ended) })
}

func (d *Dialogue) stopHandlers() {
	if d.linger != nil {
		d.linger.Stop()
	}
	if d.cancel != nil {
		d.cancel(d.Err)
	}
}

func (d *Dialogue) endRequests(why error) {
	d.State, d.Err = Ended, why
	for len(d.Requests) > 0 {
		r := d.Requests[0]
		if r.silenceIsSuccess() && errors.Is(why, d.ep.protocol.ErrEnded) {
			d.Complete(r, nil)
		} else {
			d.Complete(r, why)
		}
	}
	d.user.Ended()
}
