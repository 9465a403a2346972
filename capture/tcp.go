package capture

import (
	"encoding/binary"
	"net/netip"
	"slices"
)

const (
	tcpHeaderSize = 20

	tcpFIN = 0x01
	tcpSYN = 0x02
	tcpRST = 0x04
	tcpACK = 0x10

	// maxEarly is how many segments wait for a missing one before it counts as lost.
	maxEarly = 32
	// maxWindow is the distance at which a sequence number belongs to another connection.
	maxWindow = 1 << 24
)

// stream is one direction of a TCP connection that carries messages back to back.
type stream struct {
	next    uint32 // the sequence number that is due
	partial []byte // the start of a message
	early   []segment
	carries bool // a message has been found in it
	isIPA   bool
	isSIP   bool
}

type segment struct {
	sequence uint32
	data     []byte
}

// readTCP follows a connection, on any port, from the first segment that starts with a message.
func (r *Reader) readTCP(b []byte) {
	if len(b) < tcpHeaderSize || int(b[12]>>4)*4 < tcpHeaderSize || int(b[12]>>4)*4 > len(b) {
		r.skip("other TCP")
		return
	}
	r.setPorts(b)
	seg, flags := segment{binary.BigEndian.Uint32(b[4:]), b[int(b[12]>>4)*4:]}, b[13]
	if flags&tcpACK != 0 {
		r.acknowledged(binary.BigEndian.Uint32(b[8:]))
	}
	key := [2]netip.AddrPort{r.from, r.to}
	s, ok := r.streams.Get(key)
	if ok && (flags&tcpSYN != 0 || len(seg.data) > 0 && seg.sequence-s.next+maxWindow > 2*maxWindow) {
		r.abandon(s)
		r.streams.Delete(key)
		ok = false
	}
	switch {
	case flags&tcpSYN != 0:
		r.streams.Put(key, &stream{next: seg.sequence + 1})
		return
	case !ok && len(seg.data) > 0:
		s = &stream{next: seg.sequence}
		r.streams.Put(key, s)
	case !ok:
		return
	}
	if len(seg.data) > 0 {
		r.receive(s, seg)
	}
	for len(s.early) > maxEarly || len(s.early) > 0 && flags&(tcpFIN|tcpRST) != 0 {
		r.skipGap(s)
	}
}

// acknowledged gives up on a gap that the receiver has got but the capture has not.
func (r *Reader) acknowledged(ack uint32) {
	s, ok := r.streams.Get([2]netip.AddrPort{r.to, r.from})
	r.from, r.to = r.to, r.from
	for ok && len(s.early) > 0 && int32(ack-s.early[0].sequence) >= 0 {
		r.skipGap(s)
	}
	r.from, r.to = r.to, r.from
}

func (r *Reader) receive(s *stream, seg segment) {
	if int32(seg.sequence-s.next) > 0 {
		i, _ := slices.BinarySearchFunc(s.early, seg, func(a, b segment) int { return int(int32(a.sequence - b.sequence)) })
		s.early = slices.Insert(s.early, i, segment{seg.sequence, slices.Clone(seg.data)})
		return
	}
	r.consume(s, seg)
	r.catchUp(s)
}

func (r *Reader) catchUp(s *stream) {
	for len(s.early) > 0 && int32(s.early[0].sequence-s.next) <= 0 {
		r.consume(s, s.early[0])
		s.early = slices.Delete(s.early, 0, 1)
	}
}

func (r *Reader) skipGap(s *stream) {
	if len(s.partial) > 0 {
		r.stats.Incomplete++
	}
	s.next, s.partial = s.early[0].sequence, nil
	r.catchUp(s)
}

// abandon counts what a stream still holds.
func (r *Reader) abandon(s *stream) {
	if s.carries {
		r.stats.Incomplete += len(s.early) + min(len(s.partial), 1)
	}
}

// consume reads a segment that starts at or before what is due.
func (r *Reader) consume(s *stream, seg segment) {
	seen := int(s.next - seg.sequence)
	if seen >= len(seg.data) {
		if s.carries {
			r.stats.Retransmissions++
		}
		return
	}
	b := seg.data[seen:]
	s.next += uint32(len(b))
	if !s.carries && !s.isIPA && len(s.partial) < sigtranHeaderSize && (sigtranSize(b) > 0 || startsSIP(b)) {
		s.partial = nil // the end of a message from before the capture
	}
	if len(s.partial) > 0 {
		b = append(s.partial, b...)
	}
	s.isIPA = s.isIPA || !s.carries && !s.isSIP && startsIPA(b)
	s.isSIP = s.isSIP || !s.carries && !s.isIPA && startsSIP(b)
	switch {
	case s.isIPA:
		b = r.takeIPA(s, b)
	case s.isSIP:
		b = r.takeSIP(s, b)
	default:
		b = r.takeSigtran(s, b)
	}
	// What has been delivered refers to the old buffer, so only one that gave nothing may grow in place.
	if len(s.partial) == 0 || len(b) == 0 || &b[0] != &s.partial[0] {
		b = slices.Clone(b)
	}
	s.partial = b
}

// takeSigtran delivers the whole messages in b, and returns the rest.
func (r *Reader) takeSigtran(s *stream, b []byte) []byte {
	for len(b) >= sigtranHeaderSize {
		size := sigtranSize(b)
		if size == 0 {
			b = r.resynchronize(s, b)
			continue
		}
		if size > len(b) {
			break
		}
		p, _ := protocolOf(0, r.from, r.to, b[:size])
		r.deliver(p, b[:size])
		s.carries, b = true, b[size:]
	}
	return b
}

// resynchronize drops octets up to the next header. It searches only a stream
// that is known for signalling: anything else has such octets by chance.
func (r *Reader) resynchronize(s *stream, b []byte) []byte {
	if !s.carries && ports[r.from.Port()] == "" && ports[r.to.Port()] == "" {
		r.skip("other TCP")
		return nil
	}
	r.stats.Incomplete++
	for len(b) >= sigtranHeaderSize && sigtranSize(b) == 0 {
		b = b[1:]
	}
	return b
}
