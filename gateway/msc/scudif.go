package msc

import (
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// multimedia is the basic service of a multimedia call: the general synchronous bearer.
const multimedia = subscriber.DataSync

// checkServices is checkOutgoing, for each of the two services if the call asks for multimedia too.
func (c *outgoing) checkServices(number string) (*gsmmap.CUGCheckInfo, error) {
	cug, err := c.checkOutgoing(number)
	if c.choice = switching.SpeechOnly; !c.request.Multimedia || c.service != subscriber.Telephony {
		return cug, err
	}
	c.service = multimedia
	otherCUG, otherErr := c.checkOutgoing(number)
	switch {
	case otherErr == nil && (err != nil || (cug == nil) != (otherCUG == nil)):
		if c.choice = switching.MultimediaOnly; c.camel != nil {
			c.camel.Service = multimedia
		}
		return otherCUG, nil
	case otherErr == nil:
		c.choice = switching.BothServices
	}
	c.service = subscriber.Telephony
	return cug, err
}

// askForMultimedia adds that to the IAM, if the subscriber may have it.
func (c *outgoing) askForMultimedia(iam *isup.Message) {
	if c.choice != switching.SpeechOnly {
		c.choice.Apply(switching.WithMultimedia(iam))
	}
}

// gotMultimedia reports whether an answer makes it a multimedia call.
func (c *outgoing) gotMultimedia(answer *isup.Message) bool {
	got := c.choice == switching.MultimediaOnly || c.choice == switching.BothServices && !switching.FellBack(answer)
	if got {
		c.becomeMultimedia()
	}
	return got
}

// becomeMultimedia keeps the services for speech calls away from the leg.
func (l *leg) becomeMultimedia() {
	l.m.subs.mu.Lock()
	defer l.m.subs.mu.Unlock()
	l.service = multimedia
}

// takeHLRsChoice leaves a SCUDIF call with one service, if the HLR has allowed only that.
func (c *incoming) takeHLRsChoice() {
	allowed, told := services.FromSignalInfo(c.Request.GSMBearerCapability)
	switch {
	case !told || !switching.IsSCUDIF(c.In.IAM()):
	case allowed.Group() == multimedia.Group():
		c.Choose(switching.MultimediaOnly)
		c.Service = multimedia
	default:
		c.Choose(switching.SpeechOnly)
	}
}

// offersMultimedia reports whether the handset may choose. Until it does, the call counts as one of speech.
func (c *incoming) offersMultimedia() bool {
	return switching.IsSCUDIF(c.Chosen()) && services.Provisioned(c.Profile, multimedia)
}

// chooseService takes the handset's choice in its Connect.
func (c *incoming) chooseService(l *leg, connect Signal) {
	if connect.Multimedia && c.offersMultimedia() {
		l.becomeMultimedia()
	} else {
		c.Choose(switching.SpeechOnly)
	}
}
