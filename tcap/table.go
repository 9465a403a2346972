package tcap

import (
	crand "crypto/rand"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"sync"
	"time"
)

const shardCount = 32

// instant is the time since the endpoint's start.
type instant int64

const never instant = math.MaxInt64

func (e *Endpoint) now() instant { return instant(time.Since(e.epoch)) }

func (t instant) add(d time.Duration) instant { return t + min(instant(d), never-1-t) }

// shard holds the dialogues whose ids have one remainder, and runs all their
// timers on one runtime timer. Its lock is taken after a dialogue's.
type shard struct {
	mu        sync.Mutex
	dialogues slots
	random    rand.ChaCha8
	alarms    alarms
	timer     *time.Timer
	armed     instant // when the timer fires
	closed    bool
	endpoint  *Endpoint
}

func (s *shard) init(e *Endpoint) {
	var seed [32]byte
	_, _ = crand.Read(seed[:]) // it never fails
	s.random.Seed(seed)
	s.armed, s.endpoint = never, e
}

func (e *Endpoint) shardOf(id uint32) *shard { return &e.shards[id%shardCount] }

// register gives d a random id and starts its idle timer.
func (e *Endpoint) register(d *Dialogue) error {
	for {
		open := e.open.Load()
		if open >= int64(e.cfg.MaxDialogues) {
			return ErrTooManyDialogues
		}
		if e.open.CompareAndSwap(open, open+1) {
			break
		}
	}
	remainder := rand.Uint32N(shardCount)
	s := e.shardOf(remainder)
	s.mu.Lock()
	defer s.mu.Unlock()
	if e.closed.Load() {
		e.open.Add(-1)
		return ErrClosed
	}
	s.dialogues.add(d, func() uint32 { return uint32(s.random.Uint64())*shardCount + remainder })
	d.alarm = d.deadline()
	s.alarms.push(d, d.alarm)
	s.arm()
	return nil
}

func (e *Endpoint) unregister(d *Dialogue) {
	s := e.shardOf(d.id)
	s.mu.Lock()
	s.dialogues.remove(d)
	s.alarms.remove(d)
	s.mu.Unlock()
	e.open.Add(-1)
}

func (e *Endpoint) find(id TransactionID) *Dialogue {
	if int(id.size) != len(id.octets) {
		return nil
	}
	n := binary.BigEndian.Uint32(id.octets[:])
	s := e.shardOf(n)
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.dialogues.find(n)
}

// schedule makes sure that d wakes by its deadline. An alarm that is too early
// is left alone and set again when it rings, so most messages move none.
func (d *Dialogue) schedule() {
	at := d.deadline()
	if d.state == Ended || at >= d.alarm {
		return
	}
	d.alarm = at
	s := d.endpoint.shardOf(d.id)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.alarms.remove(d)
	s.alarms.push(d, at)
	s.arm()
}

func (s *shard) arm() {
	if s.closed || len(s.alarms) == 0 || s.alarms[0].at >= s.armed {
		return
	}
	s.armed = s.alarms[0].at
	wait := time.Duration(s.armed - s.endpoint.now())
	if s.timer == nil {
		s.timer = time.AfterFunc(wait, s.ring)
	} else {
		s.timer.Reset(wait)
	}
}

func (s *shard) ring() {
	for d := s.due(); d != nil; d = s.due() {
		d.wake()
	}
}

// due takes a dialogue whose alarm has rung, or else sets the timer for the next.
func (s *shard) due() *Dialogue {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.alarms) == 0 || s.alarms[0].at > s.endpoint.now() {
		s.armed = never
		s.arm()
		return nil
	}
	d := s.alarms[0].dialogue
	s.alarms.remove(d)
	return d
}

// close stops the timer and returns the dialogues.
func (s *shard) close() []*Dialogue {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed = true; s.timer != nil {
		s.timer.Stop()
	}
	return s.dialogues.all()
}

// alarms is a heap with the earliest first. It is wide and holds the times
// itself, so that keeping it in order reads few cache lines.
type alarms []alarm

type alarm struct {
	at       instant
	dialogue *Dialogue
}

const heapWidth = 8

func (h *alarms) push(d *Dialogue, at instant) {
	*h = append(*h, alarm{})
	h.settle(len(*h)-1, alarm{at, d})
}

func (h *alarms) remove(d *Dialogue) {
	if d.place == 0 {
		return
	}
	i, end := int(d.place-1), len(*h)-1
	last := (*h)[end]
	(*h)[end], d.place = alarm{}, 0
	if *h = (*h)[:end]; i < end {
		h.settle(i, last)
	}
}

// settle puts a where it belongs, starting from the vacant place i.
func (h *alarms) settle(i int, a alarm) {
	heap := *h
	for i > 0 && heap[(i-1)/heapWidth].at > a.at {
		parent := (i - 1) / heapWidth
		h.put(i, heap[parent])
		i = parent
	}
	for first := i*heapWidth + 1; first < len(heap); first = i*heapWidth + 1 {
		least := first
		for child := first + 1; child < min(first+heapWidth, len(heap)); child++ {
			if heap[child].at < heap[least].at {
				least = child
			}
		}
		if heap[least].at >= a.at {
			break
		}
		h.put(i, heap[least])
		i = least
	}
	h.put(i, a)
}

func (h *alarms) put(i int, a alarm) { (*h)[i], a.dialogue.place = a, int32(i+1) }
