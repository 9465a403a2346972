package transport

import (
	"context"
	"log/slog"
	"net"
	"net/netip"
)

func dialTCP(ctx context.Context, u URL, _ *slog.Logger) (Conn, error) {
	var d net.Dialer
	local, err := u.local.resolve(ctx)
	if err != nil {
		return nil, err
	}
	if len(local) > 0 {
		d.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(local[0], u.local.port))
	}
	c, err := d.DialContext(ctx, "tcp", u.address.String())
	if err != nil {
		return nil, err
	}
	return newTCPConn(c), nil
}

func tcpAddr(a net.Addr) netip.AddrPort {
	tcp, _ := a.(*net.TCPAddr)
	ap := tcp.AddrPort()
	return netip.AddrPortFrom(ap.Addr().Unmap(), ap.Port())
}

type tcpListener struct {
	net.Listener
	url URL
}

func listenTCP(ctx context.Context, u URL, _ *slog.Logger) (Listener, error) {
	l, err := new(net.ListenConfig).Listen(ctx, "tcp", u.address.String())
	if err != nil {
		return nil, err
	}
	u.port = tcpAddr(l.Addr()).Port()
	return &tcpListener{l, u}, nil
}

func (l *tcpListener) Accept() (Conn, error) {
	c, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return newTCPConn(c), nil
}

func (l *tcpListener) URL() string { return l.url.String() }
