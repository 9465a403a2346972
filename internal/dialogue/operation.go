package dialogue

import (
	"strings"
	"time"

	"github.com/mapgw/mapgw/internal/dialogue/codec"
	"github.com/mapgw/mapgw/tcap"
)

// Opcodes is above every operation code that MAP and CAP have.
const Opcodes = 128

// Operation is what a standard defines for an operation.
type Operation struct {
	Name                             string
	Timer                            time.Duration
	Argument, Result                 func() codec.Value
	ArgumentOptional, ResultOptional bool
	ReturnsResult                    bool
	Errors                           []int32
}

// ErrorType is what a standard defines for an error.
type ErrorType struct {
	Name      string
	Parameter func() codec.Value
}

// Class follows from what the operation reports (TS 29.002 17.1.2).
func (o *Operation) Class() tcap.Class {
	switch {
	case o.ReturnsResult && o.Errors != nil:
		return tcap.Class1
	case o.Errors != nil:
		return tcap.Class2
	case o.ReturnsResult:
		return tcap.Class3
	}
	return tcap.Class4
}

// ErrorsOf returns an operation's errors as a protocol's own codes. o may be nil.
func ErrorsOf[Code ~int32](o *Operation) (codes []Code) {
	if o != nil {
		for _, code := range o.Errors {
			codes = append(codes, Code(code))
		}
	}
	return codes
}

// SameName compares ASN.1 names as people type them: in any case, and with or without hyphens.
func SameName(a, b string) bool {
	return strings.EqualFold(strings.ReplaceAll(a, "-", ""), strings.ReplaceAll(b, "-", ""))
}

// Named finds an operation by its ASN.1 name.
func Named[Opcode ~int32](operations map[Opcode]*Operation, name string) (Opcode, bool) {
	for code, op := range operations {
		if SameName(op.Name, name) {
			return code, true
		}
	}
	return 0, false
}
