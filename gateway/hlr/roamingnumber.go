package hlr

import (
	"cmp"
	"context"
	"errors"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

func (e *enquiry) roamingRetry() bool { return e.arg.MTRoamingRetrySupported && !e.cfg.NoRoamingRetry }

// provideRoamingNumber asks the VLR, and makes the GMSC's answer (TS 23.018 8.2.2, GSM 03.79 10.2.2).
func (e *enquiry) provideRoamingNumber(ctx context.Context) (*gsmmap.SendRoutingInfoRes, error) {
	at, request, timeout := e.record.Location, e.roamingNumberRequest(), e.cfg.VLRTimeout
	if request.PrePagingSupported {
		timeout = e.cfg.PrePagingTimeout
	}
	vlr, err := at.VLR.SCCP(vlrSSN)
	if err != nil {
		return e.prnError(ctx, err)
	}
	waiting, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	answer, err := e.ep.ProvideRoamingNumber(waiting, vlr, request)
	if err != nil {
		return e.prnError(ctx, err)
	}
	res := &gsmmap.SendRoutingInfoRes{
		IMSI: e.record.IMSI, CUGCheckInfo: e.cug,
		ExtendedRoutingInfo:             &gsmmap.ExtendedRoutingInfo{RoutingInfo: &gsmmap.RoutingInfo{RoamingNumber: answer.RoamingNumber}},
		ForwardingInterrogationRequired: e.cfg.ForwardingInterrogation == interrogationRequired && !request.OrNotSupportedInGMSC,
		ReleaseResourcesSupported:       answer.ReleaseResourcesSupported,
		CCBSIndicators:                  e.ccbsIndicators(),
	}
	if e.arg.ORInterrogation || answer.ReleaseResourcesSupported {
		// After MT roaming forwarding, the answer names the new MSC (TS 23.018 5.2.4).
		res.VMSCAddress = cmp.Or(answer.VMSCAddress, at.MSC)
	}
	return res, nil
}

// roamingNumberRequest follows TS 23.018 8.3.1 and GSM 03.79 10.3.1.
func (e *enquiry) roamingNumberRequest() *gsmmap.ProvideRoamingNumberArg {
	arg, r := e.arg, e.record
	request := &gsmmap.ProvideRoamingNumberArg{
		IMSI: r.IMSI, MSCNumber: r.Location.MSC, MSISDN: e.dialled, LMSI: r.Location.LMSI,
		NetworkSignalInfo:         arg.NetworkSignalInfo,
		SuppressionOfAnnouncement: arg.SuppressionOfAnnouncement,
		AlertingPattern:           arg.AlertingPattern,
		ORInterrogation:           arg.ORInterrogation,
		OrNotSupportedInGMSC:      arg.ORCapability == nil || e.cfg.NoOptimalRouteing,
		PrePagingSupported:        arg.PrePagingSupported && !e.cfg.NoPrePaging,
		MTRoamingRetrySupported:   e.roamingRetry(),
		CallPriority:              arg.CallPriority,
		CCBSCall:                  e.ccbsCall,
	}
	if info := arg.CamelInfo; info != nil && r.CAMEL != (subscriber.CAMEL{}) {
		request.SupportedCamelPhasesInInterrogatingNode, request.OfferedCamel4CSIsInInterrogatingNode = info.SupportedCamelPhases, info.OfferedCamel4CSIs
		request.SuppressVTCSI = arg.SuppressVTCSI
	}
	if arg.CallReferenceNumber != nil && (!e.cfg.NoOptimalRouteing || e.roamingRetry() || r.CAMEL != subscriber.CAMEL{}) {
		request.GMSCAddress, request.CallReferenceNumber = arg.GMSCOrGSMSCFAddress, arg.CallReferenceNumber
	}
	if request.GSMBearerCapability = e.plmnBearer(); request.GSMBearerCapability != nil {
		request.NetworkSignalInfo = highLayerOnly(arg.NetworkSignalInfo)
	}
	// CLI_HLR_Set_CLI: a number that the subscriber would not be shown stays here.
	if services.Shows(r.CLIP, callerRestricted(arg.AdditionalSignalInfo)) {
		request.AdditionalSignalInfo = arg.AdditionalSignalInfo
	}
	return request
}

// plmnBearer returns the bearer capability of a service that the VLR could not tell from the call, or nil.
func (e *enquiry) plmnBearer() *gsmmap.ExternalSignalInfo {
	if e.inferred {
		return services.PLMNBearer(e.service)
	}
	return e.correctPLMNBearer()
}

// highLayerOnly leaves out what a PLMN bearer capability replaces.
func highLayerOnly(info *gsmmap.ExternalSignalInfo) *gsmmap.ExternalSignalInfo {
	if info == nil {
		return nil
	}
	elements, _ := isup.Decode[isup.AccessTransport](info.SignalInfo)
	hlc := elements.Element(isup.ElementHighLayerCompatibility)
	if hlc == nil {
		return nil
	}
	return &gsmmap.ExternalSignalInfo{
		ProtocolID: info.ProtocolID, SignalInfo: isup.Encode(isup.AccessTransport{{ID: isup.ElementHighLayerCompatibility, Data: hlc}}),
	}
}

// callerRestricted reports whether info has a calling party number whose owner hides it.
func callerRestricted(info *gsmmap.ExtExternalSignalInfo) bool {
	number, ok := services.Caller(info)
	return ok && number.Presentation == isup.PresentationRestricted
}

// prnError is PRN_Error_HLR (TS 23.018 7.2.2.5), after a look at whether the subscriber has moved (5.2.2).
func (e *enquiry) prnError(ctx context.Context, err error) (*gsmmap.SendRoutingInfoRes, error) {
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if now, _ := e.byIMSI(ctx, e.record.IMSI); now != nil && now.Location.VLR != e.record.Location.VLR {
		e.record = now
		return nil, errMoved
	}
	if e.reportPRNFailure(err) {
		return nil, gsmmap.ErrBusySubscriber
	}
	switch {
	case errors.Is(err, gsmmap.ErrORNotAllowed):
		return nil, gsmmap.ErrORNotAllowed
	case errors.Is(err, gsmmap.ErrFacilityNotSupported):
		return nil, gsmmap.ErrFacilityNotSupported
	case errors.Is(err, gsmmap.ErrNoRoamingNumberAvailable):
		return e.handleCFNRc(systemFailure(gsmmap.NetworkResourceVLR))
	case !errors.Is(err, gsmmap.ErrAbsentSubscriber):
		e.fault("prn_failed", err)
		return nil, systemFailure(gsmmap.NetworkResourceVLR)
	}
	switch reason := absenceReason(err); {
	case reason == nil || *reason == gsmmap.AbsentSubscriberReasonMTRoamingRetry:
		return e.handleCFNRc(gsmmap.ErrAbsentSubscriber)
	case *reason == gsmmap.AbsentSubscriberReasonPurgedMS: // TS 29.002 17.7.7
		return e.handleCFNRc(absent(gsmmap.AbsentSubscriberReasonIMSIDetach))
	case *reason == gsmmap.AbsentSubscriberReasonBusySubscriber:
		return e.forward(subscriber.CFB, gsmmap.ErrBusySubscriber)
	default:
		return e.handleCFNRc(absent(*reason))
	}
}

func absenceReason(err error) *gsmmap.AbsentSubscriberReason {
	if e, ok := errors.AsType[*gsmmap.Error](err); ok {
		if parameter, ok := e.Parameter.(*gsmmap.AbsentSubscriberParam); ok {
			return parameter.AbsentSubscriberReason
		}
	}
	return nil
}
