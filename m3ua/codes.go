package m3ua

import (
	"fmt"
	"strings"
)

// nameOf returns a code's name, or its number if it has none.
func nameOf[T ~uint8 | ~uint16 | ~uint32](names map[T]string, kind string, code T) string {
	if name, ok := names[code]; ok {
		return name
	}
	return fmt.Sprintf("%s %d", kind, uint32(code))
}

// TrafficMode says how an application server's traffic is spread over its
// active ASPs (RFC 4666 3.7.1). Zero leaves the choice to the peer.
type TrafficMode uint32

// The traffic modes.
const (
	Override  TrafficMode = 1
	Loadshare TrafficMode = 2
	Broadcast TrafficMode = 3
)

var modeNames = map[TrafficMode]string{0: "unspecified", Override: "override", Loadshare: "loadshare", Broadcast: "broadcast"}

func (m TrafficMode) String() string { return nameOf(modeNames, "traffic mode", m) }

// ParseTrafficMode reads "override", "loadshare" or "broadcast", in any case.
func ParseTrafficMode(s string) (TrafficMode, error) {
	for m := Override; m <= Broadcast; m++ {
		if strings.EqualFold(s, m.String()) {
			return m, nil
		}
	}
	return 0, fmt.Errorf("unknown traffic mode %q: use override, loadshare or broadcast", s)
}

// ErrorCode is the cause in an ERR message (RFC 4666 3.8.1). Errors of this
// package wrap one where a message was at fault, or the peer sent ERR.
type ErrorCode uint32

// The error codes.
const (
	ErrInvalidVersion           ErrorCode = 0x01
	ErrUnsupportedClass         ErrorCode = 0x03
	ErrUnsupportedType          ErrorCode = 0x04
	ErrUnsupportedTrafficMode   ErrorCode = 0x05
	ErrUnexpectedMessage        ErrorCode = 0x06
	ErrProtocol                 ErrorCode = 0x07
	ErrInvalidStream            ErrorCode = 0x09
	ErrManagementBlocking       ErrorCode = 0x0d
	ErrASPIdentifierRequired    ErrorCode = 0x0e
	ErrInvalidASPIdentifier     ErrorCode = 0x0f
	ErrInvalidParameterValue    ErrorCode = 0x11
	ErrParameterField           ErrorCode = 0x12
	ErrUnexpectedParameter      ErrorCode = 0x13
	ErrDestinationStatusUnknown ErrorCode = 0x14
	ErrInvalidNetworkAppearance ErrorCode = 0x15
	ErrMissingParameter         ErrorCode = 0x16
	ErrInvalidRoutingContext    ErrorCode = 0x19
	ErrNoConfiguredAS           ErrorCode = 0x1a
)

var errorNames = map[ErrorCode]string{
	ErrInvalidVersion:           "invalid version",
	ErrUnsupportedClass:         "unsupported message class",
	ErrUnsupportedType:          "unsupported message type",
	ErrUnsupportedTrafficMode:   "unsupported traffic mode",
	ErrUnexpectedMessage:        "unexpected message",
	ErrProtocol:                 "protocol error",
	ErrInvalidStream:            "invalid stream identifier",
	ErrManagementBlocking:       "refused by management blocking",
	ErrASPIdentifierRequired:    "ASP identifier required",
	ErrInvalidASPIdentifier:     "invalid ASP identifier",
	ErrInvalidParameterValue:    "invalid parameter value",
	ErrParameterField:           "parameter field error",
	ErrUnexpectedParameter:      "unexpected parameter",
	ErrDestinationStatusUnknown: "destination status unknown",
	ErrInvalidNetworkAppearance: "invalid network appearance",
	ErrMissingParameter:         "missing parameter",
	ErrInvalidRoutingContext:    "invalid routing context",
	ErrNoConfiguredAS:           "no configured AS for ASP",
}

func (c ErrorCode) Error() string { return nameOf(errorNames, "error code", c) }

// Status is a NTFY message's status type, in the high half, and its status
// information (RFC 4666 3.8.2).
type Status uint32

// The statuses.
const (
	StatusASInactive       Status = 1<<16 | 2
	StatusASActive         Status = 1<<16 | 3
	StatusASPending        Status = 1<<16 | 4
	StatusInsufficientASPs Status = 2<<16 | 1
	StatusAlternateASP     Status = 2<<16 | 2
	StatusASPFailure       Status = 2<<16 | 3
)

var statusNames = map[Status]string{
	StatusASInactive: "AS inactive", StatusASActive: "AS active", StatusASPending: "AS pending",
	StatusInsufficientASPs: "insufficient ASP resources", StatusAlternateASP: "alternate ASP active", StatusASPFailure: "ASP failure",
}

func (s Status) String() string { return nameOf(statusNames, "status", s) }

// UnavailabilityCause says why a user part is unavailable (RFC 4666 3.4.5).
type UnavailabilityCause uint16

// The unavailability causes.
const (
	CauseUnknown UnavailabilityCause = iota
	CauseUnequipped
	CauseInaccessible
)

// RegistrationStatus is the outcome of a registration (RFC 4666 3.6.2).
type RegistrationStatus uint32

const (
	registered RegistrationStatus = iota
	regUnknown
	regInvalidDPC
	regInvalidNetworkAppearance
	regInvalidKey
	regPermissionDenied
	regNotUnique
	regNotProvisioned
	regInsufficientResources
	regUnsupportedField
	regInvalidTrafficMode
	regChangeRefused
	regAlreadyRegistered
)

var registrationNames = map[RegistrationStatus]string{
	registered:                  "registered",
	regUnknown:                  "unknown error",
	regInvalidDPC:               "invalid DPC",
	regInvalidNetworkAppearance: "invalid network appearance",
	regInvalidKey:               "invalid routing key",
	regPermissionDenied:         "permission denied",
	regNotUnique:                "cannot support unique routing",
	regNotProvisioned:           "routing key not provisioned",
	regInsufficientResources:    "insufficient resources",
	regUnsupportedField:         "unsupported routing key field",
	regInvalidTrafficMode:       "unsupported traffic mode",
	regChangeRefused:            "routing key change refused",
	regAlreadyRegistered:        "routing key already registered",
}

func (s RegistrationStatus) String() string { return nameOf(registrationNames, "status", s) }

// DeregistrationStatus is the outcome of a deregistration (RFC 4666 3.6.4).
type DeregistrationStatus uint32

const (
	deregistered DeregistrationStatus = iota
	deregUnknown
	deregInvalidContext
	deregPermissionDenied
	deregNotRegistered
	deregASPActive
)

var deregistrationNames = map[DeregistrationStatus]string{
	deregistered:          "deregistered",
	deregUnknown:          "unknown error",
	deregInvalidContext:   "invalid routing context",
	deregPermissionDenied: "permission denied",
	deregNotRegistered:    "not registered",
	deregASPActive:        "ASP is active for the routing context",
}

func (s DeregistrationStatus) String() string { return nameOf(deregistrationNames, "status", s) }
