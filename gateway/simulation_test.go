package gateway_test

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/transport"
	gsmmap "github.com/mapgw/mapgw/map"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the simulation's first seed")
	seeds     = flag.Uint64("seeds", 2, "how many seeds the simulation runs")
	sockets   = flag.Bool("sockets", false, "run the simulation on loopback TCP, in real time")
)

const simulatedCalls = 2000

// simulation is a network of gateways whose links are bad.
type simulation struct {
	*testing.T
	weather  weather
	listener transport.Listener
	store    subscriber.Store
	nodes    map[string]*gateway.Gateway
	fixed    *isup.Exchange
	trials   []*trial

	mu sync.Mutex // also for nodes, which only the test's own goroutine changes
	// accepted counts the incoming calls of the nodes that have ended, and recorded their records.
	accepted, recorded map[string]uint64
	seen               map[string]bool
	inService          sync.Map // the handsets that use services
	services           map[string]int
	outcomes, camel    map[string]int
}

func TestSimulation(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		// The name is how a failure prints its seed.
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			if !*sockets {
				synctest.Test(t, func(t *testing.T) { simulate(t, seed, transport.NewPipe()) })
				return
			}
			defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
			l, err := transport.Listen(t.Context(), "tcp://127.0.0.1:0", nil)
			if err != nil {
				t.Fatal(err)
			}
			simulate(t, seed, l)
		})
	}
}

func simulate(t *testing.T, seed uint64, l transport.Listener) {
	s := &simulation{
		T: t, listener: l, store: subscriber.NewMemory(), nodes: map[string]*gateway.Gateway{},
		accepted: map[string]uint64{}, recorded: map[string]uint64{}, seen: map[string]bool{}, outcomes: map[string]int{}, camel: map[string]int{},
	}
	s.weather.random = rand.New(rand.NewPCG(seed, 0))
	s.services = map[string]int{}
	s.provision()
	s.planTrials()
	names := []string{"stp", "hlr", "scf", "msc", "msc2", "gmsc", "fixed"}
	for _, name := range names {
		s.start(name)
	}
	s.fixed = s.nodes["fixed"].Nodes[0].ISUP
	s.awaitRest()
	s.storm()
	s.awaitRest()
	s.checkService()
	s.checkServices()
	s.awaitRest()
	s.checkFeatures()
	s.awaitRest()
	s.checkRegisters()
	for _, name := range slices.Backward(names) {
		s.stop(name)
	}
	for _, name := range []string{"fixed", "gmsc", "msc", "msc2"} {
		if s.accepted[name] != s.recorded[name] {
			t.Errorf("%s accepted %d calls, and has %d records", name, s.accepted[name], s.recorded[name])
		}
	}
	if t.Log(s.outcomes); s.outcomes["answered"] < simulatedCalls/5 || len(s.outcomes) < 6 {
		t.Error("the calls were not as mixed as they should be")
	}
	if s.outcomes["handed over: true"] == 0 || s.outcomes["handed over: false"] == 0 {
		t.Error("handovers did not both succeed and fail")
	}
	if t.Log(s.camel); len(s.camel) < 6 {
		t.Error("the gsmSCF did not succeed and fail at each kind of trigger")
	}
}

func imsiOf(n int) gsmmap.IMSI { return gsmmap.MustParseIMSI(fmt.Sprint("001010000000", 100+n)) }
func numberOf(n int) string    { return fmt.Sprint(447700900100 + n) }

// provision puts 90 to 92 at the GMSC's own MSC and 93 in the IMS. It leaves 94 without a handset, and 95 to 99 without a subscription.
func (s *simulation) provision() {
	vlr := gsmmap.MustParseAddress("447700900904")
	for n := range 95 {
		r := subscriber.New(imsiOf(n), gsmmap.MustParseAddress(numberOf(n)))
		r.Location = subscriber.Location{VLR: vlr, MSC: vlr}
		for _, c := range []subscriber.Condition{subscriber.CFB, subscriber.CFNRy, subscriber.CFNRc} {
			if n%2 == 1 {
				r.Forwarding = append(r.Forwarding, subscriber.Forwarding{Condition: c, To: gsmmap.MustParseAddress("441632960999")})
			}
		}
		if own := gsmmap.MustParseAddress("447700900902"); n >= 90 && n <= 92 {
			r.Location = subscriber.Location{VLR: own, MSC: own}
		} else if n == 93 {
			r.IMS = subscriber.IMS{RouteingNumber: gsmmap.MustParseAddress("441632960993"), Preferred: true}
		}
		r.CAMEL = simulatedCSIs(n)
		provisionServices(r, n)
		if err := s.store.Create(s.Context(), r); err != nil {
			s.Fatal(err)
		}
	}
}

func (s *simulation) dial(ctx context.Context, _ string) (c transport.Conn, err error) {
	if pipe, ok := s.listener.(*transport.Pipe); ok {
		c, err = pipe.Dial(ctx)
	} else {
		c, err = transport.Dial(ctx, s.listener.URL(), nil)
	}
	if err != nil {
		return nil, err
	}
	return s.weather.expose(c), nil
}

func (s *simulation) start(name string) {
	cfg, err := gateway.Load("testdata/simulation.yaml")
	if err != nil {
		s.Fatal(err)
	}
	radio := &cfg.Node("msc").MSC.Simulated
	radio.Handsets = append(radio.Handsets, s.trialHandsets()...)
	cfg.Nodes = append(cfg.Nodes[:0], *cfg.Node(name))
	g, err := gateway.Start(s.Context(), cfg, gateway.Options{
		Hooks: gateway.Hooks{Record: s.record, Observe: s.observe}, Dial: s.dial,
		Listeners: map[string][]transport.Listener{"stp": {s.listener}}, Stores: map[string]subscriber.Store{"hlr": s.store},
	})
	if err != nil {
		s.Fatal(err)
	}
	if name == "scf" {
		s.misbehave(g.Nodes[0])
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.nodes[name] = g
}

// node returns a node's latest incarnation.
func (s *simulation) node(name string) *gateway.Node {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.nodes[name].Nodes[0]
}

func (s *simulation) stop(name string) {
	s.nodes[name].Close()
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, trunk := range s.nodes[name].Status().Nodes[0].Trunks {
		s.accepted[name] += trunk.CallsIn
	}
}

func (s *simulation) record(r *gateway.CallRecord) {
	s.mu.Lock()
	defer s.mu.Unlock()
	// A repeated SRI gets a second roaming number for one call reference, and a late IAM may use that.
	key := fmt.Sprint(r.Node, r.ID, r.Called, r.Began)
	if r.Cause == 0 || r.Ended.Before(r.Began) || s.seen[key] {
		s.Errorf("this record has no cause, or is a second one: %+v", r)
	}
	for _, c := range *cmp.Or(r.CAMEL, new([]switching.CAMELRecord)) {
		s.camel[fmt.Sprint(c.Point, " ", c.DefaultHandling)]++
	}
	if r.Role == "handover" && r.Node == "msc" {
		s.outcomes[fmt.Sprint("handed over: ", !r.Answered.IsZero())]++
	}
	if s.seen[key] = true; r.TrunkIn != "" {
		s.recorded[r.Node]++
	}
}

// storm makes the calls, while links drop and nodes restart. The links stay bad until each feature has worked.
func (s *simulation) storm() {
	s.weather.stormy.Store(true)
	var calls, trials sync.WaitGroup
	s.runTrials(&trials)
	for range simulatedCalls {
		time.Sleep(time.Duration(s.weather.intN(20)) * time.Millisecond)
		n, patience := s.weather.intN(100), time.Duration(s.weather.intN(2000))*time.Millisecond
		switch luck := s.weather.intN(1000); {
		case luck < 5:
			name := []string{"hlr", "msc", "msc2", "gmsc", "scf"}[luck]
			s.stop(name)
			s.start(name)
		case luck < 9:
			s.weather.cut()
		case luck < 100:
			call := s.nodes["msc"].Nodes[0].Handsets.Handset(imsiOf(n % 60)).Dial(msc.Origination{Called: gsmmap.MustParseAddress(numberOf(99 - n))})
			calls.Go(func() { time.Sleep(patience); call.Signal(msc.Signal{Type: msc.Disconnect}) })
		case luck >= 900:
			radio := s.nodes["msc"].Nodes[0].Handsets
			calls.Go(func() { s.useServices(radio, n%60, patience) })
		default:
			calls.Go(func() { s.call(n, patience) })
		}
	}
	calls.Wait()
	for limit := time.Now().Add(5 * time.Minute); s.untried() != nil && time.Now().Before(limit); {
		time.Sleep(time.Second)
	}
	if names := s.untried(); names != nil {
		s.Errorf("in the storm, these never worked: %q", names)
	}
	s.weather.stormy.Store(false)
	trials.Wait()
}

func (s *simulation) setup(n int) (*isup.Call, error) {
	return s.fixed.Setup("gmsc", isup.NewIAM(numberOf(n), "441632960001"))
}

func (s *simulation) call(n int, patience time.Duration) {
	outcome := "not sent"
	if call, err := s.setup(n); err == nil {
		time.AfterFunc(patience, func() { call.Release(isup.CauseNormalClearing) })
		outcome = ""
		for m := range call.Messages() {
			if m.Type == isup.ANM {
				outcome = "answered"
			} else if m.Type == isup.REL && outcome == "" {
				outcome = fmt.Sprint("cause ", int(m.Cause()))
			}
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.outcomes[outcome]++
}

// awaitRest waits until nothing is in use and every circuit is idle at both ends.
func (s *simulation) awaitRest() {
	s.Helper()
	var left []string
	for quiet, limit := 0, time.Now().Add(time.Minute); quiet < 20; time.Sleep(100 * time.Millisecond) {
		left = nil
		for name, g := range s.nodes {
			left = append(left, g.InUse()...)
			for _, trunk := range g.Status().Nodes[0].Trunks {
				if !trunk.InService || trunk.Circuits["idle"] < 120 {
					left = append(left, fmt.Sprintf("%s %+v", name, trunk))
				}
			}
		}
		if quiet++; left != nil {
			quiet = 0
		}
		if time.Now().After(limit) {
			s.Errorf("left over: %q", left)
			return
		}
	}
}

// checkRegisters looks for what a VLR keeps beyond the calls.
func (s *simulation) checkRegisters() {
	for _, name := range []string{"msc", "msc2", "gmsc"} {
		v := s.node(name).MSC.VLR
		if tmsis, records := v.TMSIs(), v.Stats().Subscribers; tmsis > records {
			s.Errorf("%s has %d TMSIs for %d subscribers", name, tmsis, records)
		}
		if n := v.Monitored(); n > 0 {
			s.Errorf("%s still monitors %d subscribers for CCBS", name, n)
		}
	}
}

// checkService calls each subscriber who answers.
func (s *simulation) checkService() {
	var calls sync.WaitGroup
	for n := range 60 {
		calls.Go(func() {
			call, err := s.setup(n)
			if err != nil {
				s.Errorf("after the storm: %v", err)
				return
			}
			defer call.Release(isup.CauseNormalClearing)
			if got := labtest.Progress(call); got != "ACM ANM" {
				s.Errorf("after the storm, a call to %s: %s", numberOf(n), got)
			}
		})
	}
	calls.Wait()
}
