package ssf

import (
	"cmp"
	"sync"
	"time"

	"github.com/mapgw/mapgw/cap"
)

// Advice holds the e-parameters that gsmSCFs have for the served subscriber's handset (TS 29.078 11.29).
// It outlasts their dialogues, and is safe for concurrent use. A nil one has none.
type Advice struct {
	mu sync.Mutex
	// due apply now, and the handset has not had them. next apply from the tariff switch.
	due, next    *cap.CAIGSM0224
	tariffSwitch *time.Timer
	tell         func(*cap.CAIGSM0224) // set while the call is answered
	telling      bool
}

// Advice returns the call's, or nil.
func (ch *Chain) Advice() *Advice {
	if ch == nil {
		return nil
	}
	return &ch.advice
}

// Advice returns the call's, or nil.
func (s *Call) Advice() *Advice {
	if s == nil {
		return nil
	}
	return s.Chain.Advice()
}

// Take returns the values to send with the answer, or nil.
func (a *Advice) Take() (values *cap.CAIGSM0224) {
	if a != nil {
		a.mu.Lock()
		defer a.mu.Unlock()
		values, a.due = a.due, nil
	}
	return values
}

// Follow gives tell the values that become due until the called party's leg ends, one set at a time. tell may wait.
func (a *Advice) Follow(tell func(*cap.CAIGSM0224)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.tell = tell
	a.deliver()
}

// deliver starts to tell what is due. The caller holds a.mu.
func (a *Advice) deliver() {
	if a.telling || a.due == nil || a.tell == nil {
		return
	}
	values, tell := a.due, a.tell
	a.due, a.telling = nil, true
	go func() {
		tell(values)
		a.mu.Lock()
		defer a.mu.Unlock()
		a.telling = false
		a.deliver()
	}()
}

// set takes the values for the answer and those for later. Either may be nil.
func (a *Advice) set(initial *cap.CAIGSM0224, later *cap.AOCSubsequent) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if initial != nil {
		a.due, a.next = initial, nil
	}
	switch {
	case later == nil:
	case later.TariffSwitchInterval != nil:
		a.next = &later.CAIGSM0224
		a.switchAfter(time.Duration(*later.TariffSwitchInterval) * time.Second)
	case a.tariffSwitch != nil || initial != nil:
		a.next = &later.CAIGSM0224
	default: // there is no switch to wait for
		a.due = &later.CAIGSM0224
	}
	a.deliver()
}

// switchAfter sets or overwrites the tariff switch timer (TS 29.078 11.29.2.1). The caller holds a.mu.
func (a *Advice) switchAfter(interval time.Duration) {
	a.stopTimer()
	var timer *time.Timer
	timer = time.AfterFunc(interval, func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		if a.tariffSwitch == timer {
			a.due, a.next, a.tariffSwitch = cmp.Or(a.next, a.due), nil, nil
			a.deliver()
		}
	})
	a.tariffSwitch = timer
}

func (a *Advice) stopTimer() {
	if a.tariffSwitch != nil {
		a.tariffSwitch.Stop()
		a.tariffSwitch = nil
	}
}

// end drops what was meant for a leg that has ended.
func (a *Advice) end() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.stopTimer()
	a.due, a.next, a.tell = nil, nil, nil
}

// sendChargingInformation is TS 29.078 11.29.
func (r *relationship) sendChargingInformation(arg *cap.SendChargingInformationArg) error {
	before, after := arg.SCIBillingChargingCharacteristics.AOCBeforeAnswer, arg.SCIBillingChargingCharacteristics.AOCAfterAnswer
	switch active := !r.leg(cap.Leg2).answered.IsZero() || r.state == assisting; {
	case r.advised == 0:
		return cap.ErrTaskRefused.With(new(cap.TaskRefusedParameterUnobtainable))
	case arg.PartyToCharge.Leg() != r.advised:
		return cap.ErrUnknownLegID
	case before == nil && after == nil:
		return cap.ErrUnexpectedDataValue
	case active != (after != nil):
		return cap.ErrUnexpectedComponentSequence
	case active:
		r.advice.set(nil, after)
	default:
		r.advice.set(&before.AOCInitial, before.AOCSubsequent)
	}
	return nil
}
