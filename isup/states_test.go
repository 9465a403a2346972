package isup

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"
)

// stimulus is a message for CIC 2. A group message covers CICs 1 and 2.
type stimulus struct {
	name string
	cic  CIC
	m    *Message
}

func stimuli() []stimulus {
	second := RangeAndStatus{1, []byte{2}}
	list := []stimulus{
		{"IAM", 2, NewIAM(mobile, fixed)},
		{"SAM", 2, New(SAM, SubsequentNumber{Digits: "1"})},
		{"unknown", 2, New(0xf0)},
		{"GRS", 1, New(GRS, RangeAndStatus{Range: 1})},
		{"GRA", 1, New(GRA, second.blank())},
		{"CGB", 1, New(CGB, second)},
		{"hardware", 1, New(CGB, SupervisionHardwareFailure, second)},
		{"CGU", 1, New(CGU, second)},
	}
	for _, t := range []MessageType{COT, ACM, CON, ANM, CPG, SUS, RES, FAC, REL, RLC, CCR, RSC, BLO, UBL, BLA, UBA, UCIC, CFN, UPT, LPA} {
		list = append(list, stimulus{t.String(), 2, New(t)})
	}
	return list
}

// An outcome is "what is sent | what call control gets | the next state", where
// * is the stimulus, "call" a new incoming call, and no state means no change.
var (
	inAnyState = map[string]string{
		"unknown": "CFN97@2||", "CFN LPA UBA GRA": "||", "UPT": "UPA@2||", "BLA": "UBL@2||",
		"BLO": "BLA@2||", "UBL": "UBA@2||", "CGB": "CGBA(0102)@1||", "CGU": "CGUA(0102)@1||",
	}
	inAnyCall = map[string]string{
		"FAC": "|*|", "REL": "RLC@2|REL16|idle", "RLC": "REL111@2|REL111|releasing",
		"RSC": "RLC@2|REL41|idle", "GRS": "GRA(0100)@1|REL41|idle",
		"UCIC": "|REL41|idle", "hardware": "CGBA(0102)@1|REL41|idle",
	}
	withNoCall = map[string]string{
		"REL": "RLC@2||", "RSC": "RLC@2||idle", "GRS": "GRA(0100)@1||idle", "UCIC": "||idle", "hardware": "CGBA(0102)@1||idle",
	}
	outcomes = [stateCount]map[string]string{
		idle: {
			"IAM": "|call|inSetup", "CCR": "||rechecking", "RLC": "||",
			"SAM COT ACM CON ANM CPG SUS RES FAC": "RSC@2||resetting",
		},
		inSetup:    {"SAM": "|*|", "COT": "||", "IAM ACM CON ANM CPG SUS RES CCR": "RSC@2|REL41|resetting"},
		inAlerting: {"CPG": "|*|", "IAM SAM COT ACM CON ANM SUS RES CCR": "||"},
		inAnswered: {"CPG SUS RES": "|*|", "IAM SAM COT ACM CON ANM CCR": "||"},
		outSetup: { // with no backward message yet, a call that loses its circuit is repeated
			"ACM": "|*|outAlerting", "CON ANM": "|*|outAnswered", "IAM SAM COT CPG CCR": "||",
			"SUS RES": "RSC@2 IAM@1||resetting", "RSC": "RLC@2 IAM@1||idle", "GRS": "GRA(0100)@1 IAM@1||idle",
			"BLO": "BLA@2 REL31@2 IAM@1||releasing", "CGB": "CGBA(0102)@1 REL31@2 IAM@1||releasing",
			"UCIC": "IAM@1||idle", "hardware": "CGBA(0102)@1 IAM@1||idle",
		},
		outAlerting: {"CPG": "|*|", "ANM": "|*|outAnswered", "IAM SAM COT ACM CON SUS RES CCR": "||"},
		outAnswered: {"CPG SUS RES": "|*|", "IAM SAM COT ACM CON ANM CCR": "||"},
		releasing:   {"RLC": "||idle", "IAM SAM COT ACM CON ANM CPG SUS RES FAC CCR": "||"},
		resetting: {
			"RLC": "||idle", "IAM": "|call|inSetup", "RSC": "RLC@2||", "GRS": "GRA(0100)@1||",
			"SAM COT ACM CON ANM CPG SUS RES FAC CCR": "||",
		},
		groupResetting: {"GRA": "||idle", "IAM": "|call|inSetup", "SAM COT ACM CON ANM CPG SUS RES FAC CCR RLC": "||"},
		rechecking:     {"REL": "RLC@2||idle", "IAM": "|call|inSetup", "SAM COT ACM CON ANM CPG SUS RES FAC CCR RLC": "||"},
	}
)

func outcome(s state, stimulus string) string {
	class := withNoCall
	if s.incoming() || s.outgoing() {
		class = inAnyCall
	}
	for _, table := range []map[string]string{outcomes[s], class, inAnyState} {
		for names, want := range table {
			if slices.Contains(strings.Fields(names), stimulus) {
				if strings.HasSuffix(want, "|") {
					want += s.String()
				}
				return strings.ReplaceAll(want, "*", stimulus)
			}
		}
	}
	return "no outcome is listed"
}

func TestEveryStateAgainstEveryMessage(t *testing.T) {
	for s := range stateCount {
		for _, in := range stimuli() {
			bubble(t, s.String()+"/"+in.name, func(t *testing.T) {
				r := newRig(t, Config{})
				c := r.reach(s)
				r.give(in.cic, in.m)
				got := r.sent() + "|" + delivered(c) + strings.Repeat("call", len(r.calls)) + "|" + r.state(2).String()
				if want := outcome(s, in.name); got != want {
					t.Errorf("got %q, want %q", got, want)
				}
			})
		}
	}
}

func TestEveryStateAgainstCallControl(t *testing.T) {
	allowed := map[state]map[string]string{
		inSetup:     {"ACM": "ACM@2 inAlerting", "CON": "CON@2 inAnswered", "ANM": "CON@2 inAnswered"},
		inAlerting:  {"ANM": "ANM@2 inAnswered", "CPG": "CPG@2 inAlerting"},
		inAnswered:  {"CPG": "CPG@2 inAnswered", "SUS": "SUS@2 inAnswered", "RES": "RES@2 inAnswered"},
		outSetup:    {"SAM": "SAM@2 outSetup"},
		outAlerting: {"CPG": "CPG@2 outAlerting"},
		outAnswered: {"CPG": "CPG@2 outAnswered", "SUS": "SUS@2 outAnswered", "RES": "RES@2 outAnswered"},
	}
	for s, sends := range allowed {
		sends["REL"], sends["FAC"], sends["unknown"] = "REL16@2 releasing", "FAC@2 "+s.String(), "unknown(240)@2 "+s.String()
		for _, in := range stimuli() {
			bubble(t, s.String()+"/"+in.name, func(t *testing.T) {
				r := newRig(t, Config{})
				err := r.reach(s).Send(in.m)
				want, ok := sends[in.name]
				if !ok {
					want = " " + s.String()
				}
				if got := r.sent() + " " + r.state(2).String(); got != want || ok != (err == nil) || !ok && !errors.Is(err, ErrWrongState) {
					t.Errorf("got %q and error %v, want %q", got, err, want)
				}
			})
		}
	}
	bubble(t, "ended", func(t *testing.T) {
		r := newRig(t, Config{})
		c := r.reach(releasing)
		if err := c.Send(New(FAC)); CauseOf(err) != CauseNormalClearing {
			t.Error(err)
		}
		c.Release(CauseUserBusy)
		r.expect("")
	})
}

func TestEveryStateAgainstTime(t *testing.T) {
	const sec = time.Second
	first := [stateCount]struct {
		after           time.Duration
		sent, delivered string
	}{
		outSetup:       {20 * sec, "REL102@2", "REL102"}, // T7
		outAlerting:    {90 * sec, "REL19@2", "REL19"},   // T9
		releasing:      {15 * sec, "REL16@2", ""},        // T1
		resetting:      {15 * sec, "RSC@2", ""},          // T16
		groupResetting: {15 * sec, "GRS(01)@1", ""},      // T22
		rechecking:     {10 * sec, "RSC@2", ""},          // T36
	}
	for s := range stateCount {
		bubble(t, s.String(), func(t *testing.T) {
			r := newRig(t, Config{})
			c, want := r.reach(s), first[s]
			if want.after == 0 {
				want.after = 24 * time.Hour
			}
			r.expectAfter(want.after, want.sent)
			r.expectDelivered(c, want.delivered)
		})
	}
}
