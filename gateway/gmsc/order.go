package gmsc

import (
	"context"
	"time"
)

// lastCall is a subscriber's latest call.
type lastCall struct {
	incoming context.Context
	finished chan struct{}
}

// followLast keeps this call's IAM behind the REL of a call to the same subscriber that
// has already been released here. Otherwise the visited MSC could find the subscriber busy.
func (c *call) followLast() {
	if c.Finished != nil {
		return // this is a retry
	}
	g, msisdn, own := c.g, c.msisdn, &lastCall{c.Context(), make(chan struct{})}
	g.mu.Lock()
	last := g.last[msisdn]
	g.last[msisdn] = own
	g.mu.Unlock()
	c.Finished = func() {
		close(own.finished)
		g.mu.Lock()
		defer g.mu.Unlock()
		if g.last[msisdn] == own {
			delete(g.last, msisdn)
		}
	}
	if last != nil && last.incoming.Err() != nil {
		select {
		case <-last.finished:
		case <-time.After(relayTime):
		}
	}
}

// relayTime is far more than passing on a REL takes.
const relayTime = 100 * time.Millisecond
