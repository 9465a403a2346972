package screen

import (
	"sync"
	"time"

	"github.com/mapgw/mapgw/internal/base/recent"
)

// maxPeers bounds the peers that are remembered, since anyone can make up titles.
const maxPeers = 1 << 14

// limiter lets each peer have a rate, and a burst of one second's worth.
type limiter struct {
	mu sync.Mutex
	// spent is, for each peer, the time up to which it has used its allowance.
	spent recent.Map[Source, time.Time]
}

func (l *limiter) allow(peer Source, perSecond int) bool {
	now := time.Now()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.spent.Size = maxPeers
	spent, _ := l.spent.Get(peer)
	if spent.Before(now) {
		spent = now
	}
	if spent = spent.Add(time.Second / time.Duration(perSecond)); spent.Sub(now) > time.Second {
		return false
	}
	l.spent.Put(peer, spent)
	return true
}
