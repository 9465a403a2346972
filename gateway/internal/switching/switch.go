// Package switching is what every MSC does with a call, whatever its role:
// number analysis (TS 23.018 annex A), routing, relaying, forwarding and the call's record.
package switching

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/isup"
)

// Route sends calls on by their numbers.
type Route struct {
	Numbers []Pattern `yaml:"numbers" required:"true"`
	// Trunks are tried in order, until one has a free circuit.
	Trunks []string `yaml:"trunks" required:"true"`
	// National sends numbers of this country in national form.
	National bool `yaml:"national"`
}

// Config sets up a Switch.
type Config struct {
	Node        string
	Dialling    Dialling
	Portability Portability
	// Record, if set, gets each call's record. It must not block for long, nor keep r.
	Record func(r *Record)
	Logger *slog.Logger
}

// Role handles a call whose number ends at this node. If it returns with the
// call up, the call is relayed to the leg that it was extended to, if any.
type Role func(c *Call)

// Switch is one node's call control. It is an [isup.Handler].
type Switch struct {
	Dialling
	cfg           Config
	log           *slog.Logger
	exchange      *isup.Exchange
	roles         []claim
	ported        subscriber.Portability
	beforeTransit func(*Call)
	faults        tally.Faults
	plan          atomic.Pointer[plan]
}

type claim struct {
	numbers []Pattern
	name    string
	role    Role
}

// plan holds where incoming calls go, and where outgoing ones do. A number can be in both:
// a GMSC asks a foreign HLR first, and may then send the call to that network after all.
type plan struct {
	incoming table[*claim] // nil for transit
	outgoing table[*Route]
}

// New returns a switch. It needs [Switch.Claim] for each role, and then [Switch.SetRoutes].
func New(cfg Config) *Switch {
	return &Switch{Dialling: cfg.Dialling, cfg: cfg, log: tally.Logger(cfg.Logger, "call")}
}

// Claim gives a role the calls to some numbers.
func (s *Switch) Claim(name string, numbers []Pattern, role Role) {
	s.roles = append(s.roles, claim{numbers, name, role})
}

// BeforeTransit has f see each transit call before it is routed.
func (s *Switch) BeforeTransit(f func(*Call)) { s.beforeTransit = f }

// Faults returns the counts by reason.
func (s *Switch) Faults() map[string]uint64 { return s.faults.Snapshot() }

// SetExchange gives the switch the exchange on which calls from handsets leave.
func (s *Switch) SetExchange(x *isup.Exchange) { s.exchange = x }

// SetRoutes puts the routes and claims in force. Calls that are up keep their way.
func (s *Switch) SetRoutes(routes []Route) error {
	p := &plan{}
	for i, c := range s.roles {
		for _, pattern := range c.numbers {
			if !p.incoming.add(pattern, &s.roles[i]) {
				return fmt.Errorf("the numbers %v are claimed twice", pattern)
			}
		}
	}
	for _, route := range routes {
		for _, pattern := range route.Numbers {
			if !p.outgoing.add(pattern, &route) {
				return fmt.Errorf("the numbers %v have two routes", pattern)
			}
			p.incoming.add(pattern, nil)
		}
	}
	s.plan.Store(p)
	return nil
}

// ServeCall decides whether a call is for the GMSC, terminates here or transits (TS 23.018 annex A).
func (s *Switch) ServeCall(in *isup.Call) {
	c := &Call{In: in, sw: s}
	c.Record = s.NewRecord("transit", in.IAM())
	c.Record.TrunkIn, c.Record.CICIn = in.Trunk(), new(in.CIC())
	defer c.finish()
	plan := &s.plan.Load().incoming
	called, err := in.CollectDigits(in.Context(), func(n isup.CalledPartyNumber) bool {
		number, routed := s.dialled(n, in)
		_, incomplete := plan.find(number)
		return !incomplete && (routed || !s.mayBeRouted(number))
	})
	c.Record.Called, c.routedHere = s.dialled(called, in)
	switch entry, incomplete := plan.find(c.Record.Called); {
	case err != nil:
		c.Fail(err)
	case incomplete:
		in.Release(isup.CauseInvalidNumberFormat)
	case entry == nil:
		in.Release(isup.CauseUnallocatedNumber)
	case entry.value == nil:
		c.Transit()
	default:
		c.Record.Role = entry.value.name
		entry.value.role(c)
	}
	c.park()
}

// route sends iam towards number by the first of its trunks that takes it.
func (s *Switch) route(number string, iam *isup.Message, setup func(string, *isup.Message) (*isup.Call, error)) (out *isup.Call, err error) {
	entry, _ := s.plan.Load().outgoing.find(number)
	if entry == nil {
		return nil, &isup.ReleaseError{Cause: isup.CauseNoRoute, Err: errors.New("no route has the number")}
	}
	if called, ok := isup.Get[isup.CalledPartyNumber](iam); ok && entry.value.National {
		iam.Set(s.national(called))
	}
	for _, trunk := range entry.value.Trunks {
		out, err = setup(trunk, iam)
		if err == nil || !slices.Contains([]isup.Cause{isup.CauseNoCircuit, isup.CauseNetworkOutOfOrder, isup.CauseCongestion}, isup.CauseOf(err)) {
			break
		}
	}
	return out, err
}

// Originate begins a call that has no incoming leg. The caller must see it to its end.
func (s *Switch) Originate(number string, iam *isup.Message, r *Record) (*isup.Call, error) {
	out, err := s.route(number, iam, s.exchange.Setup)
	if err == nil {
		r.routed(number, out, iam)
	}
	return out, err
}

// NewRecord starts the record of a call. iam may be nil.
func (s *Switch) NewRecord(role string, iam *isup.Message) Record {
	r := Record{Node: s.cfg.Node, Role: role, ID: newCallID(), Began: time.Now()}
	if iam != nil {
		if calling, ok := isup.Get[isup.CallingPartyNumber](iam); ok && calling.Digits != "" {
			r.Calling = s.International(calling.Nature, calling.Digits)
		}
	}
	return r
}

// Finish completes a record and hands it in.
func (s *Switch) Finish(r *Record, cause isup.Cause) {
	r.Ended, r.Cause = time.Now(), cause
	if s.log.Enabled(context.Background(), slog.LevelDebug) {
		s.log.Debug("call ended", "call", r.ID, "role", r.Role, "called", r.Called, "in", circuit(r.TrunkIn, r.CICIn),
			"out", circuit(r.TrunkOut, r.CICOut), "cause", int(cause), "answered", !r.Answered.IsZero(), "error", r.Error)
	}
	if s.cfg.Record != nil {
		s.cfg.Record(r)
	}
}

func circuit(trunk string, cic *isup.CIC) string {
	if cic == nil {
		return ""
	}
	return fmt.Sprint(trunk, "/", *cic)
}
