package cap

import (
	"cmp"
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

const (
	// defaultIdleTimeout outlasts the longest period that ApplyCharging can grant, which is a day.
	defaultIdleTimeout = 25 * time.Hour
	// openingTimeout is the idle time-out until both sides have sent.
	openingTimeout = time.Minute
)

// Config sets up an Endpoint. Zero fields mean the defaults.
type Config struct {
	// Address is the endpoint's own. It must have an SSN, and should have a global
	// title: peers answer to it, and a dialogue stays with the node that has it.
	Address sccp.Address
	// MaxPhase is the highest phase to accept. The default is 4.
	MaxPhase Phase
	// Timers replaces operations' timers, which are the top of their ranges in TS 29.078.
	Timers map[Opcode]time.Duration
	// IdleTimeout aborts a dialogue that has been silent for that long, as one is whose peer has
	// forgotten it. The default is 25 hours. Until the Begin is answered, it is at most a minute.
	IdleTimeout time.Duration
	// MaxDialogues, AnyPeer and Admit are as in [tcap.Config].
	MaxDialogues int
	AnyPeer      bool
	Admit        func(begin *sccp.Unitdata) bool
	// MaxHandlers bounds the handlers that run at once, by default to 16,384. While that many
	// do, new dialogues are aborted for resource limitation, and the open ones go on.
	MaxHandlers int
	// MaxWait is as in [tcap.Config], and counts the wait for a handler too.
	MaxWait time.Duration
	// Screen, if set, sees each operation of the peer's before the program does. An error is its answer.
	Screen func(d *Dialogue, op Opcode, arg Value) error
	// Observe, if set, is told of each operation that has ended. It must not block, nor call a dialogue.
	Observe func(Observation)

	Logger *slog.Logger
}

// Observation is an operation that has ended. One of ours that reports only
// failure ends with that, with its timer, or with the dialogue.
type Observation struct {
	Operation Opcode
	Argument  Value
	// Performed says that the peer invoked it.
	Performed bool
	// Duration is zero for an operation whose end nothing marks.
	Duration time.Duration
	Err      error
}

// Endpoint is the CAP of one SCCP subsystem. It is safe for concurrent use.
type Endpoint struct {
	cfg      Config
	core     dialogue.Endpoint
	handlers dialogue.Handlers[*Dialogue]
	failed   atomic.Pointer[func(context.Context, *Dialogue, Opcode, error)]
	ended    atomic.Pointer[func(*Dialogue, error)]
}

// NewEndpoint binds cfg.Address's subsystem. It accepts the dialogues whose first operation it has a handler for.
func NewEndpoint(node *sccp.Node, cfg Config) (*Endpoint, error) {
	cfg.IdleTimeout, cfg.MaxPhase = cmp.Or(cfg.IdleTimeout, defaultIdleTimeout), cmp.Or(cfg.MaxPhase, latestPhase)
	e := &Endpoint{cfg: cfg}
	shared := dialogue.Config{
		Address: cfg.Address, IdleTimeout: min(cfg.IdleTimeout, openingTimeout), MaxDialogues: cfg.MaxDialogues,
		MaxHandlers: cfg.MaxHandlers, MaxWait: cfg.MaxWait, AnyPeer: cfg.AnyPeer, Admit: cfg.Admit, Logger: cfg.Logger,
	}
	if err := e.core.Bind(node, &protocol, shared, e.respond); err != nil {
		return nil, err
	}
	return e, nil
}

func (e *Endpoint) respond() (*dialogue.Dialogue, dialogue.User) {
	d := &Dialogue{ep: e, handled: true}
	return &d.core, provider{d}
}

// Close aborts the open dialogues, and waits for the handlers to return.
func (e *Endpoint) Close() { e.core.Close() }

// Stats is a snapshot of an endpoint's counters.
type Stats = gsmmap.Stats

// Stats returns the counters.
func (e *Endpoint) Stats() (s Stats) {
	s.TCAP, s.Faults = e.core.Stats()
	return s
}

func (e *Endpoint) observe(o Observation) {
	if e.cfg.Observe != nil {
		e.cfg.Observe(o)
	}
}

// Handler performs an operation of any type. [Handlers] has the typed forms.
type Handler func(ctx context.Context, d *Dialogue, arg Value) (Value, error)

// Handle adds the handlers that are not nil to the endpoint's. They take the events
// of the dialogues that peers begin, until [Dialogue.OnReady] is called for one.
//
// A dialogue's handlers run one after another, on a goroutine that may block. What they queue
// is sent when no event is left. A handler may also take the later events itself, with
// [Dialogue.Receive]. The context ends with the dialogue, but 10 s later if the peer's End comes
// while there is work to do. A handler's error is sent as by [Event.Fail], and an operation
// that has no handler is rejected. Without a handler, ActivityTest is answered at once in every dialogue.
//
// The dialogue stays open until a side ends it, as with [Dialogue.Close].
func (e *Endpoint) Handle(h Handlers) {
	e.handlers.Change(h.addTo)
	if h.Failed != nil {
		e.failed.Store(&h.Failed)
	}
	if h.Ended != nil {
		e.ended.Store(&h.Ended)
	}
}

// HandleOperation is [Endpoint.Handle] for an operation that is known only at run time. A nil handler removes one.
func (e *Endpoint) HandleOperation(op Opcode, h Handler) {
	var general dialogue.Handler[*Dialogue]
	if h != nil {
		general = func(ctx context.Context, d *Dialogue, arg codec.Value) (codec.Value, error) { return h(ctx, d, arg) }
	}
	e.handlers.Change(func(table *dialogue.Table[*Dialogue]) { table.Set(int32(op), general) })
}
