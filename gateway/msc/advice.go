package msc

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/internal/ssf"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// adviceTime is how long a handset may take to acknowledge a charge advice.
const adviceTime = 5 * time.Second

// ChargeAdvice is the e-values from which a handset works out a call's charge, as TS 24.080 4.4.3 codes them.
type ChargeAdvice struct {
	E1 int `yaml:"e1" range:"0..8191"` // tenths of a unit per interval
	E2 int `yaml:"e2" range:"0..8191"` // the interval, in tenths of a second
	E3 int `yaml:"e3" range:"0..8191"` // the scaling factor, in hundredths
	E4 int `yaml:"e4" range:"0..8191"` // tenths of a unit at the start
	E5 int `yaml:"e5" range:"0..8191"` // tenths of a unit per data interval
	E6 int `yaml:"e6" range:"0..8191"` // the segments in a data interval
	E7 int `yaml:"e7" range:"0..8191"` // the first interval, in tenths of a second

	// Zero marks the values, e1 first, that are to be sent as 0. Any other 0 is left out.
	Zero [7]bool `yaml:"-"`
}

// Tariff is the charge advice for the calls to some numbers, or for incoming calls.
type Tariff struct {
	Numbers      []switching.Pattern `yaml:"numbers"`
	Incoming     bool                `yaml:"incoming"`
	ChargeAdvice `yaml:",inline"`
}

// Validate checks that the tariff can apply to a call.
func (t *Tariff) Validate() error {
	if len(t.Numbers) == 0 && !t.Incoming {
		return errors.New("a charge advice needs numbers, or incoming: true")
	}
	return nil
}

// Adviser is implemented by a radio side that carries advice of charge.
type Adviser interface {
	// AdviseCharge tells a handset the tariff of a call, as the service aoci or aocc.
	// For aocc it returns once the handset has acknowledged that, and for aoci it does not wait.
	AdviseCharge(ctx context.Context, imsi gsmmap.IMSI, call Party, service gsmmap.SSCode, advice ChargeAdvice) error
}

// ForwardingNotifier is implemented by a radio side that can tell a subscriber that a call to them was forwarded.
type ForwardingNotifier interface {
	// NotifyForwarded does not wait.
	NotifyForwarded(imsi gsmmap.IMSI, condition subscriber.Condition)
}

// tariff is Get_AoC_Subscription_Info_VLR (TS 23.018 7.1.2.15), and the search for the
// e-values. called is empty for an incoming call. A call without a tariff is free.
func (l *leg) tariff(called string) (service gsmmap.SSCode, _ *Tariff) {
	if service = l.adviceService(); !l.profile.Has(service) || l.service == subscriber.EmergencyCalls {
		return 0, nil
	}
	for i, t := range l.m.cfg.Tariffs {
		if called == "" && t.Incoming ||
			called != "" && slices.ContainsFunc(t.Numbers, func(p switching.Pattern) bool { return strings.HasPrefix(called, p.Prefix()) }) {
			return service, &l.m.cfg.Tariffs[i]
		}
	}
	return 0, nil
}

func (l *leg) adviceService() gsmmap.SSCode {
	if l.profile.Has(gsmmap.SSCodeAOCC) {
		return gsmmap.SSCodeAOCC
	}
	return gsmmap.SSCodeAOCI
}

var errNoAdvice = errors.New("the handset has not acknowledged the advice of charge")

// checkChargeAdvice refuses a call that the handset would have to charge for and cannot.
func (c *outgoing) checkChargeAdvice() error {
	service, _ := c.tariff(c.record.Called)
	if _, ok := c.m.radio.(Adviser); service == gsmmap.SSCodeAOCC && !ok {
		return &isup.ReleaseError{Cause: isup.CauseFacilityNotImplemented, Err: errNoAdvice}
	}
	return nil
}

// adviseCharge is procedures Handle_AoC_MO_MSC and Handle_AoC_MT_MSC (TS 23.018 7.1.1.13, 7.3.1.9).
// A gsmSCF's values go before the MSC's tariff. It reports false if the call has been released.
func (l *leg) adviseCharge(called string, scf *ssf.Advice, r *switching.Record) bool {
	var advice *ChargeAdvice
	if values := scf.Take(); values != nil {
		advice = new(adviceOf(values))
	} else if _, tariff := l.tariff(called); tariff != nil {
		advice = &tariff.ChargeAdvice
	}
	if advice != nil && !l.advise(*advice) {
		if l.call.Err() == nil {
			r.Error = errNoAdvice.Error()
			l.line.Load().Release(isup.CauseFacilityNotImplemented)
		}
		return false
	}
	l.adviseAgain(scf)
	return true
}

// adviseAgain passes on the values that a gsmSCF has for the rest of the call. scf may be nil.
func (l *leg) adviseAgain(scf *ssf.Advice) {
	if scf == nil {
		return
	}
	scf.Follow(func(values *cap.CAIGSM0224) {
		if !l.isCleared() && !l.advise(adviceOf(values)) && !l.isCleared() { // a call that is transferred goes on without the handset
			l.line.Load().Release(isup.CauseFacilityNotImplemented)
		}
	})
}

func (l *leg) isCleared() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.cleared
}

func adviceOf(v *cap.CAIGSM0224) (a ChargeAdvice) {
	to := [...]*int{&a.E1, &a.E2, &a.E3, &a.E4, &a.E5, &a.E6, &a.E7}
	for i, value := range [...]*int32{v.E1, v.E2, v.E3, v.E4, v.E5, v.E6, v.E7} {
		if value != nil {
			*to[i], a.Zero[i] = int(*value), *value == 0
		}
	}
	return a
}

// advised returns the subscriber's leg, if the radio side can take a gsmSCF's advice of charge there.
func (m *MSC) advised(leg cap.LegType) cap.LegType {
	if _, ok := m.radio.(Adviser); !ok {
		return 0
	}
	return leg
}

// advise tells the handset. It reports false if the advice is for charging, and has not been acknowledged.
func (l *leg) advise(advice ChargeAdvice) bool {
	service := l.adviceService()
	radio, ok := l.m.radio.(Adviser)
	if ok = ok && !l.isHandedOver(); ok {
		ctx, cancel := context.WithTimeout(l.call, adviceTime)
		defer cancel()
		ok = radio.AdviseCharge(ctx, l.imsi, l.handset.own, service, advice) == nil
	}
	return ok || service == gsmmap.SSCodeAOCI
}

// notifyForwarder tells the subscriber of a forwarding on busy or on no reply, if they want that (TS 23.018 8.1.37).
func (c *incoming) notifyForwarder(f subscriber.Forwarding) {
	radio, ok := c.m.radio.(ForwardingNotifier)
	if ok && f.NotifyForwarder && (f.Condition == subscriber.CFB || f.Condition == subscriber.CFNRy) {
		radio.NotifyForwarded(c.Request.IMSI, f.Condition)
	}
}
