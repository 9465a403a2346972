package transport

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"net"
	"net/netip"
	"slices"
)

// ppid is M3UA's payload protocol identifier (RFC 4666 7.1).
const ppid = 3

var (
	errNoKernelSCTP = errors.New("the kernel has no SCTP")
	errAborted      = errors.New("the association was aborted")
	errRestarted    = errors.New("the peer restarted")
)

// ErrNoSCTP means that neither the kernel's SCTP nor a raw socket is to be had.
var ErrNoSCTP = errors.New("the kernel has no SCTP, and SCTP in user space needs a raw socket: " +
	"load the module (modprobe sctp), grant CAP_NET_RAW (setcap cap_net_raw+ep PROGRAM), or use tcp://")

func dialSCTP(ctx context.Context, u URL, log *slog.Logger) (Conn, error) {
	remote, err := u.resolve(ctx)
	if err != nil {
		return nil, err
	}
	local, err := u.local.resolve(ctx)
	if err != nil {
		return nil, err
	}
	// Unbound, an association would offer the peer every address of this machine.
	if len(local) == 0 {
		for _, r := range remote {
			var source netip.Addr
			if source, err = sourceFor(r); err == nil && !slices.Contains(local, source) {
				local = append(local, source)
			}
		}
		if len(local) == 0 {
			return nil, err
		}
	}
	c, err := dialKernel(ctx, u, local, remote, log)
	if errors.Is(err, errNoKernelSCTP) {
		return dialUser(ctx, u, local, remote, log)
	}
	return c, err
}

func listenSCTP(ctx context.Context, u URL, log *slog.Logger) (Listener, error) {
	local, err := u.resolve(ctx)
	if err != nil {
		return nil, err
	}
	l, err := listenKernel(u, local, log)
	if errors.Is(err, errNoKernelSCTP) {
		return listenUser(u, local, log)
	}
	return l, err
}

// sourceFor asks the routing table which address leads to remote. Connecting a
// UDP socket sends nothing.
func sourceFor(remote netip.Addr) (netip.Addr, error) {
	c, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(remote, defaultPort)))
	if err != nil {
		return netip.Addr{}, fmt.Errorf("no way to %v: %w", remote, errors.Unwrap(err))
	}
	defer c.Close()
	local, _ := c.LocalAddr().(*net.UDPAddr)
	return local.AddrPort().Addr().Unmap(), nil
}

// messagesIn cuts what [Conn.Write] was given. Octets that are no message are
// passed on as one, so that a test can send them.
func messagesIn(b []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for len(b) > 0 {
			n := len(b)
			if n >= headerSize {
				if said := binary.BigEndian.Uint32(b[4:]); said >= headerSize && uint64(said)+headerSize <= uint64(n) {
					n = int(said)
				}
			}
			if !yield(b[:n]) {
				return
			}
			b = b[n:]
		}
	}
}

func errTooLong() error {
	return fmt.Errorf("%w: it is longer than %d octets", ErrFraming, MaxMessage)
}
