//go:build linux && !386

package transport

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync/atomic"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// Package sctp gives only its constants, structures and address encoding. Its
// sockets block and cannot be interrupted, and its socket options pass a stack
// address as an integer, which is stale if the stack then grows. These sockets
// are non-blocking, in an os.File that Go's poller serves.

// uninterrupted repeats a system call that a signal cut short. SCTP reports that
// even on a non-blocking socket, and Go's scheduler sends signals all the time.
func uninterrupted(call func() error) error {
	for {
		if err := call(); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func dialKernel(ctx context.Context, u URL, local, remote []netip.Addr, log *slog.Logger) (Conn, error) {
	fd, err := newSocket(u.sctpSettings, local, u.local.port, remote)
	if err != nil {
		return nil, err
	}
	err = setAddresses(fd, sctp.SCTP_SOCKOPT_CONNECTX, remote, u.port)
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
	return newKernelConn(file, local, log)
}

// awaitConnection waits for the notification that ends every handshake.
func awaitConnection(file *os.File) error {
	raw, err := file.SyscallConn()
	if err != nil {
		return err
	}
	closed := raw.Read(func(fd uintptr) bool {
		ready := 0
		err = uninterrupted(func() (err error) {
			ready, err = unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
			return err
		})
		if ready == 0 {
			return false
		}
		if errno, _ := unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_ERROR); errno != 0 {
			err = unix.Errno(errno)
		} else if _, gone := statusOf(fd); gone != nil {
			err = unix.ECONNRESET
		}
		return true
	})
	return cmp.Or(closed, err)
}

type kernelListener struct {
	file   *os.File
	url    URL
	local  []netip.Addr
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
	u.port = boundAddr(fd).Port()
	return &kernelListener{file: os.NewFile(uintptr(fd), "sctp"), url: u, local: local, log: log}, nil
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
			failed = uninterrupted(func() (err error) {
				accepted, _, err = unix.Accept4(int(fd), unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
				return err
			})
			return !errors.Is(failed, unix.EAGAIN)
		})
		if err != nil && l.closed.Load() {
			return nil, net.ErrClosed
		}
		if err := cmp.Or(err, failed); err != nil {
			return nil, os.NewSyscallError("accept", err)
		}
		// An association that has ended already is not the listener's failure.
		if c, err := newKernelConn(os.NewFile(uintptr(accepted), "sctp"), l.local, l.log); err == nil {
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
		err = os.NewSyscallError("bind", setAddresses(fd, sctp.SCTP_SOCKOPT_BINDX_ADD, local, port))
	}
	if err != nil {
		unix.Close(fd)
		return 0, err
	}
	return fd, nil
}
