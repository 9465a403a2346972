//go:build !race

package replay_test

import (
	"runtime"
	"testing"
)

func TestMemoryStaysFlat(t *testing.T) {
	const dialogues = 20_000
	run(t, func(r *rig) {
		r.StandIn(asHLR + "rules: [{expect: SRI, then: [{send: result, value: {imsi: 001010000000001}}]}]")
		r.enquiries(dialogues)
		file := r.capture.Pcap()
		r.capture = nil
		var heap []int
		steps := 0
		r.Progress = func() {
			if steps++; steps%(dialogues/4) == 0 {
				var m runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&m)
				heap = append(heap, (int(m.HeapAlloc)-cap(file))>>20)
			}
		}
		r.play(file, "2", "20000 messages sent and 20000 received", "differences: 0")
		// The messages alone would take over 30 MB. The report has stopped growing by the fourth measure.
		if heap[0] > 24 || heap[5] > heap[3]+2 {
			t.Error("the live heap in MB was ", heap)
		}
	})
}
