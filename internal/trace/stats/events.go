package stats

import (
	"fmt"

	"github.com/mapgw/mapgw/internal/trace/ansitcap"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/tcap"
)

// thread is a dialogue, or its like in GSUP.
type thread struct {
	dialogue dissect.DialogueID
	exchange dissect.Exchange
}

// event is what a message does to the requests of its thread, in any protocol.
type event struct {
	kind kind
	// side and id name the request, by who made it. In an abort, side is who aborts.
	side dissect.Side
	id   int
	// name is a request's operation, or what has gone wrong.
	name string
	// needsAnswer is false for an operation that reports only failure, or nothing.
	// anyResponse marks one that the peer's next message answers.
	needsAnswer, anyResponse bool
	byProvider               bool
}

type kind uint8

const (
	asks     kind = iota
	answers       // with a result
	fails         // with an error or a reject
	responds      // with anything
	returns       // SCCP has sent the request back
	aborts
	ends
)

func eventsOf(r *dissect.Record) (key thread, events []event) {
	var step tcap.MessageType
	key.dialogue, step = r.Transaction()
	switch {
	case r.GSUP != nil:
		return gsupEvents(r)
	case r.TCAP != nil:
		events = ituEvents(r.TCAP)
	case r.ANSITCAP != nil:
		events = ansiEvents(r.ANSITCAP)
	}
	if r.SCCP != nil && r.SCCP.Type.IsService() {
		var returned []event
		for _, e := range events {
			if e.kind == asks {
				returned = append(returned, event{kind: returns, side: e.side, id: e.id, name: "returned: " + r.SCCP.Cause.String()})
			}
		}
		return key, returned
	}
	if step == tcap.End || step == tcap.Unidirectional {
		events = append(events, event{kind: ends})
	}
	return key, events
}

func ituEvents(t *dissect.TCAP) (events []event) {
	if t.Type == tcap.Abort {
		e := event{kind: aborts, side: t.Side, name: "aborted", byProvider: t.HasCause}
		if t.HasCause {
			e.name = "aborted: " + t.Cause.String()
		} else if t.Portion.Rejected {
			e.name = "dialogue refused"
		}
		return []event{e}
	}
	responded := t.Type == tcap.End
	for i := range t.Components {
		c := &t.Components[i]
		e := event{side: t.Side.Other(), id: int(c.InvokeID)}
		switch responded = true; {
		case c.Type == tcap.Invoke:
			e.kind, e.side, e.name = asks, t.Side, t.OperationText(i)
			e.needsAnswer, e.anyResponse = t.Expects(i)
		case c.Type == tcap.ReturnResult:
			e.kind = answers
		case c.Type == tcap.ReturnError:
			e.kind, e.name = fails, t.ErrorText(i)
		case c.Type == tcap.Reject && !c.NoInvokeID && !dissect.RejectsAnswer(c):
			e.kind, e.name = fails, "reject "+c.Problem.String()
		default:
			continue
		}
		events = append(events, e)
	}
	if responded {
		events = append(events, event{kind: responds, side: t.Side.Other()})
	}
	return events
}

func ansiEvents(t *dissect.ANSITCAP) (events []event) {
	if t.Type == ansitcap.Abort {
		return []event{{kind: aborts, side: t.Side, name: "aborted", byProvider: t.Cause != 0}}
	}
	for _, c := range t.Components {
		e := event{side: t.Side.Other(), id: -1}
		if len(c.IDs) > 0 {
			e.id = int(c.IDs[0])
		}
		switch {
		case c.Type.Invokes():
			if len(c.IDs) == 2 { // it responds to another invoke
				events = append(events, event{kind: answers, side: e.side, id: int(c.IDs[1])})
			}
			// An invoke in a last message, or without an id, cannot be answered.
			e.kind, e.side, e.name = asks, t.Side, c.Code.Operation()
			e.needsAnswer = len(c.IDs) > 0 && len(t.Originating) > 0
		case c.Type == ansitcap.ReturnResultLast:
			e.kind = answers
		case c.Type == ansitcap.ReturnError:
			e.kind, e.name = fails, fmt.Sprint(c.Code.Class(), " error ", c.Code.Value)
		case c.Type == ansitcap.Reject:
			e.kind, e.name = fails, "reject "+c.Problem.String()
		default:
			continue
		}
		events = append(events, e)
	}
	return events
}

func gsupEvents(r *dissect.Record) (key thread, events []event) {
	m := r.GSUP
	var over bool
	key.exchange, _, over = r.Exchange()
	failure := fmt.Sprint(m.Cause)
	if m.RPCause != 0 {
		failure = fmt.Sprint("RP cause ", uint8(m.RPCause))
	}
	switch inSession := m.Session.State != 0; {
	case inSession && m.Type == m.Type.Error():
		return key, []event{{kind: aborts, name: failure, byProvider: true}}
	case inSession && r.Facility != nil:
		t := *r.Facility
		if r.Source.Compare(r.Destination) < 0 {
			t.Side = 1
		}
		events = ituEvents(&t)
	case inSession:
	case m.Type == m.Type.Request():
		return key, []event{{kind: asks, name: m.Type.String(), needsAnswer: true}}
	case m.Type == m.Type.Result():
		return key, []event{{kind: answers}}
	case m.Type == m.Type.Error():
		return key, []event{{kind: fails, name: failure}}
	default: // a report, which answers nothing
		return key, nil
	}
	if over {
		events = append(events, event{kind: ends})
	}
	return key, events
}
