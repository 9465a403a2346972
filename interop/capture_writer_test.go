//go:build interop

package interop_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
)

func TestWiresharkOpensOurCaptures(t *testing.T) {
	s := &capturetest.Script{TB: t}
	s.Call(1)
	s.Call(1)
	path := filepath.Join(t.TempDir(), "call.pcap")
	if err := os.WriteFile(path, s.Pcap(), 0o600); err != nil {
		t.Fatal(err)
	}
	tshark.Capture{Path: path}.CheckClean(t)

	strict := tshark.Capture{Path: path, Options: []string{"-o", "sctp.checksum:CRC-32C", "-o", "ip.check_checksum:TRUE", "-o", "sctp.tsn_analysis:TRUE"}}
	strict.CheckClean(t)
	var got []string
	for _, row := range strict.Fields(t, "ip.checksum.status == 1 && sctp.checksum.status == 1 && !sctp.retransmission && sctp.data_payload_proto_id == 3",
		"ip.src", "ip.dst", "sctp.data_tsn_raw", "isup.message_type", "gsm_old.localValue") {
		got = append(got, strings.Join(row, " "))
	}
	want := []string{"192.0.2.1 192.0.2.2 1 1 ", "192.0.2.2 192.0.2.3 1  22", "192.0.2.3 192.0.2.4 1  4"}
	if len(got) != len(s.Messages) || !slices.Equal(got[:3], want) || got[len(got)-1] != "192.0.2.1 192.0.2.2 4 16 " {
		t.Errorf("tshark reads %q", got)
	}
}
