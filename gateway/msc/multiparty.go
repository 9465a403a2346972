package msc

import (
	"slices"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// maxRemoteParties is how many a multiparty call can have beside the served subscriber.
const maxRemoteParties = 5

// The generic notifications of a conference.
const (
	notifyConferenceEstablished  isup.GenericNotification = 66
	notifyConferenceDisconnected isup.GenericNotification = 67
	notifyPartyAdded             isup.GenericNotification = 68
	notifyPartySplit             isup.GenericNotification = 73
	notifyPartyDisconnected      isup.GenericNotification = 74
)

// conference is a multiparty call: two or more legs in one state, which process
// Subs_FSM counts as one call. The lock of m.subs guards it.
type conference struct{ legs []*leg }

// countsBeside reports whether l is a call of its own beside another, which may
// be nil, or is the one leg that stands for another multiparty call.
func (l *leg) countsBeside(other *leg) bool {
	c := l.conference
	if c == nil {
		return true
	}
	first := slices.IndexFunc(c.legs, func(o *leg) bool { return o.call.Err() == nil })
	return first >= 0 && c.legs[first] == l && (other == nil || other.conference != c)
}

// parties returns the legs of l's multiparty call, or else l alone.
func (l *leg) parties() []*leg {
	if l.conference == nil {
		return []*leg{l}
	}
	return l.conference.legs
}

// heldAndOther returns the subscriber's held speech call and the other one, if
// there are just those two and l is in one of them. A waiting call does not count.
func (l *leg) heldAndOther() (onHold, other *leg, ok bool) {
	calls := slices.DeleteFunc(l.m.subs.others(l.imsi, l), func(o *leg) bool { return o.state == waiting || !o.isSpeech() })
	if len(calls) != 1 {
		return nil, nil, false
	}
	if onHold, other = l, calls[0]; l.state != held {
		onHold, other = other, onHold
	}
	plain := onHold.service == subscriber.Telephony && other.service == subscriber.Telephony
	return onHold, other, plain && onHold.state == held && other.state != held
}

// buildMultiparty is procedure Handle_MPTY (TS 23.018 7.4.1.1). It returns the cause of a refusal, or 0.
func (l *leg) buildMultiparty() isup.Cause {
	if !l.profile.Has(gsmmap.SSCodeMultiPTY) {
		return isup.CauseFacilityNotSubscribed
	}
	l.m.subs.mu.Lock()
	defer l.m.subs.mu.Unlock()
	onHold, other, ok := l.heldAndOther()
	if !ok || other.state != active { // TS 23.018 6.6
		return isup.CauseFacilityRejected
	}
	c := &conference{slices.Concat(onHold.parties(), other.parties())}
	if len(c.legs) > maxRemoteParties {
		return isup.CauseResourceUnavailable
	}
	for _, o := range c.legs {
		notice := notifyPartyAdded
		if o.conference == nil {
			notice = notifyConferenceEstablished
		}
		if o.state == held {
			o.notify(isup.NotifyRemoteRetrieval, notice)
		} else {
			o.notify(notice)
		}
		o.state, o.conference = active, c
	}
	return 0
}

// splitMultiparty gives l's party a private conversation.
func (l *leg) splitMultiparty() isup.Cause {
	l.m.subs.mu.Lock()
	defer l.m.subs.mu.Unlock()
	if l.conference == nil || l.state != active || anyIn(l.m.subs.others(l.imsi, l), held) {
		return isup.CauseFacilityRejected
	}
	l.notify(notifyConferenceDisconnected)
	for _, o := range l.part(notifyPartySplit, isup.NotifyRemoteHold) {
		o.state = held
	}
	return 0
}

// part takes l out of its multiparty call, tells the other legs, and returns them. One alone is an ordinary call again.
func (l *leg) part(notices ...isup.GenericNotification) []*leg {
	c := l.conference
	c.legs, l.conference = slices.DeleteFunc(c.legs, func(o *leg) bool { return o == l }), nil
	if len(c.legs) == 1 {
		c.legs[0].conference, notices[0] = nil, notifyConferenceDisconnected
	}
	for _, o := range c.legs {
		o.notify(notices...)
	}
	return c.legs
}

// holdMultiparty holds or retrieves all of l's multiparty call. It reports false if l is in none.
func (l *leg) holdMultiparty(request SignalType) bool {
	l.m.subs.mu.Lock()
	c, refusal := l.conference, isup.CauseFacilityRejected
	if c != nil {
		others := l.m.subs.others(l.imsi, l)
		state, notice, ok := held, isup.NotifyRemoteHold, l.state == active
		if request == Retrieve {
			state, notice, ok = active, isup.NotifyRemoteRetrieval, l.state == held && l.hasBearer(others)
		}
		if ok {
			refusal = 0
			for _, o := range c.legs {
				o.state = state
				o.notify(notice)
			}
		}
	}
	l.m.subs.mu.Unlock()
	if c != nil {
		l.answer(refusal)
	}
	return c != nil
}
