package gateway

import (
	"errors"
	"fmt"

	"github.com/mapgw/mapgw/gateway/internal/config"
)

// Reload puts next's routes, translation rules, routing keys, screening and equipment
// lists in force, and disturbs no call. If next differs in anything else, nothing changes.
func (g *Gateway) Reload(next *Config) error {
	g.reloading.Lock()
	defer g.reloading.Unlock()
	if err := errors.Join(next.Check(), g.cfg.CheckReload(next)); err != nil {
		return err
	}
	for i, n := range g.Nodes {
		if err := n.reload(&next.Nodes[i]); err != nil {
			return fmt.Errorf("node %s: %w", n.Name, err)
		}
	}
	return nil
}

// reload gives each layer what the configuration's check has already passed by its rules.
func (n *Node) reload(next *config.Node) error {
	var err error
	if n.STP != nil {
		c, _ := next.STPConfig()
		err = n.STP.SetKeys(c.Keys, c.Peers)
	} else {
		c, _ := next.M3UAConfig()
		err = n.M3UA.SetRoutes(c.Routes)
	}
	if n.EIR != nil {
		err = errors.Join(err, n.EIR.SetLists(*next.EIR))
	}
	c, _, _ := next.SCCPConfig()
	n.screen.SetPolicy(next.ScreeningPolicy())
	return errors.Join(err, n.SCCP.SetRules(c.Rules), n.calls.SetRoutes(next.CallRoutes()))
}
