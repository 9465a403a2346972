package osmocom

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/gateway/internal/relay"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// The operations of TS 24.080 outside calls have MAP's codes and syntax.

// perform returns the answer to an Invoke, or nil if the user has released the transaction.
func perform(ctx context.Context, performer relay.Party, invoke tcap.Component) *tcap.Component {
	op := gsmmap.Opcode(invoke.Code.Local)
	arg := gsmmap.Context(0).NewArgument(op)
	switch {
	case invoke.Code.Global != nil || arg == nil || !slices.Contains(gsmmap.Opcodes(), op):
		return &tcap.Component{Type: tcap.Reject, InvokeID: invoke.InvokeID, Problem: tcap.InvokeUnrecognizedOperation}
	case arg.UnmarshalBER(invoke.Parameter) != nil:
		return &tcap.Component{Type: tcap.Reject, InvokeID: invoke.InvokeID, Problem: tcap.InvokeMistypedParameter}
	}
	res, err := performer.Invoke(ctx, op, arg)
	answer := &tcap.Component{Type: tcap.ReturnResult, InvokeID: invoke.InvokeID}
	if err == nil && res != nil {
		answer.Code = invoke.Code
		answer.Parameter, err = res.AppendBER(nil)
	}
	switch {
	case errors.Is(err, relay.ErrReleased):
		return nil
	case errors.Is(err, gsmmap.ErrFacilityNotSupported):
		return failure(invoke, err)
	case err != nil:
		return failure(invoke, relay.Answer(op, err))
	}
	return answer
}

// failure returns a MAP error as the answer to an Invoke. It keeps only the
// parameters that have had one form in every version, as handsets expect.
func failure(invoke tcap.Component, err error) *tcap.Component {
	code, _ := errors.AsType[gsmmap.ErrorCode](err)
	c := &tcap.Component{Type: tcap.ReturnError, InvokeID: invoke.InvokeID, Code: tcap.Code{Local: int32(code)}}
	if e, ok := errors.AsType[*gsmmap.Error](err); ok {
		switch e.Parameter.(type) {
		case *gsmmap.SSStatus, *gsmmap.SSIncompatibilityCause, *gsmmap.PWRegistrationFailureCause:
			c.Parameter, _ = e.Parameter.AppendBER(nil)
		}
	}
	return c
}

// outcome reads the answer to an operation of ours.
func outcome(op gsmmap.Opcode, c tcap.Component) (gsmmap.Value, error) {
	res := gsmmap.Context(0).NewResult(op)
	switch {
	case c.Type == tcap.Reject:
		return nil, fmt.Errorf("%v was rejected: %v", op, c.Problem)
	case c.Type == tcap.ReturnError:
		return nil, gsmmap.ErrorCode(c.Code.Local)
	case res == nil || len(c.Parameter) == 0:
		return nil, nil
	}
	if res.UnmarshalBER(c.Parameter) != nil {
		return nil, fmt.Errorf("the result of %v cannot be read", op)
	}
	return res, nil
}
