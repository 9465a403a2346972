package dissect_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

var unhex = capturetest.Hex

// records dissects a file.
func records(t *testing.T, file []byte) (all []*dissect.Record) {
	t.Helper()
	d := dissect.New(func(r *dissect.Record) { all = append(all, r) })
	reader, err := capture.NewReader(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	for m, err := reader.Next(); err == nil; m, err = reader.Next() {
		d.Message(m)
	}
	d.Flush()
	return all
}

// each returns what describe says of each record.
func each(all []*dissect.Record, describe func(*dissect.Record) any) string {
	var parts []string
	for _, r := range all {
		parts = append(parts, fmt.Sprint(describe(r)))
	}
	return strings.Join(parts, "; ")
}

func label(r *dissect.Record) any { return r.Label() }

// shown is a record's top layer, its label, whether it tells of a failure, and its JSON.
func shown(r *dissect.Record) string {
	return fmt.Sprintf("%s: %s; failure %v; %s", r.Top(), r.Label(), r.Failure(), r.AppendJSON(nil))
}

const (
	iamBody   = "01 00 2001 0a 00 020a 08 0410447700090030 0a08 0413446123690010 00"
	ansiIAM   = "01 00 2001 0a 03060d 038090a2 0703100255050130 c403 025255 c503 222088 ea01 3e eb07 03100255050110 c704 20426f1b 00"
	ansiLabel = "85 030201 060504 1f "
	udt       = "09 00 030507 024206 024208 "
	ussd      = "a113 020101 02013b 300b 04010f 0406aa510c061b01"
	imsiIE    = " 0108 00010100000000f1 "
)

var messages = []struct {
	protocol capture.Protocol
	octets   string
	want     []string
}{
	{capture.MTP3, "85 02400010 0100 0c0200028091", []string{"ISUP: REL 17 user busy; failure true", `"opc":1,"dpc":2,"si":5,"ni":2,"sls":1,"variant":"itu"`, `"cic":1,`}},
	{capture.MTP3, "85 02400010 0100 0c0200028090", []string{"REL 16 normal call clearing; failure false"}},
	{capture.MTP3, "85 02400010 0100 0c020002809f", []string{"failure false"}},
	{capture.MTP3, "85 02400010 01f0 2c0400", []string{"CPG forwarded on busy", `"cic":1,`}},
	{capture.MTP3, "85 02400010 0100 0c020005", []string{"REL [bad ISUP]; failure true", "offset 5"}},
	{capture.MTP3, "b5 0200 0100 f3 0110 1000", []string{`"opc":1,"dpc":2,"si":5,"ni":2,"sls":3,"priority":3,"variant":"japan"`, `"cic":4097`}},
	{capture.MTP3, "85 030201 060504 1f 0100 1000", []string{`"sls":15,"variant":"china"`}},
	{capture.MTP3, "85 024000", []string{"mtp3: at offset 4"}},
	{capture.MTP3, "80 02400010 14 0300", []string{"MTP3: TFP"}},
	{capture.MTP3, "81 02400010 11 20 abcd", []string{"SLTM"}},
	{capture.MTP3, "84 02400010 0102", []string{`"undecoded":"TUP"`}},
	{capture.MTP2, "0102 06 80 02400010 17 ffff", []string{"TRA", `"payload":"17"`}},
	{capture.MTP2, "0102 09 80 02400010 17", []string{"the length indicator says 9 octets, but there are 6"}},
	{capture.M2PA, "01000b02 00000014 00000000 00000000 00000004", []string{"link status ready"}},
	{capture.M2PA, "01000b01 00000010 00000000 00000000", []string{"acknowledgement"}},
	{capture.M2UA, "01000601 00000018 0301000e 00 85 02400010 01001000 0000", []string{"RLC", `"opc":1,`}},
	{capture.M2UA, "01000601 00000008", []string{"DATA has no whole Protocol Data"}},
	{capture.M3UA, "01000201 00000018 0012000c 00000003 00000004 00040004", []string{"DUNA PC 3 and 1 more"}},

	{capture.SCCP, "09 00 030507 024201 024201 05 0306030000", []string{"SCMG: SST PC 3 SSN 6"}},
	{capture.SCCP, "09 00 030507 024201 024201 05 4406030000", []string{"!SCMG", "no management message"}},
	{capture.SCCP, "09 00 030507 024201 024201 08 0306030000000000", []string{"!SCMG", "no management message"}},
	{capture.SCCP, "0a 01 030507 024206 024208 08 620648040000000a", []string{"returned (", "): TCAP begin; failure true"}},
	{capture.SCCP, "06 010203 00 01 03 000121", []string{"DT1 BSSAP"}},
	{capture.SCCP, "09 80 03080d 05c306060000 054308090000 08 e206c70400000048", []string{`"calling":{"pointCode":9,"ssn":8,`, "!error"}},

	{capture.TCAP, "6709 490400000001 4a0101", []string{"abort unrecognizedTransactionID; failure true"}},
	{capture.TCAP, "e213 c70400000048 e80b e909 cf0101 d102090f f200", []string{"TCAP: locationRequest; failure false", `"otid":"00000048"`, `"opcode":2319,"family":9,"specifier":15`}},
	{capture.TCAP, "e518 c7080000000100000002 e80c ed0a cf020701 d0028301 f200", []string{"provideInstructions 1;", `"otid":"00000001","dtid":"00000002"`, `"invokeID":7,"linkedID":1,"codeClass":"national"`}},
	{capture.TCAP, "e412 c70400000048 e80a eb08 cf0101 d40181 f200", []string{"error private 129; failure true", `"dtid":"00000048"`}},
	{capture.TCAP, "e413 c70400000048 e80b ec09 cf0101 d5020202 f000", []string{"reject invoke unrecognisedOperation; failure true"}},
	{capture.TCAP, "f609 c70400000048 d70104", []string{"abort unassignedRespondingTransactionID; failure true"}},
	{capture.TCAP, "e506 c70400000048", []string{"[bad TCAP]", "cannot have 4 octets"}},

	{capture.MTP3, ansiLabel + "0120" + ansiIAM, []string{"IAM 2055501003", `"opc":263430,"dpc":66051`, `"cic":8193,`, `"userServiceInformation":{`, "!transmissionMedium",
		`"jurisdiction":{"digits":"202555"}`, `"carrierIdentification":{"digits":"0288"}`, `"originatingLineInformation":62`,
		`"chargeNumber":{"natureCode":3,"plan":1,"digits":"2055501001"}`, `"genericName":{"nameType":1,"presentation":0,"text":"Bo\\x1b"}`, `{"code":234,"hex":"3e"}`}},
	{capture.MTP3, ansiLabel + "0100 ea 04", []string{"ISUP: CRM;", `"natureOfConnection":{"satellites":0,"continuity":1`}},
	{capture.MTP3, ansiLabel + "0100 ed 01 e7022143 00", []string{"EXM", `"outgoingTrunkGroupNumber":{"digits":"1234"}`}},
	{capture.BICC, "78563412" + iamBody, []string{"BICC: IAM 447700900003", `"bicc":{"type":"IAM","cic":305419896,"nature`}},
	{capture.BICC, "01000000 0c020005", []string{"bicc: ", "offset 7"}},
	{dissect.ISUPBody, iamBody, []string{"IAM 447700900003", `"isup":{"type":"IAM","nature`, "!cic"}},
	{dissect.ISUPBody, "0c020005", []string{"offset 3"}},
	{capture.SIP, fmt.Sprintf("%x", capturetest.SIP("SIP/2.0 486 Busy", "a\u202eb", "itu-t92+", unhex("0c0200028091"))), []string{"REL 17", `"sip":{"type":"486","callID":"a\\u202eb"}`, "!cic"}},
	{capture.SIP, fmt.Sprintf("%x", capturetest.SIP("INFO sip:a@b SIP/2.0", "a", "ansi92", unhex("09 01 ea013e 00"))), []string{`"originatingLineInformation":62`}},
	{capture.SIP, fmt.Sprintf("%x", "BYE sip:a@b SIP/2.0\r\nc: text/plain\r\n\r\n"), []string{"no whole part"}},

	{dissect.Components, ussd, []string{"MAP: USSD;", `"tcap":{"dialogue":1,`, `"ussd-String":"aa510c061b01"`}},
	{dissect.Components, "6c08 a306 020101 020101", []string{"error 1; failure true"}},
	{dissect.Components, "6b1a 2818 060700118605010101 a00d 600b a109 060704000001000503", []string{`"context":"locationInfoRetrievalContext-v3"`}},
	{dissect.Components, "a106 020101 040116", []string{"[bad TCAP]", "offset 5"}},
	{dissect.BER, "3003 800107", []string{`"ber":[{"tag":"[UNIVERSAL 16]","elements":[{"tag":"[0]","hex":"07"}]}]`}},
	{dissect.BER, "3004 800107", []string{"ber: ", "offset 0"}},

	{capture.GSUP, "04" + imsiIE + "280102", []string{"GSUP: UpdateLocation 001010000000001; failure false"}},
	{capture.GSUP, "20" + imsiIE + "300400000007 310101 3515" + ussd, []string{"GSUP: USSD;", `"session":7,"sessionState":"begin","components":[{`, "aa510c061b01"}},
	{capture.GSUP, "24" + imsiIE + "400105 41080391447700099011 430101", []string{"MO-FSM 001010000000001", `"sm-RP-MR":5,"sm-RP-DA":{"serviceCentre":"447700900911"},"sm-RP-UI":"01"`}},
	{capture.GSUP, "29" + imsiIE + "400105 440116", []string{"MT-FSM error RP cause 22; failure true"}},
}

func TestMessages(t *testing.T) {
	for _, c := range messages {
		var got string
		dissect.New(func(r *dissect.Record) { got = shown(r) }).Message(capture.Message{Protocol: c.protocol, Octets: unhex(c.octets)})
		texttest.Has(t, got, c.want...)
	}
}

// A signal unit of 63 octets or more does not say its length, so only a check sequence that is right is taken off.
func TestALongSignalUnitLosesItsCheckSequence(t *testing.T) {
	unit := append(unhex("0102 3f 84 02400010"), make([]byte, 60)...)
	for check, want := range map[string]int{"33ea": 60, "0000": 62} {
		dissect.New(func(r *dissect.Record) {
			if len(r.Payload) != want {
				t.Errorf("with %s there are %d octets, want %d", check, len(r.Payload), want)
			}
		}).Message(capture.Message{Protocol: capture.MTP2, Octets: slices.Concat(unit, unhex(check))})
	}
}

func TestTheLinkTellsAVariantThatAMessageDoesNot(t *testing.T) {
	var variants []mtp3.Variant
	d := dissect.New(func(r *dissect.Record) { variants = append(variants, r.Variant) })
	const rel = "85 030201 060504 01 0100 0c0200028091"
	for _, octets := range []string{rel, ansiLabel + "0100" + ansiIAM, rel} {
		d.Message(capture.Message{Protocol: capture.MTP3, Octets: unhex(octets)})
	}
	if !slices.Equal(variants, []mtp3.Variant{mtp3.China, mtp3.ANSI, mtp3.ANSI}) {
		t.Error(variants)
	}
}

func TestPrintable(t *testing.T) {
	if got := dissect.Printable("é\x1b[2J\u202e\x7f"); got != `é\x1b[2J\u202e\x7f` {
		t.Error(got)
	}
}

var protocols = []capture.Protocol{capture.M3UA, capture.M2UA, capture.M2PA, capture.SUA, capture.MTP2, capture.MTP3, capture.SCCP, capture.TCAP,
	capture.ISUP, capture.BICC, capture.SIP, capture.GSUP, dissect.ISUPBody, dissect.Components, dissect.BER}

func FuzzMessage(f *testing.F) {
	for _, c := range messages {
		f.Add(uint8(slices.Index(protocols, c.protocol)), unhex(c.octets))
	}
	s := &capturetest.Script{TB: f}
	s.Call(1)
	var m sccp.Message
	_ = m.Parse(s.Messages[1].Data, mtp3.ITU)
	f.Add(uint8(slices.Index(protocols, capture.SUA)), capturetest.SUA(m))
	f.Fuzz(func(t *testing.T, protocol uint8, b []byte) {
		d := dissect.New(func(r *dissect.Record) {
			if text := shown(r); !json.Valid(r.AppendJSON(nil)) || dissect.Printable(r.Label()) != r.Label() {
				t.Fatal(text)
			}
		})
		d.Message(capture.Message{Protocol: protocols[int(protocol)%len(protocols)], Octets: b})
		d.Flush()
		for _, r := range dissect.Readings(b) {
			d.Pasted(capture.Message{Protocol: r.Protocol, Octets: b}, r.Variant, nil)
		}
	})
}
