package transport

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/pion/logging"
	pion "github.com/pion/sctp"
)

const (
	// attemptTimeout is how long one address is tried when there is another.
	attemptTimeout = 3500 * time.Millisecond
	// A listener keeps state from INIT on, so half-open associations are bounded.
	maxHandshakes    = 128
	handshakeTimeout = 10 * time.Second
)

func logUserSpace(log *slog.Logger, u URL) {
	attrs := []any{"link", u.String()}
	if u.rtoInitial != 0 || u.pathRetries != 0 || u.sackDelay != 0 || u.sackFrequency != 0 {
		attrs = append(attrs, "ignored", "rto_initial, path_retries, sack_delay, sack_frequency")
	}
	log.Info("the kernel has no SCTP: using SCTP in user space, with one path", attrs...)
}

// pionOptions returns the options that suit both a client and a server.
func pionOptions(w *wire) (conn, log, interleaving, rtoMin, rtoMax pion.AssociationOption) {
	s := w.settings
	least := cmp.Or(s.rtoMin, min(cmp.Or(s.rtoMax, time.Second), time.Second))
	most := cmp.Or(s.rtoMax, max(s.rtoMin, time.Minute))
	return pion.WithNetConn(w),
		pion.WithLoggerFactory(&logging.DefaultLoggerFactory{Writer: io.Discard, DefaultLogLevel: logging.LogLevelDisabled}),
		pion.WithEnableInterleaving(false),
		pion.WithRTOMin(float64(least.Milliseconds())), pion.WithRTOMax(float64(most.Milliseconds()))
}

// dialUser tries the peer's addresses in turn.
func dialUser(ctx context.Context, u URL, local, remote []netip.Addr, log *slog.Logger) (c Conn, err error) {
	for i, to := range remote {
		from, _ := sourceFor(to)
		if !slices.Contains(local, from) {
			j := slices.IndexFunc(local, func(a netip.Addr) bool { return a.Is4() == to.Is4() })
			if j < 0 {
				err = errors.New("no local address is of the peer's family")
				continue
			}
			if !local[j].IsUnspecified() {
				from = local[j]
			}
		}
		attempt, cancel := ctx, func() {}
		if i < len(remote)-1 {
			attempt, cancel = context.WithTimeout(ctx, attemptTimeout)
		}
		c, err = associate(attempt, netip.AddrPortFrom(from, u.local.port), netip.AddrPortFrom(to, u.port), u.sctpSettings)
		cancel()
		if err == nil {
			logUserSpace(log, u)
			break
		}
	}
	return c, err
}

func associate(ctx context.Context, from, to netip.AddrPort, s sctpSettings) (Conn, error) {
	port, err := openPort(from, nil)
	if err != nil {
		return nil, err
	}
	w := newWire(port, to, s)
	port.disown()
	conn, log, interleaving, rtoMin, rtoMax := pionOptions(w)
	a, err := pion.ClientContext(ctx, conn, log, interleaving, rtoMin, rtoMax)
	if err == nil {
		return newUserConn(a, w), nil
	}
	switch cause := context.Cause(w.ctx); {
	case ctx.Err() != nil:
		err = ctx.Err()
	case w.aborted.Load():
		err = syscall.ECONNREFUSED
	case cause != nil && !errors.Is(cause, io.EOF):
		err = cause
	}
	w.abort(err)
	return nil, err
}

type userListener struct {
	url        URL
	ports      []*rawPort
	handshakes chan struct{}
	conns      chan Conn
	ctx        context.Context
	cancel     func()
	once       sync.Once
}

func listenUser(u URL, local []netip.Addr, log *slog.Logger) (Listener, error) {
	local, err := expandWildcards(local)
	if err != nil {
		return nil, err
	}
	l := &userListener{url: u, handshakes: make(chan struct{}, maxHandshakes), conns: make(chan Conn)}
	l.ctx, l.cancel = context.WithCancel(context.Background())
	for _, a := range local {
		p, err := openPort(netip.AddrPortFrom(a, l.url.port), l.invited)
		if err != nil {
			l.Close()
			return nil, err
		}
		l.ports, l.url.port = append(l.ports, p), p.addr.Port()
	}
	logUserSpace(log, l.url)
	return l, nil
}

// expandWildcards names the machine's addresses, because an answer must come
// from the address that was asked, and a raw socket does not see to that.
func expandWildcards(addrs []netip.Addr) ([]netip.Addr, error) {
	v4, v6 := slices.Contains(addrs, netip.IPv4Unspecified()), slices.Contains(addrs, netip.IPv6Unspecified())
	if !v4 && !v6 {
		return addrs, nil
	}
	own, err := net.InterfaceAddrs()
	var all []netip.Addr
	for _, a := range own {
		if p, err := netip.ParsePrefix(a.String()); err == nil && (v6 || p.Addr().Is4()) && !p.Addr().IsLinkLocalUnicast() {
			all = append(all, p.Addr())
		}
	}
	return all, err
}

func (l *userListener) invited(p *rawPort, from netip.AddrPort) *wire {
	select {
	case l.handshakes <- struct{}{}:
	default:
		return nil
	}
	w := newWire(p, from, l.url.sctpSettings)
	go func() {
		defer func() { <-l.handshakes }()
		ctx, cancel := context.WithTimeout(l.ctx, handshakeTimeout)
		defer cancel()
		stop := context.AfterFunc(ctx, func() { w.abort(ctx.Err()) })
		a, err := pion.ServerWithOptions(pionOptions(w))
		if stop(); err != nil {
			w.fail(err)
			return
		}
		p.supersede(w)
		c := newUserConn(a, w)
		select {
		case l.conns <- c:
		case <-l.ctx.Done():
			c.Close()
		}
	}()
	return w
}

func (l *userListener) Accept() (Conn, error) {
	select {
	case c := <-l.conns:
		return c, nil
	case <-l.ctx.Done():
		return nil, net.ErrClosed
	}
}

func (l *userListener) URL() string { return l.url.String() }

func (l *userListener) Close() error {
	l.once.Do(func() {
		l.cancel()
		for _, p := range l.ports {
			p.disown()
		}
	})
	return nil
}
