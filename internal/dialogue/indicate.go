package dialogue

import (
	"bytes"
	"slices"

	"github.com/mapgw/mapgw/tcap"
)

// indicate takes what TCAP reports.
func (e *Endpoint) indicate(tc *tcap.Dialogue, in *tcap.Indication) {
	d, _ := tc.Value().(*Dialogue)
	switch in.Event {
	case tcap.EventBegin:
		var u User
		d, u = e.respond()
		d.ep, d.user, d.Base, d.TC, d.State, d.Waiting = e, u, admitted, tc, Pending, d.waitingRoom[:0]
		tc.SetValue(d)
	case tcap.EventUnidirectional:
		e.faults.Add(e.log, "unidirectional")
	}
	if d == nil {
		return
	}
	d.Lock()
	defer d.Unlock()
	if tc != d.TC || d.State == Ended {
		return
	}
	switch in.Event {
	case tcap.EventBegin:
		if d.user.Accept(in) {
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
	case tcap.EventIdleTimeout:
		d.End(e.protocol.ErrTimeout)
	case tcap.EventClosed:
		d.End(tcap.ErrClosed)
	default:
		if err := d.user.Failure(in); err != nil {
			d.Abort(nil, err) // after a returned Continue it is still open
		}
	}
	if d.inline {
		d.inline = false
		d.performWaiting()
	} else {
		d.user.Settle()
	}
}

func (d *Dialogue) confirm(in *tcap.Indication) bool {
	if d.State != Initiated {
		return true
	}
	d.State = Established
	return d.user.Confirm(in)
}

func (d *Dialogue) request(id tcap.InvokeID) *Request {
	if i := slices.IndexFunc(d.Requests, func(r *Request) bool { return r.ID == id }); i >= 0 {
		return d.Requests[i]
	}
	return nil
}

func (d *Dialogue) invokeTimeout(id tcap.InvokeID) {
	switch r := d.request(id); {
	case r == nil:
	case r.silenceIsSuccess():
		d.Complete(r, nil)
	default:
		d.Complete(r, d.ep.protocol.ErrTimeout)
	}
}

// processComponents is procedure Process_Components (TS 29.002 15.5.5).
func (d *Dialogue) processComponents(components []tcap.Component) {
	for i := range components {
		c := &components[i]
		if c.Type == tcap.Invoke {
			d.user.Invoked(c)
			continue
		}
		if c.Local {
			d.Unsent, d.Rejected = true, true
			d.Answered = d.Answered || d.State == Pending
		}
		r := d.request(c.InvokeID)
		// A Reject names one of our operations if we rejected its answer, or the peer its Invoke.
		if concerns := c.Problem.Concerns(); c.Type == tcap.Reject && concerns != 0 && c.Local == (concerns == tcap.Invoke) {
			r = nil
		} else if c.NoInvokeID {
			if r = nil; len(d.Requests) == 1 {
				r = d.Requests[0]
			}
		}
		if r != nil {
			d.receiveAnswer(r, c)
		} else if !c.Local {
			d.Fault("component_rejected", d.ep.protocol.Rejection(c.Problem, false, nil))
		}
	}
}

func (d *Dialogue) receiveAnswer(r *Request, c *tcap.Component) {
	rejection := d.ep.protocol.Rejection
	switch {
	case c.Type == tcap.Reject:
		d.Complete(r, rejection(c.Problem, c.Local, nil))
	case c.Type == tcap.ReturnError && c.Code.Global != nil:
		d.Reject(r.ID, tcap.ErrorUnrecognized)
		d.Complete(r, rejection(tcap.ErrorUnrecognized, true, nil))
	case c.Type == tcap.ReturnError:
		r.Failed, r.Code, r.Parameter = true, c.Code.Local, nil
		if len(c.Parameter) > 0 {
			r.Parameter = bytes.Clone(c.Parameter)
		}
		d.Complete(r, nil)
	default:
		if err := r.addPart(c.Parameter); err != nil {
			d.Reject(r.ID, tcap.ResultMistypedParameter)
			d.Complete(r, rejection(tcap.ResultMistypedParameter, true, err))
		} else if c.Type == tcap.ReturnResult {
			d.Complete(r, nil)
		}
	}
}

// Reject queues a Reject of one of the peer's components.
func (d *Dialogue) Reject(id tcap.InvokeID, problem tcap.Problem) {
	if d.TC.Reject(id, problem) == nil {
		d.Unsent, d.Rejected = true, true
	}
}
