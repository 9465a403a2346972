package taps

import (
	"net/netip"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// The addresses that our captures make up for what the taps see.

// The ports of a GSUP link. The client's is as unlikely in a real capture as its address.
const (
	gsupServerPort = 4222
	gsupClientPort = 14222
)

var daemons = netip.MustParsePrefix("203.0.113.0/24")

// Host returns the address of a point code: 192.0.2.N up to 254, and 10.0.0.0 plus N above that.
func Host(pc mtp3.PointCode) netip.Addr {
	if 0 < pc && pc < 255 {
		return netip.AddrFrom4([4]byte{192, 0, 2, byte(pc)})
	}
	return netip.AddrFrom4([4]byte{10, byte(pc >> 16), byte(pc >> 8), byte(pc)})
}

// GSUPEnds returns the ends of the link between a node and its daemon. isHLR says that the node is the server.
func GSUPEnds(pc mtp3.PointCode, isHLR bool) (client, server netip.AddrPort) {
	node, daemon := Host(pc), netip.AddrFrom4([4]byte{203, 0, 113, byte(pc%254 + 1)})
	if isHLR {
		node, daemon = daemon, node
	}
	return netip.AddrPortFrom(node, gsupClientPort), netip.AddrPortFrom(daemon, gsupServerPort)
}

// GSUPNode is the inverse of [GSUPEnds], for two ends in either order. It
// reports false for a link that it did not make up.
func GSUPNode(a, b netip.AddrPort) (pc mtp3.PointCode, isHLR, ok bool) {
	if daemons.Contains(a.Addr()) {
		a, b = b, a
	}
	if !a.Addr().Is4() {
		return 0, false, false
	}
	host := a.Addr().As4()
	if pc = mtp3.PointCode(host[3]); host[0] == 10 {
		pc |= mtp3.PointCode(host[1])<<16 | mtp3.PointCode(host[2])<<8
	}
	isHLR = a.Port() == gsupServerPort
	client, server := GSUPEnds(pc, isHLR)
	return pc, isHLR, a == client && b == server || a == server && b == client
}
