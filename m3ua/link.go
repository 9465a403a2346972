package m3ua

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"net"
	"sync"
	"time"

	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

const (
	minBackoff = 100 * time.Millisecond
	// dialTimeout ends an attempt before the transport's own retries grow long.
	dialTimeout = 10 * time.Second
)

var errReplaced = errors.New("the peer connected anew")

// link keeps one of a process's associations connected.
type link struct {
	Link
	process *process

	// Guarded by the process's monitor.
	association *association // nil while there is no connection
	state       ASPState     // down or inactive; being active is a member's affair
	asked       request      // ASPUP or ASPDN
	members     []*member
	far         farSide
	lastError   error
	ackTimer    timer
	auditTimer  timer
	earlier     LinkStats // the counters of associations that have ended
}

func (l *link) attr() slog.Attr { return slog.String("link", l.Name) }

func (l *link) run(ctx context.Context) {
	if l.Listener != nil {
		l.listen(ctx)
		return
	}
	p := l.process
	for backoff := minBackoff; ; backoff *= 2 {
		conn, err := l.dial(ctx)
		if err == nil {
			// A peer that accepts and then closes must not reset the back-off.
			start := time.Now()
			if l.serve(newAssociation(ctx, p.environment, l.Name, conn)); time.Since(start) >= p.config.MaxBackoff {
				backoff = minBackoff
			}
		} else if ctx.Err() == nil {
			p.fault("connect_failed", l.attr(), tally.Err(err))
			p.update(func() { l.lastError = err })
		}
		// The jitter keeps a gateway's ASPs from all returning at once.
		backoff = min(backoff, p.config.MaxBackoff)
		if !sleep(ctx, backoff-rand.N(backoff/4+1)) {
			return
		}
	}
}

func (l *link) dial(ctx context.Context) (transport.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	if l.Dial != nil {
		return l.Dial(ctx)
	}
	return transport.Dial(ctx, l.URL, l.process.config.Logger)
}

// listen serves one peer at a time. A peer that restarts replaces its old
// association, but another host cannot displace one that is up.
func (l *link) listen(ctx context.Context) {
	p := l.process
	var serving sync.WaitGroup
	var current *association
	_ = accept(ctx, p.environment, l.Listener, func(conn transport.Conn) {
		if _, remote := conn.Addrs(); !admitted(l.Peers, remote.Addr()) {
			p.fault("unknown_peer", l.attr(), slog.Any("peer", remote))
			conn.Close()
			return
		}
		next := newAssociation(ctx, p.environment, l.Name, conn)
		p.RLock()
		taken := l.state != ASPDown && current.remote.Addr() != next.remote.Addr()
		p.RUnlock()
		if taken {
			p.fault("link_in_use", l.attr(), slog.Any("peer", next.remote))
			next.cancel(ErrClosed)
			conn.Close()
			return
		}
		if current != nil {
			current.cancel(errReplaced)
			serving.Wait()
		}
		current = next
		serving.Go(func() { l.serve(next) })
	})
	serving.Wait()
}

// accept hands on associations until ctx ends or ln is closed, and closes ln.
func accept(ctx context.Context, env *environment, ln transport.Listener, handle func(transport.Conn)) error {
	defer ln.Close()
	defer context.AfterFunc(ctx, func() { ln.Close() })()
	for {
		conn, err := ln.Accept()
		switch {
		case err == nil:
			handle(conn)
		case ctx.Err() != nil:
			return ErrClosed
		case errors.Is(err, net.ErrClosed):
			return err
		default: // out of file descriptors, say
			env.fault("accept_failed", tally.Err(err))
			sleep(ctx, minBackoff)
		}
	}
}

func (l *link) serve(a *association) {
	p := l.process
	p.log.Info("link connected", l.attr(), "local", a.local, "remote", a.remote, "streams", a.conn.Streams())
	p.update(func() {
		l.association, l.lastError = a, nil
		l.earlier.Connections++
		l.advance()
	})
	a.run(l.receive, func(why error) {
		p.update(func() {
			if !l.unwanted() {
				p.fault("link_lost", l.attr(), tally.Err(why))
			}
			l.setFar(farSide{})
			l.setState(ASPDown)
			l.association, l.lastError, l.asked = nil, why, request{}
			l.ackTimer.stop()
			l.auditTimer.stop()
			l.earlier.Sent += a.sent.Load()
			l.earlier.Received += a.received.Load()
		})
	})
}

// receive acts on a message from the peer.
func (l *link) receive(msg *Message) {
	if msg.Type == DATA {
		l.receiveData(msg)
		return
	}
	l.process.update(func() {
		switch msg.Type {
		case ASPUPAck, ASPDNAck, ASPACAck, ASPIAAck:
			l.receiveAck(msg)
		case REGRSP:
			l.receiveRegistrations(msg.RegistrationResults)
		case DEREGRSP:
			l.receiveDeregistrations(msg.DeregistrationResults)
		case NTFY:
			l.receiveNotify(msg)
		case ERR:
			l.receiveError(msg)
		case DUNA, DAVA, DRST, SCON, DUPU:
			l.receiveNetworkStatus(msg)
		default:
			l.receiveRequest(msg)
		}
		l.advance()
	})
}

func (l *link) receiveData(msg *Message) {
	p, data := l.process, &msg.Data
	p.RLock()
	a, up, m := l.association, l.state != ASPDown, l.addressee(msg)
	barred := m != nil && m.destinations.availabilityOf(data.OPC) == unavailable
	p.RUnlock()
	switch {
	// An inactive ASP takes DATA too, which has its own streams and may
	// overtake ASP Active Ack or trail ASP Inactive Ack.
	case !up:
		a.refuse(msg, ErrUnexpectedMessage, msg.RoutingContexts...)
	case m == nil:
		p.fault("wrong_destination", l.attr(), pointAttr("dpc", data.DPC), pointAttr("opc", data.OPC))
	case m.otherNetwork(msg):
		a.refuse(msg, ErrInvalidNetworkAppearance)
	default:
		if barred { // it has just shown otherwise, and will want an answer
			p.update(func() { m.setAvailability(mtp3.Range{PointCode: data.OPC}, available) })
		}
		m.reportCongestion(a)
		m.endpoint.point.deliver(data, l.Name)
	}
}

// addressee finds whom DATA is for. The point code decides, because peers
// differ on which routing context they send; the rest settles ties.
func (l *link) addressee(msg *Message) *member {
	var best *member
	bestScore := -1
	for _, m := range l.members {
		key, score := &m.endpoint.key, 0
		if !key.destination().Contains(msg.Data.DPC) {
			continue
		}
		for _, agrees := range [...]bool{m.hasContext(msg.RoutingContexts), !m.otherNetwork(msg), key.matches(&msg.Data)} {
			if score *= 2; agrees {
				score++
			}
		}
		if score > bestScore {
			best, bestScore = m, score
		}
	}
	return best
}
