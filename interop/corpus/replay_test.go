//go:build corpus

package corpus_test

import (
	"cmp"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/internal/testkit/guest"
)

func TestCapturesReplayAgainstTheLab(t *testing.T) {
	mapgw := guest.Build(t, "github.com/mapgw/mapgw/cmd/mapgw")
	l, err := lab.Start(t.Context(), lab.Options{Crowd: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	// All digits are rewritten, the IMSIs by their country code, so no number of the capture's is quoted here.
	const asPeer = "--number=*=447700900907 --number=310*=001010000000001 --global-title=*=447700900907 "
	for _, c := range []struct {
		file, flags string
		want        map[string]int
	}{
		{"m3ua_isup.cap", "--play=1 --point-code=1=7 --number=*=441632960002", map[string]int{"188 messages sent and 282 received": 1}},
		// Four circuits are too few for the calls that the capture has up at a time.
		{"m3ua_isup.cap", "--play=1 --point-code=1=7 --cic=1-4 --number=*=441632960002", map[string]int{"188 messages sent and 282 received": 1}},
		{"11.pcap", asPeer + "--play=211-142-255 --against=211-255-250 --point-code=211-142-255=7,211-255-250=3", map[string]int{"with SAI ack (7 times)": 1, "with UL ack (7 times)": 1}},
		{"11.pcap", asPeer + "--play=211-163-148 --point-code=211-163-148=7,211-142-255=4", map[string]int{"with CL ack (8 times)": 1}},
	} {
		args := append([]string{"replay", captureFile(t, c.file), "--flat-out", "--timeout=30s", "--link", l.URL}, strings.Fields(c.flags)...)
		out, err := exec.CommandContext(t.Context(), mapgw, args...).CombinedOutput()
		for text, times := range c.want {
			if err != nil || strings.Count(string(out), text) != times {
				t.Errorf("%s: want %q %d times; %v\n%s", c.file, text, times, err, out)
			}
		}
	}
}

// Each side of each capture becomes a script that "mapgw test" accepts.
func TestCapturesBecomeScripts(t *testing.T) {
	mapgw := guest.Build(t, "github.com/mapgw/mapgw/cmd/mapgw")
	node := regexp.MustCompile(`(?m)^(\d+) \(\S+\) (\S*) +[1-9]\d* +\d+ .*\d [a-zA-Z]`)
	for _, file := range []string{"m3ua_isup.cap", "11.pcap", "3G-2G-HO.pcap", "camel.pcap", "camel2.pcap", "gsm_map_with_ussd_string.pcap", "isup.cap"} {
		list, _ := exec.CommandContext(t.Context(), mapgw, "replay", captureFile(t, file)).Output()
		nodes := node.FindAllStringSubmatch(string(list), -1)
		if nodes == nil {
			t.Errorf("%s has no node that begins anything:\n%s", file, list)
		}
		for _, n := range nodes {
			text, err := exec.CommandContext(t.Context(), mapgw, "replay", captureFile(t, file), "--play", cmp.Or(n[2], n[1]), "--variant=china", "--script").Output()
			path := filepath.Join(t.TempDir(), "script.yaml")
			if err = errors.Join(err, os.WriteFile(path, text, 0o600)); err != nil {
				t.Fatal(file, n[0], err)
			}
			if out, err := exec.CommandContext(t.Context(), mapgw, "test", path, "--variant=china", "--list").CombinedOutput(); err != nil {
				t.Errorf("%s as %s %s: %v\n%s", file, n[1], n[2], err, out)
			}
		}
	}
}
