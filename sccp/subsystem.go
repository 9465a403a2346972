package sccp

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Unitdata is an N-UNITDATA request or indication (Q.711).
type Unitdata struct {
	// A request's Calling may be left zero, for the subsystem's point code and SSN.
	Called, Calling Address
	// OPC is the point that an indication came from: the sender, or the last
	// node that translated it. [Subsystem.Answer] may send there.
	OPC mtp3.PointCode
	// Link is the name of the link that an indication came on.
	Link          string
	Class         Class
	ReturnOnError bool
	// Sequence is the sequence control: class 1 requests with one value take
	// one path. In an indication it is the SLS.
	Sequence mtp3.SLS
	Data     []byte
	// Importance and Waited are an indication's: see [mtp3.Message].
	Importance Importance
	Waited     time.Duration
}

// Notice is an N-NOTICE indication: a message that came back.
type Notice struct {
	Cause ReturnCause
	// The addresses are the way round that they were sent.
	Called, Calling Address
	// OPC is the point that the notice came from.
	OPC mtp3.PointCode
	// Data may be only the start of what was sent.
	Data []byte
}

// User receives a subsystem's indications. Its methods run on a link's
// goroutine, concurrently with those of other links, and must not block. They
// may send. Data is valid only during the call.
type User interface {
	Unitdata(Unitdata)
	Notice(Notice)
}

// Subsystem is a user's access to its node.
type Subsystem struct {
	node       *Node
	ssn        SSN
	user       User
	prohibited atomic.Bool
}

// Bind makes u the user of a subsystem number, and puts it in service.
func (n *Node) Bind(ssn SSN, u User) (*Subsystem, error) {
	s := &Subsystem{node: n, ssn: ssn, user: u}
	switch {
	case n.closed.Load():
		return nil, ErrClosed
	case ssn <= SSNManagement:
		return nil, fmt.Errorf("sccp: SSN %d is reserved", ssn)
	case u == nil:
		return nil, errors.New("sccp: a subsystem needs a user")
	case !n.subsystems[ssn].CompareAndSwap(nil, s):
		return nil, fmt.Errorf("sccp: SSN %d is already bound", ssn)
	}
	n.announce(ssn)
	return s, nil
}

// SetInService is the N-STATE request. Messages for a subsystem that is out of
// service are returned, and their senders are told with an SSP.
func (s *Subsystem) SetInService(in bool) {
	if s.prohibited.Swap(!in) == in && s.bound() {
		s.node.announce(s.ssn)
	}
}

// Close frees the subsystem number. An indication that has begun may finish later.
func (s *Subsystem) Close() {
	if s.node.subsystems[s.ssn].CompareAndSwap(s, nil) {
		s.node.announce(s.ssn)
	}
}

func (s *Subsystem) bound() bool { return s.node.subsystems[s.ssn].Load() == s }

// Send sends u to the called address's point code if it has one, and otherwise
// where its title translates to; an SSN alone is at this node. It does not keep
// u.Data. A failure that shows here is a [*RouteError]; one further on comes
// back as a [Notice], if u.ReturnOnError is set.
func (s *Subsystem) Send(u Unitdata) error { return s.send(&u, false) }

// Answer is Send to an address that came as a calling address from u.OPC. If
// it has neither a title that a rule translates nor a point code to route on,
// the message goes back to u.OPC.
func (s *Subsystem) Answer(u Unitdata) error { return s.send(&u, true) }

func (s *Subsystem) send(u *Unitdata, answer bool) error {
	n := s.node
	if n.closed.Load() || !s.bound() {
		return ErrClosed
	}
	if len(u.Data) == 0 {
		return errors.New("sccp: there is no data to send")
	}
	m := Message{
		Type: UDT, Class: u.Class, ReturnOnError: u.ReturnOnError, HopCounter: n.cfg.HopCounter,
		Called: u.Called, Calling: u.Calling, Data: u.Data,
	}
	if n.cfg.AlwaysXUDT {
		m.Type = XUDT
	}
	if m.Calling == (Address{}) {
		m.Calling = PointCodeAddress(n.pc, s.ssn)
	}
	if m.Called.routedOnTitle() {
		m.Calling.anchor(n.pc)
	}
	p := path{sls: u.Sequence}
	if u.Class == Class0 {
		p.sls = mtp3.SLS(n.nextSLS.Add(1))
	}
	var f *failure
	if answer {
		p.dpc, f = n.routeAnswer(&m.Called, u.OPC, p.sls)
	} else {
		p.dpc, f = n.route(&m.Called, p.sls)
	}
	if f == nil {
		f = n.transmit(&m, p, n.cfg.MessageSize)
	}
	if f == nil {
		return nil
	}
	err := f.about(&u.Called)
	n.fault(causes[f.cause].reason, n.pc, err)
	return err
}
