//go:build linux && !386

package transport

import (
	"cmp"
	"encoding/binary"
	"errors"
	"net/netip"
	"time"
	"unsafe"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// configure sets the options of RFC 6458 8.1, in each of which zero changes nothing.
func configure(fd int, s sctpSettings) error {
	const heartbeatEnable = 1
	type (
		rtoInfo struct {
			_                 int32
			Initial, Max, Min uint32
		}
		associationInfo struct {
			_          int32
			MaxRetries uint16
			_          [14]byte
		}
		pathParameters struct {
			_          [132]byte // every path
			Heartbeat  uint32
			MaxRetries uint16
			_          [8]byte
			Flags      uint32
			_          [2]byte
		}
	)
	rto := rtoInfo{Initial: milliseconds(s.rtoInitial), Max: milliseconds(s.rtoMax), Min: milliseconds(s.rtoMin)}
	// The system's defaults must not contradict the values given.
	const systemMin, systemInitial, systemMax = 1000, 3000, 60000
	if least := cmp.Or(rto.Initial, rto.Max); rto.Min == 0 && least < systemMin {
		rto.Min = least
	}
	if rto.Initial == 0 && rto.Max < systemInitial {
		rto.Initial = rto.Max
	}
	if most := max(rto.Min, rto.Initial); rto.Max == 0 && most > systemMax {
		rto.Max = most
	}
	var sack error
	if s.sackDelay != 0 || s.sackFrequency != 0 {
		sack = setOption(fd, sctp.SCTP_DELAYED_SACK, sctp.SackTimer{SackDelay: milliseconds(s.sackDelay), SackFrequency: uint32(s.sackFrequency)})
	}
	return errors.Join(sack,
		unix.SetsockoptInt(fd, sctp.SOL_SCTP, sctp.SCTP_NODELAY, 1),
		setOption(fd, sctp.SCTP_INITMSG, sctp.InitMsg{NumOstreams: s.outStreams, MaxInstreams: s.inStreams}),
		setOption(fd, sctp.SCTP_EVENTS, sctp.EventSubscribe{DataIO: 1, Association: 1, Address: 1}),
		setOption(fd, sctp.SCTP_RTOINFO, rto),
		setOption(fd, sctp.SCTP_ASSOCINFO, associationInfo{MaxRetries: s.retries}),
		setOption(fd, sctp.SCTP_PEER_ADDR_PARAMS, pathParameters{Heartbeat: milliseconds(s.heartbeat), MaxRetries: s.pathRetries, Flags: heartbeatEnable}),
	)
}

func setOption[T any](fd, option int, packed T) error {
	b, err := binary.Append(nil, binary.NativeEndian, packed)
	if err != nil {
		return err
	}
	return unix.SetsockoptString(fd, sctp.SOL_SCTP, option, string(b))
}

func milliseconds(d time.Duration) uint32 { return uint32(d.Milliseconds()) }

// setAddresses binds or connects (RFC 6458 9.1, 9.9).
func setAddresses(fd, option int, addrs []netip.Addr, port uint16) error {
	a := &sctp.SCTPAddr{Port: int(port)}
	for _, ip := range addrs {
		a.IPAddrs = append(a.IPAddrs, *ipAddr(ip))
	}
	return unix.SetsockoptString(fd, sctp.SOL_SCTP, option, string(a.ToRawSockAddrBuf()))
}

// status is what SCTP_STATUS says of an association (RFC 6458 8.2.1).
type status struct {
	outStreams uint16
	// primary is not what getpeername gives, which is the last address dialled.
	primary netip.AddrPort
}

func statusOf(fd uintptr) (status, error) {
	const outStreamsOffset, primaryOffset = 18, 28
	var b [176]byte
	size := uint32(len(b))
	if _, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, fd, sctp.SOL_SCTP, sctp.SCTP_STATUS,
		uintptr(unsafe.Pointer(&b)), uintptr(unsafe.Pointer(&size)), 0); errno != 0 {
		return status{}, errno
	}
	return status{binary.NativeEndian.Uint16(b[outStreamsOffset:]), parseSockaddr(b[primaryOffset:])}, nil
}

// parseSockaddr reads a struct sockaddr_storage.
func parseSockaddr(b []byte) netip.AddrPort {
	addr := netip.AddrFrom4([4]byte(b[4:]))
	if binary.NativeEndian.Uint16(b) == unix.AF_INET6 {
		addr = netip.AddrFrom16([16]byte(b[8:])).Unmap()
	}
	return netip.AddrPortFrom(addr, binary.BigEndian.Uint16(b[2:]))
}

func boundAddr(fd int) netip.AddrPort {
	sa, _ := unix.Getsockname(fd)
	switch sa := sa.(type) {
	case *unix.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(sa.Addr), uint16(sa.Port))
	case *unix.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(sa.Addr).Unmap(), uint16(sa.Port))
	}
	return netip.AddrPort{}
}
