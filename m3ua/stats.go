package m3ua

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Stats is a snapshot of an endpoint. Endpoints that share links share the
// links' counters, and Faults.
type Stats struct {
	Links  []LinkStats
	Routes []RouteStats // best first
	Faults map[string]uint64
}

// LinkStats is the state of one link.
type LinkStats struct {
	Name          string
	Connected     bool
	Local, Remote netip.AddrPort
	State         ASPState
	// RoutingContexts are those in use on the link.
	RoutingContexts []RoutingContext
	// Problem says why an endpoint's link is not in service.
	Problem string

	Connections    uint64
	Sent, Received uint64 // messages of every type
	Queued         int    // octets
}

// RouteStats is the state of one route.
type RouteStats struct {
	Route
	// InService is whether the route's link is.
	InService bool
	// Unavailable and Restricted are what the peer has reported within the route.
	Unavailable, Restricted []mtp3.Range
}

// STPStats is a snapshot of an STP.
type STPStats struct {
	Links   []LinkStats
	Servers []ServerStats
	Relayed uint64 // DATA from one link for another
	Faults  map[string]uint64
}

// ServerStats is the state of one application server.
type ServerStats struct {
	RoutingContext RoutingContext
	Keys           []Key
	Configured     bool // and not added by a peer
	State          ASState
	TrafficMode    TrafficMode
	Active         []string // links
	Buffered       int      // messages, while pending
}

func (s *LinkStats) addAssociation(a *association) {
	s.Connected, s.Local, s.Remote, s.Queued = true, a.local, a.remote, a.queue.length()
	s.Sent += a.sent.Load()
	s.Received += a.received.Load()
}

// Stats returns the state of the links and routes, and the faults by reason.
func (e *Endpoint) Stats() Stats {
	p := e.process
	p.RLock()
	defer p.RUnlock()
	stats := Stats{Faults: p.faults.Snapshot()}
	for _, m := range e.members {
		s := m.link.earlier
		s.Name, s.RoutingContexts = m.link.Name, m.context.list()
		if !e.closed {
			s.State = m.state
		}
		if a := m.link.association; a != nil {
			s.addAssociation(a)
		}
		if e.leaving {
			s.Problem = ErrClosed.Error()
		} else if !m.inService() {
			s.Problem = m.whyNotInService().Error()
		}
		stats.Links = append(stats.Links, s)
	}
	for _, r := range p.routes {
		m := e.members[r.index]
		outside := func(o mtp3.Range) bool { return !overlap(o, r.Destination) }
		stats.Routes = append(stats.Routes, RouteStats{
			Route:       r.Route,
			InService:   m.inService(),
			Unavailable: slices.DeleteFunc(m.destinations.with(unavailable), outside),
			Restricted:  slices.DeleteFunc(m.destinations.with(restricted), outside),
		})
	}
	return stats
}

// Stats returns the state of the links and application servers, and the faults
// by reason.
func (s *STP) Stats() STPStats {
	s.monitor.RLock()
	defer s.monitor.RUnlock()
	stats := STPStats{Relayed: s.relayed.Load(), Faults: s.point.faults.Snapshot()}
	for p := range s.peers {
		l := LinkStats{Name: p.name, State: p.state(), RoutingContexts: p.contexts(ASPInactive), Connections: 1}
		l.addAssociation(p.association)
		stats.Links = append(stats.Links, l)
	}
	slices.SortFunc(stats.Links, func(a, b LinkStats) int { return cmp.Compare(a.Name, b.Name) })
	for _, rc := range slices.Sorted(maps.Keys(s.servers)) {
		as := s.servers[rc]
		one := ServerStats{RoutingContext: rc, Configured: as.configured, State: as.state, TrafficMode: as.mode}
		for _, k := range as.keys {
			one.Keys = append(one.Keys, k.clone())
		}
		for _, seat := range as.active {
			one.Active = append(one.Active, seat.peer.name)
		}
		s.buffering.Lock()
		one.Buffered = len(as.buffer)
		s.buffering.Unlock()
		stats.Servers = append(stats.Servers, one)
	}
	return stats
}
