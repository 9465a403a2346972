//go:build corpus

package corpus_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/isup"
)

// isupExceptions lists the vectors with a typed parameter that cannot be read.
// They still parse, and keep its octets.
var isupExceptions = map[string]string{
	"isup-fc6ef4f056": isupCutInstruction,
	"isup-37a456281d": isupCutInstruction,
}

const isupCutInstruction = "Q.763 3.41: the last upgraded parameter has no instruction indicators"

func TestISUPVectors(t *testing.T) {
	seen := tshark.Capture{Path: vectorFile(t, "isup.pcap")}.Fields(t, "isup", "isup.message_type", "isup.cic", "isup.called", "isup.calling")
	for _, v := range loadVectors(t, "isup") {
		t.Run(v.ID, func(t *testing.T) {
			m, err := isup.Parse(v.Octets)
			if err != nil {
				t.Fatal(err)
			}
			if again, err := m.AppendBinary(nil); err != nil || !bytes.Equal(again, v.Octets) {
				t.Errorf("% x came back as % x: %v", []byte(v.Octets), again, err)
			}
			called, _ := isup.Get[isup.CalledPartyNumber](m)
			if called.EndOfPulsing {
				called.Digits += "F"
			}
			calling, _ := isup.Get[isup.CallingPartyNumber](m)
			got := [4]string{strconv.Itoa(int(m.Type)), strconv.Itoa(int(m.CIC)), called.Digits, calling.Digits}
			if want := [4]string(seen[v.Frame-1]); got != want {
				t.Errorf("we read %q, and tshark %q", got, want)
			}
			var view struct{ Unknown []struct{ Code int } }
			if err := json.Unmarshal(m.AppendJSON(nil), &view); err != nil {
				t.Fatal(err)
			}
			if reason, listed := isupExceptions[v.ID]; listed != (len(view.Unknown) > 0) {
				t.Errorf("unread parameters: %v; listed reason: %q", view.Unknown, reason)
			}
		})
	}
}

// Every message of real exchanges is read and written back, with tshark to cut it out.
// 3G-2G-HO.pcap is left out: its frames have wrong lengths, which cut or pad its ISUP.
func TestISUPCaptures(t *testing.T) {
	raw := regexp.MustCompile(`"isup_raw": \[\s*"([0-9a-f]+)"`)
	for name, options := range map[string][]string{
		"isup.cap":                 {"-o", "m3ua.version:Internet Draft version 6"},
		"isup_load_generator.pcap": {"-o", "mtp2.capture_contains_frame_check_sequence:TRUE"},
		"m3ua_isup.cap":            nil,
	} {
		capture := tshark.Capture{Path: filepath.Join(os.Getenv("CORPUS_DIR"), "captures", name), Options: options}
		found := raw.FindAllStringSubmatch(capture.Run(t, "-Y", "isup", "-T", "jsonraw", "-j", "isup"), -1)
		if len(found) == 0 {
			t.Errorf("%s has no ISUP", name)
		}
		t.Logf("%s: %d messages", name, len(found))
		for i, match := range found {
			b, _ := hex.DecodeString(match[1])
			// The captures may hold real numbers, so no octets are shown.
			if m, err := isup.Parse(b); err != nil {
				t.Errorf("%s, message %d: %v", name, i+1, err)
			} else if again, err := m.AppendBinary(nil); err != nil || !bytes.Equal(again, b) && !isupEmptyOptionalPart(b, again) {
				t.Errorf("%s, message %d: %v came back changed: %v", name, i+1, m.Type, err)
			}
		}
	}
}

// isupEmptyOptionalPart reports whether b differs from canonical only in pointing
// to an optional part that is empty. Q.763 1.8 wants a pointer of 0 and no end octet.
func isupEmptyOptionalPart(b, canonical []byte) bool {
	end := len(canonical)
	if len(b) != end+1 || b[end] != 0 {
		return false
	}
	pointers := 0
	for i := range canonical {
		if b[i] != canonical[i] {
			if pointers++; canonical[i] != 0 || i+int(b[i]) != end {
				return false
			}
		}
	}
	return pointers == 1
}
