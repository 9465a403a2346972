package asn1

import "strconv"

// Tag is a class and a number, written as in Context|5. Whether an element is
// constructed is not part of its tag.
type Tag uint32

// The classes other than universal (X.690 8.1.2.2).
const (
	Application Tag = 0x40 << 24
	Context     Tag = 0x80 << 24
	Private     Tag = 0xc0 << 24

	classMask  = Private
	numberMask = 1<<28 - 1
)

// The universal tags (X.680 8.4).
const (
	// TagEnd is what a Decoder shows after the last element, and after an error.
	TagEnd           Tag = 0
	TagBoolean       Tag = 1
	TagInteger       Tag = 2
	TagBitString     Tag = 3
	TagOctetString   Tag = 4
	TagNull          Tag = 5
	TagOID           Tag = 6
	TagExternal      Tag = 8
	TagEnumerated    Tag = 10
	TagSequence      Tag = 16
	TagSet           Tag = 17
	TagNumericString Tag = 18
	TagIA5String     Tag = 22
)

// Parts of the identifier and length octets (X.690 8.1.2, 8.1.3).
const (
	constructedBit = 0x20
	highTagNumber  = 0x1f
	moreOctets     = 0x80
	indefinite     = 0x80
)

// String returns the tag in ASN.1 notation.
func (t Tag) String() string {
	class := [...]string{"UNIVERSAL ", "APPLICATION ", "", "PRIVATE "}[t>>30]
	return "[" + class + strconv.Itoa(int(t&numberMask)) + "]"
}

// appendBase128 writes n in groups of seven bits, as tag numbers and arcs are.
func appendBase128(b []byte, n uint64) []byte {
	shift := 0
	for n>>(shift+7) != 0 {
		shift += 7
	}
	for ; shift > 0; shift -= 7 {
		b = append(b, byte(n>>shift)|moreOctets)
	}
	return append(b, byte(n)&^moreOctets)
}
