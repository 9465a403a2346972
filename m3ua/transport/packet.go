package transport

import (
	"encoding/binary"
	"hash/crc32"
	"iter"
)

// packet is an SCTP packet with at least one chunk header (RFC 9260 3).
type packet []byte

const (
	commonHeaderSize = 12
	chunkHeaderSize  = 4
	maxPacket        = 1 << 16

	// The fixed parts of DATA, and of INIT and INIT ACK.
	dataChunkSize = 16
	initChunkSize = 20

	// flagReflected is the T bit: the packet has its receiver's own tag.
	flagReflected = 1
)

type chunkType uint8

const (
	chunkData             chunkType = 0
	chunkInit             chunkType = 1
	chunkInitAck          chunkType = 2
	chunkHeartbeat        chunkType = 4
	chunkHeartbeatAck     chunkType = 5
	chunkAbort            chunkType = 6
	chunkShutdownAck      chunkType = 8
	chunkError            chunkType = 9
	chunkCookieAck        chunkType = 11
	chunkShutdownComplete chunkType = 14
)

// verificationTag tells an association's packets from stale or forged ones.
type verificationTag = uint32

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// newPacket returns a packet of one chunk, still to be sealed.
func newPacket(tag verificationTag, t chunkType, flags uint8, value ...byte) packet {
	p := make(packet, commonHeaderSize)
	binary.BigEndian.PutUint32(p[4:], tag)
	return append(append(p, byte(t), flags, 0, byte(chunkHeaderSize+len(value))), value...)
}

func (p packet) sourcePort() uint16      { return binary.BigEndian.Uint16(p) }
func (p packet) destinationPort() uint16 { return binary.BigEndian.Uint16(p[2:]) }
func (p packet) tag() verificationTag    { return binary.BigEndian.Uint32(p[4:]) }
func (p packet) first() chunkType        { return chunkType(p[commonHeaderSize]) }

func (p packet) reflected() bool {
	return (p.first() == chunkAbort || p.first() == chunkShutdownComplete) && p[commonHeaderSize+1]&flagReflected != 0
}

// seal sets the ports and the checksum.
func (p packet) seal(source, destination uint16) {
	binary.BigEndian.PutUint16(p, source)
	binary.BigEndian.PutUint16(p[2:], destination)
	clear(p[8:commonHeaderSize])
	binary.LittleEndian.PutUint32(p[8:], crc32.Checksum(p, castagnoli))
}

// intact reports whether b is a packet with the right checksum.
func intact(b []byte) bool {
	if len(b) < commonHeaderSize+chunkHeaderSize {
		return false
	}
	p, sum := packet(b), binary.LittleEndian.Uint32(b[8:])
	p.seal(p.sourcePort(), p.destinationPort())
	return binary.LittleEndian.Uint32(b[8:]) == sum
}

// chunks yields each chunk with its padding, up to the first that is malformed.
func (p packet) chunks() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for b := p[commonHeaderSize:]; len(b) >= chunkHeaderSize; {
			n := int(binary.BigEndian.Uint16(b[2:]))
			if n < chunkHeaderSize || n > len(b) {
				return
			}
			if n = min(len(b), (n+3)&^3); !yield(b[:n]) {
				return
			}
			b = b[n:]
		}
	}
}

func (p packet) has(t chunkType) bool {
	for c := range p.chunks() {
		if chunkType(c[0]) == t {
			return true
		}
	}
	return false
}

// dataStreams yields the stream of each DATA chunk.
func (p packet) dataStreams() iter.Seq[Stream] {
	return func(yield func(Stream) bool) {
		for c := range p.chunks() {
			if chunkType(c[0]) == chunkData && len(c) >= dataChunkSize && !yield(Stream(binary.BigEndian.Uint16(c[8:]))) {
				return
			}
		}
	}
}

// split copies p's chunks, but for those of one type, into packets of at most
// size octets. Only a chunk that is longer by itself makes a longer packet.
func (p packet) split(size int, without chunkType) []packet {
	var parts []packet
	for c := range p.chunks() {
		if chunkType(c[0]) == without {
			continue
		}
		if len(parts) == 0 || len(parts[len(parts)-1])+len(c) > size {
			parts = append(parts, append(make(packet, 0, min(len(p), size)), p[:commonHeaderSize]...))
		}
		parts[len(parts)-1] = append(parts[len(parts)-1], c...)
	}
	return parts
}

// initiation is the fixed part of an INIT or INIT ACK chunk.
type initiation []byte

// initiation returns nil if p starts with neither.
func (p packet) initiation() initiation {
	if p.first() != chunkInit && p.first() != chunkInitAck || len(p) < commonHeaderSize+initChunkSize {
		return nil
	}
	return initiation(p[commonHeaderSize:][:initChunkSize])
}

func (i initiation) tag() verificationTag { return binary.BigEndian.Uint32(i[4:]) }
func (i initiation) inStreams() uint16    { return binary.BigEndian.Uint16(i[14:]) }

func (i initiation) setStreams(out, in uint16) {
	binary.BigEndian.PutUint16(i[12:], out)
	binary.BigEndian.PutUint16(i[14:], in)
}
