package gsmmap

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/internal/base/workers"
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
	// Screen, if set, sees each operation before its handler. An error takes the handler's place.
	Screen func(d *Dialogue, op Opcode, arg Value) error
	// Observe, if set, is told of each operation that has ended. It must not block.
	Observe func(Observation)

	Logger *slog.Logger
}

const defaultMaxHandlers = 16384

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
	cfg    Config
	tc     *tcap.Endpoint
	log    *slog.Logger
	faults tally.Faults

	handlersMu sync.Mutex // for writers
	handlers   atomic.Pointer[handlerTable]
	peers      peerVersions
	workers    workers.Pool
}

// NewEndpoint binds cfg.Address's subsystem. Until it has handlers, it refuses every dialogue.
func NewEndpoint(node *sccp.Node, cfg Config) (*Endpoint, error) {
	if cfg.Address.SSN == 0 {
		return nil, errors.New("MAP: the endpoint's address has no subsystem number")
	}
	cfg.MaxHandlers = cmp.Or(cfg.MaxHandlers, defaultMaxHandlers)
	e := &Endpoint{cfg: cfg, log: tally.Logger(cfg.Logger, "map")}
	e.handlers.Store(&handlerTable{})
	own := cfg.Address
	if own == (sccp.Address{SSN: own.SSN}) {
		own = sccp.Address{}
	}
	var err error
	e.tc, err = tcap.NewEndpoint(node, cfg.Address.SSN, tcap.HandlerFunc(e.indicate), tcap.Config{
		Address: own, MaxDialogues: cfg.MaxDialogues, IdleTimeout: cfg.IdleTimeout, AnyPeer: cfg.AnyPeer, Admit: e.admit, Logger: cfg.Logger,
	})
	if err != nil {
		return nil, err
	}
	return e, nil
}

func (e *Endpoint) admit(begin *sccp.Unitdata) bool {
	if e.workers.Busy() >= e.cfg.MaxHandlers {
		e.faults.Add(e.log, "too_many_handlers")
		return false
	}
	return e.cfg.Admit == nil || e.cfg.Admit(begin)
}

// Close aborts the open dialogues, and waits for the handlers to return.
func (e *Endpoint) Close() {
	e.tc.Close()
	e.workers.Close()
	e.workers.Wait()
}

// Stats is a snapshot of an endpoint's counters.
type Stats struct {
	TCAP   tcap.Stats
	Faults map[string]uint64 // by reason
}

// Stats returns the counters.
func (e *Endpoint) Stats() Stats { return Stats{e.tc.Stats(), e.faults.Snapshot()} }

// Handler performs an operation of any type. [Handlers] has the typed forms.
type Handler func(ctx context.Context, d *Dialogue, arg Value) (Value, error)

// handlerTable is never changed once it is in use.
type handlerTable struct {
	byOpcode map[Opcode]Handler
	contexts [len(contextByID)]bool // those in which a peer can invoke something
}

// Handle adds the handlers that are not nil to the endpoint's.
//
// A dialogue's operations are performed one after another, on a goroutine that
// may block. The context ends when the dialogue is aborted. In a dialogue that
// began here, it has the values of the context that began it.
//
// A handler fails with an [ErrorCode] or an [*Error]. If it is another error, or
// one that the operation cannot report, the peer gets systemFailure, or an abort
// where even that is not allowed. A nil result is an empty one.
//
// A dialogue that the peer began ends with the last answer, unless a handler calls [Dialogue.KeepOpen].
func (e *Endpoint) Handle(h Handlers) { e.changeHandlers(h.addTo) }

// HandleOperation is [Endpoint.Handle] for an operation that is known only at run time.
func (e *Endpoint) HandleOperation(op Opcode, h Handler) {
	e.changeHandlers(func(table map[Opcode]Handler) { table[op] = h })
}

func (e *Endpoint) changeHandlers(change func(map[Opcode]Handler)) {
	e.handlersMu.Lock()
	defer e.handlersMu.Unlock()
	table := &handlerTable{byOpcode: map[Opcode]Handler{}}
	maps.Copy(table.byOpcode, e.handlers.Load().byOpcode)
	change(table.byOpcode)
	for _, def := range contextDefinitions {
		for op := range table.byOpcode {
			if slices.Contains(def.initiator, op) {
				table.contexts[def.latest>>8] = true
			}
		}
	}
	e.handlers.Store(table)
}

func withResult[A, R any, PA valuePointer[A], PR valuePointer[R]](
	table map[Opcode]Handler, op Opcode, h func(context.Context, *Dialogue, PA) (PR, error),
) {
	if h != nil {
		table[op] = func(ctx context.Context, d *Dialogue, arg Value) (Value, error) {
			typed, _ := arg.(PA)
			res, err := h(ctx, d, typed)
			return valueOf(res), err
		}
	}
}

func withoutResult[A any, PA valuePointer[A]](table map[Opcode]Handler, op Opcode, h func(context.Context, *Dialogue, PA) error) {
	if h != nil {
		table[op] = func(ctx context.Context, d *Dialogue, arg Value) (Value, error) {
			typed, _ := arg.(PA)
			return nil, h(ctx, d, typed)
		}
	}
}

func withoutArgument(table map[Opcode]Handler, op Opcode, h func(context.Context, *Dialogue) error) {
	if h != nil {
		table[op] = func(ctx context.Context, d *Dialogue, _ Value) (Value, error) { return nil, h(ctx, d) }
	}
}

// Invoke performs one operation at a peer, in a dialogue of its own. The result
// is nil if the peer sent none. The typed methods return an empty one instead.
func (e *Endpoint) Invoke(ctx context.Context, to sccp.Address, op Opcode, arg Value) (Value, error) {
	c := op.Context()
	if c != 0 && currentSyntax.operations[op] == nil {
		c = c.In(1)
	}
	return e.open(ctx, to, c, nil, true).Invoke(ctx, op, arg)
}

func resultAs[R any, P valuePointer[R]](res Value, err error) (P, error) {
	if err != nil {
		return nil, err
	}
	if typed, ok := res.(P); ok {
		return typed, nil
	}
	return new(R), nil
}

func noResult(_ Value, err error) error { return err }
