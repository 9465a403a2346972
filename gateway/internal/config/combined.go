package config

import (
	"slices"

	"github.com/mapgw/mapgw/gateway/internal/loop"
	"github.com/mapgw/mapgw/gateway/internal/switching"
)

// IsCombined reports whether the node is both a GMSC and an MSC.
func (n *Node) IsCombined() bool { return n.GMSC != nil && n.MSC != nil }

// CallRoutes returns the node's routes. At a combined node, its subscribers' and its roaming
// numbers lead to the internal trunk, unless they have routes of their own.
func (n *Node) CallRoutes() []switching.Route {
	if !n.IsCombined() {
		return n.Routes
	}
	own := slices.DeleteFunc(slices.Concat(n.GMSC.Numbers, n.MSC.RoamingPatterns()), func(p switching.Pattern) bool {
		return slices.ContainsFunc(n.Routes, func(r switching.Route) bool {
			return slices.ContainsFunc(r.Numbers, func(o switching.Pattern) bool { return o.Prefix() == p.Prefix() })
		})
	})
	return append(slices.Clip(n.Routes), switching.Route{Numbers: own, Trunks: []string{loop.Out}})
}

func (n *Node) checkCombined() error {
	for i, t := range n.ISUP.Trunks {
		if n.IsCombined() && (t.Name == loop.Out || t.Name == loop.In) {
			return faultf(&n.ISUP.Trunks[i], "%q is the name of the trunk between this node's GMSC and MSC", t.Name)
		}
	}
	return nil
}
