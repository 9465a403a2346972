package m3ua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/mapgw/mapgw/internal/base/overload"
	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Endpoint is a signalling point that reaches the network as an ASP or IPSP. It
// implements [mtp3.Service]. A user part must not call Share, Shutdown or Close
// from within an indication, nor while it holds a lock that one needs.
type Endpoint struct {
	process *process
	point   *point
	key     Key
	id      KeyID
	stop    func() // ends the loopback and waits for it

	// Guarded by the process's monitor.
	members []*member // one for each link, in the links' order
	leaving bool
	closed  bool
}

var _ mtp3.Service = (*Endpoint)(nil)

// process is the ASP proper: the links and routes, which endpoints share.
type process struct {
	monitor
	*environment
	config Config
	links  []*link
	routes []route
	cancel context.CancelCauseFunc
	wg     sync.WaitGroup

	endpoints []*Endpoint
	lastID    KeyID
}

// NewEndpoint starts an endpoint. It returns at once, and keeps trying to bring
// each link into service until it is closed; see [Endpoint.WaitActive].
func NewEndpoint(c Config) (*Endpoint, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	c.AckTimeout = cmp.Or(c.AckTimeout, defaultAckTimeout)
	c.AuditInterval = cmp.Or(c.AuditInterval, defaultAuditInterval)
	c.MaxBackoff = cmp.Or(c.MaxBackoff, defaultMaxBackoff)
	p := &process{config: c, environment: &environment{
		variant:   c.Variant,
		network:   c.NetworkIndicator,
		heartbeat: cmp.Or(c.Heartbeat, defaultHeartbeat),
		queueSize: cmp.Or(c.QueueSize, defaultQueueSize),
		maxWait:   overload.Limit(c.MaxWait),
		tap:       c.Tap,
		log:       tally.Logger(c.Logger, "m3ua"),
	}}
	for i, l := range c.Links {
		l.Name, l.Peers = c.linkName(i), slices.Clone(l.Peers)
		p.links = append(p.links, &link{process: p, Link: l})
	}
	p.routes = sortedRoutes(c.Routes, p.links)
	e := p.add(c.Key)
	ctx, cancel := context.WithCancelCause(context.Background())
	p.cancel = cancel
	for _, l := range p.links {
		p.wg.Go(func() { l.run(ctx) })
	}
	return e, nil
}

// Share returns another endpoint on e's links and routes, with e's
// configuration but its own key. The links last until every endpoint on them is
// closed. Unless the keys are registered, each needs its own routing context.
func (e *Endpoint) Share(key Key) (shared *Endpoint, err error) {
	p := e.process
	if err := key.validate(p.variant); err != nil {
		return nil, err
	}
	p.update(func() {
		if err = p.checkShared(e, &key); err == nil {
			shared = p.add(key)
		}
	})
	return shared, err
}

func (p *process) checkShared(from *Endpoint, key *Key) error {
	if from.leaving {
		return ErrClosed
	}
	for _, o := range p.endpoints {
		switch rc := key.RoutingContext; {
		case !p.config.Register && (!rc.Present || !o.key.RoutingContext.Present):
			return errors.New("endpoints that share a link need routing contexts, or registration")
		case rc.Present && rc == o.key.RoutingContext:
			return fmt.Errorf("routing context %d is in use on these links", rc.Value)
		case key.clashes(&o.key) && key.NetworkAppearance == o.key.NetworkAppearance:
			return fmt.Errorf("point code %d is in use on these links", key.PointCode)
		}
	}
	return nil
}

func (p *process) add(key Key) *Endpoint {
	p.lastID++
	e := &Endpoint{process: p, point: newPoint(p.environment, key.PointCode), key: key.clone(), id: p.lastID}
	ctx, cancel := context.WithCancel(context.Background())
	var wg sync.WaitGroup
	wg.Go(func() { e.point.runLoopback(ctx) })
	e.stop = func() { cancel(); wg.Wait() }
	p.endpoints = append(p.endpoints, e)
	for _, l := range p.links {
		m := &member{endpoint: e, link: l, state: l.state}
		m.forget()
		e.members = append(e.members, m)
		l.members = append(l.members, m)
		l.advance()
	}
	return e
}

// PointCode implements [mtp3.Service].
func (e *Endpoint) PointCode() mtp3.PointCode { return e.point.code }

// Bind implements [mtp3.Service].
func (e *Endpoint) Bind(si mtp3.ServiceIndicator, u mtp3.User) { e.point.bind(si, u) }

// Send implements [mtp3.Service]. If there is no route, the error says what is
// wrong with each one that might serve.
func (e *Endpoint) Send(m mtp3.Message) error {
	if err := e.point.originate(&m); err != nil {
		return err
	}
	e.process.RLock()
	defer e.process.RUnlock()
	if m.DPC == e.point.code && !e.closed {
		return e.point.loopBack(m)
	}
	via := e.choose(m.DPC, m.SLS)
	if via == nil {
		return e.point.noRoute(m.DPC, e.whyNoRoute(m.DPC))
	}
	return via.link.association.sendData(via.dataLabel(), &m)
}

// Reachable implements [mtp3.Service]. A destination counts as reachable until
// the peer says that it is not.
func (e *Endpoint) Reachable(dpc mtp3.PointCode) bool {
	e.process.RLock()
	defer e.process.RUnlock()
	return dpc == e.point.code && !e.closed || e.reachable(dpc)
}

// WaitActive waits until the endpoint is in service on at least one link. If
// ctx ends first, the error says how far each link has come.
func (e *Endpoint) WaitActive(ctx context.Context) error {
	var why error
	err := e.process.wait(ctx, func() bool {
		switch {
		case e.leaving:
			why = ErrClosed
			return true
		case slices.ContainsFunc(e.members, (*member).inService):
			why = nil
			return true
		}
		var all reasons
		for _, m := range e.members {
			all = append(all, m.whyNotInService())
		}
		why = all
		return false
	})
	if err != nil {
		return fmt.Errorf("point code %d is not active (%w): %w", e.point.code, err, why)
	}
	return why
}

// WaitReachable waits until there is a route to dpc and the peer confirms it.
// It asks with DAUD, and takes silence for T(ack) as a yes.
func (e *Endpoint) WaitReachable(ctx context.Context, dpc mtp3.PointCode) error {
	for {
		var why error
		asked := map[*member]bool{}
		round, cancel := context.WithTimeout(ctx, e.process.config.AckTimeout)
		var first *member // the route that was asked as the round began
		err := e.process.wait(round, func() bool {
			via := e.choose(dpc, 0)
			switch {
			case e.leaving:
				why = ErrClosed
				return true
			case dpc == e.point.code, via != nil && via.confirmed(dpc):
				why = nil
				return true
			case via == nil:
				why = e.point.routeError(dpc, e.whyNoRoute(dpc))
			default:
				if why == nil {
					first = via
				}
				why = fmt.Errorf("link %s has not answered the audit of point code %d", via.link.Name, dpc)
			}
			if via != first {
				first = nil
			}
			e.audit(dpc, asked)
			return false
		})
		cancel()
		switch {
		case err == nil:
			return why
		case ctx.Err() != nil:
			return fmt.Errorf("%w (%w)", why, ctx.Err())
		case first != nil:
			return nil
		}
	}
}

// Shutdown takes the endpoint out of service in order: what is queued is sent,
// then ASP Inactive, DEREG REQ and, from the last endpoint on the links, ASP
// Down. It waits at most T(ack) for each answer, and closes the endpoint even
// if ctx ends first.
func (e *Endpoint) Shutdown(ctx context.Context) error {
	defer e.Close()
	e.process.update(e.leave)
	return e.process.wait(ctx, func() bool {
		return e.closed || !slices.ContainsFunc(e.members, func(m *member) bool { return !m.gone() })
	})
}

func (e *Endpoint) leave() {
	e.changeReach(mtp3.Everywhere(), func() { e.leaving = true })
	for _, m := range e.members {
		m.link.advance()
	}
}

// Close stops the endpoint at once, and its links unless another shares them.
func (e *Endpoint) Close() error {
	p, last := e.process, false
	p.update(func() {
		if !e.closed {
			e.changeReach(mtp3.Everywhere(), func() { e.leaving, e.closed = true, true })
			p.endpoints = slices.DeleteFunc(p.endpoints, func(o *Endpoint) bool { return o == e })
			if len(p.endpoints) == 0 {
				p.cancel(ErrClosed)
			}
			for _, m := range e.members {
				m.link.remove(m)
			}
		}
		last = len(p.endpoints) == 0
	})
	e.stop()
	if last {
		p.wg.Wait()
	}
	return nil
}
