package transport

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync"
)

// rawPort is an SCTP port at one address, on a raw socket. It hands each packet
// to its association's wire, and closes when it has no wire and no owner.
type rawPort struct {
	addr        netip.AddrPort
	socket      *net.IPConn
	reservation io.Closer

	mu    sync.Mutex
	wires map[uint16][]*wire // by the peer's port
	owned bool
	// invited is called for an INIT that no wire has seen, if the port listens.
	invited func(*rawPort, netip.AddrPort) *wire
}

func ipAddr(a netip.Addr) *net.IPAddr { return &net.IPAddr{IP: a.AsSlice(), Zone: a.Zone()} }

// openPort opens a port that the caller owns. Port 0 picks a free one.
func openPort(a netip.AddrPort, invited func(*rawPort, netip.AddrPort) *wire) (*rawPort, error) {
	network := "ip4:132"
	if a.Addr().Is6() {
		network = "ip6:132"
	}
	socket, err := net.ListenIP(network, ipAddr(a.Addr()))
	if errors.Is(err, os.ErrPermission) {
		return nil, ErrNoSCTP
	} else if err != nil {
		return nil, err
	}
	p := &rawPort{addr: a, socket: socket, wires: map[uint16][]*wire{}, owned: true, invited: invited}
	const attempts = 64
	for range attempts {
		if a.Port() == 0 {
			p.addr = netip.AddrPortFrom(a.Addr(), uint16(firstDynamicPort+rand.N(dynamicPorts)))
		}
		if p.reservation, err = reservePort(p.addr); err == nil || a.Port() != 0 {
			break
		}
	}
	if err != nil {
		socket.Close()
		return nil, fmt.Errorf("bind %w", err)
	}
	filterPort(socket, p.addr)
	_ = socket.SetReadBuffer(4 << 20) // a smaller one only loses more of a burst
	go p.read()
	return p, nil
}

func (p *rawPort) read() {
	b := make([]byte, maxPacket)
	for {
		n, from, err := p.socket.ReadFromIP(b)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if pkt := packet(b[:n]); err == nil && intact(pkt) && pkt.destinationPort() == p.addr.Port() {
			ip, _ := netip.AddrFromSlice(from.IP)
			p.dispatch(pkt, netip.AddrPortFrom(ip.Unmap().WithZone(from.Zone), pkt.sourcePort()))
		}
	}
}

func (p *rawPort) dispatch(pkt packet, from netip.AddrPort) {
	p.mu.Lock()
	var w *wire
	for _, candidate := range p.wires[from.Port()] {
		if candidate.owns(pkt, from) {
			w = candidate
		}
	}
	invited := p.invited
	p.mu.Unlock()

	init := pkt.initiation()
	isInit := init != nil && pkt.first() == chunkInit
	if w == nil && isInit && invited != nil && pkt.tag() == 0 && init.tag() != 0 {
		if w = invited(p, from); w == nil {
			return // too busy; the peer will try again
		}
	}
	// A stray packet is answered as RFC 9260 8.4 says, so that the peer of an
	// earlier run learns at once that its association is gone.
	switch t := pkt.first(); {
	case w != nil:
		w.deliver(pkt)
	case t == chunkAbort, t == chunkShutdownComplete, t == chunkCookieAck, t == chunkError:
	case isInit:
		_ = p.send(newPacket(init.tag(), chunkAbort, 0), from)
	case t == chunkShutdownAck:
		_ = p.send(newPacket(pkt.tag(), chunkShutdownComplete, flagReflected), from)
	default:
		_ = p.send(newPacket(pkt.tag(), chunkAbort, flagReflected), from)
	}
}

func (p *rawPort) send(pkt packet, to netip.AddrPort) error {
	pkt.seal(p.addr.Port(), to.Port())
	_, err := p.socket.WriteToIP(pkt, ipAddr(to.Addr()))
	return err
}

// edit changes the port under its lock, and closes it if that leaves it unused.
func (p *rawPort) edit(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if change(); !p.owned && len(p.wires) == 0 {
		p.socket.Close()
		p.reservation.Close()
	}
}

func (p *rawPort) attach(w *wire) {
	p.edit(func() { p.wires[w.remote.Port()] = append(p.wires[w.remote.Port()], w) })
}

func (p *rawPort) detach(w *wire) {
	p.edit(func() {
		port := w.remote.Port()
		if p.wires[port] = slices.DeleteFunc(p.wires[port], func(o *wire) bool { return o == w }); len(p.wires[port]) == 0 {
			delete(p.wires, port)
		}
	})
}

// disown stops listening, and leaves the port to its wires.
func (p *rawPort) disown() { p.edit(func() { p.owned, p.invited = false, nil }) }

// supersede closes the older wires between w's two ends, whose peer has restarted.
func (p *rawPort) supersede(w *wire) {
	p.mu.Lock()
	wires := slices.Clone(p.wires[w.remote.Port()])
	p.mu.Unlock()
	for _, o := range wires[:max(0, slices.Index(wires, w))] {
		if o.remote == w.remote {
			o.fail(errRestarted)
		}
	}
}
