package m3ua

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// member is one endpoint's standing on one link. The process's monitor guards it.
type member struct {
	endpoint *Endpoint
	link     *link

	state        ASPState
	context      Optional[RoutingContext] // as configured, or as the peer chose
	registration registrationState
	standby      bool // another ASP has the traffic
	announced    bool // the peer knows that this ASP stands by
	asked        request
	refusal      error // the peer's last objection
	destinations destinations
}

type registrationState uint8

const (
	keyConfigured registrationState = iota // the peer knows the key by other means
	keyUnregistered
	keyRegistered
)

// forget returns to what holds before ASP Up.
func (m *member) forget() {
	c := &m.link.process.config
	m.context, m.registration = m.endpoint.key.RoutingContext, keyConfigured
	if c.Register {
		m.registration = keyUnregistered
	}
	m.standby, m.announced, m.asked, m.refusal = c.Standby, false, request{}, nil
	m.destinations = destinations{}
}

func (m *member) setState(s ASPState) {
	if s == m.state {
		return
	}
	m.endpoint.changeReach(mtp3.Everywhere(), func() {
		if m.state == ASPActive { // no reports come to an inactive ASP
			m.destinations = destinations{}
		}
		m.state = s
	})
	if s == ASPActive {
		m.refusal = nil
	}
	m.link.process.log.Info("ASP state", m.link.attr(), pointAttr("point_code", m.endpoint.point.code), "state", s.String())
}

// inService reports whether DATA may be sent.
func (m *member) inService() bool {
	return m.state == ASPActive && !m.endpoint.leaving &&
		(m.link.Role != IPSPDoubleExchange || m.link.far.state == ASPActive)
}

// gone reports whether a leaving member has nothing left to do.
func (m *member) gone() bool {
	if m.link.unwanted() {
		return m.link.association == nil
	}
	return !m.nextRequest().open
}

func (m *member) dataLabel() label {
	l := label{appearance: m.endpoint.key.NetworkAppearance, context: m.context}
	if m.link.Role == IPSPDoubleExchange {
		l.context = m.link.far.context
	}
	return l
}

func (m *member) hasContext(contexts []RoutingContext) bool {
	return m.context.Present && slices.Contains(contexts, m.context.Value)
}

func (m *member) otherNetwork(msg *Message) bool {
	ours := m.endpoint.key.NetworkAppearance
	return ours.Present && msg.NetworkAppearance.Present && ours != msg.NetworkAppearance
}

// named returns the members that a message's routing contexts mean.
func (l *link) named(msg *Message) []*member {
	var named []*member
	for _, m := range l.members {
		if m.hasContext(msg.RoutingContexts) || len(msg.RoutingContexts) == 0 || !m.context.Present && m.registration != keyUnregistered {
			named = append(named, m)
		}
	}
	return named
}

func (m *member) whyNotInService() error {
	l := m.link
	var why error
	switch {
	case l.association == nil && l.lastError != nil:
		return fmt.Errorf("link %s is down: %w", l.Name, l.lastError)
	case l.association == nil:
		return fmt.Errorf("link %s is not connected yet", l.Name)
	case m.refusal != nil:
		why = m.refusal
	case l.asked.open:
		why = fmt.Errorf("no answer to %v", l.asked.kind)
	case m.asked.open:
		why = fmt.Errorf("no answer to %v", m.asked.kind)
	case m.standby:
		why = errors.New("it stands by for another ASP")
	default:
		why = errors.New("the peer has not become active")
	}
	return fmt.Errorf("link %s is connected but not in service: %w", l.Name, why)
}
