package switching

import (
	"errors"

	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// The user-to-user indicators have a type bit, and then two bits for each service.
const (
	uusResponse = 1
	// In a request:
	uusRequired = 3
	// In a response:
	uusNotProvided, uusProvided = 1, 2
)

var errUUSLost = errors.New("the new party does not provide the user-to-user service that the caller requires")

// forwardedUUS is what a forwarded call's caller was promised by the first party.
type forwardedUUS struct {
	// owesService1 is the variable "UUS CF interaction" for a caller who requires the service, until the new party provides it.
	owesService1 bool
	lostService2 bool
}

// uusBits returns what a message's request or response says of service 1, 2 or 3.
func uusBits(m *isup.Message, kind byte, service int) byte {
	if octets := m.Octets(isup.ParamUserToUserIndicators); len(octets) > 0 && octets[0]&1 == kind {
		return octets[0] >> (2*service - 1) & 3
	}
	return 0
}

// setUUS is UUS_ICH_Set_Info_In_IAM (TS 23.018 7.3.1.1): of the caller's request and
// information, the forwarded call keeps what the visited MSC has left. Without data it keeps all.
func (c *Call) setUUS(iam *isup.Message, data *gsmmap.UUData) {
	if data == nil {
		return
	}
	if iam.Remove(isup.ParamUserToUserIndicators); data.UUIndicator != nil {
		iam.Set(isup.Parameter{Code: isup.ParamUserToUserIndicators, Data: []byte{byte(*data.UUIndicator)}})
	}
	if data.UUI == nil {
		iam.Remove(isup.ParamUserToUserInformation)
	}
	c.uus = forwardedUUS{
		owesService1: data.UUSCFInteraction && uusBits(iam, 0, 1) == uusRequired,
		lostService2: uusBits(c.In.IAM(), 0, 2) != 0 && uusBits(iam, 0, 2) == 0,
	}
}

// keepsUUS is UUS_MSC_Clear_UUS (TS 23.018 7.2.1.8). The caller's exchange has had its answer, and looks
// for no other, so the call is cleared here if the new party does not provide service 1. It then reports false.
func (c *Call) keepsUUS(m *isup.Message) bool {
	if !c.uus.owesService1 {
		return true
	}
	switch given := uusBits(m, uusResponse, 1); {
	case given == uusProvided:
		c.uus.owesService1 = false
	case given == uusNotProvided:
		c.Clear(isup.CauseFacilityRejected, errUUSLost)
		return false
	case m.Type == isup.ANM || m.Type == isup.CON:
		c.Clear(isup.CauseFacilityNotImplemented, errUUSLost)
		return false
	}
	return true
}
