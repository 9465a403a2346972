//go:build corpus

package corpus_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/tcap"
)

// Both CAMEL captures are of phase 2. Each argument must decode, keep its
// octets through JSON, and have the values that tshark finds in it.
func TestCAPCaptures(t *testing.T) {
	// The member of our JSON, for each of tshark's fields.
	fields := [][2]string{
		{"camel.serviceKey", `"serviceKey":(\d+)`},
		{"camel.maxCallPeriodDuration", `"maxCallPeriodDuration":(\d+)`},
		{"camel.timeIfNoTariffSwitch", `"timeIfNoTariffSwitch":(\d+)`},
		{"camel.cause_indicator", `"cause":(\d+)`},
		{"e212.imsi", `"iMSI":"(\d+)"`},
		{"isup.calling", `"callingPartyNumber":{[^}]*"digits":"(\d+)"`},
		{"camel.callReferenceNumber", `"callReferenceNumber":"(\w+)"`},
	}
	var names []string
	for _, f := range fields {
		names = append(names, f[0])
	}
	operations := 0
	for _, c := range allCaptures(t) {
		if !strings.HasPrefix(filepath.Base(c.Path), "camel") {
			continue
		}
		rows := c.Fields(t, "camel", names...)
		for i, m := range tcapMessagesIn(t, c) {
			var text []byte
			for _, component := range m.Components {
				text, operations = append(text, capJSON(t, &component)...), operations+1
			}
			for j, f := range fields {
				var ours []string
				for _, match := range regexp.MustCompile(f[1]).FindAllSubmatch(text, -1) {
					ours = append(ours, string(match[1]))
				}
				if got := strings.Join(ours, ","); got != rows[i][j] {
					t.Errorf("%s, message %d: %s is %q for us, and %q for tshark", c.Path, i+1, f[0], got, rows[i][j])
				}
			}
		}
	}
	if operations != 13 {
		t.Errorf("the captures have %d operations", operations)
	}
}

var rawTCAP = regexp.MustCompile(`"tcap_raw": \[\s*"(\w+)"`)

func tcapMessagesIn(t *testing.T, c tshark.Capture) (all []tcap.Message) {
	for _, match := range rawTCAP.FindAllStringSubmatch(c.Run(t, "-Y", "camel", "-T", "jsonraw"), -1) {
		var m tcap.Message
		octets, _ := hex.DecodeString(match[1])
		if err := m.Parse(octets); err != nil {
			t.Fatal(err)
		}
		all = append(all, m)
	}
	return all
}

func capJSON(t *testing.T, c *tcap.Component) []byte {
	phase2, op := cap.ContextCall.In(2), cap.Opcode(c.Code.Local)
	arg, back := phase2.NewArgument(op), phase2.NewArgument(op)
	if arg == nil {
		return nil
	}
	err := arg.UnmarshalBER(c.Parameter)
	text, _ := json.Marshal(arg)
	if err := errors.Join(err, json.Unmarshal(text, back)); err != nil {
		t.Fatalf("%v: %v", op, err)
	}
	if octets, err := back.AppendBER(nil); !bytes.Equal(octets, c.Parameter) {
		t.Errorf("%v: %x became %x (%v)", op, c.Parameter, octets, err)
	}
	return text
}
