package tcap_test

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/tcap"
)

// The rows follow the table of Q.774 3.3.4. Each meets one active dialogue.
func TestFaultyTransactionPortions(t *testing.T) {
	const (
		broken = "6c05a1"
		extra  = "0500"
	)
	otid, dtid, other := tlv("48", peerID), tlv("49", own), "490400000000"
	badly, incorrect, unknown := tcap.BadlyFormattedTransactionPortion, tcap.IncorrectTransactionPortion, tcap.UnrecognizedMessageType
	aborts := func(c tcap.AbortCause) string { return ownAbort(cause(c)) }
	ends := func(c tcap.AbortCause) string { return "provider abort " + c.String() + " here." }
	for _, c := range []struct{ name, message, sent, indicated string }{
		{"unidirectional", tlv("61", otid, components(invoke1)), "", ""},
		{"begin without an id", tlv("62", components(invoke1)), "", ""},
		{"begin with an id of five octets", tlv("62", "48050102030405"), "", ""},
		{"begin, broken", peerBegin(broken), aborts(badly), ""},
		{"begin, cut off", peerBegin(components(invoke1))[:20], aborts(badly), ""},
		{"begin, with octets after it", peerBegin() + "00", aborts(badly), ""},
		{"begin with a destination id", peerBegin(dtid), aborts(incorrect), ""},
		{"begin with its portions swapped", peerBegin(components(invoke1), aarq), aborts(incorrect), ""},
		{"begin with a primitive component portion", peerBegin("4c00"), aborts(incorrect), ""},
		{"continue without an originating id", tlv("65", dtid), "", ""},
		{"continue without a destination id", tlv("65", otid), aborts(incorrect), ""},
		{"continue for no dialogue, broken", tlv("65", otid, other, broken), aborts(badly), ""},
		{"continue, broken", peerContinue(broken), aborts(badly), ends(badly)},
		{"continue with a stray element", peerContinue(extra), aborts(incorrect), ends(incorrect)},
		{"end for no dialogue", tlv("64", other, extra), "", ""},
		{"end, broken", peerEnd(broken), "", ends(badly)},
		{"end with an originating id", tlv("64", otid, dtid), "", ends(incorrect)},
		{"abort for no dialogue", tlv("67", other, extra), "", ""},
		{"abort with components", peerAbort(components(invoke1)), "", ends(incorrect)},
		{"unknown type without an originating id", tlv("63", dtid), "", ""},
		{"unknown type for no dialogue", tlv("63", otid), aborts(unknown), ""},
		{"unknown type", tlv("66", otid, dtid), aborts(unknown), ends(unknown)},
		{"one octet", "62", "", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			onBench(t, tcap.Config{}, func(_ *testing.T, b *bench) {
				b.reach(tcap.Active, contextV3)
				b.receive(c.message)
				b.sent(c.sent)
				b.indicated(c.indicated)
				b.counted("malformed", 1)
				b.open(map[bool]int{true: 1}[c.indicated == ""])
			})
		})
	}
}

func TestDialoguePortionsInEachState(t *testing.T) {
	const abnormal = "provider abort abnormalDialogue here."
	told := ownAbort(providerAbort)
	version2 := portion(tlv("60", "80020640", nameV3))
	refusal := aare(nameV2, 1, "a1", 2, userInfo)
	for _, c := range []struct {
		name                     string
		state                    tcap.State
		context                  asn1.OID
		message, sent, indicated string
	}{
		{"begin with a version", tcap.Ended, nil, peerBegin(aarq), "", "begin v3"},
		{"begin without a version", tcap.Ended, nil, peerBegin(portion(tlv("60", nameV3, userInfo))), "", "begin v3 info"},
		{"begin with versions 1 and 2", tcap.Ended, nil, peerBegin(portion(tlv("60", "800206c0", nameV3))), "", "begin v3"},
		{"begin with version 2", tcap.Ended, nil, peerBegin(version2), ownAbort(aare(nameV3, 1, "a2", 2)), ""},
		{"begin with an AARE", tcap.Ended, nil, peerBegin(accepted), told, ""},
		{"begin with an AUDT", tcap.Ended, nil, peerBegin(audt), told, ""},
		{"begin with another syntax", tcap.Ended, nil, peerBegin(tlv("6b", external)), told, ""},
		{"begin without a context name", tcap.Ended, nil, peerBegin(portion(tlv("60", version1))), told, ""},
		{"unidirectional", tcap.Ended, nil, tlv("61", audt, components(invoke1, result1)), "",
			"unidirectional v3 [invoke 1] [local reject 1 returnResult: unrecognizedInvokeID]."},
		{"unidirectional with an AARQ", tcap.Ended, nil, tlv("61", aarq, components(invoke1)), "", ""},

		{"AARE with information", tcap.InitiationSent, contextV3, peerContinue(aare(nameV3, 0, "a1", 0, userInfo)), "", "continue v3 info"},
		{"continue without the AARE", tcap.InitiationSent, contextV3, peerContinue(), told, abnormal},
		{"end without the AARE", tcap.InitiationSent, contextV3, peerEnd(components(invoke1)), "", abnormal},
		{"continue with a broken AARE", tcap.InitiationSent, contextV3, peerContinue(portion(tlv("61", nameV3))), told, abnormal},
		{"continue with a refusal", tcap.InitiationSent, contextV3, peerContinue(refusal), told, abnormal},
		{"end with a refusal", tcap.InitiationSent, contextV3, peerEnd(refusal), "", "refused user: application-context-name-not-supported v2 info."},
		{"abort with a refusal", tcap.InitiationSent, contextV3, peerAbort(refusal), "", "refused user: application-context-name-not-supported v2 info."},
		{"abort with an acceptance", tcap.InitiationSent, contextV3, peerAbort(accepted), "", abnormal},
		{"no common dialogue portion", tcap.InitiationSent, contextV3, peerAbort(aare(nameV3, 1, "a2", 2)), "", "provider abort noCommonDialoguePortion."},
		{"the provider's ABRT", tcap.InitiationSent, contextV3, peerAbort(providerAbort), "", "provider abort abnormalDialogue."},
		{"empty abort", tcap.InitiationSent, contextV3, peerAbort(), "", "user abort."},
		{"AARE that was not asked for", tcap.InitiationSent, nil, peerContinue(accepted), told, abnormal},

		{"second AARE", tcap.Active, contextV3, peerContinue(accepted), told, abnormal},
		{"user's data", tcap.Active, contextV3, peerContinue(tlv("6b", external)), "", "continue info"},
		{"user's data without a context", tcap.Active, nil, peerContinue(tlv("6b", external)), told, abnormal},
		{"ABRT with information", tcap.Active, contextV3, peerAbort(portion(tlv("64", "800100", userInfo))), "", "user abort info."},
	} {
		t.Run(c.name, func(t *testing.T) {
			onBench(t, tcap.Config{}, func(_ *testing.T, b *bench) {
				b.reach(c.state, c.context)
				b.receive(c.message)
				b.sent(c.sent)
				b.indicated(c.indicated)
			})
		})
	}
}

// Each faulty component comes between two good ones, while operation 1 is under way.
func TestFaultyComponents(t *testing.T) {
	for _, c := range []struct {
		name, hex, indicated, reject string
		endsOperation                bool
	}{
		{"unknown type", "a503020101", "- general: unrecognizedComponent", "a4050500800100", false},
		{"invoke without an id", "a1020500", "- general: mistypedComponent", "a4050500800101", false},
		{"invoke with an id of 128", "a10702020080020116", "- general: mistypedComponent", "a4050500800101", false},
		{"invoke without an operation", "a103020101", "1 general: mistypedComponent", "a406020101800101", false},
		{"invoke with two parameters", "a10a02010102011605000500", "1 general: mistypedComponent", "a406020101800101", false},
		{"invoke with a parameter that is cut off", "a1080201010201163005", "1 general: badlyStructuredComponent", "a406020101800102", false},
		{"primitive invoke", "8103020101", "- general: badlyStructuredComponent", "a4050500800102", false},
		{"component that is cut off", "a17f", "- general: badlyStructuredComponent", "a4050500800102", false},
		{"result without its sequence", "a206020101020116", "1 general: mistypedComponent", "a406020101800101", true},
		{"error without a code", "a303020101", "1 general: mistypedComponent", "a406020101800101", true},
		{"reject without a problem", "a403020101", "1 general: mistypedComponent", "", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			onBench(t, tcap.Config{}, func(_ *testing.T, b *bench) {
				d := b.reach(tcap.Active, contextV3)
				b.invoke(tcap.Class1, time.Second)
				b.ok(d.Continue(nil))
				b.forget()
				b.receive(peerContinue(components(invoke1, c.hex, result1)))
				b.indicated("continue [invoke 1] [local reject " + c.indicated + "]")
				b.counted("malformed_component", 1)
				b.sleep(time.Second)
				b.indicated(map[bool]string{false: "invoke time-out 1"}[c.endsOperation])
				b.ok(d.End(nil))
				b.sent(ownEnd(map[bool]string{true: components(c.reject)}[c.reject != ""]))
			})
		})
	}
}

// FuzzEndpoint sends any message to a dialogue in any state. Whatever comes of
// it must parse, and no dialogue may be left when the timers have run.
func FuzzEndpoint(f *testing.F) {
	for state := range uint8(5) {
		for _, m := range []string{peerBegin(aarq, components(invoke1)), peerContinue(accepted, components(partial, error1)), peerEnd(components(result1)), peerAbort(userAbort)} {
			f.Add(state, octets(strings.ReplaceAll(m, own, "01020304")))
		}
	}
	f.Fuzz(func(t *testing.T, state uint8, data []byte) {
		if len(data) == 0 || len(data) > 2000 {
			return
		}
		onBench(t, tcap.Config{}, func(t *testing.T, b *bench) {
			d := b.reach(tcap.Idle+tcap.State(state%5), contextV3)
			_, _ = d.Invoke(tcap.Invocation{})
			_ = d.Continue(nil)
			b.react = func(d *tcap.Dialogue, _ *tcap.Indication) { _ = d.Continue(nil) }
			b.receive(strings.ReplaceAll(hex.EncodeToString(data), "01020304", own))
			b.sleep(time.Hour)
			b.open(0)
			b.counted("handler_panic", 0)
			for _, sent := range b.messages {
				if err := new(tcap.Message).Parse(octets(sent)); err != nil {
					t.Errorf("sent %s: %v", sent, err)
				}
			}
		})
	})
}
