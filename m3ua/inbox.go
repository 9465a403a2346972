package m3ua

import (
	"slices"
	"time"

	"github.com/mapgw/mapgw/m3ua/transport"
)

const (
	// The reader looks at the clock once in clockSample messages, and reads ahead once in aheadInterval.
	clockSample   = 64
	aheadInterval = 5 * time.Millisecond
	// maxAhead bounds the octets that are read ahead.
	maxAhead = 4 << 20
	// minBacklog is how many messages must wait before their wait counts. A pause of the whole process is no overload.
	minBacklog = 256
)

// The connections of package transport have some of these methods.
type (
	// poller is a Read that returns nil instead of waiting for the peer.
	poller interface {
		Poll() ([]byte, transport.Stream, error)
	}
	// buffered tells, without a system call, that Read would return a message at once.
	buffered interface{ HasMessage() bool }
	// inProcess has its other end in this process. It passes on how long what is written has waited
	// already, since an STP cannot refuse work, and the node behind it must.
	inProcess interface {
		WriteWaited(time.Duration)
		ReadWaited() time.Duration
	}
)

// inbox reads a connection, and knows how long each message has waited. A queue in the
// kernel or at the peer cannot be seen, so it now and then moves all that has arrived into its own.
type inbox struct {
	conn transport.Conn
	// These are conn again, or nil.
	poller   poller
	buffered buffered
	inner    inProcess

	count int // of all messages
	epoch time.Time
	// now is the clock's last reading, and looked is when it last read ahead.
	now, looked time.Duration

	octets   []byte
	arrivals []arrival
	next     int   // in arrivals
	err      error // what came after them
}

type arrival struct {
	start, end int32 // in octets
	stream     transport.Stream
	at         time.Duration // since epoch
	earlier    time.Duration
}

func newInbox(conn transport.Conn) *inbox {
	in := &inbox{conn: conn, epoch: time.Now()}
	in.poller, _ = conn.(poller)
	in.buffered, _ = conn.(buffered)
	in.inner, _ = conn.(inProcess)
	return in
}

// earlier returns how long the connection's last message had waited before it was sent.
func (in *inbox) earlier() time.Duration {
	if in.inner == nil {
		return 0
	}
	return in.inner.ReadWaited()
}

func (in *inbox) backlog() int { return len(in.arrivals) - in.next }

// hasMessage reports whether read is known to return at once.
func (in *inbox) hasMessage() bool {
	return in.backlog() > 0 || in.buffered != nil && in.buffered.HasMessage()
}

// read returns the next message, which is valid until the next read.
func (in *inbox) read() (_ []byte, _ transport.Stream, waited time.Duration, err error) {
	if in.count++; in.count%clockSample == 0 && in.poller != nil {
		if in.now = time.Since(in.epoch); in.now-in.looked >= aheadInterval {
			in.looked = in.now
			in.readAhead()
		}
	}
	if in.backlog() == 0 {
		if in.err != nil {
			return nil, 0, 0, in.err
		}
		if len(in.arrivals) > minBacklog { // a link at rest keeps no large buffer
			in.octets, in.arrivals, in.next = nil, nil, 0
		}
		b, stream, err := in.conn.Read()
		return b, stream, in.earlier(), err
	}
	a := in.arrivals[in.next]
	if in.next, waited = in.next+1, a.earlier; in.backlog() >= minBacklog {
		waited += in.now - a.at
	}
	return in.octets[a.start:a.end:a.end], a.stream, waited, nil
}

func (in *inbox) readAhead() {
	start := len(in.octets)
	if in.backlog() > 0 {
		start = int(in.arrivals[in.next].start)
	}
	if 2*start >= len(in.octets) {
		in.octets = slices.Delete(in.octets, 0, start)
		in.arrivals, in.next = slices.Delete(in.arrivals, 0, in.next), 0
		for i := range in.arrivals {
			in.arrivals[i].start -= int32(start)
			in.arrivals[i].end -= int32(start)
		}
		start = 0
	}
	for in.err == nil && len(in.octets)-start < maxAhead && in.backlog() < maxAhead/headerSize {
		b, stream, err := in.poller.Poll()
		if in.err = err; b == nil {
			return
		}
		in.arrivals = append(in.arrivals, arrival{int32(len(in.octets)), int32(len(in.octets) + len(b)), stream, in.looked, in.earlier()})
		in.octets = append(in.octets, b...)
	}
}
