package m3ua

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/internal/base/tally"
)

// An endpoint brings itself into and out of service by comparing its state with
// the one that it wants, after every event, and sending the request that is due
// (RFC 4666 4.3.4). So an unsolicited acknowledgement needs no case of its own.

// request is a message that awaits its answer, if open.
type request struct {
	kind MessageType
	open bool
}

func ask(t MessageType) request { return request{t, true} }

// unwanted reports whether every endpoint on the link is leaving.
func (l *link) unwanted() bool {
	return !slices.ContainsFunc(l.members, func(m *member) bool { return !m.endpoint.leaving })
}

// passive reports whether it is for the peer to bring the link into service.
func (l *link) passive() bool { return l.Role == IPSP && l.Listener != nil }

func (l *link) nextRequest() request {
	switch busy := slices.ContainsFunc(l.members, func(m *member) bool { return m.nextRequest().open }); {
	case l.state == ASPDown && !l.unwanted() && !l.passive():
		return ask(ASPUP)
	case l.state != ASPDown && l.unwanted() && !busy:
		return ask(ASPDN)
	}
	return request{}
}

func (m *member) nextRequest() request {
	leaving := m.endpoint.leaving
	switch {
	case m.state == ASPDown:
	case leaving && m.state == ASPActive:
		return ask(ASPIA)
	case leaving && m.asked.open && (m.asked.kind == ASPAC && m.state != ASPActive || m.asked.kind == REGREQ && m.registration == keyUnregistered):
		return m.asked // its answer may leave something to undo
	case leaving && m.registration == keyRegistered:
		return ask(DEREGREQ)
	case leaving, m.link.passive():
	case m.registration == keyUnregistered:
		return ask(REGREQ)
	case m.standby && !m.announced:
		return ask(ASPIA)
	case !m.standby && m.state == ASPInactive:
		return ask(ASPAC)
	}
	return request{}
}

// advance sends each request that is due and not already awaiting its answer.
func (l *link) advance() {
	if l.association == nil {
		return
	}
	waiting, fresh := false, false
	for _, m := range l.members {
		next := m.nextRequest()
		if next.open && next != m.asked {
			l.association.send(m.request(next.kind))
			fresh = fresh || !m.asked.open || m.refusal == nil
		}
		m.asked, waiting = next, waiting || next.open
	}
	next := l.nextRequest()
	if next.open && next != l.asked {
		msg := Message{Type: next.kind}
		if next.kind == ASPUP {
			msg.ASPIdentifier = l.process.config.ASPIdentifier
		}
		l.association.send(&msg)
		fresh = true
	}
	l.asked, waiting = next, waiting || next.open

	if fresh || !waiting {
		l.ackTimer.stop()
	}
	if waiting {
		l.ackTimer.start(&l.process.monitor, l.process.config.AckTimeout, l.ackTimedOut)
	} else if l.unwanted() {
		l.association.queue.finish()
	}
}

func (m *member) request(t MessageType) *Message {
	key := m.endpoint.key
	switch t {
	case REGREQ:
		return &Message{Type: t, Registrations: []Registration{{ID: m.endpoint.id, Key: key}}}
	case ASPAC:
		return &Message{Type: t, TrafficMode: key.TrafficMode, RoutingContexts: m.context.list()}
	}
	return &Message{Type: t, RoutingContexts: m.context.list()}
}

// ackTimedOut has open requests repeated, but gives up those of a leaver.
func (l *link) ackTimedOut() {
	for _, m := range l.members {
		if m.asked.open && m.refusal == nil {
			l.process.fault("no_answer", l.attr(), messageAttr(m.asked.kind))
		}
		switch {
		case m.endpoint.leaving && m.asked == ask(ASPIA):
			m.setState(ASPInactive)
		case m.endpoint.leaving && m.asked == ask(DEREGREQ):
			m.registration = keyUnregistered
		case m.registration == keyRegistered && (errors.Is(m.refusal, ErrInvalidRoutingContext) || errors.Is(m.refusal, ErrNoConfiguredAS)):
			m.registration = keyUnregistered // the peer has lost the key
		}
		m.asked = request{}
	}
	if l.asked.open {
		l.process.fault("no_answer", l.attr(), messageAttr(l.asked.kind))
	}
	if l.asked == ask(ASPDN) {
		l.setState(ASPDown)
	}
	l.asked = request{}
	l.advance()
}

// setState applies ASP Up or ASP Down, each of which undoes registrations
// (RFC 4666 4.3.4.1, 4.3.4.2).
func (l *link) setState(s ASPState) {
	l.state = s
	for _, m := range l.members {
		m.setState(s)
		m.forget()
	}
}

// holdBack keeps the next request until T(ack) has passed, as if it had just
// been sent, so that a peer that turns us away is not pestered.
func (l *link) holdBack(members []*member, by MessageType) {
	for _, m := range members {
		if !m.endpoint.leaving {
			m.asked, m.refusal = m.nextRequest(), fmt.Errorf("the peer sent %v", by)
		}
	}
	if !l.unwanted() {
		l.asked = l.nextRequest()
	}
}

func (l *link) receiveAck(msg *Message) {
	switch msg.Type {
	case ASPUPAck:
		// A repeated ASP Up is acknowledged twice, which changes nothing.
		if l.state == ASPDown || slices.ContainsFunc(l.members, func(m *member) bool { return m.state == ASPActive }) {
			l.setState(l.state.after(msg.Type))
		}
	case ASPDNAck:
		if l.state != ASPDown {
			l.setState(l.state.after(msg.Type))
			l.holdBack(l.members, msg.Type)
		}
	default:
		for _, m := range l.answered(msg) {
			unsolicited := m.state == ASPActive && m.asked != ask(ASPIA)
			m.setState(m.state.after(msg.Type))
			if msg.Type == ASPACAck {
				m.standby = m.standby && m.state != ASPActive
			} else if m.announced = true; unsolicited {
				l.holdBack([]*member{m}, msg.Type)
			}
		}
	}
}

// answered returns the members that an ASP Active or Inactive Ack is for. One
// without a routing context is for those that await it, if any do.
func (l *link) answered(msg *Message) []*member {
	named := slices.DeleteFunc(l.named(msg), func(m *member) bool { return m.registration == keyUnregistered && m.state != ASPActive })
	awaiting := slices.DeleteFunc(slices.Clone(named), func(m *member) bool { return !m.asked.open || acks[m.asked.kind] != msg.Type })
	if len(msg.RoutingContexts) == 0 && len(awaiting) > 0 {
		return awaiting
	}
	return named
}

func (l *link) receiveRegistrations(results []RegistrationResult) {
	for _, r := range results {
		for _, m := range l.members {
			switch {
			case m.endpoint.id != r.ID || m.asked != ask(REGREQ):
			case r.Status == registered || r.Status == regAlreadyRegistered:
				m.registration, m.refusal = keyRegistered, nil
				// Zero with "already registered" is a peer's way to give none.
				if r.Status == registered || r.RoutingContext != 0 {
					m.context = Some(r.RoutingContext)
				}
			default:
				m.refusal = fmt.Errorf("the peer refused to register point code %d: %v", m.endpoint.point.code, r.Status)
				l.process.fault("registration_refused", l.attr(), tally.Err(m.refusal))
			}
		}
	}
}

func (l *link) receiveDeregistrations(results []DeregistrationResult) {
	for _, r := range results {
		for _, m := range l.members {
			if m.asked == ask(DEREGREQ) && m.context == Some(r.RoutingContext) {
				m.registration = keyUnregistered
			}
		}
	}
}

func (l *link) receiveNotify(msg *Message) {
	for _, m := range l.named(msg) {
		switch {
		case msg.Status == StatusAlternateASP && m.state == ASPActive:
			m.standby, m.announced = true, true
			m.setState(ASPInactive)
		case msg.Status == StatusASPending, msg.Status == StatusASInactive, msg.Status == StatusInsufficientASPs:
			m.standby = false
		}
	}
}

func (l *link) receiveError(msg *Message) {
	code := msg.ErrorCode
	for _, m := range l.named(msg) {
		asked := m.asked
		if l.asked.open {
			asked = l.asked
		}
		switch {
		case !asked.open:
		case asked.kind == REGREQ && (code == ErrUnsupportedClass || code == ErrUnsupportedType):
			m.registration = keyConfigured // registration is optional (RFC 4666 4.4)
		default:
			m.refusal = fmt.Errorf("the peer refused %v: %w", asked.kind, code)
		}
	}
}

// remove takes a closed endpoint off the link, and tells the peer without
// waiting for its answers.
func (l *link) remove(m *member) {
	l.members = slices.DeleteFunc(l.members, func(o *member) bool { return o == m })
	if l.association == nil || len(l.members) == 0 {
		return
	}
	if m.context.Present && (m.state == ASPActive || m.asked == ask(ASPAC)) {
		l.association.send(m.request(ASPIA))
	}
	if m.registration == keyRegistered {
		l.association.send(m.request(DEREGREQ))
	}
	l.advance()
}
