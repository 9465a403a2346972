//go:build interop

package interop_test

import (
	"context"
	"encoding/binary"
	"log/slog"
	"testing"
	"time"

	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// m3uaPatience is far more than any step takes, even in a guest on a busy host.
const m3uaPatience = 30 * time.Second

func m3uaContext(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), m3uaPatience)
	t.Cleanup(cancel)
	return ctx
}

func m3uaLogger(t *testing.T) *slog.Logger { return slog.New(slog.NewTextHandler(t.Output(), nil)) }

func m3uaEventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(m3uaPatience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("after %v it is still not so that %s", m3uaPatience, what)
		}
	}
}

// m3uaNode is an endpoint that keeps the ISUP messages that it receives.
type m3uaNode struct {
	*m3ua.Endpoint
	received chan mtp3.Message
}

func (n *m3uaNode) Transfer(m mtp3.Message) {
	m.Data = append([]byte(nil), m.Data...)
	n.received <- m
}
func (*m3uaNode) Pause(mtp3.Range)                        {}
func (*m3uaNode) Resume(mtp3.Range)                       {}
func (*m3uaNode) Status(mtp3.PointCode, mtp3.StatusCause) {}

// m3uaConfig registers pc, with itself as the routing context, over each link.
func m3uaConfig(pc mtp3.PointCode, urls ...string) m3ua.Config {
	c := m3ua.Config{
		Key:      m3ua.Key{PointCode: pc, RoutingContext: m3ua.Some(m3ua.RoutingContext(pc))},
		Register: true, NetworkIndicator: mtp3.National,
	}
	for _, url := range urls {
		c.Links = append(c.Links, m3ua.Link{URL: url})
	}
	return c
}

func m3uaStart(t *testing.T, c m3ua.Config) *m3uaNode {
	t.Helper()
	c.Logger = m3uaLogger(t)
	e, err := m3ua.NewEndpoint(c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { e.Close() })
	return m3uaBind(e)
}

func m3uaBind(e *m3ua.Endpoint) *m3uaNode {
	n := &m3uaNode{e, make(chan mtp3.Message, 1<<14)}
	e.Bind(mtp3.ISUP, n)
	return n
}

// m3uaAttach returns a node that is active on all its links.
func m3uaAttach(t *testing.T, c m3ua.Config) *m3uaNode {
	t.Helper()
	n := m3uaStart(t, c)
	m3uaEventually(t, "every link is active", func() bool { return n.activeLinks() == len(c.Links) })
	return n
}

func (n *m3uaNode) activeLinks() (active int) {
	for _, l := range n.Stats().Links {
		if l.State == m3ua.ASPActive {
			active++
		}
	}
	return active
}

// m3uaBurst sends numbered messages over all 16 values of SLS, and checks that
// each arrives once, whole, and in order within its SLS.
func m3uaBurst(t *testing.T, from, to *m3uaNode, count, size int) {
	t.Helper()
	ctx := m3uaContext(t)
	if err := from.WaitReachable(ctx, to.PointCode()); err != nil {
		t.Fatal(err)
	}
	payload := func(i int) []byte {
		b := binary.BigEndian.AppendUint32(nil, uint32(i))
		for len(b) < size {
			b = append(b, byte(i+len(b)))
		}
		return b
	}
	for i := range count {
		if err := from.Send(mtp3.Message{DPC: to.PointCode(), SI: mtp3.ISUP, SLS: mtp3.SLS(i % 16), Data: payload(i)}); err != nil {
			t.Fatal(err)
		}
	}
	var seen [16]int
	for i := range count {
		select {
		case m := <-to.received:
			want := seen[m.SLS]*16 + int(m.SLS)
			if seen[m.SLS]++; string(m.Data) != string(payload(want)) || m.OPC != from.PointCode() || m.NI != mtp3.National {
				t.Fatalf("got %+v, want message %d from %d", m, want, from.PointCode())
			}
		case <-ctx.Done():
			t.Fatalf("only %d of %d messages came; sender %+v; receiver %+v", i, count, from.Stats(), to.Stats())
		}
	}
}

func m3uaNoFaults(t *testing.T, nodes ...*m3uaNode) {
	t.Helper()
	for _, n := range nodes {
		if faults := n.Stats().Faults; len(faults) > 0 {
			t.Errorf("point code %d has faults: %v", n.PointCode(), faults)
		}
	}
}
