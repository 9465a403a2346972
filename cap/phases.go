package cap

import (
	"fmt"
	"reflect"

	"github.com/mapgw/mapgw/internal/dialogue/codec"
	gsmmap "github.com/mapgw/mapgw/map"
)

// This file leaves out of an argument what its phase lacks. phases_encoding.go has what a phase encodes differently.

// argumentToSend returns arg as c's phase has it. It does not change arg.
func (c Context) argumentToSend(op Opcode, arg Value) (Value, error) {
	if !c.Has(op) {
		return nil, &PhaseError{c, "such operation"}
	}
	if codec.IsNil(arg) {
		arg = nil
	}
	arg = Canonical(arg)
	if want := codec.Make(op.definition().Argument); reflect.TypeOf(arg) != reflect.TypeOf(want) {
		return nil, fmt.Errorf("its argument is %T, and must be %T", arg, want)
	}
	if c.Phase() == latestPhase {
		return arg, nil
	}
	r := reducer{phase: c.Phase()}
	if arg = r.reduce(arg); r.lacks != "" {
		return nil, &PhaseError{c, r.lacks}
	}
	return inPhase(c.Phase(), arg), nil
}

// reducer makes phase 2's or 3's value of one of phase 4. It leaves out what the
// receiver can do without, and notes the first thing that it cannot.
type reducer struct {
	phase Phase
	lacks string
}

// need notes that what is used came only with the phase since.
func (r *reducer) need(since Phase, used bool, name string) {
	if used && r.phase < since && r.lacks == "" {
		r.lacks = name
	}
}

// since3 returns v, or nothing in phase 2.
func since3[T any](r *reducer, v T) (absent T) {
	if r.phase < 3 {
		return absent
	}
	return v
}

// edited returns a copy of *v that edit has worked on, or nil if v is.
func edited[T any](v *T, edit func(*T)) *T {
	if v == nil {
		return nil
	}
	twin := *v
	edit(&twin)
	return &twin
}

func (r *reducer) reduce(arg Value) Value {
	switch arg := arg.(type) {
	case *InitialDPArg:
		return edited(arg, r.initialDP)
	case *ConnectArg:
		return edited(arg, r.connect)
	case *ContinueWithArgumentArg:
		return edited(arg, func(v *ContinueWithArgumentArg) {
			v.BORInterrogationRequested, v.SuppressOCSI, v.ContinueWithArgumentArgExtension = false, false, nil
		})
	case *ReleaseCallArg:
		if long := arg.AllCallSegmentsWithExtension; long != nil {
			return &ReleaseCallArg{AllCallSegments: long.AllCallSegments}
		}
	case *RequestReportBCSMEventArg:
		for _, e := range arg.BCSMEvents {
			r.eventType(e.EventTypeBCSM)
			r.need(4, e.AutomaticRearm, "automaticRearm")
			r.need(4, e.DPSpecificCriteria != nil && e.DPSpecificCriteria.ApplicationTimer == nil, "dpSpecificCriteria but applicationTimer")
		}
	case *EventReportBCSMArg:
		r.eventType(arg.EventTypeBCSM)
		return edited(arg, func(v *EventReportBCSMArg) {
			v.EventSpecificInformationBCSM = r.eventInformation(v.EventSpecificInformationBCSM)
		})
	case *ApplyChargingArg:
		r.need(4, arg.AChChargingAddress != nil && arg.AChChargingAddress.SRFConnection != nil, "srfConnection")
	case *CallResult:
		return &CallResult{edited(arg.TimeDurationChargingResult, func(v *TimeDurationChargingResult) {
			v.CallLegReleasedAtTcpExpiry, v.Extensions, v.AChChargingAddress = since3(r, v.CallLegReleasedAtTcpExpiry), since3(r, v.Extensions), nil
		})}
	case *FCIBillingChargingCharacteristics:
		return &FCIBillingChargingCharacteristics{edited(arg.FCIBCCCAMELsequence1, func(v *FCIBCCCAMELsequence1) {
			r.need(3, v.AppendFreeFormatDataOrDefault() == AppendFreeFormatDataAppend, "appendFreeFormatData")
			v.AppendFreeFormatData = since3(r, v.AppendFreeFormatData)
		})}
	case *SendChargingInformationArg:
		r.need(4, arg.SCIBillingChargingCharacteristics.AOCExtension != nil, "aOC-extension")
	case *ResetTimerArg:
		return edited(arg, func(v *ResetTimerArg) { v.CallSegmentID = nil })
	case *CancelArg:
		r.need(4, arg.CallSegmentToCancel != nil, "callSegmentToCancel")
	default:
		return r.reduceSMS(r.reduceInteraction(arg))
	}
	return arg
}

func (r *reducer) initialDP(v *InitialDPArg) {
	if v.EventTypeBCSM != nil {
		r.eventType(*v.EventTypeBCSM)
	}
	if r.phase == 2 {
		v.CGEncountered, v.Cause, v.ServiceInteractionIndicatorsTwo = nil, nil, nil
		v.CUGIndex, v.CUGInterlock, v.CUGOutgoingAccess = nil, nil, false
	}
	extension := v.InitialDPArgExtension
	if v.InitialDPArgExtension = nil; extension != nil && !extension.GMSCAddress.IsZero() {
		v.InitialDPArgExtension = &InitialDPArgExtension{GMSCAddress: extension.GMSCAddress}
	}
}

func (r *reducer) connect(v *ConnectArg) {
	v.LegToBeConnected, v.BORInterrogationRequested, v.SuppressNCSI = nil, false, false
	if r.phase == 2 {
		v.ServiceInteractionIndicatorsTwo, v.CUGInterlock, v.CUGOutgoingAccess = nil, nil, false
	}
}

func (r *reducer) eventType(e EventTypeBCSM) {
	r.need(3, e == EventTypeBCSMAnalyzedInformation, e.String())
	r.need(4, e == EventTypeBCSMOMidCall || e == EventTypeBCSMTMidCall || e > EventTypeBCSMTAbandon, e.String())
}

// eventInformation returns nil for the alternatives that came with phase 4.
func (r *reducer) eventInformation(v *EventSpecificInformationBCSM) *EventSpecificInformationBCSM {
	if v == nil {
		return nil
	}
	answer := func(v *OAnswerSpecificInfo) {
		*v = since3(r, OAnswerSpecificInfo{DestinationAddress: v.DestinationAddress, ORCall: v.ORCall, ForwardedCall: v.ForwardedCall})
	}
	reduced := EventSpecificInformationBCSM{
		RouteSelectFailureSpecificInfo: v.RouteSelectFailureSpecificInfo, OCalledPartyBusySpecificInfo: v.OCalledPartyBusySpecificInfo,
		ONoAnswerSpecificInfo: v.ONoAnswerSpecificInfo, ODisconnectSpecificInfo: v.ODisconnectSpecificInfo, TDisconnectSpecificInfo: v.TDisconnectSpecificInfo,
		OAnswerSpecificInfo: edited(v.OAnswerSpecificInfo, answer),
		TAnswerSpecificInfo: (*TAnswerSpecificInfo)(edited((*OAnswerSpecificInfo)(v.TAnswerSpecificInfo), answer)),
		TBusySpecificInfo: edited(v.TBusySpecificInfo, func(v *TBusySpecificInfo) {
			v.RouteNotPermitted, v.ForwardingDestinationNumber = since3(r, v.RouteNotPermitted), nil
		}),
		TNoAnswerSpecificInfo: edited(v.TNoAnswerSpecificInfo, func(v *TNoAnswerSpecificInfo) { v.ForwardingDestinationNumber = nil }),
	}
	if reduced == (EventSpecificInformationBCSM{}) {
		return nil
	}
	return &reduced
}

// reduceInteraction is for the operations that reach a gsmSRF. Before phase 4 a call has one segment.
func (r *reducer) reduceInteraction(arg Value) Value {
	switch arg := arg.(type) {
	case *EstablishTemporaryConnectionArg:
		return edited(arg, func(v *EstablishTemporaryConnectionArg) {
			v.CallSegmentID, v.OriginalCalledPartyID, v.CallingPartyNumber = nil, nil, nil
		})
	case *ConnectToResourceArg:
		return edited(arg, func(v *ConnectToResourceArg) { v.CallSegmentID = nil })
	case *PlayAnnouncementArg:
		r.need(4, arg.RequestAnnouncementStartedNotification, "requestAnnouncementStartedNotification")
		return edited(arg, func(v *PlayAnnouncementArg) { v.CallSegmentID = nil })
	case *PromptAndCollectUserInformationArg:
		r.need(4, arg.RequestAnnouncementStartedNotification, "requestAnnouncementStartedNotification")
		return edited(arg, func(v *PromptAndCollectUserInformationArg) { v.CallSegmentID = nil })
	case *SpecializedResourceReportArg:
		r.need(4, arg.FirstAnnouncementStarted, "firstAnnouncementStarted")
	}
	return arg
}

// reduceSMS is for phase 3, which controls only the messages that a subscriber sends.
func (r *reducer) reduceSMS(arg Value) Value {
	eventType := func(e EventTypeSMS) { r.need(4, e > EventTypeSMSOSMSSubmission, e.String()) }
	switch arg := arg.(type) {
	case *InitialDPSMSArg:
		if arg.EventTypeSMS != nil {
			eventType(*arg.EventTypeSMS)
		}
		return edited(arg, func(v *InitialDPSMSArg) {
			v.MSClassmark2, v.GPRSMSClass, v.IMEI, v.CalledPartyNumber = nil, nil, gsmmap.IMEI{}, gsmmap.Address{}
		})
	case *RequestReportSMSEventArg:
		for _, e := range arg.SMSEvents {
			eventType(e.EventTypeSMS)
		}
	case *EventReportSMSArg:
		eventType(arg.EventTypeSMS)
	}
	return arg
}
