package tcap_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// wire is an MTP service that costs next to nothing. It holds one message
// until flush, or loses everything if it has no peer.
type wire struct {
	pc   mtp3.PointCode
	user mtp3.User
	peer *wire
	held []byte
}

func (w *wire) PointCode() mtp3.PointCode                 { return w.pc }
func (w *wire) Reachable(mtp3.PointCode) bool             { return true }
func (w *wire) Bind(_ mtp3.ServiceIndicator, u mtp3.User) { w.user = u }
func (w *wire) flush()                                    { w.peer.user.Transfer(mtp3.Message{OPC: w.pc, Data: w.held}) }

func (w *wire) Send(m mtp3.Message) error {
	if w.peer != nil {
		w.held = append(w.held[:0], m.Data...)
	}
	return nil
}

// The argument and the result of a SendRoutingInfo.
var (
	argument = asn1.Raw(octets("303580079144770009103283010086079144770009001087080102030405060708aa0e0a0104040904038090a37d029181ab04030204e0"))
	result   = asn1.Raw(octets("a31c890800010121436587f9040791447700094065820791447700090020"))
)

// pair is a client and a server over SCCP with global titles.
type pair struct {
	client   *tcap.Endpoint
	out      *wire
	hlr      sccp.Address
	silent   bool
	answered int
}

func newPair(tb testing.TB) *pair {
	p := &pair{out: &wire{pc: 1}, hlr: title("447700900903", 6)}
	back := &wire{pc: 2, peer: p.out}
	p.out.peer = back
	start := func(w *wire, a sccp.Address, h tcap.HandlerFunc) *tcap.Endpoint {
		n := must(sccp.NewNode(w, sccp.Config{Rules: []sccp.Rule{{Prefix: "4477009", To: []sccp.Destination{{PointCode: w.peer.pc}}}}}))
		e := must(tcap.NewEndpoint(n, a.SSN, h, tcap.Config{Address: a, MaxDialogues: 2 << 20, IdleTimeout: time.Hour}))
		tb.Cleanup(e.Close)
		return e
	}
	p.client = start(p.out, title("447700900902", 8), func(_ *tcap.Dialogue, in *tcap.Indication) {
		if in.Event == tcap.EventEnd && in.Components[0].Type == tcap.ReturnResult {
			p.answered++
		}
	})
	start(back, p.hlr, func(d *tcap.Dialogue, in *tcap.Indication) {
		if in.Event == tcap.EventBegin && !p.silent {
			_ = d.ReturnResult(in.Components[0].InvokeID, operation, result)
			_ = d.End(nil)
		}
	})
	return p
}

func (p *pair) begin(timeout time.Duration) {
	d := must(p.client.NewDialogue(p.hlr, contextV3))
	must(d.Invoke(tcap.Invocation{Operation: operation, Parameter: argument, Timeout: timeout}))
	if err := d.Begin(nil); err != nil {
		panic(err)
	}
	p.out.flush()
}

func (p *pair) exchange() { p.begin(0); p.out.peer.flush() }

// hold leaves n dialogues open on each side, and returns the memory that one takes.
func (p *pair) hold(n int) float64 {
	heap := func() float64 {
		var s runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&s)
		return float64(s.HeapAlloc)
	}
	before := heap()
	p.silent = true
	for range n {
		p.begin(time.Hour)
	}
	p.silent = false
	return (heap() - before) / float64(2*n)
}

func TestOpenDialogueIsSmall(t *testing.T) {
	if size := newPair(t).hold(20_000); size > 600 {
		t.Errorf("an open dialogue takes %.0f bytes", size)
	}
}

func BenchmarkDialogue(b *testing.B) {
	for _, open := range []int{1000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint("open=", open), func(b *testing.B) {
			p := newPair(b)
			size := p.hold(open)
			b.ReportAllocs()
			for b.Loop() {
				p.exchange()
			}
			if p.answered != b.N {
				b.Fatalf("%d of %d were answered", p.answered, b.N)
			}
			b.ReportMetric(size, "B/open")
		})
	}
}

var routingBegin = tcap.Message{
	Type: tcap.Begin, OTID: tcap.NewTransactionID(1), Portion: apdu{Type: tcap.AARQ, Version: tcap.Version1, Context: contextV3},
	Components: list{{Type: tcap.Invoke, InvokeID: 1, Code: operation, Parameter: argument}},
}

func BenchmarkParse(b *testing.B) {
	data := must(routingBegin.Append(nil))
	var m tcap.Message
	b.ReportAllocs()
	for b.Loop() {
		if err := m.Parse(data); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkAppend(b *testing.B) {
	var buf []byte
	b.ReportAllocs()
	for b.Loop() {
		buf = must(routingBegin.Append(buf[:0]))
	}
}
