package services

import (
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// rates has the user rates that have bearer services of their own, with their
// codes in Q.931 4.5.5 and TS 24.008 10.5.4.5.
var rates = []struct {
	isdn, plmn  byte
	async, sync gsmmap.BearerServiceCode
}{
	{0x1e, 1, gsmmap.BearerServiceCodeDataCDA300Bps, gsmmap.BearerServiceCodeGeneralDataCDS},
	{0x02, 2, gsmmap.BearerServiceCodeDataCDA1200Bps, gsmmap.BearerServiceCodeDataCDS1200Bps},
	{0x03, 3, gsmmap.BearerServiceCodeDataCDA2400Bps, gsmmap.BearerServiceCodeDataCDS2400Bps},
	{0x05, 4, gsmmap.BearerServiceCodeDataCDA4800Bps, gsmmap.BearerServiceCodeDataCDS4800Bps},
	{0x08, rate9600, gsmmap.BearerServiceCodeDataCDA9600Bps, gsmmap.BearerServiceCodeDataCDS9600Bps},
}

const rate9600 = 5

// dataService returns the service for a rate in one of the two codings. The other is 0.
func dataService(async bool, isdn, plmn byte) subscriber.Service {
	codes := [2]subscriber.Service{subscriber.DataSync, subscriber.DataAsync}
	for _, r := range rates {
		if r.isdn == isdn || r.plmn == plmn {
			codes = [2]subscriber.Service{subscriber.BearerService(r.sync), subscriber.BearerService(r.async)}
		}
	}
	if async {
		return codes[1]
	}
	return codes[0]
}

// FromISDN derives a call's basic service from its bearer capability, and from
// the low and high layer compatibility in access (TS 29.007 10.2.2). It reports
// false if they do not tell, as with plain 3.1 kHz audio: the called number or the operator's default then does.
func FromISDN(bc isup.UserServiceInformation, access isup.AccessTransport) (subscriber.Service, bool) {
	const asynchronous, rateMask = 0x40, 0x1f
	details := bc.Layer1Details
	if llc, ok := access.LowLayer(); ok && len(details) == 0 {
		details = llc.Layer1Details
	}
	hlc, _ := access.HighLayer()
	audio := bc.Capability == isup.CapabilityAudio || bc.Capability == isup.CapabilityDigitalWithTones
	switch {
	case bc.Capability == isup.CapabilitySpeech, audio && hlc.Teleservice == isup.TeleserviceTelephony:
		return subscriber.Telephony, true
	case audio && hlc.Teleservice == isup.TeleserviceFaxGroup3:
		return subscriber.Fax, true
	case len(details) > 0:
		return dataService(details[0]&asynchronous != 0, details[0]&rateMask, 0), true
	case audio:
		return 0, false
	}
	return subscriber.DataSync, true
}

// FromSignalInfo is [FromISDN] for a networkSignalInfo or a gsm-BearerCapability, which may be nil.
func FromSignalInfo(info *gsmmap.ExternalSignalInfo) (subscriber.Service, bool) {
	if info == nil {
		return 0, false
	}
	elements, _ := isup.Decode[isup.AccessTransport](info.SignalInfo)
	capability := elements.Element(isup.ElementBearerCapability)
	if info.ProtocolID == gsmmap.ProtocolIDGSM0408 {
		return fromPLMN(capability)
	}
	if bc, ok := isup.Decode[isup.UserServiceInformation](capability); ok && info.ProtocolID == gsmmap.ProtocolIDETS3001021 {
		return FromISDN(bc, elements)
	}
	if hlc, _ := elements.HighLayer(); hlc.Teleservice == isup.TeleserviceFaxGroup3 {
		return subscriber.Fax, true
	}
	return 0, false
}

// The information transfer capabilities of TS 24.008 10.5.4.5.
const (
	plmnSpeech       = 0
	plmnDigital      = 1
	plmnAudio        = 2
	plmnFax          = 3
	plmnSpeechAndFax = 7
)

// fullRate is the rest of octet 3.
const fullRate = 0xa0

// Octets 5 and 5a of a multimedia call's bearer capability.
const otherRateAdaption, adaptionH223 = 0x19, 0x88

// fromPLMN reads the contents of a PLMN bearer capability.
func fromPLMN(bc []byte) (subscriber.Service, bool) {
	if len(bc) == 0 {
		return 0, false
	}
	switch bc[0] & 7 {
	case plmnSpeech:
		return subscriber.Telephony, true
	case plmnFax:
		return subscriber.Fax, true
	case plmnSpeechAndFax:
		return subscriber.SpeechAndFax, true
	}
	// Octets 3, 4 and 5 come first, each with its extensions.
	for groups := 0; groups < 3 && len(bc) > 0; bc = bc[1:] {
		if groups == 2 && len(bc) > 1 && bc[0] == otherRateAdaption && bc[1] == adaptionH223 {
			return subscriber.DataSync, true
		}
		groups += int(bc[0] >> 7)
	}
	if len(bc) < 2 {
		return 0, false
	}
	return dataService(bc[0]&1 != 0, 0, bc[1]&0xf), true
}

// PLMNBearer returns the gsm-BearerCapability that stands for a number's service
// (multi-numbering), or nil if the service has none.
func PLMNBearer(s subscriber.Service) *gsmmap.ExternalSignalInfo {
	// Octet 6a: 8 data bits and the rate. 6b: 16 kbit/s, or 8 below 9600 bit/s, and no parity.
	rate, intermediate := byte(rate9600), byte(0x63)
	for _, r := range rates {
		if r.plmn != rate9600 && s != subscriber.DataSync && (s == subscriber.BearerService(r.async) || s == subscriber.BearerService(r.sync)) {
			rate, intermediate = r.plmn, 0x43
		}
	}
	var bc []byte
	switch s.Group() {
	case subscriber.Speech:
		bc = []byte{fullRate | plmnSpeech}
	case subscriber.Fax.Group(): // transparent
		bc = []byte{fullRate | plmnFax, 0xb8, 0x81, 0x20, 0x10 | rate, intermediate, 0x80}
		if s == subscriber.SpeechAndFax {
			bc[0] = fullRate | plmnSpeechAndFax
		}
	case subscriber.DataAsync.Group(): // an autobauding modem, non-transparent
		bc = []byte{fullRate | plmnAudio, 0x88, 0x81, 0x21, 0x10 | rate, 0x63, 0xa8}
	case subscriber.DataSync.Group(): // V.110, transparent
		bc = []byte{fullRate | plmnDigital, 0xb8, 0x89, 0x20, 0x10 | rate, intermediate, 0x80}
	default:
		return nil
	}
	return plmnSignalInfo(bc)
}

// MultimediaBearer returns the gsm-BearerCapability for H.223 and H.245, transparent at 64 kbit/s.
func MultimediaBearer() *gsmmap.ExternalSignalInfo {
	return plmnSignalInfo([]byte{fullRate | plmnDigital, 0xb8, otherRateAdaption, adaptionH223, 0x20, 0x10 | rate9600, 0x63, 0x00, 0x88})
}

func plmnSignalInfo(bc []byte) *gsmmap.ExternalSignalInfo {
	return &gsmmap.ExternalSignalInfo{
		ProtocolID: gsmmap.ProtocolIDGSM0408,
		SignalInfo: append([]byte{byte(isup.ElementBearerCapability), byte(len(bc))}, bc...),
	}
}
