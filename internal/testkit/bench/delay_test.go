//go:build bench && linux

package bench_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/trace/calls"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// BenchmarkGMSCDelay measures the time from IAM in to IAM out on the GMSC's link, at half the
// lab's highest rate of calls. That includes the wait for the HLR, and the HLR's for the VLR.
func BenchmarkGMSCDelay(b *testing.B) {
	mapgw, link := build(b), new(linkLog)
	store := must(subscriber.Open(b.Context(), filepath.Join(b.TempDir(), "hlr.db")))
	defer store.Close()
	l := must(lab.Start(b.Context(), lab.Options{Listen: freeURL(), Crowd: callCrowd, Store: store, Hooks: gateway.Hooks{Tap: link.tap}}))
	defer l.Close()

	loaded := labUnderLoad{b: b, mapgw: mapgw, url: l.URL, crowd: callCrowd}
	half := inTurns(loaded.callRate)[0] / 2
	var medians, tails []float64
	for range turns {
		link.start()
		answered := loaded.calls("--cic", "1-4095", "--rate", fmt.Sprint(int(half))).Succeeded
		delays := link.delays()
		if int64(len(delays)) < answered {
			b.Fatalf("%d calls were answered, but only %d show both IAMs", answered, len(delays))
		}
		slices.Sort(delays)
		medians, tails = append(medians, delays[len(delays)/2]), append(tails, delays[len(delays)*99/100])
	}
	report(b, map[string]float64{"calls/s": half, "p50-ms": median(medians), "p99-ms": median(tails), "worst-p99-ms": slices.Max(tails)})
}

// linkLog notes the GMSC's messages in memory, since a capture file would cost a system call for each.
type linkLog struct {
	mu      sync.Mutex
	began   time.Time // zero while nothing is noted
	octets  []byte
	entries []linkEntry
}

type linkEntry struct {
	at  time.Duration
	end int // in octets
}

func (l *linkLog) tap(pc mtp3.PointCode) func(m3ua.Packet) {
	if pc != gmscPoint {
		return nil
	}
	return func(p m3ua.Packet) {
		l.mu.Lock()
		defer l.mu.Unlock()
		if !l.began.IsZero() {
			l.octets = append(l.octets, p.Octets...)
			l.entries = append(l.entries, linkEntry{time.Since(l.began), len(l.octets)})
		}
	}
}

func (l *linkLog) start() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.began, l.octets, l.entries = time.Now(), l.octets[:0], l.entries[:0]
}

// delays stops the log, and returns for each call the milliseconds between the IAM to the GMSC and the IAM from it.
func (l *linkLog) delays() (delays []float64) {
	l.mu.Lock()
	began := l.began
	l.began = time.Time{}
	l.mu.Unlock()
	joiner := calls.NewJoiner(func(c *calls.Call) {
		var in time.Time
		for _, r := range c.Records {
			switch {
			case r.ISUP == nil || r.ISUP.Type != isup.IAM:
			case r.MTP3.DPC == gmscPoint:
				in = r.Time
			case !in.IsZero():
				delays = append(delays, r.Time.Sub(in).Seconds()*1000)
			}
		}
	})
	d, start := dissect.New(joiner.Add), 0
	for i, e := range l.entries {
		d.Message(capture.Message{Frame: i + 1, Time: began.Add(e.at), Protocol: capture.M3UA, Octets: l.octets[start:e.end]})
		start = e.end
	}
	joiner.Flush()
	return delays
}
