package osmocom

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/internal/osmo/gsup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

const (
	// maxTransactions bounds those of one link.
	maxTransactions = 4096
	// firstSessionID starts a range that OsmoMSC uses neither for its own transactions nor for calls.
	firstSessionID = 0x30000000
)

var errTooMany = fmt.Errorf("the link has %d transactions already", maxTransactions)

type transactionKey struct {
	imsi gsmmap.IMSI
	id   uint32
}

// transaction is one of TS 24.080 on a GSUP link: a USSD session, or the control of a
// supplementary service. It implements relay.Party for what the daemon is asked.
type transaction struct {
	link *session
	key  transactionKey
	// life ends with the transaction. Its cause is relay.ErrReleased if the daemon ended it.
	life context.Context
	stop context.CancelCauseFunc
	// performer gets what the daemon invokes. If single is set, its first answer ends the transaction.
	performer relay.Party
	single    bool
	heard     bool // only the link's reader uses it

	mu         sync.Mutex
	next       gsup.State // of our next message; zero once the transaction has ended
	performing *tcap.Component
	lastID     tcap.InvokeID
	answer     chan tcap.Component // for the operation lastID
}

// open adds a transaction, which ends with ctx at the latest. In the state Begin it is our own, and gets its id here.
func (s *session) open(ctx context.Context, key transactionKey, state gsup.State) (*transaction, error) {
	t := &transaction{link: s, key: key, next: state}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.transactions) >= maxTransactions {
		return nil, errTooMany
	}
	if state == gsup.Begin {
		s.lastSession++
		t.key.id = firstSessionID | s.lastSession&0x0fffffff
	}
	s.transactions[t.key] = t
	t.life, t.stop = context.WithCancelCause(ctx)
	unlink := context.AfterFunc(s.life, func() { t.stop(errSessionOver) })
	context.AfterFunc(t.life, func() {
		unlink()
		_ = t.send(nil, true)
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.transactions, t.key)
	})
	return t, nil
}

// begin opens a transaction of our own. What the daemon invokes in it goes to performer, which may be nil.
func (s *session) begin(ctx context.Context, imsi gsmmap.IMSI, performer relay.Party) (*transaction, error) {
	t, err := s.open(ctx, transactionKey{imsi: imsi}, gsup.Begin)
	if err == nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.performer = performer
	}
	return t, err
}

// transact takes a message of a transaction. accept sets up one that the daemon begins.
func (s *session) transact(m *gsup.Message, accept func(*transaction)) {
	key := transactionKey{m.IMSI, m.Session.ID}
	s.mu.Lock()
	t := s.transactions[key]
	s.mu.Unlock()
	switch {
	case t != nil:
	case m.Type == m.Type.Error() || m.Session.State == gsup.End:
		return
	case m.Session.State != gsup.Begin || len(m.Facility) == 0:
		_ = s.send(m.Refusal(gsup.InvalidMandatory))
		return
	default:
		var err error
		if t, err = s.open(s.life, key, gsup.Continue); err != nil {
			s.fault("too_many_requests", err)
			_ = s.send(m.Refusal(gsup.Congestion))
			return
		}
		timer := time.AfterFunc(relay.UserTime, func() { t.stop(context.DeadlineExceeded) })
		context.AfterFunc(t.life, func() { timer.Stop() })
		accept(t)
	}
	t.receive(m)
}

// send sends a component, which may be nil in the last message. Nothing follows that.
func (t *transaction) send(c *tcap.Component, last bool) error {
	m := &gsup.Message{Type: gsup.SupplementaryService, IMSI: t.key.imsi, Class: gsup.ClassUSSD}
	if c != nil {
		if err := m.SetComponent(*c); err != nil {
			return err
		}
		if t.link.isHLR && c.Type != tcap.Invoke {
			m.Type = m.Type.Result()
		}
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	m.Session = gsup.Session{ID: t.key.id, State: t.next}
	switch {
	case t.next == 0:
		return relay.ErrReleased
	case !last:
		t.next = gsup.Continue
	case t.next == gsup.Begin: // the daemon has not heard of it
		t.next = 0
		return nil
	default:
		t.next, m.Session.State = 0, gsup.End
	}
	return t.link.send(m)
}

func (t *transaction) receive(m *gsup.Message) {
	ended := m.Session.State == gsup.End || m.Type == m.Type.Error()
	if ended {
		t.mu.Lock()
		t.next = 0
		t.mu.Unlock()
	}
	components, err := m.Components()
	if err != nil || m.Session.State == gsup.Begin && (len(components) == 0 || components[0].Type != tcap.Invoke) {
		t.link.fault("malformed", errors.New("a transaction's components cannot be read"))
		_ = t.send(&tcap.Component{Type: tcap.Reject, NoInvokeID: true, Problem: tcap.BadlyStructuredComponent}, true)
		components, ended = nil, true
	}
	for _, c := range components {
		t.take(c)
	}
	switch {
	case m.Type == m.Type.Error() && t.link.isHLR && !t.heard:
		t.stop(gsmmap.ErrAbsentSubscriber) // OsmoMSC has only "network failure" for paging that fails
	case m.Type == m.Type.Error():
		t.stop(fmt.Errorf("the daemon has ended the transaction with cause %d", m.Cause))
	case ended:
		t.stop(relay.ErrReleased)
	}
	t.heard = true
}

func (t *transaction) take(c tcap.Component) {
	t.mu.Lock()
	if c.Type != tcap.Invoke {
		if t.answer != nil && (c.InvokeID == t.lastID || c.NoInvokeID) {
			t.answer <- c
			t.answer = nil
		}
		t.mu.Unlock()
		return
	}
	performer, busy := t.performer, t.performing != nil
	if performer != nil && !busy {
		t.performing = &c
	}
	t.mu.Unlock()
	if performer == nil || busy {
		_ = t.send(&tcap.Component{Type: tcap.Reject, InvokeID: c.InvokeID, Problem: tcap.InvokeResourceLimitation}, false)
		return
	}
	t.link.running.Go(func() {
		answer := perform(t.life, performer, c)
		t.mu.Lock()
		t.performing = nil
		t.mu.Unlock()
		last := t.single || answer == nil || answer.Type == tcap.Reject
		if answer != nil && t.send(answer, last) != nil {
			_ = t.send(failure(c, gsmmap.ErrSystemFailure), last)
		}
		if last {
			t.stop(context.Canceled)
		}
	})
}

// Invoke implements relay.Party.
func (t *transaction) Invoke(ctx context.Context, op gsmmap.Opcode, arg gsmmap.Value) (gsmmap.Value, error) {
	parameter, err := arg.AppendBER(nil)
	if err != nil {
		return nil, err
	}
	answer := make(chan tcap.Component, 1)
	t.mu.Lock()
	t.lastID, t.answer = t.lastID%127+1, answer
	c := tcap.Component{Type: tcap.Invoke, InvokeID: t.lastID, Code: tcap.Code{Local: int32(op)}, Parameter: parameter}
	if t.performing != nil && t.performing.Code.Local == int32(gsmmap.OpRegisterPassword) {
		c.LinkedID, c.HasLinkedID = t.performing.InvokeID, true
	}
	t.mu.Unlock()
	if err := t.send(&c, false); err != nil {
		return nil, err
	}
	select {
	case c := <-answer:
		return outcome(op, c)
	case <-ctx.Done():
	case <-t.life.Done():
	}
	if len(answer) > 0 { // it came in the last message
		return outcome(op, <-answer)
	}
	return nil, cmp.Or(context.Cause(t.life), ctx.Err())
}
