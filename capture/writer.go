package capture

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"net/netip"
	"sync"
	"time"

	"github.com/mapgw/mapgw/internal/base/recent"
	"github.com/mapgw/mapgw/internal/taps"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

const (
	snapLength = 1 << 18
	m3uaPort   = 2905
	m3uaPPID   = 3
	// maxChunk keeps a frame within what IPv4's length can say.
	maxChunk     = 65000
	maxPathsKept = 1 << 14
)

// Writer writes M3UA messages as a pcap file of Ethernet, IPv4 and SCTP frames.
// It is safe for concurrent use, and writes each frame at once and whole, so
// the file can be read while it grows.
//
// The layers below M3UA are made up, whatever carried the message. DATA goes
// straight from its origin to its destination: point code N is 192.0.2.N up to
// 254, and 10.0.0.0 plus N above that. Other messages go between a node and
// its link's peer, which is in 198.51.100.0/24.
type Writer struct {
	taps taps.Set

	mu      sync.Mutex
	out     io.Writer
	err     error
	frame   []byte
	message m3ua.Message
	paths   recent.Map[[2]host, *path]
	peers   recent.Map[netip.AddrPort, host]
	nPeers  int
}

// host is an IPv4 address.
type host [4]byte

func hostOf(pc mtp3.PointCode) host { return taps.Host(pc).As4() }

// path is one direction of an association.
type path struct {
	tsn      uint32
	sequence [2]uint16 // by stream: 0 for management and 1 for DATA
	sent     uint32    // octets, on TCP
}

// NewWriter writes the file header to out, which stays the caller's to close.
func NewWriter(out io.Writer) (*Writer, error) {
	le := binary.LittleEndian
	header := le.AppendUint16(le.AppendUint16(le.AppendUint32(nil, pcapMicroseconds), 2), 4)
	header = le.AppendUint32(le.AppendUint32(le.AppendUint64(header, 0), snapLength), uint32(linkEthernet))
	if _, err := out.Write(header); err != nil {
		return nil, fmt.Errorf("write the capture: %w", err)
	}
	w := &Writer{out: out}
	w.paths.Size, w.peers.Size = maxPathsKept, maxPathsKept
	return w, nil
}

// Tap returns the [m3ua.Config.Tap] for the endpoint or STP at pc; shared are
// the point codes of the endpoints that share its links. Give each node of a
// process its own tap before any of them sends: a message that several of them
// see is written once. [Writer.Err] tells whether writing has failed.
func (w *Writer) Tap(pc mtp3.PointCode, shared ...mtp3.PointCode) func(m3ua.Packet) {
	return w.taps.Tap(func(p m3ua.Packet) {
		w.mu.Lock()
		defer w.mu.Unlock()
		from, to := hostOf(pc), w.peer(p.Remote)
		if !p.Sent {
			from, to = to, from
		}
		w.write(time.Now(), from, to, p.Octets)
	}, append([]mtp3.PointCode{pc}, shared...)...)
}

// Write writes one M3UA message that passed at the given time.
func (w *Writer) Write(at time.Time, message []byte) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.write(at, hostOf(0), w.peer(netip.AddrPort{}), message)
	return w.err
}

// Err returns the first error in writing, after which nothing more is written.
func (w *Writer) Err() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.err
}

func (w *Writer) peer(remote netip.AddrPort) host {
	h, ok := w.peers.Get(remote)
	if !ok {
		h = host{198, 51, 100, byte(w.nPeers%254 + 1)}
		w.nPeers++
		w.peers.Put(remote, h)
	}
	return h
}

// write uses from and to only for a message that has no point codes.
func (w *Writer) write(at time.Time, from, to host, message []byte) {
	var stream uint16
	if w.message.Parse(message) == nil && w.message.Type == m3ua.DATA {
		from, to, stream = hostOf(w.message.Data.OPC), hostOf(w.message.Data.DPC), 1
	}
	p := w.path(from, to)
	for flags := byte(beginning); len(message) > 0 && w.err == nil; flags = 0 {
		n := min(len(message), maxChunk)
		if n == len(message) {
			flags |= ending
		}
		p.tsn++
		c := chunk{flags: flags, tsn: p.tsn, stream: stream, sequence: p.sequence[stream], ppid: m3uaPPID, data: message[:n]}
		w.emit(appendFrame(w.frame[:0], at, from, to, &c))
		message = message[n:]
	}
	p.sequence[stream]++
}

func (w *Writer) path(from, to host) *path {
	p, ok := w.paths.Get([2]host{from, to})
	if !ok {
		p = new(path)
		w.paths.Put([2]host{from, to}, p)
	}
	return p
}

func (w *Writer) emit(frame []byte) {
	w.frame = frame
	if _, err := w.out.Write(frame); err != nil {
		w.err = fmt.Errorf("write the capture: %w", err)
	}
}

// appendFrame appends a pcap record that holds one DATA chunk (RFC 9260 3.3.1).
func appendFrame(b []byte, at time.Time, from, to host, c *chunk) []byte {
	le, be := binary.LittleEndian, binary.BigEndian
	b = appendIP(b, at, from, to, ipSCTP, uint16(c.tsn), sctpHeaderSize+dataHeaderSize+padded(len(c.data)))

	// Wireshark tells associations apart by their ports and tags, so each path has its own tag.
	sctp := len(b)
	tag := crc32.ChecksumIEEE(b[sctp-8:]) | 1
	b = be.AppendUint32(be.AppendUint32(be.AppendUint16(be.AppendUint16(b, m3uaPort), m3uaPort), tag), 0)
	b = be.AppendUint32(be.AppendUint16(append(b, chunkData, c.flags), uint16(dataHeaderSize+len(c.data))), c.tsn)
	b = be.AppendUint32(be.AppendUint16(be.AppendUint16(b, c.stream), c.sequence), c.ppid)
	b = append(append(b, c.data...), make([]byte, padded(len(c.data))-len(c.data))...)
	le.PutUint32(b[sctp+8:], crc32.Checksum(b[sctp:], castagnoli))
	return b
}

// appendIP appends a pcap record up to the end of its IPv4 header, which size octets must follow.
func appendIP(b []byte, at time.Time, from, to host, protocol byte, id uint16, size int) []byte {
	le, be := binary.LittleEndian, binary.BigEndian
	ipSize := ipv4HeaderSize + size
	b = le.AppendUint32(le.AppendUint32(b, uint32(at.Unix())), uint32(at.Nanosecond()/1000))
	b = le.AppendUint32(le.AppendUint32(b, uint32(ethernetSize+ipSize)), uint32(ethernetSize+ipSize))

	const locallyAdministered, dontFragment, ttl = 2, 0x40, 64
	b = append(append(b, locallyAdministered, 0), to[:]...)
	b = append(append(b, locallyAdministered, 0), from[:]...)
	b = be.AppendUint16(b, etherIPv4)

	ip := len(b)
	b = be.AppendUint16(append(b, 0x45, 0), uint16(ipSize))
	b = append(be.AppendUint16(b, id), dontFragment, 0, ttl, protocol, 0, 0)
	b = append(append(b, from[:]...), to[:]...)
	be.PutUint16(b[ip+10:], ipChecksum(b[ip:]))
	return b
}

func ipChecksum(header []byte) uint16 {
	var sum uint32
	for header = append(header[:len(header):len(header)], make([]byte, len(header)%2)...); len(header) > 0; header = header[2:] {
		sum += uint32(binary.BigEndian.Uint16(header))
	}
	sum = sum>>16 + sum&0xffff
	return ^uint16(sum + sum>>16)
}

func padded(n int) int { return (n + 3) &^ 3 }
