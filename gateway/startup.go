package gateway

import (
	"context"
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
	if h.Service.Bind(si, u); u == nil {
		return
	}
	h.g.background.Go(func() {
		select {
		case <-h.g.linked:
			u.Resume(mtp3.Everywhere())
		case <-h.g.life.Done():
		}
	})
}
