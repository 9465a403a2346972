package sccp

import (
	"errors"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// userPart is a Node as MTP sees it, which keeps these methods out of the API.
type userPart Node

// Transfer is routing control for a message from MTP (Q.714 2.3.1).
func (u *userPart) Transfer(in mtp3.Message) {
	n := (*Node)(u)
	n.received.Add(1)
	var m Message
	switch err := m.Parse(in.Data, n.cfg.Variant); {
	case errors.Is(err, ErrConnectionOriented):
		n.fault("connection_oriented", in.OPC, err)
	case err != nil:
		// Its addresses cannot be trusted, so it is not returned (Q.714 3.8.3.3).
		n.fault("malformed", in.OPC, err)
	default:
		if f := n.receive(&m, &in); f != nil {
			n.refuse(&m, in.OPC, in.SLS, f)
		}
	}
}

// receive delivers or relays m. After a failure, m is fit to be returned.
func (n *Node) receive(m *Message, in *mtp3.Message) *failure {
	if !m.Called.routedOnTitle() || !n.cfg.Relay && m.Called.SSN != 0 {
		return n.deliver(m, in)
	}
	out := *m
	dpc, f := n.translate(&out.Called, in.SLS)
	switch {
	case m.Called.SSN == 0 && (f != nil || dpc != n.pc) && n.isOwn(&m.Called) && n.name(m):
		return n.deliver(m, in)
	case f != nil:
		return f
	case dpc == n.pc:
		return n.deliver(&out, in)
	case !n.cfg.Relay:
		return &failure{NoTranslationForAddress, errors.New("the title is another node's, and this one does not relay")}
	case !n.mayRelay(m, dpc):
		return &failure{cause: NetworkCongestion}
	case m.Type.extended() && m.HopCounter <= 1:
		return &failure{cause: HopCounterViolation}
	case m.Type.extended():
		out.HopCounter--
	}
	if !m.Type.IsService() {
		out.Calling.anchor(in.OPC)
	}
	// What arrived in one piece is split only if translation has lengthened it.
	if f = n.transmit(&out, path{dpc, in.SLS, in.Priority, in.Waited}, max(n.cfg.MessageSize, len(in.Data))); f == nil {
		n.relayed.Add(1)
	}
	return f
}

// isOwn reports whether a title that has arrived is this node's. At a node that does not relay, all are.
func (n *Node) isOwn(called *Address) bool {
	if !n.cfg.Relay {
		return true
	}
	r := n.table.Load().find(&called.Title)
	return r != nil && r.to[0].PointCode == n.pc
}

// name gives a message without an SSN the one that the program chooses, if it does.
func (n *Node) name(m *Message) bool {
	if n.cfg.Unnamed != nil && !m.Type.IsService() {
		m.Called.SSN = n.cfg.Unnamed(m.Data)
		m.Called.ZeroSSN = m.Called.ZeroSSN && m.Called.SSN == 0
	}
	return m.Called.SSN != 0
}

func (n *Node) deliver(m *Message, in *mtp3.Message) *failure {
	if m.Called.SSN == 0 {
		n.name(m)
	}
	ssn := m.Called.SSN
	if ssn == SSNManagement {
		n.manage(m, in.OPC)
		return nil
	}
	s := n.subsystems[ssn].Load()
	switch {
	case s != nil && m.Type.IsService():
		s.user.Notice(Notice{Cause: m.Cause, Called: m.Calling, Calling: m.Called, OPC: in.OPC, Data: m.Data})
		return nil
	case s == nil:
		n.sayProhibited(ssn, in.OPC)
		return unavailable(UnequippedUser, n.pc, ssn)
	case s.prohibited.Load():
		n.sayProhibited(ssn, in.OPC)
		return unavailable(SubsystemFailure, n.pc, ssn)
	}
	if !m.HasSegmentation || n.reassemble(m, in.OPC) {
		s.user.Unitdata(Unitdata{
			Called: m.Called, Calling: m.Calling, OPC: in.OPC, Link: in.Link,
			Class: m.Class, ReturnOnError: m.ReturnOnError, Sequence: in.SLS, Data: m.Data,
			Importance: m.importance(), Waited: in.Waited,
		})
	}
	return nil
}

// refuse counts a message that cannot be delivered, and returns it if it asks
// for that (Q.714 4.2). A service message never does.
func (n *Node) refuse(m *Message, opc mtp3.PointCode, sls mtp3.SLS, f *failure) {
	n.fault(causes[f.cause].reason, opc, f.about(&m.Called))
	if !m.ReturnOnError || m.HasSegmentation && !m.Segmentation.First {
		return
	}
	back := *m
	back.Type, back.Cause, back.HopCounter = m.Type.service(), f.cause, n.cfg.HopCounter
	back.Called, back.Calling = m.Calling, m.Called
	dpc, f := n.routeAnswer(&back.Called, opc, sls)
	if f == nil {
		f = n.transmit(&back, path{dpc: dpc, sls: sls}, n.cfg.MessageSize)
	}
	if f != nil {
		n.fault("not_returned", opc, f.about(&m.Calling))
		return
	}
	n.returned.Add(1)
}

// reassemble reports whether m has become a whole message.
func (n *Node) reassemble(m *Message, opc mtp3.PointCode) bool {
	n.reassembly.Lock()
	defer n.reassembly.Unlock()
	// Other errors have been counted by way of abandoned.
	whole, err := n.reassembly.Add(time.Now(), opc, n.pc, m)
	if errors.Is(err, errStraySegment) {
		n.fault("stray_segment", opc, err)
	}
	if n.reassembly.timer == nil {
		n.expireSegments()
	}
	return whole
}

// expireSegments runs T(reassembly) for the oldest message. The caller holds the lock.
func (n *Node) expireSegments() {
	n.reassembly.timer = nil
	if n.closed.Load() {
		return
	}
	if next := n.reassembly.Expire(time.Now()); !next.IsZero() {
		n.reassembly.timer = time.AfterFunc(time.Until(next), func() {
			n.reassembly.Lock()
			defer n.reassembly.Unlock()
			n.expireSegments()
		})
	}
}

func (n *Node) abandoned(opc mtp3.PointCode, first *Message, cause ReturnCause) {
	n.refuse(first, opc, mtp3.SLS(first.Segmentation.Reference), &failure{cause: cause})
}
