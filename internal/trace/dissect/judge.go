package dissect

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/mapgw/mapgw/internal/trace/ansitcap"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// The functions here ask more than those that choose a variant: where the protocol itself is a
// guess, every octet must be accounted for, and every field be in its range.

func judgeMTP2(b []byte, v mtp3.Variant) fit {
	const header, overflow, checkSize = 3, 63, 2
	if len(b) <= header+checkSize {
		return unreadable
	}
	// Only Japan uses the two bits above the length indicator.
	if b[2] > overflow && v != mtp3.Japan {
		return unreadable
	}
	if end := len(b) - checkSize; checkSequence(b[:end]) == binary.LittleEndian.Uint16(b[end:]) {
		b = b[:end]
	}
	if int(b[2]&overflow) != min(len(b)-header, overflow) {
		return unreadable
	}
	return judgeMTP3(b[header:], v)
}

func judgeMTP3(b []byte, v mtp3.Variant) fit {
	m, ok := parseLabel(b, v)
	f := unreadable
	switch {
	case !ok || len(m.Data) == 0:
	case m.SI == mtp3.SCCP:
		f = judgeSCCP(m.Data, v)
	case m.SI == mtp3.ISUP:
		f = judgeISUP(m.Data, v)
	case m.SI == siBICC:
		f = judgeISUP(withoutInstance(m.Data), v)
	case m.SI <= siSpecialTest && networkFit(&m, v) >= likely:
		f = likely
	}
	// Outside ANSI and Japan, the two bits after the service indicator are spare, and in a short message little else can be checked.
	if m.Priority != 0 && (v == mtp3.ITU || v == mtp3.China) && f >= likely && len(m.Data) < 8 && (m.SI == siBICC || m.SI <= siSpecialTest) {
		return unreadable
	}
	// The link selection has four bits in China's and Japan's labels, and the rest of its octet is spare.
	if f > unusual && (v == mtp3.China || v == mtp3.Japan) && b[labelSizes[v]-1] > 0xf {
		return f - 1
	}
	return f
}

func judgeSCCP(b []byte, v mtp3.Variant) fit {
	const lastCause, maxHops, spareHandling = 14, 15, 0x70
	var m sccp.Message
	switch err := m.Parse(b, v); {
	case errors.Is(err, sccp.ErrConnectionOriented):
		return judgeConnection(b)
	case err != nil:
		// The class and the first pointer of a UDT or an XUDT are nearly always these.
		if len(b) > 8 && b[1]&^0x81 == 0 && (m.Type == sccp.UDT && b[2] == 3 || m.Type == sccp.XUDT && b[3] == 4) {
			return loose
		}
		return unreadable
	}
	again, err := m.Append(nil, v)
	// An optional part may be nothing but its end octet.
	sized := err == nil && (len(again) == len(b) || m.Type >= sccp.XUDT && len(again) == len(b)-1 && b[len(again)] == 0)
	legal := m.Cause <= lastCause && m.HopCounter <= maxHops && (m.Type.IsService() || b[1]&spareHandling == 0)
	switch {
	case sized && legal:
		return sccpFit(b, v)
	case sized || isTCAP(m.Data) || ansitcap.Starts(m.Data):
		return loose
	}
	return unreadable
}

// connectionRanges gives, by message type, the place and the range of the last coded field in the fixed part (Q.713 4).
var connectionRanges = map[sccp.MessageType]struct {
	at        int
	low, high byte
}{1: {4, 2, 3}, 2: {7, 2, 3}, 3: {4, 0, 0x13}, 4: {7, 0, 0x10}, 6: {4, 0, 1}, 13: {7, 0, 0x0c}, 15: {4, 0, 4}, 16: {7, 2, 3}}

func judgeConnection(b []byte) fit {
	data, f := connectionData(b)
	r, coded := connectionRanges[sccp.MessageType(b[0])]
	switch {
	case f < likely || coded && (b[r.at] < r.low || b[r.at] > r.high):
		return unreadable
	case radioProtocol(data, "") != "":
		return exact
	}
	return likely
}

func judgeISUPBody(b []byte, v mtp3.Variant) fit {
	if !OfACall(isup.MessageType(b[0])) && isup.MessageType(b[0]) != isup.RLC {
		return unreadable
	}
	return judgeISUP(append([]byte{0, 0}, b...), v)
}

// OfACall tells call control from circuit supervision.
func OfACall(t isup.MessageType) bool {
	switch t {
	case isup.RSC, isup.RLC, isup.BLO, isup.BLA, isup.UBL, isup.UBA, isup.GRS, isup.GRA, isup.CGB, isup.CGBA, isup.CGU, isup.CGUA,
		isup.CQM, isup.CQR, isup.CCR, isup.LPA, isup.UCIC, isup.UPT, isup.UPA, ansiCRA, ansiCRM, ansiCVR, ansiCVT:
		return false
	}
	return true
}

// judgeISUP allows for the zeros with which some gateways fill a message up to a word.
func judgeISUP(b []byte, v mtp3.Variant) fit {
	const maxPadding = 3
	f := judgeUnpadded(b, v)
	for n := len(b) - 1; f < likely && n > isupHeaderSize && n >= len(b)-maxPadding && b[n] == 0; n-- {
		if judgeUnpadded(b[:n], v) >= likely {
			return likely
		}
	}
	return f
}

func judgeUnpadded(b []byte, v mtp3.Variant) fit {
	const mandatoryInIAM = 4
	m, err := parseISUP(b, v)
	if m == nil {
		return unreadable
	}
	// Some peers leave the pointer out of an RLC, as ANSI does.
	sized := isupFit(b, v) == exact || m.Type == isup.RLC && len(b) == isupHeaderSize
	illegal := slices.IndexFunc(m.Parameters, func(p isup.Parameter) bool { return !legalParameter(m.Type, p) })
	legal := illegal < 0
	if _, ansi := ansiBearer(b); ansi && v != mtp3.ANSI {
		return unreadable
	}
	switch spare := isup.CIC(binary.LittleEndian.Uint16(b)) &^ cicMasks[v]; {
	case err == nil && sized && legal && spare == 0:
		return exact
	case sized && len(m.Parameters) > 1, m.Type == isup.IAM && (legal || illegal >= mandatoryInIAM) && len(NumberIn(m, isup.ParamCalledPartyNumber)) > 2:
		return loose
	}
	return unreadable
}

// legalParameter checks the mandatory parameters' codes against Q.763 and T1.113, with those for national use.
func legalParameter(in isup.MessageType, p isup.Parameter) bool {
	b := p.Data
	if len(b) == 0 {
		return false
	}
	switch o := b[0]; p.Code {
	case isup.ParamNatureOfConnection:
		return o < 0x20 && o&0x0c != 0x0c
	case isup.ParamForwardCallIndicators:
		return o>>6 != 3
	case isup.ParamCallingPartysCategory:
		return o <= 17 || o >= 224
	case isup.ParamTransmissionMediumRequirement:
		return o <= 42 && o != 1
	case isup.ParamBackwardCallIndicators:
		return o&0x03 != 0x03 && o&0x30 != 0x30
	case isup.ParamEventInformation:
		return o&0x7f >= 1 && o&0x7f <= 8 || o&0x7f >= 0x6e
	case isup.ParamSuspendResume, isup.ParamContinuityIndicators:
		return o <= 1
	case isup.ParamGroupSupervision:
		return o <= 2
	case isup.ParamFacilityIndicator:
		return o == 2 // the user-to-user service
	case isup.ParamInformationRequestIndicators:
		return o&0x64 == 0
	case isup.ParamInformationIndicators:
		return o&0x18 == 0
	case isup.ParamCalledPartyNumber, isup.ParamCallingPartyNumber:
		return len(b) >= 2 && (o&0x7f <= 8 || o&0x7f >= 112) && b[1]>>4&7 != 7
	case isup.ParamCauseIndicators:
		c, ok := isup.Decode[isup.CauseIndicators](b)
		return ok && o&0x10 == 0 && c.Location <= isup.LocationBeyondInterworking
	case isup.ParamRangeAndStatus:
		if in == isup.GRS || in == isup.CQM || in == isup.CQR {
			return len(b) == 1
		}
		return len(b) == 2+int(o)/8 || o == 0 && len(b) == 1
	}
	return true
}
