package capture

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"time"

	"github.com/mapgw/mapgw/internal/base/recent"
)

var (
	// ErrNotCapture is wrapped by the error for a file that is neither pcap nor pcapng.
	ErrNotCapture = errors.New("not a pcap or pcapng capture")
	// ErrCutOff is wrapped by the error for a file that ends within a record.
	ErrCutOff = errors.New("the file is cut off")
)

// Bounds on what a Reader remembers. Each map holds up to twice its size.
const (
	maxFlows     = 2048    // directions of SCTP associations, and of TCP connections
	maxDatagrams = 256     // IP datagrams in pieces
	maxPieces    = 1024    // SCTP fragments
	maxMessage   = 1 << 16 // octets in one message
	maxReasons   = 64      // for skipping a frame
)

// Reader reads the signalling messages of a capture as a stream, in bounded memory.
type Reader struct {
	file  *file
	err   error
	stats Stats

	// The frame being read, and the messages that it has given.
	time     time.Time
	from, to netip.AddrPort
	ready    []Message
	taken    int

	datagrams recent.Map[datagramKey, *datagram]
	flows     recent.Map[flowKey, *flow]
	pieces    recent.Map[pieceKey, chunk]
	streams   recent.Map[[2]netip.AddrPort, *stream]
	sipSeen   recent.Map[sipKey, time.Time]
}

// Stats counts what a [Reader] has met.
type Stats struct {
	Frames int
	// Retransmissions are SCTP chunks, TCP segments and SIP datagrams that were left out as seen before.
	Retransmissions int
	// Incomplete counts the pieces, at IP, SCTP or TCP, of messages whose rest never came.
	Incomplete int
	// Skipped counts frames and chunks that hold no SS7, by what they are.
	Skipped map[string]int
}

// NewReader reads the header of a pcap or pcapng file, which may be gzipped.
func NewReader(in io.Reader) (*Reader, error) {
	f, err := openFile(in)
	if err != nil {
		return nil, err
	}
	r := &Reader{file: f, stats: Stats{Skipped: map[string]int{}}}
	r.flows.Size, r.streams.Size, r.datagrams.Size, r.pieces.Size = maxFlows, maxFlows, maxDatagrams, maxPieces
	r.sipSeen.Size = maxFlows
	r.datagrams.Forget = func(_ datagramKey, d *datagram) { r.stats.Incomplete += len(d.pieces) }
	r.pieces.Forget = func(pieceKey, chunk) { r.stats.Incomplete++ }
	r.streams.Forget = func(_ [2]netip.AddrPort, s *stream) { r.abandon(s) }
	return r, nil
}

// Next returns the next message, whose Octets are valid until the next call.
// A frame that cannot be read gives a message with Err, and reading goes on.
// The error is [io.EOF] after the last message; any other ends the reading too.
func (r *Reader) Next() (Message, error) {
	for r.taken == len(r.ready) {
		if r.err != nil {
			return Message{}, r.err
		}
		r.ready, r.taken = r.ready[:0], 0
		f, err := r.file.next()
		if err != nil {
			r.finish(err)
			continue
		}
		r.stats.Frames++
		r.time, r.from, r.to = f.time, netip.AddrPort{}, netip.AddrPort{}
		r.readLink(f.link, f.data)
	}
	r.taken++
	return r.ready[r.taken-1], nil
}

func (r *Reader) finish(err error) {
	if r.err = err; !errors.Is(err, io.EOF) {
		r.err = fmt.Errorf("after frame %d: %w", r.stats.Frames, err)
	}
	r.datagrams.Clear()
	r.pieces.Clear()
	r.streams.Clear()
}

// Stats returns the counts so far.
func (r *Reader) Stats() Stats {
	s := r.stats
	s.Skipped = maps.Clone(s.Skipped)
	return s
}

func (r *Reader) deliver(p Protocol, b []byte) {
	r.ready = append(r.ready, Message{Frame: r.stats.Frames, Time: r.time, Source: r.from, Destination: r.to, Protocol: p, Octets: b})
}

// fail reports a fault at an offset from the start of the layer's header.
func (r *Reader) fail(layer Protocol, offset int, format string, args ...any) {
	r.deliver(layer, nil)
	r.ready[len(r.ready)-1].Err = fmt.Errorf("at offset %d: %s", offset, fmt.Sprintf(format, args...))
}

// has reports whether b holds a header of that size, and fails if not.
func (r *Reader) has(layer Protocol, b []byte, size int) bool {
	if len(b) < size {
		r.fail(layer, len(b), "the frame ends within the header")
	}
	return len(b) >= size
}

func (r *Reader) skip(what string) {
	if len(r.stats.Skipped) >= maxReasons && r.stats.Skipped[what] == 0 {
		what = "other"
	}
	r.stats.Skipped[what]++
}
