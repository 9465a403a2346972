package cap

import (
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// The operation timers: each is the top of its range in TS 29.078 tables 6-1, 6-2 and 7-1.
const (
	timerShort       = 10 * time.Second
	timerForMessages = 20 * time.Second
	timerMedium      = time.Minute
	timerLong        = 30 * time.Minute
)

// Value is an operation's argument or result, or an error's parameter. encoding/json converts one both ways.
type Value = gsmmap.Value

// valueOf keeps a nil pointer from becoming a Value that is not nil.
func valueOf[T any, P codec.Pointer[T]](p P) Value {
	if p == nil {
		return nil
	}
	return p
}

func noResult(_ Value, err error) error { return err }

type syntax struct {
	operations map[Opcode]*dialogue.Operation
	errors     map[ErrorCode]dialogue.ErrorType
}

// Opcode is an operation's local code.
type Opcode int32

// Opcodes returns the operations, in the order of their codes.
func Opcodes() []Opcode { return slices.Sorted(maps.Keys(currentSyntax.operations)) }

// OpcodeNamed finds an operation by its ASN.1 name, in any case and with or without hyphens.
func OpcodeNamed(name string) (Opcode, bool) { return dialogue.Named(currentSyntax.operations, name) }

// definition returns nil for an operation that this package lacks.
func (o Opcode) definition() *dialogue.Operation { return currentSyntax.operations[o] }

// String returns the ASN.1 name, or the number of an operation that this package lacks.
func (o Opcode) String() string {
	if op := o.definition(); op != nil {
		return op.Name
	}
	return strconv.Itoa(int(o))
}

// Errors returns the errors that TS 29.078 allows the operation.
func (o Opcode) Errors() []ErrorCode { return dialogue.ErrorsOf[ErrorCode](o.definition()) }

// Class says which outcomes the operation reports. It is zero for one that this package lacks.
func (o Opcode) Class() tcap.Class {
	if op := o.definition(); op != nil {
		return op.Class()
	}
	return 0
}

// NewArgument returns an empty argument of op that is encoded as in c's phase, or nil if op has none.
// Where that differs from phase 4, the type is not exported. It has the JSON form of
// phase 4's type, a dialogue takes it like that type, and [Canonical] converts it.
func (c Context) NewArgument(op Opcode) Value {
	if definition := op.definition(); definition != nil && definition.Argument != nil {
		return inPhase(c.Phase(), definition.Argument())
	}
	return nil
}

// NewResult is [Context.NewArgument] for the result.
func (c Context) NewResult(op Opcode) Value {
	if definition := op.definition(); definition != nil {
		return codec.Make(definition.Result)
	}
	return nil
}

// NewParameter is [Context.NewArgument] for an error's parameter.
func (c Context) NewParameter(code ErrorCode) Value {
	return codec.Make(currentSyntax.errors[code].Parameter)
}
