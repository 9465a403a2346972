// Package wire is the engine under scripts and replay. It attaches the played
// nodes, keeps their calls and dialogues, answers what belongs to none of
// them, and ends whatever is left open. It enforces no protocol: its user may
// send any message at any time.
package wire

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/tcap"
)

// maxArrivals bounds the peer's messages that wait. One beyond that is lost, and shows as missing.
const maxArrivals = 1 << 14

// Config says how the played nodes reach the network.
type Config struct {
	// Link is the model for each played node's link. Unless its key has a
	// routing context or NoContext is set, that is the node's point code.
	Link      m3ua.Config
	NoContext bool
	Tap       func(mtp3.PointCode) func(m3ua.Packet)
	// Timeout is how long to wait for the peer.
	Timeout time.Duration
}

// Path is a played node, and a peer that it must reach. One that only answers has itself as the peer.
type Path struct{ Own, Peer mtp3.PointCode }

// Stage is the played nodes. T is what its user keeps with each leg. It is not safe for concurrent use.
type Stage[T any] struct {
	Config
	// Observe, if set, sees each message of a leg, in either direction.
	Observe func(*Leg[T], *dissect.Record)
	// Closed, if set, is told of each leg whose circuit or id has become free.
	Closed func(*Leg[T])

	endpoints map[mtp3.PointCode]*m3ua.Endpoint
	arrivals  inbox
	// dissector sees both directions, so that it knows each dialogue's context.
	dissector  *dissect.Dissector
	latest     *dissect.Record
	circuits   map[circuit]*Leg[T]
	dialogues  map[tcap.TransactionID]*Leg[T]
	references uint32
}

type inbox chan mtp3.Message

func (in inbox) Transfer(m mtp3.Message) {
	m.Data = slices.Clone(m.Data)
	select {
	case in <- m:
	default:
	}
}

func (inbox) Pause(mtp3.Range)                        {}
func (inbox) Resume(mtp3.Range)                       {}
func (inbox) Status(mtp3.PointCode, mtp3.StatusCause) {}

// New returns a stage that is not attached yet.
func New[T any](c Config) *Stage[T] {
	s := &Stage[T]{
		Config: c, endpoints: map[mtp3.PointCode]*m3ua.Endpoint{}, arrivals: make(inbox, maxArrivals),
		circuits: map[circuit]*Leg[T]{}, dialogues: map[tcap.TransactionID]*Leg[T]{},
	}
	s.dissector = dissect.New(func(r *dissect.Record) { s.latest = r })
	s.dissector.SetVariant(c.Link.Variant)
	return s
}

// Attach brings up a link for each played node. The caller must call Leave, even after an error.
func (s *Stage[T]) Attach(ctx context.Context, paths []Path) error {
	for _, path := range paths {
		if s.endpoints[path.Own] != nil {
			continue
		}
		link := s.Link
		if link.Key.PointCode = path.Own; !link.Key.RoutingContext.Present && !s.NoContext {
			link.Key.RoutingContext = m3ua.Some(m3ua.RoutingContext(path.Own))
		}
		if s.Tap != nil {
			link.Tap = s.Tap(path.Own)
		}
		e, err := m3ua.NewEndpoint(link)
		if err != nil {
			return err
		}
		s.endpoints[path.Own] = e
		e.Bind(mtp3.SCCP, s.arrivals)
		e.Bind(mtp3.ISUP, s.arrivals)
	}
	// A short time for answers is no reason to give up on the link.
	const shortest = 2 * time.Second
	for _, path := range paths {
		if err := probe.Reach(ctx, s.endpoints[path.Own], s.Link, path.Peer, max(s.Timeout, shortest)); err != nil {
			return err
		}
	}
	return nil
}

// Settle lets the peer notice the played nodes, and reset their trunks, before a first call could cross that.
// It passes on each message meanwhile.
func (s *Stage[T]) Settle(ctx context.Context, receive func(mtp3.Message)) {
	const quiet, longest = 200 * time.Millisecond, 2 * time.Second
	for limit := time.Now().Add(longest); time.Now().Before(limit); {
		select {
		case m := <-s.arrivals:
			receive(m)
		case <-time.After(quiet):
			return
		case <-ctx.Done():
			return
		}
	}
}

// Leave takes the links down.
func (s *Stage[T]) Leave(ctx context.Context) {
	for _, e := range s.endpoints {
		probe.Leave(ctx, e)
	}
}

// Arrivals has the peer's messages, each of which the user passes to Receive.
func (s *Stage[T]) Arrivals() <-chan mtp3.Message { return s.arrivals }

// Dissect returns nil for a segment that is not the last.
func (s *Stage[T]) Dissect(m mtp3.Message) *dissect.Record {
	s.latest = nil
	s.dissector.Transfer(m)
	return s.latest
}

// Send sends the pieces of one message of l, and follows what that does to l.
func (s *Stage[T]) Send(l *Leg[T], pieces ...mtp3.Message) error {
	for _, m := range pieces {
		m.OPC, m.DPC = l.Own, l.Peer
		e := s.endpoints[l.Own]
		if e == nil {
			return fmt.Errorf("point code %d is not played", l.Own)
		}
		if err := e.Send(m); err != nil {
			return err
		}
		if r := s.Dissect(m); r != nil {
			s.observe(l, r)
			s.sent(l, r)
		}
	}
	return nil
}

func (s *Stage[T]) observe(l *Leg[T], r *dissect.Record) {
	if s.Observe != nil {
		s.Observe(l, r)
	}
}
