package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync/atomic"
	"time"
)

const (
	// pionPort is what pion/sctp believes that both ports are.
	pionPort = 5000
	// pionPacket is the longest packet that it reads. A jumbo frame is longer.
	pionPacket = 8192

	wireQueue = 1024 // packets

	defaultUserInStreams = 1024
	defaultUserHeartbeat = 10 * time.Second
	defaultUserRetries   = 5
)

// wire is the net.Conn that pion/sctp runs one association on. pion is made for
// WebRTC, so the wire adds what that leaves out: real ports, verification tags,
// stream counts, and noticing a dead peer.
type wire struct {
	path
	port     *rawPort
	settings sctpSettings
	ctx      context.Context
	cancel   context.CancelCauseFunc

	in      chan packet
	current packet // what pion is working on
	// arrived gives the stream of each DATA chunk that pion has taken in, in
	// order; progress has a token after any packet.
	arrived  chan Stream
	progress chan struct{}

	ownTag, peerTag atomic.Uint32
	outStreams      atomic.Uint32
	heard, aborted  atomic.Bool
}

func newWire(port *rawPort, remote netip.AddrPort, s sctpSettings) *wire {
	s.inStreams = cmp.Or(s.inStreams, defaultUserInStreams)
	w := &wire{
		path: path{port.addr, remote}, port: port, settings: s,
		in: make(chan packet, wireQueue), arrived: make(chan Stream, wireQueue), progress: make(chan struct{}, 1),
	}
	w.ctx, w.cancel = context.WithCancelCause(context.Background())
	w.outStreams.Store(uint32(s.outStreams))
	port.attach(w)
	return w
}

// owns applies RFC 9260 8.5. Only INIT is told by its address, because a
// multi-homed peer may send from any of its own.
func (w *wire) owns(p packet, from netip.AddrPort) bool {
	switch init := p.initiation(); {
	case p.first() == chunkInit:
		return init != nil && from == w.remote && init.tag() == w.peerTag.Load()
	case p.tag() == 0:
		return false
	case p.reflected():
		return p.tag() == w.peerTag.Load()
	}
	return p.tag() == w.ownTag.Load()
}

// deliver takes a packet from the port's goroutine, and does not keep it.
func (w *wire) deliver(p packet) {
	w.heard.Store(true)
	if init := p.initiation(); init != nil && w.peerTag.CompareAndSwap(0, init.tag()) {
		w.outStreams.Store(uint32(min(w.settings.outStreams, init.inStreams())))
	}
	if p.first() == chunkInit {
		// pion refuses the address parameters that a kernel sends. All are optional.
		p = newPacket(0, chunkInit, 0, p.initiation()[chunkHeaderSize:]...)
	}
	if p.has(chunkAbort) {
		w.aborted.Store(true)
	}
	for s := range p.dataStreams() {
		if uint16(s) >= w.settings.inStreams {
			return
		}
	}
	// HEARTBEAT ACK answers keepAlive, not pion.
	for _, part := range p.split(pionPacket, chunkHeartbeatAck) {
		if len(part) > pionPacket {
			w.abort(fmt.Errorf("a chunk of %d octets is too long for SCTP in user space", len(part)-commonHeaderSize))
			return
		}
		part.seal(pionPort, pionPort)
		select {
		case w.in <- part:
		default: // lost, as in any full socket buffer, and sent again
		}
	}
}

// Read is called by pion when it has finished with the previous packet.
func (w *wire) Read(b []byte) (int, error) {
	if w.current != nil {
		for s := range w.current.dataStreams() {
			select {
			case w.arrived <- s:
			case <-w.ctx.Done():
			}
		}
		select {
		case w.progress <- struct{}{}:
		default:
		}
	}
	select {
	case w.current = <-w.in:
		return copy(b, w.current), nil
	case <-w.ctx.Done():
		w.current = nil
		return 0, net.ErrClosed
	}
}

func (w *wire) Write(b []byte) (int, error) {
	p := packet(b) // pion makes each packet anew, so it can be changed in place
	if init := p.initiation(); init != nil {
		w.ownTag.Store(init.tag())
		init.setStreams(uint16(w.outStreams.Load()), w.settings.inStreams)
	}
	// Once there is an association, a failure to send is a lost packet.
	if err := w.port.send(p, w.remote); err != nil && p.first() == chunkInit {
		w.fail(err)
	}
	return len(b), nil
}

// keepAlive sends HEARTBEAT into silence, and fails the wire if the peer stays
// silent (RFC 9260 8.1, 8.3).
func (w *wire) keepAlive() {
	t := time.NewTicker(cmp.Or(w.settings.heartbeat, defaultUserHeartbeat))
	defer t.Stop()
	for unanswered := uint16(0); ; {
		select {
		case <-w.ctx.Done():
			return
		case <-t.C:
		}
		switch {
		case w.heard.Swap(false):
			unanswered = 0
		case unanswered == cmp.Or(w.settings.retries, defaultUserRetries):
			w.abort(errors.New("the association timed out"))
		default:
			unanswered++
			information := []byte{0, 1, 0, 8, 0, 0, byte(unanswered >> 8), byte(unanswered)}
			_ = w.port.send(newPacket(w.peerTag.Load(), chunkHeartbeat, 0, information...), w.remote)
		}
	}
}

// abort tells the peer, unless the association is over already.
func (w *wire) abort(why error) {
	if tag := w.peerTag.Load(); tag != 0 && w.ctx.Err() == nil {
		_ = w.port.send(newPacket(tag, chunkAbort, 0), w.remote)
	}
	w.fail(why)
}

func (w *wire) fail(why error) {
	w.cancel(why)
	w.port.detach(w)
}

// Close is how pion ends an association, whether shut down or aborted.
func (w *wire) Close() error {
	if w.aborted.Load() {
		w.fail(errAborted)
	}
	w.fail(io.EOF)
	return nil
}

func (w *wire) LocalAddr() net.Addr  { return ipAddr(w.local.Addr()) }
func (w *wire) RemoteAddr() net.Addr { return ipAddr(w.remote.Addr()) }

// pion sets deadlines only to end a call, which Close does too.
func (*wire) SetDeadline(time.Time) error      { return nil }
func (*wire) SetReadDeadline(time.Time) error  { return nil }
func (*wire) SetWriteDeadline(time.Time) error { return nil }
