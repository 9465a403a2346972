package m3ua

import (
	"runtime"
	"sync"

	"github.com/mapgw/mapgw/m3ua/transport"
)

// offerer is a connection with one stream that can write without waiting.
type offerer interface {
	// Offer writes as much of b as there is room for, and returns the rest.
	Offer(b []byte) (rest []byte)
}

// outbox is what has been taken from an association's queue, to be written. Whoever writes holds its lock.
type outbox struct {
	sync.Mutex
	batch
	rest []byte // of the batch, that the connection had no room for
}

// write is the association's writer. It takes whatever has gathered while
// it was busy, so a burst shares a system call and a lone message never waits.
func (a *association) write() error {
	for {
		select {
		case <-a.queue.ready:
		case <-a.ctx.Done():
			return nil
		}
		// Go runs a woken goroutine next, ahead of those that are about to send too.
		// With none of them, this returns at once.
		if !a.queue.gathered.Swap(false) {
			runtime.Gosched()
		}
		if last, err := a.writeWaiting(); err != nil {
			return err
		} else if last {
			return a.conn.Shutdown()
		}
	}
}

func (a *association) writeWaiting() (last bool, _ error) {
	out := &a.outbox
	out.Lock()
	defer out.Unlock()
	if len(out.rest) > 0 {
		if err := a.conn.Write(out.rest, 0); err != nil {
			return false, err
		}
		out.rest = nil
	}
	last = a.queue.take(&out.batch)
	if inner, ok := a.conn.(inProcess); ok {
		inner.WriteWaited(out.waited)
	}
	for octets, stream := range out.runs() {
		a.tapSent(octets, stream)
		if err := a.conn.Write(octets, stream); err != nil {
			return false, err
		}
	}
	a.sent.Add(uint64(out.messages))
	return last, nil
}

// offerWaiting is the reader's way to write, which spares it a change of thread. It reports
// whether the writer has nothing left to do. The reader must never wait for the peer, which may be waiting for it.
func (a *association) offerWaiting() (done bool) {
	conn, able := a.conn.(offerer)
	out := &a.outbox
	if !able || !out.TryLock() {
		return false
	}
	defer out.Unlock()
	if len(out.rest) > 0 {
		return false
	}
	last := a.queue.take(&out.batch)
	a.tapSent(out.octets, 0)
	out.rest = conn.Offer(out.octets)
	a.sent.Add(uint64(out.messages))
	return !last && len(out.rest) == 0
}

func (a *association) tapSent(octets []byte, stream transport.Stream) {
	if a.tap != nil {
		for m := range messagesIn(octets) {
			a.tap(Packet{a.name, a.local, a.remote, true, stream, m})
		}
	}
}
