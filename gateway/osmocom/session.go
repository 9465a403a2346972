package osmocom

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/mapgw/mapgw/internal/osmo/gsup"
	"github.com/mapgw/mapgw/internal/osmo/ipa"
	gsmmap "github.com/mapgw/mapgw/map"
)

var errSessionOver = errors.New("the GSUP link has closed")

// session is GSUP on one connection.
type session struct {
	*adapter
	conn *ipa.Conn
	// isHLR says that this side is the server.
	isHLR bool
	// life ends with the link.
	life context.Context
	stop context.CancelFunc

	mu           sync.Mutex
	pending      map[request]*pending
	transactions map[transactionKey]*transaction
	lastSession  uint32
}

// request is all that matches an answer: GSUP has no transaction id.
type request struct {
	imsi gsmmap.IMSI
	kind gsup.Type
}

type pending struct {
	answer chan *gsup.Message
	done   chan struct{}
}

func newSession(a *adapter, conn *ipa.Conn, isHLR bool) *session {
	s := &session{adapter: a, conn: conn, isHLR: isHLR, pending: map[request]*pending{}, transactions: map[transactionKey]*transaction{}}
	s.life, s.stop = context.WithCancel(a.life)
	return s
}

func (s *session) send(m *gsup.Message) error {
	b := m.Append(nil)
	if s.Tap != nil {
		s.Tap(s.isHLR, b)
	}
	return s.conn.Write(ipa.GSUP, b)
}

// ask sends a request, after any like it has been answered, and returns the answer.
func (s *session) ask(ctx context.Context, m *gsup.Message) (*gsup.Message, error) {
	key, p := request{m.IMSI, m.Type}, &pending{make(chan *gsup.Message, 1), make(chan struct{})}
	for s.mu.Lock(); s.pending[key] != nil; s.mu.Lock() {
		earlier := s.pending[key]
		s.mu.Unlock()
		select {
		case <-earlier.done:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	s.pending[key] = p
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.pending, key)
		close(p.done)
	}()
	if err := s.send(m); err != nil {
		return nil, err
	}
	select {
	case answer := <-p.answer:
		return answer, nil
	case <-s.life.Done():
		return nil, errSessionOver
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// asking reports whether such a request awaits its answer.
func (s *session) asking(key request) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.pending[key] != nil
}

// run passes the peer's requests to handle, and the transactions that it begins to accept,
// until the link fails. Neither may block.
func (s *session) run(handle func(*gsup.Message), accept func(*transaction)) error {
	defer s.stop()
	return pinging(s.conn, func() error {
		for {
			b, err := s.conn.Read(ipa.GSUP, silenceTime)
			if err != nil {
				return err
			}
			if s.Tap != nil {
				s.Tap(!s.isHLR, b)
			}
			switch m, err := gsup.Parse(b); {
			case err != nil:
				if s.fault("malformed", err); m.Type == m.Type.Request() && !m.IMSI.IsZero() {
					_ = s.send(m.Refusal(gsup.InvalidMandatory)) // a failure ends the link
				}
			case m.Type.Request() == gsup.SupplementaryService:
				s.transact(m, accept)
			case m.Type == m.Type.Request() || m.Type == gsup.AuthFailureReport:
				handle(m)
			case m.Type == gsup.RoutingError: // OsmoHLR has the VLR's name on another link
				s.answered(request{m.IMSI, gsup.UpdateLocation}, m)
			default:
				s.answered(request{m.IMSI, m.Type.Request()}, m)
			}
		}
	})
}

// unknown refuses a request that has no procedure here.
func (s *session) unknown(m *gsup.Message) {
	s.fault("not_implemented", fmt.Errorf("GSUP %v", m.Type))
	if m.Type == m.Type.Request() {
		_ = s.send(m.Refusal(gsup.NotImplemented))
	}
}

func (s *session) answered(key request, m *gsup.Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if p := s.pending[key]; p != nil && len(p.answer) == 0 {
		p.answer <- m
	}
}
