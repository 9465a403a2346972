package wire

import (
	"slices"

	"github.com/mapgw/mapgw/internal/trace/calls"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// Receive reads one of the arrivals, and passes it to take with its leg, which is new if the message
// begins one, and nil if the message is neither ISUP nor TCAP. What the stage answers itself is not
// passed on: circuit supervision, subsystem tests, and the messages of legs that are over.
// Nothing here reports a failure to send, for which the peer's timers have to do.
func (s *Stage[T]) Receive(m mtp3.Message, take func(*Leg[T], *dissect.Record)) {
	switch r := s.Dissect(m); {
	case r == nil:
	case r.ISUP != nil:
		s.receiveISUP(r, take)
	case r.TCAP != nil && r.SCCP != nil:
		s.receiveTCAP(r, take)
	case r.Management != nil:
		s.manage(r)
	default:
		take(nil, r)
	}
}

// back returns a leg that leads to where r came from, and that the stage does not know.
func back[T any](r *dissect.Record) *Leg[T] {
	l := &Leg[T]{Own: r.MTP3.DPC, Peer: r.MTP3.OPC, IsCall: r.ISUP != nil, Incoming: true, Started: true, Heard: true}
	if l.IsCall {
		l.CIC = r.ISUP.CIC
	} else {
		l.OwnAddress, l.PeerAddress = r.SCCP.Called, r.SCCP.Calling
	}
	return l
}

func (s *Stage[T]) receiveISUP(r *dissect.Record, take func(*Leg[T], *dissect.Record)) {
	fresh, kind := back[T](r), r.ISUP.Type
	l := s.circuits[fresh.circuit()]
	switch {
	case kind == isup.IAM:
		inUse := l != nil && !l.Over
		if l != nil && !s.yield(l) {
			return
		}
		if inUse && l.Closed { // its user learns what has ended it
			take(l, r)
		}
		l, s.circuits[fresh.circuit()] = fresh, fresh
	case acknowledgements[kind] != 0:
		s.supervise(fresh, r, take)
		return
	case l == nil && kind == isup.REL:
		_ = s.SendISUP(fresh, isup.New(isup.RLC))
		return
	case l == nil, !calls.OfACall(kind) && kind != isup.RLC && kind != isup.CFN && kind != isup.UCIC:
		return
	}
	s.observe(l, r)
	over := l.Over
	if l.Heard = true; kind == isup.REL {
		l.Released, l.OwesRLC = true, true
	}
	switch {
	case kind == isup.RLC, kind == isup.UCIC:
		s.Close(l)
	case over && kind == isup.REL:
		s.Abandon(l, 0)
	}
	if !over {
		take(l, r)
	}
}

// yield reports whether l gives its circuit to the peer's IAM. In a dual seizure that the peer wins,
// l's IAM is repeated on another circuit. In any other case the peer has forgotten l.
func (s *Stage[T]) yield(l *Leg[T]) bool {
	if dual := !l.Heard && l.iam != nil; dual && l.circuit().controls() {
		return false
	} else if lost := l.circuit(); dual && !l.Released {
		s.circuits[lost] = new(Leg[T]) // it is the peer's now
		if s.Seize(l, l.choice...) && s.SendISUP(l, l.iam.Clone()) == nil {
			return true
		}
	}
	s.Close(l)
	return true
}

var acknowledgements = map[isup.MessageType]isup.MessageType{
	isup.RSC: isup.RLC, isup.BLO: isup.BLA, isup.UBL: isup.UBA, isup.GRS: isup.GRA, isup.CGB: isup.CGBA, isup.CGU: isup.CGUA, isup.UPT: isup.UPA,
}

// supervise acknowledges a reset or a blocking, as a peer needs before it uses the trunk. A reset ends the calls on its circuits.
func (s *Stage[T]) supervise(via *Leg[T], r *dissect.Record, take func(*Leg[T], *dissect.Record)) {
	m, last := r.ISUP, r.ISUP.CIC
	answer := m.Clone()
	answer.Type = acknowledgements[m.Type]
	if status := m.Octets(isup.ParamRangeAndStatus); m.Type == isup.GRS && len(status) > 0 {
		answer.Set(isup.Parameter{Code: isup.ParamRangeAndStatus, Data: append(status[:1:1], make([]byte, status[0]/8+1)...)})
		last += isup.CIC(status[0])
	}
	_ = s.SendISUP(via, answer)
	for cic := m.CIC; cic <= last && (m.Type == isup.RSC || m.Type == isup.GRS); cic++ {
		if l := s.Holder(via, cic); l != nil {
			over := l.Over
			s.observe(l, r)
			if s.Close(l); !over {
				take(l, r)
			}
		}
	}
}

func (s *Stage[T]) receiveTCAP(r *dissect.Record, take func(*Leg[T], *dissect.Record)) {
	t, l := r.TCAP, s.dialogues[r.TCAP.DTID]
	switch {
	case IsReturned(r):
		l = s.dialogues[t.OTID]
	case Begins(r):
		l = back[T](r)
		l.PeerID, l.Context = t.OTID, t.Portion.Context
		s.Identify(l, tcap.TransactionID{})
	case l == nil && t.Type == tcap.Continue:
		_ = s.SendTCAP(back[T](r), &tcap.Message{Type: tcap.Abort, DTID: t.OTID, Cause: tcap.UnrecognizedTransactionID, HasCause: true})
	case l != nil && l.PeerID.IsZero():
		l.PeerID, l.PeerAddress, l.Peer, l.Confirmed = t.OTID, r.SCCP.Calling, r.MTP3.OPC, true
	}
	if l == nil {
		return
	}
	s.observe(l, r)
	over := l.Over
	if l.Heard = true; Ends(r) {
		s.Close(l)
	}
	if over {
		s.Abandon(l, 0)
	} else {
		take(l, r)
	}
}

// manage says that a played subsystem is there.
func (s *Stage[T]) manage(r *dissect.Record) {
	if r.Management.Type == sccp.SST {
		allowed := slices.Clone(r.SCCP.Data)
		allowed[0] = byte(sccp.SSA)
		_ = s.SendSCCP(back[T](r), sccp.Message{Type: sccp.UDT, Called: r.SCCP.Calling, Calling: r.SCCP.Called, Data: allowed})
	}
}
