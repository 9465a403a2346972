package tally

import (
	"log/slog"
	"strings"
	"testing"
)

func TestAFloodIsCountedWholeAndLoggedThinly(t *testing.T) {
	var out strings.Builder
	log := Logger(slog.New(slog.NewTextHandler(&out, nil)), "sccp")
	var f Faults
	for range 1000 {
		f.Add(log, "malformed")
	}
	if got := f.Snapshot()["malformed"]; got != 1000 {
		t.Errorf("counted %d, want 1000", got)
	}
	// The first 16, then 32, 64, 128, 256 and 512.
	if got := strings.Count(out.String(), "layer=sccp reason=malformed"); got != 21 {
		t.Errorf("logged %d lines, want 21", got)
	}
}
