package m3ua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/mapgw/mapgw/internal/base/overload"
	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// STP is a signalling gateway that relays between its ASPs by routing key. It
// is also an [mtp3.Service] at its own point code. A user part must not call
// Shutdown or Close from within an indication, nor while it holds a lock that
// one needs.
type STP struct {
	// congested has the point codes whose ASPs have sent SCON.
	congested overload.Throttles[mtp3.PointCode]

	config STPConfig
	point  *point
	wg     sync.WaitGroup

	running, accepting  context.Context
	stop, stopAccepting func()

	monitor monitor
	peers   map[*peer]struct{}
	servers map[RoutingContext]*server
	table   keyTable
	added   int // keys that peers have added

	buffering sync.Mutex // guards buffered and each server's buffer
	buffered  int        // octets

	relayed, correlation atomic.Uint64
}

var _ mtp3.Service = (*STP)(nil)

// NewSTP returns an STP that is ready to [STP.Serve]. It must be closed.
func NewSTP(c STPConfig) (*STP, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	c.RecoveryTimeout = cmp.Or(c.RecoveryTimeout, defaultRecoveryTimeout)
	c.MaxLinks = cmp.Or(c.MaxLinks, defaultMaxLinks)
	c.MaxKeys = cmp.Or(c.MaxKeys, defaultMaxKeys)
	c.Peers = clonePeers(c.Peers)
	s := &STP{config: c, peers: map[*peer]struct{}{}, servers: map[RoutingContext]*server{}}
	s.point = newPoint(&environment{
		variant:   c.Variant,
		network:   c.NetworkIndicator,
		heartbeat: c.Heartbeat,
		queueSize: cmp.Or(c.QueueSize, defaultQueueSize),
		maxWait:   overload.Limit(c.MaxWait),
		tap:       c.Tap,
		log:       tally.Logger(c.Logger, "m3ua"),
	}, c.PointCode)
	s.table.own = c.PointCode
	for _, k := range c.Keys {
		s.addKey(k, contextOf(&k)).configured = true
	}
	s.running, s.stop = context.WithCancel(context.Background())
	s.accepting, s.stopAccepting = context.WithCancel(s.running)
	s.wg.Go(func() { s.point.runLoopback(s.running) })
	return s, nil
}

// Serve accepts ASPs on l, and closes l when it returns. After Shutdown or Close
// it returns [ErrClosed]. An STP may serve several listeners.
func (s *STP) Serve(l transport.Listener) error {
	s.monitor.Lock()
	open := s.accepting.Err() == nil
	if open {
		s.wg.Add(1)
		defer s.wg.Done()
	}
	s.monitor.Unlock()
	if !open {
		l.Close()
		return ErrClosed
	}
	return accept(s.accepting, s.point.environment, l, s.admit)
}

func (s *STP) admit(conn transport.Conn) {
	_, remote := conn.Addrs()
	var p *peer
	s.monitor.update(func() {
		switch grant, known := s.config.grantFor(remote); {
		case s.accepting.Err() != nil:
		case !known:
			s.point.fault("unknown_peer", slog.Any("peer", remote))
		case len(s.peers) >= s.config.MaxLinks:
			s.point.fault("too_many_links", slog.Any("peer", remote))
		default:
			p = &peer{stp: s, grant: grant, association: newAssociation(s.running, s.point.environment, remote.String(), conn)}
			s.peers[p] = struct{}{}
		}
	})
	if p == nil {
		conn.Close()
		return
	}
	p.log.Info("link connected", p.attr(), "streams", conn.Streams())
	s.wg.Go(func() { p.run(p.receive, p.ended) })
}

// PointCode implements [mtp3.Service].
func (s *STP) PointCode() mtp3.PointCode { return s.point.code }

// Bind implements [mtp3.Service].
func (s *STP) Bind(si mtp3.ServiceIndicator, u mtp3.User) { s.point.bind(si, u) }

// Reachable implements [mtp3.Service]. A pending application server counts.
func (s *STP) Reachable(dpc mtp3.PointCode) bool {
	s.monitor.RLock()
	defer s.monitor.RUnlock()
	return s.table.reachable(dpc)
}

// Send implements [mtp3.Service].
func (s *STP) Send(m mtp3.Message) error {
	if err := s.point.originate(&m); err != nil {
		return err
	}
	if s.running.Err() != nil {
		return s.point.noRoute(m.DPC, ErrClosed)
	}
	if m.DPC == s.point.code {
		return s.point.loopBack(m)
	}
	s.monitor.RLock()
	defer s.monitor.RUnlock()
	return s.route(&m, nil)
}

// route hands m to its application server. from is nil for the STP's own
// messages. The read lock is held.
func (s *STP) route(m *mtp3.Message, from *peer) error {
	e := s.table.lookup(m)
	switch {
	case e == nil:
		return s.point.noRoute(m.DPC, errors.New("no routing key matches"))
	case !e.server.state.available():
		return s.point.noRoute(m.DPC, fmt.Errorf("its application server, routing context %d, is %v", e.server.context, e.server.state))
	case e.key.Mask > 0 && from != nil && from.seatAt(e.server) != nil:
		return s.point.noRoute(m.DPC, errors.New("the only route leads back to the sender"))
	}
	return e.server.send(m)
}

// Shutdown stops accepting, sends what is queued, and ends each association in
// order. It closes the STP even if ctx ends first.
func (s *STP) Shutdown(ctx context.Context) error {
	defer s.Close()
	s.monitor.update(func() {
		s.stopAccepting()
		for p := range s.peers {
			p.queue.finish()
		}
	})
	return s.monitor.wait(ctx, func() bool { return len(s.peers) == 0 })
}

// Close cuts every association and closes the listeners.
func (s *STP) Close() error {
	s.monitor.update(s.stop)
	s.wg.Wait()
	s.monitor.update(func() {
		for _, as := range s.servers {
			as.review(true)
		}
	})
	return nil
}
