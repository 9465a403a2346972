// Package tally counts and logs faults by reason, so that every layer reports
// what it drops in the same way.
package tally

import (
	"context"
	"log/slog"
	"maps"
	"math/bits"
	"sync"
)

// logAll is how many faults of one reason are all logged. Later ones are logged
// when the count doubles, so that a flood of bad input cannot fill a disk.
const logAll = 16

// Faults is a set of counters. The zero value is ready and safe for concurrent use.
type Faults struct {
	mu     sync.Mutex
	counts map[string]uint64
}

// Add counts one fault and logs it. reason must be a constant in snake case:
// it becomes a metric's label.
func (f *Faults) Add(log *slog.Logger, reason string, attrs ...slog.Attr) {
	f.mu.Lock()
	if f.counts == nil {
		f.counts = map[string]uint64{}
	}
	f.counts[reason]++
	n := f.counts[reason]
	f.mu.Unlock()
	if n <= logAll || bits.OnesCount64(n) == 1 {
		log.LogAttrs(context.Background(), slog.LevelWarn, "fault",
			append([]slog.Attr{slog.String("reason", reason), slog.Uint64("count", n)}, attrs...)...)
	}
}

// Snapshot returns the counts so far.
func (f *Faults) Snapshot() map[string]uint64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	return maps.Clone(f.counts)
}

// Logger returns log marked with its layer, or a silent logger if log is nil.
func Logger(log *slog.Logger, layer string) *slog.Logger {
	if log == nil {
		return slog.New(slog.DiscardHandler)
	}
	return log.With("layer", layer)
}

// Err is the attribute that carries a fault's error.
func Err(err error) slog.Attr { return slog.Any("error", err) }
