package database

import (
	"database/sql"
	"sync"
	"time"
)

// sampleTime is how often the wait is looked at, and minWaits how many reads must have waited in that time for it to count.
const (
	sampleTime = 10 * time.Millisecond
	minWaits   = 8
)

// backlog follows how long reads wait for a connection.
type backlog struct {
	mu      sync.Mutex
	sampled time.Time
	last    sql.DBStats
	waited  time.Duration
}

// Backlog returns how long reads have lately waited for their turn. A slow
// database that keeps up has none. Writes do not count, since they share commits.
func (s *DB) Backlog() time.Duration {
	b := &s.backlog
	b.mu.Lock()
	defer b.mu.Unlock()
	if since := time.Since(b.sampled); since >= sampleTime {
		now := s.Reader.Stats()
		b.waited = 0
		if waits := now.WaitCount - b.last.WaitCount; waits >= minWaits && since < 10*sampleTime {
			b.waited = (now.WaitDuration - b.last.WaitDuration) / time.Duration(waits)
		}
		b.sampled, b.last = time.Now(), now
	}
	return b.waited
}
