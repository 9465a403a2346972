package decode_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
	"github.com/mapgw/mapgw/internal/tool/decode"
	"github.com/mapgw/mapgw/internal/tool/mapfill"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

const (
	rel, spacedREL = "01000c0200028091", "01 00 0c 02 00 02 80 91"
	iam            = "010020010a00020a0804104477000900300a08041344612369001000"
	chineseREL     = "85 030201 060504 01" + rel
)

// shown returns what a paste gives: the output and the summary, or the error.
func shown(t *testing.T, text string, o decode.Options) string {
	var out strings.Builder
	s, err := decode.Run(t.Context(), strings.NewReader(text), &out, o)
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintf("%s%d messages, %d faulty, %d other lines %v", &out, s.Messages, s.Faulty, s.OtherLines, s.Doubts)
}

func TestGuessesSayWhatRemains(t *testing.T) {
	for _, c := range []struct {
		text string
		o    decode.Options
		want []string
	}{
		{"30108001078308041344770009005085010a", decode.Options{}, []string{"BER", "hex: 0x0413447700090050", "!MTP3", "it fits --as initialDP:argument\n"}},
		{iam, decode.Options{}, []string{"IAM 447700900003", "!CIC", "!note"}},
		{"0c0200028091", decode.Options{}, []string{"REL 17 user busy", "!SCCP", "!note"}},
		{"06000900", decode.Options{}, []string{"CIC 6", "ANM", "note: it may also be ISUP without a CIC, ACM: --layer sip-i"}},
		{"06000900", asJSON, []string{`"doubts":["it may also be`}},
		{"06000900", decode.Options{Format: decode.Ladders}, []string{"[message 1: it may also be"}},
		{"06000900", decode.Options{Layer: dissect.ISUPBody}, []string{"ACM", "!note"}},
		{iam + "ff", decode.Options{}, []string{"IAM", "note: it looks like ISUP without a CIC, but not every octet fits"}},
		{"deadbeefcafe", decode.Options{}, []string{"no message that can be recognized"}},
		{"deadbeefcafe", decode.Options{Layer: capture.ISUP}, []string{"CIC 3550"}},
		{chineseREL, asJSON, []string{`"variant":"china"`, "--variant ansi"}},
		{chineseREL, decode.Options{Format: decode.JSON, Variant: m3ua.Some(mtp3.ANSI)}, []string{`"variant":"ansi"`, "!doubts"}},
		{chineseREL + "\n85 030201 060504 01 0100 ea00", asJSON, []string{"!china", "2 messages"}},
		{rel + "\ndeadbeefcafe\n" + rel, decode.Options{}, []string{"3 messages, 1 faulty"}},
		{"0100" + iam[:20] + "\n" + iam[20:], decode.Options{}, []string{"IAM 447700900003", "1 messages, 0 faulty"}},
		{"a106020101020116\na106020102020104", decode.Options{Context: dissect.Assumed{MAP: true}}, []string{"1  MAP   sendRoutingInfo\n", "2  MAP   provideRoamingNumber\n"}},
		{"a30a890800010100000000f1", decode.Options{}, []string{"note: it fits --as sendRoutingInfo:result"}},
	} {
		texttest.Has(t, c.text+"\n"+shown(t, c.text, c.o), c.want...)
	}
}

func TestLogs(t *testing.T) {
	const one = "1 messages, 0 faulty"
	for text, want := range map[string][]string{
		"2026-12-24 10:00:01.5 " + rel:                                          {"10:00:01.500000", one},
		"2026-12-24T10:00:01,250+01:00 INFO rx " + spacedREL:                    {"09:00:01.250000", one},
		"10:00:01 " + spacedREL + "\n10:00:02 " + spacedREL:                     {"2 messages, 0 faulty"},
		"Dec 24 10:00:01 stp[4242]: rx from 192.0.2.1:2905 len 10 " + spacedREL: {one},
		"1798106401 " + rel:                                                                      {one},
		"1798106401.123456 > 01:00:0c:02:00:02:80:91":                                            {one},
		`{"time":"x","called":"447700900001","data":"` + rel + `"}`:                              {one},
		"\x1b[32mDLSS7\x1b[0m data:" + rel:                                                       {one},
		"imsi=001010000000001 msg=[" + spacedREL + "] done":                                      {one},
		"msg=" + rel + " len=8 peer=stp":                                                         {one},
		"tx 0x01, 0x00, 0x0c, 0x02, 0x00, 0x02, 0x80, 0x91":                                      {one},
		"starting\nrx " + rel + "\nlink 1000\n\nstopped at cic 0900":                             {one + ", 3 other lines"},
		"10:00:01 rx 8 octets:\n  01 00 0c 02\n  00 02 80 91\nbye":                               {one + ", 1 other lines"},
		"10:00:01 rx 01 00 0c 02\n 00 02 80 91":                                                  {one},
		"10:00:01 rx, length 8\n0000  " + spacedREL + "   ........\n":                            {one},
		"10:00:01 rx\n0000  85 02 40 00 10 01 00 0c 02 04 02 80 91 27 01 01  ..@.\n0010  00   .": {one},
		"rx " + rel + "\nrx de ad be ef ca fe 01 00 10 00":                                       {"line 2: ", "2 messages, 1 faulty", "!RLC"},
	} {
		texttest.Has(t, text+"\n"+shown(t, text, decode.Options{}), append(want, "CIC 1 ", "REL 17")...)
	}
	texttest.Has(t, shown(t, "10:00:01 call 447700900001 has cic 1000", decode.Options{}), "nor hexadecimal text")
}

func TestAs(t *testing.T) {
	const v2Result = "3013040800010100000000f1040791447700095000"
	for _, c := range []struct {
		as, octets string
		want       []string
	}{
		{"sri", "a30a890800010100000000f1", []string{"sendRoutingInfo result\n", "imsi: 001010000000001", "!note"}},
		{"SendRoutingInfoRes", v2Result, []string{"of versions 1 and 2", "roamingNumber: 447700900500"}},
		{"sri:arg", "a30a890800010100000000f1", []string{"it is no sendRoutingInfo argument", "1 faulty", "hex: 0x00010100000000f1"}},
		{"ussd-arg", "300b04010f0406aa510c061b01", []string{`("*#100#")`}},
		{"absentsubscriber", "3003800100", []string{"absentSubscriberReason: imsiDetach"}},
		{"sri:error", "3003800100", []string{"error", "absentSubscriberReason: imsiDetach"}},
		{"sri", "3003800100", []string{"argument", "it may also be an error"}},
		{"InitialDPArg", "30108001078308041344770009005085010a", []string{"initialDP argument\n", "callingPartyNumber: 447700900005", "0x0a (ordinary subscriber)"}},
		{"CalledPartyNumber", "8203831001", []string{"nature: 3 (national)", "digits: 1\n"}},
		{"TimeDurationCharging", "a00480020384", []string{"900 (90 s)"}},
		{"AChBillingChargingCharacteristics", "8006a00480020384", []string{"900 (90 s)"}},
		{"checkIMEI", "0a0101", []string{"blackListed"}},
		{"sri", "3000", []string{"error\n", "it may also be the", ":error"}},
		{"LocationInformation", "a00e020100a309800700f11000040001", []string{"ageOfLocationInformation: 0", "001-01-4-1"}},
		{"LocationInformation", "a309800700f11000040001", []string{"001-01-4-1"}},
		{"Ext-BasicServiceCode", "830110", []string{"ext-Teleservice: 0x10 (allSpeech"}},
		{"IMSI", "00010100000000f1", []string{"value: 001010000000001"}},
		{"ISDN-AddressString", "800791447700090010", []string{"value: 447700900001"}},
		{"APN", "03696d73", []string{"(ims)"}},
		{"LAIFixedLength", "00f110", []string{"it is no LAIFixedLength", "1 faulty"}},
	} {
		as, err := decode.ParseAs(c.as, dissect.Assumed{})
		if err != nil {
			t.Fatal(err)
		}
		texttest.Has(t, c.as+"\n"+shown(t, c.octets, decode.Options{As: as}), c.want...)
	}
	if _, err := decode.ParseAs("sri:question", dissect.Assumed{}); err == nil {
		t.Error("a part that operations lack is accepted")
	}
}

// Every type that a parameter holds can be found in its encoding, and so can be named.
func TestEveryInnerTypeIsLocated(t *testing.T) {
	seen := map[reflect.Type]bool{}
	for _, p := range append(mapfill.Parameters(), mapfill.CAPParameters(4)...) {
		for {
			path, inner := mapfill.PathTo(p.New(), func(t reflect.Type) bool { return !seen[t] && t.PkgPath() != "" })
			if inner == nil {
				break
			}
			seen[inner] = true
			_, field := mapfill.Locate(p.New, path)
			if field == nil && (inner.Kind() == reflect.Int32 || inner.Kind() == reflect.Struct && inner.NumField() == 1) {
				continue // an enumeration of one value, or an empty SEQUENCE, has nothing to vary
			}
			// A template has a SEQUENCE's mandatory fields, and one item of a list at least.
			mandatory, structured := 0, inner.Kind() == reflect.Slice && inner.Elem() != reflect.TypeFor[byte]()
			for i := 0; inner.Kind() == reflect.Struct && !mapfill.IsChoice(inner) && i < inner.NumField(); i++ {
				if name := inner.Field(i).Tag.Get("json"); name != "" {
					if structured = true; !strings.HasSuffix(name, "omitzero") {
						mandatory++
					}
				}
			}
			if field == nil || structured && (!field.Constructed || inner.Kind() == reflect.Struct && len(field.Children) != mandatory) {
				t.Errorf("%v is not found in the %v", inner, p)
			}
		}
	}
}

func FuzzPasted(f *testing.F) {
	for _, text := range []string{"2026-12-24 10:00:01.5 rx len 8 " + spacedREL, "rx:\n0000  " + spacedREL + "  ..\n0010 00", iam, "a00e020100a309800700f11000040001"} {
		f.Add(text)
	}
	location, _ := decode.ParseAs("LocationInformation", dissect.Assumed{})
	f.Fuzz(func(t *testing.T, text string) {
		for _, o := range []decode.Options{{}, {As: location}, {Format: decode.Stats}} {
			if got := strings.ReplaceAll(shown(t, text, o), "\n", ""); dissect.Printable(got) != got {
				t.Fatalf("%q", got)
			}
		}
	})
}

func TestADumpWithAMissingLineIsRefused(t *testing.T) {
	const first = "0000  01 00 0c 02\n"
	texttest.Has(t, shown(t, first+"0004  00 02 80 91", decode.Options{}), "REL 17")
	texttest.Has(t, shown(t, first+"0008  00 02 80 91", decode.Options{}), "line 2 has offset 0008, but 0x4 octets come before it")
}
