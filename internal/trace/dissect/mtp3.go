package dissect

import (
	"encoding/binary"
	"fmt"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// The service indicators of MTP's own messages.
const (
	siManagement  mtp3.ServiceIndicator = 0
	siSpecialTest mtp3.ServiceIndicator = 2
)

// labelSizes holds the size of each variant's routing label, with the service information octet.
var labelSizes = [...]int{mtp3.ITU: 5, mtp3.ANSI: 8, mtp3.China: 8, mtp3.Japan: 6}

// parseLabel reads a message that starts with its service information octet (Q.704 2.2, 14.2).
func parseLabel(b []byte, v mtp3.Variant) (m mtp3.Message, ok bool) {
	if len(b) < labelSizes[v] {
		return m, false
	}
	le := binary.LittleEndian
	m = mtp3.Message{
		SI: mtp3.ServiceIndicator(b[0] & 0xf), Priority: mtp3.Priority(b[0] >> 4 & 3), NI: mtp3.NetworkIndicator(b[0] >> 6),
		Data: b[labelSizes[v]:],
	}
	switch v {
	case mtp3.ITU:
		label := le.Uint32(b[1:])
		m.DPC, m.OPC, m.SLS = mtp3.PointCode(label), mtp3.PointCode(label>>14), mtp3.SLS(label>>28)
	case mtp3.Japan:
		m.DPC, m.OPC, m.SLS = mtp3.PointCode(le.Uint16(b[1:])), mtp3.PointCode(le.Uint16(b[3:])), mtp3.SLS(b[5]&0xf)
	default:
		m.DPC, m.OPC, m.SLS = mtp3.PointCode(le.Uint32(b[1:])), mtp3.PointCode(le.Uint32(b[4:])), mtp3.SLS(b[7])
	}
	if v == mtp3.China {
		m.SLS &= 0xf
	}
	m.DPC &= v.MaxPointCode()
	m.OPC &= v.MaxPointCode()
	return m, true
}

func (d *Dissector) readMTP3(r *Record, b []byte) {
	r.Variant = d.choose(r, func(v mtp3.Variant) fit { return labelledFit(b, v) })
	m, ok := parseLabel(b, r.Variant)
	if !ok {
		r.failf("mtp3", len(b), "the message ends within its routing label")
		return
	}
	r.MTP3 = &m
	d.noteRelay(r)
	d.readUser(r, &m)
}

// The heading codes, H1 in the high half, of Q.704 table 1 and Q.707 5.
var (
	managementNames = map[byte]string{
		0x11: "COO", 0x21: "COA", 0x31: "XCO", 0x41: "XCA", 0x51: "CBD", 0x61: "CBA", 0x12: "ECO", 0x22: "ECA",
		0x13: "RCT", 0x23: "TFC", 0x14: "TFP", 0x34: "TFR", 0x54: "TFA", 0x15: "RST", 0x25: "RSR",
		0x16: "LIN", 0x26: "LUN", 0x36: "LIA", 0x46: "LUA", 0x56: "LID", 0x66: "LFU", 0x76: "LLT", 0x86: "LRT",
		0x17: "TRA", 0x18: "DLC", 0x28: "CSS", 0x38: "CNS", 0x48: "CNP", 0x1a: "UPU",
	}
	testNames = map[byte]string{0x11: "SLTM", 0x21: "SLTA"}
)

// networkMessage names a message of signalling network management or testing.
func networkMessage(m *mtp3.Message) string {
	if len(m.Data) == 0 {
		return "empty message"
	}
	names := testNames
	if m.SI == siManagement {
		names = managementNames
	}
	if name, ok := names[m.Data[0]]; ok {
		return name
	}
	return fmt.Sprintf("heading %#02x", m.Data[0])
}

func labelledFit(b []byte, v mtp3.Variant) fit {
	if m, ok := parseLabel(b, v); ok {
		return userFit(&m, v)
	}
	return impossible
}
