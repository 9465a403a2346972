//go:build bench && linux

package bench_test

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/testkit/capturetest"
)

// BenchmarkDecode measures the three samples, and the corpus's MAP vectors too if CORPUS_DIR is set.
func BenchmarkDecode(b *testing.B) {
	mapgw := build(b)
	b.Run("samples", func(b *testing.B) { measureDecode(b, mapgw, capturetest.WriteSamples) })
	if corpus := os.Getenv("CORPUS_DIR"); corpus != "" {
		b.Run("corpus", func(b *testing.B) { measureDecode(b, mapgw, repeating(filepath.Join(corpus, "vectors", "map.pcap"))) })
	}
}

type captureWriter func(tb testing.TB, out io.Writer, frames int)

func measureDecode(b *testing.B, mapgw string, writeTo captureWriter) {
	figures := map[string]float64{}
	write := func(frames int) string {
		file := must(os.Create(filepath.Join(b.TempDir(), "frames.pcap")))
		defer file.Close()
		writeTo(b, file, frames)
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

// repeating writes the M3UA messages of a capture again and again, in new frames so that none is a retransmission.
func repeating(path string) captureWriter {
	r := must(capture.NewReader(bytes.NewReader(must(os.ReadFile(path)))))
	var messages [][]byte
	for m, err := r.Next(); !errors.Is(err, io.EOF); m, err = r.Next() {
		check(err)
		messages = append(messages, bytes.Clone(m.Octets))
	}
	return func(_ testing.TB, out io.Writer, frames int) {
		buffer := bufio.NewWriter(out)
		w := must(capture.NewWriter(buffer))
		for i := range frames {
			check(w.Write(capturetest.Time(i), messages[i%len(messages)]))
		}
		check(buffer.Flush())
	}
}
