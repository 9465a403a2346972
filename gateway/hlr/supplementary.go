package hlr

import (
	"context"
	"errors"
	"slices"

	"github.com/mapgw/mapgw/gateway/internal/isd"
	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// control is a subscriber's request about supplementary services (TS 29.002 clause 22).
type control struct {
	op    gsmmap.Opcode
	code  gsmmap.SSCode      // a service, or a group of them
	scope subscriber.Service // the basic services that it is for
}

func newControl(op gsmmap.Opcode, code gsmmap.SSCode, service *gsmmap.BasicServiceCode) control {
	switch {
	case service == nil:
		return control{op, code, subscriber.AllServices}
	case service.Teleservice != nil:
		return control{op, code, subscriber.Teleservice(*service.Teleservice).Group()}
	}
	return control{op, code, subscriber.BearerService(*service.BearerService).Group()}
}

func basicServiceCode(s subscriber.Service) *gsmmap.BasicServiceCode {
	switch {
	case s == subscriber.AllServices:
		return nil
	case s.IsBearer():
		return &gsmmap.BasicServiceCode{BearerService: new(gsmmap.BearerServiceCode(s))}
	}
	return &gsmmap.BasicServiceCode{Teleservice: new(gsmmap.TeleserviceCode(s))}
}

func (c control) isForwarding() bool {
	return isd.Conditions[c.code] != "" || c.code == gsmmap.SSCodeAllForwardingSS || c.code == gsmmap.SSCodeAllCondForwardingSS
}

func (c control) isBarring() bool {
	return isd.Programs[c.code] != "" || c.code == gsmmap.SSCodeAllBarringSS ||
		c.code == gsmmap.SSCodeBarringOfOutgoingCalls || c.code == gsmmap.SSCodeBarringOfIncomingCalls
}

// groups returns the subscriber's groups of basic services that the request touches.
func (c control) groups(p *subscriber.Profile) ([]subscriber.Service, error) {
	groups := services.Groups(p, c.scope, c.isBarring())
	if len(groups) == 0 {
		return nil, services.NotProvisioned(c.scope)
	}
	return groups, nil
}

// targets is groups for a change: one for all services is stored as that.
func (c control) targets(p *subscriber.Profile) ([]subscriber.Service, error) {
	groups, err := c.groups(p)
	if c.scope == subscriber.AllServices {
		groups = []subscriber.Service{subscriber.AllServices}
	}
	return groups, err
}

// controlled returns the subscriber that d's destination reference names. If
// there is none that the peer may act for, it refuses the dialogue (TS 29.002 22.1).
func (h *HLR) controlled(ctx context.Context, d *gsmmap.Dialogue, op gsmmap.Opcode) (*subscriber.Record, error) {
	r, err := h.byIMSI(ctx, relay.Subscriber(d))
	if errors.Is(err, gsmmap.ErrUnknownSubscriber) || err == nil && !h.fromServingVLR(d, op, r.Location) {
		d.Refuse(gsmmap.RefuseReasonInvalidDestinationReference)
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	if err == nil && services.OperatorBars(&r.Profile, subscriber.BarSupplementaryServices) {
		return nil, services.ByOperator.Err()
	}
	return r, err
}

func locked(r *subscriber.Record, code gsmmap.SSCode) bool {
	return slices.ContainsFunc(r.Locked, func(l gsmmap.SSCode) bool { return isd.Covers(l, code) || isd.Covers(code, l) })
}

// change makes a subscriber's change, and has the VLR told before the subscriber is.
func (h *HLR) change(
	ctx context.Context, d *gsmmap.Dialogue, c control, guarded bool, change func(*subscriber.Record) (*gsmmap.SSInfo, error),
) (info *gsmmap.SSInfo, _ error) {
	r, err := h.controlled(ctx, d, c.op)
	switch {
	case err != nil:
	case locked(r, c.code) && guarded:
		err = gsmmap.ErrSSSubscriptionViolation
	case locked(r, c.code):
		err = gsmmap.ErrSSErrorStatus
	case guarded:
		err = h.checkPassword(ctx, d, r)
	}
	if err == nil {
		_, err = h.update(ctx, r.IMSI, func(r *subscriber.Record) (err error) {
			info, err = change(r)
			return err
		})
	}
	if err != nil {
		return nil, err
	}
	h.Notify(ctx, r.IMSI)
	return info, nil
}

// registerSS is the process Register_SS_HLR (TS 29.002 22.2).
func (h *HLR) registerSS(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.RegisterSSArg) (*gsmmap.SSInfo, error) {
	c := newControl(gsmmap.OpRegisterSS, arg.SSCode, arg.BasicService)
	return h.change(ctx, d, c, false, func(r *subscriber.Record) (*gsmmap.SSInfo, error) {
		switch {
		case c.isForwarding():
			return h.registerForwarding(r, c, arg)
		case c.code == gsmmap.SSCodeMC:
			return registerBearers(&r.Multicall, arg.NbrUser)
		case c.code == gsmmap.SSCodeEMLPP:
			return registerPriority(r.Priority, arg.DefaultPriority)
		}
		return nil, gsmmap.ErrIllegalSSOperation
	})
}

func registerBearers(m *subscriber.Multicall, user *gsmmap.MCBearers) (*gsmmap.SSInfo, error) {
	switch {
	case m.Subscribed == 0:
		return nil, gsmmap.ErrSSErrorStatus
	case user == nil:
		return nil, gsmmap.ErrDataMissing
	}
	m.User = min(uint8(*user), m.Subscribed)
	return &gsmmap.SSInfo{SSData: &gsmmap.SSData{SSCode: new(gsmmap.SSCodeMC), NbrUser: new(gsmmap.MCBearers(m.User))}}, nil
}

func registerPriority(p *subscriber.Priority, level *gsmmap.EMLPPPriority) (*gsmmap.SSInfo, error) {
	// From the highest: A, B, 0 to 4.
	levels := []gsmmap.EMLPPPriority{gsmmap.EMLPPPriorityPriorityLevelA, gsmmap.EMLPPPriorityPriorityLevelB, 0, 1, 2, 3, 4}
	switch {
	case p == nil:
		return nil, gsmmap.ErrSSErrorStatus
	case level == nil:
		return nil, gsmmap.ErrDataMissing
	case slices.Index(levels, *level) < slices.Index(levels, p.Maximum):
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	p.Default = *level
	return &gsmmap.SSInfo{SSData: &gsmmap.SSData{SSCode: new(gsmmap.SSCodeEMLPP), DefaultPriority: level}}, nil
}

// eraseSS is the process Erase_SS_HLR (TS 29.002 22.3).
func (h *HLR) eraseSS(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.SSForBSCode) (*gsmmap.SSInfo, error) {
	c := newControl(gsmmap.OpEraseSS, arg.SSCode, arg.BasicService)
	return h.change(ctx, d, c, false, func(r *subscriber.Record) (*gsmmap.SSInfo, error) {
		if !c.isForwarding() {
			return nil, gsmmap.ErrIllegalSSOperation
		}
		return changeForwarding(&r.Profile, c, func(f *subscriber.Forwarding) { f.To, f.Subaddress, f.Inactive = gsmmap.Address{}, nil, false })
	})
}

// activateSS is the process Activate_SS_HLR (TS 29.002 22.4).
func (h *HLR) activateSS(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.SSForBSCode) (*gsmmap.SSInfo, error) {
	return h.setActive(ctx, d, newControl(gsmmap.OpActivateSS, arg.SSCode, arg.BasicService), true)
}

// deactivateSS is the process Deactivate_SS_HLR (TS 29.002 22.5).
func (h *HLR) deactivateSS(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.SSForBSCode) (*gsmmap.SSInfo, error) {
	return h.setActive(ctx, d, newControl(gsmmap.OpDeactivateSS, arg.SSCode, arg.BasicService), false)
}

func (h *HLR) setActive(ctx context.Context, d *gsmmap.Dialogue, c control, active bool) (*gsmmap.SSInfo, error) {
	return h.change(ctx, d, c, c.isBarring(), func(r *subscriber.Record) (*gsmmap.SSInfo, error) {
		switch {
		case c.isForwarding():
			return activateForwarding(&r.Profile, c, active)
		case c.isBarring():
			return activateBarring(&r.Profile, c, active)
		case c.code == gsmmap.SSCodeCW:
			return activateWaiting(&r.Profile, c, active)
		}
		return nil, gsmmap.ErrIllegalSSOperation
	})
}

func activateWaiting(p *subscriber.Profile, c control, active bool) (*gsmmap.SSInfo, error) {
	if len(p.Waiting) == 0 {
		return nil, gsmmap.ErrSSErrorStatus
	}
	targets, err := c.targets(p)
	data := &gsmmap.SSData{SSCode: &c.code, SSStatus: new(isd.Status(active))}
	for _, g := range targets {
		services.SetWaiting(p, subscriber.Waiting{Service: g, Inactive: !active})
		if code := basicServiceCode(g); code != nil {
			data.BasicServiceGroupList = append(data.BasicServiceGroupList, *code)
		}
	}
	return &gsmmap.SSInfo{SSData: data}, err
}

// interrogateSS is the process Interrogate_SS_HLR (TS 29.002 22.6). It also answers for what a VLR could.
func (h *HLR) interrogateSS(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.SSForBSCode) (*gsmmap.InterrogateSSRes, error) {
	r, err := h.controlled(ctx, d, gsmmap.OpInterrogateSS)
	if err != nil {
		return nil, err
	}
	c, p := newControl(gsmmap.OpInterrogateSS, arg.SSCode, arg.BasicService), &r.Profile
	generic := func(info gsmmap.GenericServiceInfo) (*gsmmap.InterrogateSSRes, error) {
		info.SSStatus = isd.Status(true)
		return &gsmmap.InterrogateSSRes{GenericServiceInfo: &info}, nil
	}
	switch program := isd.Programs[c.code]; {
	case isd.Conditions[c.code] != "":
		return interrogateForwarding(p, c)
	case program != "":
		return activeGroups(p, c, func(g subscriber.Service) bool { return services.Barring(p, program, g) })
	case c.code == gsmmap.SSCodeCW && len(p.Waiting) > 0:
		return activeGroups(p, c, func(g subscriber.Service) bool { return services.CallWaiting(p, g) })
	case c.code == gsmmap.SSCodeCCBSA:
		return h.interrogateCCBS(r), nil
	case c.code == gsmmap.SSCodeCLIR && p.CLIR != "":
		return generic(gsmmap.GenericServiceInfo{CLIRestrictionOption: new(gsmmap.CLIRestrictionOption(slices.Index(isd.Modes, p.CLIR)))})
	case c.code == gsmmap.SSCodeMC && p.Multicall.Subscribed > 0:
		return generic(gsmmap.GenericServiceInfo{
			NbrSB: new(gsmmap.MaxMCBearers(p.Multicall.Subscribed)), NbrUser: new(gsmmap.MCBearers(p.Multicall.User)),
		})
	case c.code == gsmmap.SSCodeEMLPP && p.Priority != nil:
		return generic(gsmmap.GenericServiceInfo{MaximumEntitledPriority: &p.Priority.Maximum, DefaultPriority: &p.Priority.Default})
	}
	provisioned, known := map[gsmmap.SSCode]bool{
		gsmmap.SSCodeCLIP: p.CLIP != "", gsmmap.SSCodeCOLP: p.COLP != "", gsmmap.SSCodeCOLR: p.COLR,
		gsmmap.SSCodeCLIR: false, gsmmap.SSCodeCW: false, gsmmap.SSCodeMC: false, gsmmap.SSCodeEMLPP: false,
	}[c.code]
	switch {
	case !known:
		return nil, gsmmap.ErrIllegalSSOperation
	case provisioned:
		return &gsmmap.InterrogateSSRes{SSStatus: new(isd.Status(true))}, nil
	}
	return &gsmmap.InterrogateSSRes{SSStatus: new(gsmmap.SSStatus(0))}, nil
}

func activeGroups(p *subscriber.Profile, c control, active func(subscriber.Service) bool) (*gsmmap.InterrogateSSRes, error) {
	groups, err := c.groups(p)
	res := &gsmmap.InterrogateSSRes{}
	for _, g := range groups {
		if active(g) {
			res.BasicServiceGroupList = append(res.BasicServiceGroupList, *basicServiceCode(g))
		}
	}
	if res.BasicServiceGroupList == nil {
		res.SSStatus = new(isd.Status(false))
	}
	return res, err
}
