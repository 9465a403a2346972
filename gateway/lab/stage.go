package lab

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// fixedLine is the number that the fixed exchange calls from.
const fixedLine = "441632960001"

// stage is a lab as a scenario plays on it. The first thing that goes wrong
// is kept and ends ctx, so the steps that follow return at once.
type stage struct {
	*Lab
	ctx    context.Context
	cancel context.CancelFunc
	err    error
}

func (s *stage) failf(format string, args ...any) {
	s.err = cmp.Or(s.err, fmt.Errorf(format, args...))
	s.cancel()
}

func (s *stage) must(what string, err error) {
	if err != nil {
		s.failf("%s: %w", what, err)
	}
}

// await returns the next value, or reports false if there will be none.
func await[T any](s *stage, what string, values <-chan T) (v T, ok bool) {
	select {
	case v, ok = <-values:
	case <-s.ctx.Done():
	}
	if !ok {
		s.failf("%s did not come", what)
	}
	return v, ok
}

// untilIdle waits until a node has noticed that the calls on a trunk are over.
func (s *stage) untilIdle(node, trunk string) {
	for s.ctx.Err() == nil && slices.ContainsFunc(s.Node(node).ISUP.Stats().Trunks, func(t isup.TrunkStats) bool {
		return t.Name == trunk && t.Idle < t.Circuits
	}) {
		time.Sleep(time.Millisecond)
	}
}

// trunkCall is a call that the fixed exchange makes.
type trunkCall struct {
	s *stage
	*isup.Call
}

func (s *stage) call(number string, values ...isup.Value) trunkCall {
	call, err := s.Node("fixed").ISUP.Setup("gmsc", isup.NewIAM(number, fixedLine, values...))
	s.must("the fixed exchange cannot call", err)
	return trunkCall{s, call}
}

// until skips messages up to one of the type. A REL before that is a failure.
func (c trunkCall) until(t isup.MessageType) *isup.Message {
	for c.Call != nil {
		switch m, ok := await(c.s, t.String(), c.Messages()); {
		case !ok:
			return nil
		case m.Type == t:
			return m
		case m.Type == isup.REL:
			c.s.failf("the call was released with cause %d (%v) before %v", m.Cause(), m.Cause(), t)
		}
	}
	return nil
}

func (c trunkCall) hangUp() {
	if c.Call != nil {
		c.Release(isup.CauseNormalClearing)
	}
}

// talk waits for the answer, and then clears.
func (c trunkCall) talk() {
	c.until(isup.ANM)
	c.hangUp()
}

// talksTo is the scenario in which the fixed exchange calls a subscriber and is answered.
func talksTo(n member) func(*stage) { return func(s *stage) { s.call(n.number()).talk() } }

// failsTo is the scenario in which that call is released. Its flow has the cause.
func failsTo(n member) func(*stage) { return func(s *stage) { s.call(n.number()).until(isup.REL) } }

func (s *stage) handset(n member) *handset.Handset {
	return s.Node(cmp.Or(seats[n].node, "msc")).Handsets.Handset(n.imsi())
}

// radioCall is a call as a handset has it.
type radioCall struct {
	s *stage
	*handset.Call
}

func (s *stage) dial(from member, number string) radioCall {
	return s.originate(from, msc.Origination{Called: gsmmap.MustParseAddress(number)})
}

func (s *stage) originate(from member, o msc.Origination) radioCall {
	return radioCall{s, s.handset(from).Dial(o)}
}

// offer returns the next call that a watched handset rings for.
func (s *stage) offer(offered <-chan *handset.Call) radioCall {
	call, _ := await(s, "the call to the handset", offered)
	return radioCall{s, call}
}

func (c radioCall) signal(s msc.Signal) {
	if c.Call != nil {
		c.Signal(s)
	}
}

func (c radioCall) until(t msc.SignalType) msc.Signal {
	for c.Call != nil {
		switch s, ok := await(c.s, "a signal to the handset", c.Signals); {
		case !ok || s.Type == t:
			return s
		case s.Type == msc.Disconnect || s.Type == msc.Rejected:
			c.s.failf("the handset was refused with cause %d (%v)", s.Cause, s.Cause)
		}
	}
	return msc.Signal{}
}

func (c radioCall) talk() {
	c.until(msc.Connect)
	c.signal(msc.Signal{Type: msc.Disconnect})
}

func (c radioCall) refused(cause isup.Cause) {
	if got := c.until(msc.Disconnect).Cause; got != cause {
		c.s.failf("the handset was refused with cause %d, and not %d", got, cause)
	}
}

// dials is the scenario in which one subscriber calls another and is answered.
func dials(from, to member) func(*stage) { return func(s *stage) { s.dial(from, to.number()).talk() } }

// ssnSCF is the subsystem that any time interrogation comes from (TS 23.003 8.2).
const ssnSCF sccp.SSN = 147

// ask invokes an operation from the peer at point code 7.
func (s *stage) ask(title string, ssn sccp.SSN, op gsmmap.Opcode, arg gsmmap.Value) {
	ep, err := s.Node("peer").MAP(ssnSCF)
	if s.must("the peer", err); err == nil {
		to, _ := sccp.E164Address(title, ssn)
		_, err = ep.Invoke(s.ctx, to, op, arg)
		s.must(op.String(), err)
	}
}
