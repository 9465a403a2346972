// Package ssf is the gsmSSF: it lets a gsmSCF steer a call, with the procedures
// of TS 29.078 11, at the places where TS 23.018 calls a CAMEL procedure.
//
// A [Chain] is one call's basic call state models, from the caller outwards. The call's
// procedure tells it of each detection point, and gets a [Verdict]. [Call] does that
// for a call that came in ISUP. While a gsmSCF only watches, it costs no goroutine.
package ssf

import (
	"cmp"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/internal/csi"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/base/tally"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// SSN is CAP's subsystem, at a switch and at a gsmSCF.
const SSN sccp.SSN = 146

// Config holds the operator's options.
type Config struct {
	// Off makes it a node without CAMEL.
	Off bool `yaml:"off"`
	// MaxPhase is the highest phase that the node announces. The default is 4.
	MaxPhase uint8 `yaml:"max-phase" range:"2..4"`
	// Tssf is how long a call waits for its gsmSCF. The default is 10 s.
	Tssf time.Duration `yaml:"tssf"`
	// TrunkTriggers are for calls in transit. The first that matches applies.
	TrunkTriggers []TrunkTrigger `yaml:"trunk-triggers"`
}

// Validate returns what is wrong with the options as a whole.
func (c *Config) Validate() error {
	if c.Off && len(c.TrunkTriggers) > 0 {
		return errors.New("trunk-triggers has no use beside off")
	}
	if slices.ContainsFunc(c.TrunkTriggers, func(t TrunkTrigger) bool { return t.Phase > cmp.Or(c.MaxPhase, 4) }) {
		return errors.New("a trunk trigger has a phase above max-phase")
	}
	return nil
}

// TrunkTrigger is a TO-CSI (TS 23.018 7.5). An empty list matches everything.
type TrunkTrigger struct {
	Trunks     []string            `yaml:"trunks"`
	Numbers    []switching.Pattern `yaml:"numbers"`
	SCF        gsmmap.Address      `yaml:"scf" required:"true"`
	ServiceKey int                 `yaml:"service-key" range:"0..2147483647"`
	// Phase is by default the node's highest.
	Phase uint8 `yaml:"phase" range:"2..4"`
	// Release is the default call handling.
	Release bool `yaml:"release-by-default"`
}

// Options are what the node around a gsmSSF gives it.
type Options struct {
	Number gsmmap.Address
	// Answers reports whether peer may answer an InitialDP that went to another title.
	Answers func(peer, asked sccp.Address) bool
	Logger  *slog.Logger
}

// SSF is a node's gsmSSF. A nil one is that of a node without CAMEL.
type SSF struct {
	cfg    Config
	opts   Options
	phases csi.Phases
	ep     *cap.Endpoint
	sw     *switching.Switch
	log    *slog.Logger
	faults tally.Faults
}

// New returns the gsmSSF of sw.
func New(ep *cap.Endpoint, sw *switching.Switch, cfg Config, o Options) *SSF {
	cfg.MaxPhase, cfg.Tssf = cmp.Or(cfg.MaxPhase, 4), cmp.Or(cfg.Tssf, 10*time.Second)
	s := &SSF{cfg: cfg, opts: o, phases: csi.UpTo(cfg.MaxPhase), ep: ep, sw: sw, log: tally.Logger(o.Logger, "ssf")}
	if len(cfg.TrunkTriggers) > 0 {
		sw.BeforeTransit(s.tocInit)
	}
	return s
}

// Phases returns those that the node announces.
func (s *SSF) Phases() (none csi.Phases) {
	if s == nil {
		return none
	}
	return s.phases
}

// Faults returns the counts by reason.
func (s *SSF) Faults() map[string]uint64 { return s.faults.Snapshot() }

// tocInit is CAMEL_TOC_INIT (TS 23.018 7.5.1.1).
func (s *SSF) tocInit(c *switching.Call) {
	matches := func(p switching.Pattern) bool { return strings.HasPrefix(c.Number(), p.Prefix()) }
	for _, t := range s.cfg.TrunkTriggers {
		if (t.Trunks == nil || slices.Contains(t.Trunks, c.In.Trunk())) && (t.Numbers == nil || slices.ContainsFunc(t.Numbers, matches)) {
			trigger := subscriber.Trigger{Point: subscriber.CollectedInfo, SCF: t.SCF, ServiceKey: gsmmap.ServiceKey(t.ServiceKey), Release: t.Release}
			s.Supervise(c, Subject{CSIs: subscriber.CAMEL{O: &subscriber.CSI{Phase: cmp.Or(t.Phase, s.cfg.MaxPhase), Triggers: []subscriber.Trigger{trigger}}}})
			return
		}
	}
}
