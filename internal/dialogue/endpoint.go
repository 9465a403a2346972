// Package dialogue is the machinery that every user of TCAP needs: a dialogue's
// states, the operations that await an answer, those that wait to be performed,
// their handlers, and the limits on them all.
//
// A protocol puts an [Endpoint], a [Dialogue] and a [Request] inside its own
// exported types, and makes its decisions as the dialogue's [User].
package dialogue

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"strings"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/base/overload"
	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/internal/base/workers"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

const defaultMaxHandlers = 16384

// Protocol is what a protocol calls itself and its failures.
type Protocol struct {
	Name                 string
	ErrTimeout, ErrEnded error
	// Rejection returns the error for a rejected component. local says that this
	// side rejected the answer, and cause may say why.
	Rejection func(problem tcap.Problem, local bool, cause error) error
	// Urgent reports whether a context's dialogues are part of work that has been admitted elsewhere.
	Urgent func(context asn1.OID) bool
}

// Config has the settings that the protocols' own have in common.
type Config struct {
	Address      sccp.Address
	MaxDialogues int
	IdleTimeout  time.Duration
	AnyPeer      bool
	Admit        func(begin *sccp.Unitdata) bool
	MaxHandlers  int
	MaxWait      time.Duration
	Backlog      func() time.Duration
	Logger       *slog.Logger
}

// Endpoint runs the dialogues of one SCCP subsystem.
type Endpoint struct {
	protocol *Protocol
	cfg      Config
	respond  func() (*Dialogue, User)
	node     *sccp.Node
	tc       *tcap.Endpoint
	log      *slog.Logger
	faults   tally.Faults
	workers  workers.Pool
}

// Bind binds the subsystem. respond returns an empty dialogue for each Begin, and may be called at once.
func (e *Endpoint) Bind(node *sccp.Node, p *Protocol, cfg Config, respond func() (*Dialogue, User)) (err error) {
	if cfg.Address.SSN == 0 {
		return errors.New(p.Name + ": the endpoint's address has no subsystem number")
	}
	cfg.MaxHandlers = cmp.Or(cfg.MaxHandlers, defaultMaxHandlers)
	e.protocol, e.cfg, e.respond, e.log = p, cfg, respond, tally.Logger(cfg.Logger, strings.ToLower(p.Name))
	e.node = node
	own := cfg.Address
	if own == (sccp.Address{SSN: own.SSN}) {
		own = sccp.Address{}
	}
	e.tc, err = tcap.NewEndpoint(node, cfg.Address.SSN, tcap.HandlerFunc(e.indicate), tcap.Config{
		Address: own, MaxDialogues: cfg.MaxDialogues, IdleTimeout: cfg.IdleTimeout, AnyPeer: cfg.AnyPeer, Admit: e.admit, Logger: cfg.Logger,
		MaxWait: cfg.MaxWait, Backlog: e.backlog, Urgent: p.Urgent,
	})
	return err
}

func (e *Endpoint) backlog() time.Duration {
	if e.cfg.Backlog == nil {
		return e.workers.Waited()
	}
	return e.workers.Waited() + e.cfg.Backlog()
}

type admittedKey struct{}

// admitted is the context of the handlers of a peer's dialogue. A dialogue that one of them opens is urgent.
var admitted = context.WithValue(context.Background(), admittedKey{}, true)

type permittedKey struct{}

// Permitted returns the context for a dialogue about which [sccp.Node.Permit] has been asked already.
func Permitted(ctx context.Context) context.Context {
	return context.WithValue(ctx, permittedKey{}, true)
}

// permit asks SCCP whether a dialogue may begin.
func (e *Endpoint) permit(d *Dialogue, to sccp.Address, context asn1.OID) error {
	if d.Base.Value(permittedKey{}) != nil {
		return nil
	}
	if d.TC != nil || d.Base.Value(admittedKey{}) != nil || e.protocol.Urgent(context) {
		return e.node.Permit(to, sccp.Importance(overload.Urgent))
	}
	return e.node.Permit(to, sccp.DefaultImportance)
}

func (e *Endpoint) admit(begin *sccp.Unitdata) bool {
	if e.workers.Busy() >= e.cfg.MaxHandlers {
		e.faults.Add(e.log, "too_many_handlers")
		return false
	}
	return e.cfg.Admit == nil || e.cfg.Admit(begin)
}

// Initiate makes the empty d a dialogue that begins here. ctx gives its values to the handlers.
func (e *Endpoint) Initiate(ctx context.Context, d *Dialogue, u User) {
	d.ep, d.user, d.Base, d.Initiator = e, u, ctx, true
	d.Requests = d.requestRoom[:0]
}

// Close aborts the open dialogues, and waits for the handlers to return.
func (e *Endpoint) Close() {
	e.tc.Close()
	e.workers.Close()
	e.workers.Wait()
}

// Stats returns TCAP's counters, and the faults by reason.
func (e *Endpoint) Stats() (tcap.Stats, map[string]uint64) { return e.tc.Stats(), e.faults.Snapshot() }

// Fault counts and logs a fault in an application context. err may be nil.
func (e *Endpoint) Fault(reason string, context slog.Value, err error) {
	attrs := []slog.Attr{{Key: "context", Value: context}}
	if err != nil {
		attrs = append(attrs, tally.Err(err))
	}
	e.faults.Add(e.log, reason, attrs...)
}
