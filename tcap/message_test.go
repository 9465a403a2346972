package tcap_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/tcap"
)

func id(s string) (id tcap.TransactionID) {
	if err := id.UnmarshalText([]byte(s)); err != nil {
		panic(err)
	}
	return id
}

type (
	message = tcap.Message
	apdu    = tcap.DialoguePortion
	list    = []tcap.Component
)

var pairs = map[string]struct {
	hex string
	m   message
}{
	"bare begin": {"6203480101", message{Type: tcap.Begin, OTID: id("01")}},
	"AARQ with a version": {peerBegin(aarq, components(invoke1)), message{
		Type: tcap.Begin, OTID: id(peerID), Portion: apdu{Type: tcap.AARQ, Version: tcap.Version1, Context: contextV3},
		Components: list{{Type: tcap.Invoke, InvokeID: 1, Code: operation, Parameter: empty}},
	}},
	"AARQ without a version": {peerBegin(portion(tlv("60", nameV3, tlv("be", external, external)))), message{
		Type: tcap.Begin, OTID: id(peerID), Portion: apdu{Type: tcap.AARQ, Context: contextV3, UserInformation: octets(external + external)},
	}},
	"AARE without a version": {ownEnd(portion(tlv("61", nameV3, "a203020100a305a103020100"))), message{
		Type: tcap.End, DTID: id(peerID), Portion: apdu{Type: tcap.AARE, Context: contextV3},
	}},
	"refusal": {ownAbort(aare(nameV2, 1, "a1", 2, userInfo)), message{Type: tcap.Abort, DTID: id(peerID), Portion: apdu{
		Type: tcap.AARE, Version: tcap.Version1, Context: contextV2, Rejected: true, Diagnostic: tcap.UserContextNotSupported, UserInformation: information,
	}}},
	"provider's refusal": {ownAbort(aare(nameV2, 1, "a2", 2)), message{Type: tcap.Abort, DTID: id(peerID), Portion: apdu{
		Type: tcap.AARE, Version: tcap.Version1, Context: contextV2, Rejected: true, Diagnostic: tcap.ProviderNoCommonDialoguePortion,
	}}},
	"ABRT":        {ownAbort(providerAbort), message{Type: tcap.Abort, DTID: id(peerID), Portion: apdu{Type: tcap.ABRT, ByProvider: true}}},
	"user's data": {ownAbort(tlv("6b", external)), message{Type: tcap.Abort, DTID: id(peerID), Portion: apdu{Type: tcap.UserData, UserInformation: information}}},
	"P-Abort":     {ownAbort("4a0100"), message{Type: tcap.Abort, DTID: id(peerID), HasCause: true}},
	"empty abort": {ownAbort(), message{Type: tcap.Abort, DTID: id(peerID)}},
	"AUDT": {tlv("61", audt, components("a1060201ff020100")), message{
		Type: tcap.Unidirectional, Portion: apdu{Type: tcap.AUDT, Version: tcap.Version1, Context: contextV3},
		Components: list{{Type: tcap.Invoke, InvokeID: -1}},
	}},
	"every component": {
		tlv("65", "48020001", "4904fffefdfc", components(
			"a10a02018080017f06022a03", "a203020102", "a2080201033003020116", partial,
			"a30a020104020200ff0a0101", "a3070201050602"+"2a04", "a4050500800102", "a406020106830104",
		)),
		message{Type: tcap.Continue, OTID: id("0001"), DTID: id("fffefdfc"), Components: list{
			{Type: tcap.Invoke, InvokeID: -128, LinkedID: 127, HasLinkedID: true, Code: tcap.Code{Global: asn1.OID{0x2a, 3}}},
			{Type: tcap.ReturnResult, InvokeID: 2},
			{Type: tcap.ReturnResult, InvokeID: 3, Code: operation, BareCode: true},
			{Type: tcap.ReturnResultNotLast, InvokeID: 1, Code: operation, Parameter: empty},
			{Type: tcap.ReturnError, InvokeID: 4, Code: tcap.Code{Local: 255}, Parameter: asn1.Raw{0x0a, 1, 1}},
			{Type: tcap.ReturnError, InvokeID: 5, Code: tcap.Code{Global: asn1.OID{0x2a, 4}}},
			{Type: tcap.Reject, NoInvokeID: true, Problem: tcap.BadlyStructuredComponent},
			{Type: tcap.Reject, InvokeID: 6, Problem: tcap.ErrorMistypedParameter},
		}},
	},
}

func TestMessagesAndTheirOctets(t *testing.T) {
	for name, p := range pairs {
		t.Run(name, func(t *testing.T) {
			var m message
			if err := m.Parse(octets(p.hex)); err != nil || !reflect.DeepEqual(m, p.m) {
				t.Errorf("parsed %+v, %v\nwant %+v", m, err, p.m)
			}
			if b, err := p.m.Append([]byte{0xee}); hex.EncodeToString(b) != "ee"+p.hex {
				t.Errorf("appended %x, %v\nwant ee%s", b, err, p.hex)
			}
		})
	}
}

func TestCodecAllocatesNothing(t *testing.T) {
	var m message
	buf := make([]byte, 0, 512)
	for name, p := range pairs {
		b := octets(p.hex)
		if n := testing.AllocsPerRun(10, func() { _ = m.Parse(b); _, _ = m.Append(buf) }); n != 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}

// Each enclosing element's length crosses 127 and 255 somewhere in the range.
func TestLongLengthsAtEachDepth(t *testing.T) {
	for size := range 300 {
		value := tlv("04", strings.Repeat("5a", size))
		info := tlv("28", "06022a03", tlv("a0", value))
		want := ownEnd(aare(nameV3, 0, "a1", 0, tlv("be", info)), components(tlv("a2", "020101", tlv("30", "020116", value))))
		var m message
		if err := m.Parse(octets(want)); err != nil || !bytes.Equal(m.Components[0].Parameter, octets(value)) {
			t.Fatalf("size %d: parsed %+v, %v", size, m, err)
		}
		if b, err := m.Append(nil); hex.EncodeToString(b) != want {
			t.Fatalf("size %d: appended %x, %v", size, b, err)
		}
	}
}

func TestOtherFormsOfBERDecode(t *testing.T) {
	open := func(tag string, contents ...string) string { return tag + "80" + strings.Join(contents, "") + "0000" }
	parameter := open("30", open("a1", "0500"))
	for _, c := range []struct{ name, hex, canonical string }{
		{
			"indefinite lengths",
			open("62", tlv("48", peerID),
				open("6b", open("28", "060700118605010101", open("a0", open("60", version1, open("a1", nameV3[4:]), open("be", external))))),
				open("6c", open("a1", "020101020116", parameter))),
			peerBegin(portion(tlv("60", version1, nameV3, userInfo)), components(tlv("a1", "020101020116", parameter))),
		},
		{"long form of a short length", "62820006488103" + peerID, peerBegin()},
		{"constructed id", tlv("62", tlv("68", "04010a", "04020b0c")), peerBegin()},
		{"absent linked id", peerBegin(components("a10a02010181000201163000")), peerBegin(components(invoke1))},
		{"empty component portion", peerBegin("6c00"), peerBegin()},
		{"indirect reference", peerBegin(tlv("6b", tlv("28", "060700118605010101", "020101", tlv("a0", tlv("60", version1, nameV3))))), peerBegin(aarq)},
	} {
		var m message
		if err := m.Parse(octets(c.hex)); err != nil {
			t.Errorf("%s: %v", c.name, err)
		} else if b, err := m.Append(nil); hex.EncodeToString(b) != c.canonical {
			t.Errorf("%s: got %x, %v\nwant %s", c.name, b, err, c.canonical)
		}
	}
}

func TestParseErrorsSayWhere(t *testing.T) {
	for _, c := range []struct {
		hex, path string
		offset    int
		reason    string
	}{
		{"", "", 0, "missing"},
		{"6303480101", "", 0, "unexpected element"},
		{"e203c70100", "", 0, "ANSI"},
		{"6204480101", "", 0, "cut off"},
		{"620348010100", "", 5, "octets follow"},
		{"62024800", "otid", 2, "size is 0"},
		{"6503480101", "dtid", 5, "missing"},
		{"6100", "components", 2, "missing"},
		{peerBegin(portion(tlv("60", version1))), "dialoguePortion.application-context-name", 28, "missing"},
		{peerBegin(components(invoke1, "a10702020100020116")), "components[1].invokeID", 21, "256"},
		{peerBegin(components("a406020101840100")), "components[0].problem", 14, "missing"},
	} {
		var m message
		e, ok := errors.AsType[*asn1.Error](m.Parse(octets(c.hex)))
		if !ok || e.Path != c.path || e.Offset != c.offset || !strings.Contains(e.Reason, c.reason) {
			t.Errorf("%s: got %v, want %s: %s at offset %d", c.hex, e, c.path, c.reason, c.offset)
		}
	}
}

func TestFaultyMessageKeepsWhatCouldBeRead(t *testing.T) {
	var m message
	whole := octets(tlv("65", "480101", "490102", components(invoke1, "a100")))
	if err := m.Parse(whole); err == nil || len(m.Components) != 1 {
		t.Errorf("got %v and %d components, want an error and one", err, len(m.Components))
	}
	if err := m.Parse(whole[:10]); err == nil || m.Type != tcap.Continue || m.OTID != id("01") || m.DTID != id("02") {
		t.Errorf("cut short: got %+v, %v", m, err)
	}
}

func TestAppendRefusesWhatCannotBeSent(t *testing.T) {
	end := func(p apdu, c ...tcap.Component) message {
		return message{Type: tcap.End, DTID: id("01"), Portion: p, Components: c}
	}
	for want, m := range map[string]message{
		"type 0 is not defined":        {},
		"originating":                  {Type: tcap.Begin},
		"destination":                  {Type: tcap.Continue, OTID: id("01")},
		"has a cause":                  {Type: tcap.End, DTID: id("01"), HasCause: true},
		"must be 0 to 127":             {Type: tcap.Abort, DTID: id("01"), HasCause: true, Cause: tcap.AbnormalDialogue},
		"no components":                {Type: tcap.Abort, DTID: id("01"), Components: list{{Type: tcap.Invoke}}},
		"needs a component":            {Type: tcap.Unidirectional},
		"dialoguePortion: ":            end(apdu{Type: tcap.AARE}),
		"EXTERNAL":                     end(apdu{Type: tcap.ABRT, UserInformation: empty}),
		"must be 1":                    end(apdu{Type: tcap.UserData}),
		"APDU 9":                       end(apdu{Type: 9}),
		"components[0]: component typ": end(apdu{}, tcap.Component{}),
		"only a reject":                end(apdu{}, tcap.Component{Type: tcap.Invoke, NoInvokeID: true}),
		"problem 1024":                 end(apdu{}, tcap.Component{Type: tcap.Reject, Problem: 4 << 8}),
		"one whole element":            end(apdu{}, tcap.Component{Type: tcap.Invoke, Parameter: asn1.Raw{5, 0, 5, 0}}),
	} {
		if b, err := m.Append([]byte{1}); len(b) != 1 || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %x, %v; want an error with %q", b, err, want)
		}
	}
}

func TestTextForms(t *testing.T) {
	got := fmt.Sprint(tcap.NewTransactionID(258), tcap.Problem(0x109), tcap.ProviderNoCommonDialoguePortion, tcap.Diagnostic(7),
		tcap.Code{Global: asn1.OID{0x2a, 3}}, tcap.ErrorUnexpected.Concerns())
	if want := "00000102 invoke: 9 provider: no-common-dialogue-portion user: 7 1.2.3 returnError"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if err := new(tcap.TransactionID).UnmarshalText([]byte("0102030405")); err == nil {
		t.Error("an id of five octets was read")
	}
}

func FuzzParse(f *testing.F) {
	for _, p := range pairs {
		f.Add(octets(p.hex))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var m, again message
		if err := m.Parse(b); err != nil {
			if e, ok := errors.AsType[*asn1.Error](err); !ok || e.Offset < 0 || e.Offset > len(b) {
				t.Fatalf("error %v has no offset in the input", err)
			}
			return
		}
		out, err := m.Append(nil)
		if m.Type == tcap.Unidirectional && len(m.Components) == 0 {
			return
		}
		if err != nil {
			t.Fatal(err)
		}
		if err := again.Parse(out); err != nil || !reflect.DeepEqual(m, again) {
			t.Fatalf("%+v became %+v, %v", m, again, err)
		}
	})
}
