// Package deadline limits the time of a step that mostly ends without waiting, such as a read from SQLite.
package deadline

import (
	"context"
	"sync"
	"time"
)

// After is [context.WithTimeout], but sets no timer and does not join parent until the context is first asked about its end.
func After(parent context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	return AfterOr(parent, nil, timeout)
}

// AfterOr is [After] for a context that is also cancelled when other, unless it is nil, ends.
func AfterOr(parent, other context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	c := &lazy{parent: parent, other: other, at: time.Now().Add(timeout)}
	return c, c.cancel
}

type lazy struct {
	parent, other context.Context
	at            time.Time

	mu        sync.Mutex
	cancelled bool
	timed     context.Context // nil until it is needed
	stop      context.CancelFunc
}

func (c *lazy) Deadline() (time.Time, bool) { return c.made().Deadline() }
func (c *lazy) Done() <-chan struct{}       { return c.made().Done() }
func (c *lazy) Err() error                  { return c.made().Err() }
func (c *lazy) Value(key any) any           { return c.made().Value(key) }

func (c *lazy) made() context.Context {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.timed != nil {
		return c.timed
	}
	timed, cancel := context.WithDeadline(c.parent, c.at)
	switch c.timed, c.stop = timed, cancel; {
	case c.cancelled || c.other != nil && c.other.Err() != nil:
		cancel()
	case c.other != nil:
		leave := context.AfterFunc(c.other, cancel)
		c.stop = func() { leave(); cancel() }
	}
	return timed
}

func (c *lazy) cancel() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.cancelled = true; c.stop != nil {
		c.stop()
	}
}
