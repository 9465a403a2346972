// Package taps joins the M3UA taps of the nodes in one process, which each see
// the same message go by, into one stream that has every message once.
package taps

import (
	"net/netip"
	"slices"
	"sync"

	"github.com/mapgw/mapgw/internal/base/recent"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

const maxLinks = 4096

// Set is the taps of one process. The zero value is ready.
type Set struct {
	mu     sync.Mutex
	tapped map[mtp3.PointCode]bool
	// links holds the ends that report their link's management messages.
	links   recent.Map[[2]netip.AddrPort, struct{}]
	message m3ua.Message
}

// Tap returns the tap for the endpoint or STP that has the given point codes.
// It passes on to see what no other tap of the set does: DATA where it starts,
// or else where it ends, or else where it is relayed. The calls of all the
// set's taps come one at a time.
func (s *Set) Tap(see func(m3ua.Packet), own ...mtp3.PointCode) func(m3ua.Packet) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.tapped == nil {
		s.tapped, s.links.Size = map[mtp3.PointCode]bool{}, maxLinks
	}
	for _, pc := range own {
		s.tapped[pc] = true
	}
	return func(p m3ua.Packet) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.reports(p, own) {
			see(p)
		}
	}
}

func (s *Set) reports(p m3ua.Packet, own []mtp3.PointCode) bool {
	if s.message.Parse(p.Octets) != nil || s.message.Type != m3ua.DATA {
		if _, taken := s.links.Get([2]netip.AddrPort{p.Remote, p.Local}); taken && p.Local != p.Remote {
			return false
		}
		s.links.Put([2]netip.AddrPort{p.Local, p.Remote}, struct{}{})
		return true
	}
	m := &s.message.Data
	if p.Sent {
		return slices.Contains(own, m.OPC)
	}
	return !s.tapped[m.OPC] && (slices.Contains(own, m.DPC) || !s.tapped[m.DPC])
}
