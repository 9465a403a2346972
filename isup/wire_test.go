package isup

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
)

type pair struct {
	value  Value
	hex    string
	decode func([]byte) (Value, bool)
}

func pairOf[T Value, P typed[T]](v T, hex string) pair {
	return pair{v, hex, func(b []byte) (Value, bool) { return Decode[T, P](b) }}
}

// The interop tests have tshark confirm each field's place.
var pairs = []pair{
	// The filler is 0, so only the parity bit tells a last 0 from it; F is ST.
	pairOf(CalledPartyNumber{Nature: 4, Plan: 1, Digits: "120"}, "84 10 21 00"),
	pairOf(CalledPartyNumber{Nature: 4, Plan: 1, Digits: "1200"}, "04 10 21 00"),
	pairOf(CalledPartyNumber{Nature: 3, Plan: 1, Digits: "120", EndOfPulsing: true}, "03 10 21 f0"),
	pairOf(CalledPartyNumber{Nature: 3, Plan: 1, INNNotAllowed: true, Digits: "B0", EndOfPulsing: true}, "83 90 0b 0f"),
	pairOf(SubsequentNumber{Digits: "0"}, "80 00"),
	pairOf(SubsequentNumber{Digits: "00"}, "00 00"),
	pairOf(CallingPartyNumber{4, 1, true, 1, 3, "120"}, "84 97 21 00"),
	pairOf(CallingPartyNumber{Presentation: PresentationNotAvailable, Screening: 3}, "00 0b"),
	pairOf(GenericNumber{6, 4, 1, false, 1, 1, "120"}, "06 84 15 21 00"),
	pairOf(GenericNumber{6, 4, 1, true, 0, 0, "1200"}, "06 04 90 21 00"),
	pairOf(ConnectedNumber{4, 1, 1, 3, "10"}, "04 17 01"),
	pairOf(LocationNumber{3, 1, true, 1, 3, "0"}, "83 97 00"),
	pairOf(RedirectingNumber{4, 1, 1, "120"}, "84 14 21 00"),
	pairOf(OriginalCalledNumber{3, 1, 0, "10"}, "03 10 01"),
	pairOf(RedirectionNumber{Nature: 4, Plan: 1, Digits: "120"}, "84 10 21 00"),
	pairOf(RedirectionNumberRestriction{PresentationRestricted}, "01"),
	pairOf(RedirectionInformation{CallDiverted, ReasonBusy, 2, ReasonNotReachable}, "13 62"),
	pairOf(CallDiversionInformation{NoticeWithNumber, ReasonNotReachable}, "32"),
	pairOf(NotifyCallDiverting, "fb"),
	pairOf(NatureOfConnection{1, ContinuityOnPreviousCircuit, true}, "19"),
	pairOf(ForwardCallIndicators{International: true, ISUPAllTheWay: true, Preference: ISUPRequired, ISDNAccess: true}, "a1 01"),
	pairOf(BackwardCallIndicators{Charge: Charge, Status: 1, Category: 1, ISUPAllTheWay: true, ISDNAccess: true}, "16 14"),
	pairOf(OptionalForwardCallIndicators{CUG: CUGWithOutgoingAccess, ConnectedLineRequest: true}, "82"),
	pairOf(OptionalBackwardCallIndicators{DiversionMayOccur: true, MLPPUser: true}, "0a"),
	pairOf(CUGInterlockCode{"0441", 0x1234}, "04 41 12 34"),
	pairOf(MLPPPrecedence{2, PrecedenceFlash, "0441", 0x010203}, "41 04 41 01 02 03"),
	pairOf(CategoryOrdinary, "0a"),
	pairOf(MediumAudio, "03"),
	pairOf(HopCounter(31), "1f"),
	pairOf(EventInformation{EventProgress, true}, "82"),
	pairOf(SuspendResume{true}, "01"),
	pairOf(ContinuityIndicators{true}, "01"),
	pairOf(SupervisionHardwareFailure, "01"),
	pairOf(RangeAndStatus{9, []byte{0xff, 3}}, "09 ff 03"),
	pairOf(CauseIndicators{0, LocationRemotePublic, CauseUnknownParameter, []byte{0xf4}}, "84 e3 f4"),
	pairOf(MessageCompatibility{Notify: true, DiscardIfStuck: true}, "94"),
	pairOf(ParameterCompatibility{{Parameter: 0xf4, IfStuck: 2}, {Parameter: 0xf5, ReleaseCall: true}}, "f4 c0 f5 82"),
	pairOf(UserServiceInformation{Rate: Rate64k, Layer1: Layer1ALaw}, "80 90 a3"),
	pairOf(UserServiceInformation{Capability: 8, Rate: RateMultirate, Multiplier: 6}, "88 98 86"),
	pairOf(UserServiceInformation{Capability: 8, Rate: Rate64k, UpperLayers: []byte{0xc2, 0xe6}}, "88 90 c2 e6"),
	pairOf(UserServiceInformationPrime{
		Capability: 8, Rate: Rate64k, Layer1: Layer1V110, Layer1Details: []byte{0x48, 0x40, 0xbb}, UpperLayers: []byte{0xc2},
	}, "88 90 21 48 40 bb c2"),
	pairOf(UserTeleserviceInformation{Teleservice: TeleserviceFaxGroup3}, "91 84"),
	pairOf(UserTeleserviceInformation{Teleservice: TeleserviceVideotelephony, Extended: 1}, "91 60 81"),
	pairOf(AccessTransport{{0x7c, []byte{0x80, 0x90}}, {ID: 0xa1}, {0x7d, []byte{0x91, 0x81}}}, "7c 02 80 90 a1 7d 02 91 81"),
	pairOf(UserToUserInformation{4, []byte("hi")}, "04 68 69"),
}

func TestTypedParameters(t *testing.T) {
	var tested [256]bool
	for _, p := range pairs {
		want := octets(t, p.hex)
		if got := Encode(p.value); !bytes.Equal(got, want) {
			t.Errorf("%#v encodes as % x, want % x", p.value, got, want)
		}
		if got, ok := p.decode(want); !ok || !reflect.DeepEqual(got, p.value) {
			t.Errorf("% x decodes as %#v, want %#v", want, got, p.value)
		}
		tested[p.value.code()] = true
	}
	for code, info := range parameters {
		if (info.describe != nil) != tested[code] {
			t.Errorf("%s must have both a JSON form and a pair here, or neither", info.name)
		}
	}
}

func TestFormsThatWeDoNotSend(t *testing.T) {
	for _, p := range []pair{
		pairOf(CalledPartyNumber{Nature: 4, Plan: 1, Digits: "120"}, "84 10 21 f0"), // filler F
		pairOf(CauseIndicators{Location: 2, Cause: 17}, "02 80 91"),                 // with a recommendation
		pairOf(RedirectionInformation{Indicator: CallDiverted}, "03"),
		pairOf(UserServiceInformation{Capability: 8, Rate: Rate64k}, "08 c0 90"), // with a negotiation indicator
	} {
		if got, ok := p.decode(octets(t, p.hex)); !ok || !reflect.DeepEqual(got, p.value) {
			t.Errorf("%s decodes as %#v, want %#v", p.hex, got, p.value)
		}
	}
}

func TestMalformedBearerCapability(t *testing.T) {
	for _, in := range []string{"80", "80 98", "88 90 21 48", "80 90 a0 a3"} {
		if v, ok := Decode[UserServiceInformation](octets(t, in)); ok {
			t.Errorf("%s decodes as %+v", in, v)
		}
	}
}

func TestRepeatedParameters(t *testing.T) {
	m := New(CPG, NotifyRemoteHold, Parameter{ParamGenericNotification, []byte{}}, NotifyCallWaiting)
	if got := slices.Collect(All[GenericNotification](m)); !slices.Equal(got, []GenericNotification{NotifyRemoteHold, NotifyCallWaiting}) {
		t.Error(got)
	}
	text, err := json.Marshal(m.Remove(ParamGenericNotification))
	if want := `{"type":"CPG","cic":0,"eventInformation":{"event":1,"restricted":false}}`; err != nil || string(text) != want {
		t.Errorf("%s, %v", text, err)
	}
}

func TestAccessTransportElements(t *testing.T) {
	// The first 7d is of codeset 6, and so is the 04.
	v, _ := Decode[AccessTransport](octets(t, "9e 7d 01 00  7d 02 91 84  7c 03 90 90 a3  96 04 02 80 90"))
	high, _ := v.HighLayer()
	low, _ := v.LowLayer()
	if high.Teleservice != TeleserviceFaxGroup3 || low.Capability != CapabilityAudio || v.Element(ElementBearerCapability) != nil {
		t.Errorf("%+v, %+v in %+v", high, low, v)
	}
	for _, cut := range []string{"7d", "7d 02 91"} {
		if v, ok := Decode[AccessTransport](octets(t, cut)); ok {
			t.Errorf("%s decodes as %v", cut, v)
		}
	}
}

// example returns a message of a type with its mandatory parameters.
func example(typ MessageType) *Message {
	m := New(typ)
	for _, code := range append(append(codes{}, formats[typ].fixed...), formats[typ].variable...) {
		if !m.Has(code) {
			m.Add(Parameter{code, bytes.Repeat([]byte{1}, map[int]int{0: 3, 1: 1, 2: 2}[parameters[code].size])})
		}
	}
	return m
}

func TestEveryTypeSurvivesAndNoPrefixDoes(t *testing.T) {
	for code, f := range formats {
		m := example(MessageType(code))
		if m.CIC = MaxCIC; f.optional {
			m.Add(Parameter{strange, []byte{}}, HopCounter(3))
		}
		b, err := m.AppendBinary(nil)
		must(t, err)
		got, err := Parse(b)
		must(t, err)
		if again, _ := got.AppendBinary(nil); !bytes.Equal(again, b) || len(got.Parameters) != len(m.Parameters) {
			t.Errorf("% x came back as % x", b, again)
		}
		if !m.Type.known() || m.Type == RLC {
			continue
		}
		b, _ = example(m.Type).AppendBinary(nil)
		for n := range b {
			if _, err := Parse(b[:n]); !errors.Is(err, ErrMalformed) {
				t.Errorf("% x, cut from % x: %v", b[:n], b, err)
			}
		}
	}
}

func TestParse(t *testing.T) {
	for in, want := range map[string]string{
		"0100 0c 05 00 02 8090":    "pointer to causeIndicators at offset 3",
		"0100 0c 01 00 02 8090":    "pointer to causeIndicators at offset 3",
		"0100 0c 02 09 02 8090":    "pointer to the optional part at offset 4",
		"0100 09 01 3d 02 01":      "hopCounter at offset 5 is cut off",
		"0100 09" + zeros(maxSize): "the limit is 4096",
		// The variable parts may come in any order.
		"0100 2b 05 01 02 0c0c 01 01":        `"rangeAndStatus":{"range":1},"circuitStateIndicator":"0c0c"`,
		"0100 0c 06 01 3d 01 05 00 02 8091":  `"cause":17,"name":"user busy"},"hopCounter":5`,
		"01f0 10":                            `{"type":"RLC","cic":1}`,
		"0100 09 01 2c01fb 2100 2c01e0 f400": `"genericNotification":[123,96],"unknown":[{"code":33,"hex":""},{"code":244,"hex":""}]`,
		"0100 09 01 03 04 a1 7d0191 00":      `"accessTransport":[{"id":161},{"id":125,"hex":"91"}]`,
	} {
		m, err := Parse(octets(t, in))
		var got string
		if err != nil {
			got = err.Error()
		} else {
			got = string(m.AppendJSON(nil))
		}
		if !strings.Contains(got, want) {
			t.Errorf("%.40s: got %s, want %s", in, got, want)
		}
	}
}

func zeros(n int) string { return strings.Repeat("00", n) }

func TestWhatCannotBeEncoded(t *testing.T) {
	long := Parameter{strange, make([]byte, 255)}
	huge := New(ANM)
	for range 16 {
		huge.Add(long)
	}
	for want, m := range map[string]*Message{
		"calledPartyNumber is missing":    New(IAM),
		"callingPartyNumber has no value": NewIAM(mobile, "12-3"),
		"hopCounter has no value":         New(ANM, HopCounter(32)),
		"mlppPrecedence has no value":     New(ANM, MLPPPrecedence{Network: "0441", Domain: 1 << 24}),
		"cugInterlockCode has no value":   New(ANM, CUGInterlockCode{Network: "44"}),
		"accessTransport has no value":    New(ANM, AccessTransport{{0xa1, []byte{1}}}),
		"at most 255 fit":                 New(ANM, UserToUserInformation{Data: long.Data}),
		"too long for its pointers":       New(USR, Parameter{ParamUserToUserInformation, long.Data}, HopCounter(1)),
		"has 1 octets, not 2":             New(ACM, Parameter{ParamBackwardCallIndicators, []byte{0}}),
		"no optional parameters":          New(RSC, HopCounter(1)),
		"CIC 4096":                        {Type: RSC, CIC: MaxCIC + 1},
		"the limit is 4096":               huge,
	} {
		if b, err := m.AppendBinary([]byte{7}); err == nil || !strings.Contains(err.Error(), want) || len(b) != 1 {
			t.Errorf("got % x and %v, want %q", b, err, want)
		}
	}
}
