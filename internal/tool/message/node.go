// Package message is the work of "mapgw sms" and "mapgw ussd".
package message

import (
	"context"
	"time"

	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// Node is the place in the network that a command acts from.
type Node struct {
	Link m3ua.Config
	// Title is the own global title.
	Title gsmmap.Address
	// Via, if set, gets every message. Otherwise each goes to the lab's node for its title.
	Via     *mtp3.PointCode
	Version gsmmap.Version // the highest to propose; zero for each context's latest
	Timeout time.Duration  // for each answer
}

// attached is a node with its link up.
type attached struct {
	*Node
	*gsmmap.Endpoint
	network *m3ua.Endpoint
	sccp    *sccp.Node
}

// run attaches at a subsystem, does the work, and leaves.
func (n *Node) run(ctx context.Context, ssn sccp.SSN, work func(attached) error) error {
	own, err := n.Title.SCCP(ssn)
	if err != nil {
		return err
	}
	a := attached{Node: n}
	if a.network, err = m3ua.NewEndpoint(n.Link); err != nil {
		return err
	}
	defer probe.Leave(ctx, a.network)
	if a.sccp, err = sccp.NewNode(a.network, sccp.Config{Variant: n.Link.Variant, Logger: n.Link.Logger}); err != nil {
		return err
	}
	defer a.sccp.Close()
	timers := map[gsmmap.Opcode]time.Duration{}
	for _, op := range []gsmmap.Opcode{gsmmap.OpSendRoutingInfoForSM, gsmmap.OpMOForwardSM, gsmmap.OpMTForwardSM} {
		timers[op] = n.Timeout
	}
	if a.Endpoint, err = gsmmap.NewEndpoint(a.sccp, gsmmap.Config{Address: own, MaxVersion: n.Version, Timers: timers, Logger: n.Link.Logger}); err != nil {
		return err
	}
	defer a.Close()
	return work(a)
}

// reach returns a peer's address, once there is a route to it.
func (a attached) reach(ctx context.Context, title gsmmap.Address, ssn sccp.SSN) (sccp.Address, error) {
	route, err := probe.Ends{PeerTitle: title.Digits(), PeerSSN: ssn, PeerPointCode: a.Via}.Route(gsmmap.OpSendIMSI, "")
	if err == nil {
		err = probe.Reach(ctx, a.network, a.Link, route.Via, a.Timeout)
	}
	if err == nil {
		err = a.sccp.SetRules([]sccp.Rule{{To: []sccp.Destination{{PointCode: route.Via}}}})
	}
	return route.Peer, err
}
