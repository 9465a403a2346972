package hlr

import (
	"context"
	"errors"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// unavailable gives the errors that can leave a SCUDIF call its other service.
var unavailable = map[gsmmap.ErrorCode]gsmmap.UnavailabilityCause{
	gsmmap.ErrBearerServiceNotProvisioned: gsmmap.UnavailabilityCauseBearerServiceNotProvisioned,
	gsmmap.ErrTeleserviceNotProvisioned:   gsmmap.UnavailabilityCauseTeleserviceNotProvisioned,
	gsmmap.ErrAbsentSubscriber:            gsmmap.UnavailabilityCauseAbsentSubscriber,
	gsmmap.ErrBusySubscriber:              gsmmap.UnavailabilityCauseBusySubscriber,
	gsmmap.ErrCallBarred:                  gsmmap.UnavailabilityCauseCallBarred,
	gsmmap.ErrCUGReject:                   gsmmap.UnavailabilityCauseCUGReject,
}

func unavailability(err error) *gsmmap.UnavailabilityCause {
	if code, _ := errors.AsType[gsmmap.ErrorCode](err); unavailable[code] != 0 {
		return new(unavailable[code])
	}
	return nil
}

// routeServices is route, with the SCUDIF procedures of TS 23.018 7.2.2.1 if the call asks for two services.
func (e *enquiry) routeServices(ctx context.Context) (*gsmmap.SendRoutingInfoRes, error) {
	res, err := e.route(ctx)
	second := e.second()
	if second == nil {
		return res, err
	}
	if err == nil {
		res.AllowedServices = res.AllowedServices.With(gsmmap.AllowedServicesFirstServiceAllowed)
		if second.joins(e, res) {
			res.AllowedServices = res.AllowedServices.With(gsmmap.AllowedServicesSecondServiceAllowed)
		}
		return res, nil
	}
	cause := unavailability(err)
	if cause == nil {
		return nil, err
	}
	// SCUDIF_Check_Second_Service_before_Negative_Response
	res, failure := second.routeAfter(ctx, *cause, err)
	if e.record = second.record; failure != nil {
		return nil, failure
	}
	res.AllowedServices, res.UnavailabilityCause = res.AllowedServices.With(gsmmap.AllowedServicesSecondServiceAllowed), cause
	return res, nil
}

// second returns an enquiry for the less preferred service, or nil if the call has only one.
func (e *enquiry) second() *enquiry {
	if e.arg.NetworkSignalInfo2 == nil || e.arg.InterrogationType != gsmmap.InterrogationTypeBasicCall {
		return nil
	}
	arg := *e.arg
	arg.NetworkSignalInfo, arg.NetworkSignalInfo2 = arg.NetworkSignalInfo2, nil
	return &enquiry{HLR: e.HLR, arg: &arg, dialled: e.dialled, record: e.record, ownSCF: e.ownSCF, fellBack: true}
}

// allowedBeside is SCUDIF_Subscription_Check_HLR for the second service. A refusal may come with its error.
func (e *enquiry) allowedBeside(first *enquiry) (bool, error) {
	if err := e.subscriptionCheck(); err != nil {
		return false, err
	}
	if err := e.without(e.tCSI(e.service)); err != nil {
		return false, err
	}
	// One call cannot be both inside a closed user group and outside it.
	return (e.cug == nil) == (first.cug == nil), nil
}

// withSecondService is SCUDIF_CAMEL_CSI_Check_HLR: it adds the second service's
// triggers to the first's, so that a call cannot slip past a gsmSCF by falling back.
func (e *enquiry) withSecondService(first *subscriber.CSI) *subscriber.CSI {
	if second := e.second(); second != nil {
		if ok, _ := second.allowedBeside(e); ok {
			return e.tCSI(e.service, second.service)
		}
	}
	return first
}

// correctPLMNBearer is SCUDIF_Set_Correct_PLMN_BC. A request for a roaming number has room for one
// bearer capability, so it gets one only if the call is left with one service, and then that one's.
func (e *enquiry) correctPLMNBearer() *gsmmap.ExternalSignalInfo {
	if second := e.second(); second == nil && !e.fellBack || second != nil && second.reachesVLRBeside(e) {
		return nil
	}
	if e.service == subscriber.DataSync {
		return services.MultimediaBearer()
	}
	return services.PLMNBearer(e.service)
}

func (e *enquiry) reachesVLRBeside(first *enquiry) bool {
	if ok, _ := e.allowedBeside(first); !ok {
		return false
	}
	forwarded, err := e.forward(subscriber.CFU, nil)
	return forwarded == nil && err == nil
}

// routeAfter routes the second service once the first has failed. A VLR that has said no is not asked again.
func (e *enquiry) routeAfter(ctx context.Context, cause gsmmap.UnavailabilityCause, first error) (*gsmmap.SendRoutingInfoRes, error) {
	condition := map[gsmmap.UnavailabilityCause]subscriber.Condition{
		gsmmap.UnavailabilityCauseAbsentSubscriber: subscriber.CFNRc, gsmmap.UnavailabilityCauseBusySubscriber: subscriber.CFB,
	}[cause]
	if condition == "" {
		return e.route(ctx)
	}
	if e.subscriptionCheck() != nil {
		return nil, first
	}
	if res, err := e.camelCSICheck(ctx); res != nil || err != nil {
		return res, err
	}
	if res, err := e.firstForwarding(); res != nil || err != nil {
		return res, err
	}
	return e.forward(condition, first)
}

// joins reports whether the second service is allowed beside the first, and adds its own routeing to the answer if it has one
// (SCUDIF_Check_Second_Service_after_PRN, SCUDIF_Check_Second_Service_when_Forwarded and SCUDIF_Set_Second_Service_when_Forwarded).
func (e *enquiry) joins(first *enquiry, res *gsmmap.SendRoutingInfoRes) bool {
	if ok, err := e.allowedBeside(first); !ok {
		res.UnavailabilityCause = unavailability(err)
		return false
	}
	forwarded := forwardingOf(res)
	other, err := e.forward(subscriber.CFU, nil)
	if err != nil {
		return false
	}
	if other == nil && forwarded != nil {
		if condition := services.FromForwardingData(forwarded).Condition; condition != subscriber.CFU {
			other, _ = e.forward(condition, nil)
		}
		if other == nil {
			return false
		}
	}
	if other != nil {
		res.RoutingInfo2 = &gsmmap.RoutingInfo{ForwardingData: forwardingOf(other)}
	}
	res.BasicService, res.BasicService2 = first.service.Code(), e.service.Code()
	return true
}

func forwardingOf(res *gsmmap.SendRoutingInfoRes) *gsmmap.ForwardingData {
	switch info := res.ExtendedRoutingInfo; {
	case info == nil:
		return nil
	case info.CamelRoutingInfo != nil:
		return info.CamelRoutingInfo.ForwardingData
	default:
		return info.RoutingInfo.ForwardingData
	}
}
