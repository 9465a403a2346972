package handset

import (
	"context"

	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
)

// display is what a handset keeps for supplementary services. The handset's lock guards it.
type display struct {
	recalls  chan *Call
	notices  chan Notice
	noAdvice bool
	uus      *msc.UUS // what it answers, if not that it provides all
}

// Notice is what a handset shows its user of a supplementary service. It has either an advice or a forwarding.
type Notice struct {
	// Service is aoci or aocc.
	Service gsmmap.SSCode
	Advice  msc.ChargeAdvice
	// Forwarded is why a call to the subscriber has been forwarded.
	Forwarded subscriber.Condition
}

// Notices gives the handset's notices from now on.
func (h *Handset) Notices() <-chan Notice {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.notices == nil {
		h.notices = make(chan Notice, maxUnread)
	}
	return h.notices
}

// IgnoreChargeAdvice makes it a handset that lacks advice of charge.
func (h *Handset) IgnoreChargeAdvice() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.noAdvice = true
}

// RefuseUUS makes it a handset that lacks user-to-user signalling.
func (h *Handset) RefuseUUS() { h.AnswerUUS(msc.UUS{}) }

// AnswerUUS sets what the handset says of the services that a call asks for.
func (h *Handset) AnswerUUS(answer msc.UUS) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.uus = &answer
}

// answerUUS provides each service that a call asks for.
func (h *Handset) answerUUS(asked msc.UUS) (given msc.UUS) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.uus != nil {
		return *h.uus
	}
	for i, state := range asked {
		if state != 0 {
			given[i] = msc.UUSProvided
		}
	}
	return given
}

// show reports whether the handset understands the notice.
func (h *Handset) show(n Notice) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if n.Service != 0 && h.noAdvice {
		return false
	}
	select {
	case h.notices <- n:
	default:
	}
	return true
}

// AdviseCharge implements msc.Adviser.
func (r *Radio) AdviseCharge(ctx context.Context, imsi gsmmap.IMSI, _ msc.Party, service gsmmap.SSCode, advice msc.ChargeAdvice) error {
	h := r.Handset(imsi)
	if h == nil {
		return vlr.ErrAbsent
	}
	if h.show(Notice{Service: service, Advice: advice}) || service == gsmmap.SSCodeAOCI {
		return nil
	}
	<-ctx.Done()
	return ctx.Err()
}

// NotifyForwarded implements msc.ForwardingNotifier.
func (r *Radio) NotifyForwarded(imsi gsmmap.IMSI, condition subscriber.Condition) {
	if h := r.Handset(imsi); h != nil {
		h.show(Notice{Forwarded: condition})
	}
}
