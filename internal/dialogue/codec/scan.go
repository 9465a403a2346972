package codec

import (
	"bytes"
	"math"
	"unsafe"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/base/enum"
)

// The generated scan methods are the quick way to fill a zero value from a usual encoding. They keep
// their place in a register, empty no absent field and explain no fault. Where they meet anything else,
// such as an indefinite length or an extension, the decode methods start again with an [asn1.Decoder].
//
// They and the functions here read the element at b[at:], whose identifier the caller has checked, and
// return the place after it. b ends where the enclosing element does. The short functions must stay
// small enough to be inlined.

// GiveUp is a place beyond any input. No element is found there, so it passes on to the end without a test.
const GiveUp = math.MaxInt / 2

// Parts of the identifier and length octets (X.690 8.1.2, 8.1.3).
const (
	constructed   = 0x20
	highTagNumber = 0x1f
	longForm      = 0x80
)

// Is reports whether there is an element with that identifier octet.
func Is(b []byte, at int, id byte) bool { return uint(at) < uint(len(b)) && b[at] == id }

// IsHigh is [Is] for the identifier of a tag number above 30. The caller moves on to its last octet before it reads the element.
func IsHigh(b []byte, at int, id string) bool {
	return at+len(id) <= len(b) && string(b[at:at+len(id)]) == id
}

// IsAny reports whether there is an element with a low tag number, which is not that of end-of-contents.
func IsAny(b []byte, at int) bool {
	return at < len(b) && b[at]&^constructed != 0 && b[at]&highTagNumber != highTagNumber
}

// IsShort reports whether the element has a length of one octet, and lies within b.
func IsShort(b []byte, at int) bool {
	return uint(at+1) < uint(len(b)) && b[at+1] < longForm && at+2+int(b[at+1]) <= len(b)
}

// EnterShort is [Enter] where [IsShort] holds.
func EnterShort(b []byte, at int) ([]byte, int) { return b[:at+2+int(b[at+1])], at + 2 }

// Enter returns b up to the element's end, and the place of its contents. It reads lengths of up to 65,535.
func Enter(b []byte, at int) ([]byte, int) {
	if at+1 >= len(b) {
		return b, GiveUp
	}
	length, body := int(b[at+1]), at+2
	switch {
	case length < longForm:
	case length == longForm|1 && body < len(b):
		length, body = int(b[body]), body+1
	case length == longForm|2 && body+1 < len(b):
		length, body = int(b[body])<<8|int(b[body+1]), body+2
	default:
		return b, GiveUp
	}
	if body+length > len(b) {
		return b, GiveUp
	}
	return b[:body+length], body
}

// Leave ends what [Enter] began, and gives up if an element is unread.
func Leave(b []byte, at int) int {
	if at != len(b) {
		return GiveUp
	}
	return at
}

// ScanShort reads a string of lo to hi octets, where hi is below 128.
func ScanShort(b []byte, at, lo, hi int) ([]byte, int) {
	if uint(at+1) < uint(len(b)) {
		if n := int(b[at+1]); lo <= n && n <= hi && at+2+n <= len(b) {
			return b[at+2 : at+2+n : at+2+n], at + 2 + n
		}
	}
	return nil, GiveUp
}

// ScanOctets reads a string of lo to hi octets.
func ScanOctets(b []byte, at, lo, hi int) ([]byte, int) {
	if IsShort(b, at) {
		b, at = EnterShort(b, at)
	} else {
		b, at = Enter(b, at)
	}
	if lo <= len(b)-at && len(b)-at <= hi {
		return b[at:len(b):len(b)], len(b)
	}
	return nil, GiveUp
}

// ScanRaw reads a value of an open type.
func ScanRaw(b []byte, at int) (asn1.Raw, int) {
	if b, body := Enter(b, at); body != GiveUp {
		return b[at:len(b):len(b)], len(b)
	}
	return nil, GiveUp
}

// ScanNull reads a NULL.
func ScanNull(b []byte, at int) (bool, int) {
	if !Is(b, at+1, 0) {
		return false, GiveUp
	}
	return true, at + 2
}

// ScanOctet reads a string of one octet.
func ScanOctet[T ~uint8](b []byte, at int) (T, int) {
	if at+2 >= len(b) || b[at+1] != 1 {
		return 0, GiveUp
	}
	return T(b[at+2]), at + 3
}

// ScanBool reads a BOOLEAN.
func ScanBool[T ~bool](b []byte, at int) (T, int) {
	o, next := ScanOctet[byte](b, at)
	return o != 0, next
}

// ScanSmall is [ScanInt] for the values -128 to 127.
func ScanSmall[T ~int32](b []byte, at int, lo, hi T) (T, int) {
	if at+2 < len(b) && b[at+1] == 1 {
		if n := T(int8(b[at+2])); lo <= n && n <= hi {
			return n, at + 3
		}
	}
	return 0, GiveUp
}

// ScanInt reads an INTEGER or ENUMERATED that lies in lo to hi.
func ScanInt[T ~int32 | ~int64](b []byte, at int, lo, hi T) (T, int) {
	octets, next := ScanShort(b, at, 1, 8)
	n := int64(int8(Only(octets)))
	for i := 1; i < len(octets); i++ {
		n = n<<8 | int64(octets[i])
	}
	if n < int64(lo) || n > int64(hi) {
		return 0, GiveUp
	}
	return T(n), next
}

// ScanListed reads a closed enumeration that has gaps.
func ScanListed[T ~int32](b []byte, at int, names enum.Names[T]) (T, int) {
	if n, next := ScanSmall[T](b, at, math.MinInt8, math.MaxInt8); names.Has(n) {
		return n, next
	}
	return 0, GiveUp
}

// ScanBits reads a BIT STRING with named bits, of which those from hi on must be zero.
func ScanBits[B asn1.Bit](v *asn1.Bits[B], b []byte, at, hi int) int {
	if contents, next := ScanShort(b, at, 1, 9); v.SetContents(contents, hi) {
		return next
	}
	return GiveUp
}

// After returns the place after the primitive element that d, a decoder of b[at:], has read.
func After(d *asn1.Decoder, at int) int {
	if d.Err() != nil {
		return GiveUp
	}
	return at + len(d.Raw())
}

var zeros [2048]byte

// IsZero reports whether *v is known to be zero. It compares memory, which is several times quicker than comparing fields.
func IsZero[T any](v *T) bool {
	size := int(unsafe.Sizeof(*v))
	return size <= len(zeros) && bytes.Equal(unsafe.Slice((*byte)(unsafe.Pointer(v)), size), zeros[:size])
}
