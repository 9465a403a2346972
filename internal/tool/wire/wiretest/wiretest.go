// Package wiretest gives the tests of scripts and replay a network in memory, as testing/synctest needs.
package wiretest

import (
	"context"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/internal/tool/script"
	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// Network is an STP that takes any point code. All that it starts ends with the test.
type Network struct {
	*testing.T
	pipe *transport.Pipe
}

// New starts one.
func New(t *testing.T) *Network {
	n := &Network{t, transport.NewPipe()}
	stp, err := m3ua.NewSTP(m3ua.STPConfig{PointCode: 8, NetworkIndicator: mtp3.National, Open: true})
	n.Must(err)
	go func() { _ = stp.Serve(n.pipe) }() // it returns when the STP is closed
	t.Cleanup(func() { _ = stp.Close() })
	return n
}

// Must ends the test after an error.
func (n *Network) Must(err error) {
	if err != nil {
		n.Helper()
		n.Fatal(err)
	}
}

// Config leads to the STP.
func (n *Network) Config() wire.Config {
	link := m3ua.Config{NetworkIndicator: mtp3.National, Register: true, Links: []m3ua.Link{{Dial: n.pipe.Dial}}}
	return wire.Config{Link: link, Timeout: 5 * time.Second}
}

// Lab attaches the lab's nodes.
func (n *Network) Lab(o lab.Options) *lab.Lab {
	o.STP, o.Dial = "tcp://127.0.0.1:1", func(ctx context.Context, _ string) (transport.Conn, error) { return n.pipe.Dial(ctx) }
	l, err := lab.StartWithSuites(n.Context(), o)
	n.Must(err)
	n.Cleanup(l.Close)
	return l
}

// Parse returns the one script that text holds.
func (n *Network) Parse(text string, perRun ...string) *script.Script {
	n.Helper()
	all, err := script.Parse("test.yaml", []byte(text), script.Options{PerRun: perRun})
	n.Must(err)
	return all[0]
}

// Player attaches the scripts' nodes.
func (n *Network) Player(c script.Config, scripts ...*script.Script) *script.Player {
	n.Helper()
	if c.Timeout == 0 {
		c.Config = n.Config()
	}
	p, err := script.Attach(n.Context(), c, scripts...)
	n.Must(err)
	n.Cleanup(func() { p.Close(context.WithoutCancel(n.Context())) })
	return p
}

// StandIn answers by a script's rules.
func (n *Network) StandIn(text string) *script.Player {
	n.Helper()
	s := n.Parse(text)
	p := n.Player(script.Config{Seed: 1}, s)
	p.StandIn(s)
	return p
}
