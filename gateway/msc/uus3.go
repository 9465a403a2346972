package msc

import (
	"time"

	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Service 3 of user-to-user signalling can also be asked for in an answered call, by either party.

const (
	// uusAnswerTime is how long a handset may take to answer that, and twice as long the other party's exchange.
	uusAnswerTime = 5 * time.Second
	// facilityUserToUser is the facility indicator of FAR, FAA and FRJ.
	facilityUserToUser = 2
)

// pending is a request that awaits its answer.
type pending struct{ timer *time.Timer }

// await starts a wait in slot, unless there is one. The caller holds u.mu.
func (u *uus) await(slot **pending, limit time.Duration, expired func()) bool {
	if *slot != nil || !u.answered {
		return false
	}
	*slot = &pending{time.AfterFunc(limit, expired)}
	return true
}

// conclude ends the wait in slot, and reports whether there was one.
func (u *uus) conclude(slot **pending, provided bool) bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	if *slot == nil {
		return false
	}
	(*slot).timer.Stop()
	*slot, u.active[service3] = nil, u.active[service3] || provided
	return true
}

func facility(t isup.MessageType, state UUSState) *isup.Message {
	return isup.New(t, isup.Parameter{Code: isup.ParamFacilityIndicator, Data: []byte{facilityUserToUser}}, UUS{service3: state}.indicators())
}

func facilityRejected() *isup.Message {
	return facility(isup.FRJ, UUSNotProvided).Set(isup.CauseIndicators{Location: isup.LocationUser, Cause: isup.CauseFacilityRejected})
}

// requestUUS3 passes on a handset's request.
func (l *leg) requestUUS3() {
	if !l.profile.Has(gsmmap.SSCodeUUS3) {
		l.answer(isup.CauseFacilityNotSubscribed)
		return
	}
	u := &l.ss.uus
	u.mu.Lock()
	ok := u.await(&u.asking, 2*uusAnswerTime, func() {
		if u.conclude(&u.asking, false) {
			l.answer(isup.CauseTimerExpiry)
		}
	})
	u.mu.Unlock()
	if ok {
		l.send(facility(isup.FAR, UUSRequested))
	} else {
		l.answer(isup.CauseFacilityRejected)
	}
}

// concludeUUS3 gives the handset the other party's FAA or FRJ.
func (l *leg) concludeUUS3(m *isup.Message) {
	switch u, provided := &l.ss.uus, m.Type == isup.FAA; {
	case !u.conclude(&u.asking, provided):
	case provided:
		l.answer(0)
	default:
		l.answer(isup.CauseFacilityRejected)
	}
}

// offerUUS3 asks the handset about the other party's FAR. The party that is asked needs no subscription.
func (l *leg) offerUUS3(m *isup.Message) {
	u := l.service3()
	u.mu.Lock()
	ok := uusRequest(m)[service3] != 0 && u.await(&u.offering, uusAnswerTime, func() { l.answerUUS3(false) })
	u.mu.Unlock()
	if ok {
		l.handset.Signal(Signal{Type: RequestUUS})
	} else {
		l.send(facilityRejected())
	}
}

// answerUUS3 passes on the handset's answer to that.
func (l *leg) answerUUS3(provided bool) {
	switch u := l.service3(); {
	case !u.conclude(&u.offering, provided):
	case provided:
		l.send(facility(isup.FAA, UUSProvided))
	default:
		l.send(facilityRejected())
	}
}

// service3 returns the leg's state of user-to-user signalling. A basic call gets one when it is first asked.
func (l *leg) service3() *uus {
	if l.ss != nil {
		return &l.ss.uus
	}
	l.m.subs.mu.Lock()
	defer l.m.subs.mu.Unlock()
	if l.lateUUS == nil {
		if l.state != active && l.state != held {
			return &uus{}
		}
		l.lateUUS = &uus{answered: true}
	}
	return l.lateUUS
}
