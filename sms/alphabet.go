package sms

import (
	"encoding/binary"
	"errors"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// An Alphabet is the way in which user data is written.
type Alphabet uint8

// The alphabets, numbered as in a coding scheme.
const (
	GSM7 Alphabet = iota
	Data8
	UCS2
)

func (a Alphabet) String() string {
	switch a {
	case Data8:
		return "8-bit"
	case UCS2:
		return "UCS-2"
	}
	return "7-bit"
}

// ErrNotText reports user data or a USSD string that cannot be read as text: it is 8-bit data, is
// compressed, or uses a national language table.
var ErrNotText = errors.New("sms: not text")

var errUTF8 = errors.New("sms: the text is not valid UTF-8")

const escape = 0x1b

// basic is the default alphabet, by septet. The escape, where nothing follows it, reads as a space.
var basic = []rune("@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ ÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
	"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà")

// extension is the table that the escape leads to.
var extension = map[byte]rune{
	0x0a: '\f', 0x14: '^', 0x28: '{', 0x29: '}', 0x2f: '\\', 0x3c: '[', 0x3d: '~', 0x3e: ']', 0x40: '|', 0x65: '€',
}

var septetsOf = func() map[rune][]byte {
	m := map[rune][]byte{}
	for s, r := range basic {
		if s != escape {
			m[r] = []byte{byte(s)}
		}
	}
	for s, r := range extension {
		m[r] = []byte{escape, s}
	}
	return m
}()

// encodeText writes text as septets, one to an octet, if the default alphabet has all of it, and
// otherwise as UCS-2. Like handsets, it uses UTF-16's surrogate pairs beyond UCS-2's range.
func encodeText(text string) (Alphabet, []byte, error) {
	if !utf8.ValidString(text) {
		return 0, nil, errUTF8
	}
	if septets, ok := toSeptets(text); ok {
		return GSM7, septets, nil
	}
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = binary.BigEndian.AppendUint16(b, unit)
	}
	return UCS2, b, nil
}

func toSeptets(text string) (septets []byte, ok bool) {
	for _, r := range text {
		s, ok := septetsOf[r]
		if !ok {
			return nil, false
		}
		septets = append(septets, s...)
	}
	return septets, true
}

func fromSeptets(septets []byte) string {
	var text strings.Builder
	for i := 0; i < len(septets); i++ {
		if septets[i] == escape && i+1 < len(septets) {
			i++
			if r, ok := extension[septets[i]]; ok {
				text.WriteRune(r)
				continue
			}
			// An extension that is not assigned reads as the default alphabet's character.
		}
		text.WriteRune(basic[septets[i]&0x7f])
	}
	return text.String()
}

func fromUCS2(b []byte) string {
	units := make([]uint16, len(b)/2, len(b)/2+1)
	for i := range units {
		units[i] = binary.BigEndian.Uint16(b[2*i:])
	}
	if len(b)%2 != 0 {
		units = append(units, utf8.RuneError)
	}
	return string(utf16.Decode(units))
}

// pack appends septets, eight to seven octets and low bits first, after fill zero bits.
func pack(b, septets []byte, fill int) []byte {
	var held uint
	bits := fill
	for _, s := range septets {
		held |= uint(s) << bits
		if bits += 7; bits >= 8 {
			b = append(b, byte(held))
			held, bits = held>>8, bits-8
		}
	}
	if bits > 0 {
		b = append(b, byte(held))
	}
	return b
}

// unpack returns the septets of b from number first up to number end. b must hold them.
func unpack(b []byte, first, end int) []byte {
	var septets []byte
	for i := first; i < end; i++ {
		at, shift := i*7/8, i*7%8
		s := b[at] >> shift
		if shift > 1 {
			s |= b[at+1] << (8 - shift)
		}
		septets = append(septets, s&0x7f)
	}
	return septets
}

func octetsFor(septets int) int { return (septets*7 + 7) / 8 }
func septetsFor(octets int) int { return (octets*8 + 6) / 7 }
