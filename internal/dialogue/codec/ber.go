package codec

import (
	"strconv"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/base/enum"
)

// Count returns 1 for an alternative that is set.
func Count(set bool) int {
	if set {
		return 1
	}
	return 0
}

// Only returns a string's one octet, which it lacks after an error.
func Only(octets []byte) byte {
	if len(octets) == 0 {
		return 0
	}
	return octets[0]
}

// HasRoom stops a list at its limit, so that a long input cannot take much memory.
func HasRoom(d *asn1.Decoder, items, limit int) bool {
	if items == limit {
		tooLong(d, limit)
	}
	return items < limit
}

func tooLong(d *asn1.Decoder, limit int) {
	d.Fail("list has more than " + strconv.Itoa(limit) + " items")
}

func unlisted(n int64) string {
	return "value " + strconv.FormatInt(n, 10) + " is not in the enumeration"
}

// DecodeListed reads a closed enumeration that has gaps.
func DecodeListed[T ~int32](d *asn1.Decoder, names enum.Names[T]) T {
	n := d.Int(-asn1.Unbounded, asn1.Unbounded)
	if !names.Has(T(n)) {
		d.Fail(unlisted(n))
	}
	return T(n)
}

// EncodeListed is the inverse of [DecodeListed].
func EncodeListed[T ~int32](e *asn1.Encoder, tag asn1.Tag, v T, names enum.Names[T]) {
	if !names.Has(v) {
		e.Fail(unlisted(int64(v)))
	}
	e.Int(tag, int64(v), -asn1.Unbounded, asn1.Unbounded)
}

// Unwrapped gives d the error of inner, which has read the value in d's OCTET STRING.
func Unwrapped(d, inner *asn1.Decoder) {
	if err := inner.Finish(); err != nil {
		d.Fail("in its octets, " + err.Error())
	}
}

// Wrap appends what inner has encoded as an OCTET STRING of lo to hi octets.
func Wrap(e, inner *asn1.Encoder, tag asn1.Tag, lo, hi int) {
	b, err := inner.Finish()
	if err != nil {
		e.Fail(err.Error())
		return
	}
	e.Octets(tag, b, lo, hi)
}
