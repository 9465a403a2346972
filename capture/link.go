package capture

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"strconv"
)

// linkType is a LINKTYPE value of the pcap formats.
type linkType uint16

const (
	linkNull       linkType = 0
	linkEthernet   linkType = 1
	linkRawBSD     linkType = 12
	linkRawOpenBSD linkType = 14
	linkRaw        linkType = 101
	linkLoop       linkType = 108
	linkCooked     linkType = 113
	linkMTP2Header linkType = 139
	linkMTP2       linkType = 140
	linkMTP3       linkType = 141
	linkSCCP       linkType = 142
	linkIPv4       linkType = 228
	linkIPv6       linkType = 229
	linkSCTP       linkType = 248
	linkExported   linkType = 252
	linkCooked2    linkType = 276
	linkNone       linkType = 0xffff
)

const (
	ethernetSize = 14

	etherIPv4     = 0x0800
	etherBridged  = 0x6558
	etherVLAN     = 0x8100
	etherIPv6     = 0x86dd
	etherMPLS     = 0x8847
	etherQinQ     = 0x88a8
	etherERSPAN   = 0x88be
	etherOldQinQ  = 0x9100
	maxTunnelling = 4
)

func (r *Reader) readLink(link linkType, b []byte) {
	switch link {
	case linkEthernet:
		r.readEther(etherBridged, b, 0)
	case linkCooked:
		if r.has("sll", b, 16) {
			r.readEther(binary.BigEndian.Uint16(b[14:]), b[16:], 0)
		}
	case linkCooked2:
		if r.has("sll", b, 20) {
			r.readEther(binary.BigEndian.Uint16(b), b[20:], 0)
		}
	case linkNull, linkLoop:
		// The address family's numbers differ between systems, but IP tells its own version.
		if r.has("loopback", b, 4) {
			r.readIP(b[4:], 0)
		}
	case linkRaw, linkRawBSD, linkRawOpenBSD, linkIPv4, linkIPv6:
		r.readIP(b, 0)
	case linkSCTP:
		r.readSCTP(b)
	case linkMTP2Header:
		if r.has(MTP2, b, 4) {
			r.readMTP2(b[4:], b[1] == 1)
		}
	case linkMTP2:
		r.readMTP2(b, false)
	case linkMTP3:
		r.deliver(MTP3, b)
	case linkSCCP:
		r.deliver(SCCP, b)
	case linkExported:
		r.readExported(b)
	case linkNone:
		r.skip("not a packet")
	default:
		r.skip("link type " + strconv.Itoa(int(link)))
	}
}

// readEther reads what an EtherType announces.
func (r *Reader) readEther(kind uint16, b []byte, depth int) {
	for {
		switch kind {
		case etherBridged:
			if !r.has("ethernet", b, ethernetSize) {
				return
			}
			kind, b = binary.BigEndian.Uint16(b[12:]), b[ethernetSize:]
		case etherVLAN, etherQinQ, etherOldQinQ:
			if !r.has("vlan", b, 4) {
				return
			}
			kind, b = binary.BigEndian.Uint16(b[2:]), b[4:]
		case etherMPLS:
			if !r.has("mpls", b, 4) {
				return
			}
			if bottom := b[2]&1 != 0; bottom {
				kind = etherIPv4
			}
			b = b[4:]
		case etherIPv4, etherIPv6:
			r.readIP(b, depth)
			return
		default:
			r.skip("not IP")
			return
		}
	}
}

// readMTP2 passes on message signal units (Q.703 2.2). Those in the extended
// form of annex A go on without their header, since nothing in them tells the form.
func (r *Reader) readMTP2(b []byte, extended bool) {
	const basicSize, extendedSize, maxStatus, checkSize = 3, 6, 2, 2
	switch {
	case !extended && !r.has(MTP2, b, basicSize), extended && !r.has(MTP2, b, extendedSize):
	case !extended && b[2]&0x3f > maxStatus:
		r.deliver(MTP2, b)
	case extended && binary.LittleEndian.Uint16(b[4:])&0x1ff > maxStatus:
		size := int(binary.LittleEndian.Uint16(b[4:]) & 0x1ff)
		if b = b[extendedSize:]; len(b) == size+checkSize {
			b = b[:size]
		}
		r.deliver(MTP3, b)
	default:
		r.skip("MTP2 fill-in or link status")
	}
}

// readExported reads what Wireshark's "Export PDUs" writes: tagged values, then the message.
func (r *Reader) readExported(b []byte) {
	const tagEnd, tagDissector, tagSource4, tagDestination4, tagSource6, tagDestination6 = 0, 12, 20, 21, 22, 23
	var name Protocol
	for tag := -1; tag != tagEnd; {
		if !r.has("exported", b, 4) || !r.has("exported", b, 4+int(binary.BigEndian.Uint16(b[2:]))) {
			return
		}
		value := b[4 : 4+int(binary.BigEndian.Uint16(b[2:]))]
		tag, b = int(binary.BigEndian.Uint16(b)), b[4+len(value):]
		switch addr, _ := netip.AddrFromSlice(value); tag {
		case tagDissector:
			name = Protocol(bytes.TrimRight(value, "\x00"))
		case tagSource4, tagSource6:
			r.from = netip.AddrPortFrom(addr, 0)
		case tagDestination4, tagDestination6:
			r.to = netip.AddrPortFrom(addr, 0)
		}
	}
	switch name {
	case M3UA, M2UA, M2PA, SUA, MTP3, SCCP, TCAP, ISUP, BICC:
		r.deliver(name, b)
	case MTP2:
		r.readMTP2(b, false)
	case SIP:
		r.readSIP(b)
	case "ip", "ipv6":
		r.readIP(b, 0)
	default:
		r.skip("exported from another protocol")
	}
}
