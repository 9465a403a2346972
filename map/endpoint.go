package gsmmap

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// Config sets up an Endpoint. Zero fields mean the defaults.
type Config struct {
	// Address is the endpoint's own. It must have an SSN, and should have a global
	// title: peers answer to it, and a dialogue stays with the node that has it.
	Address sccp.Address
	// MaxVersion is the highest version to propose or accept. The default is each context's
	// latest. A context that has no version so low is proposed in its first, and is not accepted.
	MaxVersion Version
	// Timers replaces operations' timers, which are the top of their ranges in TS 29.002 17.1.2.
	Timers map[Opcode]time.Duration
	// MaxDialogues, IdleTimeout, AnyPeer and Admit are as in [tcap.Config].
	MaxDialogues int
	IdleTimeout  time.Duration
	AnyPeer      bool
	Admit        func(begin *sccp.Unitdata) bool
	// MaxHandlers bounds the handlers that run at once, by default to 16,384. While that many
	// do, new dialogues are aborted for resource limitation, and the open ones go on.
	MaxHandlers int
	// MaxWait is as in [tcap.Config], and counts the wait for a handler too. Backlog, if set,
	// adds how long handlers now wait for something of the program's, such as a database.
	MaxWait time.Duration
	Backlog func() time.Duration
	// Inline lists the operations whose handlers never block, and so may run on the link's goroutine,
	// which is faster. Screen must not block for them either. Close does not wait for such a handler.
	Inline []Opcode
	// Screen, if set, sees each operation before its handler. An error takes the handler's place.
	Screen func(d *Dialogue, op Opcode, arg Value) error
	// Observe, if set, is told of each operation that has ended. It must not block.
	Observe func(Observation)

	Logger *slog.Logger
}

// Observation is an operation that has ended.
type Observation struct {
	Operation Opcode
	Argument  Value
	// Performed says that the peer invoked it.
	Performed bool
	Duration  time.Duration
	Err       error
}

// Endpoint is the MAP provider of one SCCP subsystem (TS 29.002 clause 15). It is safe for concurrent use.
type Endpoint struct {
	cfg      Config
	core     dialogue.Endpoint
	handlers dialogue.Handlers[*Dialogue]
	peers    peerVersions
}

// NewEndpoint binds cfg.Address's subsystem. Until it has handlers, it refuses every dialogue.
func NewEndpoint(node *sccp.Node, cfg Config) (*Endpoint, error) {
	e := &Endpoint{cfg: cfg}
	err := e.core.Bind(node, &protocol, dialogue.Config{
		Address: cfg.Address, MaxDialogues: cfg.MaxDialogues, IdleTimeout: cfg.IdleTimeout, AnyPeer: cfg.AnyPeer,
		Admit: cfg.Admit, MaxHandlers: cfg.MaxHandlers, MaxWait: cfg.MaxWait, Backlog: cfg.Backlog, Logger: cfg.Logger,
	}, func() (*dialogue.Dialogue, dialogue.User) {
		d := &Dialogue{ep: e}
		return &d.core, provider{d}
	})
	if err != nil {
		return nil, err
	}
	return e, nil
}

// Close aborts the open dialogues, and waits for the handlers to return.
func (e *Endpoint) Close() { e.core.Close() }

// Stats is a snapshot of an endpoint's counters.
type Stats struct {
	TCAP   tcap.Stats
	Faults map[string]uint64 // by reason
}

// Stats returns the counters.
func (e *Endpoint) Stats() (s Stats) {
	s.TCAP, s.Faults = e.core.Stats()
	return s
}

// Handler performs an operation of any type. [Handlers] has the typed forms.
type Handler func(ctx context.Context, d *Dialogue, arg Value) (Value, error)

// Handle adds the handlers that are not nil to the endpoint's.
//
// A dialogue's operations are performed one after another, on a goroutine that
// may block, unless [Config.Inline] lists them. The context ends when the dialogue is aborted. In a dialogue that
// began here, it has the values of the context that began it.
//
// A handler fails with an [ErrorCode] or an [*Error]. If it is another error, or
// one that the operation cannot report, the peer gets systemFailure, or an abort
// where even that is not allowed. A nil result is an empty one.
//
// A dialogue that the peer began ends with the last answer, unless a handler calls [Dialogue.KeepOpen].
//
// Two things are done for short messages. A dialogue stays open after the result of an
// MTForwardSM that has moreMessagesToSend. And an InformServiceCentre that the handler of
// SendRoutingInfoForSM invokes goes behind that handler's result or error, in the same message.
func (e *Endpoint) Handle(h Handlers) { e.handlers.Change(h.addTo) }

// HandleOperation is [Endpoint.Handle] for an operation that is known only at run time.
func (e *Endpoint) HandleOperation(op Opcode, h Handler) {
	e.handlers.Change(func(table *dialogue.Table[*Dialogue]) {
		table.Set(int32(op), func(ctx context.Context, d *Dialogue, arg codec.Value) (codec.Value, error) {
			if h == nil {
				return nil, dialogue.ErrNoHandler
			}
			return h(ctx, d, arg)
		})
	})
}

// serves reports whether a peer can invoke something in a context.
func (e *Endpoint) serves(c Context) bool {
	return slices.ContainsFunc(c.definition().initiator, func(op Opcode) bool { return e.handlers.Get(int32(op)) != nil })
}

// Invoke performs one operation at a peer, in a dialogue of its own. The result
// is nil if the peer sent none. The typed methods return an empty one instead.
func (e *Endpoint) Invoke(ctx context.Context, to sccp.Address, op Opcode, arg Value) (Value, error) {
	s := new(single)
	s.open(ctx, e, to, op, arg).add(&s.request.core)
	return s.request.Wait(ctx)
}

func noResult(_ Value, err error) error { return err }
