package asn1

import (
	"math/bits"
	"strconv"
	"strings"
)

// Encoder appends elements to a buffer, and fills in the lengths.
type Encoder struct {
	buf  []byte
	base int
	err  *Error
}

// NewEncoder returns an encoder that appends to dst.
func NewEncoder(dst []byte) Encoder { return Encoder{buf: dst, base: len(dst)} }

// Finish returns the longer buffer, or the buffer as it was and the first error.
func (e *Encoder) Finish() ([]byte, error) {
	if e.err != nil {
		return e.buf[:e.base], e.err
	}
	return e.buf, nil
}

// Fail records an error, unless there already is one.
func (e *Encoder) Fail(reason string) {
	if e.err == nil {
		e.err = &Error{Offset: -1, Reason: reason}
	}
}

// Failed reports whether there is an error, and if so adds field to its path.
func (e *Encoder) Failed(field string) bool {
	if e.err == nil {
		return false
	}
	e.err.within(field)
	return true
}

// FailedItem is [Encoder.Failed] for item i of a list.
func (e *Encoder) FailedItem(i int) bool {
	if e.err == nil {
		return false
	}
	e.err.withinItem(i)
	return true
}

// Size fails unless lo <= n <= hi.
func (e *Encoder) Size(n, lo, hi int) {
	if n < lo || n > hi {
		e.badSize(n, lo, hi)
	}
}

func (e *Encoder) badSize(n, lo, hi int) { e.Fail(outside("size", int64(n), int64(lo), int64(hi))) }

// Chosen fails unless n, the number of a CHOICE's alternatives that are set, is one.
func (e *Encoder) Chosen(n int) {
	if n != 1 {
		e.Fail(strconv.Itoa(n) + " alternatives are set, must be one")
	}
}

// Mark is where an element's contents start.
type Mark int

// header writes the identifier and leaves one octet for the length.
func (e *Encoder) header(tag Tag, form byte) Mark {
	first := byte(tag&classMask>>24) | form
	if number := tag & numberMask; number < highTagNumber {
		e.buf = append(e.buf, first|byte(number), 0)
	} else {
		e.buf = append(appendBase128(append(e.buf, first|highTagNumber), uint64(number)), 0)
	}
	return Mark(len(e.buf))
}

// Open starts a constructed element, which [Encoder.Close] ends.
func (e *Encoder) Open(tag Tag) Mark { return e.header(tag, constructedBit) }

// Close fills in the length of the element whose contents start at m.
func (e *Encoder) Close(m Mark) {
	if n := len(e.buf) - int(m); n < indefinite {
		e.buf[m-1] = byte(n)
	} else {
		e.closeLong(int(m), n)
	}
}

// closeLong moves the contents aside for a length in the long form (X.690 8.1.3.5).
func (e *Encoder) closeLong(at, n int) {
	var room [8]byte
	size := (bits.Len(uint(n)) + 7) / 8
	e.buf = append(e.buf, room[:size]...)
	copy(e.buf[at+size:], e.buf[at:])
	e.buf[at-1] = indefinite | byte(size)
	for i := range size {
		e.buf[at+i] = byte(n >> (8 * (size - 1 - i)))
	}
}

// Raw writes elements that are already encoded. They must be well formed.
func (e *Encoder) Raw(r Raw) {
	for at := 0; at < len(r); {
		el, fault := locate(r, at, 0)
		if fault != "" {
			e.Fail(fault)
			return
		}
		at = el.next
	}
	e.buf = append(e.buf, r...)
}

// Null writes a NULL.
func (e *Encoder) Null(tag Tag) { e.header(tag, 0) }

// Bool writes a BOOLEAN.
func (e *Encoder) Bool(tag Tag, v bool) {
	var o byte
	if v {
		o = 0xff
	}
	e.Octet(tag, o)
}

// Int writes an INTEGER or ENUMERATED that must lie in lo to hi.
func (e *Encoder) Int(tag Tag, n, lo, hi int64) {
	if n < lo || n > hi {
		e.Fail(outside("value", n, lo, hi))
	}
	m := e.header(tag, 0)
	for shift := bits.Len64(uint64(n^n>>63)) / 8 * 8; shift >= 0; shift -= 8 {
		e.buf = append(e.buf, byte(n>>shift))
	}
	e.Close(m)
}

// Octet writes an OCTET STRING of one octet.
func (e *Encoder) Octet(tag Tag, o byte) {
	m := e.header(tag, 0)
	e.buf[m-1] = 1
	e.buf = append(e.buf, o)
}

// Octets writes an OCTET STRING that must have lo to hi octets.
func (e *Encoder) Octets(tag Tag, b []byte, lo, hi int) {
	e.Size(len(b), lo, hi)
	m := e.header(tag, 0)
	e.buf = append(e.buf, b...)
	e.Close(m)
}

// Text writes a character string, under the rules of [Decoder.Text].
func (e *Encoder) Text(tag Tag, s, alphabet string, lo, hi int) {
	if fault := checkAlphabet(s, alphabet); fault != "" {
		e.Fail(fault)
	}
	e.Octets(tag, []byte(s), lo, hi)
}

func checkAlphabet(s, alphabet string) (fault string) {
	for _, r := range s {
		if r > 0x7f || alphabet != "" && !strings.ContainsRune(alphabet, r) {
			return "character " + strconv.QuoteRuneToASCII(r) + " is not allowed"
		}
	}
	return ""
}

// OID writes an OBJECT IDENTIFIER.
func (e *Encoder) OID(tag Tag, oid OID) {
	if !oid.valid() {
		e.Fail(badOID)
	}
	e.Octets(tag, oid, 1, Unbounded)
}

// BitString writes a BIT STRING that must have lo to hi bits.
func (e *Encoder) BitString(tag Tag, s BitString, lo, hi int) {
	e.Size(s.Length, lo, hi)
	if len(s.Bytes) != (s.Length+7)/8 {
		e.Fail(badBitString)
	}
	m := e.header(tag, 0)
	e.buf = append(e.buf, byte(-s.Length&7))
	e.buf = append(e.buf, s.Bytes...)
	e.Close(m)
}

func (e *Encoder) namedBits(tag Tag, s bitSet, lo, hi int) {
	length := s.used()
	e.Size(length, 0, hi)
	if s.sized {
		length = int(s.length)
	} else {
		length = max(length, lo)
	}
	m := e.header(tag, 0)
	e.buf = append(e.buf, byte(-length&7))
	for i := 0; i < length; i += 8 {
		e.buf = append(e.buf, byte(s.set>>(56-i)))
	}
	e.Close(m)
}
