package gsmmap

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
)

// VersionError says that an operation, or something that it must say, does not
// exist in the version that the peer speaks. Nothing was sent in that version.
// If it is optimal routeing that is lacking, errors.Is finds [ErrORNotAllowed].
type VersionError struct {
	Context Context
	Reason  string
}

const noOptimalRouteing = "has no optimal routeing"

func (e *VersionError) Error() string { return e.Context.String() + " " + e.Reason }

// Is reports whether target is the MAP error that stands for e.
func (e *VersionError) Is(target error) bool {
	return target == ErrORNotAllowed && e.Reason == noOptimalRouteing
}

// converter carries one value between today's syntax and an older version's.
// It leaves out what the receiver can do without, and notes the first thing that it cannot.
type converter struct {
	v1     bool
	reason string
}

func (c *converter) failIf(cannot bool, reason string) {
	if cannot && c.reason == "" {
		c.reason = reason
	}
}

// since2 returns v, or nothing in version 1.
func since2[T any](c *converter, v T) (absent T) {
	if c.v1 {
		return absent
	}
	return v
}

// form converts one type down to an older version, and up from it.
// The zero form is for a parameter that the older version lacks.
type form struct{ down, up func(*converter, Value) Value }

// formOf makes a form of typed functions. A value of another type, such as the old one, goes as it is.
func formOf[N, O any, PN codec.Pointer[N], PO codec.Pointer[O]](down func(*converter, PN) PO, up func(*converter, PO) PN) form {
	return form{
		down: func(c *converter, v Value) Value {
			if typed, ok := v.(PN); ok {
				return valueOf(down(c, typed))
			}
			return v
		},
		up: func(c *converter, v Value) Value {
			if typed, ok := v.(PO); ok {
				return valueOf(up(c, typed))
			}
			return v
		},
	}
}

func keep(_ *converter, v Value) Value { return v }

var unchanged = form{keep, keep}

// conversion says how one of today's operations is made in an older version.
type conversion struct {
	wire             Opcode
	argument, result form
}

// version2 holds the operations that GSM 09.02 has too.
var version2 = map[Opcode]conversion{
	OpSendRoutingInfo:      {OpSendRoutingInfo, sriArg, sriRes},
	OpProvideRoamingNumber: {OpProvideRoamingNumber, prnArg, prnRes},

	OpUpdateLocation:           {OpUpdateLocation, updateLocationArg, updateLocationRes},
	OpCancelLocation:           {OpCancelLocation, cancelLocationArg, form{}},
	OpPurgeMS:                  {OpPurgeMS, purgeArg, form{}},
	OpSendIdentification:       {OpSendIdentification, identificationArg, identificationRes},
	OpSendAuthenticationInfo:   {OpSendAuthenticationInfo, authenticationArg, authenticationRes},
	OpCheckIMEI:                {OpCheckIMEI, checkIMEIArg, checkIMEIRes},
	OpInsertSubscriberData:     {OpInsertSubscriberData, insertArg, insertRes},
	OpDeleteSubscriberData:     {OpDeleteSubscriberData, deleteArg, deleteRes},
	OpReset:                    {OpReset, resetArg, form{}},
	OpForwardCheckSSIndication: {OpForwardCheckSSIndication, form{}, form{}},
	OpRestoreData:              {OpRestoreData, restoreArg, restoreRes},
	OpActivateTraceMode:        {OpActivateTraceMode, activateTraceArg, form{}},
	OpDeactivateTraceMode:      {OpDeactivateTraceMode, deactivateTraceArg, form{}},

	OpPrepareHandover:           {OpPrepareHandover, handoverArg, handoverRes},
	OpPrepareSubsequentHandover: {OpPrepareSubsequentHandover, subsequentHandoverArg, subsequentHandoverRes},
	OpSendEndSignal:             {OpSendEndSignal, endSignalArg, form{}},
	OpProcessAccessSignalling:   {OpProcessAccessSignalling, processSignallingArg, form{}},
	OpForwardAccessSignalling:   {OpForwardAccessSignalling, forwardSignallingArg, form{}},

	OpRegisterSS:       {OpRegisterSS, registerSSArg, ssInfo},
	OpEraseSS:          {OpEraseSS, ssForBSCode, ssInfo},
	OpActivateSS:       {OpActivateSS, ssForBSCode, ssInfo},
	OpDeactivateSS:     {OpDeactivateSS, ssForBSCode, ssInfo},
	OpInterrogateSS:    {OpInterrogateSS, ssForBSCode, interrogateSSRes},
	OpRegisterPassword: {OpRegisterPassword, unchanged, unchanged},
	OpGetPassword:      {OpGetPassword, guidanceInfo, unchanged},

	OpSendRoutingInfoForSM:   {OpSendRoutingInfoForSM, routingInfoForSMArg, routingInfoForSMRes},
	OpMOForwardSM:            {OpMOForwardSM, moForwardSMArg, form{}},
	OpMTForwardSM:            {OpMOForwardSM, mtForwardSMArg, form{}},
	OpReportSMDeliveryStatus: {OpReportSMDeliveryStatus, deliveryStatusArg, deliveryStatusRes},
	OpInformServiceCentre:    {OpInformServiceCentre, informServiceCentreArg, form{}},
	OpReadyForSM:             {OpReadyForSM, readyForSMArg, form{}},
}

// version1 holds the operations that version 1 makes with another one (TS 29.002 17.2.2).
var version1 = map[Opcode]conversion{
	OpSendAuthenticationInfo: {opSendParameters, authenticationParameters, sentAuthentication},
	OpSendIdentification:     {opSendParameters, identificationParameters, sentIdentification},
	OpRestoreData:            {opSendParameters, restorationParameters, form{}},
	OpReadyForSM:             {opNoteSubscriberPresent, subscriberPresentArg, form{}},
	OpAlertServiceCentre:     {opAlertServiceCentreWithoutResult, alertServiceCentreArg, form{}},
}

// newInVersion2 holds the codes that GSM 09.02 forbids in version 1.
var newInVersion2 = ops{
	OpPurgeMS, OpSendIdentification, OpPrepareHandover, OpPrepareSubsequentHandover, OpSendAuthenticationInfo,
	OpRestoreData, OpSendIMSI, OpProcessUnstructuredSSRequest, OpUnstructuredSSRequest, OpUnstructuredSSNotify,
	OpInformServiceCentre, OpAlertServiceCentre, OpReadyForSM,
}

func (c Context) isOld() bool { return c.syntax() != &currentSyntax }

// defines reports whether the code may be on the wire in c's version.
func (c Context) defines(wire Opcode) bool {
	switch {
	case !c.isOld() && c != ContextShortMsgMTRelay:
		return wire >= 0 && wire < dialogue.Opcodes && currentOperations[wire] != nil
	case c.syntax().operations[wire] == nil:
		return false
	case c.Version() == 1:
		return !slices.Contains(newInVersion2, wire)
	case c == ContextShortMsgMTRelay:
		return wire == OpMTForwardSM
	}
	return currentSyntax.operations[wire] != nil
}

// conversion returns how op is made in c's version.
func (c Context) conversion(op Opcode) conversion {
	if c.isOld() {
		if how, ok := version1[op]; ok && c.Version() == 1 {
			return how
		}
		if how, ok := version2[op]; ok {
			return how
		}
	} else if c == ContextCallControlTransfer.In(3) {
		return conversion{op, resumeArg, unchanged}
	}
	return conversion{op, unchanged, unchanged}
}

// meaning returns today's operation for one that the peer invoked.
func (c Context) meaning(wire Opcode) Opcode {
	if c.isOld() {
		for _, op := range c.definition().initiator {
			if c.conversion(op).wire == wire {
				return op
			}
		}
	}
	return wire
}

// convert applies one direction of a form.
func (c Context) convert(direction func(*converter, Value) Value, v Value) (Value, error) {
	switch {
	case direction != nil && c == c.Latest():
		return v, nil
	case direction == nil || codec.IsNil(v):
		return nil, nil
	}
	state := converter{v1: c.Version() == 1}
	if v = direction(&state, v); state.reason != "" {
		return nil, &VersionError{c, state.reason}
	}
	return v, nil
}

func (c Context) argumentToSend(op Opcode, arg Value) (Opcode, Value, error) {
	how := c.conversion(op)
	if !c.defines(how.wire) {
		return 0, nil, &VersionError{c, "has no such operation"}
	}
	arg, err := c.convert(how.argument.down, arg)
	if err == nil && how.wire != op && reflect.TypeOf(arg) != reflect.TypeOf(c.NewArgument(how.wire)) {
		err = &VersionError{c, "has another operation for it, with another argument"}
	}
	return how.wire, arg, err
}

func (c Context) argumentReceived(op Opcode, arg Value) (Value, error) {
	arg, err := c.convert(c.conversion(op).argument.up, arg)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnexpectedDataValue, err)
	}
	return arg, nil
}

func (c Context) resultToSend(op Opcode, res Value) (Value, error) {
	if codec.IsNil(res) {
		if definition := currentSyntax.operations[op]; definition != nil && definition.Result != nil && !definition.ResultOptional {
			res = definition.Result()
		}
	}
	return c.convert(c.conversion(op).result.down, res)
}

func (c Context) resultReceived(op Opcode, res Value) (Value, error) {
	return c.convert(c.conversion(op).result.up, res)
}

// each converts a list. It leaves out the items for which f returns nil, and a list that has none left.
func each[From, To any](c *converter, list []From, f func(*converter, *From) *To) (converted []To) {
	for i := range list {
		if item := f(c, &list[i]); item != nil {
			converted = append(converted, *item)
		}
	}
	return converted
}

// maybe converts an optional field.
func maybe[From, To any](c *converter, v *From, f func(*converter, *From) *To) *To {
	if v == nil {
		return nil
	}
	return f(c, v)
}

// retyped converts an optional enumeration.
func retyped[To, From ~int32](v *From) *To {
	if v == nil {
		return nil
	}
	return new(To(*v))
}

func orZero[T any](v *T) (zero T) {
	if v == nil {
		return zero
	}
	return *v
}
