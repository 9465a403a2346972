package gmsc

import (
	"errors"

	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// setServices gives an SRI the call's bearer, or both of a SCUDIF call, the preferred first (TS 23.018 7.2.1.2).
func (c *call) setServices(arg *gsmmap.SendRoutingInfoArg) {
	iam := c.Chosen()
	if !switching.IsSCUDIF(iam) {
		arg.NetworkSignalInfo, arg.NetworkSignalInfo2 = switching.Compatibility(iam), nil
		return
	}
	arg.NetworkSignalInfo = switching.Compatibility(switching.MultimediaOnly.Apply(iam.Clone()))
	arg.NetworkSignalInfo2 = switching.Compatibility(switching.SpeechOnly.Apply(iam.Clone()))
}

// fallsBack is SCUDIF_Negative_SRI_Response_Handling. An HLR that lacks SCUDIF has looked at
// multimedia alone, so one that refuses that is asked again for speech. It reports whether to do so.
func (c *call) fallsBack(err error) bool {
	if !errors.Is(err, gsmmap.ErrBearerServiceNotProvisioned) && !errors.Is(err, gsmmap.ErrCallBarred) && !errors.Is(err, gsmmap.ErrCUGReject) ||
		!switching.IsSCUDIF(c.Chosen()) {
		return false
	}
	c.Choose(switching.SpeechOnly)
	return true
}

// checkServices is SCUDIF_Check_Service_Availability and SCUDIF_Check_Service_Compatibility.
// The call keeps both services only if the HLR allows both, and sends them the same way.
func (c *call) checkServices(arg *gsmmap.SendRoutingInfoArg, res *gsmmap.SendRoutingInfoRes) {
	if arg.NetworkSignalInfo2 == nil {
		return
	}
	first, second := res.AllowedServices.Has(gsmmap.AllowedServicesFirstServiceAllowed), res.AllowedServices.Has(gsmmap.AllowedServicesSecondServiceAllowed)
	switch other := res.RoutingInfo2; {
	case second && !first:
		c.Choose(switching.SpeechOnly)
		if res.ExtendedRoutingInfo == nil && other != nil {
			res.ExtendedRoutingInfo = &gsmmap.ExtendedRoutingInfo{RoutingInfo: other}
		}
	case !second, other != nil && destination(*other) != destination(routingInfo(res)):
		c.Choose(switching.MultimediaOnly)
	}
}

func destination(r gsmmap.RoutingInfo) gsmmap.Address {
	if r.ForwardingData != nil {
		return switching.Forwarding{Data: r.ForwardingData}.Number()
	}
	return r.RoamingNumber
}

// takeResumedServices leaves a SCUDIF call with the services that the visited MSC forwards.
func (c *call) takeResumedServices(arg *gsmmap.ResumeCallHandlingArg) {
	switch {
	case arg.BasicServiceGroup2 != nil:
	case subscriber.ServiceOf(arg.BasicServiceGroup).IsBearer():
		c.Choose(switching.MultimediaOnly)
	default:
		c.Choose(switching.SpeechOnly)
	}
}
