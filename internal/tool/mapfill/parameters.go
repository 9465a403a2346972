package mapfill

import (
	"fmt"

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
	Old  bool
	Part Part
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
				if p := (Parameter{old, part, code}); p.New() != nil {
					all = append(all, p)
				}
			}
		}
	}
	return all
}

func (p Parameter) edition() gsmmap.Context {
	if p.Old {
		return gsmmap.ContextNetworkLocUp.In(1)
	}
	return 0
}

// New returns an empty value.
func (p Parameter) New() gsmmap.Value {
	switch p.Part {
	case Argument:
		return p.edition().NewArgument(gsmmap.Opcode(p.Code))
	case Result:
		return p.edition().NewResult(gsmmap.Opcode(p.Code))
	default:
		return p.edition().NewParameter(gsmmap.ErrorCode(p.Code))
	}
}

// Name returns the operation's or the error's.
func (p Parameter) Name() string {
	if p.Part == Error {
		return gsmmap.ErrorCode(p.Code).String()
	}
	return p.edition().OperationName(gsmmap.Opcode(p.Code))
}

func (p Parameter) String() string {
	edition := "29.002"
	if p.Old {
		edition = "09.02"
	}
	return fmt.Sprintf("%s %s %s", edition, p.Name(), p.Part)
}
