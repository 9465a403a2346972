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
	if e.arg.NetworkSignalInfo2 == nil || e.arg.InterrogationType != gsmmap.InterrogationTypeBasicCall {
		return res, err
	}
	arg := *e.arg
	arg.NetworkSignalInfo, arg.NetworkSignalInfo2 = arg.NetworkSignalInfo2, nil
	second := enquiry{HLR: e.HLR, arg: &arg, dialled: e.dialled, record: e.record, ownSCF: e.ownSCF}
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
	if res, err := e.forward(subscriber.CFU, nil); res != nil || err != nil {
		return res, err
	}
	return e.forward(condition, first)
}

// joins reports whether the second service is allowed beside the first, and adds its own routeing to the answer if it has one
// (SCUDIF_Subscription_Check_HLR, SCUDIF_Check_Second_Service_after_PRN and SCUDIF_Set_Second_Service_when_Forwarded).
func (e *enquiry) joins(first *enquiry, res *gsmmap.SendRoutingInfoRes) bool {
	if err := e.subscriptionCheck(); err != nil {
		res.UnavailabilityCause = unavailability(err)
		return false
	}
	// One call cannot be both inside a closed user group and outside it, nor slip past a gsmSCF by falling back.
	if (e.cug == nil) != (first.cug == nil) || e.tCSI() != nil && first.tCSI() == nil {
		return false
	}
	forwarded := forwardingOf(res)
	other, _ := e.forward(subscriber.CFU, nil)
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
