package m3ua

import "runtime"

// maxBurst is how many messages the reader handles before it lets the writer go. It is enough to
// make a system call cheap, and few enough that the peer has work while this side does the rest.
const maxBurst = 64

// buffered is a connection that can tell whether Read would return a message at once.
type buffered interface{ HasMessage() bool }

// burst lets the answers to messages that came together leave together. Without it, a
// writer on an idle core wakes for the first answer, and makes a system call for every few.
type burst struct {
	conn   buffered // nil if it cannot tell
	queue  *sendQueue
	length int // zero unless the writer is held
}

// next is called for each message that is read, before it is handled.
func (b *burst) next() {
	if b.length > 0 {
		b.length++
	} else if b.conn != nil && b.conn.HasMessage() {
		b.length = 1
		b.queue.hold()
	}
}

// pause is called before each read, so that the writer is never held while the reader waits.
func (b *burst) pause() {
	if b.length == 0 {
		return
	}
	more := b.conn.HasMessage()
	if more && b.length < maxBurst {
		return
	}
	b.length = 0
	// With no core to spare, the writer would wait until the reader has run out of messages,
	// and the two ends would take turns instead of working at once.
	if b.queue.release() && more {
		runtime.Gosched()
	}
}
