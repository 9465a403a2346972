// Package msc is the visited MSC: processes OCH_MSC, ICH_MSC and Subs_FSM of
// TS 23.018 7.1.1, 7.3.1 and 7.4, with the optimal routeing of GSM 03.79 9.7.
// Package gateway assembles it into a node.
package msc

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/gateway/internal/ssf"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Config holds the operator's options for an MSC and its VLR.
type Config struct {
	vlr.Config                  `yaml:",inline"`
	switching.ForwardingOptions `yaml:",inline"`
	ServiceOptions              `yaml:",inline"`

	// NoReplyTime is how long a handset rings, unless its forwarding has a time. The default is 30 s.
	NoReplyTime time.Duration `yaml:"no-reply-time"`
	// MaxBearers is how many Multicall bearers the network allows (Nbr_SN). The default is 7.
	MaxBearers     int       `yaml:"max-bearers" range:"1..7"`
	NoRoamingRetry bool      `yaml:"no-roaming-retry"`
	Emergency      Emergency `yaml:"emergency"`
	// These are the numbers that operator barring of premium rate calls applies to.
	PremiumInformation   []switching.Pattern `yaml:"premium-information-numbers"`
	PremiumEntertainment []switching.Pattern `yaml:"premium-entertainment-numbers"`
	// Causes replaces rows of table 2.
	Causes Causes `yaml:"causes"`

	// SSF is the node's gsmSSF. Without one, the MSC and its VLR lack CAMEL.
	SSF *ssf.SSF `yaml:"-"`
}

// Emergency holds the options for emergency calls.
type Emergency struct {
	// Numbers make an ordinary call an emergency call. The default is 112 and 911.
	Numbers []string `yaml:"numbers"`
	// RouteTo is the number of the emergency centre. Without it, the call goes to 112.
	RouteTo gsmmap.Address `yaml:"route-to"`
	// WithoutSIM allows the call from a handset that has no SIM, or whose access is refused.
	WithoutSIM bool `yaml:"without-sim"`
}

// Endpoints are a node's two MAP subsystems.
type Endpoints struct{ MSC, VLR *gsmmap.Endpoint }

// MSC serves the handsets of one area.
type MSC struct {
	// VLR is the MSC's own. The radio side registers handsets there.
	VLR *vlr.VLR

	cfg    Config
	number gsmmap.Address
	ep     *gsmmap.Endpoint
	sw     *switching.Switch
	radio  Radio
	subs   subscribers
	ccbs   completion
	// transfers has the last short message of each dialogue in which more follow.
	transfers relay.Sessions[ShortMessage]

	mu       sync.Mutex // orders Originate and Close
	life     context.Context
	stop     context.CancelFunc
	outgoing sync.WaitGroup
}

// New makes the MSC with the given number, and its VLR, a role of sw and the endpoints.
func New(number gsmmap.Address, eps Endpoints, sw *switching.Switch, radio Radio, cfg Config, log *slog.Logger) *MSC {
	cfg.NoReplyTime, cfg.MaxBearers = cmp.Or(cfg.NoReplyTime, 30*time.Second), cmp.Or(cfg.MaxBearers, 7)
	if cfg.Emergency.Numbers == nil {
		cfg.Emergency.Numbers = []string{"112", "911"}
	}
	cfg.CAMELPhases = cfg.SSF.Phases()
	m := &MSC{cfg: cfg, number: number, ep: eps.MSC, sw: sw, radio: radio}
	m.life, m.stop = context.WithCancel(context.Background())
	m.subs.calls = map[gsmmap.IMSI][]*leg{}
	register, _ := radio.(vlr.Register)
	m.VLR = vlr.New(eps.VLR, forVLR{radio, m}, register, cfg.Config, log)
	sw.Claim("msc", cfg.RoamingPatterns(), m.incomingCall)
	eps.MSC.Handle(gsmmap.Handlers{ReleaseResources: m.releaseResources, MTForwardSM: m.mtForwardSM})
	return m
}

// Close ends the calls that handsets made, and the VLR's procedures, and waits for them.
func (m *MSC) Close() {
	m.mu.Lock()
	m.stop()
	m.mu.Unlock()
	m.outgoing.Wait()
	m.VLR.Close()
}

// Calls returns how many radio legs there are.
func (m *MSC) Calls() int { return m.subs.count() }

// forVLR is the B interface, as the VLR sees it.
type forVLR struct {
	vlr.Radio
	m *MSC
}

func (b forVLR) Number() gsmmap.Address     { return b.m.number }
func (b forVLR) Busy(imsi gsmmap.IMSI) bool { return b.m.subs.busy(imsi) }

// Transaction implements vlr.Transactions, if the radio side does.
func (b forVLR) Transaction(ctx context.Context, imsi gsmmap.IMSI) (relay.Party, error) {
	if radio, ok := b.Radio.(vlr.Transactions); ok {
		return radio.Transaction(ctx, imsi)
	}
	return nil, gsmmap.ErrUnexpectedDataValue
}

// releaseResources frees a roaming number whose caller has gone (TS 23.018 8.8.1).
func (m *MSC) releaseResources(_ context.Context, d *gsmmap.Dialogue, arg *gsmmap.ReleaseResourcesArg) (*gsmmap.ReleaseResourcesRes, error) {
	if !m.VLR.ReleaseMSRN(m.sw.Address(arg.MSRN), d.Peer().Title.Digits.String()) {
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	return nil, nil
}
