package msc

import (
	"cmp"

	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// maxUUI is the size of MAP's UUI (TS 29.002 17.7.3).
const maxUUI = 131

// noteUUS keeps the answers that an Alerting gives the caller.
func (c *incoming) noteUUS(result UUS) {
	for i, state := range result {
		c.uusTold[i] = cmp.Or(state, c.uusTold[i])
	}
}

// passesOn reports whether a forwarded call can still ask for a service. One that has been refused
// cannot, nor can service 2 once the call has rung. StrictUUS also wants the subscriber to have it.
func (c *incoming) passesOn(service int) bool {
	if c.uusTold[service] == UUSNotProvided || service == service2 && !c.Record.Alerted.IsZero() {
		return false
	}
	return !c.m.cfg.StrictUUS || c.Profile.Has(uusServices[service])
}

// uusAllowsForwarding is UUS_ICH_Check_Forwarding and CD_UUS_Interaction (TS 23.018 7.3.1.4):
// a call goes no further if it would lose a service that it requires.
func (c *incoming) uusAllowsForwarding() bool {
	for i, state := range uusRequest(c.In.IAM()) {
		if state == UUSRequired && !c.passesOn(i) {
			return false
		}
	}
	return true
}

// forwardedUUS returns what a forwarded call keeps of the caller's user-to-user
// signalling, as Resume Call Handling carries that, or nil if it had none.
func (c *incoming) forwardedUUS() *gsmmap.UUData {
	const elementUserUser = 0x7e // Q.931 4.5.30
	asked, info := uusRequest(c.In.IAM()), c.In.IAM().Octets(isup.ParamUserToUserInformation)
	if asked == (UUS{}) && len(info) == 0 {
		return nil
	}
	for i := range asked {
		if !c.passesOn(i) {
			asked[i] = 0
		}
	}
	data := &gsmmap.UUData{UUSCFInteraction: asked[service1] != 0 && c.uusTold[service1] == UUSProvided} // TS 29.002 7.6.5.13
	if asked != (UUS{}) {
		data.UUIndicator = new(gsmmap.UUIndicator(asked.indicators().Data[0]))
	}
	if len(info) > 0 && 2+len(info) <= maxUUI && c.passesOn(service1) {
		data.UUI = append([]byte{elementUserUser, byte(len(info))}, info...)
	}
	return data
}
