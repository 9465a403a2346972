// Package loop is the trunk inside a GMSC's node. Over it a call that is forwarded to another subscriber
// starts again, and the GMSC meets an MSC of the same node in ISUP, just as it does when they are apart.
package loop

import (
	"bytes"
	"context"

	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// The trunk's two ends. Calls leave by Out, and come back by In.
const (
	Out = "internal-out"
	In  = "internal-in"
)

const (
	// The ends have point codes beyond those of any variant, which differ in the last bit.
	outPoint, inPoint mtp3.PointCode = 1 << 24, 1<<24 | 1
	// maxQueued leaves room for several messages on every circuit.
	maxQueued = 4 * int(isup.MaxCIC)
)

// Trunks returns the two ends. They start and stop together, and so need no reset.
func Trunks() []isup.Trunk {
	cics := []isup.CICRange{{First: 1, Last: isup.MaxCIC}}
	return []isup.Trunk{{Name: Out, Peer: outPoint, CICs: cics, NoReset: true}, {Name: In, Peer: inPoint, CICs: cics, NoReset: true}}
}

// IsEnd reports whether a trunk's peer is one of the two ends.
func IsEnd(pc mtp3.PointCode) bool { return pc == outPoint || pc == inPoint }

// Network is a node's network for ISUP, with the trunk added.
type Network struct {
	mtp3.Service
	queue chan mtp3.Message
	user  mtp3.User
}

// New returns the network, which needs [Network.Run].
func New(outside mtp3.Service) *Network {
	return &Network{Service: outside, queue: make(chan mtp3.Message, maxQueued)}
}

// Send implements mtp3.Service. What goes into one end comes out of the other.
func (n *Network) Send(m mtp3.Message) error {
	if !IsEnd(m.DPC) {
		return n.Service.Send(m)
	}
	m.OPC, m.DPC, m.Data = m.DPC^1, n.PointCode(), bytes.Clone(m.Data)
	select {
	case n.queue <- m:
		return nil
	default:
		return mtp3.ErrCongested
	}
}

// Reachable implements mtp3.Service.
func (n *Network) Reachable(dpc mtp3.PointCode) bool { return IsEnd(dpc) || n.Service.Reachable(dpc) }

// Bind implements mtp3.Service, for one user.
func (n *Network) Bind(si mtp3.ServiceIndicator, u mtp3.User) {
	if n.Service.Bind(si, u); u != nil {
		n.user = u
	}
}

// Run delivers the trunk's messages to the user that has been bound, until ctx ends.
func (n *Network) Run(ctx context.Context) {
	for {
		select {
		case m := <-n.queue:
			n.user.Transfer(m)
		case <-ctx.Done():
			return
		}
	}
}
