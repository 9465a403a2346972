package cap_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/tool/mapfill"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

func TestACallFromTriggerToEnd(t *testing.T) {
	simulate(t, "handlers", cap.Config{}, func(r *rig) {
		var ends []error
		r.scf.Handle(cap.Handlers{
			InitialDP: func(_ context.Context, d *cap.Dialogue, arg *cap.InitialDPArg) error {
				equal(r.T, "argument", toJSON(arg), `{"serviceKey":100,"calledPartyNumber":"447700900030"}`)
				return errors.Join(d.RequestReportBCSMEvent(arming), d.Continue())
			},
			EventReportBCSM: func(ctx context.Context, _ *cap.Dialogue, _ *cap.EventReportBCSMArg) error {
				time.Sleep(time.Second)
				equal(r.T, "context after the peer's End", ctx.Err(), nil)
				return nil
			},
			Ended: func(_ *cap.Dialogue, err error) { ends = append(ends, err) },
		})
		d := r.trigger(2, 4)
		r.events(d, "requestReportBCSMEvent; continue")
		time.Sleep(24 * time.Hour)
		r.check(d.EventReportBCSM(report))
		d.Close()
		time.Sleep(time.Minute)
		r.events(d, "ended")
		r.expect("begin initialDP; continue requestReportBCSMEvent continue; end eventReportBCSM")
		equal(r.T, "ends", fmt.Sprint(ends), "[<nil>]")
		equal(r.T, "queueing after the end", d.EventReportBCSM(report), cap.ErrEnded)
	})
	simulate(t, "straight line", cap.Config{}, func(r *rig) {
		r.scf.Handle(cap.Handlers{InitialDP: func(ctx context.Context, d *cap.Dialogue, _ *cap.InitialDPArg) error {
			defer d.Close()
			_ = d.RequestReportBCSMEvent(arming)
			equal(r.T, "event", describeEvent(must(d.Receive(ctx))), "eventReportBCSM")
			return d.Connect(connect)
		}})
		d := r.trigger(2, 2)
		r.check(d.EventReportBCSM(report), d.Send())
		for _, want := range []string{"requestReportBCSMEvent", "connect", "ended"} {
			equal(r.T, "event", describeEvent(must(d.Receive(r.Context()))), want)
		}
		_, err := d.Receive(r.Context())
		equal(r.T, "after the last event", err, cap.ErrEnded)
	})
}

func TestEveryOperationReachesThePeerInEveryContext(t *testing.T) {
	openers := map[cap.Context]cap.Opcode{
		cap.ContextCall: cap.OpInitialDP, cap.ContextAssist: cap.OpAssistRequestInstructions, cap.ContextResource: cap.OpAssistRequestInstructions,
		cap.ContextInitiatedCall: cap.OpInitiateCallAttempt, cap.ContextSMS: cap.OpInitialDPSMS,
	}
	bySwitch := []cap.Opcode{
		cap.OpApplyChargingReport, cap.OpCallInformationReport, cap.OpEntityReleased, cap.OpEventReportBCSM,
		cap.OpSpecializedResourceReport, cap.OpEventReportSMS,
	}
	template := func(v cap.Value) cap.Value {
		if v == nil {
			return nil
		}
		return mapfill.Template(v, false)
	}
	seen := map[cap.Opcode]bool{}
	for _, c := range cap.Contexts() {
		simulate(t, c.String(), cap.Config{}, func(r *rig) {
			opener := openers[c.Latest()]
			var responder *cap.Dialogue
			r.scf.HandleOperation(opener, func(_ context.Context, d *cap.Dialogue, _ cap.Value) (cap.Value, error) {
				d.OnReady(nil)
				responder, seen[opener] = d, true
				return nil, d.Send()
			})
			initiator := r.ssf.Open(sccp.PointCodeAddress(2, ssn), c)
			defer initiator.Close()
			r.check(initiator.Queue(opener, template(c.NewArgument(opener))).Err(), initiator.Send())
			for _, op := range cap.Opcodes() {
				if !c.Has(op) || op == opener || op == cap.OpActivityTest {
					continue
				}
				from, to := responder, initiator
				if slices.Contains(bySwitch, op) != (c == cap.ContextInitiatedCall) {
					from, to = to, from
				}
				arg, res := template(c.NewArgument(op)), template(c.NewResult(op))
				request := from.Queue(op, arg)
				r.check(request.Err(), from.Send())
				ev := to.Next()
				equal(r.T, "operation", fmt.Sprint(ev.Op, toJSON(ev.Argument)), fmt.Sprint(op, toJSON(arg)))
				if ev.Answer(res); op.Class() == tcap.Class1 {
					equal(r.T, "result", toJSON(must(request.Wait(r.Context()))), toJSON(res))
				}
				seen[op] = true
			}
		})
	}
	equal(t, "operations beside activityTest", len(seen), 39)
}

func TestReadyAndOnReady(t *testing.T) {
	simulate(t, "", cap.Config{}, func(r *rig) {
		ssf, scf := r.relationship(4)
		equal(r.T, "ready without an event", len(ssf.Ready()), 0)
		r.check(scf.RequestReportBCSMEvent(arming), scf.Continue(), scf.Connect(connect), scf.Send())
		for _, want := range []cap.Opcode{cap.OpRequestReportBCSMEvent, cap.OpContinue} {
			<-ssf.Ready()
			equal(r.T, "operation", ssf.Next().Op, want)
		}
		var got []string
		ssf.OnReady(func() {
			for ev := ssf.Next(); ev != nil; ev = ssf.Next() {
				got = append(got, describeEvent(ev))
				_ = ssf.EventReportBCSM(report)
			}
		})
		synctest.Wait()
		r.check(scf.ActivityTest(r.Context()))
		r.check(scf.Continue(), scf.Send())
		ssf.OnReady(nil)
		scf.Close()
		r.events(ssf, "ended")
		equal(r.T, "events", fmt.Sprint(got), "[connect continue]")
		r.expect("continue requestReportBCSMEvent continue connect; continue eventReportBCSM; continue activityTest; continue returnResult; " +
			"continue continue; continue eventReportBCSM; end")
	})
}

func TestEnds(t *testing.T) {
	simulate(t, "prearranged", cap.Config{}, func(r *rig) {
		ssf, scf := r.relationship(3)
		r.check(scf.Continue())
		scf.ClosePrearranged()
		r.events(ssf, "continue")
		ssf.ClosePrearranged()
		r.events(scf, "ended")
		r.expect("continue continue")
	})
	simulate(t, "abort", cap.Config{}, func(r *rig) {
		ssf, scf := r.relationship(2)
		ssf.Abort(cap.AbortReasonApplicationTimerExpired)
		r.events(scf, "ended: CAP: the peer aborted the dialogue (application-timer-expired)")
		r.events(ssf, "ended: CAP: this node aborted the dialogue (application-timer-expired)")
	})
	simulate(t, "idle", cap.Config{IdleTimeout: time.Hour}, func(r *rig) {
		_, scf := r.relationship(2)
		time.Sleep(59 * time.Minute)
		r.events(scf, "")
		time.Sleep(2 * time.Minute)
		r.events(scf, "ended: "+cap.ErrTimeout.Error())
	})
	simulate(t, "a Begin that nobody answers", cap.Config{}, func(r *rig) {
		r.scf.Handle(cap.Handlers{InitialDP: func(context.Context, *cap.Dialogue, *cap.InitialDPArg) error { return nil }})
		d := r.trigger(2, 2)
		time.Sleep(61 * time.Second)
		r.events(d, "ended: TCAP: the peer aborted the dialogue ("+tcap.ResourceLimitation.String()+")")
	})
	simulate(t, "refused", cap.Config{MaxPhase: 2}, func(r *rig) {
		refusal := "ended: CAP: the peer refused capssf-scfGenericAC-v4 (" + tcap.UserContextNotSupported.String() + ")"
		r.events(r.trigger(2, 4), refusal)
		r.scf.Handle(cap.Handlers{InitialDP: func(context.Context, *cap.Dialogue, *cap.InitialDPArg) error { panic("a bug") }})
		r.events(r.trigger(2, 4), refusal+", and offers capssf-scfGenericAC-v2")
		r.events(r.trigger(2, 2), "ended: CAP: the peer aborted the dialogue (abnormal-processing)")
	})
	simulate(t, "no such context", cap.Config{}, func(r *rig) {
		r.events(r.ssf.Open(sccp.PointCodeAddress(2, ssn), cap.ContextSMS.In(2)), "ended: CAP: there is no application context cap-sms-AC-v2")
	})
}

func TestOperationsWaitForTheFirstAnswer(t *testing.T) {
	simulate(t, "", cap.Config{}, func(r *rig) {
		_, peer := r.rawPeer()
		d := r.trigger(3, 2)
		defer d.Close()
		r.check(d.EventReportBCSM(report), d.Send())
		r.check(peer.Load().Continue(nil))
		r.expect("begin initialDP; continue; continue eventReportBCSM")
	})
}

func TestAResourceReportIsLinked(t *testing.T) {
	simulate(t, "", cap.Config{}, func(r *rig) {
		ssf, scf := r.relationship(2)
		defer scf.Close()
		r.check(scf.Continue())
		request := scf.Queue(cap.OpPlayAnnouncement, &cap.PlayAnnouncementArg{InformationToSend: cap.InformationToSend{Tone: &cap.Tone{}}})
		r.check(scf.Send())
		r.events(ssf, "continue; playAnnouncement")
		r.check(ssf.SpecializedResourceReport(&cap.SpecializedResourceReportArg{AllAnnouncementsComplete: true}), ssf.Send())
		c := r.expect("continue continue playAnnouncement; continue specializedResourceReport")[1].Components[0]
		equal(r.T, "link and argument", fmt.Sprintf("%t %d %x", c.HasLinkedID, c.LinkedID, c.Parameter), fmt.Sprintf("true %d 0500", request.InvokeID()))
	})
}
