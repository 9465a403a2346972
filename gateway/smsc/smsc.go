// Package smsc is a short message service centre, with the interworking MSC and
// the SMS gateway MSC of TS 29.002 clause 23. It stores what handsets submit,
// and delivers it. Package gateway assembles it into a node.
package smsc

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/internal/base/tally"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Config sets up a service centre. Zero fields mean the defaults.
type Config struct {
	// Store is an SQLite file, a PostgreSQL URL, or ":memory:" for a queue that a restart loses.
	Store string `yaml:"store" required:"true"`
	// Senders are the first digits of the numbers that may submit. The default is the centre's country code.
	Senders []gsmmap.Address `yaml:"senders"`
	// MaxMessages bounds the queue. The default is 100,000.
	MaxMessages int `yaml:"max-messages" range:"1..10000000"`
	// Validity is the longest that a message is kept. The default is 72 hours.
	Validity time.Duration `yaml:"validity"`
	// RetryTime is the first wait for a subscriber who is absent. It doubles, up to an hour. The default is a minute.
	RetryTime time.Duration `yaml:"retry-time"`
}

// Options are what a node gives its service centre.
type Options struct {
	// Number is the service centre's address.
	Number   gsmmap.Address
	Dialling switching.Dialling
	// Vouch reports whether a dialogue's peer may submit for any sender, and
	// Excuse whether it may though it is not the sender's MSC.
	Vouch, Excuse func(d *gsmmap.Dialogue, op gsmmap.Opcode) bool
	Logger        *slog.Logger
}

// SMSC is a service centre on a MAP endpoint. It is safe for concurrent use.
type SMSC struct {
	cfg    Config
	opts   Options
	ep     *gsmmap.Endpoint
	store  store
	log    *slog.Logger
	faults tally.Faults

	life    context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	mu        sync.Mutex // also for the mailboxes' fields
	mailboxes map[gsmmap.Address]*mailbox
	// aliases has the mailboxes for which the HLR will alert with another number.
	aliases  map[gsmmap.Address][]*mailbox
	ready    []*mailbox
	workers  int
	held     int // with those that are on their way to the disk
	outcomes map[outcome]uint64
}

// outcome is what became of a message.
type outcome string

const (
	accepted      outcome = "accepted"
	refused       outcome = "refused"
	delivered     outcome = "delivered"
	expired       outcome = "expired"
	undeliverable outcome = "undeliverable"
)

// New opens the queue, and makes ep a service centre. What the queue holds waits for [SMSC.Resume].
func New(ctx context.Context, ep *gsmmap.Endpoint, cfg Config, o Options) (*SMSC, error) {
	cfg.MaxMessages = cmp.Or(cfg.MaxMessages, 100_000)
	cfg.Validity, cfg.RetryTime = cmp.Or(cfg.Validity, 72*time.Hour), cmp.Or(cfg.RetryTime, time.Minute)
	c := &SMSC{
		cfg: cfg, opts: o, ep: ep, log: tally.Logger(o.Logger, "smsc"),
		mailboxes: map[gsmmap.Address]*mailbox{}, aliases: map[gsmmap.Address][]*mailbox{},
		outcomes: map[outcome]uint64{accepted: 0, refused: 0, delivered: 0, expired: 0, undeliverable: 0},
	}
	stored, err := c.store.open(ctx, cfg.Store, o.Number)
	if err != nil {
		return nil, err
	}
	for _, m := range stored {
		box := c.mailbox(m.recipient)
		box.messages = append(box.messages, m)
	}
	c.held = len(stored)
	c.life, c.stop = context.WithCancel(context.Background())
	ep.Handle(gsmmap.Handlers{MOForwardSM: c.moForwardSM, AlertServiceCentre: c.alertServiceCentre, InformServiceCentre: informServiceCentre})
	return c, nil
}

// Resume tries every message that waits, as is right once the links are up.
func (c *SMSC) Resume() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, box := range c.mailboxes {
		box.prompted = true
		c.wake(box)
	}
}

// Close stops the deliveries, and closes the queue.
func (c *SMSC) Close() error {
	c.mu.Lock()
	c.stop()
	for _, box := range c.mailboxes {
		box.stopTimer()
	}
	c.mu.Unlock()
	c.running.Wait()
	return c.store.close()
}

// Stats is a snapshot of a service centre. Status reports count as messages, but are not "accepted".
type Stats struct {
	Queued int `json:"queued"`
	Limit  int `json:"limit"`
	// Outcomes counts the messages that were accepted, refused, delivered, expired or undeliverable.
	Outcomes map[string]uint64 `json:"outcomes"`
	Faults   map[string]uint64 `json:"-"` // by reason
}

// Stats returns the counters.
func (c *SMSC) Stats() Stats {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := Stats{Queued: c.held, Limit: c.cfg.MaxMessages, Outcomes: map[string]uint64{}, Faults: c.faults.Snapshot()}
	for o, n := range c.outcomes {
		s.Outcomes[string(o)] = n
	}
	return s
}

// fault logs of a MAP error only its code, since a parameter may quote a message.
func (c *SMSC) fault(reason string, err error) {
	if code, ok := errors.AsType[gsmmap.ErrorCode](err); ok {
		err = code
	}
	c.faults.Add(c.log, reason, tally.Err(err))
}
