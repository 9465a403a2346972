package ssf

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/internal/csi"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/sccp"
)

var (
	errTssf          = errors.New("the gsmSCF gave no instruction within Tssf")
	errTccd          = errors.New("the gsmSCF granted no further call period")
	errNoInstruction = errors.New("the gsmSCF ended the dialogue without an instruction")
	errStranger      = errors.New("another node than the gsmSCF answered")
)

// state is that of the gsmSSF's state machine.
type state uint8

const (
	idle state = iota
	monitoring
	waiting   // Waiting_for_Instructions
	assisting // Waiting_for_end_of_Temporary_Connection
)

// relationship is a model's dialogue with a gsmSCF. The call's goroutine, the dialogue's and the timers meet at its lock.
type relationship struct {
	s           *SSF
	host        Host
	iam         *isup.Message
	trigger     *subscriber.Trigger
	phase       uint8
	terminating bool
	advised     cap.LegType // the leg that takes e-parameters, if one does
	advice      *Advice
	wake        chan struct{} // tells a call that waits of a change

	mu    sync.Mutex
	d     *cap.Dialogue
	asked sccp.Address
	heard bool // the gsmSCF has answered
	state state

	// These are for a suspended call.
	reroutable bool
	deadline   time.Time
	order      *order
	assist     *assistance

	armed    []cap.BCSMEvent
	legs     [2]leg
	legEnded bool // a called party has come and gone since the last Connect
	charging charging
	record   switching.CAMELRecord
}

func newRelationship(ch *Chain, m *model, t *subscriber.Trigger) *relationship {
	r := &relationship{s: ch.s, host: ch.host, iam: m.iam, trigger: t, phase: m.csi.Phase, terminating: m.terminating(), wake: make(chan struct{}, 1)}
	r.record = switching.CAMELRecord{Point: string(t.Point), SCF: t.SCF.Digits(), ServiceKey: int32(t.ServiceKey), Phase: r.phase}
	r.leg(cap.Leg1).answered = time.Now()
	if r.terminating == (ch.Advised == cap.Leg2) { // a forwarded call's own model has no handset
		r.advised, r.advice = ch.Advised, &ch.advice
	}
	return r
}

// begin sends InitialDP, and waits for the first instruction (TS 29.078 11.20.2).
func (r *relationship) begin(arg *cap.InitialDPArg) order {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.suspend(true)
	var err error
	if r.asked, err = r.trigger.SCF.SCCP(SSN); err == nil && !csi.Has(r.s.phases, r.phase) {
		err = fmt.Errorf("this node lacks CAMEL phase %d", r.phase)
	}
	if err == nil {
		r.d = r.s.ep.Open(r.asked, cap.ContextCall.In(cap.Phase(r.phase)))
		r.d.OnReady(r.takeEvents)
		if err = r.d.InitialDP(arg); err == nil {
			err = r.d.Send()
		}
	}
	if err != nil && r.state != idle {
		r.fail("scf_unreachable", err, cap.AbortReasonAbnormalProcessing)
	}
	return r.await(r.host.Context)
}

func (r *relationship) suspend(reroutable bool) {
	r.state, r.reroutable, r.deadline = waiting, reroutable, time.Now().Add(r.s.cfg.Tssf)
}

func (r *relationship) suspended() bool { return r.state == waiting || r.state == assisting }

func (r *relationship) signal() {
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

// resume gives the suspended call its order.
func (r *relationship) resume(o order) {
	r.state, r.order, r.assist = monitoring, &o, nil
	if called := r.leg(cap.Leg2); called.began.IsZero() {
		called.began = time.Now()
	}
	r.signal()
}

// await gives up the lock until the call has its order. If the caller goes first, the state stays for [relationship.finish].
func (r *relationship) await(ctx context.Context) order {
	var temporary temporaryLeg
	defer temporary.release()
	tssf := time.NewTimer(time.Until(r.deadline))
	defer tssf.Stop()
	for r.order == nil {
		switch r.follow(&temporary); {
		case ctx.Err() != nil:
			return order{cause: isup.CauseOf(context.Cause(ctx))}
		case !time.Now().Before(r.deadline):
			r.fail("tssf_expired", errTssf, cap.AbortReasonApplicationTimerExpired)
			continue
		}
		tssf.Reset(time.Until(r.deadline))
		r.mu.Unlock()
		var m *isup.Message
		select {
		case <-r.wake:
		case <-tssf.C:
		case <-ctx.Done():
		case m = <-temporary.messages():
		}
		if r.mu.Lock(); m != nil {
			r.fromResource(&temporary, m)
		}
	}
	o := *r.order
	r.order = nil
	return o
}

// fail ends the relationship, and applies the default call handling (TS 29.078 11.20.2.2).
func (r *relationship) fail(reason string, err error, abort cap.AbortReason) {
	r.s.faults.Add(r.s.log, reason, tally.Err(err))
	if r.d != nil {
		r.d.Abort(abort)
	}
	r.record.DefaultHandling, r.record.Error = "continue", err.Error()
	r.charging.stop()
	if r.trigger.Release {
		r.record.DefaultHandling = "release"
		r.release(isup.CauseNormalUnspecified, err)
	} else if r.suspended() {
		r.resume(order{})
	}
	r.state = idle
}

// release ends the call, whether it is suspended or not.
func (r *relationship) release(cause isup.Cause, err error) {
	if r.suspended() {
		r.resume(order{cause: cause, err: err})
	} else {
		r.host.Release(cause)
	}
}

// takeEvents takes what has come in the dialogue.
func (r *relationship) takeEvents() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for ev := r.d.Next(); ev != nil; ev = r.d.Next() {
		switch {
		case r.state == idle:
		case ev.Kind == cap.EventInvoked && !r.fromSCF():
			r.fail("scf_impostor", errStranger, cap.AbortReasonNotAllowedProcedures)
		case ev.Kind == cap.EventInvoked:
			if err := r.perform(ev); err != nil {
				r.s.faults.Add(r.s.log, "operation_refused", tally.Err(fmt.Errorf("%v: %w", ev.Op, err)))
				ev.Fail(err)
			}
		case ev.Err != nil:
			r.fail("scf_failed", ev.Err, cap.AbortReasonAbnormalProcessing)
		case r.suspended():
			r.fail("scf_failed", errNoInstruction, 0)
		default:
			r.state = idle // a limit on the call's length still holds
		}
	}
	r.settle()
}

// fromSCF checks who answered first. From then on, TCAP keeps other nodes out.
func (r *relationship) fromSCF() bool {
	r.heard = r.heard || r.s.opts.Answers(r.d.Peer(), r.asked)
	return r.heard
}

// settle sends what is queued, and ends the dialogue if nothing more can come of it (TS 29.078 14.1.2.1.1).
func (r *relationship) settle() {
	switch {
	case r.state == monitoring && len(r.armed) == 0 && !r.charging.open() && r.legs[0].asked == nil && r.legs[1].asked == nil:
		r.close()
	case r.state != idle:
		_ = r.d.Send() // a failure is an event too
	}
}

func (r *relationship) close() {
	r.state = idle
	r.d.Close()
}

// isOver reports whether the dialogue has ended, and has left no limit on the call.
func (r *relationship) isOver() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.state == idle && !r.charging.open()
}

// report takes a detection point of the called party's side. active is false if the relationship has ended.
func (r *relationship) report(ctx context.Context, e event, info *cap.EventSpecificInformationBCSM) (_ order, active bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case e.endsLeg:
		r.endLeg(cap.Leg2, e.cause)
		r.legEnded = true
	case e.point == cap.EventTypeBCSMOAnswer || e.point == cap.EventTypeBCSMTAnswer:
		r.leg(cap.Leg2).answered = time.Now()
		r.startPeriod()
	}
	if r.state == idle {
		return order{}, false
	}
	if r.eventReport(e, info) {
		r.suspend(e.reroutable)
		r.settle()
		return r.await(ctx), true
	}
	if !e.endsLeg { // else finish follows, and sends all in one message
		r.settle()
	}
	return order{}, true
}

// finish ends the relationship with the call. e has no point unless the caller ended that.
func (r *relationship) finish(e event, info *cap.EventSpecificInformationBCSM) switching.CAMELRecord {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.endLeg(cap.Leg2, e.cause)
	r.endLeg(cap.Leg1, e.cause)
	r.order, r.assist = nil, nil
	if r.state != idle && e.point != 0 {
		interrupted, reported := r.suspended(), r.find(e.point, e.leg) >= 0
		if r.state = monitoring; r.eventReport(e, info) {
			// The caller has gone, but the gsmSCF may have a last word for the record.
			r.suspend(false)
			r.settle()
			r.await(context.Background())
			r.endLeg(cap.Leg1, e.cause)
		} else if interrupted && !reported {
			r.d.Abort(cap.AbortReasonNoReasonGiven) // TS 29.078 11.20.2.2
		}
	}
	if r.charging.stop(); r.d != nil {
		r.close()
	}
	return r.record
}
