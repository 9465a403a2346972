package dissect

import (
	"encoding/binary"
	"fmt"

	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// headerSize is that of the header that all adaptation layers share.
const headerSize = 8

// body checks that header, and returns the message's class and type, and the message without any padding.
func body(r *Record) (m3ua.MessageType, []byte, bool) {
	b, layer := r.Octets, string(r.Protocol)
	if len(b) < headerSize {
		r.failf(layer, len(b), "the message ends within its header")
		return 0, nil, false
	}
	size := binary.BigEndian.Uint32(b[4:])
	if size < headerSize || uint64(size) > uint64(len(b))+3 {
		r.failf(layer, 4, "the header says %d octets, but there are %d", size, len(b))
		return 0, nil, false
	}
	return m3ua.MessageType(binary.BigEndian.Uint16(b[2:])), b[:min(int(size), len(b))], true
}

// parameter returns the value of the first parameter that has the tag.
func parameter(all []byte, tag uint16) ([]byte, bool) {
	for at := 0; at+4 <= len(all); {
		size := int(binary.BigEndian.Uint16(all[at+2:]))
		if size < 4 || at+size > len(all) {
			break
		}
		if binary.BigEndian.Uint16(all[at:]) == tag {
			return all[at+4 : at+size], true
		}
		at += (size + 3) &^ 3
	}
	return nil, false
}

func (d *Dissector) readM3UA(r *Record) {
	err := r.M3UA.Parse(r.Octets)
	if err != nil && r.M3UA.Type == m3ua.DATA {
		// Up to draft 6, the protocol data had tag 2 and was a whole MTP3 message.
		if msu, ok := parameter(r.Octets[min(headerSize, len(r.Octets)):], 2); ok {
			*r.M3UA = m3ua.Message{Type: m3ua.DATA}
			d.readMTP3(r, msu)
			return
		}
	}
	if err != nil {
		r.fail("m3ua", err)
	}
	if m := &r.M3UA.Data; m.Data != nil {
		r.MTP3 = m
		r.Variant = d.choose(r, func(v mtp3.Variant) fit {
			if max(m.OPC, m.DPC) > v.MaxPointCode() {
				return impossible
			}
			return userFit(m, v)
		})
		d.noteRelay(r)
		d.readUser(r, m)
	}
}

// The messages of class MAUP (RFC 3331 3.1.4).
var m2uaNames = map[m3ua.MessageType]string{
	0x601: "DATA", 0x602: "ESTABLISH REQ", 0x603: "ESTABLISH CONF", 0x604: "RELEASE REQ", 0x605: "RELEASE CONF",
	0x606: "RELEASE IND", 0x607: "STATE REQ", 0x608: "STATE CONF", 0x609: "STATE IND", 0x60a: "RETRIEVAL REQ",
	0x60b: "RETRIEVAL CONF", 0x60c: "RETRIEVAL IND", 0x60d: "RETRIEVAL COMPLETE IND", 0x60e: "CONGESTION IND", 0x60f: "DATA ACK",
}

func (d *Dissector) readM2UA(r *Record) {
	const data, tagData, tagTTCData = 0x601, 0x300, 0x301
	kind, b, ok := body(r)
	if !ok {
		return
	}
	if msu, ok := parameter(b[headerSize:], tagData); ok {
		d.readMTP3(r, msu)
	} else if msu, ok := parameter(b[headerSize:], tagTTCData); ok && len(msu) > 0 {
		d.readMTP3(r, msu[1:]) // after the priority
	} else if r.Control = nameOf(kind, m2uaNames); kind == data {
		r.failf("m2ua", headerSize, "DATA has no whole Protocol Data")
	}
}

// nameOf falls back on the names of the classes that the adaptation layers share.
func nameOf(kind m3ua.MessageType, own map[m3ua.MessageType]string) string {
	if name, ok := own[kind]; ok {
		return name
	}
	return kind.String()
}

// The link states of RFC 4165 2.3.2.
var m2paStates = [...]string{
	1: "alignment", "proving normal", "proving emergency", "ready", "processor outage", "processor recovered", "busy", "busy ended", "out of service",
}

func (d *Dissector) readM2PA(r *Record) {
	const userData, linkStatus, sequenced = 0xb01, 0xb02, headerSize + 8
	kind, b, ok := body(r)
	switch {
	case !ok:
	case len(b) < sequenced:
		r.failf("m2pa", len(b), "the message ends within its sequence numbers")
	case kind == userData && len(b) == sequenced:
		r.Control = "acknowledgement"
	case kind == userData:
		d.readMTP3(r, b[sequenced+1:]) // after the priority
	case kind == linkStatus && len(b) >= sequenced+4:
		state := binary.BigEndian.Uint32(b[sequenced:])
		if r.Control = fmt.Sprint("link status ", state); 0 < state && state < uint32(len(m2paStates)) {
			r.Control = "link status " + m2paStates[state]
		}
	default:
		r.failf("m2pa", 2, "%v of %d octets is no message of M2PA", kind, len(b))
	}
}

// readMTP2 reads a message signal unit (Q.703 2.2), with or without its check sequence.
func (d *Dissector) readMTP2(r *Record) {
	const header, overflow, checkSize = 3, 63, 2
	b := r.Octets
	if len(b) < header {
		r.failf("mtp2", len(b), "the signal unit ends within its header")
		return
	}
	switch size := int(b[2] & overflow); {
	case header+size > len(b):
		r.failf("mtp2", 2, "the length indicator says %d octets, but there are %d", size, len(b)-header)
	case size < overflow:
		d.readMTP3(r, b[header:header+size])
	case checkSequence(b[:len(b)-checkSize]) == binary.LittleEndian.Uint16(b[len(b)-checkSize:]):
		d.readMTP3(r, b[header:len(b)-checkSize])
	default:
		d.readMTP3(r, b[header:])
	}
}

// checkSequence computes Q.703 4.2.
func checkSequence(b []byte) uint16 {
	crc := uint16(0xffff)
	for _, o := range b {
		crc ^= uint16(o)
		for range 8 {
			crc = crc>>1 ^ crc&1*0x8408
		}
	}
	return ^crc
}
