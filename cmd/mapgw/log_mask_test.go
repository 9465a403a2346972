package main

import (
	"errors"
	"log/slog"
	"strings"
	"testing"

	gsmmap "github.com/mapgw/mapgw/map"
)

func TestNumbersAreMaskedInEveryKindOfValue(t *testing.T) {
	var out strings.Builder
	slog.New(slog.NewTextHandler(&out, &slog.HandlerOptions{ReplaceAttr: maskAttr})).Info("for 447700900001",
		"imsi", gsmmap.MustParseIMSI("001010000000001"), "error", errors.New("no route to 447700900002"),
		"call", "12345678abcdef00", "url", "tcp://127.0.0.1:2905", "count", 12345678)
	const want = `msg="for 44770*******" imsi=00101********** error="no route to 44770*******" call=12345678abcdef00 url=tcp://127.0.0.1:2905 count=12345678`
	if !strings.Contains(out.String(), want) {
		t.Errorf("got  %swant %s", &out, want)
	}
}
