package gateway_test

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	gsmmap "github.com/mapgw/mapgw/map"
)

// oneNode moves the first MSC's role, with its handsets and its numbers, into the GMSC's node.
func oneNode(c *gateway.Config) {
	gmsc, visited := c.Node("gmsc"), c.Node("msc")
	gmsc.MSC, visited.MSC = visited.MSC, nil
	gmsc.Routes = slices.Delete(gmsc.Routes, 1, 2)
}

func TestAGMSCAndAnMSCOnOneNode(t *testing.T) {
	labtest.Run(t, "calls end as they do with two nodes", oneNode, func(n *labtest.Net) {
		for member, want := range map[int]string{1: "ACM ANM", 2: "REL 17", 3: "ACM REL 19", 4: "REL 20", 13: "ACM ANM", 14: "ACM ANM", 32: "ACM ANM"} {
			n.Equal(fmt.Sprint("subscriber ", member), n.Try(labtest.Number(member)), want)
		}
		n.Equal("messages to the node that was the MSC", n.Passed("gmsc>msc "), "")
	})
	labtest.Run(t, "the GMSC takes a call back from its own MSC", oneNode, func(n *labtest.Net) {
		n.Has(n.Try(labtest.Number(7)), "ANM")
		var roles []string
		for _, r := range n.Records("gmsc") {
			roles = append(roles, fmt.Sprint(r.Role, " ", r.TrunkIn, " ", r.Forwarding.ByGMSC))
		}
		n.Equal("records", roles, "[msc internal-in true gmsc fixed true]")
	})
	labtest.Run(t, "one of its handsets calls another", oneNode, func(n *labtest.Net) {
		call := n.Node("gmsc").Handsets.Handset(labtest.IMSI(2)).Dial(msc.Origination{Called: gsmmap.MustParseAddress(labtest.Number(1))})
		for _, want := range []msc.SignalType{msc.Proceeding, msc.Alerting, msc.Connect} {
			n.Equal("signal", (<-call.Signals).Type, want)
		}
		synctest.Wait()
		trunks := n.Status().Nodes[2].Trunks
		in := trunks[len(trunks)-1]
		n.Equal("the internal trunk", []any{in.Name, in.Peer, in.InService, in.Circuits["incoming"]}, "[internal-in 2 true 2]")
		call.Signal(msc.Signal{Type: msc.Disconnect})
	})
}

func TestAGMSCForwardsToItsOwnSubscribers(t *testing.T) {
	labtest.Run(t, "early, late and in a circle", nil, func(n *labtest.Net) {
		provide(n, 5, "cfu", labtest.Number(6))
		provide(n, 6, "cfb", labtest.Number(1))
		n.Has(n.Try(labtest.Number(5)), "ANM")
		n.Has(n.Passed("gmsc>msc IAM"), `"counter":2`)
		provide(n, 6, "cfb", labtest.Number(5))
		n.Has(n.Try(labtest.Number(5)), "REL 21")
	})
	labtest.Run(t, "by a route, if one has them", func(c *gateway.Config) {
		c.Node("gmsc").Routes = append(c.Node("gmsc").Routes, switching.Route{Numbers: switching.Patterns("*"), Trunks: []string{"peer"}})
	}, func(n *labtest.Net) {
		provide(n, 5, "cfu", labtest.Number(1))
		n.Try(labtest.Number(5))
		n.Has(n.Passed("gmsc>peer IAM"), labtest.Number(1))
	})
}
