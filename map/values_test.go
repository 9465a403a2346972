package gsmmap_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/tool/mapfill"
	gsmmap "github.com/mapgw/mapgw/map"
)

func TestTheStandardIsComplete(t *testing.T) {
	equal(t, "operations", len(gsmmap.Opcodes()), 70)
	for _, op := range gsmmap.Opcodes() {
		named, _ := gsmmap.OpcodeNamed(op.String())
		if c := op.Context(); named != op || c == 0 || !c.Has(op) {
			t.Errorf("%v is named %v, and has context %v", op, named, c)
		}
	}
	for _, c := range gsmmap.Contexts() {
		if named, _ := gsmmap.ContextNamed(c.Name()); named != c || c.Latest() != c {
			t.Errorf("%v is named %v, and its latest is %v", c, named, c.Latest())
		}
	}
}

func TestRandomValuesSurviveBERAndJSON(t *testing.T) {
	for i, p := range mapfill.Parameters() {
		random := rand.New(rand.NewPCG(2, uint64(i)))
		reused := p.New()
		for _, optional := range []float64{1, 0, 0.5, 0.2, 0.8, 0.5} {
			v := mapfill.Random(random, p.New(), optional)
			b, err := v.AppendBER(nil)
			if err != nil {
				t.Fatalf("%v: %v", p, err)
			}
			fresh, fromText := p.New(), p.New()
			if err := errors.Join(fresh.UnmarshalBER(b), reused.UnmarshalBER(b), json.Unmarshal([]byte(toJSON(v)), fromText)); err != nil {
				t.Fatalf("%v: %v", p, err)
			}
			if !cmp.Equal(v, fresh) {
				t.Fatalf("%v changed in BER:\n%s", p, cmp.Diff(v, fresh))
			}
			equal(t, fmt.Sprint(p, " in a reused value"), toJSON(reused), toJSON(fresh))
			equal(t, fmt.Sprint(p, " through JSON"), fmt.Sprintf("%x", encode(fromText)), fmt.Sprintf("%x", b))
		}
	}
}

func TestTemplatesAreValid(t *testing.T) {
	for _, p := range mapfill.Parameters() {
		for _, all := range []bool{false, true} {
			if _, err := mapfill.Template(p.New(), all).AppendBER(nil); err != nil {
				t.Errorf("%v: %v", p, err)
			}
		}
	}
}

func TestFaultsNameTheField(t *testing.T) {
	for octets, want := range map[string]string{
		"3009 80" + msisdnOctets:                                       "interrogationType: mandatory field is missing (at offset 11)",
		"300c 800a 91447700090010203040":                               "msisdn: size is 10, must be 1 to 9 (at offset 2)",
		"300c 80" + msisdnOctets + "820106":                            "numberOfForwarding: value is 6, must be 1 to 5 (at offset 11)",
		"3010 80" + msisdnOctets + "a105 0403 010203":                  "cug-CheckInfo.cug-Interlock: size is 3, must be 4 (at offset 13)",
		"3018 80" + msisdnOctets + "830100 86" + nodeOctets + "820101": "element [2] is out of order (at offset 23)",
		"3015 80" + msisdnOctets + "830100 86" + nodeOctets + "00":     "octets follow the value (at offset 23)",
		"3016 80" + msisdnOctets:                                       "element is cut off (at offset 0)",
		"a300":                                                         "unexpected element [3] (at offset 0)",
	} {
		equal(t, octets, fmt.Sprint(new(gsmmap.SendRoutingInfoArg).UnmarshalBER(unhex(octets))), want)
	}
	for want, v := range map[string]gsmmap.Value{
		"msisdn: size is 0, must be 1 to 9":                         &gsmmap.SendRoutingInfoArg{},
		"identity: 0 alternatives are set, must be one":             &gsmmap.CancelLocationArg{},
		"teleserviceList[1]: size is 6, must be 1 to 5":             &gsmmap.InsertSubscriberDataArg{TeleserviceList: gsmmap.TeleserviceList{{1}, make([]byte, 6)}},
		"teleserviceList: size is 21, must be 1 to 20":              &gsmmap.InsertSubscriberDataArg{TeleserviceList: make(gsmmap.TeleserviceList, 21)},
		"roamingNotAllowedCause: value 1 is not in the enumeration": &gsmmap.RoamingNotAllowedParam{RoamingNotAllowedCause: 1},
	} {
		b, err := v.AppendBER([]byte("kept"))
		equal(t, "error", fmt.Sprint(err), want)
		equal(t, "buffer", string(b), "kept")
	}
}

func TestALaterReleasesFieldsSurvive(t *testing.T) {
	// The fields of COMPONENTS OF, an extension, and [300] inside and outside a nested value.
	b := unhex("3026 80" + imsiOctets + "82010a a70d a30b 040112 840105 9f822c01aa 9500 bf822c 04 0402bbcc")
	b[1] = byte(len(b) - 2)
	var arg gsmmap.InsertSubscriberDataArg
	if err := arg.UnmarshalBER(b); err != nil {
		t.Fatal(err)
	}
	equal(t, "value", toJSON(arg), `{`+imsiField+`,"category":"0a","provisionedSS":[{"ss-Data":{"ss-Code":"clir","ss-Status":"05",`+
		`"_unknown":"9f822c01aa"}}],"lmu-Indicator":true,"_unknown":"bf822c040402bbcc"}`)
	equal(t, "octets", string(encode(&arg)), string(b))
}

// indefinite writes the elements in b again, with no length on a constructed one.
func indefinite(b []byte) (out []byte) {
	for d := asn1.NewDecoder(b); d.Tag() != asn1.TagEnd; d.Next("") {
		if d.Constructed() {
			out = append(append(append(out, d.Raw()[0], 0x80), indefinite(d.Contents())...), 0, 0)
		} else {
			out = append(out, d.Raw()...)
		}
	}
	return out
}

func TestIndefiniteLengthsAtEveryDepth(t *testing.T) {
	for _, sample := range samples {
		v := sample.new()
		if err := v.UnmarshalBER(indefinite(sample.octets)); err != nil {
			t.Fatal(err)
		}
		equal(t, sample.name, string(encode(v)), string(sample.octets))
	}
}

func TestLengthsAround128And256(t *testing.T) {
	for n := 100; n <= 300; n++ {
		// The long string is five deep, so each enclosing length crosses both limits too.
		e := asn1.NewEncoder(nil)
		e.Octets(asn1.TagOctetString, make([]byte, n), 0, n)
		v := &gsmmap.SendRoutingInfoRes{CUGCheckInfo: &gsmmap.CUGCheckInfo{CUGInterlock: make([]byte, 4), ExtensionContainer: &gsmmap.ExtensionContainer{
			PrivateExtensionList: gsmmap.PrivateExtensionList{{ExtID: asn1.OID{0x88, 0x37}, ExtType: must(e.Finish())}},
		}}}
		b, got := encode(v), &gsmmap.SendRoutingInfoRes{}
		if err := got.UnmarshalBER(b); err != nil || !cmp.Equal(v, got) || !isDER(b) {
			t.Fatalf("%d octets: %v, %x", n, err, b)
		}
	}
}

func TestNoAllocation(t *testing.T) {
	for _, sample := range samples {
		v, buffer := sample.new(), make([]byte, 0, 512)
		var err error
		equal(t, "decoding "+sample.name, testing.AllocsPerRun(10, func() { err = v.UnmarshalBER(sample.octets) }), 0)
		equal(t, "encoding "+sample.name, testing.AllocsPerRun(10, func() { buffer, _ = v.AppendBER(buffer[:0]) }), 0)
		if err != nil || !bytes.Equal(buffer, sample.octets) {
			t.Errorf("%s: %v, %x", sample.name, err, buffer)
		}
	}
}

// FuzzValues checks that what decodes also encodes, and stays the same through BER and JSON.
func FuzzValues(f *testing.F) {
	parameters := mapfill.Parameters()
	for i, p := range parameters {
		f.Add(uint16(i), []byte(encode(mapfill.Random(rand.New(rand.NewPCG(3, uint64(i))), p.New(), 0.3))))
	}
	f.Fuzz(func(t *testing.T, which uint16, b []byte) {
		p := parameters[int(which)%len(parameters)]
		v, again, fromText := p.New(), p.New(), p.New()
		if v.UnmarshalBER(b) != nil {
			return
		}
		canonical, err := v.AppendBER(nil)
		if err = errors.Join(err, again.UnmarshalBER(canonical), json.Unmarshal([]byte(toJSON(v)), fromText)); err != nil {
			t.Fatalf("%v: %v", p, err)
		}
		equal(t, p.String()+" through BER", string(encode(again)), string(canonical))
		equal(t, p.String()+" through JSON", toJSON(fromText), toJSON(v))
	})
}
