package gsmmap

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// The ways, beside the error types, in which an operation can fail without a MAP error.
// A message that cannot leave this node gives an *sccp.RouteError.
var (
	ErrTimeout = errors.New("MAP: the peer did not answer in time")
	ErrEnded   = errors.New("MAP: the dialogue ended without an answer")
)

// RejectError says that a component was rejected (TS 29.002 15.5.5).
type RejectError struct {
	Problem tcap.Problem
	// Local says that the peer's answer was at fault. Err then says how, if that is known.
	Local bool
	Err   error
}

func (e *RejectError) Error() string {
	switch {
	case e.Err != nil:
		return fmt.Sprintf("MAP: the peer's answer is faulty: %v", e.Err)
	case e.Local:
		return fmt.Sprintf("TCAP: the peer's answer is faulty (%v)", e.Problem)
	}
	return fmt.Sprintf("TCAP: the peer rejected the operation (%v)", e.Problem)
}

// Unwrap returns Err.
func (e *RejectError) Unwrap() error { return e.Err }

// RefusedError says that the peer did not accept the dialogue, in any version that was tried.
type RefusedError struct {
	Context    Context // the last one tried
	Offer      Context // the one that the peer named instead, or zero
	Diagnostic tcap.Diagnostic
	Info       *RefuseInfo // may be nil
}

func (e *RefusedError) Error() string {
	text := fmt.Sprintf("MAP: the peer refused %v (%v)", e.Context, e.Diagnostic)
	if e.Info != nil {
		text += fmt.Sprintf(": %v", e.Info.Reason)
	}
	if e.Offer != 0 && e.Offer != e.Context {
		text += fmt.Sprintf(", and offers %v", e.Offer)
	}
	return text
}

// AbortError says that a dialogue was aborted. At most one of User, Provider and TCAP is set.
type AbortError struct {
	Local    bool // it was aborted here, and not by the peer
	User     *UserAbortInfo
	Provider *ProviderAbortInfo
	TCAP     *tcap.AbortCause
}

func (e *AbortError) Error() string {
	who := "the peer"
	if e.Local {
		who = "this node"
	}
	switch {
	case e.TCAP != nil:
		return fmt.Sprintf("TCAP: %s aborted the dialogue (%v)", who, *e.TCAP)
	case e.Provider != nil:
		return fmt.Sprintf("MAP: %s aborted the dialogue (%v)", who, e.Provider.ProviderAbortReason)
	case e.User != nil:
		reason, _ := json.Marshal(e.User.UserAbortChoice)
		return fmt.Sprintf("MAP: %s aborted the dialogue %s", who, reason)
	}
	return "MAP: " + who + " aborted the dialogue"
}

// ReturnedError says that SCCP at another node could not deliver a message, and sent it back.
type ReturnedError struct{ Cause sccp.ReturnCause }

func (e *ReturnedError) Error() string {
	return "SCCP: the message was returned: " + e.Cause.String()
}

// Unwrap returns the cause.
func (e *ReturnedError) Unwrap() error { return e.Cause }
