package admin

import (
	"maps"
	"sync"
	"sync/atomic"
)

// series finds a metric by a key, without the lock and the checking of labels that a vector has for each use.
type series[K comparable, M any] struct {
	create func(K) M

	mu    sync.Mutex // of those who add to known
	known atomic.Pointer[map[K]M]
}

func newSeries[K comparable, M any](create func(K) M) *series[K, M] {
	s := &series[K, M]{create: create}
	s.known.Store(&map[K]M{})
	return s
}

func (s *series[K, M]) of(key K) M {
	if m, ok := (*s.known.Load())[key]; ok {
		return m
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	known := maps.Clone(*s.known.Load())
	known[key] = s.create(key)
	s.known.Store(&known)
	return known[key]
}
