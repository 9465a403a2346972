package vlr

import (
	"container/list"
	"sync"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/switching"
)

// pool lends roaming numbers. It goes round its ranges, so that a number rests
// for as long as possible and a late IAM does not reach another subscriber.
// Leases expire when the pool is next used, which needs no timer.
type pool struct {
	ranges []switching.NumberRange
	size   uint64
	life   time.Duration

	mu     sync.Mutex
	part   int    // the range that next is in
	next   uint64 // the number to try first
	leases map[uint64]*list.Element
	byAge  list.List // of *lease
}

type lease struct {
	number  uint64
	expires time.Time
	call    *expected
}

func newPool(ranges []switching.NumberRange, life time.Duration) *pool {
	p := &pool{ranges: ranges, life: life, leases: map[uint64]*list.Element{}}
	for _, r := range ranges {
		p.size += r.Last - r.First + 1
	}
	if len(ranges) > 0 {
		p.next = ranges[0].First
	}
	return p
}

func (p *pool) expire(now time.Time) {
	for oldest := p.byAge.Front(); oldest != nil && !now.Before(oldest.Value.(*lease).expires); oldest = p.byAge.Front() {
		delete(p.leases, p.byAge.Remove(oldest).(*lease).number)
	}
}

// allocate reports false if every number is lent.
func (p *pool) allocate(call *expected) (uint64, bool) {
	now := time.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.expire(now)
	for uint64(len(p.leases)) < p.size {
		number := p.next
		if p.next++; number == p.ranges[p.part].Last {
			p.part = (p.part + 1) % len(p.ranges)
			p.next = p.ranges[p.part].First
		}
		if p.leases[number] == nil {
			p.leases[number] = p.byAge.PushBack(&lease{number, now.Add(p.life), call})
			return number, true
		}
	}
	return 0, false
}

// release frees a number, and returns the call that it was lent for, or nil.
// may, unless it is nil, can keep the number lent.
func (p *pool) release(number uint64, may func(*expected) bool) *expected {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.expire(time.Now())
	entry := p.leases[number]
	if entry == nil || may != nil && !may(entry.Value.(*lease).call) {
		return nil
	}
	delete(p.leases, number)
	return p.byAge.Remove(entry).(*lease).call
}

func (p *pool) lent() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.expire(time.Now())
	return len(p.leases)
}
