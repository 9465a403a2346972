package isup

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

var seeds = flag.Uint64("seeds", 8, "how many seeds the simulation runs")

// mesh is a network with a goroutine per point. Unlike mtp3test it keeps no
// record, and its messages take time.
type mesh struct {
	points  map[mtp3.PointCode]*site
	latency time.Duration
	// If not nil, fate gives the extra delay of each copy of a message to deliver.
	fate func() []time.Duration
}

type site struct {
	mesh  *mesh
	pc    mtp3.PointCode
	inbox chan parcel
	user  atomic.Pointer[mtp3.User]
}

type parcel struct {
	mtp3.Message
	due time.Time
}

// newMesh has the point codes 1 to n.
func newMesh(t testing.TB, n mtp3.PointCode, latency time.Duration) *mesh {
	m, stop := &mesh{points: map[mtp3.PointCode]*site{}, latency: latency}, make(chan struct{})
	var wg sync.WaitGroup
	for pc := mtp3.PointCode(1); pc <= n; pc++ {
		p := &site{mesh: m, pc: pc, inbox: make(chan parcel, 1<<14)}
		m.points[pc] = p
		wg.Go(func() { p.run(stop) })
	}
	t.Cleanup(func() { close(stop); wg.Wait() })
	return m
}

func (p *site) run(stop <-chan struct{}) {
	for {
		select {
		case m := <-p.inbox:
			if p.mesh.latency > 0 {
				time.Sleep(time.Until(m.due))
			}
			if u := p.user.Load(); u != nil && *u != nil {
				(*u).Transfer(m.Message)
			}
		case <-stop:
			return
		}
	}
}

func (p *site) PointCode() mtp3.PointCode                 { return p.pc }
func (p *site) Reachable(mtp3.PointCode) bool             { return true }
func (p *site) Bind(_ mtp3.ServiceIndicator, u mtp3.User) { p.user.Store(&u) }

func (p *site) Send(m mtp3.Message) error {
	m.OPC, m.Data = p.pc, bytes.Clone(m.Data)
	to := p.mesh.points[m.DPC]
	if p.mesh.fate == nil {
		return to.put(m)
	}
	for _, delay := range p.mesh.fate() {
		if delay > 0 {
			time.AfterFunc(delay, func() { _ = to.put(m) })
		} else if err := to.put(m); err != nil {
			return err
		}
	}
	return nil
}

func (p *site) put(m mtp3.Message) error {
	item := parcel{Message: m}
	if p.mesh.latency > 0 {
		item.due = time.Now().Add(p.mesh.latency)
	}
	select {
	case p.inbox <- item:
		return nil
	default:
		return mtp3.ErrCongested
	}
}

// dice is a seeded source that goroutines can share.
type dice struct {
	mu  sync.Mutex
	rng *rand.Rand
}

func (d *dice) roll(n int) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.rng.IntN(n)
}

func (d *dice) upTo(limit time.Duration) time.Duration {
	return time.Duration(1+d.roll(int(limit/time.Microsecond))) * time.Microsecond
}

func TestDualSeizure(t *testing.T) {
	for _, tc := range []struct {
		own, peer mtp3.PointCode
		cic       CIC
		wins      bool
	}{{2, 1, 2, true}, {2, 1, 1, false}, {2, 3, 2, false}, {2, 3, 1, true}} {
		bubble(t, fmt.Sprintf("%+v", tc), func(t *testing.T) {
			trunk, other := trunkTo(tc.peer, 1, 2), 3-tc.cic
			trunk.NoReset = true
			r := coldRig(t, Config{Trunks: []Trunk{trunk}})
			from := func(cic CIC, m *Message) {
				b, err := m.appendOn(nil, cic)
				must(t, err)
				must(t, r.net.Point(tc.peer).Send(mtp3.Message{DPC: tc.own, SI: mtp3.ISUP, Data: b}))
				r.sent()
			}
			from(other, New(BLO)) // so that the call takes tc.cic
			c, err := r.Setup(trunk.Name, NewIAM(fixed, mobile))
			must(t, err)
			from(other, New(UBL))
			from(tc.cic, NewIAM(mobile, fixed))
			if tc.wins && (len(r.last) > 0 || len(r.calls) > 0 || c.CIC() != tc.cic) {
				t.Errorf("the controlling exchange must disregard the IAM; it sent %v", r.last)
			}
			if !tc.wins && (len(r.last) != 1 || r.last[0].Type != IAM || r.last[0].CIC != other || len(r.calls) != 1) {
				t.Errorf("the other must take the call and repeat its own with no REL; it sent %v", r.last)
			}
			from(c.CIC(), New(CON))
			r.expectDelivered(c, "CON")
		})
	}
}

// Both ends call at once on a trunk that is nearly always full.
func TestDualSeizureUnderLoad(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network, d := newMesh(t, 2, 10*time.Millisecond), &dice{rng: rand.New(rand.NewPCG(1, 1))}
		// The answer names the caller, so that crossed calls cannot be mixed up unseen.
		echo := HandlerFunc(func(c *Call) {
			calling, _ := Get[CallingPartyNumber](c.IAM())
			if c.Send(New(CON, ConnectedNumber{Digits: calling.Digits})) == nil {
				<-c.Context().Done()
			}
		})
		audited := trunkTo(2, 1, 8) // which must find no fault in so much change
		audited.Audit = 7 * time.Millisecond
		ends := []*Exchange{
			start(t, network.points[1], Config{Handler: echo, Trunks: []Trunk{audited}}),
			start(t, network.points[2], Config{Handler: echo, Trunks: []Trunk{trunkTo(1, 1, 8)}}),
		}
		var wg sync.WaitGroup
		var answered atomic.Int32
		for caller := range 12 {
			x := ends[caller%2]
			must(t, x.WaitInService(t.Context()))
			wg.Go(func() {
				for i := range 300 {
					time.Sleep(d.upTo(20 * time.Millisecond))
					id := fmt.Sprintf("%02d%03d", caller, i)
					c, err := x.Setup(x.trunks[0].name, NewIAM(mobile, id))
					if err == nil {
						if number, _ := Get[ConnectedNumber](<-c.Messages()); number.Digits == id {
							answered.Add(1)
							c.Release(CauseNormalClearing)
							continue
						}
						err = c.Send(New(FAC))
					}
					if CauseOf(err) != CauseNoCircuit {
						t.Errorf("call %s: %v", id, err)
					}
				}
			})
		}
		wg.Wait()
		time.Sleep(time.Second) // less than any timer
		expectIdle(t, ends...)
		a, b := ends[0].Stats(), ends[1].Stats()
		for _, s := range []Stats{a, b} {
			if delete(s.Faults, "repeat_attempt_failed"); len(s.Faults) > 0 || s.Trunks[0].DualSeizures < 50 || s.Trunks[0].RepeatAttempts == 0 {
				t.Errorf("%+v", s)
			}
		}
		if in := a.Trunks[0].CallsIn + b.Trunks[0].CallsIn; in != uint64(answered.Load()) || in < 1000 {
			t.Errorf("%d calls arrived and %d were answered", in, answered.Load())
		}
	})
}

// Calls go both ways through a transit exchange while operators block and reset.
// A goroutine that is left fails the test, as it keeps the bubble from ending.
func TestFaultyNetwork(t *testing.T) {
	for seed := range *seeds {
		bubble(t, fmt.Sprint("loss, seed ", seed), func(t *testing.T) { simulate(t, seed, false) })
		bubble(t, fmt.Sprint("disorder, seed ", seed), func(t *testing.T) { simulate(t, seed, true) })
	}
}

// simulate loses messages, which the timers alone must make good. With disorder
// it also repeats and delays them, which takes an audit.
func simulate(t *testing.T, seed uint64, disorder bool) {
	const circuits, callers, callsEach = 12, 8, 60
	network, d := newMesh(t, 3, 5*time.Millisecond), &dice{rng: rand.New(rand.NewPCG(seed, 0))}
	var healed atomic.Bool
	network.fate = func() []time.Duration {
		switch n := d.roll(100); {
		case healed.Load() || n >= 9:
			return []time.Duration{0}
		case n < 3 || !disorder:
			return nil
		case n < 6:
			return []time.Duration{0, d.upTo(30 * time.Second)}
		}
		return []time.Duration{d.upTo(30 * time.Second)}
	}
	// Only callers end an answered call, so a half that is left would stay for good.
	callee := HandlerFunc(func(c *Call) {
		time.Sleep(d.upTo(time.Second))
		if d.roll(10) == 0 {
			c.Release(CauseUserBusy)
		} else if c.Send(New(ACM)) == nil && c.Send(New(ANM)) == nil {
			<-c.Context().Done()
		}
	})
	transit := HandlerFunc(func(c *Call) { relayTo(fmt.Sprint(4 - c.Peer()))(c) })
	audited := func(pc mtp3.PointCode) Trunk {
		trunk := trunkTo(pc, 1, circuits)
		if disorder {
			trunk.Audit = time.Minute
		}
		return trunk
	}
	nodes := []*Exchange{
		start(t, network.points[1], Config{Handler: callee, Trunks: []Trunk{audited(2)}}),
		start(t, network.points[2], Config{Handler: transit, Trunks: []Trunk{trunkTo(1, 1, circuits), audited(3)}}),
		start(t, network.points[3], Config{Handler: callee, Trunks: []Trunk{audited(2)}}),
	}
	var wg sync.WaitGroup
	var answered atomic.Int32
	for caller := range callers {
		wg.Go(func() {
			for range callsEach {
				time.Sleep(d.upTo(5 * time.Second))
				if c, err := nodes[caller%2*2].Setup("2", NewIAM(mobile, fixed)); err == nil && converse(t, c, d.upTo(10*time.Second)) {
					answered.Add(1)
				}
			}
		})
	}
	wg.Go(func() {
		for range 30 {
			time.Sleep(d.upTo(20 * time.Second))
			x, first := nodes[d.roll(3)], CIC(1+d.roll(circuits-2))
			operate := []func(string, ...CICRange) error{x.Block, x.Unblock, x.Unblock, x.Reset}[d.roll(4)]
			if err := operate(x.trunks[d.roll(len(x.trunks))].name, CICRange{first, first + CIC(d.roll(3))}); err != nil {
				t.Error(err)
			}
		}
	})
	wg.Wait()
	healed.Store(true)
	time.Sleep(20*time.Minute + 30*time.Second) // between two audits
	if n, faults := answered.Load(), nodes[1].Stats().Faults; n < callers || faults["t1_expired"] == 0 {
		t.Errorf("too little happened: %d calls were answered, with the faults %v", n, faults)
	}
	expectIdle(t, nodes...)
	expectAgreement(t, nodes[0], nodes[1])
	expectAgreement(t, nodes[2], nodes[1])
}

// converse sees an outgoing call to its end, and reports whether it was answered.
func converse(t *testing.T, c *Call, hold time.Duration) (answered bool) {
	var last *Message
	for last = range c.Messages() {
		if last.Type == ANM || last.Type == CON {
			answered = true
			time.AfterFunc(hold, func() { c.Release(CauseNormalClearing) })
		}
	}
	if last.Type != REL || !last.Has(ParamCauseIndicators) {
		t.Errorf("a call ended with %s", last.AppendJSON(nil))
	}
	return answered
}

func expectAgreement(t *testing.T, a, b *Exchange) {
	t.Helper()
	view := func(x, of *Exchange) (states []byte) {
		p := x.peers[of.network.PointCode()]
		p.locked(func() {
			for c := range p.all() {
				states = append(states, c.indicator())
			}
		})
		return states
	}
	ours, theirs := view(a, b), view(b, a)
	for i, s := range ours {
		if mirrored := queryIdle | s&queryBlockedLocally<<1 | s&queryBlockedRemotely>>1; theirs[i] != mirrored || s&queryIdle != queryIdle {
			t.Errorf("CIC %d is %#02x at point code %d and %#02x at %d", i+1, s, a.network.PointCode(), theirs[i], b.network.PointCode())
		}
	}
}
