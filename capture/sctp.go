package capture

import (
	"encoding/binary"
	"hash/crc32"
	"net/netip"
	"slices"
	"strconv"
)

// RFC 9260 3.
const (
	sctpHeaderSize  = 12
	chunkHeaderSize = 4
	dataHeaderSize  = 16

	chunkData = 0
	chunkInit = 1

	ending    = 0x01
	beginning = 0x02
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// chunk is a DATA chunk.
type chunk struct {
	flags            byte
	stream, sequence uint16
	tsn, ppid        uint32
	data             []byte
}

// flowKey names one direction of an association. It leaves out the addresses,
// because a multi-homed sender retransmits on another path.
type flowKey struct {
	from, to uint16
	tag      uint32
}

type pieceKey struct {
	flow flowKey
	tsn  uint32
}

// tsnWindow is how far back a retransmission is recognized.
const tsnWindow = 1 << 10

// flow remembers a digest of the chunk at each recent TSN. To compare the
// contents too matters where a capture has made-up or restarted TSNs, as those
// of text2pcap and of signalling probes have.
type flow struct{ digests [tsnWindow]uint32 }

// repeats reports whether c has been seen, and remembers it.
func (f *flow) repeats(c *chunk) bool {
	digest := (crc32.Checksum(c.data, castagnoli) ^ c.tsn*0x9e3779b1 ^ uint32(c.stream)<<16 ^ uint32(c.sequence)<<1) | 1
	slot := &f.digests[c.tsn%tsnWindow]
	seen := *slot == digest
	*slot = digest
	return seen
}

func (r *Reader) readSCTP(b []byte) {
	if !r.has("sctp", b, sctpHeaderSize) {
		return
	}
	r.setPorts(b)
	key := flowKey{r.from.Port(), r.to.Port(), binary.BigEndian.Uint32(b[4:])}
	for at := sctpHeaderSize; at+chunkHeaderSize <= len(b); {
		c := b[at:]
		size := int(binary.BigEndian.Uint16(c[2:]))
		switch {
		case size == 0 && at > sctpHeaderSize && c[0] == 0: // padding
			return
		case size < chunkHeaderSize || c[0] == chunkData && size < dataHeaderSize:
			r.fail("sctp", at+2, "a chunk cannot have %d octets", size)
			return
		case size > len(c):
			r.fail("sctp", at+2, "a chunk has %d octets, but the frame holds %d of them", size, len(c))
			return
		case c[0] == chunkInit && size >= 8:
			r.flows.Delete(flowKey{key.to, key.from, binary.BigEndian.Uint32(c[4:])})
		case c[0] == chunkData:
			r.readData(key, &chunk{
				flags: c[1], tsn: binary.BigEndian.Uint32(c[4:]), stream: binary.BigEndian.Uint16(c[8:]),
				sequence: binary.BigEndian.Uint16(c[10:]), ppid: binary.BigEndian.Uint32(c[12:]), data: c[dataHeaderSize:size],
			})
		}
		at += padded(size)
	}
}

func (r *Reader) readData(key flowKey, c *chunk) {
	// No real association has tag 0, so its TSNs are made up.
	if key.tag != 0 {
		f, ok := r.flows.Get(key)
		if !ok {
			f = new(flow)
			r.flows.Put(key, f)
		}
		if f.repeats(c) {
			r.stats.Retransmissions++
			return
		}
	}
	data := c.data
	if c.flags&(beginning|ending) != beginning|ending {
		if data = r.assemble(key, *c); data == nil {
			return
		}
	}
	switch p, what := protocolOf(c.ppid, r.from, r.to, data); {
	case p != "":
		r.deliver(p, data)
	case startsSIP(data):
		r.readSIP(data)
	case what != "":
		r.skip(what)
	default:
		r.skip("SCTP payload protocol " + strconv.FormatUint(uint64(c.ppid), 10))
	}
}

// assemble takes a fragment, and returns its message if that is now whole. The
// fragments of a message have consecutive TSNs (RFC 9260 6.9).
func (r *Reader) assemble(key flowKey, c chunk) []byte {
	c.data = slices.Clone(c.data)
	r.pieces.Put(pieceKey{key, c.tsn}, c)
	first, last, size := c, c, len(c.data)
	var ok bool
	for ; last.flags&ending == 0; size += len(last.data) {
		if last, ok = r.pieces.Get(pieceKey{key, last.tsn + 1}); !ok || last.flags&beginning != 0 || size > maxMessage {
			return nil
		}
	}
	for ; first.flags&beginning == 0; size += len(first.data) {
		if first, ok = r.pieces.Get(pieceKey{key, first.tsn - 1}); !ok || first.flags&ending != 0 || size > maxMessage {
			return nil
		}
	}
	whole := make([]byte, 0, size)
	for tsn := first.tsn; tsn != last.tsn+1; tsn++ {
		piece, _ := r.pieces.Get(pieceKey{key, tsn})
		whole = append(whole, piece.data...)
		r.pieces.Delete(pieceKey{key, tsn})
	}
	return whole
}

// otherPayloads names, by IANA's payload protocol identifier, what often runs beside SS7.
var otherPayloads = map[uint32]string{
	1: "IUA", 6: "V5UA", 7: "H.248", 18: "S1AP", 19: "RUA", 20: "HNBAP", 25: "NBAP", 27: "X2AP",
	46: "Diameter", 47: "Diameter", 60: "NGAP",
}

// protocolOf goes by the payload protocol identifier, which some senders leave 0
// or swap the octets of; then by the message's class; then by the port.
func protocolOf(ppid uint32, from, to netip.AddrPort, b []byte) (p Protocol, other string) {
	if ppid&0xffffff == 0 {
		ppid >>= 24
	}
	if byPPID := [...]Protocol{2: M2UA, 3: M3UA, 4: SUA, 5: M2PA, 8: BICC}; ppid < uint32(len(byPPID)) && byPPID[ppid] != "" {
		return byPPID[ppid], ""
	}
	if other = otherPayloads[ppid]; other != "" {
		return "", other
	}
	size := sigtranSize(b)
	framed := size > 0 && padded(size) == padded(len(b))
	if framed {
		if p = [...]Protocol{1: M3UA, 6: M2UA, 7: SUA, 8: SUA, 9: M3UA, 10: M2UA, 11: M2PA}[b[2]]; p != "" {
			return p, ""
		}
	}
	for _, port := range [...]uint16{to.Port(), from.Port()} {
		if p = ports[port]; p != "" {
			return p, ""
		}
	}
	if framed {
		return M3UA, ""
	}
	return "", ""
}

var ports = map[uint16]Protocol{2904: M2UA, m3uaPort: M3UA, 3565: M2PA, 14001: SUA}

const sigtranHeaderSize = 8

// sigtranSize returns the length in the header that all adaptation layers share,
// or 0 if b does not start with one.
func sigtranSize(b []byte) int {
	const lastClass, lastType = 11, 17
	if len(b) < sigtranHeaderSize || b[0] != 1 || b[1] != 0 || b[2] > lastClass || b[3] > lastType {
		return 0
	}
	if size := binary.BigEndian.Uint32(b[4:]); size >= sigtranHeaderSize && size <= maxMessage {
		return int(size)
	}
	return 0
}
