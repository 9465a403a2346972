//go:build linux && !386

package transport

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// The sockets of package sctp block, and cannot be interrupted. So these are
// non-blocking, in an os.File that Go's poller serves, and package sctp only
// sets and reads their options.

func dialKernel(ctx context.Context, u URL, local, remote []netip.Addr, log *slog.Logger) (Conn, error) {
	fd, err := newSocket(u.sctpSettings, local, u.local.port, remote)
	if err != nil {
		return nil, err
	}
	err = unix.SetsockoptString(fd, sctp.SOL_SCTP, sctp.SCTP_SOCKOPT_CONNECTX, string(sctpAddr(remote, u.port).ToRawSockAddrBuf()))
	if err != nil && !errors.Is(err, unix.EINPROGRESS) {
		unix.Close(fd)
		return nil, os.NewSyscallError("connect", err)
	}
	file := os.NewFile(uintptr(fd), "sctp")
	stop := context.AfterFunc(ctx, func() { file.Close() })
	err = awaitConnection(file)
	if !stop() {
		return nil, ctx.Err()
	}
	if err != nil {
		file.Close()
		return nil, os.NewSyscallError("connect", err)
	}
	return newKernelConn(file, log)
}

func awaitConnection(file *os.File) error {
	const established = 4 // enum sctp_sstat_state in linux/sctp.h
	raw, err := file.SyscallConn()
	if err != nil {
		return err
	}
	closed := raw.Write(func(fd uintptr) bool {
		if errno, _ := unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_ERROR); errno != 0 {
			err = unix.Errno(errno)
			return true
		}
		status, gone := sctp.NewSCTPConn(int(fd), nil).GetStatus()
		if gone != nil {
			err = unix.ECONNREFUSED
		}
		return gone != nil || status.State >= established
	})
	return cmp.Or(closed, err)
}

type kernelListener struct {
	file   *os.File
	url    URL
	log    *slog.Logger
	closed atomic.Bool
}

func listenKernel(u URL, local []netip.Addr, log *slog.Logger) (Listener, error) {
	fd, err := newSocket(u.sctpSettings, local, u.port, nil)
	if err != nil {
		return nil, err
	}
	if err := unix.Listen(fd, unix.SOMAXCONN); err != nil {
		unix.Close(fd)
		return nil, os.NewSyscallError("listen", err)
	}
	u.port = addrPort(unix.Getsockname(fd)).Port()
	return &kernelListener{file: os.NewFile(uintptr(fd), "sctp"), url: u, log: log}, nil
}

func (l *kernelListener) Accept() (Conn, error) {
	raw, err := l.file.SyscallConn()
	if err != nil {
		return nil, err
	}
	for {
		var accepted int
		var failed error
		err := raw.Read(func(fd uintptr) bool {
			accepted, _, failed = unix.Accept4(int(fd), unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
			return !errors.Is(failed, unix.EAGAIN)
		})
		if err != nil && l.closed.Load() {
			return nil, net.ErrClosed
		}
		if err := cmp.Or(err, failed); err != nil {
			return nil, os.NewSyscallError("accept", err)
		}
		// An association that has ended already is not the listener's failure.
		if c, err := newKernelConn(os.NewFile(uintptr(accepted), "sctp"), l.log); err == nil {
			return c, nil
		}
	}
}

func (l *kernelListener) URL() string { return l.url.String() }

func (l *kernelListener) Close() error {
	l.closed.Store(true)
	return l.file.Close()
}

// newSocket returns a bound socket. Associations accepted on it inherit its settings.
func newSocket(s sctpSettings, local []netip.Addr, port uint16, remote []netip.Addr) (int, error) {
	family := unix.AF_INET
	if slices.ContainsFunc(slices.Concat(local, remote), netip.Addr.Is6) {
		family = unix.AF_INET6
	}
	fd, err := unix.Socket(family, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.IPPROTO_SCTP)
	if errors.Is(err, unix.EPROTONOSUPPORT) || errors.Is(err, unix.ESOCKTNOSUPPORT) {
		return 0, errNoKernelSCTP
	} else if err != nil {
		return 0, os.NewSyscallError("socket", err)
	}
	err = os.NewSyscallError("setsockopt", configure(fd, s))
	if err == nil && port != 0 { // so that a restart need not wait for the old association to end
		err = os.NewSyscallError("setsockopt", unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1))
	}
	if err == nil {
		err = os.NewSyscallError("bind", sctp.SCTPBind(fd, sctpAddr(local, port), sctp.SCTP_BINDX_ADD_ADDR))
	}
	if err != nil {
		unix.Close(fd)
		return 0, err
	}
	return fd, nil
}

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
	c := sctp.NewSCTPConn(fd, nil)
	var sack error
	if s.sackDelay != 0 || s.sackFrequency != 0 {
		sack = c.SetSackTimer(&sctp.SackTimer{SackDelay: milliseconds(s.sackDelay), SackFrequency: uint32(s.sackFrequency)})
	}
	return errors.Join(sack,
		unix.SetsockoptInt(fd, sctp.SOL_SCTP, sctp.SCTP_NODELAY, 1),
		c.SetInitMsg(int(s.outStreams), int(s.inStreams), 0, 0),
		c.SubscribeEvents(sctp.SCTP_EVENT_DATA_IO|sctp.SCTP_EVENT_ASSOCIATION|sctp.SCTP_EVENT_ADDRESS),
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

func sctpAddr(addrs []netip.Addr, port uint16) *sctp.SCTPAddr {
	a := &sctp.SCTPAddr{Port: int(port)}
	for _, ip := range addrs {
		a.IPAddrs = append(a.IPAddrs, *ipAddr(ip))
	}
	return a
}

// addrPort takes the results of Getsockname or Getpeername.
func addrPort(sa unix.Sockaddr, _ error) netip.AddrPort {
	switch sa := sa.(type) {
	case *unix.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(sa.Addr), uint16(sa.Port))
	case *unix.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(sa.Addr).Unmap(), uint16(sa.Port))
	}
	return netip.AddrPort{}
}
