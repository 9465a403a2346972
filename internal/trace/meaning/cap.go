package meaning

import (
	"encoding/json"
	"reflect"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/sms"
)

var (
	genericNumberForm = numberForm(isup.ParamGenericNumber, byte(isup.AdditionalCalling), international, e164)
	bearerForm        = parameterForm(isup.ParamUserServiceInformation)
)

// capForms is as forms. Where a type's JSON is readable already, its form serves what that leaves as octets.
var capForms = map[string]form{
	"CalledPartyNumber":      numberForm(isup.ParamCalledPartyNumber, international, e164),
	"CallingPartyNumber":     numberForm(isup.ParamCallingPartyNumber, international, e164|networkProvided),
	"RedirectingPartyID":     numberForm(isup.ParamRedirectingNumber, international, e164),
	"OriginalCalledPartyID":  numberForm(isup.ParamOriginalCalledNumber, international, e164),
	"GenericNumber":          genericNumberForm,
	"CallingPartysCategory":  categoryForm,
	"RedirectionInformation": parameterForm(isup.ParamRedirectionInformation),
	"HighLayerCompatibility": parameterForm(isup.ParamUserTeleserviceInformation),
	"LowLayerCompatibility":  bearerForm,
	"TPDataCodingScheme":     octetForm(func(o byte) string { return sms.Coding(o).Alphabet().String() }, "UCS-2"),
	"RPCause":                octetForm(func(o byte) string { return codes["sm-RP-Cause"][int(o)] }, "call barred"),
	"Cause": {show: parameterForm(isup.ParamCauseIndicators).show, example: "user busy", parse: func(text string) []byte {
		if b := causeValueForm.parse(text); b != nil {
			return cap.NewCause(isup.Cause(b[0]))
		}
		return nil
	}},
}

// fieldForms is by the names of the fields whose types say nothing of their contents.
var fieldForms = map[string]form{
	"bearerCap":                        bearerForm,
	"cellGlobalIdOrServiceAreaIdOrLAI": areaForm(lac, cell),
	"additionalCallingPartyNumber":     genericNumberForm,
	"assistingSSPIPRoutingAddress":     genericNumberForm,
}

// tenths are the integers that count tenths of a second.
var tenths = map[string]bool{
	"maxCallPeriodDuration": true, "timeIfNoTariffSwitch": true, "timeSinceTariffSwitch": true, "callConnectedElapsedTimeValue": true,
}

// writesOwnJSON reports whether an octet string's JSON is its fields, and octets only as {"hex": …}.
func writesOwnJSON(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && t.Implements(reflect.TypeFor[json.Marshaler]())
}

func annotateOwnJSON(n *jsontree.Node, f form, b []byte, at place) {
	annotateLayer(n, "")
	if raw := n.Member("hex"); raw != nil && f.show != nil && len(b) > 0 {
		raw.Note = f.show(b, at)
	}
	if cause := n.Member("cause"); cause != nil {
		cause.Note = cap.Cause(b).Value().String()
	}
}

// plainFields replaces the names in such an object by their codes.
func plainFields(text json.RawMessage) (json.RawMessage, error) {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(text, &members); err != nil {
		return nil, err
	}
	for key, value := range members {
		name := strings.Trim(string(value), `"`)
		if code, ok := codeOf(codes[key], name); ok && codes[key] != nil {
			members[key] = strconv.AppendUint(nil, uint64(code), 10)
		} else if b := causeValueForm.parse(name); key == "cause" && b != nil {
			members[key] = strconv.AppendUint(nil, uint64(b[0]), 10)
		}
	}
	return json.Marshal(members)
}
