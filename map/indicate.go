package gsmmap

import (
	"bytes"
	"context"
	"log/slog"
	"slices"

	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/tcap"
)

func (e *Endpoint) fault(reason string, c Context, err error) {
	attrs := []slog.Attr{slog.Any("context", c)}
	if err != nil {
		attrs = append(attrs, tally.Err(err))
	}
	e.faults.Add(e.log, reason, attrs...)
}

func (d *Dialogue) fault(reason string, err error) { d.ep.fault(reason, d.context, err) }

// indicate takes what TCAP reports (process MAP_DSM).
func (e *Endpoint) indicate(tc *tcap.Dialogue, in *tcap.Indication) {
	d, _ := tc.Value().(*Dialogue)
	switch in.Event {
	case tcap.EventBegin:
		d = &Dialogue{ep: e, base: context.Background(), tc: tc, state: statePending}
		d.waiting = d.waitingRoom[:0]
		tc.SetValue(d)
	case tcap.EventUnidirectional:
		e.fault("unidirectional", 0, nil)
	}
	if d == nil {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if tc != d.tc || d.state == stateEnded {
		return
	}
	switch in.Event {
	case tcap.EventBegin:
		if d.accept(in) {
			d.processComponents(in.Components)
		}
	case tcap.EventContinue, tcap.EventEnd:
		if d.confirm(in) {
			d.processComponents(in.Components)
		}
		if in.Ended {
			d.endedByPeer()
		}
	case tcap.EventInvokeTimeout:
		d.invokeTimeout(in.InvokeID)
	default:
		if err := d.failure(in); !d.fallBack(in, err) {
			_ = tc.Abort(nil) // after a returned Continue it is still open
			d.end(err)
		}
	}
	d.settle()
}

// confirm checks that the first answer echoes the context (TS 29.002 15.2.1).
func (d *Dialogue) confirm(in *tcap.Indication) bool {
	if d.state != stateInitiated {
		return true
	}
	d.state = stateEstablished
	if c, _ := ContextNamed(in.Portion.Context); in.Portion.Type == tcap.AARE && c != d.context {
		d.fault("context_not_echoed", nil)
		d.providerAbort(ProviderAbortReasonAbnormalDialogue)
		return false
	}
	d.accepted()
	return true
}

// failure returns the error for an event that ends the dialogue badly.
func (d *Dialogue) failure(in *tcap.Indication) error {
	pdu, err := ParseUserInformation(in.Portion.UserInformation)
	if err != nil {
		d.fault("invalid_dialogue_pdu", err)
		pdu = DialoguePDU{}
	}
	switch in.Event {
	case tcap.EventRefused:
		offer, _ := ContextNamed(in.Portion.Context)
		if pdu.Refuse != nil && pdu.Refuse.AlternativeApplicationContext != nil {
			offer, _ = ContextNamed(pdu.Refuse.AlternativeApplicationContext)
		}
		return &RefusedError{Context: d.context, Offer: offer, Diagnostic: in.Portion.Diagnostic, Info: pdu.Refuse}
	case tcap.EventUserAbort:
		return &AbortError{User: pdu.UserAbort, Provider: pdu.ProviderAbort}
	case tcap.EventProviderAbort:
		return &AbortError{Local: in.Local, TCAP: new(in.Cause)}
	case tcap.EventReturned:
		return &ReturnedError{in.ReturnCause}
	case tcap.EventIdleTimeout:
		return ErrTimeout
	default:
		return tcap.ErrClosed
	}
}

func (d *Dialogue) request(id tcap.InvokeID) *Request {
	if i := slices.IndexFunc(d.requests, func(r *Request) bool { return r.id == id }); i >= 0 {
		return d.requests[i]
	}
	return nil
}

func (d *Dialogue) invokeTimeout(id tcap.InvokeID) {
	switch r := d.request(id); {
	case r == nil:
	case r.silenceIsSuccess():
		d.complete(r, nil)
	default:
		if d.complete(r, ErrTimeout); d.single {
			d.abort(UserAbortChoice{ApplicationProcedureCancellation: new(ProcedureCancellationReasonRemoteOperationsFailure)})
		}
	}
}

// processComponents is procedure Process_Components (TS 29.002 15.5.5).
func (d *Dialogue) processComponents(components []tcap.Component) {
	for i := range components {
		c := &components[i]
		if c.Type == tcap.Invoke {
			d.receiveInvoke(c)
			continue
		}
		if c.Local {
			d.unsent = true
			d.answered = d.answered || d.state == statePending
		}
		r := d.request(c.InvokeID)
		// A Reject names one of our operations if we rejected its answer, or the peer its Invoke.
		if concerns := c.Problem.Concerns(); c.Type == tcap.Reject && concerns != 0 && c.Local == (concerns == tcap.Invoke) {
			r = nil
		} else if c.NoInvokeID {
			if r = nil; len(d.requests) == 1 {
				r = d.requests[0]
			}
		}
		if r != nil {
			d.receiveAnswer(r, c)
		} else if !c.Local {
			d.fault("component_rejected", &RejectError{Problem: c.Problem})
		}
	}
}

func (d *Dialogue) receiveAnswer(r *Request, c *tcap.Component) {
	switch c.Type {
	case tcap.Reject:
		d.complete(r, &RejectError{Problem: c.Problem, Local: c.Local})
	case tcap.ReturnError:
		if c.Code.Global != nil {
			d.reject(r.id, tcap.ErrorUnrecognized)
			d.complete(r, &RejectError{Problem: tcap.ErrorUnrecognized, Local: true})
			return
		}
		r.failed, r.code, r.parameter = true, ErrorCode(c.Code.Local), nil
		if len(c.Parameter) > 0 {
			r.parameter = bytes.Clone(c.Parameter)
		}
		d.complete(r, nil)
	default:
		if err := r.addPart(c.Parameter); err != nil {
			d.reject(r.id, tcap.ResultMistypedParameter)
			d.complete(r, &RejectError{Problem: tcap.ResultMistypedParameter, Local: true, Err: err})
		} else if c.Type == tcap.ReturnResult {
			d.complete(r, nil)
		}
	}
}

func (d *Dialogue) reject(id tcap.InvokeID, problem tcap.Problem) {
	if d.tc.Reject(id, problem) == nil {
		d.unsent = true
	}
}

// settle sends what is due once no operation of the peer's is being performed.
func (d *Dialogue) settle() {
	switch {
	case d.performing || d.state == stateEnded:
	case d.single && len(d.requests) == 0:
		d.close(nil)
	case !d.initiator && d.answered && !d.keepOpen && d.long == 0 && !slices.ContainsFunc(d.requests, (*Request).awaitsAnswer):
		if d.state == statePending && !d.unsent {
			// The initiator of a lone class 4 operation expects no message.
			d.tc.EndPrearranged()
			d.end(ErrEnded)
		}
		d.close(nil)
	case d.state != stateIdle:
		d.flush()
	}
}
