package m3ua

import (
	"context"
	"sync"
	"time"
)

// monitor guards the state of an STP, or of the endpoints that share links.
// Traffic takes the read lock. Users are told of changes after the lock is
// released, so that they may send from within an indication, and in the order
// of the changes.
type monitor struct {
	sync.RWMutex
	indications []func()
	changed     chan struct{}

	telling sync.Mutex
}

// update runs change under the lock, then makes the indications that it queued.
func (m *monitor) update(change func()) {
	m.Lock()
	change()
	m.Unlock()

	m.telling.Lock()
	defer m.telling.Unlock()
	m.Lock()
	indications, changed := m.indications, m.changed
	m.indications, m.changed = nil, nil
	m.Unlock()
	for _, tell := range indications {
		tell()
	}
	if changed != nil {
		close(changed)
	}
}

// indicate queues a call to a user. The lock is held.
func (m *monitor) indicate(tell func()) { m.indications = append(m.indications, tell) }

// wait runs done under the lock, now and after each update, until it is true.
func (m *monitor) wait(ctx context.Context, done func() bool) error {
	for {
		m.Lock()
		if done() {
			m.Unlock()
			return nil
		}
		if m.changed == nil {
			m.changed = make(chan struct{})
		}
		changed := m.changed
		m.Unlock()
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// timer is a timer whose state a monitor guards: once stopped, it does nothing,
// even if it had already fired and was waiting for the lock.
type timer struct{ t *time.Timer }

// start runs expired as an update of m after d, unless the timer is running already.
func (t *timer) start(m *monitor, d time.Duration, expired func()) {
	if t.t != nil {
		return
	}
	var self *time.Timer
	self = time.AfterFunc(d, func() {
		m.update(func() {
			if t.t == self {
				t.t = nil
				expired()
			}
		})
	})
	t.t = self
}

func (t *timer) stop() {
	if t.t != nil {
		t.t.Stop()
		t.t = nil
	}
}

// sleep waits for d, and reports false if ctx ended first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
