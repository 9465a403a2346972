package gateway_test

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

const (
	// Each feature is tried over and over by so many pairs of subscribers, numbered from firstTrialist.
	pairsPerFeature, firstTrialist = 2, 100
	// trialPatience is how long a trial waits for each step.
	trialPatience = 1500 * time.Millisecond
	// answering is a number that the fixed exchange answers.
	answering = "441632960500"
)

// feature is something that the storm must see work, and that must work after it.
type feature struct {
	name string
	// handset and provision describe both subscribers of a pair. Both may be left out.
	handset   handset.Spec
	provision func(*subscriber.Record)
	// try reports whether it has worked.
	try func(x *trial) bool
}

// trial is a pair of subscribers, a and b, who try one feature.
type trial struct {
	*simulation
	feature
	a, b    trialist
	hangUps []func()
}

type trialist struct {
	*handset.Handset
	n int
}

func (s *simulation) planTrials() {
	for _, f := range features {
		for range pairsPerFeature {
			n := firstTrialist + 2*len(s.trials)
			s.trials = append(s.trials, &trial{simulation: s, feature: f, a: trialist{n: n}, b: trialist{n: n + 1}})
			for _, n := range []int{n, n + 1} {
				r := subscriber.New(imsiOf(n), gsmmap.MustParseAddress(numberOf(n)))
				if f.provision != nil {
					f.provision(r)
				}
				if err := s.store.Create(s.Context(), r); err != nil {
					s.Fatal(err)
				}
			}
		}
	}
}

func (s *simulation) trialHandsets() (all []handset.Spec) {
	for _, x := range s.trials {
		spec := x.handset
		spec.IMSI, spec.Count, spec.State = imsiOf(x.a.n), 2, handset.Unregistered
		all = append(all, spec)
	}
	return all
}

// runTrials keeps all trials going while the storm lasts.
func (s *simulation) runTrials(running *sync.WaitGroup) {
	for _, x := range s.trials {
		running.Go(func() {
			for s.weather.stormy.Load() {
				s.count(fmt.Sprint(x.name, ": ", x.run()))
				time.Sleep(time.Duration(100+s.weather.intN(400)) * time.Millisecond)
			}
		})
	}
}

// untried returns the features that have not yet worked in the storm.
func (s *simulation) untried() (names []string) {
	for _, f := range features {
		if s.counted(f.name+": true") == 0 {
			names = append(names, f.name)
		}
	}
	return names
}

// checkFeatures shows that nothing which the storm has left stands in a feature's way.
func (s *simulation) checkFeatures() {
	var running sync.WaitGroup
	for _, x := range s.trials {
		running.Go(func() {
			if !x.run() {
				s.Errorf("after the storm, %s fails for %s", x.name, numberOf(x.a.n))
			}
		})
	}
	running.Wait()
}

func (x *trial) run() bool {
	defer func() {
		for _, hangUp := range x.hangUps {
			hangUp()
		}
		x.hangUps = nil
	}()
	// An MSC that has restarted has new handsets. Otherwise they may have stayed at another.
	for _, who := range []*trialist{&x.a, &x.b} {
		who.Handset = cmp.Or(x.radio("msc").Handset(imsiOf(who.n)), who.Handset)
		if who.Handset == nil {
			return false
		}
	}
	return x.try(x)
}

func (s *simulation) radio(node string) *handset.Radio { return s.node(node).Handsets }

// at registers handsets afresh, since a VLR may have missed the cancellation of their location.
func (x *trial) at(node string, all ...trialist) bool {
	n := x.node(node)
	return !slices.ContainsFunc(all, func(who trialist) bool {
		n.MSC.VLR.Forget(who.IMSI)
		return who.MoveTo(x.Context(), n.Handsets) != nil
	})
}

func (x *trial) dial(who trialist, number string, o msc.Origination) *handset.Call {
	o.Called = gsmmap.MustParseAddress(number)
	call := who.Dial(o)
	x.hangUps = append(x.hangUps, func() { call.Signal(msc.Signal{Type: msc.Disconnect}) })
	return call
}

// talks has a handset call the fixed exchange, and reports whether that answers.
func (x *trial) talks(who trialist, service subscriber.Service) bool {
	return hears(x.dial(who, answering, msc.Origination{Service: service}), msc.Connect).Type == msc.Connect
}

// called is a call from the fixed exchange that has been answered, or nil.
func (x *trial) called(who trialist) *isup.Call {
	call, err := x.setup(who.n)
	if err != nil {
		return nil
	}
	x.hangUps = append(x.hangUps, func() { call.Release(isup.CauseNormalClearing) })
	if next(call.Messages(), trialPatience, func(m *isup.Message) bool { return m == nil || m.Type == isup.ANM }) == nil {
		return nil
	}
	return call
}

// next returns the first value that is wanted, or zero if none comes in time.
func next[T any](from <-chan T, patience time.Duration, wanted func(T) bool) (none T) {
	for over := time.After(patience); ; {
		select {
		case v := <-from:
			if wanted(v) {
				return v
			}
		case <-over:
			return none
		}
	}
}

// hears returns a call's signal of that type, or else its Disconnect, or else zero.
func hears(call *handset.Call, t msc.SignalType) msc.Signal {
	return next(call.Signals, trialPatience, func(s msc.Signal) bool { return s.Type == t || s.Type == msc.Disconnect })
}

// notified reports whether a call, which may be nil, gets a generic notification.
func notified(call *isup.Call, want isup.GenericNotification) bool {
	return call != nil && next(call.Messages(), 2*trialPatience, func(m *isup.Message) bool {
		return m == nil || slices.Contains(slices.Collect(isup.All[isup.GenericNotification](m)), want)
	}) != nil
}

// fresh drops what an earlier trial has left.
func fresh[T any](from <-chan T) <-chan T {
	for len(from) > 0 {
		<-from
	}
	return from
}

// observe counts the operations that show how a handset was identified, or reached after it had moved.
func (s *simulation) observe(_ string, o gsmmap.Observation) {
	if o.Performed || o.Err != nil {
		return
	}
	switch arg := o.Argument.(type) {
	case *gsmmap.SendIdentificationArg:
		s.count("identified")
	case *gsmmap.ResumeCallHandlingArg:
		if arg.MTRoamingRetry {
			s.count("retried")
		}
	case *gsmmap.ProvideRoamingNumberArg:
		if arg.MTRFIndicator {
			s.count("followed")
		}
	}
}

// brings reports whether step works, and the count of what goes up meanwhile.
func (x *trial) brings(what string, step func() bool) bool {
	before, works := x.counted(what), step()
	time.Sleep(100 * time.Millisecond) // the call's answer may overtake the end of the operation
	return works && x.counted(what) > before
}

func (s *simulation) count(what string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.services[what]++
}

func (s *simulation) counted(what string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.services[what]
}
