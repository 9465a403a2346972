package capture

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"time"
)

const (
	ipv4HeaderSize = 20
	ipv6HeaderSize = 40
	udpHeaderSize  = 8

	ipHopByHop       = 0
	ipInIP           = 4
	ipTCP            = 6
	ipUDP            = 17
	ipv6InIP         = 41
	ipRouting        = 43
	ipFragment       = 44
	ipGRE            = 47
	ipAuthentication = 51
	ipOptions        = 60
	ipSCTP           = 132

	portVXLAN     = 4789
	portSCTPInUDP = 9899 // RFC 6951

	// fragmentLifetime keeps a lost datagram's pieces from joining a later one with the same id.
	fragmentLifetime = 30 * time.Second
	maxFragments     = 256
)

func (r *Reader) readIP(b []byte, depth int) {
	switch {
	case depth > maxTunnelling:
		r.skip("tunnelled too deeply")
	case !r.has("ip", b, ipv4HeaderSize):
	case b[0]>>4 == 4:
		r.readIPv4(b, depth)
	case b[0]>>4 == 6:
		r.readIPv6(b, depth)
	default:
		r.skip("not IP")
	}
}

func (r *Reader) setHosts(from, to netip.Addr) {
	r.from, r.to = netip.AddrPortFrom(from, 0), netip.AddrPortFrom(to, 0)
}

func (r *Reader) setPorts(b []byte) {
	r.from = netip.AddrPortFrom(r.from.Addr(), binary.BigEndian.Uint16(b))
	r.to = netip.AddrPortFrom(r.to.Addr(), binary.BigEndian.Uint16(b[2:]))
}

func (r *Reader) readIPv4(b []byte, depth int) {
	const moreFragments, offsetMask = 0x2000, 0x1fff
	r.setHosts(netip.AddrFrom4([4]byte(b[12:])), netip.AddrFrom4([4]byte(b[16:])))
	header, total := int(b[0]&0xf)*4, int(binary.BigEndian.Uint16(b[2:]))
	if total == 0 { // segmentation offload
		total = len(b)
	}
	if header < ipv4HeaderSize || header > min(total, len(b)) {
		r.fail("ip", 0, "a header of %d octets does not fit the packet", header)
		return
	}
	protocol, payload := b[9], b[header:min(total, len(b))]
	if field := binary.BigEndian.Uint16(b[6:]); field&(moreFragments|offsetMask) != 0 {
		id := uint32(protocol)<<16 | uint32(binary.BigEndian.Uint16(b[4:]))
		if payload = r.defragment(id, int(field&offsetMask)*8, field&moreFragments == 0, payload); payload == nil {
			return
		}
	}
	r.readTransport(protocol, payload, depth)
}

func (r *Reader) readIPv6(b []byte, depth int) {
	if !r.has("ip", b, ipv6HeaderSize) {
		return
	}
	r.setHosts(netip.AddrFrom16([16]byte(b[8:])), netip.AddrFrom16([16]byte(b[24:])))
	next, size := b[6], int(binary.BigEndian.Uint16(b[4:]))
	if b = b[ipv6HeaderSize:]; size != 0 {
		b = b[:min(size, len(b))]
	}
	for next == ipHopByHop || next == ipRouting || next == ipOptions || next == ipFragment {
		if !r.has("ip", b, 8) {
			return
		}
		if next != ipFragment {
			next, b = b[0], b[min(8+8*int(b[1]), len(b)):]
			continue
		}
		field := binary.BigEndian.Uint16(b[2:])
		if next, b = b[0], r.defragment(binary.BigEndian.Uint32(b[4:]), int(field&^7), field&1 == 0, b[8:]); b == nil {
			return
		}
	}
	r.readTransport(next, b, depth)
}

func (r *Reader) readTransport(protocol byte, b []byte, depth int) {
	for protocol == ipAuthentication && len(b) >= 8 {
		protocol, b = b[0], b[min(8+4*int(b[1]), len(b)):]
	}
	switch protocol {
	case ipSCTP:
		r.readSCTP(b)
	case ipTCP:
		r.readTCP(b)
	case ipUDP:
		r.readUDP(b, depth)
	case ipInIP, ipv6InIP:
		r.readIP(b, depth+1)
	case ipGRE:
		r.readGRE(b, depth)
	default:
		r.skip("other IP")
	}
}

func (r *Reader) readUDP(b []byte, depth int) {
	const vxlanSize = 8
	if len(b) >= udpHeaderSize+vxlanSize {
		switch r.setPorts(b); {
		case r.from.Port() == portSCTPInUDP || r.to.Port() == portSCTPInUDP:
			r.readSCTP(b[udpHeaderSize:])
			return
		case r.to.Port() == portVXLAN:
			r.readEther(etherBridged, b[udpHeaderSize+vxlanSize:], depth+1)
			return
		case startsSIP(b[udpHeaderSize:]):
			r.readSIP(b[udpHeaderSize:])
			return
		}
	}
	r.skip("UDP")
}

// readGRE reads RFC 2890, in which switches send the traffic of a mirrored port.
func (r *Reader) readGRE(b []byte, depth int) {
	const checksum, key, sequence, erspanSize = 0x80, 0x20, 0x10, 8
	if !r.has("gre", b, 4) {
		return
	}
	kind, size := binary.BigEndian.Uint16(b[2:]), 4
	for _, flag := range [...]byte{checksum, key, sequence} {
		if b[0]&flag != 0 {
			size += 4
		}
	}
	if kind == etherERSPAN {
		if kind = etherBridged; b[0]&sequence != 0 { // type I has no header
			size += erspanSize
		}
	}
	if r.has("gre", b, size) {
		r.readEther(kind, b[size:], depth+1)
	}
}

type datagramKey struct {
	from, to netip.Addr
	id       uint32
}

// datagram is an IP packet in pieces, which are in the order of their offsets.
type datagram struct {
	since  time.Time
	pieces []fragment
	held   int
	size   int // zero until the last piece has come
}

type fragment struct {
	offset int
	data   []byte
}

// defragment takes one piece, and returns the payload if it is now whole.
func (r *Reader) defragment(id uint32, offset int, last bool, b []byte) []byte {
	key := datagramKey{r.from.Addr(), r.to.Addr(), id}
	d, ok := r.datagrams.Get(key)
	if !ok || r.time.Sub(d.since) > fragmentLifetime || len(d.pieces) == maxFragments || d.held > maxMessage {
		if ok {
			r.stats.Incomplete += len(d.pieces)
		}
		d = &datagram{since: r.time}
		r.datagrams.Put(key, d)
	}
	i, _ := slices.BinarySearchFunc(d.pieces, offset, func(f fragment, offset int) int { return f.offset - offset })
	d.pieces, d.held = slices.Insert(d.pieces, i, fragment{offset, slices.Clone(b)}), d.held+len(b)
	if last {
		d.size = offset + len(b)
	}
	end := 0
	for _, f := range d.pieces {
		if f.offset <= end {
			end = max(end, f.offset+len(f.data))
		}
	}
	if d.size == 0 || end < d.size {
		return nil
	}
	whole := make([]byte, d.size)
	for _, f := range d.pieces {
		copy(whole[min(f.offset, d.size):], f.data)
	}
	r.datagrams.Delete(key)
	return whole
}
