package m3ua

import (
	"encoding/binary"
	"iter"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// queueReserve is room above a queue's size that DATA cannot use.
const queueReserve = 256 << 10

// batch is encoded messages, back to back.
type batch struct {
	octets   []byte
	ends     []runEnd
	messages int
	data     int           // how many of them are DATA
	waited   time.Duration // the longest that one of them had waited before it was relayed
}

// runEnd is where a run of messages for one stream ends.
type runEnd struct {
	offset int
	stream transport.Stream
}

// added notes that a message has been appended to the octets.
func (b *batch) added(s transport.Stream) {
	b.messages++
	if n := len(b.ends); n > 0 && b.ends[n-1].stream == s {
		b.ends = b.ends[:n-1]
	}
	b.ends = append(b.ends, runEnd{len(b.octets), s})
}

func (b *batch) runs() iter.Seq2[[]byte, transport.Stream] {
	return func(yield func([]byte, transport.Stream) bool) {
		start := 0
		for _, e := range b.ends {
			if !yield(b.octets[start:e.offset], e.stream) {
				return
			}
			start = e.offset
		}
	}
}

// messagesIn cuts up octets that this package encoded.
func messagesIn(octets []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for len(octets) > 0 {
			n := binary.BigEndian.Uint32(octets[4:])
			if !yield(octets[:n:n]) {
				return
			}
			octets = octets[n:]
		}
	}
}

// sendQueue is an association's bounded queue. Senders encode straight into it,
// and the writer swaps it for the batch that it has just written.
type sendQueue struct {
	size, streams int
	ready         chan struct{} // has a token when the writer has work
	finished      chan struct{} // closed by finish
	gathered      atomic.Bool   // the writer was woken at the end of a burst

	mu      sync.Mutex
	waiting batch
	last    bool
	held    bool // the writer is not woken for now
}

func (q *sendQueue) init(size, streams int) {
	q.size, q.streams = size, streams
	q.ready, q.finished = make(chan struct{}, 1), make(chan struct{})
}

// streamFor keeps one SLS on one stream, and off stream 0 if the peer granted
// another (RFC 4666 1.4.7).
func streamFor(sls mtp3.SLS, streams int) transport.Stream {
	if streams < 2 {
		return 0
	}
	return transport.Stream(1 + int(sls)%(streams-1))
}

func (q *sendQueue) putData(l label, m *mtp3.Message) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting.octets) >= q.size || q.last {
		return false
	}
	q.waiting.octets = appendData(q.waiting.octets, l, m)
	q.waiting.data++
	q.waiting.waited = max(q.waiting.waited, m.Waited)
	q.added(streamFor(m.SLS, q.streams))
	return true
}

// put queues m on stream 0. After finish it does nothing.
func (q *sendQueue) put(m *Message, reserve int) (err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.last {
		return nil
	}
	if len(q.waiting.octets) >= q.size+reserve {
		return mtp3.ErrCongested
	}
	if q.waiting.octets, err = m.Append(q.waiting.octets); err == nil {
		q.added(0)
		q.wake() // even if held, since the peer may be timing it
	}
	return err
}

func (q *sendQueue) added(s transport.Stream) {
	// Even a held writer goes well before the queue is full.
	if q.waiting.added(s); q.waiting.messages == 1 && !q.held || q.held && len(q.waiting.octets) >= q.size/8 {
		q.wake()
	}
}

func (q *sendQueue) hold() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.held = true
}

// release returns how many messages wait. The caller sees to it that they are written.
func (q *sendQueue) release() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.held = false
	return q.waiting.messages
}

func (q *sendQueue) wakeGathered() {
	q.gathered.Store(true)
	q.wake()
}

func (q *sendQueue) wake() {
	select {
	case q.ready <- struct{}{}:
	default:
	}
}

// take swaps the waiting messages for b, and reports whether they are the last.
func (q *sendQueue) take(b *batch) (last bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	*b, q.waiting = q.waiting, batch{octets: b.octets[:0], ends: b.ends[:0]}
	return q.last
}

// finish has the writer send what is waiting, and then shut the connection down.
func (q *sendQueue) finish() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if !q.last {
		q.last = true
		close(q.finished)
		q.wake()
	}
}

// abandon returns how many DATA messages were never taken.
func (q *sendQueue) abandon() int {
	q.finish()
	var b batch
	q.take(&b)
	return b.data
}

func (q *sendQueue) length() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.waiting.octets)
}
