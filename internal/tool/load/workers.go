package load

import (
	"context"
	"sync"
	"time"
)

// order is a request that is to be made. Its latency counts from when it is due.
type order struct {
	n   int64
	due time.Time
}

// worker makes one request after another.
type worker struct {
	*Runner
	ctx      context.Context
	work     Work
	ended    time.Time
	answered func()
}

func (r *Runner) newWorker(ctx context.Context, work Work) *worker {
	w := &worker{Runner: r, ctx: context.WithoutCancel(ctx), work: work}
	w.answered = func() { w.ended = time.Now() }
	return w
}

func (w *worker) request(o order) {
	w.ended = time.Time{}
	err := w.work(w.ctx, o.n, w.answered)
	if w.ended.IsZero() {
		w.answered()
	}
	w.count(o.n, w.ended.Sub(o.due), failureOf(err))
}

// crew has as many workers as its orders have needed, up to the window.
type crew struct {
	*Runner
	ctx     context.Context
	work    Work
	workers *sync.WaitGroup
	orders  chan order
	size    int
}

// hand reports whether the order had to wait for the window.
func (c *crew) hand(o order) (waited bool) {
	select {
	case c.orders <- o:
		return false
	default:
	}
	if c.size < c.Window {
		c.size++
		c.workers.Go(func() {
			w := c.newWorker(c.ctx, c.work)
			w.request(o)
			for o := range c.orders {
				w.request(o)
			}
		})
		return false
	}
	select {
	case c.orders <- o:
	case <-c.ctx.Done():
	}
	return true
}

// starter makes requests with [Runner.Start].
type starter struct {
	*Runner
	starting, ctx context.Context
	window        chan struct{}
	open          *sync.WaitGroup
}

func (r *Runner) newStarter(ctx context.Context, open *sync.WaitGroup) *starter {
	return &starter{r, ctx, context.WithoutCancel(ctx), make(chan struct{}, r.Window), open}
}

// hand is as a crew's.
func (s *starter) hand(o order) (waited bool) {
	if waited = len(s.window) == cap(s.window); s.enter() {
		s.start(o)
	}
	return waited
}

// request is hand without a set rate, when the wait for the window is no part of the latency.
func (s *starter) request(o order) {
	if s.enter() {
		s.start(order{o.n, time.Now()})
	}
}

// enter takes a place in the window. It first tries alone, since a select of two cases locks both channels.
func (s *starter) enter() bool {
	select {
	case s.window <- struct{}{}:
		return true
	default:
	}
	select {
	case s.window <- struct{}{}:
		return true
	case <-s.starting.Done():
		return false
	}
}

func (s *starter) start(o order) {
	s.open.Add(1)
	s.Start(s.ctx, o.n, func(err error) {
		s.count(o.n, time.Since(o.due), failureOf(err))
		<-s.window
		s.open.Done()
	})
}
