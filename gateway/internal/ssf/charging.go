package ssf

import (
	"slices"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/isup"
)

const (
	// tick is the unit of call periods, and maxTicks the most that a report can say.
	tick, maxTicks = 100 * time.Millisecond, 864000
	// tccd is how long a call goes on after its period, while the gsmSCF grants the next.
	tccd = 10 * time.Second
	// maxFreeFormatData is the most that a leg's record keeps, as much as one operation can bring.
	maxFreeFormatData = 160
)

// leg is what is known of one party, and what CallInformationRequest has asked about it.
type leg struct {
	began, answered time.Time // for the caller, answered is the time of InitialDP
	asked           cap.RequestedInformationTypeList
}

func isLeg(l cap.LegType) bool                 { return l == cap.Leg1 || l == cap.Leg2 }
func (r *relationship) leg(l cap.LegType) *leg { return &r.legs[l-cap.Leg1] }

// charging is the control of a call's duration (TS 29.078 11.2, 11.3).
type charging struct {
	party cap.LegType
	// period is zero unless a report is pending. It runs from the answer, or from the end of the last one.
	period   time.Duration
	releases bool
	lastEnd  time.Time
	timer    *time.Timer // Tcp, or Tccd between two periods

	nextSwitch, lastSwitch time.Time
	switchInterval         time.Duration
}

func (c *charging) open() bool { return c.period > 0 || c.timer != nil }

func (c *charging) stop() {
	if c.timer != nil {
		c.timer.Stop()
	}
	c.period, c.timer, c.nextSwitch = 0, nil, time.Time{}
}

func (r *relationship) applyCharging(arg *cap.ApplyChargingArg) error {
	c, t, party := &r.charging, arg.AChBillingChargingCharacteristics.TimeDurationCharging, arg.PartyToChargeOrDefault()
	switch {
	case !isLeg(party.Leg()):
		return cap.ErrUnknownLegID
	case t == nil || arg.AChChargingAddress != nil && arg.AChChargingAddress.SRFConnection != nil:
		return cap.ErrUnexpectedDataValue
	case c.period > 0:
		return cap.ErrTaskRefused // TS 29.078 11.2.2.2
	}
	c.stop()
	c.party, c.period, c.releases = party.Leg(), time.Duration(t.MaxCallPeriodDuration)*tick, t.ReleaseIfdurationExceeded
	if t.TariffSwitchInterval != nil {
		c.nextSwitch = time.Now().Add(time.Duration(*t.TariffSwitchInterval) * time.Second)
	}
	r.startPeriod()
	return nil
}

// startPeriod starts Tcp, if a period has been granted and the call is answered.
func (r *relationship) startPeriod() {
	c := &r.charging
	if c.period == 0 || r.leg(cap.Leg2).answered.IsZero() {
		return
	}
	start := c.lastEnd // so the wait for this period is part of it
	if start.IsZero() {
		start = time.Now()
	}
	r.after(time.Until(start.Add(c.period)), r.periodEnded)
}

// after runs f with the lock, unless the charging timer has been stopped or replaced by then.
func (r *relationship) after(d time.Duration, f func()) {
	var timer *time.Timer
	timer = time.AfterFunc(d, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.charging.timer == timer {
			f()
		}
	})
	r.charging.timer = timer
}

func (r *relationship) periodEnded() {
	releases := r.charging.releases
	if r.applyChargingReport(!releases, releases); releases {
		r.end(isup.CauseNormalUnspecified)
	} else if r.state != idle {
		r.charging.lastEnd = time.Now()
		r.after(tccd, func() { r.fail("tccd_expired", errTccd, cap.AbortReasonApplicationTimerExpired) })
		r.settle()
	}
}

func ticks(d time.Duration) int32 { return int32(min(d.Round(tick)/tick, maxTicks)) }

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

func since(t time.Time) time.Duration {
	if t.IsZero() {
		return 0
	}
	return time.Since(t)
}

// applyChargingReport queues the report, if one is pending (TS 29.078 11.3.1.1).
func (r *relationship) applyChargingReport(active, expired bool) {
	c, answered := &r.charging, r.leg(cap.Leg2).answered
	defer c.stop()
	if c.period == 0 {
		return
	}
	if !c.nextSwitch.IsZero() && !time.Now().Before(c.nextSwitch) {
		if !answered.IsZero() && c.nextSwitch.After(answered) {
			c.switchInterval = c.nextSwitch.Sub(later(answered, c.lastSwitch))
		}
		c.lastSwitch = c.nextSwitch
	}
	info := cap.TimeInformation{TimeIfNoTariffSwitch: new(cap.TimeIfNoTariffSwitch(ticks(since(answered))))}
	if !c.lastSwitch.IsZero() {
		info = cap.TimeInformation{TimeIfTariffSwitch: &cap.TimeIfTariffSwitch{TimeSinceTariffSwitch: ticks(min(since(answered), since(c.lastSwitch)))}}
		if n := ticks(c.switchInterval); n > 0 {
			info.TimeIfTariffSwitch.TariffSwitchInterval = &n
		}
	}
	_ = r.d.ApplyChargingReport(&cap.CallResult{TimeDurationChargingResult: &cap.TimeDurationChargingResult{
		PartyToCharge: *c.party.Receiving(), TimeInformation: info, LegActive: &active, CallLegReleasedAtTcpExpiry: expired,
	}})
}

// endLeg queues the reports that are due when a party's leg ends.
func (r *relationship) endLeg(which cap.LegType, cause isup.Cause) {
	r.applyChargingReport(false, false)
	r.charging = charging{}
	l := r.leg(which)
	if l.asked != nil {
		r.callInformationReport(which, cause)
	}
	if which == cap.Leg2 {
		*l = leg{}
	}
}

func (r *relationship) callInformationRequest(arg *cap.CallInformationRequestArg) error {
	which := arg.LegIDOrDefault()
	switch {
	case !isLeg(which.Leg()):
		return cap.ErrUnknownLegID
	case r.leg(which.Leg()).asked != nil:
		return cap.ErrTaskRefused
	case slices.ContainsFunc(arg.RequestedInformationTypeList, func(t cap.RequestedInformationType) bool {
		return uint(t) > uint(cap.RequestedInformationTypeCallConnectedElapsedTime) && t != cap.RequestedInformationTypeReleaseCause
	}):
		return cap.ErrRequestedInfoError.With(new(cap.RequestedInfoErrorParameterUnknownRequestedInfo))
	}
	r.leg(which.Leg()).asked = arg.RequestedInformationTypeList
	return nil
}

// callInformationReport follows TS 29.078 11.7.1.1. An attempt is in seconds, and a connection in ticks.
func (r *relationship) callInformationReport(which cap.LegType, cause isup.Cause) {
	const maxAttempt = 255
	l, report := r.leg(which), &cap.CallInformationReportArg{LegID: which.Receiving()}
	for _, kind := range l.asked {
		var v cap.RequestedInformationValue
		switch kind {
		case cap.RequestedInformationTypeCallAttemptElapsedTime:
			v.CallAttemptElapsedTimeValue = new(int32(min(max(since(l.began)-since(l.answered), 0).Round(time.Second)/time.Second, maxAttempt)))
		case cap.RequestedInformationTypeCallStopTime:
			v.CallStopTimeValue = cap.NewDateAndTime(time.Now())
		case cap.RequestedInformationTypeCallConnectedElapsedTime:
			v.CallConnectedElapsedTimeValue = new(cap.Integer4(since(l.answered).Round(tick) / tick))
		default:
			v.ReleaseCauseValue = cap.NewCause(cause)
		}
		report.RequestedInformationList = append(report.RequestedInformationList, cap.RequestedInformation{RequestedInformationType: kind, RequestedInformationValue: v})
	}
	l.asked = nil
	_ = r.d.CallInformationReport(report)
}

// furnishChargingInformation writes to a party's logical call record (TS 29.078 11.19).
func (r *relationship) furnishChargingInformation(fci *cap.FCIBCCCAMELsequence1) error {
	if fci == nil {
		return cap.ErrUnexpectedDataValue
	}
	party := fci.PartyToChargeOrDefault()
	if !isLeg(party.Leg()) {
		return cap.ErrUnexpectedDataValue
	}
	i := slices.IndexFunc(r.record.Charging, func(c switching.ChargingRecord) bool { return c.Leg == uint8(party.Leg()) && !c.Closed })
	if i < 0 {
		i, r.record.Charging = len(r.record.Charging), append(r.record.Charging, switching.ChargingRecord{Leg: uint8(party.Leg())})
	}
	c := &r.record.Charging[i]
	if fci.AppendFreeFormatDataOrDefault() != cap.AppendFreeFormatDataAppend {
		c.Data = nil
	}
	c.Data = slices.Concat(c.Data, fci.FreeFormatData)
	c.Data = c.Data[:min(len(c.Data), maxFreeFormatData)]
	return nil
}

// followOn closes the logical record of a called party whose leg has failed or ended (TS 29.078 11.19.1).
func (r *relationship) followOn() {
	for i, c := range r.record.Charging {
		r.record.Charging[i].Closed = c.Closed || c.Leg == uint8(cap.Leg2) && r.legEnded
	}
	r.legEnded = false
}
