package gateway

import (
	"github.com/mapgw/mapgw/gateway/internal/loop"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// newExchange adds the internal trunk if the node is a GMSC.
func (n *Node) newExchange(network mtp3.Service, cfg isup.Config) (*isup.Exchange, error) {
	if !n.cfg.HasInternalTrunk() {
		return isup.NewExchange(network, cfg)
	}
	looped := loop.New(network)
	cfg.Trunks = append(cfg.Trunks, loop.Trunks()...)
	x, err := isup.NewExchange(looped, cfg)
	if err == nil {
		n.g.background.Go(func() { looped.Run(n.g.life) })
	}
	return x, err
}

// shownPeer returns a trunk's peer, which for the internal one is the node itself.
func (s *NodeStatus) shownPeer(pc mtp3.PointCode) mtp3.PointCode {
	if loop.IsEnd(pc) {
		return s.PointCode
	}
	return pc
}
