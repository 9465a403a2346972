package asn1

import (
	"bytes"
	"encoding/json"
	"fmt"
	"iter"
	"math/bits"
	"strconv"
)

// Bit is the type of a named bit's position. String gives the name.
type Bit interface {
	~uint8
	String() string
}

// Bits is a BIT STRING with named bits, of at most 64. The zero value is an
// absent field. A decoded value keeps its length, so that it is sent on
// unchanged; any other is as long as its type and its highest bit demand.
//
// In JSON it is {"bits": ["phase1", "phase2"], "length": 4}. The length may be left out.
type Bits[B Bit] struct{ s bitSet }

type bitSet struct {
	set     uint64 // bit 0 is the highest, as on the wire
	length  uint8
	present bool
	sized   bool // length counts
}

func (s bitSet) used() int { return 64 - bits.TrailingZeros64(s.set) }

// NewBits returns a present value in which the given bits are set.
func NewBits[B Bit](set ...B) Bits[B] { return Bits[B]{}.With(set...) }

// With returns b with the given bits set too.
func (b Bits[B]) With(set ...B) Bits[B] {
	for _, bit := range set {
		b.s.set |= 1 << 63 >> bit
	}
	b.s.present = true
	if b.s.sized {
		b.s.length = max(b.s.length, uint8(b.s.used()))
	}
	return b
}

// Has reports whether the bit is set.
func (b Bits[B]) Has(bit B) bool { return b.s.set&(1<<63>>bit) != 0 }

// All yields the bits that are set, in order.
func (b Bits[B]) All() iter.Seq[B] {
	return func(yield func(B) bool) {
		for bit := range B(b.s.used()) {
			if b.Has(bit) && !yield(bit) {
				return
			}
		}
	}
}

// IsZero reports whether the field is absent.
func (b Bits[B]) IsZero() bool { return !b.s.present }

// Equal reports whether both are absent, or both present with the same bits set.
func (b Bits[B]) Equal(o Bits[B]) bool { return b.s.present == o.s.present && b.s.set == o.s.set }

// Decode reads the element at d. Bits from hi on must be zero.
func (b *Bits[B]) Decode(d *Decoder, hi int) { b.s = d.namedBits(hi) }

// SetContents reads the contents octets of a primitive encoding. It reports false where [Bits.Decode] would fail.
func (b *Bits[B]) SetContents(contents []byte, hi int) bool { return b.s.setContents(contents, hi) }

func (s *bitSet) setContents(contents []byte, hi int) bool {
	if len(contents) < 2 || len(contents) > 9 || contents[0] > 7 {
		*s = sizedBits(nil, 0)
		return len(contents) == 1 && contents[0] == 0
	}
	read := sizedBits(contents[1:], 8*len(contents[1:])-int(contents[0]))
	*s = read
	return read.set<<uint(hi) == 0
}

// sizedBits returns the first length bits of octets, which are at most 64.
func sizedBits(octets []byte, length int) bitSet {
	var set uint64
	for i, o := range octets {
		set |= uint64(o) << ((56 - 8*i) & 63)
	}
	return bitSet{set: set &^ (^uint64(0) >> uint(length)), length: uint8(length), present: true, sized: true}
}

// Encode writes b as a string of lo to hi bits.
func (b Bits[B]) Encode(e *Encoder, tag Tag, lo, hi int) { e.namedBits(tag, b.s, lo, hi) }

type bitsJSON struct {
	Bits   []string `json:"bits"`
	Length *uint8   `json:"length,omitempty"`
}

// MarshalJSON implements json.Marshaler.
func (b Bits[B]) MarshalJSON() ([]byte, error) { return b.AppendJSON(nil), nil }

// AppendJSON appends what MarshalJSON returns. The names, being ASN.1's, need no escapes.
func (b Bits[B]) AppendJSON(text []byte) []byte {
	text = append(text, `{"bits":[`...)
	for bit := range b.All() {
		text = append(append(append(text, '"'), bit.String()...), `",`...)
	}
	text = append(bytes.TrimSuffix(text, []byte(",")), ']')
	if b.s.sized {
		text = strconv.AppendUint(append(text, `,"length":`...), uint64(b.s.length), 10)
	}
	return append(text, '}')
}

// UnmarshalJSON implements json.Unmarshaler.
func (b *Bits[B]) UnmarshalJSON(data []byte) error {
	var j *bitsJSON
	dec := json.NewDecoder(bytes.NewReader(data))
	dec.DisallowUnknownFields()
	if err := dec.Decode(&j); err != nil {
		return fmt.Errorf(`%s is not of the form {"bits": ["name", ...]}`, data)
	}
	if j == nil {
		return nil
	}
	v := NewBits[B]()
	for _, name := range j.Bits {
		var bit B
		for bit < 64 && bit.String() != name {
			bit++
		}
		if bit == 64 {
			return fmt.Errorf("no bit is named %q", name)
		}
		v = v.With(bit)
	}
	if j.Length != nil {
		if n := int(*j.Length); n < v.s.used() || n > 64 {
			return fmt.Errorf("bit string's %s", outside("length", int64(n), int64(v.s.used()), 64))
		}
		v.s.length, v.s.sized = *j.Length, true
	}
	*b = v
	return nil
}
