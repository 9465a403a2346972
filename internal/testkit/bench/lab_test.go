//go:build bench && linux

package bench_test

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/mapgw/mapgw/internal/tool/load"
)

// The crowds are how many subscribers get calls, and how many get other requests.
const callCrowd, requestCrowd = 10_000, 20_000

// labUnderLoad is a lab with a crowd on SQLite. Each side's command may start with one that picks its core.
type labUnderLoad struct {
	b                 *testing.B
	mapgw, url, store string
	crowd             int
	generator         []string
}

func command(prefix []string, args ...string) *exec.Cmd {
	args = slices.Concat(prefix, args)
	return exec.Command(args[0], args[1:]...)
}

func startLab(b *testing.B, mapgw string, crowd int, node, generator []string) labUnderLoad {
	l := labUnderLoad{b, mapgw, freeURL(), filepath.Join(b.TempDir(), "hlr.db"), crowd, generator}
	start(b, command(node, mapgw, "lab", "--listen", l.url, "--api", "127.0.0.1:0", "--crowd", fmt.Sprint(crowd), "--log-level", "error", "--store", l.store))
	return l
}

// load runs "mapgw load", whose requests may fail.
func (l labUnderLoad) load(args ...string) (r load.Report) {
	out, err := command(l.generator, append([]string{l.mapgw, "load", "--json", "--link", l.url,
		"--imsi", "001011000000000", "--msisdn", "447700900100000", "--subscribers", fmt.Sprint(l.crowd)}, args...)...).Output()
	if json.Unmarshal(out, &r) != nil {
		l.b.Fatalf("%v: %s", err, out)
	}
	return r
}

// rate measures requests that must all succeed.
func (l labUnderLoad) rate(args ...string) func() float64 {
	return func() float64 {
		r := l.load(append(args, "--duration", turnTime.String())...)
		if r.Failed > 0 {
			l.b.Fatal(r)
		}
		return r.Rate
	}
}

// calls makes calls for one turn.
func (l labUnderLoad) calls(flags ...string) load.Report {
	r := l.load(append([]string{"call", "--duration", turnTime.String()}, flags...)...)
	// When a shared machine pauses, the lab rightly refuses some calls. The rate counts only the others.
	if r.Failed > r.Sent/20 {
		l.b.Fatal(r)
	}
	return r
}

// callRate measures the highest rate of calls.
func (l labUnderLoad) callRate() float64 { return l.calls("--cic", "1-4095", "--window", "128").Rate }
