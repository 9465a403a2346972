package config

import (
	"cmp"
	"slices"

	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/internal/screen"
)

// ScreeningPolicy returns the policy of a node that has been checked.
func (n *Node) ScreeningPolicy() *screen.Policy {
	p := &screen.Policy{Config: n.Screening, HLR: n.HLR != nil, Country: n.SwitchConfig().Dialling.CountryCode}
	if !n.GlobalTitle.IsZero() {
		p.Own = sources(e164.Network(n.GlobalTitle.Digits()))
	}
	if n.HLR != nil {
		if n.HLR.HomeNetwork != nil {
			p.Own = sources(n.HLR.HomeNetwork...)
		}
		p.Partners = sources(n.HLR.OptimalRouteingPartners...)
	}
	if n.MSC == nil {
		return p
	}
	for _, neighbour := range n.MSC.Handover.Neighbours {
		p.Neighbours = append(p.Neighbours, screen.Titles(neighbour.MSC.Digits()))
	}
	for _, neighbour := range n.MSC.NeighbourVLRs {
		p.Neighbours = append(p.Neighbours, screen.Titles(neighbour.VLR.Digits()))
	}
	for _, h := range n.MSC.HomeNetworks {
		home := screen.Home{IMSI: h.IMSI}
		for _, prefix := range h.Nodes {
			home.Nodes = append(home.Nodes, screen.Titles(prefix.Digits()))
		}
		if home.Nodes == nil {
			home.Nodes = sources(cmp.Or(h.E214.Digits(), e164.Network(h.HLR.Digits())))
		}
		p.Homes = append(p.Homes, home)
	}
	return p
}

func sources(prefixes ...string) (all []screen.Source) {
	for _, prefix := range prefixes {
		all = append(all, screen.Titles(prefix))
	}
	return all
}

func (n *Node) checkScreening() error {
	s := &n.Screening
	lists := [][]screen.Source{s.Trusted, s.RoamingPartners, s.AnyTimeInterrogation, s.ServiceCentres, s.USSDApplications, s.CAMELSwitches, s.SCFAliases}
	for _, rule := range s.Rules {
		lists = append(lists, rule.From)
		for i, name := range rule.Links {
			if n.M3UA == nil || !slices.ContainsFunc(n.M3UA.Links, func(l Link) bool { return l.Name == name }) {
				return faultf(&rule.Links[i], "no link is named %q", name)
			}
		}
	}
	for _, list := range lists {
		for i := range list {
			if err := list[i].Resolve(n.Variant); err != nil {
				return faultAt(&list[i], err)
			}
		}
	}
	return nil
}

// Warnings returns what is valid, and yet leaves a door open.
func (f *File) Warnings() (warnings []string) {
	for i := range f.Nodes {
		if n := &f.Nodes[i]; n.HLR != nil && n.Screening.RoamingPartners == nil {
			warnings = append(warnings, "node "+n.Name+" has no screening.roaming-partners, so any VLR may fetch authentication vectors "+
				"and move subscribers; list the partners' titles, or write [] for none")
		}
	}
	return warnings
}
