package ssf

import (
	"slices"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
)

// services returns those of a call as it comes to a model. A SCUDIF call has two, the preferred first.
func (ch *Chain) services(m *model) []subscriber.Service {
	if switching.IsSCUDIF(m.iam) {
		return []subscriber.Service{subscriber.DataSync, subscriber.Telephony}
	}
	return []subscriber.Service{ch.Service}
}

// addSecondService gives the InitialDP of a SCUDIF call both services (TS 29.078 11.20.1.1).
func (ch *Chain) addSecondService(arg *cap.InitialDPArg, m *model) {
	all := ch.services(m)
	if len(all) < 2 {
		return
	}
	more := arg.InitialDPArgExtension
	arg.ExtBasicServiceCode, more.ExtBasicServiceCode2 = all[0].Code(), all[1].Code()
	arg.BearerCapability, more.BearerCapability2 = bearerOf(m.iam, isup.ParamUserServiceInformationPrime), arg.BearerCapability
}

// choice returns the service that an answer leaves a SCUDIF call with, and zero for any other call.
func (ch *Chain) choice(answer *isup.Message) subscriber.Service {
	switch {
	case !slices.ContainsFunc(ch.models, func(m *model) bool { return switching.IsSCUDIF(m.iam) }):
		return 0
	case switching.FellBack(answer):
		return subscriber.Telephony
	}
	return subscriber.DataSync
}
