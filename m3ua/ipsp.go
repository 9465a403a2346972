package m3ua

import (
	"slices"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// farSide is the peer's own state in a double exchange (RFC 4666 5.6.2). A
// single exchange has one state for both sides.
type farSide struct {
	state   ASPState
	context Optional[RoutingContext]
}

func (l *link) setFar(far farSide) {
	// Each endpoint must see the change happen, so it is made once for each.
	before := l.far
	for _, m := range l.members {
		l.far = before
		m.endpoint.changeReach(mtp3.Everywhere(), func() { l.far = far })
	}
	l.far = far
}

// receiveRequest answers the messages that an ASP only sends, but an IPSP also receives.
func (l *link) receiveRequest(msg *Message) {
	a := l.association
	ack, isStateRequest := acks[msg.Type]
	state := l.state
	if l.Role == IPSPDoubleExchange {
		state = l.far.state
	}
	switch {
	case l.Role == ASP || msg.Type == DAUD:
		a.refuse(msg, ErrUnexpectedMessage, msg.RoutingContexts...)
	case !isStateRequest:
		a.refuse(msg, ErrUnsupportedClass)
	case state.after(msg.Type) == ASPDown && msg.Type != ASPDN:
		a.refuse(msg, ErrUnexpectedMessage, msg.RoutingContexts...)
	case msg.TrafficMode > Broadcast:
		a.refuse(msg, ErrUnsupportedTrafficMode)
	case l.Role == IPSPDoubleExchange:
		far := farSide{state: state.after(msg.Type)}
		if len(msg.RoutingContexts) > 0 {
			far.context = Some(msg.RoutingContexts[0])
		}
		l.acknowledge(msg, ack, state == ASPActive)
		l.setFar(far)
	default:
		l.singleExchange(msg, ack)
	}
}

func (l *link) singleExchange(msg *Message, ack MessageType) {
	members := l.members
	wasActive := slices.ContainsFunc(members, func(m *member) bool { return m.state == ASPActive })
	if msg.Type == ASPUP || msg.Type == ASPDN {
		l.acknowledge(msg, ack, wasActive)
		l.setState(l.state.after(msg.Type))
	} else {
		if members = l.named(msg); len(members) == 0 {
			l.association.refuse(msg, ErrInvalidRoutingContext, msg.RoutingContexts...)
			return
		}
		l.acknowledge(msg, ack, wasActive)
		for _, m := range members {
			if !m.context.Present && len(msg.RoutingContexts) > 0 {
				m.context = Some(msg.RoutingContexts[0])
			}
			m.setState(m.state.after(msg.Type))
		}
	}
	if msg.Type == ASPDN || msg.Type == ASPIA {
		l.holdBack(members, msg.Type)
	}
}

func (l *link) acknowledge(msg *Message, ack MessageType, wasActive bool) {
	a := l.association
	a.send(&Message{Type: ack, TrafficMode: msg.TrafficMode, RoutingContexts: msg.RoutingContexts})
	switch {
	case msg.Type == ASPUP && wasActive:
		a.refuse(msg, ErrUnexpectedMessage) // RFC 4666 4.3.4.1
	case msg.Type == ASPAC:
		// Some peers send nothing until they hear this.
		a.send(&Message{Type: NTFY, Status: StatusASActive, RoutingContexts: msg.RoutingContexts})
	}
}
