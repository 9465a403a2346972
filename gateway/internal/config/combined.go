package config

import (
	"slices"
	"strings"

	"github.com/mapgw/mapgw/gateway/internal/loop"
	"github.com/mapgw/mapgw/gateway/internal/switching"
)

// IsCombined reports whether the node is both a GMSC and an MSC.
func (n *Node) IsCombined() bool { return n.GMSC != nil && n.MSC != nil }

// HasInternalTrunk reports whether the node can send a call to itself, as a GMSC does that forwards one to another of its subscribers.
func (n *Node) HasInternalTrunk() bool {
	return n.GMSC != nil && !slices.ContainsFunc(n.ISUP.Trunks, func(t Trunk) bool { return t.Name == loop.Out || t.Name == loop.In })
}

// CallRoutes returns the node's routes. At a combined node, its subscribers' and its roaming numbers lead to the internal
// trunk, unless they have routes of their own. At a GMSC alone, its subscribers' do so only if no route has them at all.
func (n *Node) CallRoutes() []switching.Route {
	if !n.HasInternalTrunk() {
		return n.Routes
	}
	own, takes := slices.Clone(n.GMSC.Numbers), strings.HasPrefix
	if n.IsCombined() {
		own, takes = append(own, n.MSC.RoamingPatterns()...), func(a, b string) bool { return a == b }
	}
	own = slices.DeleteFunc(own, func(p switching.Pattern) bool {
		return slices.ContainsFunc(n.Routes, func(r switching.Route) bool {
			return slices.ContainsFunc(r.Numbers, func(o switching.Pattern) bool { return takes(p.Prefix(), o.Prefix()) })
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
