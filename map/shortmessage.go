package gsmmap

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
	"github.com/mapgw/mapgw/tcap"
)

// This file has what the dialogues for short messages do in a way of their own.

// roomInBegin is what a UDT of 268 octets leaves for components and user information, beside its own
// 8 octets, two addresses of 15 (a point code and a title of 15 digits), and 44 for the rest of a Begin.
const roomInBegin = 268 - 8 - 2*15 - 44

// needsEmptyBegin reports whether a ForwardSM must wait for a Continue, which has more room.
// For a short message, TS 29.002 annex C recommends that, and calls SCCP's segmentation risky.
func (d *Dialogue) needsEmptyBegin(open asn1.Raw) bool {
	switch d.context.Latest() {
	case ContextShortMsgMORelay, ContextShortMsgMTRelay, ContextShortMsgMTRelayVGCS:
		return d.context.Version() > 1 && d.core.TC.Queued()+len(open) > roomInBegin
	}
	return false
}

// announcesMore reports whether the peer will send another short message in the dialogue.
func announcesMore(arg codec.Value) bool {
	mt, ok := arg.(*MTForwardSMArg)
	return ok && mt.MoreMessagesToSend
}

// informsLater reports whether op is an InformServiceCentre that a handler invokes before it has answered.
func (d *Dialogue) informsLater(op Opcode) bool {
	c := &d.core
	return op == OpInformServiceCentre && c.Performing && !c.Initiator && c.State != dialogue.Ended &&
		Opcode(c.Waiting[0].Op) == OpSendRoutingInfoForSM
}

// keepInform checks the argument of an InformServiceCentre, and keeps a copy for [Dialogue.sendInform].
func (d *Dialogue) keepInform(arg codec.Value) error {
	err := errors.New("it needs an argument")
	if !codec.IsNil(arg) {
		_, arg, err = d.context.argumentToSend(OpInformServiceCentre, arg)
	}
	if err == nil {
		d.inform, err = arg.AppendBER(nil)
	}
	if err != nil {
		return fmt.Errorf("MAP: cannot send %v: %w", OpInformServiceCentre, err)
	}
	return nil
}

// sendInform puts the InformServiceCentre behind the result or error, in the same message.
func (d *Dialogue) sendInform() {
	if len(d.inform) > 0 {
		if err := d.invokeUnanswered(OpInformServiceCentre, d.inform); err != nil {
			d.core.Fault("handler_failed", err)
		}
		d.inform = nil
	}
}

// invokesFirst moves an InformServiceCentre before the answer that it comes with,
// so that its handler has run when SendRoutingInfoForSM returns.
func invokesFirst(components []tcap.Component) {
	slices.SortStableFunc(components, func(a, b tcap.Component) int {
		return codec.Count(b.Type == tcap.Invoke) - codec.Count(a.Type == tcap.Invoke)
	})
}
