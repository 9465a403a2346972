package isup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/mapgw/mapgw/internal/base/overload"
	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/internal/base/workers"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Errors that the methods of [Exchange] and [Call] wrap.
var (
	ErrClosed       = errors.New("the exchange is shut down")
	ErrUnknownTrunk = errors.New("unknown trunk")
	ErrWrongState   = errors.New("not allowed in the call's state")
)

// Exchange is the ISUP of one signalling point. It is safe for concurrent use.
type Exchange struct {
	network  mtp3.Service
	handler  Handler
	maxCalls int64
	transit  bool
	timers   Timers
	log      *slog.Logger
	faults   tally.Faults

	maxWait   overload.Limit
	urgent    func(*Message) bool
	linkLag   atomic.Int64 // the last message's wait
	congested overload.Throttles[mtp3.PointCode]

	// These do not change after NewExchange.
	peers  map[mtp3.PointCode]*peer
	trunks []*trunk
	byName map[string]*trunk

	workers  workers.Pool
	handlers atomic.Int64
	work     atomic.Int64 // handlers and calls: what Shutdown waits for
	draining atomic.Bool
	drained  chan struct{}
	onDrain  sync.Once
	onClose  sync.Once
}

// NewExchange binds an exchange to the network. Each trunk is reset as soon as
// its peer is reachable, and carries outgoing calls once that is acknowledged.
func NewExchange(network mtp3.Service, cfg Config) (*Exchange, error) {
	if err := cfg.Check(network.PointCode()); err != nil {
		return nil, err
	}
	if err := cfg.Timers.fill(); err != nil {
		return nil, err
	}
	x := &Exchange{
		network: network, handler: cfg.Handler, maxCalls: int64(cmp.Or(cfg.MaxCalls, defaultMaxCalls)),
		maxWait: overload.Limit(cfg.MaxWait), urgent: cfg.Urgent,
		transit: cfg.Transit, timers: cfg.Timers, log: tally.Logger(cfg.Logger, "isup"),
		peers: map[mtp3.PointCode]*peer{}, byName: map[string]*trunk{}, drained: make(chan struct{}),
	}
	for _, tc := range cfg.Trunks {
		if x.peers[tc.Peer] == nil {
			x.peers[tc.Peer] = &peer{x: x, pc: tc.Peer}
		}
		t := newTrunk(x.peers[tc.Peer], tc)
		x.trunks, x.byName[t.name] = append(x.trunks, t), t
	}
	// No message is handled before the start-up reset, and no answer to it is missed.
	for _, p := range x.peers {
		p.mu.Lock()
	}
	network.Bind(mtp3.ISUP, (*user)(x))
	for i, t := range x.trunks {
		if !t.noReset {
			t.peer.reset(t.circuits)
		}
		if interval := cfg.Trunks[i].Audit; interval > 0 {
			t.startAudit(interval)
		}
	}
	for _, p := range x.peers {
		p.unlock()
	}
	return x, nil
}

func (x *Exchange) trunk(name string) (*trunk, error) {
	if t := x.byName[name]; t != nil {
		return t, nil
	}
	return nil, fmt.Errorf("%w %q", ErrUnknownTrunk, name)
}

// Setup seizes a circuit of the trunk and sends a copy of iam on it. It does not
// wait. The caller must see the call to its REL, or release it. A handler
// uses [Call.Setup] instead.
//
// The error is a [*ReleaseError] with the cause to pass back: 34 if no circuit
// is free, 38 if the peer is unreachable, 42 if it or the link is congested, 3 if
// there is no such trunk, 41 once shutdown has begun, and 95 if iam cannot be encoded.
func (x *Exchange) Setup(trunk string, iam *Message) (*Call, error) {
	return x.setup(trunk, iam, false)
}

func (x *Exchange) setup(trunk string, iam *Message, onward bool) (*Call, error) {
	t, err := x.trunk(trunk)
	if err != nil {
		return nil, &ReleaseError{Cause: CauseNoRoute, Err: err}
	}
	if iam.Type != IAM {
		return nil, &ReleaseError{Cause: CauseInvalidMessage, Err: fmt.Errorf("a call starts with IAM, not %v", iam.Type)}
	}
	if !t.peer.permits(iam) {
		return nil, errHeldBack
	}
	call := newCall(t, iam.Clone())
	call.sent = []*Message{call.iam}
	t.peer.mu.Lock()
	defer t.peer.unlock()
	// While draining, a call that came in earlier may still need its onward leg.
	if t.peer.closed || x.draining.Load() && !onward {
		return nil, &ReleaseError{Cause: CauseTemporaryFailure, Err: ErrClosed}
	}
	if err := call.attempt(); err != nil {
		t.refused++
		return nil, err
	}
	call.iam.CIC = call.cic
	t.callsOut++
	x.work.Add(1)
	return call, nil
}

// finish ends one unit of work.
func (x *Exchange) finish() {
	if x.work.Add(-1) == 0 && x.draining.Load() {
		x.onDrain.Do(func() { close(x.drained) })
	}
}

// Shutdown refuses new calls with cause 41, waits until every call has ended and
// every handler has returned, and closes the exchange. If ctx ends first, it
// closes the exchange at once and returns the context's error.
func (x *Exchange) Shutdown(ctx context.Context) error {
	defer x.Close()
	x.work.Add(1)
	x.draining.Store(true)
	for _, p := range x.peers {
		p.mu.Lock() // lets a call that is being admitted be counted
		p.unlock()
	}
	x.finish()
	if x.work.Load() == 0 {
		return nil
	}
	select {
	case <-x.drained:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Close releases every call with cause 41 and leaves the network. It does not
// wait for the handlers to return; a later [Exchange.Shutdown] does.
func (x *Exchange) Close() error {
	x.onClose.Do(func() {
		for _, p := range x.peers {
			p.close()
		}
		for _, t := range x.trunks {
			if t.audit != nil {
				t.audit.Stop()
			}
		}
		x.network.Bind(mtp3.ISUP, nil)
		x.workers.Close()
	})
	return nil
}

// user is the exchange as the network sees it.
type user Exchange

func (u *user) Transfer(msu mtp3.Message) {
	from := slog.Uint64("peer", uint64(msu.OPC))
	p := u.peers[msu.OPC]
	if p == nil {
		u.faults.Add(u.log, "no_trunk_to_peer", from)
		return
	}
	m, err := Parse(msu.Data)
	if err != nil {
		u.faults.Add(u.log, "malformed", from, tally.Err(err)) // discarded, as Q.764 2.9.5 says
		return
	}
	if u.linkLag.Load() != int64(msu.Waited) {
		u.linkLag.Store(int64(msu.Waited))
	}
	if m.Type == REL {
		p.heed(m)
	}
	p.locked(func() { p.receive(m) })
}

func (u *user) Pause(r mtp3.Range) {
	for pc, p := range u.peers {
		if r.Contains(pc) {
			p.locked(p.pause)
		}
	}
}

func (u *user) Resume(r mtp3.Range) {
	for pc, p := range u.peers {
		if r.Contains(pc) {
			p.locked(p.resume)
		}
	}
}

func (u *user) Status(pc mtp3.PointCode, cause mtp3.StatusCause) {
	switch p := u.peers[pc]; {
	case p == nil:
	case cause == mtp3.Congested:
		p.congested(overload.Strained)
	default:
		p.locked(p.userPartUnavailable)
	}
}
