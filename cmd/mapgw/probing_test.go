package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/tool/load"
)

func TestTheFlagsOfACall(t *testing.T) {
	l := startLab(t)
	// Subscriber 24 rejects anonymous calls.
	mapgw(t, "call", "447700900024", l.link, "--hold=0s").expect(exitDone)
	mapgw(t, "call", "447700900024", l.link, "--restricted").expect(exitFailed, "cause 31")
	mapgw(t, "call", "7700900001", l.link, "--hold=0s", "--national").expect(exitDone)

	sent := map[string]float64{}
	for line := range strings.Lines(mapgw(t, "call", "447700900014", l.link, "--hold=300ms", "--json").expect(exitDone).out) {
		var event struct {
			Seconds float64
			ISUP    struct{ Type string }
		}
		if err := json.Unmarshal([]byte(line), &event); err != nil {
			t.Fatal(err)
		}
		sent[event.ISUP.Type] = event.Seconds
	}
	if sent["REL"]-sent["IAM"] < 0.3 {
		t.Errorf("the call was not held: %v", sent)
	}
}

func TestLoadHoldsItsCalls(t *testing.T) {
	var report load.Report
	out := mapgw(t, "load", "call", startLab(t).link, "--count=1", "--hold=300ms", "--json").expect(exitDone).out
	if err := json.Unmarshal([]byte(out), &report); err != nil || report.Seconds < 0.3 {
		t.Errorf("%s: %v", out, err)
	}
}

func TestAnImportThroughANodeKeepsItsEncoding(t *testing.T) {
	l := startLab(t)
	file := write(t, "cyrillic.csv", "imsi,msisdn,name\n001010000000070,447700900070,\xd1\xe2\xff\xe7\xfc\n")
	mapgw(t, "subscriber", "import", file, "--encoding=windows-1251", l.api).expect(exitDone, "1 added", "!warning")
	mapgw(t, "subscriber", "show", "447700900070", l.api).expect(exitDone, "Связь")
}
