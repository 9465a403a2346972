package smsc

import (
	"context"
	"slices"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sms"
)

const (
	// maxWorkers bounds the recipients that are being delivered to at once.
	maxWorkers = 256
	// maxBatch bounds the messages of one attempt, so that others get their turn.
	maxBatch = 32
	// A failure of the network's is retried after firstPause. Either kind of wait doubles up to longestPause.
	firstPause   = time.Second
	longestPause = time.Hour
)

// mailbox is one recipient's messages, in order. One worker at a time serves it.
type mailbox struct {
	number   gsmmap.Address
	alias    gsmmap.Address // MSIsdn-Alert, if the HLR has named one
	messages []*message

	active bool // it is with a worker, or waits for one
	// prompted says that a new message or an alert calls for an attempt, whatever retryAt says.
	prompted bool
	retryAt  time.Time
	failures int
	timer    *time.Timer
}

func (b *mailbox) stopTimer() {
	if b.timer != nil {
		b.timer.Stop()
	}
}

// The caller of the methods down to wake holds c.mu.

func (c *SMSC) mailbox(number gsmmap.Address) *mailbox {
	if c.mailboxes[number] == nil {
		c.mailboxes[number] = &mailbox{number: number}
	}
	return c.mailboxes[number]
}

// enqueue returns the message's mailbox, which has yet to be woken.
func (c *SMSC) enqueue(m *message) *mailbox {
	box := c.mailbox(m.recipient)
	box.messages, box.prompted = append(box.messages, m), true
	return box
}

func (c *SMSC) setAlias(box *mailbox, alias gsmmap.Address) {
	if c.aliases[box.alias] = slices.DeleteFunc(c.aliases[box.alias], func(b *mailbox) bool { return b == box }); len(c.aliases[box.alias]) == 0 {
		delete(c.aliases, box.alias)
	}
	if box.alias = alias; !alias.IsZero() {
		c.aliases[alias] = append(c.aliases[alias], box)
	}
}

func (c *SMSC) wake(box *mailbox) {
	if box.active || len(box.messages) == 0 || c.life.Err() != nil {
		return
	}
	box.stopTimer()
	box.active, c.ready = true, append(c.ready, box)
	if c.workers < maxWorkers {
		c.workers++
		c.running.Go(c.work)
	}
}

// wakeAfter waits for the end of the dialogue that has called for an attempt, so that the attempt does not overtake its answer.
func (c *SMSC) wakeAfter(dialogue context.Context, box *mailbox) {
	context.AfterFunc(dialogue, func() { c.wakeLocking(box) })
}

func (c *SMSC) wakeLocking(box *mailbox) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.wake(box)
}

// alertServiceCentre takes the HLR's word that a subscriber can be reached again (TS 29.002 23.4.5).
func (c *SMSC) alertServiceCentre(ctx context.Context, _ *gsmmap.Dialogue, arg *gsmmap.AlertServiceCentreArg) error {
	number := c.number(arg.MSISDN)
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, box := range append(slices.Clip(c.aliases[number]), c.mailboxes[number]) {
		if box != nil {
			box.failures, box.prompted = 0, true
			c.wakeAfter(ctx, box)
		}
	}
	return nil
}

func (c *SMSC) work() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.ready) > 0 && c.life.Err() == nil {
		box := c.ready[0]
		c.ready[0], c.ready = nil, c.ready[1:]
		c.serve(box)
		c.schedule(box)
	}
	c.workers--
}

// serve discards what has expired, and makes an attempt if one is due. It unlocks c.mu meanwhile.
func (c *SMSC) serve(box *mailbox) {
	now := time.Now()
	// Only a retry on the timer goes against the HLR's flags, which may be stale.
	a := &attempt{SMSC: c, box: box, priority: !box.prompted}
	due := box.prompted || !now.Before(box.retryAt)
	var stale []*message
	for _, m := range box.messages {
		if !now.Before(m.expires) {
			stale = append(stale, m)
		} else if due && len(a.batch) < maxBatch {
			a.batch = append(a.batch, m)
		}
	}
	box.prompted = false

	c.mu.Unlock()
	for _, m := range stale {
		c.finish(box, m, expired, sms.StatusExpired)
	}
	var err error
	if a.batch != nil {
		err = a.run(c.life)
	}
	c.mu.Lock()

	switch {
	case !due:
	case err == nil:
		box.failures, box.retryAt, box.prompted = 0, time.Time{}, true
	default:
		pause := firstPause
		if _, absent := deliveryOutcome(err); absent {
			pause = c.cfg.RetryTime
		} else if c.life.Err() == nil {
			c.fault("delivery_delayed", err)
		}
		box.retryAt = time.Now().Add(max(pause, min(min(pause, longestPause)<<min(box.failures, 16), longestPause)))
		box.failures++
	}
	if alias := c.number(a.informed.StoredMSISDN); !alias.IsZero() {
		c.setAlias(box, alias)
	}
}

// schedule has a mailbox served again when it next needs to be.
func (c *SMSC) schedule(box *mailbox) {
	switch box.active = false; {
	case len(box.messages) == 0:
		c.setAlias(box, gsmmap.Address{})
		delete(c.mailboxes, box.number)
	case box.prompted:
		c.wake(box)
	case c.life.Err() == nil:
		next := box.retryAt
		for _, m := range box.messages {
			if m.expires.Before(next) {
				next = m.expires
			}
		}
		box.timer = time.AfterFunc(time.Until(next), func() { c.wakeLocking(box) })
	}
}

// finish takes a message out of the queue. Its status report takes its place, so that the queue cannot grow by it.
func (c *SMSC) finish(box *mailbox, m *message, o outcome, status sms.Status) {
	report := m.report(status, c.cfg.Validity)
	if err := c.store.replace(m, report); err != nil {
		c.fault("store_failed", err) // a restart will bring the message back
		if report != nil {
			report.id = 0
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if i := slices.Index(box.messages, m); i == 0 {
		box.messages[0], box.messages = nil, box.messages[1:]
	} else {
		box.messages = slices.Delete(box.messages, i, i+1)
	}
	if c.outcomes[o]++; report != nil {
		c.wake(c.enqueue(report))
	} else {
		c.held--
	}
}
