package handover

import (
	"bytes"
	"encoding/binary"

	gsmmap "github.com/mapgw/mapgw/map"
)

// RANAP (TS 25.413) is in aligned PER. A PDU is its outcome, its procedure, a criticality,
// and a list of elements, each with an id, a criticality and a length.

type ranapType struct{ outcome, procedure, criticality byte }

const (
	initiating, successful, unsuccessful = 0x00, 0x20, 0x40
	reject, ignore                       = 0x00, 0x40

	idDomain, idCause, idNASPDU, idIMSI = 3, 4, 16, 23
	idBearer, idBearers                 = 47, 49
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
		add(idBearers, bearerList(m.bearers)...)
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
		switch binary.BigEndian.Uint16(list) {
		case idNASPDU:
			m.layer3, _ = readOpen(value)
		case idBearers:
			m.bearers = readBearerList(value)
		}
		list = rest
	}
	return m
}

// The rest of a bearer's entry, behind its id: a symmetric conversational bearer with one subflow, in the user plane's
// transparent mode. It has 12.2 kbit/s for speech and 64 kbit/s for data. As mapgw carries neither, its address is zero.
var (
	speechParameters = []byte{0x90, 0x02, 0x2f, 0xa7, 0x20, 0x2f, 0xa8, 0, 0x00, 0xf4, 0, 0x0b, 0, 0, 80, 0x00, 0, 0x04, 0x3e, 0, 0, 0, 0, 0x40, 0, 0, 0, 0}
	dataParameters   = []byte{0x90, 0x02, 0xf9, 0xff, 0x20, 0xfa, 0x00, 0, 0x02, 0x80, 0, 0x0b, 0, 0, 80, 0x40, 0, 0x04, 0x3e, 0, 0, 0, 0, 0x40, 0, 0, 0, 0}
)

// bearerList is the RABs to be set up: each is a list of one element, whose id starts at its seventh bit.
func bearerList(bearers []bearer) []byte {
	const hasGuaranteedRate = 1
	list := []byte{byte(len(bearers) - 1)}
	for _, b := range bearers {
		parameters := dataParameters
		if b.isSpeech() {
			parameters = speechParameters
		}
		item := binary.BigEndian.AppendUint16(nil, uint16(b.id)<<2|hasGuaranteedRate)
		list = appendOpen(append(list, 0, 1, 0, idBearer, reject), append(item, parameters...))
	}
	return list
}

// readBearerList reads the ids, and takes each bearer for one of speech unless it has our own parameters for data.
func readBearerList(list []byte) (bearers []bearer) {
	for list = list[min(1, len(list)):]; len(list) > 5; {
		item, rest := readOpen(list[5:])
		if len(item) < 2 || binary.BigEndian.Uint32(list) != 1<<16|idBearer {
			return nil
		}
		b := bearer{gsmmap.RABID(binary.BigEndian.Uint16(item) >> 2 & 0xff), speechChannel}
		if bytes.Equal(item[2:], dataParameters) {
			b.channelType = dataChannel
		}
		if b.id == 0 { // MAP has no such id
			return nil
		}
		bearers, list = append(bearers, b), rest
	}
	return bearers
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
