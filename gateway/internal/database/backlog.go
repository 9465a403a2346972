package database

import (
	"database/sql"
	"sync"
	"sync/atomic"
	"time"
)

const (
	sampleTime = 10 * time.Millisecond
	// minBacklog is how many reads must be open for their wait to count. A pause of the
	// process is no overload, and nor is a peer that keeps a few hundred requests open.
	minBacklog = 300
)

// backlog follows how long reads wait for a connection.
type backlog struct {
	reads atomic.Int64

	mu      sync.Mutex
	sampled time.Time
	last    sql.DBStats
	waited  time.Duration
}

// Backlog returns how long reads have lately waited for their turn. A slow
// database that keeps up has none. Writes do not count, since they share commits.
func (s *DB) Backlog() time.Duration {
	b := &s.backlog
	if b.reads.Load() < minBacklog {
		return 0
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if since := time.Since(b.sampled); since >= sampleTime {
		now := s.Reader.Stats()
		b.waited = 0
		if waits := now.WaitCount - b.last.WaitCount; waits > 0 && since < 10*sampleTime {
			b.waited = (now.WaitDuration - b.last.WaitDuration) / time.Duration(waits)
		}
		b.sampled, b.last = time.Now(), now
	}
	return b.waited
}
