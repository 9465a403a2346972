package msc

import (
	"bytes"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// loopTime is how long a transfer waits for the answers to its loop prevention. Without them it goes ahead.
const loopTime = 2 * time.Second

// maxRelayed bounds the notifications that a transferred call passes on: in a loop that was not found, they would circle for ever.
const maxRelayed = 100

// What ISUP has for call transfer.
const (
	paramServiceActivation  isup.ParameterCode = 51
	paramCallTransferNumber isup.ParameterCode = 69
	featureCallTransfer     byte               = 1

	notifyTransferAlerting isup.GenericNotification = 105
	notifyTransferActive   isup.GenericNotification = 106
)

// transfer is an explicit call transfer that waits for its loop prevention. The lock of m.subs guards it.
type transfer struct {
	asker     *leg
	legs      [2]*leg // the held call, and the other
	reference byte
	awaited   []*leg
	looped    bool
	timer     *time.Timer
}

func (m *MSC) isAbroad(number string) bool {
	return len(number) > longestShortCode && !e164.SameCountry(number, m.number.Digits())
}

// askForConnectedLine gets the number that a transfer would pass on.
func (c *outgoing) askForConnectedLine(iam *isup.Message) {
	if c.profile.Has(gsmmap.SSCodeECT) {
		options, _ := isup.Get[isup.OptionalForwardCallIndicators](iam)
		options.ConnectedLineRequest = true
		iam.Set(options)
	}
}

// checkTransfer returns the two calls, or the cause of a refusal. The caller holds the lock of m.subs.
func (l *leg) checkTransfer() (legs [2]*leg, refusal isup.Cause) {
	if !l.profile.Has(gsmmap.SSCodeECT) {
		return legs, isup.CauseFacilityNotSubscribed
	}
	a, b, ok := l.heldAndOther()
	if !ok || a.ss == nil || b.ss == nil || a.conference != nil || b.conference != nil || a.ss.transfer != nil || b.ss.transfer != nil ||
		b.state != active && !b.ss.alerted {
		return legs, isup.CauseFacilityRejected
	}
	bars := func(category subscriber.OperatorBarring) bool { return services.OperatorBars(l.profile, category) }
	switch {
	case bars(subscriber.BarTransfer),
		bars(subscriber.BarTransferChargeable) && (a.ss.chargeable || b.ss.chargeable),
		bars(subscriber.BarTransferDoublyChargeable) && a.ss.chargeable && b.ss.chargeable,
		bars(subscriber.BarTransferInternational) && (a.ss.international || b.ss.international),
		bars(subscriber.BarTransferInterzonal) && (a.ss.interzonal || b.ss.interzonal),
		bars(subscriber.BarTransferMultiple) && l.m.subs.transferred[l.imsi] > 0:
		return legs, causeOperatorBarring
	case !bytes.Equal(a.interlock(), b.interlock()): // it would let a call into or out of a closed user group
		return legs, isup.CauseFacilityRejected
	}
	return [2]*leg{a, b}, 0
}

func (l *leg) interlock() []byte {
	if cug := switching.CUG(l.line.Load().IAM()); cug != nil {
		return cug.CUGInterlock
	}
	return nil
}

// requestTransfer is procedures Handle_ECT_Active and Handle_ECT_Alerting (TS 23.018 7.4.1.1).
func (l *leg) requestTransfer() {
	l.m.subs.mu.Lock()
	legs, refusal := l.checkTransfer()
	if refusal != 0 {
		l.m.subs.mu.Unlock()
		l.answer(refusal)
		return
	}
	t := &transfer{asker: l, legs: legs, reference: byte(rand.Uint32())}
	legs[0].ss.transfer, legs[1].ss.transfer = t, t
	// A call that still rings ends at a telephone, and so cannot be part of a loop.
	asks := legs[1].ss.answered && !l.m.cfg.NoLoopPrevention
	if asks {
		t.awaited, t.timer = slices.Clone(legs[:]), time.AfterFunc(loopTime, t.finish)
		for _, o := range legs {
			o.send(switching.LoopRequest.Message(t.reference))
		}
	}
	l.m.subs.mu.Unlock()
	if !asks {
		t.finish()
	}
}

// receiveLoop reports whether a LOP was for a transfer that is being prepared here.
func (l *leg) receiveLoop(m *isup.Message) bool {
	loop, reference, ok := switching.LoopOf(m)
	l.m.subs.mu.Lock()
	if !ok || l.ss == nil || l.ss.transfer == nil {
		l.m.subs.mu.Unlock()
		return false
	}
	t := l.ss.transfer
	if reference == t.reference { // a request with it is our own, which has come round
		t.looped = t.looped || loop == switching.LoopRequest || loop == switching.LoopSimultaneous
		t.awaited = slices.DeleteFunc(t.awaited, func(o *leg) bool { return o == l })
	} else if loop == switching.LoopRequest {
		l.send(switching.LoopSimultaneous.Message(reference))
	}
	done := t.timer != nil && len(t.awaited) == 0 && t.timer.Stop()
	l.m.subs.mu.Unlock()
	if done {
		t.finish()
	}
	return true
}

// finish joins the calls and frees the handset, unless there is a loop or the calls have changed meanwhile.
func (t *transfer) finish() {
	subs, a, b := &t.asker.m.subs, t.legs[0], t.legs[1]
	subs.mu.Lock()
	a.ss.transfer, b.ss.transfer = nil, nil
	legs, refusal := t.asker.checkTransfer()
	if refusal == 0 && (t.looped || legs != t.legs || t.asker.call.Err() != nil) {
		refusal = isup.CauseFacilityRejected
	}
	if refusal == 0 {
		a.notify(isup.NotifyRemoteRetrieval)
		a.joinTo(b)
		b.joinTo(a)
		subs.countTransfer(a)
	}
	subs.mu.Unlock()
	if t.asker.answer(refusal); refusal == 0 {
		a.clear(Signal{Cause: isup.CauseNormalClearing})
		b.clear(Signal{Cause: isup.CauseNormalClearing})
	}
}

// countTransfer counts a transferred call until it ends. The caller holds s.mu.
func (s *subscribers) countTransfer(l *leg) {
	if s.transferred == nil {
		s.transferred = map[gsmmap.IMSI]int{}
	}
	s.transferred[l.imsi]++
	context.AfterFunc(l.line.Load().Context(), func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.transferred[l.imsi]--; s.transferred[l.imsi] == 0 {
			delete(s.transferred, l.imsi)
		}
	})
}

// joinTo tells l's party who it now has, and ends its call with that one's.
func (l *leg) joinTo(partner *leg) {
	l.ss.partner, l.ss.silenced = partner, true
	l.announce(partner)
	ended := partner.line.Load().Context()
	context.AfterFunc(ended, func() {
		l.line.Load().Release(isup.CauseOf(context.Cause(ended)))
		if partner.abandon != nil {
			partner.abandon() // there is no one left for a gsmSCF's follow-on call
		}
	})
}

func (l *leg) announce(partner *leg) {
	m := isup.New(isup.FAC, switching.DiscardIfUnknown(), isup.Parameter{Code: paramServiceActivation, Data: []byte{featureCallTransfer}})
	if !l.ss.answered {
		m = isup.New(isup.CPG, isup.EventInformation{Event: isup.EventProgress})
	}
	if !partner.ss.answered {
		l.send(m.Set(notifyTransferAlerting))
		return
	}
	m.Set(notifyTransferActive)
	// The call transfer number has the layout of the calling and of the connected number, presentation included.
	if number := slices.Clone(partner.ss.remote); len(number) > 2 {
		number[1] &^= 0x80
		m.Set(isup.Parameter{Code: paramCallTransferNumber, Data: number})
	}
	l.send(m)
}

// relayTransferred notes how far a call has come. If that has been transferred,
// it passes on what concerns the other party, and reports true.
func (l *leg) relayTransferred(m *isup.Message) bool {
	l.m.subs.mu.Lock()
	defer l.m.subs.mu.Unlock()
	answers := m.Type == isup.ANM || m.Type == isup.CON
	if l.ss.alerted = l.ss.alerted || l.ss.chargeable && switching.Alerts(m); answers {
		l.ss.answered, l.ss.remote = true, m.Octets(isup.ParamConnectedNumber)
	}
	partner := l.ss.partner
	switch {
	case partner == nil:
		return false
	case answers:
		partner.announce(l)
	case m.Type == isup.FAR: // user-to-user signalling ends with the transfer
		l.send(facilityRejected())
	case m.Type == isup.LOP, m.Type == isup.FAC, m.Type == isup.CPG && l.ss.answered:
		if l.ss.relayed++; l.ss.relayed <= maxRelayed {
			partner.send(m)
		}
	}
	return true
}

// transferredTo returns the number in a notification of call transfer, if it may be shown.
func (m *MSC) transferredTo(notice *isup.Message) (to gsmmap.Address) {
	if n, ok := isup.Decode[isup.ConnectedNumber](notice.Octets(paramCallTransferNumber)); ok && n.Presentation == isup.PresentationAllowed {
		to, _ = gsmmap.ParseAddress(m.sw.International(n.Nature, n.Digits))
	}
	return to
}
