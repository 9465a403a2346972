package dissect

import (
	"strings"

	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// The messages that only T1.113 has.
const (
	ansiCRA isup.MessageType = 233 + iota // circuit reservation acknowledgement
	ansiCRM                               // circuit reservation
	ansiCVR                               // circuit validation response
	ansiCVT                               // circuit validation test
	ansiEXM                               // exit
)

// The parameters of T1.113 that are read as more than octets.
const (
	ansiJurisdiction       isup.ParameterCode = 196
	ansiCarrier            isup.ParameterCode = 197
	ansiGenericName        isup.ParameterCode = 199
	ansiGroupTraits        isup.ParameterCode = 229
	ansiValidationResponse isup.ParameterCode = 230
	ansiTrunkGroup         isup.ParameterCode = 231
	ansiCircuitName        isup.ParameterCode = 232
	ansiCLLI               isup.ParameterCode = 233
	ansiOriginatingLine    isup.ParameterCode = 234
	ansiChargeNumber       isup.ParameterCode = 235
	ansiCarrierSelection   isup.ParameterCode = 238
)

// ansiFormats gives those messages' fixed parameters, of an octet each, and whether an optional part may follow.
var ansiFormats = map[isup.MessageType]struct {
	name     string
	fixed    []isup.ParameterCode
	optional bool
}{
	ansiCRA: {name: "CRA"}, ansiCVT: {name: "CVT"}, ansiEXM: {name: "EXM", optional: true},
	ansiCRM: {name: "CRM", fixed: []isup.ParameterCode{isup.ParamNatureOfConnection}},
	ansiCVR: {name: "CVR", fixed: []isup.ParameterCode{ansiValidationResponse, ansiGroupTraits}, optional: true},
}

var ansiParameterNames = map[isup.ParameterCode]string{
	194: "operatorServicesInformation", 195: "egressService", ansiJurisdiction: "jurisdiction", ansiCarrier: "carrierIdentification",
	198: "businessGroup", ansiGenericName: "genericName", 225: "notificationIndicator", ansiGroupTraits: "circuitGroupCharacteristics",
	ansiValidationResponse: "circuitValidationResponse", ansiTrunkGroup: "outgoingTrunkGroupNumber", ansiCircuitName: "circuitIdentificationName",
	ansiCLLI: "clli", ansiOriginatingLine: "originatingLineInformation", ansiChargeNumber: "chargeNumber", 236: "serviceCode",
	237: "specialProcessingRequest", ansiCarrierSelection: "carrierSelection", 239: "networkTransport",
}

// MessageName returns the abbreviation of the record's ISUP or BICC message.
func (r *Record) MessageName() string {
	t := r.CallControl().Type
	if f, ok := ansiFormats[t]; ok && r.Variant == mtp3.ANSI {
		return f.name
	}
	return t.String()
}

// MessageTypeNamed finds an ISUP message of either standard by its abbreviation, in any case.
func MessageTypeNamed(name string) (isup.MessageType, bool) {
	for code := range 256 {
		if t := isup.MessageType(code); name != "" && (strings.EqualFold(t.String(), name) || strings.EqualFold(ansiFormats[t].name, name)) {
			return t, true
		}
	}
	return 0, false
}

// ansiOwn returns the parameters of a message that only T1.113 has, if they account for all of b.
func ansiOwn(b []byte) (parameters []isup.Parameter, ok bool) {
	if len(b) < isupHeaderSize {
		return nil, false
	}
	f, ok := ansiFormats[isup.MessageType(b[2])]
	if b = b[isupHeaderSize:]; !ok || len(b) < len(f.fixed) {
		return nil, false
	}
	for _, code := range f.fixed {
		parameters, b = append(parameters, isup.Parameter{Code: code, Data: b[:1]}), b[1:]
	}
	if len(b) == 0 || !f.optional {
		return parameters, len(b) == 0
	}
	// An ANM is nothing but an optional part.
	anm := append([]byte{0, 0, byte(isup.ANM)}, b...)
	if isupFit(anm, mtp3.ITU) != exact {
		return nil, false
	}
	m, _ := isup.Parse(anm)
	return append(parameters, m.Parameters...), true
}

// ansiParameters writes the first of each parameter that only T1.113 has.
func (w *writer) ansiParameters(m *isup.Message) {
	var seen [256]bool
	for _, p := range m.Parameters {
		name, b := ansiParameterNames[p.Code], p.Data
		if name == "" || seen[p.Code] || len(b) == 0 {
			continue
		}
		switch seen[p.Code] = true; {
		case p.Code == ansiChargeNumber && len(b) >= 2:
			digits, _ := Number(isup.Parameter{Code: isup.ParamCalledPartyNumber, Data: b})
			w.open(name, '{')
			number(w, "natureCode", b[0]&0x7f)
			number(w, "plan", b[1]>>4&7)
			w.word("digits", digits)
			w.close('}')
		case p.Code == ansiJurisdiction || p.Code == ansiTrunkGroup:
			w.open(name, '{')
			w.word("digits", bcdDigits(b))
			w.close('}')
		case p.Code == ansiCarrier && len(b) == 3 && (b[0]&0xf == 1 || b[0]&0xf == 2):
			w.open(name, '{')
			w.word("digits", bcdDigits(b[1:])[:2+b[0]&0xf]) // the plan says three digits or four
			w.close('}')
		case p.Code == ansiGenericName:
			w.open(name, '{')
			number(w, "nameType", b[0]>>5)
			number(w, "presentation", b[0]&3)
			w.text("text", string(b[1:]))
			w.close('}')
		case p.Code == ansiCLLI || p.Code == ansiCircuitName:
			w.open(name, '{')
			w.text("text", string(b))
			w.close('}')
		case len(b) == 1 && (p.Code == ansiOriginatingLine || p.Code == ansiCarrierSelection):
			number(w, name, b[0])
		default:
			w.octets(name, b)
		}
	}
}

// bcdDigits reads two address signals from each octet, the low half first.
func bcdDigits(b []byte) string {
	var digits strings.Builder
	digits.Grow(2 * len(b))
	for _, o := range b {
		digits.WriteByte(signals[o&0xf])
		digits.WriteByte(signals[o>>4])
	}
	return digits.String()
}
