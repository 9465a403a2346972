package tcap_test

import (
	"math/rand/v2"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

func TestBadSetUpIsRefused(t *testing.T) {
	onBench(t, tcap.Config{}, func(t *testing.T, b *bench) {
		n := b.node(3)
		must(tcap.NewEndpoint(n, 6, b, tcap.Config{}))
		for name, c := range map[string]struct {
			ssn sccp.SSN
			h   tcap.Handler
			cfg tcap.Config
		}{
			"bound SSN":      {6, b, tcap.Config{}},
			"no handler":     {7, nil, tcap.Config{}},
			"negative limit": {7, b, tcap.Config{MaxDialogues: -1}},
		} {
			if _, err := tcap.NewEndpoint(n, c.ssn, c.h, c.cfg); err == nil {
				t.Errorf("%s: no error", name)
			}
		}
	})
}

func TestOverloadRefusesAtOnceAndPasses(t *testing.T) {
	onBench(t, tcap.Config{MaxDialogues: 10}, func(t *testing.T, b *bench) {
		for range 2 {
			for range 10 {
				b.reach(tcap.InitiationReceived, contextV3)
			}
			for range 50 {
				b.receive(peerBegin(aarq, components(invoke1)))
				b.sent(ownAbort(cause(tcap.ResourceLimitation)))
			}
			b.indicated()
			_, err := b.endpoint.NewDialogue(peerAddress, nil)
			b.fails(err, tcap.ErrTooManyDialogues)
			b.open(10)
			b.sleep(time.Minute)
			b.open(0)
		}
		b.counted("resource_limitation", 100)
		if s := b.endpoint.Stats(); s.Responded != 20 || s.Initiated != 0 || s.Received != 120 || s.Sent != 120 {
			t.Errorf("got %+v", s)
		}
	})
}

// A counter or a weak mix would leave some bit, or some bit of the difference
// between neighbours, biased. The bound is twelve standard deviations.
func TestTransactionIDsShowNoPattern(t *testing.T) {
	onBench(t, tcap.Config{}, func(t *testing.T, b *bench) {
		const n = 10_000
		var ones [64]int
		var last uint64
		seen := map[uint64]bool{}
		for range n {
			id := must(strconv.ParseUint(must(b.endpoint.NewDialogue(peerAddress, nil)).ID().String(), 16, 32))
			for bit := range ones {
				ones[bit] += int((id | (id-last)<<32) >> bit & 1)
			}
			seen[id], last = true, id
		}
		for bit, count := range ones {
			if count < n/2-600 || count > n/2+600 {
				t.Errorf("bit %d is set %d times in %d", bit, count, n)
			}
		}
		if len(seen) != n {
			t.Errorf("%d dialogues share %d ids", n, len(seen))
		}
	})
}

func TestEachOfManyTimersRunsOutOnTime(t *testing.T) {
	onBench(t, tcap.Config{}, func(t *testing.T, b *bench) {
		random := rand.New(rand.NewPCG(1, 2))
		var expired atomic.Int32
		b.react = func(d *tcap.Dialogue, _ *tcap.Indication) {
			if expired.Add(1); !time.Now().Equal(d.Value().(time.Time)) {
				t.Errorf("ran out at %v, want %v", time.Now(), d.Value())
			}
		}
		var all []*tcap.Dialogue
		for range 6000 {
			d := must(b.endpoint.NewDialogue(peerAddress, nil))
			timeout := 1 + time.Duration(random.Int64N(int64(2*time.Minute)))
			d.SetValue(time.Now().Add(timeout))
			d.SetIdleTimeout(timeout)
			all = append(all, d)
		}
		for _, i := range random.Perm(len(all))[:2000] {
			all[i].EndPrearranged()
		}
		b.sleep(2 * time.Minute)
		if b.open(0); expired.Load() != 4000 {
			t.Errorf("%d timers ran out, want 4000", expired.Load())
		}
	})
}

func TestPanicEndsOnlyItsDialogue(t *testing.T) {
	onBench(t, tcap.Config{}, func(_ *testing.T, b *bench) {
		other := b.reach(tcap.Active, contextV3)
		b.react = func(*tcap.Dialogue, *tcap.Indication) { panic("oops") }
		b.receive(peerBegin(aarq))
		b.indicated("begin v3", "provider abort resourceLimitation here.")
		b.sent(ownAbort(cause(tcap.ResourceLimitation)))
		b.counted("handler_panic", 2)
		b.open(1)

		b.d = other
		b.receive(peerEnd())
		b.indicated("end.")
		b.sent()
		b.open(0)
	})
}

func TestHandlerCanCloseTheEndpoint(t *testing.T) {
	onBench(t, tcap.Config{}, func(_ *testing.T, b *bench) {
		b.reach(tcap.InitiationSent, contextV3)
		b.react = func(*tcap.Dialogue, *tcap.Indication) { b.endpoint.Close() }
		b.receive(peerBegin(aarq))
		b.indicated("begin v3", "closed.", "closed.")
		b.sent(ownAbort(cause(tcap.ResourceLimitation)))
		b.open(0)
		_, err := b.endpoint.NewDialogue(peerAddress, nil)
		b.fails(err, tcap.ErrClosed)
	})
}

// Links, timers, users and Close all work on the same dialogues at once. The
// handler's unguarded state lets the race detector see indications that overlap.
func TestIndicationsComeOneAtATimeAndEndOnce(t *testing.T) {
	type state struct {
		next  int32
		ended int
	}
	const dialogues, messages = 50, 40
	synctest.Test(t, func(t *testing.T) {
		link := &wire{pc: 1}
		e := must(tcap.NewEndpoint(must(sccp.NewNode(link, sccp.Config{})), 8, tcap.HandlerFunc(func(d *tcap.Dialogue, in *tcap.Indication) {
			s := d.Value().(*state)
			if s.ended > 0 {
				t.Errorf("%s came after the end", in.Event)
			}
			if in.Ended {
				s.ended++
			}
			for _, c := range in.Components {
				if s.next++; c.Code.Local != s.next {
					t.Errorf("operation %d came in place %d", c.Code.Local, s.next)
				}
			}
			_ = d.Continue(nil)
		}), tcap.Config{}))
		var wg sync.WaitGroup
		var states [dialogues]state
		for i := range states {
			d := must(e.NewDialogue(peerAddress, nil))
			d.SetValue(&states[i])
			if err := d.Begin(nil); err != nil {
				t.Fatal(err)
			}
			repeat := func(f func(n int32)) {
				wg.Go(func() {
					for n := range int32(messages) {
						time.Sleep(time.Second)
						f(n + 1)
					}
				})
			}
			arrive := func(components ...tcap.Component) {
				m := tcap.Message{Type: tcap.Continue, OTID: id(peerID), DTID: d.ID(), Components: components}
				udt := sccp.Message{Type: sccp.UDT, Called: ownAddress, Calling: peerAddress, Data: must(m.Append(nil))}
				link.user.Transfer(mtp3.Message{OPC: 2, Data: must(udt.Append(nil, mtp3.ITU))})
			}
			repeat(func(n int32) { arrive(tcap.Component{Type: tcap.Invoke, Code: tcap.Code{Local: n}}) })
			repeat(func(int32) { arrive() })
			repeat(func(int32) { _, _ = d.Invoke(tcap.Invocation{Timeout: time.Second}); _ = d.Continue(nil) })
		}
		time.Sleep(messages / 2 * time.Second)
		e.Close()
		wg.Wait()
		for i, s := range states {
			if s.ended != 1 || s.next < messages/2-1 {
				t.Errorf("dialogue %d ended %d times, after %d operations", i, s.ended, s.next)
			}
		}
	})
}
