//go:build !race

package decode_test

import (
	"bytes"
	"io"
	"runtime"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/tool/decode"
)

// heapWatcher notes the live heap after each so many lines.
type heapWatcher struct {
	lines, every int
	live         []uint64
}

func (w *heapWatcher) Write(b []byte) (int, error) {
	if w.lines += bytes.Count(b, []byte("\n")); w.lines > w.every*(len(w.live)+1) {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		w.live = append(w.live, m.HeapAlloc)
	}
	return len(b), nil
}

func TestMemoryStaysFlat(t *testing.T) {
	const frames = 200_000 // twice what fills the table of dialogues
	r, w := io.Pipe()
	go func() { capturetest.WriteSamples(t, w, frames); w.Close() }()
	heap := &heapWatcher{every: frames / 8}
	summary, err := decode.Run(t.Context(), r, heap, asJSON)
	if err != nil || summary.Messages != frames || summary.Faulty > 0 {
		t.Fatal(summary, err)
	}
	for _, live := range heap.live {
		if live > 24<<20 {
			t.Fatal("the live heap was ", heap.live)
		}
	}
}
