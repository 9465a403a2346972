package isup

import (
	"bytes"
	"testing"
)

const strange ParameterCode = 0xf4

func TestUnknownParameterInIAM(t *testing.T) {
	// What is sent, then whether the call has the parameter, lacks it, or is gone.
	const passed = "|has"
	for name, tc := range map[string]struct {
		in                         *Instruction
		typeA, transit, cannotGoOn string
	}{
		"no instruction":    {nil, passed, passed, "CFN99@2|lacks"},
		"release":           {&Instruction{ReleaseCall: true, DiscardParameter: true}, "REL99@2|gone", passed, "REL99@2|gone"},
		"release, end node": {&Instruction{ReleaseCall: true, EndNode: true}, "REL99@2|gone", "REL99@2|gone", "REL99@2|gone"},
		"discard message":   {&Instruction{DiscardMessage: true, Notify: true}, "CFN110@2|gone", passed, "REL110@2|gone"},
		"discard it":        {&Instruction{DiscardParameter: true, Notify: true}, "CFN99@2|lacks", passed, "CFN99@2|lacks"},
		"discard silently":  {&Instruction{DiscardParameter: true}, "|lacks", passed, "|lacks"},
		"pass or release":   {&Instruction{}, passed, passed, "REL99@2|gone"},
		"pass or discard":   {&Instruction{IfStuck: FallbackDiscardParameter}, passed, passed, "|lacks"},
	} {
		for role, want := range map[string]string{"type A": tc.typeA, "transit": tc.transit, "ends here": tc.cannotGoOn} {
			bubble(t, name+"/"+role, func(t *testing.T) {
				r := newRig(t, Config{Transit: role != "type A"})
				iam := NewIAM(mobile, fixed, Parameter{strange, []byte{1, 2}})
				if tc.in != nil {
					tc.in.Parameter = strange
					iam.Add(ParameterCompatibility{*tc.in})
				}
				r.give(2, iam)
				fate := "gone"
				if len(r.calls) > 0 {
					if c := <-r.calls; role != "ends here" || c.EndHere() == nil {
						onward, err := c.OnwardIAM()
						must(t, err)
						if fate = "lacks"; bytes.Equal(onward.Octets(strange), []byte{1, 2}) {
							fate = "has"
						}
						if onward.Has(ParamParameterCompatibility) != (fate == "has" && tc.in != nil) {
							t.Error("the instruction must share its parameter's fate")
						}
					}
				}
				if got := r.sent() + "|" + fate; got != want {
					t.Fatalf("got %q, want %q", got, want)
				}
				for _, m := range r.last {
					if cause, _ := Get[CauseIndicators](m); cause.Cause == CauseUnknownParameter && !bytes.Equal(cause.Diagnostic, []byte{byte(strange)}) {
						t.Errorf("diagnostic % x", cause.Diagnostic)
					}
				}
			})
		}
	}
}

func TestUnknownInLaterMessages(t *testing.T) {
	const later MessageType = 0xf0
	with := func(typ MessageType, in Instruction) *Message {
		in.Parameter = strange
		return New(typ, Parameter{strange, []byte{1}}, ParameterCompatibility{in})
	}
	for name, tc := range map[string]struct {
		m                 *Message
		transit, endsHere bool
		want              string
	}{
		"ANM loses a parameter":   {m: with(ANM, Instruction{DiscardParameter: true, Notify: true}), want: "CFN99@2|ANM"},
		"ANM is discarded":        {m: with(ANM, Instruction{DiscardMessage: true}), want: "|"},
		"CPG releases":            {m: with(CPG, Instruction{ReleaseCall: true}), want: "REL99@2|REL99"},
		"REL is never discarded":  {m: with(REL, Instruction{DiscardMessage: true, Notify: true}), want: "RLC99@2|REL16"},
		"no instruction":          {m: New(later), transit: true, want: "CFN97@2|"},
		"no parameters":           {m: &Message{Type: later, Body: []byte{9, 9}}, want: "CFN97@2|"},
		"pass on":                 {m: New(later, MessageCompatibility{}), want: "|unknown(240)"},
		"discard":                 {m: New(later, MessageCompatibility{DiscardMessage: true}), want: "|"},
		"discard and notify":      {m: New(later, MessageCompatibility{DiscardMessage: true, Notify: true}), want: "CFN97@2|"},
		"release":                 {m: New(later, MessageCompatibility{ReleaseCall: true}), want: "REL97@2|REL97"},
		"release, but in transit": {m: New(later, MessageCompatibility{ReleaseCall: true}), transit: true, want: "|unknown(240)"},
		"stuck: release":          {m: New(later, MessageCompatibility{}), endsHere: true, want: "REL97@2|REL97"},
		"stuck: discard":          {m: New(later, MessageCompatibility{DiscardIfStuck: true}), endsHere: true, want: "|"},
	} {
		bubble(t, name, func(t *testing.T) {
			r := newRig(t, Config{Transit: tc.transit})
			c := r.reach(outAlerting)
			if tc.endsHere {
				must(t, c.EndHere())
			}
			r.give(2, tc.m)
			if got := r.sent() + "|" + delivered(c); got != tc.want {
				t.Errorf("got %q, want %q", got, tc.want)
			}
		})
	}
}

func TestOtherInstructionsKeepTheirOctets(t *testing.T) {
	m := New(ANM, Parameter{strange, []byte{1}}, Parameter{0xf5, []byte{2}}, Parameter{ParamParameterCompatibility, octets(t, "f4 10 81 f5 40 82")})
	if m.strip(codes{strange}); !bytes.Equal(m.Octets(ParamParameterCompatibility), octets(t, "f5 40 82")) || m.Has(strange) || !m.Has(0xf5) {
		t.Errorf("%s", m.AppendJSON(nil))
	}
}
