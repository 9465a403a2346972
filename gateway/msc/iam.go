package msc

import (
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// iam returns the IAM of a call that a handset makes.
func (c *outgoing) iam(number string, restricted bool, cug *gsmmap.CUGCheckInfo) *isup.Message {
	called := isup.CalledPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, INNNotAllowed: true, Digits: number, EndOfPulsing: true}
	if len(number) <= longestShortCode {
		called.Nature = isup.NatureUnknown
	}
	iam := isup.NewIAM("0", "", called, isup.CallingPartysCategory(services.Category(c.profile))).Set(bearer(c.service)...)
	if c.record.Calling != "" {
		// Procedure Set_CLI_Presentation_Indicator_MSC (TS 23.018 7.1.1.9).
		calling := isup.CallingPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Screening: isup.ScreeningNetwork, Digits: c.record.Calling}
		if restricted {
			calling.Presentation = isup.PresentationRestricted
		}
		iam.Set(calling)
	}
	if c.profile.COLP != "" {
		iam.Set(isup.OptionalForwardCallIndicators{ConnectedLineRequest: true})
	}
	if c.request.UserToUser != nil {
		iam.Set(*c.request.UserToUser)
	}
	switching.SetCUG(iam, cug)
	return iam
}

// bearer returns the parameters that say what a call is for (TS 29.007 10.2.1).
func bearer(s subscriber.Service) []isup.Value {
	const async9600, sync9600 = 0xc8, 0x88 // octet 5a of Q.931 4.5.5
	bc := isup.UserServiceInformation{Capability: isup.CapabilityUnrestricted, Rate: isup.Rate64k, Layer1: isup.Layer1V110}
	switch s.Group() {
	case subscriber.Speech:
		bc.Capability, bc.Layer1 = isup.CapabilitySpeech, isup.Layer1ALaw
		return []isup.Value{isup.MediumSpeech, bc}
	case subscriber.Fax.Group():
		bc.Capability, bc.Layer1 = isup.CapabilityAudio, isup.Layer1ALaw
		hlc := isup.Encode(isup.UserTeleserviceInformation{Teleservice: isup.TeleserviceFaxGroup3})
		return []isup.Value{isup.MediumAudio, bc, isup.AccessTransport{{ID: isup.ElementHighLayerCompatibility, Data: hlc}}}
	case subscriber.DataAsync.Group():
		bc.Layer1Details = []byte{async9600}
	default:
		bc.Layer1Details = []byte{sync9600}
	}
	return []isup.Value{isup.MediumUnrestricted64k, bc}
}
