package ladder_test

import (
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/internal/trace/ladder"
)

func records(s *capturetest.Script) (all []*dissect.Record) {
	d := dissect.New(func(r *dissect.Record) { all = append(all, r) })
	for i := range s.Messages {
		d.Message(capture.Message{Frame: i + 1, Time: capturetest.Time(i), Protocol: capture.M3UA, Octets: s.M3UA(i)})
	}
	return all
}

func TestDrawsACall(t *testing.T) {
	s := &capturetest.Script{TB: t}
	s.Call(1)
	got := ladder.New(records(s), ladder.Names{1: "Exchange", 2: "GMSC", 3: "HLR"}).String()
	const want = `
     Exchange                        GMSC                          HLR                         PC 4
  0.000  |----- IAM 447700900001 ----->|                            |                            |
  0.001  |                             |----- SRI 447700900001 ---->|                            |
  0.002  |                             |                            |--- PRN 001010000000001 --->|
  0.003  |                             |                            |<-- PRN ack 447700900501 ---|
  0.004  |                             |<-- SRI ack 447700900501 ---|                            |
  0.005  |                             |------------------- IAM 447700900501 ------------------->|
  0.006  |                             |<------------------------- ACM --------------------------|
  0.007  |<----------- ACM ------------|                            |                            |
  0.008  |                             |<------------------ REL 17 user busy --------------------|
  0.009  |                             |-------------------------- RLC ------------------------->|
  0.010  |<---- REL 17 user busy ------|                            |                            |
  0.011  |------------ RLC ----------->|                            |                            |
`
	if got != want[1:] {
		t.Errorf("got\n%s", got)
	}
}

func TestLongLabelsWrapAndLoseNothing(t *testing.T) {
	l := new(ladder.Ladder)
	label := strings.Repeat("word ", 30) + strings.Repeat("9", 100)
	for _, to := range []string{"B", "C", "D", "A"} {
		l.Add(time.Time{}, "A", to, label)
	}
	got := l.String()
	if words, nines := strings.Count(got, "word"), strings.Count(got, "9"); words != 4*30 || nines != 4*100 {
		t.Errorf("%d words and %d digits in\n%s", words, nines, got)
	}
	for line := range strings.Lines(got) {
		if len(line) > 101 {
			t.Errorf("too wide: %s", line)
		}
	}
}

func TestControlCharactersAreSpelledOut(t *testing.T) {
	l := &ladder.Ladder{Title: "\x1b[2J"}
	l.Add(time.Time{}, "A\a", "B\u009b", "x\u202ey\r")
	if got := l.String(); strings.ContainsAny(got, "\x1b\a\u009b\u202e\r") || !strings.Contains(got, `x\u202ey\r`) {
		t.Errorf("got %q", got)
	}
}
