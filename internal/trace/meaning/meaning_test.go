package meaning_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
	"github.com/mapgw/mapgw/internal/tool/mapfill"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/internal/trace/meaning"
	gsmmap "github.com/mapgw/mapgw/map"
)

func annotated(t testing.TB, v any, op gsmmap.Opcode) jsontree.Node {
	text, err := json.Marshal(v)
	tree, _ := jsontree.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	meaning.Annotate(&tree, v, op)
	return tree
}

func read(v any, text string) error {
	plain, err := meaning.Plain(v, []byte(text))
	if err != nil {
		return err
	}
	return json.Unmarshal(plain, v)
}

// Each note is shown for its octets, and gives them back as input, as the other forms do.
func TestForms(t *testing.T) {
	for _, c := range []struct {
		v            any
		octets, note string
		others       []string
	}{
		{new(gsmmap.ExtTeleserviceCode), "10", "allSpeechTransmissionServices", []string{"ALLSPEECHTRANSMISSIONSERVICES"}},
		{new(gsmmap.ExtBearerServiceCode), "16", "dataCDA-9600bps", nil},
		{new(gsmmap.SSStatus), "07", "provisioned, registered, active", []string{"Active,provisioned, registered"}},
		{new(gsmmap.ExtSSStatus), "0d", "provisioned, active, quiescent", nil},
		{new(gsmmap.ForwardingOptions), "64", "busy, present redirecting number, notify calling party", nil},
		{new(gsmmap.ExtForwOptions), "8c", "unconditional, notify forwarding party", []string{"deflection, notify forwarding party"}},
		{new(gsmmap.Category), "0a", "ordinary subscriber", nil},
		{new(gsmmap.CauseValue), "11", "user busy", nil},
		{new(gsmmap.CellGlobalIDOrServiceAreaIDFixedLength), "00f11000040001", "MCC-MNC-LAC-CI 001-01-4-1", []string{"001-01-4-1"}},
		{new(gsmmap.LAIFixedLength), "136254fffe", "MCC-MNC-LAC 312-456-65534", nil},
		{new(gsmmap.RAIdentity), "00f110010203", "MCC-MNC-LAC-RAC 001-01-258-3", nil},
		{new(gsmmap.EUTRANCGI), "00f11001020304", "MCC-MNC-ECI 001-01-16909060", nil},
		{new(gsmmap.NRCGI), "00f1100000000120", "MCC-MNC-NCI 001-01-18", nil},
		{new(gsmmap.GeographicalInformation), "10c00000c0000019", "latitude -45.00000, longitude -90.00000, within 98 m", []string{"-45, -90, within 100 m"}},
		{new(gsmmap.GeodeticInformation), "03814000002000000000", "latitude 45.00000, longitude 45.00000, within 0 m", []string{"45,45"}},
		{new(gsmmap.APN), "03696d730465782d31", "ims.ex-1", nil},
		{new(gsmmap.GSNAddress), "04c0000201", "192.0.2.1", nil},
		{new(gsmmap.GSNAddress), "5020010db8000000000000000000000001", "2001:db8::1", nil},
		{new(gsmmap.PDPAddress), "c0000201", "192.0.2.1", nil},
		{new(gsmmap.PDPType), "f157", "IPv6", nil},
		{new(gsmmap.DiameterIdentity), "611b", `"a\x1b"`, nil},
		{new(gsmmap.LocationNumber), "0413447700090010", "447700900001, nature international, plan E.164, presentation allowed, screening network provided", []string{"+44 7700 900001"}},
		{new(gsmmap.LocationNumber), "83952103", "123, nature national, plan E.164, innNotAllowed, presentation restricted, screening verified and passed", nil},
	} {
		shown := fmt.Sprintf("0x%s (%s)", c.octets, c.note)
		for _, input := range append(c.others, c.octets, c.note, shown, "0x"+c.octets) {
			quoted, _ := json.Marshal(input)
			if err := read(c.v, string(quoted)); err != nil {
				t.Errorf("%T: %v", c.v, err)
			} else if tree := annotated(t, c.v, 0); tree.Shown() != shown {
				t.Errorf("%T: %s shows as %s, want %s", c.v, input, tree.Shown(), shown)
			}
		}
	}
}

const toCentre, toHandset = `"sm-RP-DA":{"serviceCentreAddressDA":"1"},"sm-RP-OA":{"msisdn":"2"}`, `"sm-RP-DA":{"imsi":"001010"},"sm-RP-OA":{"serviceCentreAddressOA":"1"}`

func TestFieldsInTheirPlaces(t *testing.T) {
	const ussd, mo, mt, sri = gsmmap.OpProcessUnstructuredSSRequest, gsmmap.OpMOForwardSM, gsmmap.OpMTForwardSM, gsmmap.OpSendRoutingInfo
	for _, c := range []struct {
		op          gsmmap.Opcode
		input, want string
	}{
		{ussd, `{"ussd-String":"*#100#"}`, "ussd-DataCodingScheme: 0x0f (7-bit)\nussd-String: 0xaa510c061b01 (\"*#100#\")"},
		{ussd, `{"ussd-String":"я\u001b[2J\u202e"}`, `0x48 (UCS-2)` + "\n" + `ussd-String: 0x044f001b005b0032004a202e ("я\x1b[2J\u202e")`},
		{ussd, `{"ussd-String":"1","ussd-DataCodingScheme":"0x48"}`, `0x0031 ("1")`},
		{ussd, `{"ussd-String":{"text":"12"}}`, `0x3119 ("12")`},
		{ussd, `{"ussd-String":"12","ussd-DataCodingScheme":"44"}`, `0x12 (not text: it is 8-bit data)`},
		{ussd, `{"ussd-String":"123"}`, `ussd-String: "123" is not pairs of hexadecimal digits; as text it is {"text": "123"}`},
		{ussd, `{"ussd-String":"я","ussd-DataCodingScheme":"0f"}`, "the coding scheme 0f cannot carry this text"},
		{mo, `{` + toCentre + `,"sm-RP-UI":{"to":"447700900002","text":"hi"}}`, `(SUBMIT to +447700900002, 7-bit: "hi")`},
		{mo, `{` + toCentre + `,"sm-RP-UI":"31000281210011aa02e834"}`, `(SUBMIT to 12, report requested, valid for 96h, class 1, 7-bit: "hi")`},
		{mo, `{` + toHandset + `,"sm-RP-UI":{"from":"My <b>","text":"я"}}`, `(DELIVER from "My <b>" at 20`},
		{mt, `{` + toHandset + `,"sm-RP-UI":"4402912100006221422103544909050003090201d069"}`, `(DELIVER from +12 at 2026-12-24 12:30:45 -03:30, part 1 of 2 with reference 9, 7-bit: "hi")`},
		{mt, `{` + toHandset + `,"sm-RP-UI":"0607029121622142210354006221422103640046"}`, "(STATUS-REPORT of message 7 to +12: failed: expired at 2026-12-24 12:30:46 +00:00)"},
		{mt, `{` + toHandset + `,"sm-RP-UI":"04"}`, "0x04 (TP-OA is cut short"},
		{mo, `{"sm-RP-DA":{"noSM-RP-DA":true},"sm-RP-OA":{"noSM-RP-OA":true},"sm-RP-UI":{"to":"1","text":"hi"}}`, "(SUBMIT to +1"},
		{mt, `{"sm-RP-UI":{"text":"hi"}}`, "sm-RP-UI: a short message is"},
		{gsmmap.OpResumeCallHandling, `{"forwardingData":{"forwardingOptions":"0c"},"callReferenceNumber":"1234"}`, "callReferenceNumber: 0x1234\nforwardingData:\n  forwardingOptions: 0x0c (deflection)"},
		{gsmmap.OpRegisterSS, `{"ss-Code":"CFNRY","basicService":{"teleservice":"Telephony"}}`, "ss-Code: cfnry (call forwarding on no reply)\nbasicService:\n  teleservice: telephony"},
		{sri, `{"interrogationType":"FORWARDING","msisdn":{"digits":"1","nature":"National"},"camelInfo":{"supportedCamelPhases":{"bits":["PHASE2"]}}}`, "[phase2]"},
		{sri, `{"interrogationType":"sideways"}`, "is not one of: basicCall, forwarding"},
		{sri, `{"basicServiceGroup":{"ext-Teleservice":"telegraphy"}}`, `basicServiceGroup.ext-Teleservice: "telegraphy" is neither hexadecimal nor a form like "telephony"`},
		{sri, `{"networkSignalInfo":{"protocolId":"ets-300102-1","signalInfo":"04038090a37d029181"}}`,
			"(bearer capability: capability speech, mode circuit, rate 64 kbit/s, layer1 G.711 A-law; high layer: teleservice telephony)"},
		{sri, `{"networkSignalInfo":{"protocolId":"gsm-0408","signalInfo":"0403600481"}}`, "(bearer capability: speech, FR v3, HR v1)"},
		{sri, `{"networkSignalInfo":{"protocolId":"gsm-0408","signalInfo":"0407a2b88121156380"}}`, "(bearer capability: 3.1 kHz audio, asynchronous, user rate 9.6 kbit/s)"},
		{sri, `{"networkSignalInfo":{"protocolId":"gsm-0806","signalInfo":"0401a0"}}`, "0x0401a0\n"},
		{gsmmap.OpSubscriberLocationReport, `{"locationEstimate":"904000002000008064190a000000"}`, "longitude 45.00000, depth 100 m, within 98 by 16 m)"},
	} {
		v := gsmmap.Context(0).NewArgument(c.op)
		if err := read(v, c.input); err != nil {
			texttest.Has(t, err.Error(), c.want)
			continue
		}
		tree := annotated(t, v, c.op)
		texttest.Has(t, string(tree.AppendTree(nil, "")), c.want)
	}
}

// check fails on a note that a terminal might act on, and on JSON that loses its meaning as input.
func check(t *testing.T, p mapfill.Parameter, v gsmmap.Value) {
	tree := annotated(t, v, gsmmap.Opcode(p.Code))
	for path, leaf := range tree.Annotated() {
		if dissect.Printable(leaf.Note) != leaf.Note {
			t.Errorf("%v: %s is %q", p, path, leaf.Note)
		}
	}
	text, again := gsmmap.AppendJSON(nil, v), p.New()
	if json.Unmarshal(text, p.New()) == nil {
		if err := read(again, string(text)); err != nil || string(gsmmap.AppendJSON(nil, again)) != string(text) {
			t.Errorf("%v: %s reads as %s, %v", p, text, gsmmap.AppendJSON(nil, again), err)
		}
	}
}

func parameters() []mapfill.Parameter {
	return append(mapfill.Parameters(), mapfill.CAPParameters(4)...)
}

func TestEveryParameter(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, p := range parameters() {
		for range 3 {
			check(t, p, mapfill.Random(random, p.New(), 0.5))
		}
	}
}

func FuzzNotes(f *testing.F) {
	all, random := parameters(), rand.New(rand.NewPCG(1, 1))
	for i, p := range all {
		if strings.Contains(p.Name(), "Subscriber") || strings.Contains(p.Name(), "S") && !p.Old && p.Part == mapfill.Argument {
			v := mapfill.Random(random, p.New(), 0.3)
			b, _ := v.AppendBER(nil)
			f.Add(uint16(i), b)
			f.Add(uint16(i), gsmmap.AppendJSON(nil, v))
		}
	}
	f.Fuzz(func(t *testing.T, i uint16, b []byte) {
		p := all[int(i)%len(all)]
		if v := p.New(); v.UnmarshalBER(b) == nil || read(v, string(b)) == nil {
			check(t, p, v)
		}
	})
}
