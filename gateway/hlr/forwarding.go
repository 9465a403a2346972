package hlr

import (
	"cmp"
	"maps"
	"slices"

	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/internal/isd"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// The subscriber's control of call forwarding (TS 23.082).

func (h *HLR) registerForwarding(r *subscriber.Record, c control, arg *gsmmap.RegisterSSArg) (*gsmmap.SSInfo, error) {
	if arg.ForwardedToNumber.IsZero() {
		return nil, gsmmap.ErrDataMissing
	}
	to, ok := h.cfg.international(arg.ForwardedToNumber)
	own := to == r.MSISDN || slices.ContainsFunc(r.Numbers, func(n subscriber.Number) bool { return n.MSISDN == to })
	if !ok || own || e164.CountryCode(to.Digits()) == "" {
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	if err := h.mayForward(&r.Profile, c, to); err != nil {
		return nil, err
	}
	return changeForwarding(&r.Profile, c, func(f *subscriber.Forwarding) {
		f.To, f.Subaddress, f.Inactive = to, arg.ForwardedToSubaddress, false
		if f.Condition == subscriber.CFNRy && arg.NoReplyConditionTime != nil {
			f.NoReplyTime = uint8(*arg.NoReplyConditionTime)
		}
	})
}

// mayForward has forwarding's interactions with barring.
func (h *HLR) mayForward(p *subscriber.Profile, c control, to gsmmap.Address) error {
	if services.OperatorBars(p, subscriber.BarForwarding) ||
		services.OperatorBars(p, subscriber.BarForwardingInternational) && !sameCountry(to, h.cfg.number) ||
		services.OperatorBars(p, subscriber.BarForwardingInterzonal) && !e164.SameZone(to.Digits(), h.cfg.country) {
		return services.ByOperator.Err()
	}
	groups, err := c.groups(p)
	for _, g := range groups {
		barred := services.OutgoingBarring(p, services.Outgoing{Service: g, Called: to, Visited: h.cfg.number, Home: h.cfg.number})
		if barred == services.ByOperator {
			return barred.Err()
		}
		if barred == services.BySubscriber || services.Barring(p, subscriber.BAIC, g) {
			return gsmmap.ErrSSIncompatibility
		}
	}
	return err
}

func activateForwarding(p *subscriber.Profile, c control, active bool) (*gsmmap.SSInfo, error) {
	registered := false
	info, err := changeForwarding(p, c, func(f *subscriber.Forwarding) {
		if !f.To.IsZero() {
			f.Inactive, registered = !active, true
		}
	})
	if err == nil && active && !registered {
		return nil, gsmmap.ErrSSErrorStatus.With(new(isd.Provisioned))
	}
	return info, err
}

// changeForwarding changes each setting that c touches. The answer describes the first condition's.
func changeForwarding(p *subscriber.Profile, c control, change func(*subscriber.Forwarding)) (*gsmmap.SSInfo, error) {
	targets, err := c.targets(p)
	if err != nil {
		return nil, err
	}
	var first subscriber.Condition
	for _, code := range slices.Sorted(maps.Keys(isd.Conditions)) {
		if isd.Covers(c.code, code) {
			first = cmp.Or(first, isd.Conditions[code])
			changeCondition(p, isd.Conditions[code], targets, change)
		}
	}
	info := &gsmmap.ForwardingInfo{SSCode: &c.code}
	for _, g := range targets {
		info.ForwardingFeatureList = append(info.ForwardingFeatureList, forwardingFeature(p, first, g))
	}
	return &gsmmap.SSInfo{ForwardingInfo: info}, nil
}

func changeCondition(p *subscriber.Profile, condition subscriber.Condition, targets []subscriber.Service, change func(*subscriber.Forwarding)) {
	for _, g := range targets {
		// The group gets a setting of its own, from the one that applied to it.
		if !slices.ContainsFunc(p.Forwarding, func(f subscriber.Forwarding) bool { return f.Condition == condition && f.Service.Group() == g }) {
			f := services.ForwardingSetting(p, condition, g)
			f.Service = g
			p.Forwarding = append(p.Forwarding, f)
		}
		for i := range p.Forwarding {
			if f := &p.Forwarding[i]; f.Condition == condition && g.Covers(f.Service) {
				change(f)
			}
		}
	}
	// An empty setting matters only as an exception to one for all services.
	empty := func(f subscriber.Forwarding) bool {
		return f.Condition == condition && f.To.IsZero() && f.NoReplyTime == 0 && !f.NotifyCaller && !f.NotifyForwarder && !f.HideNumber
	}
	if empty(services.ForwardingSetting(p, condition, subscriber.AllServices)) {
		p.Forwarding = slices.DeleteFunc(p.Forwarding, empty)
	}
}

func forwardingFeature(p *subscriber.Profile, condition subscriber.Condition, g subscriber.Service) gsmmap.ForwardingFeature {
	f := services.ForwardingSetting(p, condition, g)
	feature := gsmmap.ForwardingFeature{
		BasicService: basicServiceCode(g), SSStatus: new(isd.ForwardingStatus(p, condition, g)), ForwardedToNumber: f.To,
	}
	if !f.To.IsZero() {
		feature.ForwardedToSubaddress = f.Subaddress
		if condition == subscriber.CFNRy {
			feature.NoReplyConditionTime = new(gsmmap.NoReplyConditionTime(cmp.Or(f.NoReplyTime, isd.DefaultNoReplyTime)))
		}
	}
	return feature
}

func interrogateForwarding(p *subscriber.Profile, c control) (*gsmmap.InterrogateSSRes, error) {
	groups, err := c.groups(p)
	res := &gsmmap.InterrogateSSRes{}
	for _, g := range groups {
		if feature := forwardingFeature(p, isd.Conditions[c.code], g); !feature.ForwardedToNumber.IsZero() {
			res.ForwardingFeatureList = append(res.ForwardingFeatureList, feature)
		}
	}
	if res.ForwardingFeatureList == nil {
		res.SSStatus = new(isd.Provisioned)
	}
	return res, err
}
