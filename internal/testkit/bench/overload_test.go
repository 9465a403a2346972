//go:build bench && linux

package bench_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/m3ua"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

const overloadTime = 3 * time.Second

// outcome is that of one turn of overload.
type outcome struct{ goodput, median, unanswered float64 }

// BenchmarkOverload offers a lab a multiple of what it has just been measured to do.
func BenchmarkOverload(b *testing.B) {
	mapgw := build(b)
	measure := func(b *testing.B, l labUnderLoad, times float64, kind []string, offer func(rate float64) outcome) {
		var capacity, share, median, unanswered, after []float64
		for range turns {
			rate := l.rate(kind...)()
			o := offer(times * rate)
			time.Sleep(time.Second)
			quiet := l.load(append(kind, "--rate", fmt.Sprint(int(rate/10)), "--duration", "500ms")...)
			if quiet.Failed > 0 {
				b.Errorf("a second after the overload: %v", quiet)
			}
			capacity, share, median = append(capacity, rate), append(share, o.goodput/rate), append(median, o.median)
			unanswered, after = append(unanswered, o.unanswered), append(after, quiet.Latency.P50)
		}
		middle := func(all []float64) float64 { return slices.Sorted(slices.Values(all))[turns/2] }
		report(b, map[string]float64{
			"capacity/s": middle(capacity), "x-capacity": middle(share), "median-ms": middle(median),
			"most-%-unanswered": 100 * slices.Max(unanswered), "median-ms-afterwards": middle(after),
		})
	}
	for _, c := range []struct {
		name            string
		times           float64
		node, generator []string
	}{{"shared", 2.5, nil, nil}, {"apart", 3, []string{"taskset", "-c", "0"}, []string{"taskset", "-c", "1"}}} {
		for _, kind := range [][]string{{"psi"}, {"sri", "--release"}} {
			b.Run(c.name+"/"+kind[0], func(b *testing.B) {
				l := startLab(b, mapgw, requestCrowd, c.node, c.generator)
				measure(b, l, c.times, kind, func(rate float64) outcome {
					r := l.load(append(kind, "--rate", fmt.Sprint(int(rate)), "--duration", overloadTime.String())...)
					return outcome{r.Rate, r.Latency.P50, float64(r.Errors[gsmmap.ErrTimeout.Error()]) / float64(r.Sent)}
				})
			})
		}
	}
	b.Run("shared/deaf", func(b *testing.B) {
		l := startLab(b, mapgw, requestCrowd, nil, nil)
		measure(b, l, 2.5, []string{"psi"}, func(rate float64) outcome { return flood(b, l.url, rate) })
	})
}

// flooder sends Begins that are encoded once, and heeds no report of congestion.
type flooder struct {
	mu        sync.Mutex
	sent      []time.Time
	succeeded []time.Duration
	answers   int
	last      time.Time
}

func (f *flooder) Notice(sccp.Notice) {}

func (f *flooder) Unitdata(u sccp.Unitdata) {
	const end, destinationID = 0x64, 0x49
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.answers++; u.Data[0] == end {
		f.last = time.Now()
		f.succeeded = append(f.succeeded, f.last.Sub(f.sent[binary.BigEndian.Uint32(u.Data[2+bytes.IndexByte(u.Data[2:], destinationID)+2:])]))
	}
}

func flood(b *testing.B, url string, rate float64) outcome {
	network := must(m3ua.NewEndpoint(m3ua.Config{Key: m3ua.Key{PointCode: 7}, Register: true, Links: []m3ua.Link{{URL: url}}}))
	defer network.Close()
	node := must(sccp.NewNode(network, sccp.Config{}))
	defer node.Close()
	ctx, cancel := context.WithTimeout(b.Context(), 10*time.Second)
	defer cancel()
	check(network.WaitActive(ctx))
	f := &flooder{sent: make([]time.Time, int(rate*overloadTime.Seconds()))}
	subsystem := must(node.Bind(sccp.SSNHLR, f))

	script, op := capturetest.Script{TB: b}, gsmmap.OpProvideSubscriberInfo
	arg := script.Value(op.Context().NewArgument(op), `{"imsi":"001011000000000","requestedInfo":{"locationInformation":true,"subscriberState":true}}`)
	u := sccp.Unitdata{Called: sccp.PointCodeAddress(4, sccp.SSNVLR), Data: script.Encode(capturetest.Begin(0, op.Context(), op, arg))}
	began, sent := time.Now(), 0
	for n := 0; n < len(f.sent); time.Sleep(time.Millisecond) {
		now := time.Now()
		due := min(int(now.Sub(began).Seconds()*rate), len(f.sent))
		f.mu.Lock()
		for i := n; i < due; i++ {
			f.sent[i] = now
		}
		f.mu.Unlock()
		for ; n < due; n++ {
			const idOffset = 4
			binary.BigEndian.PutUint32(u.Data[idOffset:], uint32(n))
			if subsystem.Send(u) == nil { // else the sender's own queue is full, and it knows
				sent++
			}
		}
	}
	time.Sleep(time.Second)
	f.mu.Lock()
	defer f.mu.Unlock()
	slices.Sort(f.succeeded)
	return outcome{
		float64(len(f.succeeded)) / max(f.last.Sub(began), overloadTime).Seconds(),
		f.succeeded[len(f.succeeded)/2].Seconds() * 1000, 1 - float64(f.answers)/float64(sent),
	}
}
