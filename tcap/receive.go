package tcap

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"

	"github.com/mapgw/mapgw/internal/base/overload"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// sccpUser is an Endpoint as SCCP sees it, which keeps these methods out of the API.
type sccpUser Endpoint

// reception is a received message on its way to the handler.
type reception struct {
	sccp.Unitdata
	message    Message
	defect     defect
	indication Indication
}

var (
	errUnknownID = errors.New("no dialogue awaits a message with that destination id")
	errWrongPeer = errors.New("the message is not from the dialogue's peer")
	errVersion   = errors.New("the dialogue portion is not of version 1")
)

// Unitdata handles a message, and a faulty one as Q.774 3.3.4 says.
func (s *sccpUser) Unitdata(u sccp.Unitdata) {
	e := (*Endpoint)(s)
	e.bound.Wait()
	e.received.Add(1)
	r := e.receptions.Get().(*reception)
	defer e.receptions.Put(r)
	r.Unitdata, r.defect = u, defect{}
	m, f := &r.message, &r.defect
	m.parse(u.Data, f)

	if f.part == transactionPart {
		e.fault("malformed", u.OPC, f.err)
	}
	switch {
	case m.Type == Unidirectional:
		e.unidirectional(r)
	case m.Type == Begin:
		e.begin(r)
	case m.OTID.IsZero() && m.Type != End && m.Type != Abort:
		// Its sender cannot be told, so its dialogue is left to its timers.
	case !e.continuation(r) && m.Type != End && m.Type != Abort:
		cause := UnrecognizedTransactionID
		if f.part == transactionPart {
			cause = f.cause
		}
		// The sender takes it only from the address that it called.
		e.abortTo(r, r.Called, &Message{Cause: cause, HasCause: true})
	}
}

// abortTo answers a message that has no dialogue with the Abort m.
func (e *Endpoint) abortTo(r *reception, own sccp.Address, m *Message) {
	if m.Type, m.DTID = Abort, r.message.OTID; !m.DTID.IsZero() {
		// SCCP counts a failure, and nothing more can be done about one.
		_ = e.transmit(m, nil, &sccp.Unitdata{Called: r.Calling, Calling: own, OPC: r.OPC, Sequence: r.Sequence})
	}
}

// answering returns the own address for the first answer to r.
func (e *Endpoint) answering(r *reception) sccp.Address { return cmp.Or(e.cfg.Address, r.Called) }

func providerAbort() *Message {
	return &Message{Portion: DialoguePortion{Type: ABRT, ByProvider: true}}
}

// portionFault returns what is wrong with the dialogue portion, unless it holds
// one of the two given APDUs.
func (r *reception) portionFault(a, b APDU) error {
	switch p := &r.message.Portion; {
	case r.defect.part == dialoguePart:
		return r.defect.err
	case p.Type != a && p.Type != b:
		return fmt.Errorf("this %s must not have the dialogue portion %s", r.message.Type, p.Type)
	case p.Version == OtherVersion:
		return errVersion
	}
	return nil
}

func (e *Endpoint) responder(r *reception, state State) *Dialogue {
	d := e.newDialogue(state, r.message.Portion.Context)
	d.address, d.peer, d.opc, d.peerID = e.answering(r), r.Calling, r.OPC, r.message.OTID
	d.link = r.Link
	return d
}

func (e *Endpoint) unidirectional(r *reception) {
	if r.defect.part == transactionPart || e.closed.Load() {
		return
	}
	if err := r.portionFault(NoAPDU, AUDT); err != nil {
		e.fault("abnormal_dialogue", r.OPC, err)
		return
	}
	d := e.responder(r, Ended)
	d.takeComponents(&r.message, &r.defect)
	d.indicate(r.indicate(EventUnidirectional, true))
}

func (e *Endpoint) begin(r *reception) {
	if r.defect.part == transactionPart {
		e.abortTo(r, e.answering(r), &Message{Cause: r.defect.cause, HasCause: true})
		return
	}
	if err := r.portionFault(NoAPDU, AARQ); err != nil {
		e.fault("abnormal_dialogue", r.OPC, err)
		abort := providerAbort()
		if errors.Is(err, errVersion) {
			abort.Portion = DialoguePortion{
				Type: AARE, Version: Version1, Context: r.message.Portion.Context,
				Rejected: true, Diagnostic: ProviderNoCommonDialoguePortion,
			}
		}
		e.abortTo(r, e.answering(r), abort)
		return
	}
	if e.overloaded(r) || e.cfg.Admit != nil && !e.cfg.Admit(&r.Unitdata) {
		e.abortTo(r, e.answering(r), &Message{Cause: ResourceLimitation, HasCause: true})
		return
	}
	d := e.responder(r, InitiationReceived)
	d.turn.Lock()
	defer d.endTurn()
	d.mu.Lock()
	if err := e.register(d); err != nil {
		d.mu.Unlock()
		e.fault("resource_limitation", r.OPC, err)
		e.abortTo(r, d.address, &Message{Cause: ResourceLimitation, HasCause: true})
		return
	}
	e.responded.Add(1)
	d.takeComponents(&r.message, &r.defect)
	d.mu.Unlock()
	d.indicate(r.indicate(EventBegin, false))
}

// overloaded reports whether a Begin has waited too long to be worth starting on, and warns its sender before that.
func (e *Endpoint) overloaded(r *reception) bool {
	limit, waited := overload.Limit(e.cfg.MaxWait), r.Waited
	if limit > 0 && e.cfg.Backlog != nil {
		waited += e.cfg.Backlog()
	}
	level := limit.Level(waited)
	if level == 0 {
		return false
	}
	e.subsystem.ReportCongestion(r.OPC, uint8(level))
	// No sender can claim an emergency.
	importance := min(overload.Importance(r.Importance), overload.Urgent)
	if e.cfg.Urgent != nil && e.cfg.Urgent(r.message.Portion.Context) {
		importance = overload.Urgent
	}
	if limit.Admits(waited, importance) {
		return false
	}
	e.faults.Add(e.log, "overloaded", slog.Duration("waited", waited))
	return true
}

func (r *reception) indicate(event Event, ended bool) *Indication {
	r.indication = Indication{Event: event, Ended: ended, Portion: r.message.Portion, Components: r.message.Components}
	return &r.indication
}

func (r *reception) aborted(cause AbortCause, local bool) *Indication {
	r.indication = Indication{Event: EventProviderAbort, Ended: true, Cause: cause, Local: local}
	return &r.indication
}

// continuation hands a message to its dialogue, and reports whether one took it.
func (e *Endpoint) continuation(r *reception) bool {
	d := e.find(r.message.DTID)
	if d == nil {
		if r.defect.part != transactionPart {
			e.fault("unknown_transaction", r.OPC, errUnknownID)
		}
		return false
	}
	d.turn.Lock()
	defer d.endTurn()
	in := d.receive(r)
	if in != nil {
		d.indicate(in)
	}
	return in != nil
}

// receive returns nil, and changes nothing, if the message is not this dialogue's.
func (d *Dialogue) receive(r *reception) *Indication {
	d.mu.Lock()
	defer d.mu.Unlock()
	e, m := d.endpoint, &r.message
	event := gotContinue
	if m.Type == End || m.Type == Abort {
		event = gotEndOrAbort
	}
	next := transactions[d.state][event].next
	switch {
	// Another originating id is a second responder's, to a Begin that was duplicated.
	case next == 0 || d.state == Active && event == gotContinue && m.OTID != d.peerID:
		e.fault("unknown_transaction", r.OPC, errUnknownID)
		return nil
	case d.state == InitiationSent:
		d.peer, d.peerID = r.Calling, m.OTID
	case !e.cfg.AnyPeer && !d.isPeer(&r.Calling, r.OPC):
		e.fault("wrong_peer", r.OPC, errWrongPeer)
		return nil
	}
	d.opc = r.OPC

	if r.defect.part == transactionPart {
		return d.fail(r, r.defect.cause, &Message{Cause: r.defect.cause, HasCause: true})
	}
	if err := d.checkPortion(r); err != nil {
		e.fault("abnormal_dialogue", r.OPC, err)
		return d.fail(r, AbnormalDialogue, providerAbort())
	}
	if m.Type == Abort || m.Portion.Rejected {
		d.finish()
		return r.abortion()
	}
	d.takeComponents(m, &r.defect)
	if next == Ended {
		d.finish()
		return r.indicate(EventEnd, true)
	}
	d.state, d.lastActive = next, e.now()
	d.schedule()
	return r.indicate(EventContinue, false)
}

// isPeer compares the digits where both addresses have a title, since the OPC
// then changes with the route, and otherwise the point codes.
func (d *Dialogue) isPeer(a *sccp.Address, opc mtp3.PointCode) bool {
	peer := &d.peer
	switch {
	case a.SSN != peer.SSN && a.SSN != 0 && peer.SSN != 0:
		return false
	case a.Title.Form != sccp.NoTitle && peer.Title.Form != sccp.NoTitle:
		return a.Title.Digits == peer.Title.Digits
	}
	return origin(a, opc) == origin(peer, d.opc) && hasOrigin(a) && hasOrigin(peer)
}

// hasOrigin is false for a bare title, whose OPC may be any translator's.
func hasOrigin(a *sccp.Address) bool {
	return a.HasPointCode || a.RouteOnSSN || a.Title.Form == sccp.NoTitle
}

func origin(a *sccp.Address, opc mtp3.PointCode) mtp3.PointCode {
	if a.HasPointCode {
		return a.PointCode
	}
	return opc
}

// checkPortion checks that the dialogue portion suits the state (Q.774 3.2.2.1).
func (d *Dialogue) checkPortion(r *reception) error {
	m := &r.message
	awaitsAARE := d.state == InitiationSent && d.context != nil
	switch {
	case m.Type == Abort && m.Portion.Type == AARE && m.Portion.Rejected && awaitsAARE && r.defect.part == 0:
		return nil
	case m.Type == Abort && m.Portion.Type == ABRT:
		return r.portionFault(ABRT, ABRT)
	case m.Type == Abort:
		return r.portionFault(NoAPDU, UserData)
	case m.Type == Continue && m.Portion.Rejected:
		return errors.New("a continue refuses the dialogue")
	case awaitsAARE:
		return r.portionFault(AARE, AARE)
	case d.context == nil:
		return r.portionFault(NoAPDU, NoAPDU)
	}
	return r.portionFault(NoAPDU, UserData)
}

// fail ends the dialogue over a faulty message, and sends abort unless the peer has ended it too.
func (d *Dialogue) fail(r *reception, cause AbortCause, abort *Message) *Indication {
	if t := r.message.Type; t != End && t != Abort {
		abort.Type = Abort
		_ = d.send(abort)
	}
	d.finish()
	return r.aborted(cause, true)
}

// abortion returns the indication of an Abort, or of an End that refuses the dialogue.
func (r *reception) abortion() *Indication {
	m := &r.message
	m.Components = m.Components[:0]
	switch p := &m.Portion; {
	case m.HasCause:
		return r.aborted(m.Cause, false)
	case p.ByProvider:
		return r.aborted(AbnormalDialogue, false)
	case p.Diagnostic == ProviderNoCommonDialoguePortion:
		return r.aborted(NoCommonDialoguePortion, false)
	case p.Rejected:
		return r.indicate(EventRefused, true)
	}
	return r.indicate(EventUserAbort, true)
}

// Notice tells a dialogue that SCCP has returned one of its messages, perhaps cut short.
func (s *sccpUser) Notice(n sccp.Notice) {
	e := (*Endpoint)(s)
	e.bound.Wait()
	e.fault("returned", n.OPC, n.Cause)
	var m Message
	m.salvage(n.Data)
	d := e.find(m.OTID)
	if d == nil {
		return
	}
	d.turn.Lock()
	defer d.endTurn()
	d.mu.Lock()
	begin := m.Type == Begin && d.state == InitiationSent
	ours := begin || m.Type == Continue && d.state == Active
	if begin {
		d.finish()
	}
	d.mu.Unlock()
	if ours {
		d.indicate(&Indication{Event: EventReturned, Ended: begin, ReturnCause: n.Cause})
	}
}
