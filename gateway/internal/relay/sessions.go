package relay

import (
	"context"
	"errors"
	"sync"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
)

// Sessions keeps a value for each dialogue in which a peer invokes one operation
// after another. The zero value is ready.
type Sessions[T any] struct {
	mu   sync.Mutex
	open map[*gsmmap.Dialogue]T
}

// Get returns d's value, if it has one.
func (s *Sessions[T]) Get(d *gsmmap.Dialogue) (T, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	v, ok := s.open[d]
	return v, ok
}

// Put keeps v until ctx ends. That is a handler's, and so ends with d.
func (s *Sessions[T]) Put(ctx context.Context, d *gsmmap.Dialogue, v T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open == nil {
		s.open = map[*gsmmap.Dialogue]T{}
	}
	if _, known := s.open[d]; !known {
		context.AfterFunc(ctx, func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			delete(s.open, d)
		})
	}
	s.open[d] = v
}

// Towards returns the handler of a USSD request or notification, which goes
// towards the handset. In a dialogue that was opened for a handset, it goes back
// there (TS 29.002 22.9). Otherwise reach is asked once for the way, which must
// stay open until its context ends (22.10).
func Towards(op gsmmap.Opcode, s *Sessions[Party], reach func(context.Context, *gsmmap.Dialogue) (Party, error)) gsmmap.Handler {
	return func(ctx context.Context, d *gsmmap.Dialogue, arg gsmmap.Value) (_ gsmmap.Value, err error) {
		handset := Origin(ctx)
		if handset == nil && d.Initiator() {
			return nil, gsmmap.ErrUnexpectedDataValue
		}
		if handset == nil {
			var ok bool
			if handset, ok = s.Get(d); !ok {
				if handset, err = reach(ctx, d); err != nil {
					return nil, Answer(op, err)
				}
				s.Put(ctx, d, handset)
			}
			d.KeepOpen() // the side that began the session ends it
			d.SetIdleTimeout(UserTime)
			defer d.SetIdleTimeout(time.Minute)
		}
		res, err := handset.Invoke(ctx, op, arg)
		if errors.Is(err, ErrReleased) || errors.As(err, new(*gsmmap.AbortError)) {
			d.Abort(gsmmap.UserAbortChoice{})
		}
		return res, Answer(op, err)
	}
}

// ErrReleased says that the user has ended the session.
var ErrReleased = errors.New("the handset has released the transaction")
