// Package gmsc is the gateway MSC: process MT_GMSC of TS 23.018 7.2.1, with the
// optimal routeing of GSM 03.79 9.4. Package gateway assembles it into a node.
package gmsc

import (
	"cmp"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/mapgw/mapgw/gateway/internal/ssf"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	gsmmap "github.com/mapgw/mapgw/map"
)

const defaultMaxInterrogations = 8192

// Config holds the operator's options.
type Config struct {
	// Numbers are the MSISDNs of the GMSC's own network.
	Numbers []switching.Pattern `yaml:"numbers"`
	// OptimalRouteingNumbers are those of other networks whose HLRs it asks too (decision OR1).
	OptimalRouteingNumbers []switching.Pattern `yaml:"optimal-routeing-numbers"`
	// HLR, if set, is the global title that gets the own network's interrogations, instead of the MSISDN.
	HLR gsmmap.Address `yaml:"hlr"`

	// Each of these makes it a GMSC that lacks a feature.
	NoOptimalRouteing  bool `yaml:"no-optimal-routeing"`
	NoRoamingRetry     bool `yaml:"no-roaming-retry"`
	NoReleaseResources bool `yaml:"no-release-resources"`
	NoPrePaging        bool `yaml:"no-pre-paging"`
	NoCCBS             bool `yaml:"no-ccbs"`

	// MaxInterrogations bounds the calls that wait for an HLR, by default to 8,192. A further one gets cause 42.
	MaxInterrogations int `yaml:"max-interrogations"`

	switching.ForwardingOptions `yaml:",inline"`
	// Causes replaces rows of table 1.
	Causes Causes `yaml:"causes"`

	// SSF is the node's gsmSSF. Without one, the GMSC lacks CAMEL.
	SSF *ssf.SSF `yaml:"-"`
	// Excuse, if set, may let a node other than the MSC that has a call hand it back.
	Excuse func(d *gsmmap.Dialogue, op gsmmap.Opcode) bool `yaml:"-"`
}

// Validate returns what is wrong with the options as a whole.
func (c *Config) Validate() error {
	switch {
	case len(c.Numbers)+len(c.OptimalRouteingNumbers) == 0:
		return errors.New("a GMSC needs numbers: the MSISDNs that it asks an HLR about")
	case len(c.OptimalRouteingNumbers) > 0 && c.NoOptimalRouteing:
		return errors.New("optimal-routeing-numbers has no use beside no-optimal-routeing")
	}
	return nil
}

// GMSC routes calls to mobile subscribers.
type GMSC struct {
	cfg    Config
	number gsmmap.Address
	ep     *gsmmap.Endpoint
	sw     *switching.Switch

	interrogations atomic.Int64

	mu sync.Mutex
	// resumable holds the calls that a visited MSC may hand back, by call reference number.
	resumable map[switching.CallID]*call
	// last holds each subscriber's latest call that was sent to a visited MSC.
	last     map[gsmmap.Address]*lastCall
	segments map[*gsmmap.Dialogue]*gsmmap.ResumeCallHandlingArg
}

// New makes the GMSC with the given number a role of sw and ep.
func New(number gsmmap.Address, ep *gsmmap.Endpoint, sw *switching.Switch, cfg Config) *GMSC {
	cfg.MaxInterrogations = cmp.Or(cfg.MaxInterrogations, defaultMaxInterrogations)
	g := &GMSC{
		cfg: cfg, number: number, ep: ep, sw: sw,
		resumable: map[switching.CallID]*call{},
		last:      map[gsmmap.Address]*lastCall{},
		segments:  map[*gsmmap.Dialogue]*gsmmap.ResumeCallHandlingArg{},
	}
	sw.Claim("gmsc", cfg.Numbers, func(c *switching.Call) { g.mtGMSC(c, true) })
	sw.Claim("gmsc", cfg.OptimalRouteingNumbers, func(c *switching.Call) { g.mtGMSC(c, false) })
	if !cfg.NoOptimalRouteing || !cfg.NoRoamingRetry {
		ep.Handle(gsmmap.Handlers{ResumeCallHandling: g.resumeCallHandling})
	}
	return g
}

// Pending returns how many calls and partial requests the GMSC holds for Resume Call Handling.
func (g *GMSC) Pending() int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return len(g.resumable) + len(g.segments)
}
