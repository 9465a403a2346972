package transport

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
)

// Pipe is a [Listener] that is reached only through its Dial method. It uses no
// socket, so it works under testing/synctest. Its associations have one stream
// and no buffer, and report made-up loopback addresses that tell them apart.
type Pipe struct {
	conns  chan Conn
	closed chan struct{}
	once   sync.Once
	dials  atomic.Uint32
}

// NewPipe returns a listening Pipe.
func NewPipe() *Pipe {
	return &Pipe{conns: make(chan Conn), closed: make(chan struct{})}
}

// Dial waits until the association is accepted.
func (p *Pipe) Dial(ctx context.Context) (Conn, error) {
	loopback := netip.AddrFrom4([4]byte{127, 0, 0, 1})
	server := netip.AddrPortFrom(loopback, defaultPort)
	client := netip.AddrPortFrom(loopback, uint16(firstDynamicPort+p.dials.Add(1)%dynamicPorts))
	near, far := net.Pipe()
	select {
	case p.conns <- newFramedConn(far, server, client):
		return newFramedConn(near, client, server), nil
	case <-p.closed:
		return nil, fmt.Errorf("connect to pipe: %w", net.ErrClosed)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Accept implements [Listener].
func (p *Pipe) Accept() (Conn, error) {
	select {
	case c := <-p.conns:
		return c, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

// URL returns "pipe", which cannot be dialled.
func (p *Pipe) URL() string { return "pipe" }

// Close implements [Listener].
func (p *Pipe) Close() error {
	p.once.Do(func() { close(p.closed) })
	return nil
}
