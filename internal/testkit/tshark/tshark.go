// Package tshark lets tests ask Wireshark's dissectors what they make of our octets.
package tshark

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// Need returns the path of a program, or fails the test with the command that
// installs the Debian package.
func Need(tb testing.TB, program, pkg string) string {
	tb.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		tb.Fatalf("%s is missing; run: apt-get install %s", program, pkg)
	}
	return path
}

// Capture is a file for tshark, with the options that it needs.
type Capture struct {
	Path    string
	Options []string
}

// Of writes one frame per message, for the named dissector ("m3ua", "mtp3", "sccp", "tcap").
func Of(tb testing.TB, dissector string, messages ...[]byte) Capture {
	tb.Helper()
	const user0 layers.LinkType = 147
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	if err := w.WriteFileHeader(1<<18, user0); err != nil {
		tb.Fatal(err)
	}
	for _, m := range messages {
		if err := w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(m), Length: len(m)}, m); err != nil {
			tb.Fatal(err)
		}
	}
	path := filepath.Join(tb.TempDir(), dissector+".pcap")
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		tb.Fatal(err)
	}
	return Capture{path, []string{"-o", `uat:user_dlts:"User 0 (DLT=147)","` + dissector + `","0","","0",""`}}
}

// Run returns what tshark prints for the capture.
func (c Capture) Run(tb testing.TB, args ...string) string {
	tb.Helper()
	cmd := exec.CommandContext(tb.Context(), Need(tb, "tshark", "tshark"), "-n", "-r", c.Path)
	cmd.Args = append(append(cmd.Args, c.Options...), args...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("%v: %v\n%s", cmd.Args, err, &stderr)
	}
	return string(out)
}

// Fields returns the named fields of each frame that matches the display
// filter. A field's several occurrences are joined by commas.
func (c Capture) Fields(tb testing.TB, filter string, fields ...string) [][]string {
	tb.Helper()
	args := []string{"-Y", filter, "-T", "fields"}
	for _, f := range fields {
		args = append(args, "-e", f)
	}
	var rows [][]string
	for line := range strings.Lines(c.Run(tb, args...)) {
		rows = append(rows, strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
	}
	return rows
}

// CheckClean fails the test for each frame that is malformed or draws a warning.
func (c Capture) CheckClean(tb testing.TB) {
	tb.Helper()
	for _, row := range c.Fields(tb, `_ws.malformed || _ws.expert.severity >= "Warning"`, "frame.number", "_ws.expert.message") {
		tb.Errorf("%s: frame %s: %s", filepath.Base(c.Path), row[0], row[1])
	}
}
