package msc

import (
	"slices"
	"sync"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// legState is what process Subs_FSM knows of one call (TS 23.018 7.4).
type legState uint8

const (
	inSetup legState = iota
	waiting          // offered while the subscriber has no bearer for it
	active
	held
)

// subscribers is process Subs_FSM for every subscriber who has a call.
type subscribers struct {
	mu    sync.Mutex // also for each leg's state
	calls map[gsmmap.IMSI][]*leg
	// transferred counts the calls that a subscriber has transferred, and that still last.
	transferred map[gsmmap.IMSI]int
}

// others returns the subscriber's other calls. One that is released counts no
// more, though its procedure may not have noticed yet.
func (s *subscribers) others(imsi gsmmap.IMSI, but *leg) (legs []*leg) {
	for _, l := range s.calls[imsi] {
		if l != but && l.call.Err() == nil && l.countsBeside(but) {
			legs = append(legs, l)
		}
	}
	return legs
}

func (l *leg) isSpeech() bool { return l.service.Group() == subscriber.Speech }

// hasBearer reports whether l can be active beside the others. All speech calls
// share one bearer, and only one of them is not held (TS 23.135 4.2).
func (l *leg) hasBearer(others []*leg) bool {
	bearers := 1
	for _, o := range others {
		switch {
		case o.state == waiting || o.state == held:
		case o.isSpeech() && l.isSpeech():
			return false
		default:
			bearers++
		}
	}
	return bearers <= services.Bearers(l.profile, l.m.cfg.MaxBearers)
}

func anyIn(legs []*leg, states ...legState) bool {
	return slices.ContainsFunc(legs, func(l *leg) bool { return slices.Contains(states, l.state) })
}

// admit adds a call, as a waiting one if need be and if it is incoming. It reports
// false for network determined user busy (TS 23.018 7.3.1.2, sheet 2).
func (s *subscribers) admit(l *leg, incoming bool) (isWaiting, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	others := s.others(l.imsi, l)
	switch {
	case anyIn(others, inSetup) || incoming && anyIn(others, waiting) || slices.ContainsFunc(others, (*leg).isHandedOver):
		return false, false
	// A subscriber with a call on hold is still busy to callers.
	case l.hasBearer(others) && (!incoming || !l.isSpeech() || !anyIn(others, held)):
	case incoming && slices.ContainsFunc(others, func(o *leg) bool { return services.CallWaiting(l.profile, o.service) }):
		l.state = waiting
	default:
		return false, false
	}
	s.calls[l.imsi] = append(s.calls[l.imsi], l)
	l.m.VLR.StatusChanged(l.imsi)
	return l.state == waiting, true
}

// activate makes a call that is answered or retrieved active, if there is a bearer for it.
func (s *subscribers) activate(l *leg, from ...legState) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	ok := slices.Contains(from, l.state) && (l.state == inSetup || l.hasBearer(s.others(l.imsi, l)))
	if ok {
		l.state = active
	}
	return ok
}

// hold puts an active speech call on hold. A subscriber can hold one (TS 23.083 2).
func (s *subscribers) hold(l *leg) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	others := s.others(l.imsi, l)
	// To swap two calls, a handset holds the second before it retrieves the first.
	ok := l.state == active && l.isSpeech() && len(slices.DeleteFunc(others, func(o *leg) bool { return o.state != held })) < 2
	if ok {
		l.state = held
	}
	return ok
}

func (s *subscribers) remove(l *leg) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if l.conference != nil {
		l.part(notifyPartyDisconnected)
	}
	if legs := slices.DeleteFunc(s.calls[l.imsi], func(o *leg) bool { return o == l }); len(legs) > 0 {
		s.calls[l.imsi] = legs
	} else {
		delete(s.calls, l.imsi)
	}
	l.m.VLR.StatusChanged(l.imsi)
}

func (s *subscribers) busy(imsi gsmmap.IMSI) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.others(imsi, nil)) > 0
}

func (s *subscribers) count() (n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, legs := range s.calls {
		n += len(legs)
	}
	return n
}
