package m3ua

import (
	"errors"
	"net/netip"
	"slices"
)

func validateAddresses(prefixes []netip.Prefix) error {
	if slices.ContainsFunc(prefixes, func(p netip.Prefix) bool { return !p.IsValid() }) {
		return errors.New("a peer's address is not valid")
	}
	return nil
}

// admitted reports whether a is in prefixes or, if there are none, on loopback.
func admitted(prefixes []netip.Prefix, a netip.Addr) bool {
	if len(prefixes) == 0 {
		return a.IsLoopback()
	}
	return slices.ContainsFunc(prefixes, func(p netip.Prefix) bool { return p.Contains(a.WithZone("")) })
}

// grant is the routing contexts that an ASP may use; nil means every one.
type grant []RoutingContext

func (g grant) allows(rc RoutingContext) bool { return g == nil || slices.Contains(g, rc) }

// grantFor reports false if the STP does not admit an ASP from there.
func (c *STPConfig) grantFor(from netip.AddrPort) (g grant, ok bool) {
	if len(c.Peers) == 0 {
		return nil, c.Open || admitted(nil, from.Addr())
	}
	for _, p := range c.Peers {
		if admitted(p.Addresses, from.Addr()) && (p.Port == 0 || p.Port == from.Port()) {
			g, ok = append(g, p.RoutingContexts...), true
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(g))), ok
}

func clonePeers(peers []Peer) []Peer {
	peers = slices.Clone(peers)
	for i, p := range peers {
		peers[i] = Peer{slices.Clone(p.Addresses), p.Port, slices.Clone(p.RoutingContexts)}
	}
	return peers
}
