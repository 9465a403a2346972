package lab

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/internal/trace/ladder"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

const (
	// scenarioTime bounds a scenario, and settleTime the wait for its last messages.
	scenarioTime = 20 * time.Second
	settleTime   = 3 * time.Second
	maxMessages  = 1000
)

// Scenario is one flow of TS 23.018, GSM 03.79, TS 29.002 or TS 29.078.
type Scenario struct {
	Name  string
	Title string
	// Clause is where a standard has the flow.
	Clause string
	// Short says that it is among the few that show the core operations.
	Short bool

	configure func(*gateway.Config)
	play      func(*stage)
	// flow is the messages that must pass: see [checkFlow].
	flow string
}

// Scenarios returns every scenario.
func Scenarios() []Scenario {
	return slices.Concat(callScenarios, serviceScenarios, mobilityScenarios, optimalScenarios, messageScenarios, camelScenarios, portabilityScenarios,
		handoverScenarios, nodeScenarios, packetScenarios, partyScenarios, ccbsScenarios, scudifScenarios)
}

// Outcome is what happened in a scenario.
type Outcome struct {
	// Messages are those of ISUP and TCAP, as they passed on the links.
	Messages []*dissect.Record
	// Wire has those and all others, such as the segments of a long one.
	Wire  []*dissect.Record
	Names ladder.Names
	// Err says how it went wrong, or is nil.
	Err error
}

// Run plays the scenario on a lab of its own. The error says why that lab did not start.
func (s Scenario) Run(ctx context.Context, o Options) (*Outcome, error) {
	recorder, configure := dissect.NewRecorder(mtp3.ITU, maxMessages), o.Configure
	o.Peer = true
	o.Configure = func(cfg *gateway.Config) {
		for _, change := range []func(*gateway.Config){s.configure, configure} {
			if change != nil {
				change(cfg)
			}
		}
	}
	o.AddTaps(func(pc mtp3.PointCode) func(m3ua.Packet) { return recorder.Tap(pc) }, func(capture.Message) {})
	l, err := Start(ctx, o)
	if err != nil {
		return nil, err
	}
	defer l.leave()
	if err := l.settle(ctx); err != nil {
		return nil, err
	}
	recorder.Take()

	playing, cancel := context.WithTimeout(ctx, scenarioTime)
	defer cancel()
	st := &stage{Lab: l, ctx: playing, cancel: cancel}
	s.play(st)
	out := &Outcome{Names: l.Names(), Err: st.err}
	if out.Err == nil {
		out.Err = l.settle(ctx)
	}
	// Where two resets crossed at start-up, one's acknowledgement may come late.
	out.Wire = slices.DeleteFunc(recorder.Take(), func(r *dissect.Record) bool {
		return r.MTP3 == nil || r.Relayed || r.ISUP != nil && (r.ISUP.Type == isup.GRS || r.ISUP.Type == isup.GRA)
	})
	out.Messages = slices.DeleteFunc(slices.Clone(out.Wire), func(r *dissect.Record) bool { return !r.HasISUPOrTCAP() })
	out.Err = errors.Join(out.Err, checkFlow(s.flow, out.Messages, out.Names))
	return out, nil
}

// leave takes the nodes down in order, so that an outside STP is ready for them again at once.
func (l *Lab) leave() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = l.Shutdown(ctx)
}

// Names returns the nodes' names by point code.
func (l *Lab) Names() ladder.Names {
	names := ladder.Names{7: "peer"}
	for _, n := range l.Nodes {
		names[n.PointCode] = n.Name
	}
	return names
}

// settle waits until nothing is in use.
func (l *Lab) settle(ctx context.Context) error {
	deadline := time.Now().Add(settleTime)
	for pause := time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		left := l.InUse()
		if len(left) == 0 {
			return nil
		}
		if time.Now().After(deadline) || ctx.Err() != nil {
			return fmt.Errorf("left over: %s", strings.Join(left, ", "))
		}
		time.Sleep(pause)
	}
}
