package isup

import (
	"encoding/hex"
	"math/bits"
	"slices"
	"strconv"
	"strings"
)

// typed is a pointer to a typed parameter. Its layout method names each field
// with its octet and mask once, and that drives encoding, decoding and JSON.
type typed[T any] interface {
	*T
	layout(*codec)
}

// codec moves fields between a typed parameter and its octets.
type codec struct {
	data     []byte
	encoding bool
	bad      bool // the octets are too few, or a field does not fit

	describing bool // decoding also writes JSON
	open       bool // the JSON object has begun
	json       []byte
}

func encode(layout func(*codec)) []byte {
	c := codec{data: make([]byte, 0, 8), encoding: true}
	if layout(&c); c.bad {
		return nil
	}
	return c.data
}

// Encode returns the contents of a parameter, as other protocols carry them
// too, or nil if a field does not fit.
func Encode(v Value) []byte { return v.encode() }

// Decode is the inverse of [Encode]. It reports false if data is nil or malformed.
func Decode[T Value, P typed[T]](data []byte) (v T, ok bool) {
	if data == nil {
		return v, false
	}
	c := codec{data: data}
	// A call through P makes its arguments escape, so the parameters that every call has are named.
	switch p := any(&v).(type) {
	case *CalledPartyNumber:
		p.layout(&c)
	case *CallingPartyNumber:
		p.layout(&c)
	case *NatureOfConnection:
		p.layout(&c)
	case *BackwardCallIndicators:
		p.layout(&c)
	case *CauseIndicators:
		p.layout(&c)
	default:
		return decodeOther[T, P](data)
	}
	if c.bad {
		return *new(T), false
	}
	return v, true
}

func decodeOther[T Value, P typed[T]](data []byte) (v T, ok bool) {
	// One allocation holds both.
	s := &struct {
		c codec
		v T
	}{c: codec{data: data}}
	if P(&s.v).layout(&s.c); s.c.bad {
		return v, false
	}
	return s.v, true
}

func describe[T any, P typed[T]](c *codec) { P(new(T)).layout(c) }

// reach makes sure that there are n octets.
func (c *codec) reach(n int) bool {
	for c.encoding && len(c.data) < n {
		c.data = append(c.data, 0)
	}
	c.bad = c.bad || len(c.data) < n
	return !c.bad
}

// has reports whether an octet that a sender may omit is there.
func (c *codec) has(octet int) bool { return c.encoding || octet < len(c.data) }

// key starts a JSON member if JSON is wanted. A parameter of one field has no
// name for it, and is written bare.
func (c *codec) key(name string) bool {
	if !c.describing || name == "" {
		return c.describing
	}
	before := byte(',')
	if !c.open {
		before, c.open = '{', true
	}
	c.json = appendKey(append(c.json, before), name)
	return true
}

func (c *codec) bits(v *uint8, octet int, mask uint8) {
	shift := bits.TrailingZeros8(mask)
	switch {
	case !c.reach(octet + 1):
	case !c.encoding:
		*v = c.data[octet] & mask >> shift
	case *v > mask>>shift:
		c.bad = true
	default:
		c.data[octet] |= *v << shift
	}
}

func field[T ~uint8](c *codec, name string, v *T, octet int, mask uint8) {
	n := uint8(*v)
	c.bits(&n, octet, mask)
	if *v = T(n); c.key(name) {
		c.json = strconv.AppendUint(c.json, uint64(n), 10)
	}
}

func (c *codec) flag(name string, v *bool, octet int, mask uint8) {
	var n uint8
	if *v {
		n = 1
	}
	c.bits(&n, octet, mask)
	if *v = n == 1; c.key(name) {
		c.json = strconv.AppendBool(c.json, *v)
	}
}

// integer is a number of size octets, most significant first.
func integer[T uint16 | uint32](c *codec, name string, v *T, octet, size int) {
	var whole uint64
	for i := range size {
		n := uint8(*v >> (8 * (size - 1 - i)))
		c.bits(&n, octet+i, 0xff)
		whole = whole<<8 | uint64(n)
	}
	c.bad = c.bad || c.encoding && whole != uint64(*v)
	if *v = T(whole); c.key(name) {
		c.json = strconv.AppendUint(c.json, whole, 10)
	}
}

// lastOctet is the extension bit of an octet that no other follows.
const lastOctet = 0x80

// extension sets an octet's extension bit, or on decoding passes over the
// octets that extend it. It returns the next octet.
func (c *codec) extension(octet int) int {
	if c.encoding && c.reach(octet+1) {
		c.data[octet] |= lastOctet
	}
	for octet < len(c.data) && c.data[octet]&lastOctet == 0 {
		octet++
	}
	return octet + 1
}

// rest is the octets from one on.
func (c *codec) rest(name string, v *[]byte, octet int) {
	switch {
	case !c.reach(octet):
	case c.encoding:
		c.data = append(c.data, *v...)
	default:
		c.octets(name, v, octet, len(c.data))
	}
}

// octets decodes those from one up to end, in hex for JSON. None at all is nil.
func (c *codec) octets(name string, v *[]byte, octet, end int) {
	if c.reach(end) && octet < end {
		if *v = slices.Clone(c.data[octet:end]); c.key(name) {
			c.json = appendHex(c.json, *v)
		}
	}
}

func (c *codec) text(name, s string) {
	if c.key(name) {
		c.json = appendText(c.json, s)
	}
}

// signals are the address signals by code (Q.763 3.9): B and C are codes 11 and
// 12, and F is ST, the end of pulsing.
const signals = "0123456789ABCDEF"

// address is address signals from an octet on, low half first, with filler 0.
// The top bit of the octet parity says that their count is odd. Where the number
// can end in ST, that signal is kept apart in st.
func (c *codec) address(digits *string, st *bool, parity, octet int) {
	if !c.reach(octet) {
		return
	}
	if c.encoding {
		s := strings.ToUpper(*digits)
		if st != nil && *st {
			s += "F"
		}
		c.data[parity] |= byte(len(s)%2) << 7
		c.reach(octet + (len(s)+1)/2)
		for i := range len(s) {
			n := int(s[i] - '0')
			if n > 9 {
				n = strings.IndexByte(signals, s[i])
			}
			c.bad = c.bad || n < 0
			c.data[octet+i/2] |= byte(n) << (4 * (i % 2))
		}
		return
	}
	s := make([]byte, 0, 32)
	for _, o := range c.data[octet:] {
		s = append(s, signals[o&0xf], signals[o>>4])
	}
	if len(s) > 0 && c.data[parity]&0x80 != 0 {
		s = s[:len(s)-1]
	}
	if *digits = string(s); st != nil {
		if *digits, *st = strings.CutSuffix(*digits, "F"); c.key("endOfPulsing") {
			c.json = strconv.AppendBool(c.json, *st)
		}
	}
	c.text("digits", *digits)
}

// decimal is size octets of decimal digits, high half first.
func (c *codec) decimal(name string, v *string, octet, size int) {
	if !c.reach(octet + size) {
		return
	}
	if c.encoding {
		b, err := hex.DecodeString(*v)
		c.bad = err != nil || len(b) != size
		copy(c.data[octet:], b)
		return
	}
	*v = hex.EncodeToString(c.data[octet : octet+size])
	c.text(name, *v)
}

// punctuate writes the JSON around the objects of a list.
func (c *codec) punctuate(s string) {
	if c.describing {
		c.json, c.open = append(c.json, s...), false
	}
}
