package wire

import (
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// Leg is a dialogue, or a circuit from its IAM to its RLC, between a played node and a peer.
type Leg[T any] struct {
	User      T
	Own, Peer mtp3.PointCode
	IsCall    bool
	// Incoming says that the peer began it, and Heard that the peer has sent anything in it.
	Incoming, Started, Heard bool
	// Over says that it has ended or been given up, and Closed that its circuit or id is free too.
	Over, Closed bool

	CIC isup.CIC
	// Released says that a REL has passed, and OwesRLC that it was the peer's.
	Released, OwesRLC bool
	choice            []isup.CICRange
	iam               *isup.Message

	OwnID, PeerID           tcap.TransactionID
	OwnAddress, PeerAddress sccp.Address
	// Context is the application context name, or nil in MAP version 1.
	Context []byte
	// Confirmed says that the Begin has been answered.
	Confirmed bool
}

type circuit struct {
	own, peer mtp3.PointCode
	cic       isup.CIC
}

func (l *Leg[T]) circuit() circuit { return circuit{l.Own, l.Peer, l.CIC} }

// controls reports whether the played node wins a dual seizure: the higher point code has the even circuits.
func (c circuit) controls() bool { return (c.cic%2 == 0) == (c.own > c.peer) }

// IsReturned reports whether r is a message that SCCP could not deliver.
func IsReturned(r *dissect.Record) bool { return r.SCCP != nil && r.SCCP.Type.IsService() }

// Begins reports whether r is the first message of a call or a dialogue.
func Begins(r *dissect.Record) bool {
	if r.ISUP != nil {
		return r.ISUP.Type == isup.IAM
	}
	return r.TCAP != nil && (r.TCAP.Type == tcap.Begin || r.TCAP.Type == tcap.Unidirectional) && !IsReturned(r)
}

// Ends reports whether nothing follows r in its dialogue, or on its circuit.
func Ends(r *dissect.Record) bool {
	if r.ISUP != nil {
		return r.ISUP.Type == isup.RLC
	}
	return r.TCAP != nil && r.TCAP.Type != tcap.Begin && r.TCAP.Type != tcap.Continue || IsReturned(r)
}

// Holder returns the call that has a circuit of l's trunk, or nil.
func (s *Stage[T]) Holder(l *Leg[T], cic isup.CIC) *Leg[T] {
	return s.circuits[circuit{l.Own, l.Peer, cic}]
}

// Take gives l that circuit, if it is free.
func (s *Stage[T]) Take(l *Leg[T], cic isup.CIC) bool {
	if s.Holder(l, cic) == nil {
		l.CIC = cic
		s.circuits[l.circuit()] = l
	}
	return s.Holder(l, cic) == l
}

// Seize gives l a free circuit of the ranges: if it can, one that a dual seizure would not take away.
func (s *Stage[T]) Seize(l *Leg[T], ranges ...isup.CICRange) bool {
	l.choice = ranges
	for _, controlled := range []bool{true, false} {
		for _, r := range ranges {
			for cic := r.First; cic <= r.Last; cic++ {
				if (circuit{l.Own, l.Peer, cic}).controls() == controlled && s.Take(l, cic) {
					return true
				}
			}
		}
	}
	return false
}

// Identify gives l its transaction id: the wanted one, unless that is zero or in use.
func (s *Stage[T]) Identify(l *Leg[T], wanted tcap.TransactionID) {
	for l.OwnID.IsZero() {
		if !wanted.IsZero() && s.dialogues[wanted] == nil {
			l.OwnID, s.dialogues[wanted] = wanted, l
		}
		wanted = tcap.NewTransactionID(rand.Uint32())
	}
}

// Legs returns those that hold a circuit or a transaction id.
func (s *Stage[T]) Legs() []*Leg[T] {
	return slices.AppendSeq(slices.Collect(maps.Values(s.circuits)), maps.Values(s.dialogues))
}

// Calls returns the number of circuits that are taken.
func (s *Stage[T]) Calls() int { return len(s.circuits) }

func (s *Stage[T]) sent(l *Leg[T], r *dissect.Record) {
	l.Started = true
	switch {
	case r.ISUP != nil && r.ISUP.Type == isup.IAM:
		l.iam = r.ISUP
	case r.ISUP != nil:
		l.Released = l.Released || r.ISUP.Type == isup.REL || r.ISUP.Type == isup.RSC
	case r.TCAP != nil && r.TCAP.Type == tcap.Begin:
		l.Context = r.TCAP.Portion.Context
	default:
		l.Confirmed = true
	}
	if Ends(r) {
		s.Close(l)
	}
}

// Close frees l's circuit or transaction id, and tells the peer nothing.
func (s *Stage[T]) Close(l *Leg[T]) {
	if s.Closed != nil && !l.Closed {
		s.Closed(l)
	}
	l.Over, l.Closed, l.OwesRLC = true, true, false
	if s.circuits[l.circuit()] == l {
		delete(s.circuits, l.circuit())
	}
	if s.dialogues[l.OwnID] == l {
		delete(s.dialogues, l.OwnID)
	}
}

// Abandon ends l, so that the peer is left with nothing open. A circuit stays taken until its RLC,
// and a Begin that has no answer yet keeps its id, since only an answer says what to abort.
// If a message cannot be sent, the peer's timers have to do.
func (s *Stage[T]) Abandon(l *Leg[T], cause isup.Cause) {
	switch l.Over = true; {
	case l.Closed:
	case !l.Started:
		s.Close(l)
	case l.OwesRLC:
		_ = s.SendISUP(l, isup.New(isup.RLC))
		s.Close(l)
	case l.IsCall && !l.Released:
		l.Released = true
		_ = s.SendISUP(l, isup.New(isup.REL, isup.CauseIndicators{Cause: cause}))
	case !l.PeerID.IsZero():
		_ = s.SendTCAP(l, new(l.Abort()))
		s.Close(l)
	}
}

// Abort returns the user's abort that suits the dialogue's state.
func (l *Leg[T]) Abort() tcap.Message {
	m := tcap.Message{Type: tcap.Abort, DTID: l.PeerID}
	switch {
	case l.Context == nil:
	case l.Incoming && !l.Confirmed:
		m.Portion = tcap.DialoguePortion{Type: tcap.AARE, Version: tcap.Version1, Context: l.Context, Rejected: true, Diagnostic: tcap.UserNoReasonGiven}
	default:
		m.Portion.Type = tcap.ABRT
	}
	return m
}

// Reply returns a Continue or an End, which accepts the context if it is the first answer.
func (l *Leg[T]) Reply(kind tcap.MessageType) tcap.Message {
	m := tcap.Message{Type: kind, OTID: l.OwnID, DTID: l.PeerID}
	if l.Incoming && !l.Confirmed && l.Context != nil {
		m.Portion = tcap.DialoguePortion{Type: tcap.AARE, Version: tcap.Version1, Context: l.Context}
	}
	return m
}
