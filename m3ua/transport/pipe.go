package transport

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"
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
	near, far := newPipeEnds()
	select {
	case p.conns <- pipeConn{newFramedConn(far, server, client), far}:
		return pipeConn{newFramedConn(near, client, server), near}, nil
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

// pipeConn is an association of a Pipe's.
type pipeConn struct {
	*framedConn
	end *pipeEnd
}

// WriteWaited tells the other end how long the messages of the next Write have waited.
func (c pipeConn) WriteWaited(d time.Duration) { c.end.other.announced.Store(int64(d)) }

// ReadWaited returns what the other end has told of the last message that was read.
func (c pipeConn) ReadWaited() time.Duration { return c.end.waited }

// pipeEnd is an end of a [net.Pipe] that knows how many octets the other end is writing.
type pipeEnd struct {
	net.Conn
	coming, announced atomic.Int64
	waited            time.Duration
	other             *pipeEnd
}

func newPipeEnds() (near, far *pipeEnd) {
	near, far = new(pipeEnd), new(pipeEnd)
	near.Conn, far.Conn = net.Pipe()
	near.other, far.other = far, near
	return near, far
}

func (e *pipeEnd) hasOctets() bool { return e.coming.Load() > 0 }

func (e *pipeEnd) Write(b []byte) (int, error) {
	e.other.coming.Add(int64(len(b)))
	return e.Conn.Write(b)
}

func (e *pipeEnd) Read(b []byte) (int, error) {
	n, err := e.Conn.Read(b)
	e.coming.Add(-int64(n))
	e.waited = time.Duration(e.announced.Load())
	return n, err
}
