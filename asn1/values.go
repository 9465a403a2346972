package asn1

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Octets is an OCTET STRING. Its text form is hexadecimal.
type Octets []byte

// MarshalText implements encoding.TextMarshaler.
func (o Octets) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, o), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (o *Octets) UnmarshalText(text []byte) error {
	b, err := hex.AppendDecode([]byte{}, text)
	if err != nil {
		return fmt.Errorf("%q is not pairs of hexadecimal digits", text)
	}
	*o = b
	return nil
}

// Raw is whole elements, kept as they were encoded. Its text form is hexadecimal.
type Raw []byte

// MarshalText implements encoding.TextMarshaler.
func (r Raw) MarshalText() ([]byte, error) { return Octets(r).MarshalText() }

// UnmarshalText implements encoding.TextUnmarshaler.
func (r *Raw) UnmarshalText(text []byte) error { return (*Octets)(r).UnmarshalText(text) }

// OID is the contents octets of an OBJECT IDENTIFIER (X.690 8.19). Its text
// form is dotted.
type OID []byte

const (
	badOID = "object identifier is malformed"
	// maxArcOctets keeps an arc within 63 bits.
	maxArcOctets = 9
)

func (o OID) valid() bool {
	run := 0
	for _, b := range o {
		if run == 0 && b == moreOctets || run == maxArcOctets {
			return false
		}
		if run++; b&moreOctets == 0 {
			run = 0
		}
	}
	return len(o) > 0 && run == 0
}

func (o OID) String() string {
	text, _ := o.AppendText(make([]byte, 0, 32))
	return string(text)
}

// AppendText implements encoding.TextAppender.
func (o OID) AppendText(text []byte) ([]byte, error) {
	start := len(text)
	var arc uint64
	for _, b := range o {
		if arc = arc<<7 | uint64(b&^moreOctets); b&moreOctets != 0 {
			continue
		}
		if len(text) == start {
			root := min(arc/40, 2)
			text, arc = strconv.AppendUint(text, root, 10), arc-40*root
		}
		text, arc = strconv.AppendUint(append(text, '.'), arc, 10), 0
	}
	return text, nil
}

// MarshalText implements encoding.TextMarshaler.
func (o OID) MarshalText() ([]byte, error) { return []byte(o.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (o *OID) UnmarshalText(text []byte) error {
	bad := func() error { return fmt.Errorf("%q is not an object identifier such as 1.2.3", text) }
	var arcs []uint64
	for part := range strings.SplitSeq(string(text), ".") {
		arc, err := strconv.ParseUint(part, 10, 7*maxArcOctets)
		if err != nil {
			return bad()
		}
		arcs = append(arcs, arc)
	}
	if len(arcs) < 2 || arcs[0] > 2 || arcs[0] < 2 && arcs[1] >= 40 {
		return bad()
	}
	arcs[1] += 40 * arcs[0]
	*o = nil
	for _, arc := range arcs[1:] {
		*o = appendBase128(*o, arc)
	}
	return nil
}

// BitString is a BIT STRING whose bits have no names. Its text form is a digit per bit.
type BitString struct {
	Bytes  []byte // the first bit is the highest of the first octet
	Length int    // in bits
}

const badBitString = "bit string's length does not match its octets"

// MarshalText implements encoding.TextMarshaler.
func (s BitString) MarshalText() ([]byte, error) {
	if s.Length < 0 || s.Length > 8*len(s.Bytes) {
		return nil, errors.New(badBitString)
	}
	text := make([]byte, s.Length)
	for i := range text {
		text[i] = '0' + s.Bytes[i/8]>>(7-i%8)&1
	}
	return text, nil
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *BitString) UnmarshalText(text []byte) error {
	b := make([]byte, (len(text)+7)/8)
	for i, c := range text {
		if c != '0' && c != '1' {
			return fmt.Errorf("%q is not a string of binary digits", text)
		}
		b[i/8] |= (c - '0') << (7 - i%8)
	}
	*s = BitString{b, len(text)}
	return nil
}
