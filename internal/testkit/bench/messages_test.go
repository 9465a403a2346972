//go:build bench && linux

package bench_test

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/mapgw/mapgw/internal/tool/load"
)

// labUnderLoad is a lab with a crowd on SQLite. Each side's command may start with one that picks its core.
type labUnderLoad struct {
	b                 *testing.B
	mapgw, url, store string
	generator         []string
}

func command(prefix []string, args ...string) *exec.Cmd {
	args = slices.Concat(prefix, args)
	return exec.Command(args[0], args[1:]...)
}

func startLab(b *testing.B, mapgw string, node, generator []string) labUnderLoad {
	l := labUnderLoad{b, mapgw, freeURL(), filepath.Join(b.TempDir(), "hlr.db"), generator}
	start(b, command(node, mapgw, "lab", "--listen", l.url, "--api", "127.0.0.1:0", "--crowd", "20000", "--log-level", "error", "--store", l.store))
	return l
}

// load runs "mapgw load", whose requests may fail.
func (l labUnderLoad) load(args ...string) (r load.Report) {
	out, err := command(l.generator, append([]string{l.mapgw, "load", "--json", "--link", l.url,
		"--imsi", "001011000000000", "--msisdn", "447700900100000", "--subscribers", "20000"}, args...)...).Output()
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

// BenchmarkShortMessages compares deliveries to handsets with plain dialogues.
func BenchmarkShortMessages(b *testing.B) {
	l := startLab(b, build(b), nil, nil)
	rates := inTurns(l.rate("psi"), l.rate("mt-sms"))
	report(b, map[string]float64{"PSI/s": rates[0], "deliveries/s": rates[1], "x-PSI": rates[1] / rates[0]})
}
