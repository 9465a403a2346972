package tcap

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// Errors of an endpoint and its dialogues. Sending can also fail with an [*sccp.RouteError].
var (
	ErrClosed           = errors.New("tcap: the endpoint is closed")
	ErrTooManyDialogues = errors.New("tcap: too many dialogues are open")
	ErrEnded            = errors.New("tcap: the dialogue has ended")
	ErrState            = errors.New("tcap: the request does not suit the dialogue's state")
	ErrNoInvokeID       = errors.New("tcap: all 256 invoke ids are in use")
)

const (
	defaultMaxDialogues  = 250_000
	defaultIdleTimeout   = time.Minute
	defaultInvokeTimeout = 30 * time.Second
)

// Config sets up an [Endpoint]. Zero fields mean the defaults.
type Config struct {
	// Address is the own address of each dialogue; without an SSN it gets the
	// endpoint's. By default a dialogue begins from the node's point code, and
	// answers from the address that was called.
	Address sccp.Address
	// MaxDialogues bounds the open dialogues. The default is 250,000.
	MaxDialogues int
	// IdleTimeout ends a dialogue that has had no message for that long, and
	// waits for no operation of its own. The default is one minute.
	IdleTimeout time.Duration
	// InvokeTimeout is the timer of an [Invocation] that has none. The default is 30 s.
	InvokeTimeout time.Duration
	// AnyPeer accepts a dialogue's messages from any address. Without it, all
	// but the first answer to a Begin must come from the peer's.
	AnyPeer bool
	// Admit, if set, is asked about each Begin before any work is done for it. One
	// that it turns down is aborted for resource limitation. It must not block, nor keep begin.
	Admit func(begin *sccp.Unitdata) bool
	// MaxWait, if set, is how long a Begin may have waited. One that has waited longer
	// is aborted for resource limitation, and from half of it the senders get SSCs.
	MaxWait time.Duration
	// Backlog, if set, returns how long a new dialogue's work would wait in the user's own queues.
	Backlog func() time.Duration
	// Urgent, if set, names the contexts that may wait three times as long, as an XUDT of high importance may.
	Urgent func(context asn1.OID) bool
	// OmitVersion leaves protocol-version out of dialogue portions.
	OmitVersion bool

	Logger *slog.Logger
}

// Endpoint is the TCAP of one SCCP subsystem. It is safe for concurrent use.
type Endpoint struct {
	cfg     Config
	handler Handler
	ssn     sccp.SSN
	version Version
	epoch   time.Time
	log     *slog.Logger
	faults  tally.Faults

	// bound holds back a message that arrives before subsystem is set.
	bound     sync.WaitGroup
	subsystem *sccp.Subsystem

	closed     atomic.Bool
	shards     [shardCount]shard
	buffers    sync.Pool // of *[]byte
	receptions sync.Pool // of *reception

	open                                 atomic.Int64
	initiated, responded, sent, received atomic.Uint64
}

// NewEndpoint binds a subsystem number. h may be called before it returns.
func NewEndpoint(node *sccp.Node, ssn sccp.SSN, h Handler, cfg Config) (*Endpoint, error) {
	switch {
	case h == nil:
		return nil, errors.New("tcap: an endpoint needs a handler")
	case cfg.MaxDialogues < 0 || cfg.IdleTimeout < 0 || cfg.InvokeTimeout < 0:
		return nil, errors.New("tcap: a limit or timer is negative")
	}
	cfg.MaxDialogues = cmp.Or(cfg.MaxDialogues, defaultMaxDialogues)
	cfg.IdleTimeout = cmp.Or(cfg.IdleTimeout, defaultIdleTimeout)
	cfg.InvokeTimeout = cmp.Or(cfg.InvokeTimeout, defaultInvokeTimeout)
	e := &Endpoint{cfg: cfg, handler: h, ssn: ssn, version: Version1, epoch: time.Now(), log: tally.Logger(cfg.Logger, "tcap")}
	e.cfg.Address = e.own(cfg.Address)
	if cfg.OmitVersion {
		e.version = DefaultVersion
	}
	e.buffers.New = func() any { return new([]byte) }
	e.receptions.New = func() any { return new(reception) }
	for i := range e.shards {
		e.shards[i].init(e)
	}
	e.bound.Add(1)
	defer e.bound.Done()
	var err error
	if e.subsystem, err = node.Bind(ssn, (*sccpUser)(e)); err != nil {
		return nil, err
	}
	return e, nil
}

// own completes an own address. The zero address stays, for SCCP to fill in.
func (e *Endpoint) own(a sccp.Address) sccp.Address {
	if a != (sccp.Address{}) && a.SSN == 0 && !a.ZeroSSN {
		a.SSN = e.ssn
	}
	return a
}

// NewDialogue returns an idle dialogue with a peer, to queue components on and
// begin. Without a context it has no dialogue portion, as in MAP version 1.
// To spare a congested peer, ask [sccp.Node.Permit] first.
func (e *Endpoint) NewDialogue(peer sccp.Address, context asn1.OID) (*Dialogue, error) {
	d := e.newDialogue(Idle, context)
	d.peer, d.address = peer, e.cfg.Address
	if err := e.register(d); err != nil {
		return nil, err
	}
	e.initiated.Add(1)
	return d, nil
}

func (e *Endpoint) newDialogue(state State, context asn1.OID) *Dialogue {
	d := &Dialogue{endpoint: e, state: state, nextInvokeID: 1, idleTimeout: e.cfg.IdleTimeout, lastActive: e.now()}
	d.invokes = d.invokeRoom[:0]
	if n := len(context); n > 0 {
		d.context = append(d.contextRoom[:0], context...)[:n:n]
	}
	return d
}

// Close aborts the open dialogues, indicates [EventClosed] for each, and frees
// the subsystem number. A dialogue whose handler is running gets its indication
// when the handler returns, which may be after Close does.
func (e *Endpoint) Close() {
	if e.closed.Swap(true) {
		return
	}
	e.bound.Wait()
	for i := range e.shards {
		for _, d := range e.shards[i].close() {
			d.mu.Lock()
			d.closing = d.state != Ended
			d.abandon()
			d.mu.Unlock()
			if d.turn.TryLock() {
				d.endTurn()
			}
		}
	}
	e.subsystem.Close()
}

// Stats is a snapshot of an endpoint's counters.
type Stats struct {
	Open                 int               // dialogues
	Initiated, Responded uint64            // dialogues that began here, and at a peer
	Sent, Received       uint64            // messages
	Faults               map[string]uint64 // by reason
}

// Stats returns the counters.
func (e *Endpoint) Stats() Stats {
	return Stats{
		Open: int(e.open.Load()), Initiated: e.initiated.Load(), Responded: e.responded.Load(),
		Sent: e.sent.Load(), Received: e.received.Load(), Faults: e.faults.Snapshot(),
	}
}

func (e *Endpoint) fault(reason string, opc mtp3.PointCode, err error) {
	e.faults.Add(e.log, reason, slog.Uint64("peer", uint64(opc)), tally.Err(err))
}

// transmit sends m, followed by encoded components, between the addresses in u.
func (e *Endpoint) transmit(m *Message, components asn1.Raw, u *sccp.Unitdata) (err error) {
	buf := e.buffers.Get().(*[]byte)
	defer e.buffers.Put(buf)
	if *buf, err = m.append((*buf)[:0], components); err != nil {
		return err
	}
	// Only a message with our id can be traced to its dialogue when it comes back.
	u.Data, u.Class, u.ReturnOnError = *buf, sccp.Class1, m.Type.hasOTID()
	if m.Type.hasDTID() {
		err = e.subsystem.Answer(*u)
	} else {
		err = e.subsystem.Send(*u)
	}
	if err != nil {
		return fmt.Errorf("tcap: %s: %w", m.Type, err)
	}
	e.sent.Add(1)
	return nil
}
