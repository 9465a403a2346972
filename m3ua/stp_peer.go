package m3ua

import (
	"maps"
	"slices"

	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// peer is an ASP as its STP sees it. The STP's monitor guards it.
type peer struct {
	*association
	stp *STP

	grant grant
	up    bool
	id    Optional[ASPIdentifier]
	seats []*seat
	// unplaced is set while the ASP is active under open access, without having
	// said for which point code. Its DATA will tell.
	unplaced *placement
}

// placement is what ASP Active said, kept until there is a seat to apply it to.
type placement struct {
	context Optional[RoutingContext]
	mode    TrafficMode
}

// state returns the highest state that the ASP has in any application server.
func (p *peer) state() ASPState {
	switch {
	case !p.up:
		return ASPDown
	case p.unplaced != nil || slices.ContainsFunc(p.seats, func(s *seat) bool { return s.state == ASPActive }):
		return ASPActive
	}
	return ASPInactive
}

// contexts returns the routing contexts of the seats that have at least a state.
func (p *peer) contexts(least ASPState) []RoutingContext {
	set := map[RoutingContext]bool{}
	for _, s := range p.seats {
		if s.context.Present && s.state >= least {
			set[s.context.Value] = true
		}
	}
	return slices.Sorted(maps.Keys(set))
}

func (p *peer) seatAt(as *server) *seat {
	for _, s := range p.seats {
		if s.server == as {
			return s
		}
	}
	return nil
}

func (p *peer) seatsWith(rc RoutingContext) []*seat {
	return slices.DeleteFunc(slices.Clone(p.seats), func(s *seat) bool { return s.context != Some(rc) })
}

// join returns the ASP's seat at a server. The caller reviews the server.
func (p *peer) join(as *server, rc Optional[RoutingContext]) *seat {
	s := p.seatAt(as)
	if s == nil {
		s = &seat{peer: p, server: as, state: ASPInactive}
		if as.configured {
			s.appearance = as.keys[0].NetworkAppearance
		}
		p.seats, as.seats = append(p.seats, s), append(as.seats, s)
	}
	s.context = rc
	return s
}

func (p *peer) quit(s *seat) {
	this := func(o *seat) bool { return o == s }
	p.seats, s.server.seats = slices.DeleteFunc(p.seats, this), slices.DeleteFunc(s.server.seats, this)
	s.server.review(false)
}

// reset takes the ASP out of every application server, and leaves it down.
func (p *peer) reset() {
	p.up, p.unplaced = false, nil
	for _, s := range slices.Clone(p.seats) {
		p.quit(s)
	}
}

func (p *peer) ended(why error) {
	s := p.stp
	s.monitor.update(func() {
		if p.up && s.accepting.Err() == nil {
			p.fault("link_lost", p.attr(), tally.Err(why))
		}
		delete(s.peers, p)
		for _, seat := range p.seats {
			for _, o := range seat.server.seats {
				if o.peer != p && p.id.Present {
					o.notify(StatusASPFailure, p.id)
				}
			}
		}
		p.reset()
	})
}

func (p *peer) receive(msg *Message) {
	if msg.Type == DATA {
		p.receiveData(msg)
		return
	}
	p.stp.monitor.update(func() {
		switch t := msg.Type; {
		case t == ASPUP:
			p.receiveUp(msg)
		case t == ASPDN:
			p.send(&Message{Type: ASPDNAck})
			p.reset()
		case t == ERR, t == NTFY, t == ASPUPAck, t == ASPDNAck, t == ASPACAck, t == ASPIAAck:
			// Nothing was asked, but a stray answer does no harm.
		case !p.up:
			p.refuse(msg, ErrUnexpectedMessage, msg.RoutingContexts...)
		case t == ASPAC, t == ASPIA:
			p.receiveTrafficMaintenance(msg)
		case t == REGREQ:
			p.receiveRegistration(msg)
		case t == DEREGREQ:
			p.receiveDeregistration(msg)
		case t == DAUD:
			p.receiveAudit(msg)
		case t == SCON:
			p.receiveCongestion(msg)
		default:
			p.refuse(msg, ErrUnexpectedMessage, msg.RoutingContexts...)
		}
	})
}

// receiveUp follows RFC 4666 4.3.4.1.
func (p *peer) receiveUp(msg *Message) {
	p.send(&Message{Type: ASPUPAck})
	if p.state() == ASPActive {
		p.refuse(msg, ErrUnexpectedMessage)
		p.reset()
	}
	p.up, p.id = true, msg.ASPIdentifier
}

// receiveTrafficMaintenance answers ASP Active and ASP Inactive (RFC 4666
// 4.3.4.3, 4.3.4.4). A routing context at fault does not hold up the others.
func (p *peer) receiveTrafficMaintenance(msg *Message) {
	if msg.TrafficMode > Broadcast {
		p.refuse(msg, ErrUnsupportedTrafficMode)
		return
	}
	var seats []*seat
	var unplaced *placement
	var good, bad []RoutingContext
	for _, rc := range slices.Compact(slices.Sorted(slices.Values(msg.RoutingContexts))) {
		switch found := p.seatsFor(rc); {
		case len(found) == 0 && !p.stp.config.Open:
			bad = append(bad, rc)
		case !acceptMode(found, msg.TrafficMode):
			p.refuse(msg, ErrUnsupportedTrafficMode, rc)
		default:
			seats, good = append(seats, found...), append(good, rc)
			if len(found) == 0 {
				unplaced = &placement{Some(rc), msg.TrafficMode}
			}
		}
	}
	acknowledge := len(good) > 0
	if len(bad) > 0 {
		p.refuse(msg, ErrInvalidRoutingContext, bad...)
	}
	if len(msg.RoutingContexts) == 0 {
		switch seats = p.defaultSeats(); {
		case len(seats) == 0 && !p.stp.config.Open && msg.Type == ASPAC:
			p.refuse(msg, ErrNoConfiguredAS)
		case !acceptMode(seats, msg.TrafficMode):
			p.refuse(msg, ErrUnsupportedTrafficMode)
		default:
			acknowledge = true
			if len(seats) == 0 {
				unplaced = &placement{mode: msg.TrafficMode}
			}
		}
	}
	if acknowledge {
		p.send(&Message{Type: acks[msg.Type], TrafficMode: msg.TrafficMode, RoutingContexts: good})
		p.apply(msg, seats, unplaced)
	}
	for _, s := range slices.Clone(p.seats) { // a refused request may have made a seat
		s.server.review(false)
	}
}

func acceptMode(seats []*seat, mode TrafficMode) bool {
	return !slices.ContainsFunc(seats, func(s *seat) bool { return !s.server.accepts(mode) })
}

// apply changes the seats' state as an acknowledged request asks.
func (p *peer) apply(msg *Message, seats []*seat, unplaced *placement) {
	for _, s := range seats {
		before, was := s.server.state, s.state
		if msg.Type == ASPAC {
			s.server.activate(s, msg.TrafficMode)
		} else {
			s.state = s.state.after(msg.Type)
			s.server.review(false)
		}
		// A change of state has told every ASP. Otherwise this one may not know it.
		if s.server.state == before && (was != ASPActive || msg.Type == ASPIA) {
			s.notify(asStatuses[before], Optional[ASPIdentifier]{})
		}
	}
	switch {
	case msg.Type == ASPAC && unplaced != nil:
		p.unplaced = unplaced
		p.send(&Message{Type: NTFY, Status: StatusASActive, RoutingContexts: unplaced.context.list()})
	case msg.Type == ASPIA && (unplaced != nil || len(msg.RoutingContexts) == 0):
		p.unplaced = nil
	}
}

// seatsFor returns the seats that a routing context means, and makes one if it can.
func (p *peer) seatsFor(rc RoutingContext) []*seat {
	if seats := p.seatsWith(rc); len(seats) > 0 {
		return seats
	}
	as := p.stp.servers[rc]
	if as == nil && p.stp.config.Open {
		as, _ = p.stp.serverFor(Key{PointCode: mtp3.PointCode(rc)})
	}
	if as == nil || !p.grant.allows(as.context) {
		return nil
	}
	return []*seat{p.join(as, Some(rc))}
}

// defaultSeats returns the seats that a request without a routing context means:
// those that the ASP has, or else those granted to it, or else the STP's only
// application server.
func (p *peer) defaultSeats() []*seat {
	if s := p.stp; len(p.seats) == 0 && !s.config.Open {
		contexts := p.grant
		if contexts == nil && len(s.servers) == 1 {
			contexts = slices.Collect(maps.Keys(s.servers))
		}
		for _, rc := range contexts {
			var named Optional[RoutingContext]
			if len(contexts) > 1 {
				named = Some(rc)
			}
			p.join(s.servers[rc], named)
		}
	}
	return slices.Clone(p.seats)
}

// management returns a report about destinations, labelled for this ASP.
func (p *peer) management(t MessageType, ranges ...mtp3.Range) *Message {
	msg := &Message{Type: t, RoutingContexts: p.contexts(ASPActive), Affected: ranges}
	if len(p.seats) == 1 {
		msg.NetworkAppearance = p.seats[0].appearance
	}
	return msg
}

func (p *peer) report(t MessageType, ranges []mtp3.Range, send func(*Message)) {
	for some := range slices.Chunk(ranges, rangesPerMessage) {
		send(p.management(t, some...))
	}
}

// maxAuditAnswers bounds the ranges reported for one DAUD, whose masks could
// otherwise ask for the whole table thousands of times.
const maxAuditAnswers = 1 << 14

// receiveAudit follows RFC 4666 4.5.3.
func (p *peer) receiveAudit(msg *Message) {
	table := &p.stp.table
	var up, down []mtp3.Range
	wide := 0
	for _, r := range msg.Affected {
		if r.Mask > 0 {
			wide++
		}
		if len(up)+len(down) > maxAuditAnswers || wide > rangesPerMessage {
			p.fault("audit_too_wide", p.attr())
			break
		}
		for _, c := range cells(table, r) {
			if table.reachable(c.PointCode) {
				up = append(up, c)
			} else {
				down = append(down, c)
			}
		}
	}
	p.report(DUNA, down, p.answer)
	p.report(DAVA, up, p.answer)
}
