package gsmmap

import (
	"strconv"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/base/enum"
)

// Value is an operation's argument or result, or an error's parameter.
// Neither method allocates once the buffer or the value has been used for the like.
type Value interface {
	// AppendBER checks the value's constraints and appends its encoding to b.
	// After an error, which is an *asn1.Error, it returns b at its old length.
	AppendBER(b []byte) ([]byte, error)
	// UnmarshalBER replaces the value by the one in b. It reuses what the value
	// points to, and the value's octet strings then refer to b.
	UnmarshalBER(b []byte) error
}

// valuePointer is *T where that is a Value.
type valuePointer[T any] interface {
	*T
	Value
}

func newValue[T any, P valuePointer[T]]() Value { return P(new(T)) }

// valueOf keeps a nil pointer from becoming a Value that is not nil.
func valueOf[T any, P valuePointer[T]](p P) Value {
	if p == nil {
		return nil
	}
	return p
}

// What follows is for the generated code.

func count(set bool) int {
	if set {
		return 1
	}
	return 0
}

// emptied keeps a list's memory. It is never nil, because nil is an absent list.
func emptied[L ~[]T, T any](list L) L {
	if list == nil {
		return L{}
	}
	return list[:0]
}

// only returns a string's one octet, which it lacks after an error.
func only(octets []byte) byte {
	if len(octets) == 0 {
		return 0
	}
	return octets[0]
}

// hasRoom stops a list at its limit, so that a long input cannot take much memory.
func hasRoom(d *asn1.Decoder, items, limit int) bool {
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

func decodeListed[T ~int32](d *asn1.Decoder, names enum.Names[T]) T {
	n := d.Int(-asn1.Unbounded, asn1.Unbounded)
	if !names.Has(T(n)) {
		d.Fail(unlisted(n))
	}
	return T(n)
}

func encodeListed[T ~int32](e *asn1.Encoder, tag asn1.Tag, v T, names enum.Names[T]) {
	if !names.Has(v) {
		e.Fail(unlisted(int64(v)))
	}
	e.Int(tag, int64(v), -asn1.Unbounded, asn1.Unbounded)
}
