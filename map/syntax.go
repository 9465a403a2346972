package gsmmap

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mapgw/mapgw/tcap"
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
	operations map[Opcode]*operation
	errors     map[ErrorCode]errorType
}

type operation struct {
	name                             string
	timer                            time.Duration
	argument, result                 func() Value
	argumentOptional, resultOptional bool
	returnsResult                    bool
	errors                           []ErrorCode
}

type errorType struct {
	name      string
	parameter func() Value
}

// class follows from what the operation reports (TS 29.002 17.1.2).
func (o *operation) class() tcap.Class {
	switch {
	case o.returnsResult && o.errors != nil:
		return tcap.Class1
	case o.errors != nil:
		return tcap.Class2
	case o.returnsResult:
		return tcap.Class3
	}
	return tcap.Class4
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
func OpcodeNamed(name string) (Opcode, bool) {
	for code, op := range currentSyntax.operations {
		if strings.EqualFold(strings.ReplaceAll(op.name, "-", ""), strings.ReplaceAll(name, "-", "")) {
			return code, true
		}
	}
	return 0, false
}

// String returns the ASN.1 name, or the number of an operation that MAP lacks.
func (o Opcode) String() string { return Context(0).OperationName(o) }

// Errors returns the errors that TS 29.002 allows the operation.
func (o Opcode) Errors() []ErrorCode {
	if op := currentSyntax.operations[o]; op != nil {
		return slices.Clone(op.errors)
	}
	return nil
}

// syntax returns the edition that defines c. A context whose latest version is 2 is still TS 29.002's.
func (c Context) syntax() *syntax {
	if v := c.Version(); v == 1 || v == 2 && c != c.Latest() {
		return &v2Syntax
	}
	return &currentSyntax
}

// operation returns op as c's edition defines it, or else as the other one does, or nil.
func (c Context) operation(op Opcode) *operation {
	if op < 0 || op >= opcodes {
		return nil
	}
	return operationIndex[count(c.syntax() == &v2Syntax)][op]
}

// opcodes is above every code that MAP has.
const opcodes = 128

// operationIndex is for today's edition and the old one. Each message needs it several times.
var operationIndex = func() (index [2][opcodes]*operation) {
	for op := range Opcode(opcodes) {
		current, old := currentSyntax.operations[op], v2Syntax.operations[op]
		index[0][op], index[1][op] = cmp.Or(current, old), cmp.Or(old, current)
	}
	return index
}()

func (c Context) errorType(code ErrorCode) errorType {
	for _, s := range [...]*syntax{c.syntax(), &currentSyntax, &v2Syntax} {
		if e, ok := s.errors[code]; ok {
			return e
		}
	}
	return errorType{}
}

// OperationName returns the ASN.1 name that op has in c's version, or its number.
func (c Context) OperationName(op Opcode) string {
	if o := c.operation(op); o != nil {
		return o.name
	}
	return strconv.Itoa(int(op))
}

// NewArgument returns an empty argument of op in the syntax of c's version, or
// nil if it has none. Where versions 1 and 2 differ from today's syntax, the
// type is not exported; it has a JSON form like every other.
func (c Context) NewArgument(op Opcode) Value {
	if o := c.operation(op); o != nil && o.argument != nil {
		return o.argument()
	}
	return nil
}

// NewResult is [Context.NewArgument] for the result.
func (c Context) NewResult(op Opcode) Value {
	if o := c.operation(op); o != nil && o.result != nil {
		return o.result()
	}
	return nil
}

// NewParameter is [Context.NewArgument] for an error's parameter.
func (c Context) NewParameter(code ErrorCode) Value {
	if e := c.errorType(code); e.parameter != nil {
		return e.parameter()
	}
	return nil
}
