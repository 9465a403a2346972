//go:build !linux

package transport

import (
	"io"
	"net"
	"net/netip"
)

// reservePort keeps other processes that run SCTP in user space off a port, by
// holding the UDP port of that number.
func reservePort(a netip.AddrPort) (io.Closer, error) {
	return net.ListenUDP("udp", net.UDPAddrFromAddrPort(a))
}

func filterPort(*net.IPConn, netip.AddrPort) {}
