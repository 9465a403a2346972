// Package scf is a small gsmSCF to test switches with: it translates numbers, bars
// them, and limits the length of calls. Package gateway assembles it into a node.
package scf

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

const (
	// tick is the unit of a call period, and maxPeriod the longest (TS 29.078 5.1).
	tick, maxPeriod = 100 * time.Millisecond, 24 * time.Hour
	// ringingTime is more than a call can take to be answered.
	ringingTime = 5 * time.Minute
)

// Config holds the service logic.
type Config struct {
	// Rules are tried in order. A call that none matches continues.
	Rules []Rule `yaml:"rules"`
}

// Rule is what is done with the calls that match all of its lists. An empty list matches everything.
type Rule struct {
	ServiceKeys []int               `yaml:"service-keys"`
	Called      []switching.Pattern `yaml:"called"`
	Calling     []switching.Pattern `yaml:"calling"`

	// Connect is the number that the call goes to instead.
	Connect gsmmap.Address `yaml:"connect"`
	// Release is the cause with which it is barred.
	Release int `yaml:"release" range:"1..127"`
	// MaxDuration is how long it may last from its answer.
	MaxDuration time.Duration `yaml:"max-duration"`
}

// Validate returns what is wrong with the rule as a whole.
func (r *Rule) Validate() error {
	switch {
	case r.Release != 0 && (!r.Connect.IsZero() || r.MaxDuration != 0):
		return errors.New("a call that is released has no connect or max-duration")
	case r.MaxDuration != 0 && (r.MaxDuration < tick || r.MaxDuration > maxPeriod):
		return errors.New("max-duration is 100ms to 24h")
	}
	return nil
}

type scf struct {
	Config
	dialling switching.Dialling
}

// Serve makes ep a gsmSCF. dialling reads the numbers that are not in international form.
func Serve(ep *cap.Endpoint, cfg Config, dialling switching.Dialling) {
	s := scf{cfg, dialling}
	ep.Handle(cap.Handlers{
		InitialDP: s.initialDP,
		// The only period is the call's last.
		ApplyChargingReport: func(_ context.Context, d *cap.Dialogue, _ *cap.CallResult) error { d.Close(); return nil },
	})
}

func (s scf) ruleFor(arg *cap.InitialDPArg) Rule {
	called, _ := isup.Decode[isup.CalledPartyNumber](arg.CalledPartyNumber)
	calling, _ := isup.Decode[isup.CallingPartyNumber](arg.CallingPartyNumber)
	to, from := s.dialling.International(called.Nature, called.Digits), s.dialling.International(calling.Nature, calling.Digits)
	if arg.CalledPartyNumber == nil {
		to = s.dialling.Address(arg.CalledPartyBCDNumber.Address())
	}
	for _, r := range s.Rules {
		if (len(r.ServiceKeys) == 0 || slices.Contains(r.ServiceKeys, int(arg.ServiceKey))) && matches(r.Called, to) && matches(r.Calling, from) {
			return r
		}
	}
	return Rule{}
}

func matches(patterns []switching.Pattern, number string) bool {
	return len(patterns) == 0 || slices.ContainsFunc(patterns, func(p switching.Pattern) bool { return strings.HasPrefix(number, p.Prefix()) })
}

func (s scf) initialDP(_ context.Context, d *cap.Dialogue, arg *cap.InitialDPArg) (err error) {
	r := s.ruleFor(arg)
	if r.MaxDuration > 0 {
		d.SetIdleTimeout(r.MaxDuration + ringingTime)
		period := &cap.TimeDurationCharging{MaxCallPeriodDuration: int32(r.MaxDuration / tick), ReleaseIfdurationExceeded: true}
		err = d.ApplyCharging(&cap.ApplyChargingArg{AChBillingChargingCharacteristics: cap.AChBillingChargingCharacteristics{TimeDurationCharging: period}})
	}
	switch {
	case err != nil:
	case r.Release != 0:
		err = d.ReleaseCall(&cap.ReleaseCallArg{AllCallSegments: cap.NewCause(isup.Cause(r.Release))})
	case r.Connect.IsZero():
		err = d.Continue()
	default:
		err = d.Connect(&cap.ConnectArg{DestinationRoutingAddress: cap.DestinationRoutingAddress{cap.NewCalledPartyNumber(r.Connect.Digits())}})
	}
	if err == nil && r.MaxDuration == 0 {
		d.Close()
	}
	return err
}
