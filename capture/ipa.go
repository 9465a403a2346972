package capture

import (
	"encoding/binary"
	"fmt"
)

// IPA frames GSUP on TCP: a length, a stream, and in Osmocom's stream a protocol.
const (
	ipaHeaderSize = 3
	ipaControl    = 0xfe
	ipaOsmocom    = 0xee
	ipaGSUP       = 0x05
	// maxIPA is the longest frame that a stream is taken to start with.
	maxIPA = 1200
)

// startsIPA reports whether b starts with a frame of link control or of GSUP.
func startsIPA(b []byte) bool {
	const lastControl = 0x06
	return len(b) > ipaHeaderSize && binary.BigEndian.Uint16(b)-1 < maxIPA &&
		(b[2] == ipaControl && b[3] <= lastControl || b[2] == ipaOsmocom && b[3] == ipaGSUP)
}

// takeIPA delivers the GSUP in b's whole frames, and returns the rest.
func (r *Reader) takeIPA(s *stream, b []byte) []byte {
	for len(b) >= ipaHeaderSize {
		end := ipaHeaderSize + int(binary.BigEndian.Uint16(b))
		switch {
		case b[2] != ipaControl && b[2] != ipaOsmocom:
			s.isIPA = false
			r.skip("other TCP")
			return nil
		case end > len(b):
			return b
		case b[2] == ipaOsmocom && end > ipaHeaderSize && b[3] == ipaGSUP:
			r.deliver(GSUP, b[ipaHeaderSize+1:end])
		default:
			r.skip("IPA without GSUP")
		}
		b = b[end:]
	}
	return b
}

// WriteGSUP writes a GSUP message between two IPv4 addresses, as a TCP segment.
func (w *Writer) WriteGSUP(m Message) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.err != nil {
		return w.err
	}
	if !m.Source.Addr().Is4() || !m.Destination.Addr().Is4() || len(m.Octets) > maxChunk {
		return fmt.Errorf("GSUP of %d octets from %v to %v does not fit an IPv4 frame", len(m.Octets), m.Source, m.Destination)
	}
	from, to := m.Source.Addr().As4(), m.Destination.Addr().As4()
	there, back := w.path(from, to), w.path(to, from)
	size := tcpHeaderSize + ipaHeaderSize + 1 + len(m.Octets)
	b := appendIP(w.frame[:0], m.Time, from, to, ipTCP, uint16(there.sent), size)

	const fiveWords, push, window = 5 << 4, 0x08, 0xffff
	be, tcp := binary.BigEndian, len(b)
	b = be.AppendUint32(be.AppendUint32(be.AppendUint16(be.AppendUint16(b, m.Source.Port()), m.Destination.Port()), there.sent+1), back.sent+1)
	b = be.AppendUint32(be.AppendUint16(append(b, fiveWords, push|tcpACK), window), 0)
	b = append(append(be.AppendUint16(b, uint16(1+len(m.Octets))), ipaOsmocom, ipaGSUP), m.Octets...)
	pseudoHeader := be.AppendUint16(append(append(from[:], to[:]...), 0, ipTCP), uint16(size))
	be.PutUint16(b[tcp+16:], ipChecksum(append(pseudoHeader, b[tcp:]...)))
	there.sent += uint32(size - tcpHeaderSize)
	w.emit(b)
	return w.err
}
