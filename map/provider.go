package gsmmap

import (
	"errors"
	"log/slog"
	"slices"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/tcap"
)

var protocol = dialogue.Protocol{
	Name: "MAP", ErrTimeout: ErrTimeout, ErrEnded: ErrEnded,
	Rejection: func(problem tcap.Problem, local bool, cause error) error { return &RejectError{problem, local, cause} },
	// These serve a call or a location update that is under way. TS 29.002 5.1.2 leaves the ranking to us.
	Urgent: func(name asn1.OID) bool {
		c, _ := ContextNamed(name)
		switch c.Latest() {
		case ContextRoamingNumberEnquiry, ContextCallControlTransfer, ContextResourceManagement, ContextHandoverControl,
			ContextEquipmentMngt, ContextInfoRetrieval, ContextInterVLRInfoRetrieval, ContextLocationCancellation, ContextSubscriberDataMngt:
			return true
		}
		return false
	},
}

// provider makes MAP's decisions for the dialogue core (process MAP_DSM, TS 29.002
// clause 15). It is a type of its own so that its methods stay out of the API.
type provider struct{ *Dialogue }

func (d provider) LogValue() slog.Value { return slog.AnyValue(d.context) }
func (d provider) Begin()               { d.begin(true) }
func (d provider) Report()              { d.core.Flush() }
func (d provider) Abandon()             { d.abort(UserAbortChoice{}) }
func (provider) Ended()                 {}

// begin sends the Begin, which may be an empty one if more can follow.
func (d *Dialogue) begin(more bool) {
	if d.context.Version() == 1 && !d.core.Unsent {
		return // only an operation tells the peer the context
	}
	var open asn1.Raw
	if d.open != nil {
		var err error
		if open, err = (&DialoguePDU{Open: d.open}).UserInformation(); err != nil {
			d.core.Abort(nil, err)
			return
		}
	}
	if more && d.needsEmptyBegin(open) {
		d.core.BeginEmpty(open)
	} else {
		d.core.Begin(open)
	}
}

// Confirm checks that the first answer echoes the context (TS 29.002 15.2.1).
func (d provider) Confirm(in *tcap.Indication) bool {
	if c, _ := ContextNamed(in.Portion.Context); in.Portion.Type == tcap.AARE && c != d.context {
		d.core.Fault("context_not_echoed", nil)
		d.providerAbort(ProviderAbortReasonAbnormalDialogue)
		return false
	}
	d.accepted()
	if d.context.Latest() == ContextShortMsgGateway {
		invokesFirst(in.Components)
	}
	return true
}

// Failure returns the error for an event that ends the dialogue badly, unless it brings a fallback.
func (d provider) Failure(in *tcap.Indication) error {
	if err := d.failure(in); !d.fallBack(in, err) {
		return err
	}
	return nil
}

func (d *Dialogue) failure(in *tcap.Indication) error {
	pdu, err := ParseUserInformation(in.Portion.UserInformation)
	if err != nil {
		d.core.Fault("invalid_dialogue_pdu", err)
		pdu = DialoguePDU{}
	}
	switch in.Event {
	case tcap.EventRefused:
		offer, _ := ContextNamed(in.Portion.Context)
		if pdu.Refuse != nil && pdu.Refuse.AlternativeApplicationContext != nil {
			offer, _ = ContextNamed(pdu.Refuse.AlternativeApplicationContext)
		}
		return &RefusedError{Context: d.context, Offer: offer, Diagnostic: in.Portion.Diagnostic, Info: pdu.Refuse}
	case tcap.EventUserAbort:
		return &AbortError{User: pdu.UserAbort, Provider: pdu.ProviderAbort}
	case tcap.EventProviderAbort:
		return &AbortError{Local: in.Local, TCAP: new(in.Cause)}
	default:
		return &ReturnedError{in.ReturnCause}
	}
}

// Completed tells the peer if a dialogue's one operation was given up.
func (d provider) Completed(r *dialogue.Request) {
	switch {
	case r.Err == nil || !d.single || d.core.State == dialogue.Ended:
	case r.GivenUp:
		d.abort(UserAbortChoice{ApplicationProcedureCancellation: new(ProcedureCancellationReasonAssociatedProcedureFailure)})
	case errors.Is(r.Err, ErrTimeout):
		d.abort(UserAbortChoice{ApplicationProcedureCancellation: new(ProcedureCancellationReasonRemoteOperationsFailure)})
	}
}

// Settle sends what is due once no operation of the peer's is being performed.
func (d provider) Settle() {
	switch c := &d.core; {
	case c.Performing || c.State == dialogue.Ended:
	case d.single && len(c.Requests) == 0:
		c.Close(nil)
	case !c.Initiator && c.Answered && !d.keepOpen && c.Beside == 0 && !slices.ContainsFunc(c.Requests, (*dialogue.Request).AwaitsAnswer):
		if c.State == dialogue.Pending && !c.Unsent {
			// The initiator of a lone class 4 operation expects no message.
			c.EndPrearranged(ErrEnded)
		}
		c.Close(nil)
	case c.State != dialogue.Idle:
		c.Flush()
	}
}
