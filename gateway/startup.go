package gateway

import (
	"context"
	"sync"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// linkTime is how long the nodes get for their links before the others start without them.
const linkTime = 3 * time.Second

// awaitLinks closes g.linked.
func (g *Gateway) awaitLinks() {
	defer close(g.linked)
	ctx, cancel := context.WithTimeout(g.life, linkTime)
	defer cancel()
	for _, n := range g.Nodes {
		_ = n.waitForLink(ctx)
	}
	// The answer to an audit comes after whatever the STP said of a peer while that was starting.
	var audits sync.WaitGroup
	for _, n := range g.Nodes {
		for _, t := range n.ownTrunks() {
			if n.M3UA != nil {
				audits.Go(func() { _ = n.M3UA.WaitReachable(ctx, t.Peer) })
			}
		}
	}
	audits.Wait()
}

// heldNetwork shows ISUP no peer as reachable until all the gateway's nodes have
// their links, so that no reset at start-up goes to a node that is not there yet.
type heldNetwork struct {
	mtp3.Service
	g *Gateway
}

func (n *Node) held(network mtp3.Service) mtp3.Service {
	if len(n.g.Nodes) == 1 {
		return network
	}
	return heldNetwork{network, n.g}
}

func (h heldNetwork) Reachable(dpc mtp3.PointCode) bool {
	select {
	case <-h.g.linked:
		return h.Service.Reachable(dpc)
	default:
		return false
	}
}

func (h heldNetwork) Bind(si mtp3.ServiceIndicator, u mtp3.User) {
	if u == nil {
		h.Service.Bind(si, nil)
		return
	}
	h.Service.Bind(si, startingUser{u, h.Service, time.Now().Add(linkTime)})
	h.g.background.Go(func() {
		select {
		case <-h.g.linked:
			u.Resume(mtp3.Everywhere())
		case <-h.g.life.Done():
		}
	})
}

// startingUser is not told of a peer that was still starting and is there by
// now. ISUP would reset the trunk a second time, and so end its first calls.
type startingUser struct {
	mtp3.User
	network mtp3.Service
	until   time.Time
}

func (u startingUser) Pause(r mtp3.Range) {
	if time.Now().After(u.until) || !u.network.Reachable(r.PointCode) {
		u.User.Pause(r)
	}
}
