package msc

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// response is a [vlr.Refusal] as a key in the configuration.
type response vlr.Refusal

// Causes maps the negative responses of Send Info For Incoming Call to release causes.
type Causes map[response]isup.Cause

// table2 is TS 23.018 table 2.
var table2 = map[vlr.Refusal]isup.Cause{
	vlr.ErrAbsent:              isup.CauseSubscriberAbsent,
	vlr.ErrBusy:                isup.CauseUserBusy,
	vlr.ErrCUGReject:           isup.CauseCallRejected,
	vlr.ErrForwardingViolation: isup.CauseCallRejected,
	vlr.ErrImpossible:          isup.CauseProtocolError,
	vlr.ErrNoReply:             isup.CauseNoAnswer,
	vlr.ErrSystemFailure:       isup.CauseProtocolError,
	vlr.ErrUnallocated:         isup.CauseProtocolError,
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (r *response) UnmarshalText(text []byte) error {
	if *r = response(text); table2[vlr.Refusal(text)] == 0 {
		return fmt.Errorf("%q is not one of %v", text, slices.Sorted(maps.Keys(table2)))
	}
	return nil
}

func (c Causes) of(err error) isup.Cause {
	refusal := vlr.ErrSystemFailure
	errors.As(err, &refusal)
	if cause, ok := c[response(refusal)]; ok {
		return cause
	}
	return table2[refusal]
}

// causeOperatorBarring is "operator determined barring" of TS 24.008 10.5.4.11, which only handsets get.
const causeOperatorBarring isup.Cause = 8

var (
	errNoBearer = errors.New("the subscriber has no bearer free")
	errNoCLIR   = errors.New("the subscriber has no CLIR")
)

// outgoingCauses gives what a handset is told when its call is refused.
var outgoingCauses = []struct {
	err   error
	cause isup.Cause
}{
	{gsmmap.ErrTeleserviceNotProvisioned, isup.CauseBearerNotAuthorized},
	{gsmmap.ErrBearerServiceNotProvisioned, isup.CauseBearerNotAuthorized},
	{gsmmap.ErrCallBarred, isup.CauseCallRejected},
	{gsmmap.ErrIllegalSubscriber, isup.CauseCallRejected},
	{gsmmap.ErrIllegalEquipment, isup.CauseCallRejected},
	{gsmmap.ErrUnidentifiedSubscriber, CauseNotRegistered},
	{gsmmap.ErrUnknownSubscriber, CauseNotRegistered}, // the HLR's answer to a request for vectors
	{services.ErrUnknownCUGIndex, isup.CauseNonexistentCUG},
	{services.ErrCUGIncompatible, isup.CauseFacilityRejected},
	{services.ErrNoCUGSelected, isup.CauseInconsistentOutgoingAccess},
	{services.ErrOutgoingCUGBarred, isup.CauseOutgoingBarredWithinCUG},
	{errNoBearer, isup.CauseBearerNotAvailable},
	{errNoCLIR, isup.CauseFacilityNotSubscribed},
}

// CauseNotRegistered ends the call of a handset that the VLR does not know. It should register again.
const CauseNotRegistered = isup.CauseServiceNotAvailable

func outgoingCause(err error) isup.Cause {
	var e *gsmmap.Error
	if errors.As(err, &e) {
		if p, ok := e.Parameter.(*gsmmap.CallBarredParam); ok && *p.ExtensibleCallBarredParam.CallBarringCause == gsmmap.CallBarringCauseOperatorBarring {
			return causeOperatorBarring
		}
	}
	for _, row := range outgoingCauses {
		if errors.Is(err, row.err) {
			return row.cause
		}
	}
	return isup.CauseOf(err)
}
