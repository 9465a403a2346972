package gmsc

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// response is a Send Routeing Info negative response (TS 23.018 8.2.3), by its name in the configuration.
type response string

const (
	absentSubscriber            response = "absent-subscriber"
	bearerServiceNotProvisioned response = "bearer-service-not-provisioned"
	busySubscriber              response = "busy-subscriber"
	barredByOperator            response = "call-barred-odb"
	barredByService             response = "call-barred-ss"
	barredAnonymous             response = "call-barred-acr"
	cugInteraction              response = "cug-ss-interaction"
	cugIncomingBarred           response = "cug-incoming-calls-barred"
	cugNotMember                response = "cug-not-member"
	cugBasicService             response = "cug-basic-service"
	dataMissing                 response = "data-missing"
	facilityNotSupported        response = "facility-not-supported"
	forwardingViolation         response = "forwarding-violation"
	numberChanged               response = "number-changed"
	systemFailure               response = "system-failure"
	teleserviceNotProvisioned   response = "teleservice-not-provisioned"
	unexpectedDataValue         response = "unexpected-data-value"
	unknownSubscriber           response = "unknown-subscriber"
	npdbMismatch                response = "npdb-mismatch"
	// Table 1 has no rows for these.
	noSubscriberReply response = "no-subscriber-reply"
	orNotAllowed      response = "or-not-allowed"
	congestion        response = "congestion"     // here, at the HLR or on the way
	protocolError     response = "protocol-error" // also a time-out, an abort and a returned message
)

// table1 is TS 23.018 table 1.
var table1 = Causes{
	absentSubscriber:            isup.CauseSubscriberAbsent,
	bearerServiceNotProvisioned: isup.CauseBearerNotAuthorized,
	busySubscriber:              isup.CauseUserBusy,
	barredByOperator:            isup.CauseCallRejected,
	barredByService:             isup.CauseCallRejected,
	barredAnonymous:             isup.CauseNormalUnspecified,
	cugInteraction:              isup.CauseCallRejected,
	cugIncomingBarred:           isup.CauseIncomingBarredWithinCUG,
	cugNotMember:                isup.CauseNotMemberOfCUG,
	cugBasicService:             isup.CauseNotMemberOfCUG,
	dataMissing:                 isup.CauseProtocolError,
	facilityNotSupported:        isup.CauseFacilityNotImplemented,
	forwardingViolation:         isup.CauseCallRejected,
	numberChanged:               isup.CauseNumberChanged,
	systemFailure:               isup.CauseProtocolError,
	teleserviceNotProvisioned:   isup.CauseBearerNotAuthorized,
	unexpectedDataValue:         isup.CauseProtocolError,
	unknownSubscriber:           isup.CauseUnallocatedNumber,
	npdbMismatch:                switching.CauseMisrouted,
	noSubscriberReply:           isup.CauseNoAnswer,
	orNotAllowed:                isup.CauseProtocolError,
	congestion:                  isup.CauseCongestion,
	protocolError:               isup.CauseProtocolError,
}

// Causes maps negative responses to release causes.
type Causes map[response]isup.Cause

// UnmarshalText implements encoding.TextUnmarshaler.
func (r *response) UnmarshalText(text []byte) error {
	if *r = response(text); table1[*r] == 0 {
		return fmt.Errorf("%q is not one of %v", text, slices.Sorted(maps.Keys(table1)))
	}
	return nil
}

func (c Causes) of(r response) isup.Cause {
	if cause, ok := c[r]; ok {
		return cause
	}
	return table1[r]
}

var plainResponses = map[gsmmap.ErrorCode]response{
	gsmmap.ErrAbsentSubscriber:            absentSubscriber,
	gsmmap.ErrBearerServiceNotProvisioned: bearerServiceNotProvisioned,
	gsmmap.ErrBusySubscriber:              busySubscriber,
	gsmmap.ErrCallBarred:                  barredByService,
	gsmmap.ErrCUGReject:                   cugNotMember,
	gsmmap.ErrDataMissing:                 dataMissing,
	gsmmap.ErrFacilityNotSupported:        facilityNotSupported,
	gsmmap.ErrForwardingViolation:         forwardingViolation,
	gsmmap.ErrNumberChanged:               numberChanged,
	gsmmap.ErrSystemFailure:               systemFailure,
	gsmmap.ErrTeleserviceNotProvisioned:   teleserviceNotProvisioned,
	gsmmap.ErrUnexpectedDataValue:         unexpectedDataValue,
	gsmmap.ErrUnknownSubscriber:           unknownSubscriber,
	gsmmap.ErrNoSubscriberReply:           noSubscriberReply,
	gsmmap.ErrORNotAllowed:                orNotAllowed,
}

var cugResponses = map[gsmmap.CUGRejectCause]response{
	gsmmap.CUGRejectCauseCalledPartySSInteractionViolation:           cugInteraction,
	gsmmap.CUGRejectCauseIncomingCallsBarredWithinCUG:                cugIncomingBarred,
	gsmmap.CUGRejectCauseRequestedBasicServiceViolatesCUGConstraints: cugBasicService,
}

func is[T comparable](field *T, value T) bool { return field != nil && *field == value }

var errOverload = errors.New("too many calls wait for an HLR")

func isCongestion(err error) bool {
	if abort, ok := errors.AsType[*gsmmap.AbortError](err); ok {
		return is(abort.TCAP, tcap.ResourceLimitation)
	}
	return errors.Is(err, errOverload) || errors.Is(err, tcap.ErrTooManyDialogues) ||
		errors.Is(err, mtp3.ErrCongested) || errors.Is(err, sccp.NetworkCongestion) || errors.Is(err, sccp.SubsystemCongestion)
}

// responseOf returns the negative response that a failed interrogation stands for.
func responseOf(err error) response {
	if isCongestion(err) {
		return congestion
	}
	e := &gsmmap.Error{}
	if !errors.As(err, &e) && !errors.As(err, &e.Code) || plainResponses[e.Code] == "" {
		return protocolError
	}
	switch p := e.Parameter.(type) {
	case *gsmmap.CallBarredParam:
		extensible := p.ExtensibleCallBarredParam
		if extensible != nil && extensible.AnonymousCallRejection {
			return barredAnonymous
		}
		if is(p.CallBarringCause, gsmmap.CallBarringCauseOperatorBarring) ||
			extensible != nil && is(extensible.CallBarringCause, gsmmap.CallBarringCauseOperatorBarring) {
			return barredByOperator
		}
	case *gsmmap.CUGRejectParam:
		if p.CUGRejectCause != nil && cugResponses[*p.CUGRejectCause] != "" {
			return cugResponses[*p.CUGRejectCause]
		}
	case *gsmmap.UnknownSubscriberParam:
		if is(p.UnknownSubscriberDiagnostic, gsmmap.UnknownSubscriberDiagnosticNPDBMismatch) {
			return npdbMismatch
		}
	case *gsmmap.AbsentSubscriberParam:
		// This is how a VLR's "busy" gets through PRN, which has no such error.
		if is(p.AbsentSubscriberReason, gsmmap.AbsentSubscriberReasonBusySubscriber) {
			return busySubscriber
		}
	}
	return plainResponses[e.Code]
}

// fatal reports whether a GMSC in the HLR's own network would get the same answer (GSM 03.79 9.4.8.1).
func (r response) fatal() bool {
	return !slices.Contains([]response{protocolError, congestion, systemFailure, unexpectedDataValue, dataMissing, orNotAllowed}, r)
}

// asksForRetry reports whether the subscriber moved during the interrogation (TS 23.018 5.2.2).
func asksForRetry(err error) bool {
	e, ok := errors.AsType[*gsmmap.Error](err)
	if !ok {
		return false
	}
	p, ok := e.Parameter.(*gsmmap.AbsentSubscriberParam)
	return ok && is(p.AbsentSubscriberReason, gsmmap.AbsentSubscriberReasonMTRoamingRetry)
}
