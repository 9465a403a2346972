//go:build bench && linux

package bench_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
)

func BenchmarkDecode(b *testing.B) {
	mapgw, figures := build(b), map[string]float64{}
	write := func(frames int) string {
		file := must(os.Create(filepath.Join(b.TempDir(), "samples.pcap")))
		defer file.Close()
		capturetest.WriteSamples(b, file, frames)
		return file.Name()
	}
	path := write(100_000)
	theirs, _ := timed(b, "tshark", "-r", path, "-T", "json")
	ours := inTurns(func() (seconds float64) {
		seconds, figures["MB"] = timed(b, mapgw, "decode", "--json", path)
		return seconds
	})[0]
	figures["frames/s"], figures["x-tshark"] = 100_000/ours, theirs/ours
	_, figures["MB-at-a-million"] = timed(b, mapgw, "decode", "--json", write(1_000_000))
	report(b, figures)
}
