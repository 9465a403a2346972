package gsmmap

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
)

// ErrorCode is a MAP error's local code. It is an error itself, so a handler
// can return one, and errors.Is finds it in what an operation returns.
type ErrorCode int32

// ErrorCodes returns the errors of TS 29.002, in the order of their codes.
func ErrorCodes() []ErrorCode { return slices.Sorted(maps.Keys(currentSyntax.errors)) }

// String returns the ASN.1 name, or the number of an error that MAP lacks.
func (c ErrorCode) String() string {
	if name := Context(0).errorType(c).Name; name != "" {
		return name
	}
	return strconv.Itoa(int(c))
}

func (c ErrorCode) Error() string { return "MAP error " + c.String() }

// With returns the error with its parameter.
func (c ErrorCode) With(parameter Value) error { return &Error{c, parameter} }

// Error is a MAP error as it is received, or one to send with a parameter.
type Error struct {
	Code ErrorCode
	// Parameter is nil, or has the type that stands beside the code's constant.
	Parameter Value
}

func (e *Error) Error() string {
	if detail, err := json.Marshal(e.Parameter); e.Parameter != nil && err == nil && string(detail) != "{}" {
		return e.Code.Error() + " " + string(detail)
	}
	return e.Code.Error()
}

// Unwrap returns the code.
func (e *Error) Unwrap() error { return e.Code }
