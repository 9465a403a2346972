package isup

import (
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

// chain is a calling, a transit and a called exchange, and returns the first.
func chain(b testing.TB, circuits CIC) *Exchange {
	network := newMesh(b, 3, 0)
	callee := HandlerFunc(func(c *Call) {
		if _, ok := Get[CalledPartyNumber](c.IAM()); ok && c.Send(New(ACM)) == nil && c.Send(New(ANM)) == nil {
			c.Park(func(*Call) {})
		}
	})
	nodes := []*Exchange{
		start(b, network.points[1], Config{Trunks: []Trunk{trunkTo(2, 1, circuits)}}),
		start(b, network.points[2], Config{Handler: relayTo("3"), Trunks: []Trunk{trunkTo(1, 1, circuits), trunkTo(3, 1, circuits)}}),
		start(b, network.points[3], Config{Handler: callee, Trunks: []Trunk{trunkTo(2, 1, circuits)}}),
	}
	for _, x := range nodes {
		must(b, x.WaitInService(b.Context()))
	}
	return nodes[0]
}

// connect returns an answered call, or nil.
func connect(b testing.TB, x *Exchange) *Call {
	c, err := x.Setup("2", NewIAM(mobile, fixed))
	if err != nil {
		b.Error(err)
		return nil
	}
	for _, want := range []MessageType{ACM, ANM} {
		if m := <-c.Messages(); m.Type != want {
			b.Errorf("got %s, want %v", m.AppendJSON(nil), want)
			return nil
		}
	}
	return c
}

// BenchmarkCall is IAM, ACM, ANM, REL and RLC on both legs of a transit exchange,
// 32 calls at a time, while answered calls hold half of the circuits.
func BenchmarkCall(b *testing.B) {
	for _, circuits := range []CIC{400, 4000} {
		b.Run(fmt.Sprint("circuits=", circuits), func(b *testing.B) {
			x := chain(b, circuits)
			for range circuits / 2 {
				connect(b, x)
			}
			var made atomic.Int64
			var wg sync.WaitGroup
			b.ReportAllocs()
			b.ResetTimer()
			for range 32 {
				wg.Go(func() {
					for made.Add(1) <= int64(b.N) {
						c := connect(b, x)
						if c == nil {
							return
						}
						c.Release(CauseNormalClearing)
					}
				})
			}
			wg.Wait()
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "calls/s")
		})
	}
}

// BenchmarkAnsweredCall reports the heap and stack that a call holds on its four legs.
func BenchmarkAnsweredCall(b *testing.B) {
	const calls = 4000
	inUse := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc + m.StackInuse)
	}
	var total float64
	for range b.N {
		x := chain(b, calls)
		before := inUse()
		for range calls {
			connect(b, x)
		}
		total += inUse() - before
	}
	b.ReportMetric(total/calls/float64(b.N), "B/call")
	b.ReportMetric(0, "ns/op")
}

func BenchmarkIAM(b *testing.B) {
	iam := NewIAM(mobile, fixed, HopCounter(20), UserServiceInformation{Rate: Rate64k, Layer1: Layer1ALaw})
	buf, err := iam.AppendBinary(nil)
	must(b, err)
	b.Run("parse", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if _, err := Parse(buf); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("encode", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if _, err := iam.AppendBinary(buf[:0]); err != nil {
				b.Fatal(err)
			}
		}
	})
}
