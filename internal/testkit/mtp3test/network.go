// Package mtp3test is an MTP3 network in memory. It uses no sockets, so tests
// of the user parts can run under testing/synctest.
package mtp3test

import (
	"bytes"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Network joins points, and delivers their messages in order on one goroutine.
type Network struct {
	work chan func()
	stop chan struct{}

	mu     sync.Mutex
	points map[mtp3.PointCode]*Point
	filter func(mtp3.Message) bool
	sent   []mtp3.Message
}

// New returns a network that lasts until the test ends.
func New(tb testing.TB) *Network {
	n := &Network{work: make(chan func(), 1<<14), stop: make(chan struct{}), points: map[mtp3.PointCode]*Point{}}
	var wg sync.WaitGroup
	wg.Go(func() {
		for {
			select {
			case f := <-n.work:
				f()
			case <-n.stop:
				return
			}
		}
	})
	tb.Cleanup(func() { close(n.stop); wg.Wait() })
	return n
}

// Point returns the signalling point pc, and adds it if it is new.
func (n *Network) Point(pc mtp3.PointCode) *Point {
	n.mu.Lock()
	p, known := n.points[pc]
	if !known {
		p = &Point{net: n, pc: pc, users: map[mtp3.ServiceIndicator]mtp3.User{}}
		n.points[pc] = p
	}
	n.mu.Unlock()
	if !known {
		n.SetReachable(pc, true)
	}
	return p
}

// SetReachable cuts a point off or brings it back, and tells the other points.
func (n *Network) SetReachable(pc mtp3.PointCode, up bool) {
	indicate := mtp3.User.Pause
	if up {
		indicate = mtp3.User.Resume
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.points[pc].up = up
	for _, p := range n.points {
		for _, u := range p.users {
			if p.pc != pc {
				n.work <- func() { indicate(u, mtp3.Range{PointCode: pc}) }
			}
		}
	}
}

// Filter loses each later message for which pass returns false.
func (n *Network) Filter(pass func(mtp3.Message) bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.filter = pass
}

// Sent returns the messages sent since the last call, lost ones too.
func (n *Network) Sent() []mtp3.Message {
	n.mu.Lock()
	defer n.mu.Unlock()
	sent := n.sent
	n.sent = nil
	return sent
}

// Point is one signalling point. It implements mtp3.Service.
type Point struct {
	net   *Network
	pc    mtp3.PointCode
	up    bool
	users map[mtp3.ServiceIndicator]mtp3.User
}

// PointCode implements mtp3.Service.
func (p *Point) PointCode() mtp3.PointCode { return p.pc }

// Reachable implements mtp3.Service.
func (p *Point) Reachable(dpc mtp3.PointCode) bool {
	p.net.mu.Lock()
	defer p.net.mu.Unlock()
	return p.net.points[dpc] != nil && p.net.points[dpc].up
}

// Bind implements mtp3.Service.
func (p *Point) Bind(si mtp3.ServiceIndicator, u mtp3.User) {
	p.net.mu.Lock()
	defer p.net.mu.Unlock()
	if p.users[si] = u; u == nil {
		delete(p.users, si)
	}
}

// Send implements mtp3.Service.
func (p *Point) Send(m mtp3.Message) error {
	if !p.Reachable(m.DPC) {
		return fmt.Errorf("%w to point code %d", mtp3.ErrNoRoute, m.DPC)
	}
	m.OPC, m.NI, m.Data = p.pc, mtp3.National, bytes.Clone(m.Data)
	p.net.mu.Lock()
	defer p.net.mu.Unlock()
	select {
	case p.net.work <- func() { p.net.deliver(m) }:
		p.net.sent = append(p.net.sent, m)
		return nil
	default:
		return mtp3.ErrCongested
	}
}

func (n *Network) deliver(m mtp3.Message) {
	n.mu.Lock()
	u, pass := n.points[m.DPC].users[m.SI], n.filter
	n.mu.Unlock()
	if u == nil || pass != nil && !pass(m) {
		return
	}
	// Wiping the octets afterwards exposes a user that keeps them.
	m.Data = slices.Clone(m.Data)
	u.Transfer(m)
	clear(m.Data)
}
