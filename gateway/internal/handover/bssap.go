package handover

import (
	"encoding/hex"
	"slices"
	"strings"

	gsmmap "github.com/mapgw/mapgw/map"
)

// BSSAP (TS 48.006) wraps either a BSSMAP message (TS 48.008) or one of the handset's.
const discriminatorBSSMAP, discriminatorDTAP = 0, 1

var bssmapTypes = map[kind]byte{request: 0x10, acknowledge: 0x12, complete: 0x14, refusal: 0x16, reversion: 0x16, detect: 0x1b, clearRequest: 0x22}

// BSSMAP's elements.
const (
	elementCause       = 0x04
	elementCell        = 0x05
	elementIMSI        = 0x08
	elementEncryption  = 0x0a
	elementChannelType = 0x0b
	elementClassmark2  = 0x12
	elementLayer3      = 0x17
)

// fixedLengths has the elements of a Handover Request that carry no length.
var fixedLengths = map[byte]int{0x01: 2, 0x14: 1, 0x19: 1, 0x1d: 1, 0x2c: 1, 0x31: 1, 0x32: 1, 0x40: 1}

// BSSMAP's causes.
const (
	causeRadioFailure = 0x01
	causeReversion    = 0x0a
	causeBetterCell   = 0x0c
	causeNoResource   = 0x21
)

var (
	// handoverCommand is the radio resource message that the target hands to the handset. As
	// mapgw has no radio path, it always names time slot 1 on carrier 1.
	handoverCommand = []byte{0x06, 0x2b, 0x00, 0x01, 0x09, 0x00, 0x01, 0x01, 0x00}
	// classmark2 is that of a phase 2+ handset of power class 4 (TS 24.008 10.5.1.6).
	classmark2 = []byte{0x53, 0x18, 0x00}
)

func (m message) bssap() []byte {
	if m.kind == transfer {
		return appendCounted([]byte{discriminatorDTAP, 0}, m.layer3)
	}
	b := []byte{bssmapTypes[m.kind]}
	add := func(element byte, value ...byte) { b = appendCounted(append(b, element), value) }
	switch m.kind {
	case request:
		const noEncryption, wholeCGI = 1, 0
		add(elementChannelType, m.bearers[0].channelType...)
		add(elementEncryption, noEncryption)
		add(elementClassmark2, classmark2...)
		add(elementCell, append([]byte{wholeCGI}, m.serving[:]...)...)
		add(elementCell, append([]byte{wholeCGI}, m.target[:]...)...)
		add(elementCause, causeBetterCell)
		if !m.imsi.IsZero() {
			add(elementIMSI, mobileIdentity(m.imsi)...)
		}
	case acknowledge:
		add(elementLayer3, handoverCommand...)
	case refusal:
		add(elementCause, causeNoResource)
	case reversion:
		add(elementCause, causeReversion)
	case clearRequest:
		add(elementCause, causeRadioFailure)
	default:
	}
	return appendCounted([]byte{discriminatorBSSMAP}, b)
}

func readBSSAP(b []byte) (m message) {
	if len(b) > 2 && b[0] == discriminatorDTAP {
		if layer3, _, ok := counted(b[2:]); ok {
			return message{kind: transfer, layer3: layer3}
		}
	}
	if len(b) < 3 || b[0] != discriminatorBSSMAP {
		return m
	}
	body, _, _ := counted(b[1:])
	for _, k := range []kind{request, acknowledge, refusal, detect, complete, clearRequest} {
		if len(body) > 0 && body[0] == bssmapTypes[k] {
			m.kind = k
		}
	}
	if m.kind == request {
		m.imsi = imsiIn(body[1:])
	}
	return m
}

func imsiIn(elements []byte) (imsi gsmmap.IMSI) {
	for len(elements) > 0 {
		if n, fixed := fixedLengths[elements[0]]; fixed {
			elements = elements[min(1+n, len(elements)):]
			continue
		}
		value, rest, _ := counted(elements[1:])
		if elements[0] == elementIMSI && len(value) > 0 {
			imsi, _ = gsmmap.ParseIMSI(strings.TrimSuffix(hex.EncodeToString(swapped(value))[1:], "f"))
			break
		}
		elements = rest
	}
	return imsi
}

// mobileIdentity has the type and the parity in place of a first digit (TS 24.008 10.5.1.4).
func mobileIdentity(imsi gsmmap.IMSI) []byte {
	digits := imsi.String()
	return tbcd([]string{"1", "9"}[len(digits)%2] + digits)
}

func tbcd(digits string) []byte {
	b, _ := hex.DecodeString(digits + "f"[:len(digits)%2])
	return swapped(b)
}

func swapped(b []byte) []byte {
	b = slices.Clone(b)
	for i, octet := range b {
		b[i] = octet<<4 | octet>>4
	}
	return b
}
