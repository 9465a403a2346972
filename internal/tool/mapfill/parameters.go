package mapfill

import (
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/cap"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Part is the place of a parameter.
type Part string

// The parts.
const (
	Argument Part = "argument"
	Result   Part = "result"
	Error    Part = "error"
)

// Parameter is a type that a TCAP component can carry.
type Parameter struct {
	// Old says that it is GSM 09.02's, and not TS 29.002's.
	Old bool
	// Phase is zero for MAP. For CAP it is the phase whose encoding the parameter has.
	Phase cap.Phase
	Part  Part
	// Code is the operation's or the error's.
	Code int32
}

// Parameters returns those of every operation and error, in both editions.
// Where GSM 09.02 lacks one, the old edition has today's type again.
func Parameters() (all []Parameter) {
	const codes = 128
	for _, old := range []bool{false, true} {
		for _, part := range []Part{Argument, Result, Error} {
			for code := range int32(codes) {
				if p := (Parameter{Old: old, Part: part, Code: code}); p.New() != nil {
					all = append(all, p)
				}
			}
		}
	}
	return all
}

// CAPParameters returns those of every operation and error of CAP, as a phase encodes them.
func CAPParameters(phase cap.Phase) (all []Parameter) {
	for _, op := range cap.Opcodes() {
		all = append(all, Parameter{Phase: phase, Part: Argument, Code: int32(op)}, Parameter{Phase: phase, Part: Result, Code: int32(op)})
	}
	for _, code := range cap.ErrorCodes() {
		all = append(all, Parameter{Phase: phase, Part: Error, Code: int32(code)})
	}
	return slices.DeleteFunc(all, func(p Parameter) bool { return p.New() == nil })
}

func (p Parameter) edition() gsmmap.Context {
	if p.Old {
		return gsmmap.ContextNetworkLocUp.In(1)
	}
	return 0
}

// New returns an empty value.
func (p Parameter) New() gsmmap.Value {
	switch camel := cap.ContextCall.In(p.Phase); {
	case p.Phase != 0 && p.Part == Argument:
		return camel.NewArgument(cap.Opcode(p.Code))
	case p.Phase != 0 && p.Part == Result:
		return camel.NewResult(cap.Opcode(p.Code))
	case p.Phase != 0:
		return camel.NewParameter(cap.ErrorCode(p.Code))
	case p.Part == Argument:
		return p.edition().NewArgument(gsmmap.Opcode(p.Code))
	case p.Part == Result:
		return p.edition().NewResult(gsmmap.Opcode(p.Code))
	default:
		return p.edition().NewParameter(gsmmap.ErrorCode(p.Code))
	}
}

// Name returns the operation's or the error's.
func (p Parameter) Name() string {
	switch {
	case p.Phase != 0 && p.Part == Error:
		return cap.ErrorCode(p.Code).String()
	case p.Phase != 0:
		return cap.Opcode(p.Code).String()
	case p.Part == Error:
		return gsmmap.ErrorCode(p.Code).String()
	}
	return p.edition().OperationName(gsmmap.Opcode(p.Code))
}

func (p Parameter) String() string {
	edition := "29.002"
	if p.Old {
		edition = "09.02"
	} else if p.Phase != 0 {
		edition = fmt.Sprint("CAP phase ", p.Phase)
	}
	return fmt.Sprintf("%s %s %s", edition, p.Name(), p.Part)
}
