package isup

import (
	"errors"
	"fmt"
	"strconv"
)

// Cause is a cause value of Q.850.
type Cause uint8

// The causes that ISUP uses.
const (
	CauseUnallocatedNumber          Cause = 1
	CauseNoRouteToNetwork           Cause = 2
	CauseNoRoute                    Cause = 3
	CauseSpecialInformationTone     Cause = 4
	CauseMisdialledTrunkPrefix      Cause = 5
	CausePreemption                 Cause = 8
	CausePreemptionCircuitReserved  Cause = 9
	CausePortedNumber               Cause = 14
	CauseNormalClearing             Cause = 16
	CauseUserBusy                   Cause = 17
	CauseNoUserResponding           Cause = 18
	CauseNoAnswer                   Cause = 19
	CauseSubscriberAbsent           Cause = 20
	CauseCallRejected               Cause = 21
	CauseNumberChanged              Cause = 22
	CauseRedirection                Cause = 23
	CauseRejectedByFeature          Cause = 24
	CauseExchangeRoutingError       Cause = 25
	CauseDestinationOutOfOrder      Cause = 27
	CauseInvalidNumberFormat        Cause = 28
	CauseFacilityRejected           Cause = 29
	CauseNormalUnspecified          Cause = 31
	CauseNoCircuit                  Cause = 34
	CauseNetworkOutOfOrder          Cause = 38
	CauseTemporaryFailure           Cause = 41
	CauseCongestion                 Cause = 42
	CauseAccessInformationDiscarded Cause = 43
	CauseCircuitNotAvailable        Cause = 44
	CausePrecedenceCallBlocked      Cause = 46
	CauseResourceUnavailable        Cause = 47
	CauseFacilityNotSubscribed      Cause = 50
	CauseOutgoingBarredWithinCUG    Cause = 53
	CauseIncomingBarredWithinCUG    Cause = 55
	CauseBearerNotAuthorized        Cause = 57
	CauseBearerNotAvailable         Cause = 58
	CauseInconsistentOutgoingAccess Cause = 62
	CauseServiceNotAvailable        Cause = 63
	CauseBearerNotImplemented       Cause = 65
	CauseFacilityNotImplemented     Cause = 69
	CauseOnlyRestrictedDigital      Cause = 70
	CauseServiceNotImplemented      Cause = 79
	CauseNotMemberOfCUG             Cause = 87
	CauseIncompatibleDestination    Cause = 88
	CauseNonexistentCUG             Cause = 90
	CauseInvalidTransitNetwork      Cause = 91
	CauseInvalidMessage             Cause = 95
	CauseUnknownMessage             Cause = 97
	CauseUnknownParameter           Cause = 99
	CauseInvalidParameter           Cause = 100
	CauseWrongState                 Cause = 101
	CauseTimerExpiry                Cause = 102
	CauseUnknownParameterPassedOn   Cause = 103
	CauseMessageDiscarded           Cause = 110
	CauseProtocolError              Cause = 111
	CauseInterworking               Cause = 127
)

var causeNames = [256]string{
	CauseUnallocatedNumber:          "unallocated number",
	CauseNoRouteToNetwork:           "no route to specified transit network",
	CauseNoRoute:                    "no route to destination",
	CauseSpecialInformationTone:     "send special information tone",
	CauseMisdialledTrunkPrefix:      "misdialled trunk prefix",
	6:                               "channel unacceptable",
	7:                               "call awarded and being delivered in an established channel",
	CausePreemption:                 "preemption",
	CausePreemptionCircuitReserved:  "preemption, circuit reserved for reuse",
	CausePortedNumber:               "ported number",
	CauseNormalClearing:             "normal call clearing",
	CauseUserBusy:                   "user busy",
	CauseNoUserResponding:           "no user responding",
	CauseNoAnswer:                   "no answer from user",
	CauseSubscriberAbsent:           "subscriber absent",
	CauseCallRejected:               "call rejected",
	CauseNumberChanged:              "number changed",
	CauseRedirection:                "redirection to new destination",
	CauseRejectedByFeature:          "call rejected due to feature at the destination",
	CauseExchangeRoutingError:       "exchange routing error",
	26:                              "non-selected user clearing",
	CauseDestinationOutOfOrder:      "destination out of order",
	CauseInvalidNumberFormat:        "invalid number format",
	CauseFacilityRejected:           "facility rejected",
	30:                              "response to status enquiry",
	CauseNormalUnspecified:          "normal, unspecified",
	CauseNoCircuit:                  "no circuit/channel available",
	CauseNetworkOutOfOrder:          "network out of order",
	CauseTemporaryFailure:           "temporary failure",
	CauseCongestion:                 "switching equipment congestion",
	CauseAccessInformationDiscarded: "access information discarded",
	CauseCircuitNotAvailable:        "requested circuit/channel not available",
	CausePrecedenceCallBlocked:      "precedence call blocked",
	CauseResourceUnavailable:        "resource unavailable, unspecified",
	49:                              "quality of service unavailable",
	CauseFacilityNotSubscribed:      "requested facility not subscribed",
	CauseOutgoingBarredWithinCUG:    "outgoing calls barred within CUG",
	CauseIncomingBarredWithinCUG:    "incoming calls barred within CUG",
	CauseBearerNotAuthorized:        "bearer capability not authorized",
	CauseBearerNotAvailable:         "bearer capability not presently available",
	CauseInconsistentOutgoingAccess: "inconsistency in designated outgoing access information and subscriber class",
	CauseServiceNotAvailable:        "service or option not available, unspecified",
	CauseBearerNotImplemented:       "bearer capability not implemented",
	66:                              "channel type not implemented",
	CauseFacilityNotImplemented:     "requested facility not implemented",
	CauseOnlyRestrictedDigital:      "only restricted digital information bearer capability is available",
	CauseServiceNotImplemented:      "service or option not implemented, unspecified",
	81:                              "invalid call reference value",
	82:                              "identified channel does not exist",
	CauseNotMemberOfCUG:             "user not member of CUG",
	CauseIncompatibleDestination:    "incompatible destination",
	CauseNonexistentCUG:             "non-existent CUG",
	CauseInvalidTransitNetwork:      "invalid transit network selection",
	CauseInvalidMessage:             "invalid message, unspecified",
	96:                              "mandatory information element is missing",
	CauseUnknownMessage:             "message type non-existent or not implemented",
	98:                              "message not compatible with call state, or type non-existent",
	CauseUnknownParameter:           "parameter non-existent or not implemented",
	CauseInvalidParameter:           "invalid information element contents",
	CauseWrongState:                 "message not compatible with call state",
	CauseTimerExpiry:                "recovery on timer expiry",
	CauseUnknownParameterPassedOn:   "parameter non-existent or not implemented, passed on",
	CauseMessageDiscarded:           "message with unrecognized parameter discarded",
	CauseProtocolError:              "protocol error, unspecified",
	CauseInterworking:               "interworking, unspecified",
}

// String returns the cause's name, or "cause" and its number if it has none.
func (c Cause) String() string {
	if causeNames[c] == "" {
		return "cause " + strconv.Itoa(int(c))
	}
	return causeNames[c]
}

// Location is where a cause arose (Q.850 2.2.3).
type Location uint8

// The locations.
const (
	LocationUser               Location = 0
	LocationLocalPrivate       Location = 1
	LocationLocalPublic        Location = 2
	LocationTransit            Location = 3
	LocationRemotePublic       Location = 4
	LocationRemotePrivate      Location = 5
	LocationInternational      Location = 7
	LocationBeyondInterworking Location = 10
)

// CauseIndicators is Q.763 3.12.
type CauseIndicators struct {
	Coding     uint8 // the coding standard; 0 is ITU-T's
	Location   Location
	Cause      Cause
	Diagnostic []byte
}

func (CauseIndicators) code() ParameterCode { return ParamCauseIndicators }
func (v CauseIndicators) encode() []byte    { return encode(v.layout) }

func (v *CauseIndicators) layout(c *codec) {
	field(c, "coding", &v.Coding, 0, 0x60)
	field(c, "location", &v.Location, 0, 0x0f)
	octet := 1
	if c.extension(0) > 1 && len(c.data) > 2 {
		octet = 2 // past the recommendation, which Q.931 may put here
	}
	field(c, "cause", &v.Cause, octet, 0x7f)
	c.extension(octet)
	if c.describing {
		c.text("name", v.Cause.String())
	}
	c.rest("diagnostic", &v.Diagnostic, octet+1)
}

// withCause returns a REL, RLC or CFN with a cause that arose here.
func withCause(t MessageType, cause Cause, diagnostic ...byte) *Message {
	return New(t, CauseIndicators{Location: LocationLocalPublic, Cause: cause, Diagnostic: diagnostic})
}

// ReleaseError says that a call has ended, or could not begin.
type ReleaseError struct {
	Cause  Cause
	Remote bool  // the peer sent the REL
	Err    error // what went wrong here, if that is known
}

func (e *ReleaseError) Error() string {
	by := ""
	if e.Remote {
		by = " by the peer"
	}
	s := fmt.Sprintf("call released%s with cause %d (%v)", by, uint8(e.Cause), e.Cause)
	if e.Err != nil {
		s += ": " + e.Err.Error()
	}
	return s
}

func (e *ReleaseError) Unwrap() error { return e.Err }

// CauseOf returns the cause with which to release a call because of err: that
// of the [ReleaseError] in it, or else [CauseTemporaryFailure].
func CauseOf(err error) Cause {
	if e, ok := errors.AsType[*ReleaseError](err); ok {
		return e.Cause
	}
	return CauseTemporaryFailure
}
