package m3ua

import (
	"github.com/mapgw/mapgw/internal/base/overload"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// strained reports whether the link is so far behind that its peer is to be told, and that is due.
func (a *association) strained() bool {
	return a.isBehind() && a.congestionTold.Due()
}

// isBehind is true now and then while messages wait too long.
func (a *association) isBehind() bool {
	return a.waitIsNew && a.maxWait.Level(a.waited) > 0
}

// reportCongestion tells the peer that an endpoint is congested (RFC 4666 3.4.4).
func (m *member) reportCongestion(a *association) {
	if a.strained() {
		m.link.process.RLock()
		defer m.link.process.RUnlock()
		a.fault("congested", a.attr())
		a.answer(&Message{
			Type: SCON, NetworkAppearance: m.endpoint.key.NetworkAppearance, RoutingContexts: m.context.list(),
			Affected: []mtp3.Range{{PointCode: m.endpoint.key.PointCode}},
		})
	}
}

// receiveCongestion takes an ASP's SCON, for the point codes that it serves.
func (p *peer) receiveCongestion(msg *Message) {
	p.fault("peer_congested", p.attr())
	for _, r := range msg.Affected {
		if p.owner(r.PointCode) != nil && msg.Congestion != Some[uint8](0) {
			p.stp.congested.Report(r.PointCode, overload.Strained)
		}
	}
}

// tellCongestion sends the ASP an SCON about a destination, unless it has just had one.
func (p *peer) tellCongestion(dpc mtp3.PointCode) {
	if p.congestionTold.Due() {
		p.answer(p.management(SCON, mtp3.Range{PointCode: dpc}))
	}
}
