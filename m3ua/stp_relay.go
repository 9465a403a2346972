package m3ua

import (
	"errors"
	"slices"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// receiveData relays DATA, or delivers it to the STP's own user parts.
func (p *peer) receiveData(msg *Message) {
	s, m := p.stp, &msg.Data
	s.monitor.RLock()
	if s.config.Open && p.mayClaim(msg) {
		s.monitor.RUnlock()
		s.monitor.update(func() { p.claim(msg) })
		s.monitor.RLock()
	}
	admitted, local := p.admits(msg), m.DPC == s.point.code
	if admitted && !local {
		p.relay(m)
	} else if admitted && p.isBehind() {
		p.tellCongestion(m.DPC)
	}
	s.monitor.RUnlock()

	if admitted && local && !s.point.deliver(m, p.name) {
		s.monitor.RLock()
		defer s.monitor.RUnlock()
		answer := p.management(DUPU, mtp3.Range{PointCode: m.DPC})
		answer.UserCause = Some(UserCause{CauseUnequipped, m.SI})
		p.answer(answer)
	}
}

// owner returns the ASP's seat that has a point code, an active one if it can.
func (p *peer) owner(pc mtp3.PointCode) (owner *seat) {
	for _, s := range p.seats {
		for _, k := range s.server.keys {
			if k.destination().Contains(pc) {
				if owner = s; s.state == ASPActive {
					return s
				}
			}
		}
	}
	return owner
}

// admits reports whether the ASP may send this DATA, and refuses it if not.
func (p *peer) admits(msg *Message) bool {
	m, open := &msg.Data, p.stp.config.Open
	owner := p.owner(m.OPC)
	switch {
	case owner != nil && owner.state != ASPActive, owner == nil && p.state() != ASPActive:
		p.refuse(msg, ErrUnexpectedMessage, msg.RoutingContexts...)
	case len(m.Data) > maxUserData, max(m.OPC, m.DPC) > p.variant.MaxPointCode():
		p.refuse(msg, ErrInvalidParameterValue)
	case open:
		return true
	case owner == nil, p.usurps(m, owner):
		p.fault("wrong_origin", p.attr(), pointAttr("opc", m.OPC))
	case len(msg.RoutingContexts) > 0 && !p.hasContext(msg.RoutingContexts[0]):
		p.refuse(msg, ErrInvalidRoutingContext, msg.RoutingContexts...)
	case msg.NetworkAppearance.Present && msg.NetworkAppearance != owner.appearance:
		p.refuse(msg, ErrInvalidNetworkAppearance)
	default:
		return true
	}
	return false
}

// usurps reports whether the ASP has m's origin only through a range of point
// codes, within which it belongs to another server or to the STP.
func (p *peer) usurps(m *mtp3.Message, owner *seat) bool {
	if slices.ContainsFunc(owner.server.keys, func(k *Key) bool { return k.Mask == 0 && k.PointCode == m.OPC }) {
		return false
	}
	e := p.stp.table.lookup(&mtp3.Message{OPC: m.DPC, DPC: m.OPC, SI: m.SI})
	return m.OPC == p.stp.point.code || e != nil && p.seatAt(e.server) == nil
}

func (p *peer) hasContext(rc RoutingContext) bool {
	return slices.ContainsFunc(p.seats, func(s *seat) bool { return s.server.context == rc })
}

func (p *peer) relay(m *mtp3.Message) {
	s := p.stp
	switch err := s.route(m, p); {
	case err == nil:
		s.relayed.Add(1)
		if p.isBehind() || s.congested.Level(m.DPC) > 0 {
			p.tellCongestion(m.DPC)
		}
	case errors.Is(err, mtp3.ErrCongested):
		p.tellCongestion(m.DPC)
	case !s.table.reachable(m.DPC):
		p.answer(p.management(DUNA, mtp3.Range{PointCode: m.DPC}))
	default: // the point code has keys, but none for this message
		answer := p.management(DUPU, mtp3.Range{PointCode: m.DPC})
		answer.UserCause = Some(UserCause{CauseInaccessible, m.SI})
		p.answer(answer)
	}
}

// mayClaim reports whether DATA shows, under open access, that the ASP serves
// its OPC. An ASP that has not yet said what it serves is believed, so that it
// replaces its own dead association. One that has cannot take the point code of
// a live server with another routing context merely by sending from it.
func (p *peer) mayClaim(msg *Message) bool {
	opc := msg.Data.OPC
	if p.owner(opc) != nil || p.state() != ASPActive || opc == p.stp.point.code || opc > p.variant.MaxPointCode() {
		return false
	}
	e := p.stp.table.find(opc, func(*tableEntry) bool { return true })
	if p.unplaced != nil || e == nil {
		return true
	}
	rc := p.placementFor(msg).context
	return !slices.ContainsFunc(e.server.active, func(s *seat) bool { return s.context != rc })
}

// placementFor returns the terms on which DATA would seat the ASP.
func (p *peer) placementFor(msg *Message) placement {
	if p.unplaced != nil {
		return *p.unplaced
	}
	var terms placement
	for _, s := range p.seats {
		if s.state == ASPActive && (terms.mode == 0 || slices.Contains(msg.RoutingContexts, s.context.Value)) {
			terms = placement{s.context, s.server.mode}
		}
	}
	return terms
}

func (p *peer) claim(msg *Message) {
	if !p.mayClaim(msg) { // the lock was released in between
		return
	}
	terms := p.placementFor(msg)
	as, _ := p.stp.serverFor(Key{PointCode: msg.Data.OPC})
	if as == nil {
		return
	}
	if !as.accepts(terms.mode) {
		terms.mode = 0
	}
	s := p.join(as, terms.context)
	if !as.configured {
		s.appearance = msg.NetworkAppearance
	}
	p.unplaced = nil
	as.activate(s, terms.mode)
}
