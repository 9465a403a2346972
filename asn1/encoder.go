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

//go:noinline
func (e *Encoder) badSize(n, lo, hi int) { e.Fail(outside("size", int64(n), int64(lo), int64(hi))) }

// Chosen fails unless n, the number of a CHOICE's alternatives that are set, is one.
func (e *Encoder) Chosen(n int) {
	if n != 1 {
		e.badChoice(n)
	}
}

// Kept apart, the rare path leaves its caller small enough to inline.
//
//go:noinline
func (e *Encoder) badChoice(n int) { e.Fail(strconv.Itoa(n) + " alternatives are set, must be one") }

// Mark is where an element's length goes.
type Mark int

// unfilled is -1, so that Close can count from the length octet itself, and is small enough to inline.
const unfilled = 0xff

// header writes the identifier and leaves one octet for the length.
func (e *Encoder) header(tag Tag, form byte) Mark {
	if !e.fits(tag, 0) {
		return e.headerInAnyForm(tag, form)
	}
	at := len(e.buf)
	e.buf = e.buf[:at+2]
	e.buf[at+1], e.buf[at] = unfilled, byte(tag>>24|tag)|form
	return Mark(at + 1)
}

func (e *Encoder) headerInAnyForm(tag Tag, form byte) Mark {
	first := byte(tag&classMask>>24) | form
	if number := tag & numberMask; number < highTagNumber {
		e.buf = append(e.buf, first|byte(number), unfilled)
	} else {
		e.buf = append(appendBase128(append(e.buf, first|highTagNumber), uint64(number)), unfilled)
	}
	return Mark(len(e.buf) - 1)
}

// fits reports whether an element has a header of two octets, as nearly all have, and room in the buffer.
func (e *Encoder) fits(tag Tag, size int) bool {
	return tag&numberMask < highTagNumber && size < indefinite && cap(e.buf)-len(e.buf) >= 2+size
}

// put adds a primitive element that fits, and returns its contents to fill in.
func (e *Encoder) put(tag Tag, size int) []byte {
	at := len(e.buf)
	e.buf = e.buf[:at+2+size]
	b := e.buf[at:]
	b[1], b[0] = byte(size), byte(tag>>24|tag)
	return b[2:]
}

// Open starts a constructed element, which [Encoder.Close] ends.
func (e *Encoder) Open(tag Tag) Mark { return e.header(tag, constructedBit) }

// Close fills in the length at m.
func (e *Encoder) Close(m Mark) {
	if e.buf[m] += byte(len(e.buf) - int(m)); len(e.buf)-int(m) > indefinite {
		e.closeLong(m)
	}
}

// closeLong moves the contents aside for a length in the long form (X.690 8.1.3.5).
//
//go:noinline
func (e *Encoder) closeLong(m Mark) {
	var room [8]byte
	at := int(m) + 1
	n := len(e.buf) - at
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
func (e *Encoder) Null(tag Tag) { e.Close(e.header(tag, 0)) }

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
	if lo <= n && n <= hi && n == int64(int8(n)) && e.fits(tag, 1) {
		e.put(tag, 1)[0] = byte(n)
		return
	}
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
	if e.fits(tag, 1) {
		e.put(tag, 1)[0] = o
		return
	}
	m := e.header(tag, 0)
	e.buf = append(e.buf, o)
	e.Close(m)
}

// Octets writes an OCTET STRING that must have lo to hi octets.
func (e *Encoder) Octets(tag Tag, b []byte, lo, hi int) {
	switch n := len(b); {
	case n < lo || n > hi || !e.fits(tag, n):
		e.octetsInAnyForm(tag, b, lo, hi)
	case n == 1:
		e.put(tag, 1)[0] = b[0]
	default:
		copy(e.put(tag, n), b)
	}
}

func (e *Encoder) octetsInAnyForm(tag Tag, b []byte, lo, hi int) {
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
