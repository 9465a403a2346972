package ssf

import (
	"slices"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// This file maps between CAP and ISUP (TS 29.078 annex A).

// sized returns octets, or nil if CAP has no room for them: a caller's odd parameter must not keep the gsmSCF out of the call.
func sized(octets []byte, least, most int) []byte {
	if len(octets) < least || len(octets) > most {
		return nil
	}
	return octets
}

func bearerOf(iam *isup.Message, code isup.ParameterCode) *cap.BearerCapability {
	const maxBearer = 11
	if bearer := sized(iam.Octets(code), 2, maxBearer); bearer != nil {
		return &cap.BearerCapability{BearerCap: bearer}
	}
	return nil
}

// initialDP follows TS 29.078 A.1.
func (ch *Chain) initialDP(m *model, t *subscriber.Trigger, e event) *cap.InitialDPArg {
	const maxNumber, maxCalled, maxGeneric = 10, 18, 11
	iam, number := m.iam, func(code isup.ParameterCode) []byte { return sized(m.iam.Octets(code), 2, maxNumber) }
	arg := &cap.InitialDPArg{
		ServiceKey: cap.Integer4(t.ServiceKey), EventTypeBCSM: &e.point,
		CallingPartyNumber: number(isup.ParamCallingPartyNumber), LocationNumber: number(isup.ParamLocationNumber),
		OriginalCalledPartyID: number(isup.ParamOriginalCalledNumber), RedirectingPartyID: number(isup.ParamRedirectingNumber),
		RedirectionInformation: sized(iam.Octets(isup.ParamRedirectionInformation), 2, 2),
		HighLayerCompatibility: sized(switching.HighLayer(iam), 2, 2),
		IMSI:                   ch.IMSI, LocationInformation: ch.Location, ExtBasicServiceCode: ch.Service.Code(),
		CallReferenceNumber: ch.host.Record.ID[:], MSCAddress: ch.s.opts.Number, TimeAndTimezone: cap.NewTimeAndTimezone(time.Now()),
		InitialDPArgExtension: &cap.InitialDPArgExtension{
			SupportedCamelPhases: ch.s.phases, OfferedCamel4Functionalities: asn1.NewBits(gsmmap.OfferedCamel4FunctionalitiesAlertingDP),
		},
	}
	called, _ := isup.Get[isup.CalledPartyNumber](iam)
	called.EndOfPulsing = false
	switch arg.CalledPartyNumber = sized(isup.Encode(called), 2, maxCalled); {
	case m.terminating():
		arg.SubscriberState, arg.CallForwardingSSPending = ch.State, ch.ForwardingPending || e.forwardedTo != ""
	case m.first == subscriber.CollectedInfo && !ch.Dialled.IsZero():
		arg.CalledPartyNumber, arg.CalledPartyBCDNumber = nil, cap.NewCalledPartyBCDNumber(ch.Dialled)
	}
	if ch.GMSC != ch.s.opts.Number {
		arg.InitialDPArgExtension.GMSCAddress = ch.GMSC
	}
	if e.cause != 0 {
		arg.Cause = cap.NewCause(e.cause)
	}
	if category, ok := isup.Get[isup.CallingPartysCategory](iam); ok {
		arg.CallingPartysCategory = new(cap.CallingPartysCategory(category))
	}
	arg.BearerCapability = bearerOf(iam, isup.ParamUserServiceInformation)
	ch.addSecondService(arg, m)
	for generic := range isup.All[isup.GenericNumber](iam) {
		if generic.Qualifier == isup.AdditionalCalling {
			arg.AdditionalCallingPartyNumber = sized(isup.Encode(generic), 3, maxGeneric)
		}
	}
	if cug := switching.CUG(iam); cug != nil {
		arg.CUGInterlock, arg.CUGOutgoingAccess = cug.CUGInterlock, cug.CUGOutgoingAccess
	}
	return arg
}

// specifics returns what EventReportBCSM says of an event, or nil.
func (ch *Chain) specifics(e event) *cap.EventSpecificInformationBCSM {
	var info cap.EventSpecificInformationBCSM
	cause, forwarded := cap.NewCause(e.cause), e.forwardedTo != ""
	var to cap.CalledPartyNumber
	if forwarded {
		to = cap.NewCalledPartyNumber(e.forwardedTo)
	}
	switch e.point {
	case cap.EventTypeBCSMRouteSelectFailure:
		info.RouteSelectFailureSpecificInfo = &cap.RouteSelectFailureSpecificInfo{FailureCause: cause}
	case cap.EventTypeBCSMOCalledPartyBusy:
		info.OCalledPartyBusySpecificInfo = &cap.OCalledPartyBusySpecificInfo{BusyCause: cause}
	case cap.EventTypeBCSMTBusy:
		info.TBusySpecificInfo = &cap.TBusySpecificInfo{BusyCause: cause, CallForwarded: forwarded, ForwardingDestinationNumber: to}
	case cap.EventTypeBCSMTNoAnswer:
		info.TNoAnswerSpecificInfo = &cap.TNoAnswerSpecificInfo{CallForwarded: forwarded, ForwardingDestinationNumber: to}
	case cap.EventTypeBCSMOAnswer:
		info.OAnswerSpecificInfo = ch.answer()
	case cap.EventTypeBCSMTAnswer:
		info.TAnswerSpecificInfo = (*cap.TAnswerSpecificInfo)(ch.answer())
	case cap.EventTypeBCSMODisconnect:
		info.ODisconnectSpecificInfo = &cap.ODisconnectSpecificInfo{ReleaseCause: cause}
	case cap.EventTypeBCSMTDisconnect:
		info.TDisconnectSpecificInfo = &cap.TDisconnectSpecificInfo{ReleaseCause: cause}
	default:
		return nil
	}
	return &info
}

func (ch *Chain) answer() *cap.OAnswerSpecificInfo {
	const maxCalled = 18
	info := &cap.OAnswerSpecificInfo{ORCall: ch.host.Record.OptimalRouteing, ForwardedCall: ch.forwarded, ExtBasicServiceCode: ch.chosen.Code()}
	if to := ch.destination; to.Digits != "" {
		to.EndOfPulsing, to.INNNotAllowed = false, false
		info.DestinationAddress = sized(isup.Encode(to), 2, maxCalled)
	}
	return info
}

// changes is what Connect and ContinueWithArgument can both set in an IAM (TS 29.078 A.2, A.3).
type changes struct {
	category *cap.CallingPartysCategory
	generic  cap.GenericNumbers
	cug      gsmmap.CUGCheckInfo
	services *cap.ServiceInteractionIndicatorsTwo
	// These two are for the called subscriber's HLR and VLR.
	alerting       cap.AlertingPattern
	noAnnouncement bool
}

func connectChanges(arg *cap.ConnectArg) *changes {
	cug := gsmmap.CUGCheckInfo{CUGInterlock: arg.CUGInterlock, CUGOutgoingAccess: arg.CUGOutgoingAccess}
	return &changes{arg.CallingPartysCategory, arg.GenericNumbers, cug, arg.ServiceInteractionIndicatorsTwo, arg.AlertingPattern, arg.SuppressionOfAnnouncement}
}

func continueChanges(arg *cap.ContinueWithArgumentArg) *changes {
	cug := gsmmap.CUGCheckInfo{CUGInterlock: arg.CUGInterlock, CUGOutgoingAccess: arg.CUGOutgoingAccess}
	return &changes{arg.CallingPartysCategory, arg.GenericNumbers, cug, arg.ServiceInteractionIndicatorsTwo, arg.AlertingPattern, arg.SuppressionOfAnnouncement}
}

func (c *changes) apply(iam *isup.Message) {
	const restrictCallingParty = 2 // of callingPartyRestrictionIndicator
	if c.category != nil {
		iam.Set(isup.CallingPartysCategory(*c.category))
	}
	for _, octets := range c.generic {
		// It replaces the number of its own kind, which the first octet gives.
		iam.Parameters = slices.DeleteFunc(iam.Parameters, func(p isup.Parameter) bool {
			return p.Code == isup.ParamGenericNumber && len(p.Data) > 0 && p.Data[0] == octets[0]
		})
		iam.Add(isup.Parameter{Code: isup.ParamGenericNumber, Data: octets})
	}
	if len(c.cug.CUGInterlock) > 0 {
		switching.SetCUG(iam, &c.cug)
	}
	if c.services == nil {
		return
	}
	if c.services.NonCUGCall {
		switching.SetCUG(iam, nil)
	}
	if c.barsDiversion() {
		setOctets(iam, switching.ParamDiversionTreatment, []byte{0x80 | switching.DiversionNotAllowed})
	}
	forward := c.services.ForwardServiceInteractionInd
	if calling, ok := isup.Get[isup.CallingPartyNumber](iam); ok && forward != nil &&
		len(forward.CallingPartyRestrictionIndicator) > 0 && forward.CallingPartyRestrictionIndicator[0]&3 == restrictCallingParty {
		calling.Presentation = isup.PresentationRestricted
		iam.Set(calling)
	}
}

func (c *changes) barsDiversion() bool {
	return c != nil && c.services != nil && c.services.ForwardServiceInteractionInd != nil &&
		switching.BarsDiversion(c.services.ForwardServiceInteractionInd.CallDiversionTreatmentIndicator)
}

func validConnect(arg *cap.ConnectArg) bool {
	return len(arg.DestinationRoutingAddress) > 0 && arg.DestinationRoutingAddress[0].Digits() != ""
}

// connectIAM returns a copy of an IAM with what a valid Connect gives.
func connectIAM(original *isup.Message, arg *cap.ConnectArg) *isup.Message {
	called, _ := isup.Decode[isup.CalledPartyNumber](arg.DestinationRoutingAddress[0])
	called.EndOfPulsing = true
	iam := original.Clone().Set(called)
	switching.ForgetPorting(iam)
	setOctets(iam, isup.ParamOriginalCalledNumber, arg.OriginalCalledPartyID)
	setOctets(iam, isup.ParamRedirectingNumber, arg.RedirectingPartyID)
	setOctets(iam, isup.ParamRedirectionInformation, arg.RedirectionInformation)
	connectChanges(arg).apply(iam)
	return iam
}

func setOctets(iam *isup.Message, code isup.ParameterCode, octets []byte) {
	if len(octets) > 0 {
		iam.Set(isup.Parameter{Code: code, Data: octets})
	}
}
