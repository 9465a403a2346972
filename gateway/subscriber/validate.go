package subscriber

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mapgw/mapgw/gateway/internal/milenage"
	gsmmap "github.com/mapgw/mapgw/map"
)

// The limits. Those on lists that go to a VLR are MAP's.
const (
	maxName       = 200
	maxNumbers    = 32
	maxServices   = 20
	maxSettings   = 32
	maxCUGs       = 10
	maxCUGIndex   = 32767
	maxSubaddress = 21
	maxBearers    = 7
)

var operatorBarrings = []OperatorBarring{
	BarOutgoing, BarInternational, BarInternationalExHome, BarInterzonal, BarInterzonalExHome, BarOutgoingAbroad,
	BarPremiumInformation, BarPremiumEntertainment, BarSupplementaryServices,
	BarIncoming, BarIncomingAbroad, BarIncomingOutsideZone, BarRoaming, BarRoamingAbroad,
	BarForwarding, BarForwardingInternational, BarForwardingInterzonal,
	BarTransfer, BarTransferChargeable, BarTransferDoublyChargeable, BarTransferInternational, BarTransferInterzonal, BarTransferMultiple,
}

// check keeps the first fault that it meets.
type check struct{ err error }

func (c *check) that(ok bool, field, fault string) {
	if !ok && c.err == nil {
		c.err = fmt.Errorf("%w: %s: %s", ErrInvalid, field, fault)
	}
}

func (c *check) number(field string, a gsmmap.Address) {
	if parsed, err := gsmmap.ParseAddress(a.Digits()); err != nil || parsed != a || a.Digits()[0] == '0' {
		c.that(false, field, fmt.Sprintf("%q is not an international number: up to 15 digits, from the country code on", a.String()))
	}
}

func (c *check) group(field string, s Service) {
	if s != AllServices && !s.isElementary() {
		c.that(false, field, fmt.Sprintf("%v is several groups of services: name each, or all", s))
	}
}

func oneOf[T ~string](c *check, field string, v T, values ...T) {
	if !slices.Contains(values, v) {
		var names []string
		for _, value := range values {
			names = append(names, string(value))
		}
		c.that(false, field, fmt.Sprintf("%q is not one of: %s", v, strings.Join(names, ", ")))
	}
}

// distinct checks a list's length, and that no two items have one key.
func distinct[T any, K comparable](c *check, field string, list []T, limit int, key func(T) K) {
	if len(list) > limit {
		c.that(false, field, fmt.Sprintf("more than %d items", limit))
		return
	}
	for i, item := range list {
		if slices.ContainsFunc(list[:i], func(earlier T) bool { return key(earlier) == key(item) }) {
			c.that(false, field, fmt.Sprintf("%v stands twice", key(item)))
		}
	}
}

func itself[T any](v T) T { return v }

// Validate returns an error that wraps [ErrInvalid] if a store would refuse r.
func (r *Record) Validate() error {
	var c check
	_, err := gsmmap.ParseIMSI(r.IMSI.String())
	c.that(err == nil, "imsi", "it must be 5 to 15 digits")
	c.that(len(r.Name) <= maxName && utf8.ValidString(r.Name) && !strings.ContainsFunc(r.Name, unicode.IsControl) &&
		r.Name == strings.TrimSpace(r.Name), "name", "it must be one line of at most 200 bytes, with no space at either end")
	distinct(&c, "numbers", r.msisdns(), maxNumbers, itself)
	if !r.MSISDN.IsZero() {
		c.number("msisdn", r.MSISDN)
	}
	r.IMS.validate(&c, r.msisdns())
	for _, n := range r.Numbers {
		c.number("numbers", n.MSISDN)
		c.group("numbers", n.Service)
	}
	distinct(&c, "locked", r.Locked, maxSettings, itself)
	c.that((r.Auth.K == Key{}) == (r.Auth.OPc == Key{}), "auth", "k and opc go together")
	c.that(r.Auth.SQN <= uint64(milenage.MaxSQN), "auth.sqn", "it has more than 48 bits")
	c.that(r.Auth.Password.validate() == nil, "auth.password", "it must be 4 digits")
	c.that(r.Location.VLR.IsZero() == r.Location.MSC.IsZero(), "location", "vlr and msc go together")
	c.that(len(r.Location.LMSI) == 0 || len(r.Location.LMSI) == 4, "location.lmsi", "it must be 4 octets")
	r.validateServices(&c)
	r.validateForwarding(&c)
	r.validateCUGs(&c)
	r.validateSupplementary(&c)
	r.CAMEL.validate(&c)
	return c.err
}

func (p *Profile) validateServices(c *check) {
	distinct(c, "services", p.Services, maxServices, itself)
	for _, s := range p.Services {
		c.that(s != AllServices, "services", "name each service or group")
		c.group("services", s)
	}
	distinct(c, "barring", p.Barring, maxSettings, func(b Barring) string { return fmt.Sprint(b.Program, " for ", b.Service.Group()) })
	for _, b := range p.Barring {
		oneOf(c, "barring.program", b.Program, BAOC, BOIC, BOICExHC, BAIC, BICRoam)
		c.group("barring.service", b.Service)
	}
	distinct(c, "operatorBarring", p.OperatorBarring, maxSettings, itself)
	for _, b := range p.OperatorBarring {
		oneOf(c, "operatorBarring", b, operatorBarrings...)
	}
	distinct(c, "waiting", p.Waiting, maxSettings, func(w Waiting) Service { return w.Service.Group() })
	for _, w := range p.Waiting {
		c.group("waiting.service", w.Service)
	}
	if p.CLIP != "" {
		oneOf(c, "clip", p.CLIP, Presented, Override)
	}
	if p.COLP != "" {
		oneOf(c, "colp", p.COLP, Presented, Override)
	}
	if p.CLIR != "" {
		oneOf(c, "clir", p.CLIR, Permanent, RestrictedByDefault, AllowedByDefault)
	}
	m := p.Multicall
	c.that(m == Multicall{} || m.Subscribed >= 2 && m.Subscribed <= maxBearers && m.User >= 1 && m.User <= m.Subscribed,
		"multicall", "subscribed must be 2 to 7, and user 1 to subscribed")
	if p.Priority != nil {
		c.that(min(p.Priority.Maximum, p.Priority.Default) >= 0 && max(p.Priority.Maximum, p.Priority.Default) <= gsmmap.EMLPPPriorityPriorityLevelA,
			"priority", "a level is 0 to 4, 5 for B or 6 for A")
	}
}

func (p *Profile) validateForwarding(c *check) {
	distinct(c, "forwarding", p.Forwarding, maxSettings, func(f Forwarding) string { return fmt.Sprint(f.Condition, " for ", f.Service.Group()) })
	for _, f := range p.Forwarding {
		oneOf(c, "forwarding.condition", f.Condition, CFU, CFB, CFNRy, CFNRc)
		c.group("forwarding.service", f.Service)
		if !f.To.IsZero() {
			c.number("forwarding.to", f.To)
		}
		c.that(len(f.Subaddress) <= maxSubaddress, "forwarding.subaddress", "it has more than 21 octets")
		c.that(f.NoReplyTime == 0 || f.Condition == CFNRy && f.NoReplyTime >= 5 && f.NoReplyTime <= 30,
			"forwarding.noReplyTime", "it is 5 to 30 seconds, and only for noReply")
	}
}

func (p *Profile) validateCUGs(c *check) {
	distinct(c, "cugs.index", p.CUGs, maxCUGs, func(g CUG) gsmmap.CUGIndex { return g.Index })
	distinct(c, "cugs.interlock", p.CUGs, maxCUGs, func(g CUG) string { return fmt.Sprintf("%x", g.Interlock[:]) })
	for _, g := range p.CUGs {
		c.that(g.Index >= 0 && g.Index <= maxCUGIndex, "cugs.index", "it must be 0 to 32767")
		c.that(!g.BarIncoming || !g.BarOutgoing, "cugs", "a group cannot bar both incoming and outgoing calls")
		distinct(c, "cugs.services", g.Services, maxServices, Service.Group)
		for _, s := range g.Services {
			c.that(s != AllServices, "cugs.services", "leave it out for all services")
			c.group("cugs.services", s)
		}
	}
	c.that(len(p.CUGOptions) == 0 || len(p.CUGs) > 0, "cugOptions", "the subscriber is in no group")
	distinct(c, "cugOptions", p.CUGOptions, maxSettings, func(o CUGOptions) Service { return o.Service.Group() })
	for _, o := range p.CUGOptions {
		c.group("cugOptions.service", o.Service)
		c.that(o.Preferential == nil || slices.ContainsFunc(p.CUGs, func(g CUG) bool { return g.Index == *o.Preferential }),
			"cugOptions.preferential", "it is the index of none of the groups")
	}
}

// changed runs a change on a copy of before, and checks the outcome.
func changed(before *Record, change func(*Record) error) (*Record, error) {
	after := before.Clone()
	if err := change(after); err != nil {
		return nil, err
	}
	if after.IMSI != before.IMSI {
		return nil, fmt.Errorf("%w: imsi: it cannot be changed", ErrInvalid)
	}
	// With the same key, a lower number would be used a second time.
	if after.Auth.K == before.Auth.K {
		after.Auth.SQN = max(after.Auth.SQN, before.Auth.SQN)
	}
	return after, after.Validate()
}
