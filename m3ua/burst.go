package m3ua

import (
	"runtime"

	"github.com/mapgw/mapgw/internal/base/overload"
)

// maxBurst is how many messages the reader handles before it lets others go. It is enough to
// make a system call cheap, and few enough that the peer has work while this side does the rest.
const maxBurst = 64

// burst lets the answers to messages that came together leave together. Without it, a
// writer on an idle core wakes for the first answer, and makes a system call for every few.
type burst struct {
	*association
	inbox  *inbox
	length int // zero unless the writer is held
}

// next is called for each message that is read, before it is handled.
func (b *burst) next() {
	if b.length > 0 {
		b.length++
	} else if b.inbox.hasMessage() {
		b.length = 1
		b.queue.hold()
	}
}

// pause is called before each read, so that the writer is never held while the reader waits.
func (b *burst) pause() {
	if b.length == 0 {
		return
	}
	more := b.inbox.hasMessage()
	if more && b.length < maxBurst {
		return
	}
	answers := b.queue.release()
	// Work that has begun goes first, so that the queue forms here, where its wait is measured, and not in parts all
	// over the process. Refusing is quick, though, and a link within the process brings only what has come in so already.
	yield := answers < b.length && b.maxWait.Admits(b.waited, overload.Ordinary)
	if b.length = 0; answers > 0 && !b.offerWaiting() {
		b.queue.wakeGathered()
		// With no core to spare, the writer would wait until the reader has run out of messages,
		// and the two ends would take turns instead of working at once.
		yield = true
	}
	if yield && more && b.inbox.inner == nil {
		runtime.Gosched()
	}
}
