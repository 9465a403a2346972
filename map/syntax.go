package gsmmap

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/mapgw/mapgw/internal/dialogue"
)

// The operation timers: each is the top of its range in TS 29.002 17.1.2,
// which pre-paging needs and which never gives up on a peer that is in time.
const (
	timerS  = 10 * time.Second
	timerM  = 30 * time.Second
	timerML = 10 * time.Minute
	timerL  = 38 * time.Hour
)

// syntax is what one edition of MAP defines: TS 29.002, or GSM 09.02 for versions 1 and 2.
type syntax struct {
	operations map[Opcode]*dialogue.Operation
	errors     map[ErrorCode]dialogue.ErrorType
}

// Opcode is an operation's local code.
type Opcode int32

// The operations that only version 1 has.
const (
	opSendParameters                  Opcode = 9
	opProcessUnstructuredSSData       Opcode = 19
	opPerformHandover                 Opcode = 28
	opPerformSubsequentHandover       Opcode = 30
	opNoteInternalHandover            Opcode = 35
	opNoteSubscriberPresent           Opcode = 48
	opAlertServiceCentreWithoutResult Opcode = 49
	opTraceSubscriberActivity         Opcode = 52
	opBeginSubscriberActivity         Opcode = 54
)

// Opcodes returns the operations of TS 29.002, in the order of their codes.
func Opcodes() []Opcode { return slices.Sorted(maps.Keys(currentSyntax.operations)) }

// OpcodeNamed finds an operation of TS 29.002 by its ASN.1 name, in any case and with or without hyphens.
func OpcodeNamed(name string) (Opcode, bool) { return dialogue.Named(currentSyntax.operations, name) }

// String returns the ASN.1 name, or the number of an operation that MAP lacks.
func (o Opcode) String() string { return Context(0).OperationName(o) }

// Errors returns the errors that TS 29.002 allows the operation.
func (o Opcode) Errors() []ErrorCode {
	return dialogue.ErrorsOf[ErrorCode](currentSyntax.operations[o])
}

// syntax returns the edition that defines c. A context whose latest version is 2 is still TS 29.002's.
func (c Context) syntax() *syntax {
	if v := c.Version(); v == 1 || v == 2 && c != c.Latest() {
		return &v2Syntax
	}
	return &currentSyntax
}

// operation returns op as c's edition defines it, or else as the other one does, or nil.
func (c Context) operation(op Opcode) *dialogue.Operation {
	if op < 0 || op >= dialogue.Opcodes {
		return nil
	}
	if c.syntax() == &v2Syntax {
		return cmp.Or(v2Operations[op], currentOperations[op])
	}
	return cmp.Or(currentOperations[op], v2Operations[op])
}

// Each message needs its operation several times, and an array is quicker than a map.
var currentOperations, v2Operations = currentSyntax.index(), v2Syntax.index()

func (s *syntax) index() (all [dialogue.Opcodes]*dialogue.Operation) {
	for op, definition := range s.operations {
		all[op] = definition
	}
	return all
}

func (c Context) errorType(code ErrorCode) dialogue.ErrorType {
	for _, s := range [...]*syntax{c.syntax(), &currentSyntax, &v2Syntax} {
		if e, ok := s.errors[code]; ok {
			return e
		}
	}
	return dialogue.ErrorType{}
}

// OperationName returns the ASN.1 name that op has in c's version, or its number.
func (c Context) OperationName(op Opcode) string {
	if o := c.operation(op); o != nil {
		return o.Name
	}
	return strconv.Itoa(int(op))
}

// NewArgument returns an empty argument of op in the syntax of c's version, or
// nil if it has none. Where versions 1 and 2 differ from today's syntax, the
// type is not exported; it has a JSON form like every other.
func (c Context) NewArgument(op Opcode) Value {
	if o := c.operation(op); o != nil && o.Argument != nil {
		return o.Argument()
	}
	return nil
}

// NewResult is [Context.NewArgument] for the result.
func (c Context) NewResult(op Opcode) Value {
	if o := c.operation(op); o != nil && o.Result != nil {
		return o.Result()
	}
	return nil
}

// NewParameter is [Context.NewArgument] for an error's parameter.
func (c Context) NewParameter(code ErrorCode) Value {
	if e := c.errorType(code); e.Parameter != nil {
		return e.Parameter()
	}
	return nil
}
