package gsmmap

import "github.com/mapgw/mapgw/internal/dialogue/codec"

// Value is an operation's argument or result, or an error's parameter.
// Neither method allocates once the buffer or the value has been used for the like.
type Value interface {
	// AppendBER checks the value's constraints and appends its encoding to b.
	// After an error, which is an *asn1.Error, it returns b at its old length.
	AppendBER(b []byte) ([]byte, error)
	// UnmarshalBER replaces the value by the one in b. It reuses what the value
	// points to, and the value's octet strings then refer to b. New parts are cut from
	// small blocks that other values share, so a value that is kept may keep some dozens of others from being freed.
	UnmarshalBER(b []byte) error
}

// valueOf keeps a nil pointer from becoming a Value that is not nil.
func valueOf[T any, P codec.Pointer[T]](p P) Value {
	if p == nil {
		return nil
	}
	return p
}
