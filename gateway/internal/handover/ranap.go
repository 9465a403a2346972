package handover

import "encoding/binary"

// RANAP (TS 25.413) is in aligned PER. A PDU is its outcome, its procedure, a criticality,
// and a list of elements, each with an id, a criticality and a length.

type ranapType struct{ outcome, procedure, criticality byte }

const (
	initiating, successful, unsuccessful = 0x00, 0x20, 0x40
	reject, ignore                       = 0x00, 0x40

	idDomain, idCause, idNASPDU, idIMSI = 3, 4, 16, 23
)

var ranapTypes = map[kind]ranapType{
	request:      {initiating, 3, reject},
	acknowledge:  {successful, 3, reject},
	refusal:      {unsuccessful, 3, reject},
	reversion:    {initiating, 4, reject},
	clearRequest: {initiating, 11, ignore},
	detect:       {initiating, 12, ignore},
	complete:     {initiating, 13, ignore},
	transfer:     {initiating, 20, ignore},
}

// ranapCauses are those of the radio network: relocation desirable for radio reasons, failure in the
// target system, failure in the radio interface procedure, and radio connection with the UE lost.
var ranapCauses = map[kind]uint16{request: 43, refusal: 29, reversion: 14, clearRequest: 46}

func (m message) ranap() []byte {
	list := []byte{0, 0, 0}
	add := func(id byte, value ...byte) {
		list[2]++
		list = appendOpen(append(list, 0, id, ignore), value)
	}
	if m.kind == request && !m.imsi.IsZero() {
		digits := tbcd(m.imsi.String())
		add(idIMSI, append([]byte{byte(len(digits)-3) << 4}, digits...)...)
	}
	if cause, has := ranapCauses[m.kind]; has {
		add(idCause, binary.BigEndian.AppendUint16(nil, (cause-1)<<6)...)
	}
	switch m.kind {
	case request:
		const circuitSwitched = 0
		add(idDomain, circuitSwitched)
	case transfer:
		add(idNASPDU, appendOpen(nil, m.layer3)...)
	default:
	}
	t := ranapTypes[m.kind]
	return appendOpen([]byte{t.outcome, t.procedure, t.criticality}, list)
}

func readRANAP(b []byte) (m message) {
	if len(b) < 3 {
		return m
	}
	list, _ := readOpen(b[3:])
	if len(list) < 3 {
		return m
	}
	for k, t := range ranapTypes {
		if b[0] == t.outcome && b[1] == t.procedure {
			m.kind = k
		}
	}
	for list = list[3:]; len(list) > 3; {
		value, rest := readOpen(list[3:])
		if binary.BigEndian.Uint16(list) == idNASPDU {
			m.layer3, _ = readOpen(value)
		}
		list = rest
	}
	return m
}

// appendOpen appends a value of less than 16K octets behind its length.
func appendOpen(b, value []byte) []byte {
	if len(value) < 0x80 {
		return appendCounted(b, value)
	}
	return append(binary.BigEndian.AppendUint16(b, 0x8000|uint16(len(value))), value...)
}

// readOpen returns nothing if the value is cut short.
func readOpen(b []byte) (value, rest []byte) {
	if len(b) < 2 || b[0] < 0x80 {
		value, rest, _ = counted(b)
		return value, rest
	}
	if end := 2 + int(binary.BigEndian.Uint16(b)&0x7fff); end <= len(b) {
		return b[2:end], b[end:]
	}
	return nil, nil
}
