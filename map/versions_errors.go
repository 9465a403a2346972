package gsmmap

import (
	"cmp"
	"slices"

	"github.com/mapgw/mapgw/internal/dialogue/codec"
)

// substitute is the error that is sent in the place of one that a version lacks.
type substitute struct {
	code, instead ErrorCode
	from, to      Version
	in            ops // the operations that it holds for; none means all
}

var serviceOperations = ops{OpEraseSS, OpActivateSS, OpDeactivateSS, OpInterrogateSS}

// substitutes follows the notes on each operation's errors in GSM 09.02.
var substitutes = []substitute{
	{ErrAbsentSubscriberSM, ErrAbsentSubscriber, 1, 2, nil},
	{ErrBusySubscriber, ErrAbsentSubscriber, 1, 2, nil},
	{ErrNoSubscriberReply, ErrAbsentSubscriber, 1, 2, nil},
	{ErrORNotAllowed, ErrFacilityNotSupported, 1, 2, nil},
	{ErrUnexpectedDataValue, ErrSystemFailure, 2, 2, ops{OpCheckIMEI}},
	{ErrUnidentifiedSubscriber, ErrUnexpectedDataValue, 2, 2, ops{OpCancelLocation}},

	{ErrNumberChanged, ErrUnknownSubscriber, 1, 1, nil},
	{ErrCUGReject, ErrCallBarred, 1, 1, nil},
	{ErrIllegalEquipment, ErrIllegalSubscriber, 1, 1, nil},
	{ErrSubscriberBusyForMTSMS, ErrSystemFailure, 1, 1, nil},
	{ErrNumberOfPWAttemptsViolation, ErrNegativePWCheck, 1, 1, nil},
	{ErrDataMissing, ErrUnexpectedDataValue, 1, 1, append(ops{
		OpUpdateLocation, OpCancelLocation, OpCheckIMEI, opSendParameters, OpMOForwardSM, OpReportSMDeliveryStatus, OpRegisterPassword,
	}, serviceOperations...)},
	{ErrCallBarred, ErrSSSubscriptionViolation, 1, 1, ops{OpRegisterPassword}},
	{ErrCallBarred, ErrIllegalSSOperation, 1, 1, append(ops{OpRegisterSS}, serviceOperations...)},
	{ErrBearerServiceNotProvisioned, ErrIllegalSSOperation, 1, 1, serviceOperations},
	{ErrTeleserviceNotProvisioned, ErrIllegalSSOperation, 1, 1, serviceOperations},
}

// errorToSend returns e as c's version has it for the operation on the wire.
func (c Context) errorToSend(wire Opcode, e *Error) *Error {
	v := c.Version()
	for _, s := range substitutes {
		if s.code == e.Code && s.from <= v && v <= s.to && (s.in == nil || slices.Contains(s.in, wire)) {
			return &Error{Code: s.instead}
		}
	}
	parameter := e.Parameter
	switch {
	case !codec.IsNil(parameter):
	case e.Code == ErrRoamingNotAllowed: // its parameter is mandatory
		parameter = &RoamingNotAllowedParam{}
	case e.Code == ErrPWRegistrationFailure:
		parameter = new(PWRegistrationFailureCauseUndetermined)
	default:
		return &Error{Code: e.Code}
	}
	if v < 3 {
		return &Error{e.Code, parameterDown(&converter{v1: v == 1}, parameter)}
	}
	return &Error{e.Code, parameterUp(parameter)}
}

// errorReceived returns today's form of an error, and the fault if its parameter cannot be read.
func (c Context) errorReceived(op Opcode, code ErrorCode, encoded []byte) (e *Error, fault error) {
	if code == ErrAbsentSubscriber && (op == OpSendRoutingInfoForSM || op == OpMTForwardSM) {
		return &Error{Code: ErrAbsentSubscriberSM}, nil
	}
	// Some peers answer with the other edition's parameter.
	for _, edition := range [...]Context{c, 0, c.In(1)} {
		if parameter := edition.NewParameter(code); parameter != nil && encoded != nil {
			err := parameter.UnmarshalBER(encoded)
			if err == nil {
				return &Error{code, parameterUp(parameter)}, nil
			}
			fault = cmp.Or(fault, err)
		}
	}
	return &Error{Code: code}, fault
}

// parameterDown returns the parameter for versions 1 and 2, which is nil for most errors.
func parameterDown(c *converter, parameter Value) Value {
	switch p := parameterUp(parameter).(type) {
	case *SystemFailureParam:
		return valueOf(orZero(p.ExtensibleSystemFailureParam).NetworkResource)
	case *CallBarredParam:
		return valueOf(orZero(p.ExtensibleCallBarredParam).CallBarringCause)
	case *CUGRejectParam:
		return valueOf(p.CUGRejectCause)
	case *RoamingNotAllowedParam:
		return valueOf(since2(c, &p.RoamingNotAllowedCause))
	case *SMDeliveryFailureCause:
		if c.v1 {
			return &v2SMDeliveryFailureCause{SMEnumeratedDeliveryFailureCause: &p.SMEnumeratedDeliveryFailureCause}
		}
		return &v2SMDeliveryFailureCause{SMDeliveryFailureCauseWithDiagnostic: &v2SMDeliveryFailureCauseWithDiagnostic{
			SMEnumeratedDeliveryFailureCause: p.SMEnumeratedDeliveryFailureCause, DiagnosticInfo: p.DiagnosticInfo,
		}}
	case *SSStatus, *SSIncompatibilityCause, *PWRegistrationFailureCause:
		return p
	case nil:
		if c.v1 {
			return parameter // only version 1 has it
		}
	}
	return nil
}

// parameterUp returns the parameter for version 3, which of a CHOICE takes only
// the extensible alternative (TS 29.002 17.1.4).
func parameterUp(parameter Value) Value {
	switch p := parameter.(type) {
	case *SystemFailureParam:
		if p.NetworkResource != nil {
			return parameterUp(p.NetworkResource)
		}
	case *CallBarredParam:
		if p.CallBarringCause != nil {
			return parameterUp(p.CallBarringCause)
		}
	case *NetworkResource:
		return &SystemFailureParam{ExtensibleSystemFailureParam: &ExtensibleSystemFailureParam{NetworkResource: p}}
	case *CallBarringCause:
		return &CallBarredParam{ExtensibleCallBarredParam: &ExtensibleCallBarredParam{CallBarringCause: p}}
	case *CUGRejectCause:
		return &CUGRejectParam{CUGRejectCause: p}
	case *RoamingNotAllowedCause:
		return &RoamingNotAllowedParam{RoamingNotAllowedCause: *p}
	case *v2SMDeliveryFailureCause:
		if long := p.SMDeliveryFailureCauseWithDiagnostic; long != nil {
			return &SMDeliveryFailureCause{SMEnumeratedDeliveryFailureCause: long.SMEnumeratedDeliveryFailureCause, DiagnosticInfo: long.DiagnosticInfo}
		}
		return &SMDeliveryFailureCause{SMEnumeratedDeliveryFailureCause: orZero(p.SMEnumeratedDeliveryFailureCause)}
	case *v2AbsentSubscriberParam, *SSSubscriptionOption:
		return nil
	}
	return parameter
}
