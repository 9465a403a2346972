//go:build interop

package interop_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/guest"
	"github.com/mapgw/mapgw/internal/testkit/osmostp"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

func TestM3UAOsmoSTP(t *testing.T) {
	t.Parallel()
	if !guest.Enter(t) {
		return
	}
	t.Run("registered", func(t *testing.T) {
		stp := osmostp.Start(t, osmostp.Config{})
		var nodes []*m3uaNode
		for _, pc := range []mtp3.PointCode{1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 12} {
			nodes = append(nodes, m3uaAttach(t, m3uaConfig(pc, stp.URL)))
		}
		for i, n := range nodes {
			m3uaBurst(t, n, nodes[(i+1)%len(nodes)], 32, 40)
		}
		m3uaBurst(t, nodes[0], nodes[1], 500, 272)
		m3uaNoFaults(t, nodes...)

		if err := nodes[1].Shutdown(m3uaContext(t)); err != nil {
			t.Fatal(err)
		}
		m3uaNoFaults(t, nodes[1])
		m3uaEventually(t, "DUNA bars point code 2", func() bool { return !nodes[0].Reachable(2) })
		m3uaBurst(t, nodes[0], m3uaAttach(t, m3uaConfig(2, stp.URL)), 32, 40)
	})
	t.Run("static", func(t *testing.T) {
		static := []osmostp.ASP{{PointCode: 1, RoutingContext: 101, Port: 3001}, {PointCode: 2, RoutingContext: 102, Port: 3002}}
		stp := osmostp.Start(t, osmostp.Config{Static: static})
		var nodes []*m3uaNode
		for _, asp := range static {
			c := m3uaConfig(asp.PointCode, fmt.Sprintf("%s?local=127.0.0.1:%d", stp.URL, asp.Port))
			c.Register, c.Key.RoutingContext = false, m3ua.Some(m3ua.RoutingContext(asp.RoutingContext))
			nodes = append(nodes, m3uaAttach(t, c))
		}
		m3uaBurst(t, nodes[0], nodes[1], 64, 40)
		m3uaBurst(t, nodes[1], nodes[0], 64, 40)
		m3uaNoFaults(t, nodes...)
	})
	t.Run("two contexts on a link", func(t *testing.T) {
		stp := osmostp.Start(t, osmostp.Config{})
		// OsmoSTP activates only the keys that an ASP has at its first ASP Active.
		both := make(chan struct{})
		config := m3uaConfig(2)
		config.Links = []m3ua.Link{{Dial: func(ctx context.Context) (transport.Conn, error) {
			<-both
			return transport.Dial(ctx, stp.URL, nil)
		}}}
		a, b := m3uaAttach(t, m3uaConfig(1, stp.URL)), m3uaStart(t, config)
		shared, err := b.Share(m3uaConfig(3).Key)
		if close(both); err != nil {
			t.Fatal(err)
		}
		defer shared.Close()
		c := m3uaBind(shared)
		m3uaBurst(t, c, a, 32, 40)
		m3uaBurst(t, a, c, 32, 40)
		m3uaBurst(t, a, b, 32, 40)
		m3uaNoFaults(t, a, b)
	})
	t.Run("IPv6", func(t *testing.T) {
		stp := osmostp.Start(t, osmostp.Config{Addresses: []string{"::1"}})
		a, b := m3uaAttach(t, m3uaConfig(1, stp.URL)), m3uaAttach(t, m3uaConfig(2, stp.URL))
		m3uaBurst(t, a, b, 64, 40)
		if remote := a.Stats().Links[0].Remote.String(); remote != "[::1]:2905" {
			t.Errorf("the link leads to %s", remote)
		}
		m3uaNoFaults(t, a, b)
	})
}

func TestM3UAUserSpaceToOsmoSTP(t *testing.T) {
	t.Parallel()
	guest.Across(t, func() {
		osmostp.Start(t, osmostp.Config{Addresses: []string{guest.Inside, guest.Inside6}})
	}, func() {
		a := m3uaAttach(t, m3uaConfig(1, "sctp://"+guest.Inside))
		b := m3uaAttach(t, m3uaConfig(2, "sctp://["+guest.Inside6+"]"))
		m3uaBurst(t, a, b, 500, 272)
		m3uaBurst(t, b, a, 500, 272)
		m3uaBurst(t, a, b, 32, 1300) // longer than one of pion's packets
		if err := b.Shutdown(m3uaContext(t)); err != nil {
			t.Error(err)
		}
		m3uaEventually(t, "DUNA bars point code 2", func() bool { return !a.Reachable(2) })
		m3uaNoFaults(t, a, b)
	})
}
