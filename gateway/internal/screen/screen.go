// Package screen decides who may ask a node what. It looks only at the request,
// so a refusal cannot reveal whether a subscriber exists.
package screen

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// The rules' names, by which refusals are counted.
const (
	ruleDenied         = "denied_by_rule"
	ruleNamedNodes     = "named_nodes_only"
	ruleHomeOrPartner  = "home_network_or_partner_only"
	ruleSubscriberHome = "subscribers_home_network_only"
	ruleOwnLocation    = "own_location_only"
	ruleServingVLR     = "serving_vlr_only"
	ruleServingMSC     = "serving_msc_only"
	ruleOwnNetwork     = "own_network_only"
	ruleServiceCentre  = "known_service_centres_only"
	ruleApplication    = "known_applications_only"
	ruleRateLimit      = "rate_limit"
)

// Screen is one node's screening. It is safe for concurrent use.
type Screen struct {
	policy   atomic.Pointer[Policy]
	closed   atomic.Bool
	limiter  limiter
	log      *slog.Logger
	refusals tally.Faults
}

// New returns a screen with a policy in force.
func New(p *Policy, log *slog.Logger) *Screen {
	s := &Screen{log: tally.Logger(log, "screening")}
	s.SetPolicy(p)
	return s
}

// SetPolicy replaces the policy, which must not change afterwards.
func (s *Screen) SetPolicy(p *Policy) { s.policy.Store(p) }

// Close admits no further dialogue.
func (s *Screen) Close() { s.closed.Store(true) }

// Refusals returns the counts by rule, with what log-only let through.
func (s *Screen) Refusals() map[string]uint64 { return s.refusals.Snapshot() }

// caller is who began a dialogue.
type caller struct {
	id   Source // its whole title, or its point code
	link string
}

func (p *Policy) identify(a *sccp.Address, opc mtp3.PointCode) Source {
	switch {
	case a.Title.Digits.Len() > 0 && a.Title.Nature == sccp.NatureNational:
		return Source(p.Country + a.Title.Digits.String())
	case a.Title.Digits.Len() > 0:
		return Source(a.Title.Digits.String())
	case a.HasPointCode:
		return point(a.PointCode)
	}
	return point(opc)
}

func (p *Policy) caller(d *gsmmap.Dialogue) caller {
	peer := d.Peer()
	opc, link := d.Origin()
	return caller{p.identify(&peer, opc), link}
}

func (c caller) among(sources []Source) bool {
	return slices.ContainsFunc(sources, func(s Source) bool {
		return c.id == s || !s.isPoint() && strings.HasPrefix(string(c.id), string(s))
	})
}

// decided returns the number of the first rule that matches, or 0, and whether it or trust allows the operation.
func (p *Policy) decided(c caller, op gsmmap.Opcode) (rule int, allowed bool) {
	for i := range p.Rules {
		if p.Rules[i].matches(c, op) {
			return i + 1, p.Rules[i].Action == Allow
		}
	}
	return 0, c.among(p.Trusted)
}

// Check is a [gsmmap.Config.Screen].
func (s *Screen) Check(d *gsmmap.Dialogue, op gsmmap.Opcode, arg gsmmap.Value) error {
	if d.Initiator() {
		return nil // the node chose this peer, and TCAP keeps others out
	}
	p := s.policy.Load()
	c := p.caller(d)
	number, allowed := p.decided(c, op)
	var broken string
	switch {
	case allowed:
		return nil
	case number > 0:
		s.refuse(p, ruleDenied, c, slog.Any("operation", op), slog.Int("rule", number))
	default:
		broken = cmp.Or(p.brokenRoaming(c, arg), p.brokenDefault(c, arg), p.brokenMessaging(c, d, op, arg), p.brokenCCBS(c, arg), p.brokenMobility(c, arg))
		if broken == "" {
			return nil
		}
		s.refuse(p, broken, c, slog.Any("operation", op))
	}
	if p.LogOnly {
		return nil
	}
	if broken == ruleRoamingPartner && op == gsmmap.OpUpdateLocation {
		return gsmmap.ErrRoamingNotAllowed.With(&gsmmap.RoamingNotAllowedParam{RoamingNotAllowedCause: gsmmap.RoamingNotAllowedCausePLMNRoamingNotAllowed})
	}
	return refusal(arg)
}

// brokenDefault returns the default rule that a request breaks, or "".
func (p *Policy) brokenDefault(c caller, arg gsmmap.Value) string {
	var rule string
	var ok bool
	fromHome := func(imsi gsmmap.IMSI) { rule, ok = ruleSubscriberHome, c.among(p.home(imsi)) }
	switch arg := arg.(type) {
	case *gsmmap.AnyTimeInterrogationArg:
		rule, ok = ruleNamedNodes, c.among(p.AnyTimeInterrogation)
	case *gsmmap.SendRoutingInfoArg:
		rule, ok = ruleHomeOrPartner, c.among(p.Own) || c.among(p.Partners)
	case *gsmmap.UpdateLocationArg:
		// Anyone's subscribers may roam anywhere, but a node cannot register them in another country.
		rule, ok = ruleOwnLocation, c.among(p.Own) || e164.SameCountry(string(c.id), arg.VLRNumber.Digits())
	case *gsmmap.ProvideRoamingNumberArg:
		// In MT roaming forwarding it is the old VLR that asks (TS 23.018 5.2.3).
		fromHome(arg.IMSI)
		ok = ok || arg.MTRFIndicator && c.among(p.Own)
	case *gsmmap.ProvideSubscriberInfoArg:
		fromHome(arg.IMSI)
	case *gsmmap.InsertSubscriberDataArg:
		fromHome(arg.IMSI)
	case *gsmmap.DeleteSubscriberDataArg:
		fromHome(arg.IMSI)
	case *gsmmap.CancelLocationArg:
		if with := arg.Identity.IMSIWithLMSI; with != nil {
			fromHome(with.IMSI)
		} else {
			fromHome(arg.Identity.IMSI)
		}
	case *gsmmap.ResetArg:
		rule, ok = ruleSubscriberHome, slices.ContainsFunc(p.Homes, func(h Home) bool { return c.among(h.Nodes) })
	}
	if ok {
		return ""
	}
	return rule
}

// refusal returns the error that a refused operation gets.
func refusal(arg gsmmap.Value) error {
	switch arg := arg.(type) {
	case *gsmmap.AnyTimeInterrogationArg:
		return gsmmap.ErrATINotAllowed
	case *gsmmap.ResumeCallHandlingArg:
		return gsmmap.ErrORNotAllowed
	case *gsmmap.SendRoutingInfoArg:
		if arg.ORInterrogation {
			return gsmmap.ErrORNotAllowed // the GMSC then sends the call to the home network
		}
	}
	return gsmmap.ErrUnexpectedDataValue
}

// Excuse is asked by a role that finds a request to come from another node than
// the subscriber's VLR or the call's MSC. It reports whether that may pass.
func (s *Screen) Excuse(d *gsmmap.Dialogue, op gsmmap.Opcode) bool {
	p := s.policy.Load()
	c := p.caller(d)
	if _, allowed := p.decided(c, op); allowed {
		return true
	}
	rule := ruleServingVLR
	if op == gsmmap.OpResumeCallHandling || op == gsmmap.OpMOForwardSM {
		rule = ruleServingMSC
	}
	s.refuse(p, rule, c, slog.Any("operation", op))
	return p.LogOnly
}

// Vouch reports whether d's peer is of the node's own network, or is trusted with the operation.
func (s *Screen) Vouch(d *gsmmap.Dialogue, op gsmmap.Opcode) bool {
	p := s.policy.Load()
	c := p.caller(d)
	_, allowed := p.decided(c, op)
	return allowed || c.among(p.Own)
}

// Admit is a [gsmmap.Config.Admit].
func (s *Screen) Admit(begin *sccp.Unitdata) bool {
	p := s.policy.Load()
	if s.closed.Load() || p.RateLimit == 0 {
		return !s.closed.Load()
	}
	c := caller{p.identify(&begin.Calling, begin.OPC), begin.Link}
	if s.limiter.allow(c.id, p.RateLimit) {
		return true
	}
	s.refuse(p, ruleRateLimit, c, slog.String("limit", fmt.Sprint(p.RateLimit, "/s")))
	return p.LogOnly
}

func (s *Screen) refuse(p *Policy, rule string, c caller, attrs ...slog.Attr) {
	s.refusals.Add(s.log, rule, append(attrs, slog.String("from", string(c.id)), slog.String("link", c.link), slog.Bool("enforced", !p.LogOnly))...)
}
