//go:build corpus

package corpus_test

import (
	"os/exec"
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
		{"11.pcap", asPeer + "--play=211-142-255 --against=211-255-250 --point-code=211-142-255=7,211-255-250=3", map[string]int{"with SAI ack": 7, "with UL ack": 7}},
		{"11.pcap", asPeer + "--play=211-163-148 --point-code=211-163-148=7,211-142-255=4", map[string]int{"with CL ack": 8}},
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
