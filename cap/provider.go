package cap

import (
	"errors"
	"log/slog"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/tcap"
)

var protocol = dialogue.Protocol{
	Name: "CAP", ErrTimeout: ErrTimeout, ErrEnded: ErrEnded,
	Rejection: func(problem tcap.Problem, local bool, cause error) error { return &RejectError{problem, local, cause} },
	Urgent:    func(asn1.OID) bool { return true }, // each serves a call or a message that is under way
}

// provider makes CAP's decisions for the dialogue core (TS 29.078 14.1). It is
// a type of its own so that its methods stay out of the API.
type provider struct{ *Dialogue }

func (d provider) LogValue() slog.Value { return slog.AnyValue(d.context) }
func (d provider) Begin()               { d.core.Begin(nil) }
func (d provider) Report()              { d.report() }
func (d provider) Abandon()             { d.abort(AbortReasonAbnormalProcessing) }

// Accept decides on a Begin (TS 29.078 14.1.1.3.1).
func (d provider) Accept(in *tcap.Indication) bool {
	c, known := ContextNamed(in.Portion.Context)
	d.context, d.opening, d.core.Lingers = c, true, true
	var offer asn1.OID
	switch {
	case !known || d.ep.handlers.Get(int32(c.definition().opener)) == nil:
	case c.Phase() > d.ep.cfg.MaxPhase:
		offer = c.In(d.ep.cfg.MaxPhase).Name()
	case len(in.Components) == 0:
		d.handled = false
		d.core.Fault("empty_begin", nil)
		d.abort(AbortReasonNotAllowedProcedures)
		return false
	default:
		return true
	}
	d.handled = false // the program never hears of it
	d.core.Fault("context_not_supported", nil)
	d.core.Refuse(offer, tcap.UserContextNotSupported, nil, &AbortError{Local: true})
	return false
}

// Confirm checks that the first answer echoes the context (TS 29.078 14.1.1.3.1).
func (d provider) Confirm(in *tcap.Indication) bool {
	if c, _ := ContextNamed(in.Portion.Context); in.Portion.Type == tcap.AARE && c != d.context {
		d.core.Fault("context_not_echoed", nil)
		d.abort(AbortReasonAbnormalProcessing)
		return false
	}
	d.established()
	d.overdue = d.core.Unsent
	return true
}

// Failure returns the error for an event that ends the dialogue badly.
func (d provider) Failure(in *tcap.Indication) error {
	switch in.Event {
	case tcap.EventRefused:
		refusal := &RefusedError{Context: d.context, Diagnostic: in.Portion.Diagnostic}
		if offer, _ := ContextNamed(in.Portion.Context); offer != d.context {
			refusal.Offer = offer
		}
		return refusal
	case tcap.EventUserAbort:
		reason, err := ParseUserInformation(in.Portion.UserInformation)
		if err != nil {
			d.core.Fault("invalid_abort_reason", err)
		}
		return &AbortError{Reason: reason}
	case tcap.EventProviderAbort:
		return &AbortError{Local: in.Local, TCAP: new(in.Cause)}
	default:
		return &ReturnedError{Cause: in.ReturnCause}
	}
}

// Invoked puts an operation of the peer's among the events. Its faults are found when its turn comes.
func (d provider) Invoked(c *tcap.Component) {
	v := d.core.Admit(c)
	if v == nil {
		return
	}
	op := Opcode(v.Op)
	ev := &Event{Kind: EventInvoked, Op: op, InvokeID: InvokeID(v.ID), d: d.Dialogue, invocation: v, message: d.message}
	ev.unrecognized = c.Code.Global != nil || !d.context.allows(op, !d.isGSMSCF()) || d.opening && op != d.context.definition().opener
	d.opening = false
	if op == OpActivityTest && !ev.unrecognized && d.ep.handlers.Get(v.Op) == nil {
		// It asks only whether the dialogue is still known here.
		d.overdue = d.core.ReturnResult(v, nil) == nil || d.overdue
		d.ep.observe(Observation{Operation: op, Performed: true})
		return
	}
	d.core.Waiting = append(d.core.Waiting, v)
	if d.handled {
		d.core.Scope()
	}
	d.add(ev)
}

// Completed makes an event of the failure of an operation that nobody need wait for.
func (d provider) Completed(r *dialogue.Request) {
	if r.Sent == nil || r.Sent.ReturnsResult {
		return
	}
	err := d.failure(r)
	if r.AwaitsAnswer() {
		d.ep.observe(Observation{Operation: Opcode(r.Op), Argument: r.Arg, Err: err})
	}
	if rejection, rejected := errors.AsType[*RejectError](err); rejected || r.Failed {
		d.failedInOpen = d.failedInOpen || !d.isGSMSCF() && (r.Failed || !rejection.Local)
		d.add(&Event{Kind: EventFailed, Op: Opcode(r.Op), InvokeID: InvokeID(r.ID), Err: err})
	}
}

// Ended adds the last event.
func (d provider) Ended() {
	d.observeTaken()
	ev := &Event{Kind: EventEnded}
	if !errors.Is(d.core.Err, ErrEnded) {
		ev.Err = d.core.Err
	}
	d.add(ev)
}

// Settle sends what is due after a message of the peer's.
func (d provider) Settle() {
	d.message++
	switch {
	case d.core.State == dialogue.Ended:
	case d.failedInOpen: // a switch cannot recover from it (TS 29.078 14.1.2.2.1)
		d.abort(AbortReasonAbnormalProcessing)
	case d.core.Rejected:
		d.report()
	case d.overdue:
		d.sendQueued()
	}
	d.overdue = false
}

// report sends an error or a Reject. A gsmSCF ends the dialogue with it, and so does
// a switch that has not acknowledged the gsmSCF's Begin (TS 29.078 14.1.2.2).
func (d *Dialogue) report() {
	if d.isGSMSCF() || d.core.State == dialogue.Pending && !d.acknowledged {
		d.core.Close(nil)
	}
	d.sendQueued()
}
