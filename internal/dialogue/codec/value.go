// Package codec is what the generated types of MAP and CAP need at run time, beside package asn1.
package codec

import (
	"reflect"
	"sync"

	"github.com/mapgw/mapgw/asn1"
)

// Value is an operation's argument or result, or an error's parameter.
type Value interface {
	AppendBER(b []byte) ([]byte, error)
	UnmarshalBER(b []byte) error
}

// Pointer is *T where that is a Value.
type Pointer[T any] interface {
	*T
	Value
}

// New returns an empty T.
func New[T any, P Pointer[T]]() Value { return P(new(T)) }

// Make returns what a function such as [New] does, or nil if there is no function.
func Make(newValue func() Value) Value {
	if newValue == nil {
		return nil
	}
	return newValue()
}

// IsNil is true for a nil pointer too, which a program can pass as a Value by mistake.
func IsNil(v Value) bool {
	r := reflect.ValueOf(v)
	return v == nil || r.Kind() == reflect.Pointer && r.IsNil()
}

// Clone returns a copy that shares nothing with v, or nil if v cannot be encoded.
func Clone(v Value) Value {
	b, err := v.AppendBER(nil)
	if t := reflect.TypeOf(v); err == nil && t.Kind() == reflect.Pointer {
		if twin, ok := reflect.New(t.Elem()).Interface().(Value); ok && twin.UnmarshalBER(b) == nil {
			return twin
		}
	}
	return nil
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// WithEncoding calls use with v's encoding, which is nil if v is, and is valid only during the call.
func WithEncoding(v Value, use func(asn1.Raw) error) error {
	if IsNil(v) {
		return use(nil)
	}
	buffer := buffers.Get().(*[]byte)
	defer buffers.Put(buffer)
	b, err := v.AppendBER((*buffer)[:0])
	if *buffer = b; err != nil {
		return err
	}
	return use(b)
}
