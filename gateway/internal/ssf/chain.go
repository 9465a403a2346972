package ssf

import (
	"context"
	"errors"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/internal/csi"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// maxConnects bounds the destinations that gsmSCFs can give one call.
const maxConnects = 32

var errTooManyConnects = errors.New("the gsmSCF has sent the call to too many destinations")

// Subject is the served subscriber, as a gsmSCF is told of them.
type Subject struct {
	CSIs     subscriber.CAMEL
	IMSI     gsmmap.IMSI
	Service  subscriber.Service
	Location *gsmmap.LocationInformation
	State    *gsmmap.SubscriberState
	// Dialled is the number of a call that the subscriber makes.
	Dialled gsmmap.Address
	// GMSC is that of a call to the subscriber, and Called the number that it was for.
	GMSC, Called gsmmap.Address
	// ForwardingPending says that the HLR has a forwarded-to number for the call.
	ForwardingPending bool
	// Advised is the leg at which the subscriber's handset can be told of charges. Only a visited MSC has one.
	Advised cap.LegType
}

// Host is the calling party's side of a call.
type Host struct {
	// Context ends when the caller's leg does.
	Context context.Context
	// Release ends the whole call. Any goroutine may call it.
	Release func(isup.Cause)
	// Assisted, if set, is told when the caller has been connected to a resource.
	Assisted func()
	Record   *switching.Record
}

// Verdict is how a call goes on from a detection point. The zero value is as it would without CAMEL.
type Verdict struct {
	// IAM, if set, is that of the next leg.
	IAM *isup.Message
	// Cause, if set, releases the call. Err may say why.
	Cause isup.Cause
	Err   error
}

func (v Verdict) goesOn() bool { return v.IAM == nil && v.Cause == 0 }

// Chain is the gsmSSF's part in one call. Only the call's procedure uses it.
// A nil one is a call without CAMEL, and lets it go on at each point.
type Chain struct {
	Subject
	s    *SSF
	host Host

	models   []*model
	connects int
	// amend has what ContinueWithArgument asked of the leg to the called subscriber.
	amend                    *changes
	destination              isup.CalledPartyNumber
	forwarded, alerted, isUp bool
	noAnswer                 *time.Timer
	advice                   Advice
	// chosen is the service that a SCUDIF call was answered with.
	chosen subscriber.Service
}

// Chain returns a new call's chain, or nil if no CSI applies.
func (s *SSF) Chain(host Host, who Subject) *Chain {
	if c := who.CSIs; s == nil || c.O == nil && c.D == nil && c.T == nil {
		return nil
	}
	return &Chain{Subject: who, s: s, host: host}
}

// enter starts a model at its first detection point.
func (ch *Chain) enter(c *subscriber.CSI, point subscriber.DetectionPoint, iam *isup.Message) Verdict {
	if c == nil {
		return Verdict{}
	}
	ch.models = append(ch.models, &model{csi: c, first: point, iam: iam})
	return ch.meet(len(ch.models)-1, event{point: cap.EventTypeBCSM(csi.Number(point)), leg: cap.Leg2, reroutable: true})
}

// Terminate is CAMEL_MT_GMSC_INIT and CAMEL_ICH_MSC_INIT, for the T-CSI.
func (ch *Chain) Terminate(iam *isup.Message) Verdict {
	if ch == nil {
		return Verdict{}
	}
	return ch.enter(ch.CSIs.T, subscriber.TerminatingAttempt, iam)
}

// Originate is CAMEL_OCH_MSC_INIT or CAMEL_CF_MSC_INIT, and then the dialled services. Its verdict has an IAM or a cause.
func (ch *Chain) Originate(iam *isup.Message) Verdict {
	if ch == nil {
		return Verdict{IAM: iam}
	}
	if v := ch.enter(ch.CSIs.O, subscriber.CollectedInfo, iam); !v.goesOn() {
		return v
	}
	return ch.dialledServices(iam)
}

// dialledServices is CAMEL_MO_Dialled_Services and CAMEL_CF_Dialled_Services.
func (ch *Chain) dialledServices(iam *isup.Message) Verdict {
	if v := ch.enter(ch.CSIs.D, subscriber.AnalysedInfo, iam); !v.goesOn() {
		return v
	}
	return Verdict{IAM: iam}
}

// Routed is CAMEL_Store_Destination_Address, for a leg that is about to be set up with iam.
func (ch *Chain) Routed(iam *isup.Message) {
	if ch == nil {
		return
	}
	if ch.amend != nil {
		ch.amend.apply(iam)
	}
	ch.destination, _ = isup.Get[isup.CalledPartyNumber](iam)
}

// Backward takes a message from the called side, and meets the alerting and answer detection points
// (CAMEL_OCH_MSC_ALERTING, CAMEL_OCH_MSC_ANSWER and their like). If the gsmSCF's no-answer timer
// runs out, out is released with cause 19. It may be nil. The verdict has no IAM.
func (ch *Chain) Backward(m *isup.Message, out *isup.Call) Verdict {
	switch {
	case ch == nil || ch.isUp:
	case m.Type == isup.ANM || m.Type == isup.CON:
		ch.stopTNRy()
		ch.isUp, ch.chosen = true, ch.choice(m)
		return ch.inwards(func(m *model) event {
			return event{point: m.pick(cap.EventTypeBCSMOAnswer, cap.EventTypeBCSMTAnswer), leg: cap.Leg2}
		})
	case !ch.alerted && switching.Alerts(m):
		ch.alerted = true
		v := ch.inwards(func(m *model) event {
			return event{point: m.pick(cap.EventTypeBCSMOTermSeized, cap.EventTypeBCSMCallAccepted), leg: cap.Leg2}
		})
		if limit := ch.NoAnswerTime(0); limit > 0 && out != nil { // CAMEL_Start_TNRy
			ch.noAnswer = time.AfterFunc(limit, func() { out.Release(isup.CauseNoAnswer) })
		}
		return v
	}
	return Verdict{}
}

// NoAnswerTime returns how long the called party may ring: the shortest of the gsmSCFs' times and limit, where zero is none.
func (ch *Chain) NoAnswerTime(limit time.Duration) time.Duration {
	for i := 0; ch != nil && i < len(ch.models); i++ {
		if t := ch.models[i].rel.noAnswerTime(); t > 0 && (limit == 0 || t < limit) {
			limit = t
		}
	}
	return limit
}

func (ch *Chain) stopTNRy() {
	if ch.noAnswer != nil {
		ch.noAnswer.Stop()
	}
}

// Forwarding is CAMEL_MT_GMSC_Notify_CF and CAMEL_MT_VMSC_Notify_CF: the call is about to be forwarded to a number.
func (ch *Chain) Forwarding(f switching.Forwarding, to string) Verdict {
	ch.stopTNRy()
	ch.alerted, ch.forwarded = false, true
	reason, conditional := f.MAPReason()
	if !conditional && !f.Late {
		return Verdict{}
	}
	e := event{point: cap.EventTypeBCSMTBusy, leg: cap.Leg2, cause: isup.CauseUserBusy, forwardedTo: to, reroutable: true}
	switch reason {
	case gsmmap.ForwardingReasonNoReply:
		e.point, e.cause = cap.EventTypeBCSMTNoAnswer, isup.CauseNoAnswer
	case gsmmap.ForwardingReasonNotReachable:
		e.cause = isup.CauseSubscriberAbsent
	}
	return ch.inwards(func(*model) event { return e })
}

// Released takes the end of the called party's leg, or the failure to set one up: the busy, no answer, route select
// failure and disconnect detection points (CAMEL_OCH_MSC1, CAMEL_OCH_MSC2, CAMEL_MT_GMSC_DISC2 to DISC5 and their like).
func (ch *Chain) Released(cause isup.Cause) Verdict {
	if ch == nil || ch.host.Context.Err() != nil {
		return Verdict{}
	}
	wasUp := ch.isUp
	ch.stopTNRy()
	ch.alerted, ch.isUp = false, false
	if wasUp {
		ch.advice.end()
	}
	return ch.inwards(func(m *model) event {
		return event{point: m.endPoint(wasUp, cause), leg: cap.Leg2, cause: cause, endsLeg: true, reroutable: true}
	})
}

// inwards has each model meet a point, from the called party's side, until one decides otherwise.
func (ch *Chain) inwards(at func(*model) event) Verdict {
	for i := len(ch.models) - 1; i >= 0; i-- {
		e := at(ch.models[i])
		if v := ch.meet(i, e); !v.goesOn() {
			return v
		}
		if e.endsLeg {
			ch.models[i].leave(ch, e.cause, false)
			ch.models = ch.models[:i]
		}
	}
	return Verdict{}
}

// End takes the end of the caller's leg: the abandon and disconnect detection points
// (CAMEL_OCH_MSC_DISC1, CAMEL_MT_GMSC_DISC1, DISC6 and their like). It ends every dialogue.
func (ch *Chain) End(cause isup.Cause) {
	if ch != nil {
		ch.stopTNRy()
		ch.dropFrom(0, cause)
		ch.advice.end()
	}
}

// dropFrom ends the models from one outwards, whose caller has gone.
func (ch *Chain) dropFrom(first int, cause isup.Cause) {
	for _, m := range ch.models[first:] {
		m.leave(ch, cause, true)
	}
	ch.models = ch.models[:first]
}

// meet has one model meet a detection point, and carries out what its gsmSCF says.
func (ch *Chain) meet(i int, e event) Verdict {
	m := ch.models[i]
	switch order := m.meet(ch, e); {
	case order.cause != 0:
		return Verdict{Cause: order.cause, Err: order.err}
	case order.connect != nil:
		return ch.connect(i, order.connect)
	case order.changes != nil && m.terminating():
		ch.amend = order.changes
	case order.changes != nil:
		order.changes.apply(m.iam)
	}
	return Verdict{}
}

// connect sends the call from a model to a new destination, and on through the CSIs that lie beyond that model.
func (ch *Chain) connect(i int, arg *cap.ConnectArg) Verdict {
	if ch.connects++; ch.connects > maxConnects {
		return Verdict{Cause: isup.CauseExchangeRoutingError, Err: errTooManyConnects}
	}
	ch.dropFrom(i+1, isup.CauseNormalClearing)
	m := ch.models[i]
	iam := connectIAM(m.iam, arg)
	switch {
	case m.terminating() && ch.isCalledNumber(iam) && m.met == 1:
		ch.amend = connectChanges(arg) // the gsmSCF has left the number as it was
		return Verdict{}
	case m.terminating():
		if ch.amend, ch.forwarded = nil, true; arg.OCSIApplicable {
			return ch.Originate(iam)
		}
	case m.first == subscriber.CollectedInfo:
		return ch.dialledServices(iam)
	}
	return Verdict{IAM: iam}
}

func (ch *Chain) isCalledNumber(iam *isup.Message) bool {
	return ch.s.sw.Called(iam) == ch.s.sw.Address(ch.Called)
}
