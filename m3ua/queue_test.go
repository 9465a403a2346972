package m3ua

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// spy is an association with several streams, which records what is written.
type spy struct {
	transport.Conn
	streams int
	writes  *record
}

func (s spy) Streams() int { return s.streams }

func (s spy) Write(b []byte, stream transport.Stream) error {
	s.writes.add("%d on stream %d", len(slices.Collect(messagesIn(b))), stream)
	return s.Conn.Write(b, 0)
}

func startSpiedOn(t *testing.T, streams int) (*Endpoint, *puppet, *record) {
	link, sg := puppetLink(t, "sg")
	writes := &record{t: t}
	e := startEndpoint(t, Config{Variant: mtp3.ANSI, Key: keyOf(1), Links: []Link{{Dial: func(ctx context.Context) (transport.Conn, error) {
		c, err := link.Dial(ctx)
		return spy{c, streams, writes}, err
	}}}})
	sg.activate()
	writes.expect("1 on stream 0", "1 on stream 0")
	return e, sg, writes
}

func TestDataUsesOnlyGrantedStreams(t *testing.T) {
	for _, streams := range []int{2, 3, 17, 65535} {
		bubble(t, fmt.Sprint(streams), func(t *testing.T) {
			e, _, writes := startSpiedOn(t, streams)
			used := map[int]bool{}
			for sls := range 256 {
				must(t, e.Send(isup(2, mtp3.SLS(sls), "")))
				var stream int
				if _, err := fmt.Sscanf(writes.take()[0], "1 on stream %d", &stream); err != nil || stream < 1 || stream >= streams {
					t.Fatalf("SLS %d is on stream %d: %v", sls, stream, err)
				}
				used[stream] = true
			}
			equal(t, "streams used", len(used), min(streams-1, 256))
		})
	}
}

func TestWritesCoalesceAndNoneWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, sg, writes := startSpiedOn(t, 1)
		<-sg.reading
		// The clock stands still, so no timer has a part in this.
		for range 2 { // the peer reads the first, and the second holds up the writer
			must(t, e.Send(isup(2, 0, "lone")))
			writes.expect("1 on stream 0")
		}
		for range 100 {
			must(t, e.Send(isup(2, 0, "burst")))
		}
		sg.reading <- struct{}{}
		writes.expect("100 on stream 0")
	})
}

// transfer is a user part that only receives.
type transfer func(mtp3.Message)

func (f transfer) Transfer(m mtp3.Message)               { f(m) }
func (transfer) Pause(mtp3.Range)                        {}
func (transfer) Resume(mtp3.Range)                       {}
func (transfer) Status(mtp3.PointCode, mtp3.StatusCause) {}

// counted counts an association's writes.
type counted struct {
	transport.Conn
	writes *atomic.Int64
}

func (c counted) Write(b []byte, s transport.Stream) error {
	c.writes.Add(1)
	return c.Conn.Write(b, s)
}

// overTCP returns point codes 1 and 2, attached to an STP on loopback, and the
// count of their writes.
func overTCP(tb testing.TB) (a, b *Endpoint, writes *atomic.Int64) {
	ctx, cancel := context.WithTimeout(tb.Context(), time.Minute)
	defer cancel()
	l, err := transport.Listen(ctx, "tcp://127.0.0.1:0", nil)
	must(tb, err)
	stp, err := NewSTP(STPConfig{PointCode: 8, Keys: []Key{keyOf(1), keyOf(2)}})
	must(tb, err)
	tb.Cleanup(func() { stp.Close() })
	go func() { _ = stp.Serve(l) }()
	writes = new(atomic.Int64)
	attach := func(pc mtp3.PointCode) *Endpoint {
		e, err := NewEndpoint(Config{Key: keyOf(pc), Links: []Link{{Dial: func(ctx context.Context) (transport.Conn, error) {
			c, err := transport.Dial(ctx, l.URL(), nil)
			return counted{c, writes}, err
		}}}})
		must(tb, err)
		tb.Cleanup(func() { e.Close() })
		return e
	}
	a, b = attach(1), attach(2)
	must(tb, a.WaitReachable(ctx, 2))
	must(tb, b.WaitReachable(ctx, 1))
	return a, b, writes
}

func TestBurstArrivesWholeAndInOrder(t *testing.T) {
	const senders, each = 4, 2000
	a, b, _ := overTCP(t)
	payload := func(to []byte, i int) []byte {
		for range 1 + i%50 {
			to = binary.BigEndian.AppendUint16(to, uint16(i))
		}
		return append(to, make([]byte, i%4)...)
	}
	var next [senders]int
	finished := make(chan struct{}, senders)
	b.Bind(mtp3.ISUP, transfer(func(m mtp3.Message) {
		if want := payload(nil, next[m.SLS]); !slices.Equal(m.Data, want) {
			t.Errorf("SLS %d: got %x, want %x", m.SLS, m.Data, want)
		}
		if next[m.SLS]++; next[m.SLS] == each {
			finished <- struct{}{}
		}
	}))
	var wg sync.WaitGroup
	defer wg.Wait()
	for sls := range mtp3.SLS(senders) {
		wg.Go(func() {
			var buffer []byte
			for i := range each {
				buffer = payload(buffer[:0], i)
				if err := a.Send(mtp3.Message{DPC: 2, SI: mtp3.ISUP, SLS: sls, Data: buffer}); err != nil {
					t.Error(err)
				}
			}
		})
	}
	for range senders {
		select {
		case <-finished:
		case <-time.After(time.Minute):
			t.Fatalf("messages are missing: %+v", b.Stats())
		}
	}
}

// roundTrips returns a function that sends n messages from a and has b echo
// them, with window of them in flight.
func roundTrips(tb testing.TB, a, b *Endpoint, window int) func(n int) {
	send := func(e *Endpoint, dpc mtp3.PointCode, octets []byte) {
		if err := e.Send(mtp3.Message{DPC: dpc, SI: mtp3.SCCP, Data: octets}); err != nil {
			tb.Error(err)
		}
	}
	var unsent, unanswered atomic.Int64
	done, octets := make(chan struct{}), make([]byte, 150)
	b.Bind(mtp3.SCCP, transfer(func(m mtp3.Message) { send(b, 1, m.Data) }))
	a.Bind(mtp3.SCCP, transfer(func(m mtp3.Message) {
		if unsent.Add(-1) >= 0 {
			send(a, 2, m.Data)
		}
		if unanswered.Add(-1) == 0 {
			done <- struct{}{}
		}
	}))
	return func(n int) {
		unanswered.Store(int64(n))
		unsent.Store(int64(n - min(n, window)))
		for range min(n, window) {
			send(a, 2, octets)
		}
		<-done
	}
}

func TestRelayAllocatesNothing(t *testing.T) {
	a, b, _ := overTCP(t)
	run := roundTrips(t, a, b, 1)
	equal(t, "allocations in a round trip", testing.AllocsPerRun(200, func() { run(1) }), 0)
}

// BenchmarkRelay measures round trips of 150 octets, each of which passes the
// STP twice.
func BenchmarkRelay(b *testing.B) {
	for _, window := range []int{1, 256} {
		b.Run(fmt.Sprint("window=", window), func(b *testing.B) {
			one, two, writes := overTCP(b)
			run := roundTrips(b, one, two, window)
			b.ReportAllocs()
			writes.Store(0)
			b.ResetTimer()
			run(b.N)
			b.ReportMetric(float64(2*b.N)/b.Elapsed().Seconds(), "relayed/s")
			b.ReportMetric(float64(2*b.N)/float64(writes.Load()), "messages/write")
		})
	}
}

func BenchmarkParseData(b *testing.B) {
	var m Message
	octets := unhex(vectors[0].octets)
	b.ReportAllocs()
	for b.Loop() {
		if err := m.Parse(octets); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkAppendData(b *testing.B) {
	var buffer []byte
	b.ReportAllocs()
	for b.Loop() {
		buffer, _ = vectors[0].message.Append(buffer[:0])
	}
}
