package smsc

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

func summary(messages []*message) (lines []string) {
	for _, m := range messages {
		tpdu, _ := m.forHandset(false)
		if m.sender.IsZero() {
			tpdu = tpdu[:10]
		} else {
			tpdu = append(tpdu[:11], tpdu[18:]...) // without the time, which is in the local zone
		}
		lines = append(lines, fmt.Sprintf("%s>%s %x %d %d", m.sender.Digits(), m.recipient.Digits(), tpdu, m.accepted.UnixMilli(), m.expires.UnixMilli()))
	}
	return lines
}

// The fixture is never written again: it is what the first release with a queue stored.
func TestTheFirstFormatOpens(t *testing.T) {
	data, err := os.ReadFile("testdata/format-1.db")
	path := filepath.Join(t.TempDir(), "queue.db")
	if err := errors.Join(err, os.WriteFile(path, data, 0o600)); err != nil {
		t.Fatal(err)
	}
	for centre, want := range map[string][]string{
		"447700900911": {
			"447700900001>447700900004 240c91447700090010000002c834 1767323045678 1767582245678",
			">447700900001 06070c91447700090040 1767323045678 1767582245678",
		},
		"447700900912": nil,
	} {
		var s store
		messages, err := s.open(t.Context(), path, gsmmap.MustParseAddress(centre))
		if got := summary(messages); errors.Join(err, s.close()) != nil || !slices.Equal(got, want) {
			t.Errorf("%s has %q, %v", centre, got, err)
		}
	}
	if _, err := subscriber.Open(t.Context(), path); !strings.Contains(fmt.Sprint(err), "not a mapgw subscriber store") {
		t.Errorf("as an HLR's store: %v", err)
	}
}
