//go:build interop

package interop_test

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/internal/tool/mapfill"
)

// capContents holds octets for the types whose contents tshark reads too, and which cannot be random.
var capContents = map[string]string{
	"CalledPartyNumber": "04104477", "CallingPartyNumber": "04134477", "LocationNumber": "04134477", "GenericNumber": "0604104477",
	"OriginalCalledPartyID": "04104477", "RedirectingPartyID": "04104477", "Digits": "0604104477", "CalledPartyBCDNumber": "914477",
	"Cause": "8290", "BearerCap": "8090a3", "HighLayerCompatibility": "9181", "LowLayerCompatibility": "8890",
	"DateAndTime": "02132142815090", "TimeAndTimezone": "0213214281509000", "FreeFormatData": "0102", "TPValidityPeriod": "01",
	"CellGlobalIDOrServiceAreaIDOrLAI": "00f11000010001",
}

// capField is an ASN.1 field, with its number or its octets if it has such a value.
type capField struct{ name, number, octets string }

// capWalk calls visit for each field that is present, in the order of the encoding. It does not enter MAP's types.
func capWalk(v reflect.Value, visit func(reflect.StructField, reflect.Value)) {
	switch v = reflect.Indirect(v); {
	case !strings.HasSuffix(v.Type().PkgPath(), "/cap"):
	case v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			if !value.IsZero() || !strings.HasSuffix(field.Tag.Get("json"), ",omitzero") {
				if visit(field, value); !value.IsZero() {
					capWalk(value, visit)
				}
			}
		}
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() != reflect.Uint8:
		for _, item := range v.Seq2() {
			if contents, ok := capContents[item.Type().Name()]; ok {
				item.SetBytes(sccpMust(hex.DecodeString(contents)))
			}
			capWalk(item, visit)
		}
	}
}

// capImported holds, in JSON, values of the types of MAP's that tshark looks into.
var capImported = map[string]string{
	"Address": `"447700900001"`, "IMSI": `"001010000000001"`, "ExtBasicServiceCode": `{"ext-Teleservice":"11"}`,
	"LocationInformation": `{"ageOfLocationInformation":5}`, "ExtensionContainer": `{}`, "UUData": `{}`, "RAIdentity": `"00f110000101"`,
	"GPRSMSClass": `{"mSNetworkCapability":"e5e0"}`, "GeographicalInformation": `"1000000100000100"`,
	"CellGlobalIDOrServiceAreaIDFixedLength": `"00f11000010001"`, "LAIFixedLength": `"00f1100001"`,
}

// capRandom returns a value that tshark can read to its depth.
func capRandom(random *rand.Rand, v cap.Value, optional float64) cap.Value {
	capWalk(reflect.ValueOf(mapfill.Random(random, v, optional)), func(field reflect.StructField, value reflect.Value) {
		contents := cmp.Or(capContents[field.Type.Name()], capContents[field.Name])
		switch value = reflect.Indirect(value); {
		case contents != "" && value.Kind() == reflect.Slice:
			value.SetBytes(sccpMust(hex.DecodeString(contents)))
		case capImported[value.Type().Name()] != "":
			value.SetZero()
			sccpMust(0, json.Unmarshal([]byte(capImported[value.Type().Name()]), value.Addr().Interface()))
		case value.Type().Name() == "LocationInformationGPRS": // tshark 4.0 cannot read its last field
			value.FieldByName("UserCSGInformation").SetZero()
		case value.Type().Name() == "Code": // tshark warns of a global one that it does not know
			value.Set(reflect.ValueOf(cap.Code{Local: new(int32(1))}))
		case value.Type().Name() == "DPSpecificCriteriaAlt", value.Type().Name() == "DPSpecificInfoAlt":
			// tshark demands the additions that the module does not call optional.
			for _, addition := range value.Fields() {
				if addition.Kind() == reflect.Pointer && addition.IsNil() && addition.Type().Elem().Kind() == reflect.Struct {
					addition.Set(reflect.New(addition.Type().Elem()))
				} else if list, ok := addition.Addr().Interface().(*cap.ChangeOfPositionControlInfo); ok && *list == nil {
					*list = append(*list, cap.ChangeOfLocation{InterMSCHandOver: true})
				}
			}
		}
	})
	return v
}

func capFields(v cap.Value) (all []capField) {
	capWalk(reflect.ValueOf(v), func(field reflect.StructField, value reflect.Value) {
		f := capField{name: strings.ReplaceAll(strings.TrimSuffix(field.Tag.Get("json"), ",omitzero"), "-", "_")}
		switch value = reflect.Indirect(value); {
		case f.name == "value": // tshark shows it only for an extension that it knows
			return
		case f.name == "local":
			f.name, f.number = "extension_code_local", "1"
		case value.CanInt():
			f.number = fmt.Sprint(value.Int())
		case value.Kind() == reflect.Bool && field.Type.Kind() == reflect.Pointer:
			f.number = map[bool]string{false: "0", true: "1"}[value.Bool()]
		case value.Type().Name() == "CallingPartysCategory": // tshark takes the octet for a signed number
		case value.CanUint():
			f.octets = fmt.Sprintf("%02x", value.Uint())
		case value.Kind() == reflect.Slice && value.Type().Elem().Kind() == reflect.Uint8:
			f.octets = hex.EncodeToString(value.Bytes())
		}
		all = append(all, f)
	})
	return all
}

var pdmlField = regexp.MustCompile(`<field name="(?:camel|inap)\.([\w-]+?)(?:_element)?" .*? show="([^"]*)"(?: value="(\w*)")?`)

// Each field of each operation must be the field of that name for tshark too, with the same value.
func TestTsharkReadsEveryCAPFieldInEveryPhase(t *testing.T) {
	type sample struct {
		what   string
		fields []capField
	}
	var samples []sample
	var frames [][]byte
	random := rand.New(rand.NewPCG(1, 1))
	for _, c := range cap.Contexts() {
		for _, op := range cap.Opcodes() {
			for i := 0; i < 40 && c.Has(op) && c.Latest() == op.Context() && c.NewArgument(op) != nil; i++ {
				arg := capRandom(random, c.NewArgument(op), 1-float64(i%2)/2)
				if cause, ok := arg.(*cap.RPCause); ok {
					*cause &= 0x7f // the top bit says that another octet follows
				}
				if c.Phase() < 4 && arg != cap.Canonical(arg) && !capWithoutDifferences(cap.Canonical(arg)) {
					break
				}
				if _, err := arg.AppendBER(nil); err == nil { // a value may not fit the OCTET STRING around it
					samples, frames = append(samples, sample{fmt.Sprint(c, " ", op), capFields(arg)}), append(frames, capBegin(c, op, arg))
				}
			}
		}
	}
	c := tshark.Of(t, "tcap", frames...)
	c.CheckClean(t)
	packets := strings.Split(c.Run(t, "-T", "pdml"), "<packet>")[1:]
	names, reported := map[string]bool{}, map[string]bool{}
	for i, s := range samples {
		theirs := pdmlField.FindAllStringSubmatch(packets[i], -1)
		for _, f := range s.fields {
			at := slices.IndexFunc(theirs, func(m []string) bool {
				// Where two types have a field of one name, tshark puts a word before it.
				named := m[1] == f.name || (f.name == "duration" || f.name == "failureCause") && strings.HasSuffix(strings.ToLower(m[1]), strings.ToLower(f.name))
				return named && cmp.Or(f.number, m[2]) == m[2] && cmp.Or(f.octets, m[3]) == m[3]
			})
			if names[f.name] = true; at >= 0 {
				theirs = theirs[at+1:]
			} else if !reported[s.what+f.name] {
				reported[s.what+f.name] = true
				t.Errorf("frame %d, %s: tshark does not see %+v", i+1, s.what, f)
			}
		}
	}
	t.Logf("%d messages, %d field names", len(samples), len(names))
	if len(names) < 200 {
		t.Error("too few fields were compared")
	}
}

// capWithoutDifferences empties the fields that an earlier phase has under other names, and reports whether any are left.
func capWithoutDifferences(arg cap.Value) bool {
	switch v := arg.(type) {
	case *cap.InitialDPArg:
		v.Carrier, v.InitialDPArgExtension = nil, nil
	case *cap.ConnectArg:
		v.Carrier, v.NAOliInfo, v.ChargeNumber = nil, nil, nil
	default:
		return false
	}
	return true
}
