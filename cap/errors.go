package cap

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// ErrorCode is a CAP error's local code. It is an error itself, so a handler
// can return one, and errors.Is finds it in an operation's failure.
type ErrorCode int32

// ErrorCodes returns the errors of TS 29.078, in the order of their codes.
func ErrorCodes() []ErrorCode { return slices.Sorted(maps.Keys(currentSyntax.errors)) }

// ErrorCodeNamed finds an error by its ASN.1 name, in any case.
func ErrorCodeNamed(name string) (ErrorCode, bool) {
	for code, e := range currentSyntax.errors {
		if dialogue.SameName(e.Name, name) {
			return code, true
		}
	}
	return 0, false
}

// String returns the ASN.1 name, or the number of an error that CAP lacks.
func (c ErrorCode) String() string { return cmp.Or(currentSyntax.errors[c].Name, strconv.Itoa(int(c))) }

func (c ErrorCode) Error() string { return "CAP error " + c.String() }

// With returns the error with its parameter.
func (c ErrorCode) With(parameter Value) error { return &Error{c, parameter} }

// Error is a CAP error as it is received, or one to send with a parameter.
type Error struct {
	Code ErrorCode
	// Parameter is nil, or has the type that stands beside the code's constant.
	Parameter Value
}

func (e *Error) Error() string {
	if codec.IsNil(e.Parameter) {
		return e.Code.Error()
	}
	return string(codec.AppendMarshalled([]byte(e.Code.Error()+" "), e.Parameter))
}

// Unwrap returns the code.
func (e *Error) Unwrap() error { return e.Code }

// errorToSend returns what reports err for an operation, or nil if nothing can. own is false for a substitute.
func (c Context) errorToSend(op Opcode, err error) (answer *Error, own bool) {
	allowed := func(code ErrorCode) bool {
		return slices.Contains(op.definition().Errors, int32(code)) && (code != ErrUnknownCSID || c.Phase() == latestPhase)
	}
	answer = &Error{}
	own = (errors.As(err, &answer) || errors.As(err, &answer.Code)) && allowed(answer.Code)
	switch {
	case own && !codec.IsNil(answer.Parameter):
		return answer, true
	case own && answer.Code == ErrRequestedInfoError:
		return &Error{answer.Code, new(RequestedInfoErrorParameterRequestedInfoNotAvailable)}, true
	case own: // where an error has a parameter, it must be sent
		return &Error{answer.Code, c.NewParameter(answer.Code)}, true
	case allowed(ErrSystemFailure):
		return &Error{ErrSystemFailure, new(UnavailableNetworkResourceComponentFailure)}, false
	case allowed(ErrTaskRefused):
		return &Error{ErrTaskRefused, new(TaskRefusedParameterGeneric)}, false
	}
	return nil, false
}

// The ways, beside the error types, in which an operation or a dialogue can fail.
// A message that cannot leave this node gives an *sccp.RouteError.
var (
	ErrTimeout = errors.New("CAP: the peer did not answer in time")
	ErrEnded   = errors.New("CAP: the dialogue has ended")
)

// RejectError says that a component was rejected (TS 29.078 14.1.1.4.1).
type RejectError struct {
	Problem tcap.Problem
	// Local says that the peer's answer was at fault. Err then says how, if that is known.
	Local bool
	Err   error
}

func (e *RejectError) Error() string {
	if !e.Local {
		return fmt.Sprintf("CAP: the peer rejected the operation (%v)", e.Problem)
	}
	if e.Err != nil {
		return fmt.Sprintf("CAP: the peer's answer is faulty: %v", e.Err)
	}
	return fmt.Sprintf("CAP: the peer's answer is faulty (%v)", e.Problem)
}

// Unwrap returns Err.
func (e *RejectError) Unwrap() error { return e.Err }

// RefusedError says that the peer did not accept the dialogue.
type RefusedError struct {
	Context    Context
	Offer      Context // the one that the peer named instead, or zero
	Diagnostic tcap.Diagnostic
}

func (e *RefusedError) Error() string {
	if e.Offer != 0 {
		return fmt.Sprintf("CAP: the peer refused %v (%v), and offers %v", e.Context, e.Diagnostic, e.Offer)
	}
	return fmt.Sprintf("CAP: the peer refused %v (%v)", e.Context, e.Diagnostic)
}

// AbortError says that a dialogue was aborted. At most one of Reason and TCAP is set.
type AbortError struct {
	Local  bool // it was aborted here, and not by the peer
	Reason AbortReason
	TCAP   *tcap.AbortCause
}

func (e *AbortError) Error() string {
	text := "the peer aborted the dialogue"
	if e.Local {
		text = "this node aborted the dialogue"
	}
	if e.TCAP != nil {
		return fmt.Sprintf("TCAP: %s (%v)", text, *e.TCAP)
	}
	return fmt.Sprintf("CAP: %s (%v)", text, cmp.Or(e.Reason, AbortReasonNoReasonGiven))
}

// ReturnedError says that SCCP at another node could not deliver a message, and sent it back.
type ReturnedError = gsmmap.ReturnedError

// PhaseError says that an operation, or something that it must say, does not exist in the dialogue's phase.
type PhaseError struct {
	Context Context
	Lacks   string // the ASN.1 name
}

func (e *PhaseError) Error() string { return e.Context.String() + " has no " + e.Lacks }
