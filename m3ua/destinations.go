package m3ua

import (
	"math/bits"
	"slices"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

const (
	// maxDestinations bounds what is remembered of one link's peer's reports.
	maxDestinations = 1 << 14
	// rangesPerMessage keeps a management message within one Ethernet frame.
	rangesPerMessage = 256
)

type availability uint8

const (
	available availability = iota
	restricted
	unavailable
)

var availabilities = map[MessageType]availability{DAVA: available, DRST: restricted, DUNA: unavailable}

// report is the last that a peer said about a range.
type report struct {
	availability availability
	given        bool
	audited      bool // and has not answered since
}

// destinations holds a peer's reports. A narrower range overrides a wider one.
type destinations struct {
	known    map[mtp3.Range]report
	masks    uint32 // a bit for each mask in known
	impaired int    // how many in known are not available
}

// of returns the report on dpc. Without one it is available, since many peers
// never send DAVA.
func (d *destinations) of(dpc mtp3.PointCode) report {
	for masks := d.masks; masks != 0; masks &= masks - 1 {
		if r, ok := d.known[aligned(mtp3.Range{PointCode: dpc, Mask: uint8(bits.TrailingZeros32(masks))})]; ok {
			return r
		}
	}
	return report{}
}

// availabilityOf is what traffic asks, which mostly needs no search.
func (d *destinations) availabilityOf(dpc mtp3.PointCode) availability {
	if d.impaired == 0 {
		return available
	}
	return d.of(dpc).availability
}

func (d *destinations) forget(r mtp3.Range) {
	if d.known[r].availability != available {
		d.impaired--
	}
	delete(d.known, r)
}

// set reports false if the table is full.
func (d *destinations) set(r mtp3.Range, a availability) bool {
	if r.Mask > 0 {
		for k := range d.known {
			if within(k, r) {
				d.forget(k)
			}
		}
	}
	if _, ok := d.known[r]; !ok && len(d.known) >= maxDestinations {
		return false
	}
	if d.known == nil {
		d.known = map[mtp3.Range]report{}
	}
	if d.forget(r); a != available {
		d.impaired++
	}
	d.known[r] = report{availability: a, given: true}
	d.masks |= 1 << r.Mask
	return true
}

// with returns the ranges that have availability a, in order.
func (d *destinations) with(a availability) []mtp3.Range {
	var ranges []mtp3.Range
	for r, report := range d.known {
		if report.availability == a {
			ranges = append(ranges, r)
		}
	}
	slices.SortFunc(ranges, func(a, b mtp3.Range) int { return int(wordOf(a)) - int(wordOf(b)) })
	return ranges
}

// setAvailability acts on DUNA, DAVA or DRST (RFC 4666 4.5.2).
func (m *member) setAvailability(r mtp3.Range, a availability) {
	r = aligned(r)
	m.endpoint.changeReach(r, func() {
		if !m.destinations.set(r, a) {
			m.link.process.fault("too_many_destinations", m.link.attr())
		}
	})
	if a != available {
		m.link.auditTimer.start(&m.link.process.monitor, m.link.process.config.AuditInterval, m.link.audit)
	}
}

// confirmed reports whether there is no need to ask the peer about dpc.
func (m *member) confirmed(dpc mtp3.PointCode) bool {
	return m.link.Role != ASP || m.destinations.of(dpc).given
}

func (m *member) sendAudit(ranges []mtp3.Range) {
	for some := range slices.Chunk(ranges, rangesPerMessage) {
		m.link.association.answer(&Message{
			Type: DAUD, NetworkAppearance: m.endpoint.key.NetworkAppearance, RoutingContexts: m.context.list(), Affected: some,
		})
	}
}

// audit asks about dpc on each route in service that is not yet in asked.
func (e *Endpoint) audit(dpc mtp3.PointCode, asked map[*member]bool) {
	for m := range e.routesTo(dpc) {
		if m.inService() && m.link.Role == ASP && !asked[m] {
			asked[m] = true
			m.sendAudit([]mtp3.Range{{PointCode: dpc}})
		}
	}
}

// audit asks about each destination that is not available (RFC 4666 4.5.3). One
// whose last audit went unanswered is tried again: a peer that sends no DAVA
// would otherwise bar it for good, and can repeat its DUNA.
func (l *link) audit() {
	for _, m := range l.members {
		d := &m.destinations
		var ask []mtp3.Range
		for _, r := range append(d.with(unavailable), d.with(restricted)...) {
			if report := d.known[r]; report.audited {
				m.endpoint.changeReach(r, func() { d.forget(r) })
			} else {
				report.audited = true
				d.known[r] = report
				ask = append(ask, r)
			}
		}
		if len(ask) > 0 {
			l.auditTimer.start(&l.process.monitor, l.process.config.AuditInterval, l.audit)
			if m.inService() {
				m.sendAudit(ask)
			}
		}
	}
}

// receiveNetworkStatus acts on a gateway's report about destinations.
func (l *link) receiveNetworkStatus(msg *Message) {
	concerned := l.named(msg)
	if len(concerned) == 0 { // some gateways name the destination's context, not ours
		concerned = l.members
	}
	for _, m := range concerned {
		if m.otherNetwork(msg) {
			continue
		}
		for _, r := range msg.Affected {
			if a, ok := availabilities[msg.Type]; ok {
				m.setAvailability(r, a)
			} else {
				m.indicateStatus(msg, r.PointCode)
			}
		}
	}
}

var statusCauses = map[UnavailabilityCause]mtp3.StatusCause{CauseUnequipped: mtp3.UserUnequipped, CauseInaccessible: mtp3.UserInaccessible}

// indicateStatus turns SCON or DUPU into MTP-STATUS.
func (m *member) indicateStatus(msg *Message, dpc mtp3.PointCode) {
	cause, everyUser, user := mtp3.Congested, msg.Type == SCON, msg.UserCause.Value
	if msg.Type == DUPU {
		var ok bool
		if cause, ok = statusCauses[user.Cause]; !ok {
			cause = mtp3.UserUnknown
		}
	} else if msg.Congestion == Some[uint8](0) {
		return // the congestion is over
	}
	m.link.process.indicate(func() {
		m.endpoint.point.eachUser(func(si mtp3.ServiceIndicator, u mtp3.User) {
			if everyUser || si == user.User {
				u.Status(dpc, cause)
			}
		})
	})
}
