package msc

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// maxSignals bounds what a handset can have queued. The last place is kept for its Disconnect.
const maxSignals = 8

// leg is the MSC's end of a call's radio leg. Until the call is answered, the
// handset's signals queue for its procedure. From then on they act at once, so
// that an answered call needs no goroutine.
type leg struct {
	m       *MSC
	imsi    gsmmap.IMSI
	profile *subscriber.Profile
	service subscriber.Service
	call    context.Context // ends with the call
	handset radioEnd
	state   legState // under the lock of m.subs

	line       atomic.Pointer[isup.Call] // the other party's, even before the answer
	ss         *supplementary            // nil in a basic call
	conference *conference               // under the lock of m.subs, as is lateUUS
	lateUUS    *uus

	mu      sync.Mutex
	queue   []Signal
	queued  chan struct{}      // has a value while queue has one
	abandon context.CancelFunc // if set, a Disconnect calls it
	network *isup.Call         // set once the call is answered
	cleared bool
}

func (m *MSC) newLeg(call context.Context, imsi gsmmap.IMSI, service subscriber.Service) *leg {
	return &leg{m: m, imsi: imsi, service: service, call: call, queued: make(chan struct{}, 1)}
}

// Signal implements Party.
func (l *leg) Signal(s Signal) {
	l.mu.Lock()
	ends := s.Type == Disconnect || s.Type == Deflect && l.network == nil
	if l.cleared || !ends && len(l.queue) >= maxSignals {
		l.mu.Unlock()
		return
	}
	l.cleared = ends
	network := l.network
	if network == nil {
		l.queue = append(l.queue, s)
		l.wake()
	}
	l.mu.Unlock()
	if network != nil {
		l.act(l.screen(s), network)
	}
	if ends && l.abandon != nil {
		l.abandon()
	}
}

func (l *leg) wake() {
	select {
	case l.queued <- struct{}{}:
	default:
	}
}

// next returns the oldest queued signal, or the zero one.
func (l *leg) next() (s Signal) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.queue) > 0 {
		s, l.queue = l.queue[0], l.queue[1:]
	}
	if len(l.queue) > 0 {
		l.wake()
	}
	return l.screen(s)
}

// connect joins the radio leg to the network's.
func (l *leg) connect(network *isup.Call) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for len(l.queue) > 0 {
		l.mu.Unlock()
		l.act(l.next(), network)
		l.mu.Lock()
	}
	l.network, l.queue = network, nil
}

// disconnect has the handset's signals queue again, while a follow-on call is set up.
func (l *leg) disconnect() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.network = nil
}

// act carries out a signal that is for the other party.
func (l *leg) act(s Signal, network *isup.Call) {
	if l.serve(s) {
		return
	}
	switch s.Type {
	case Disconnect:
		network.ReleaseWith(s.release())
	case UserInformation:
		if s.UserToUser != nil {
			_ = network.Send(s.message(isup.USR)) // it may be lost, as on any network
		}
	case Hold:
		l.answerHold(l.profile.Hold && l.m.subs.hold(l), isup.NotifyRemoteHold, network)
	case Retrieve:
		l.answerHold(l.profile.Hold && l.m.subs.activate(l, held), isup.NotifyRemoteRetrieval, network)
	default:
	}
}

// answerHold ends procedure Process_Hold_Request or Process_Retrieve_Request (TS 23.083).
func (l *leg) answerHold(granted bool, notice isup.GenericNotification, network *isup.Call) {
	switch {
	case granted:
		_ = network.Send(isup.New(isup.CPG, isup.EventInformation{Event: isup.EventProgress}, notice))
		l.handset.Signal(Signal{Type: Accepted})
	case l.profile.Hold:
		l.handset.Signal(Signal{Type: Rejected, Cause: isup.CauseFacilityRejected})
	default:
		l.handset.Signal(Signal{Type: Rejected, Cause: isup.CauseFacilityNotSubscribed})
	}
}

// Forward tells the handset of a message from the other party. It implements switching.Terminal.
func (l *leg) Forward(m *isup.Message) {
	if l.intercept(m) {
		return
	}
	switch m.Type {
	case isup.REL:
		l.clear(Signal{Cause: m.Cause(), UserToUser: userToUser(m)})
	case isup.USR:
		l.handset.Signal(Signal{Type: UserInformation, UserToUser: userToUser(m)})
	default:
		for notice := range isup.All[isup.GenericNotification](m) {
			l.handset.Signal(Signal{Type: Notify, Notification: notice, Number: l.m.transferredTo(m)})
		}
	}
}

// clear ends the radio leg, with s as its Disconnect unless the handset has sent one.
func (l *leg) clear(s Signal) {
	l.m.subs.remove(l)
	l.mu.Lock()
	tell := !l.cleared && l.handset.own != nil
	l.cleared = true
	l.mu.Unlock()
	if s.Type = Disconnect; tell {
		l.handset.Signal(s)
	}
}

func userToUser(m *isup.Message) *isup.UserToUserInformation {
	if info, ok := isup.Get[isup.UserToUserInformation](m); ok {
		return new(info)
	}
	return nil
}

// message returns the ISUP message that carries s onward.
func (s Signal) message(t isup.MessageType) *isup.Message {
	m := isup.New(t)
	if s.UserToUser != nil {
		m.Set(*s.UserToUser)
	}
	if s.UUS != (UUS{}) {
		m.Set(s.UUS.indicators())
	}
	return m
}

func (s Signal) release() *isup.Message {
	if s.Cause == 0 {
		s.Cause = isup.CauseNormalClearing
	}
	return s.message(isup.REL).Set(isup.CauseIndicators{Location: isup.LocationUser, Cause: s.Cause})
}
