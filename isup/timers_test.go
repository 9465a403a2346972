package isup

import (
	"context"
	"errors"
	"testing"
	"time"
)

// distinct gives each timer its own value, so that none can stand in for another.
var distinct = Timers{
	T1: 10 * time.Second, T5: 35 * time.Second, T6: 61 * time.Second, T7: 21 * time.Second, T8: 9 * time.Second,
	T9: 91 * time.Second, T12: 11 * time.Second, T13: 38 * time.Second, T16: 12 * time.Second, T17: 41 * time.Second,
	T22: 13 * time.Second, T23: 44 * time.Second, T27: 200 * time.Second, T35: 17 * time.Second, T36: 8 * time.Second,
	Outage: 29 * time.Second,
}

var checked = NatureOfConnection{Continuity: ContinuityRequired}

func TestRepetitionSlowsDown(t *testing.T) {
	d := distinct
	for _, tc := range []struct {
		name        string
		begin       func(*rig)
		short, long time.Duration
		sent        string
		cic         CIC
		ack         *Message
	}{
		{"T16 T17", func(r *rig) { r.reach(resetting) }, d.T16, d.T17, "RSC@2", 2, New(RLC)},
		{"T22 T23", func(r *rig) { r.reach(groupResetting) }, d.T22, d.T23, "GRS(01)@1", 1, New(GRA, RangeAndStatus{1, []byte{0}})},
		{"T12 T13", func(r *rig) { must(r, r.Block("1", CICRange{2, 2})) }, d.T12, d.T13, "BLO@2", 2, New(BLA)},
		{"T14 T15", func(r *rig) { must(r, r.Unblock("1", CICRange{2, 2})) }, d.T12, d.T13, "UBL@2", 2, New(UBA)},
		{"T18 T19", func(r *rig) { must(r, r.Block("1")) }, d.T12, d.T13, "CGB(0103)@1", 1, New(CGBA, RangeAndStatus{1, []byte{3}})},
		{"T20 T21", func(r *rig) { must(r, r.Unblock("1")) }, d.T12, d.T13, "CGU(0103)@1", 1, New(CGUA, RangeAndStatus{1, []byte{3}})},
	} {
		bubble(t, tc.name, func(t *testing.T) {
			r := newRig(t, Config{Timers: d})
			tc.begin(r)
			r.sent()
			for _, wait := range []time.Duration{tc.short, tc.short, tc.short, tc.long - 3*tc.short, tc.long, tc.long} {
				r.expectAfter(wait, tc.sent)
			}
			r.give(tc.cic, tc.ack)
			r.expectAfter(time.Hour, "")
			r.expectFault("not_acknowledged", 6)
		})
	}
}

func TestCallTimers(t *testing.T) {
	d := distinct
	for name, test := range map[string]func(*rig){
		"T1 T5": func(r *rig) {
			r.reach(releasing)
			for range 3 {
				r.expectAfter(d.T1, "REL16@2")
			}
			r.expectAfter(d.T5-3*d.T1, "RSC@2")
			r.expectAfter(d.T17, "RSC@2")
			r.give(2, New(RLC))
			r.expectAfter(time.Hour, "")
			expectIdle(r, r.Exchange)
		},
		"T7 restarts on SAM": func(r *rig) {
			c := r.reach(outSetup)
			time.Sleep(d.T7 / 2)
			must(r, c.Send(New(SAM, SubsequentNumber{Digits: "1"})))
			r.expect("SAM@2")
			r.expectAfter(d.T7, "REL102@2")
		},
		"T9 runs on through CPG": func(r *rig) {
			r.reach(outAlerting)
			time.Sleep(time.Second)
			r.give(2, New(CPG))
			r.expectAfter(d.T9-time.Second, "REL19@2")
		},
		"T6": func(r *rig) {
			c := r.reach(outAnswered)
			r.give(2, New(SUS))
			r.expectAfter(time.Hour, "")
			r.give(2, New(SUS, SuspendResume{true}))
			r.give(2, New(RES, SuspendResume{true}))
			r.expectAfter(time.Hour, "")
			r.give(2, New(SUS, SuspendResume{true}))
			r.expectAfter(d.T6, "REL102@2")
			r.expectDelivered(c, "SUS SUS RES SUS REL102")
		},
		"T8 runs on through ACM": func(r *rig) {
			must(r, r.incoming(2, checked).Send(New(ACM)))
			r.expect("ACM@2")
			r.expectAfter(d.T8, "REL41@2")
		},
		"T8 stops on COT": func(r *rig) {
			c := r.incoming(2, checked)
			ctx, cancel := context.WithTimeout(r.Context(), time.Second)
			defer cancel()
			if err := c.AwaitContinuity(ctx); !errors.Is(err, context.DeadlineExceeded) {
				r.Errorf("with no COT: %v", err)
			}
			time.AfterFunc(time.Second, func() { r.post(2, New(COT)) })
			must(r, c.AwaitContinuity(r.Context()))
			r.expectAfter(time.Hour, "")
			r.expectDelivered(c, "")
		},
		"T27": func(r *rig) {
			c := r.incoming(2, checked)
			r.give(2, New(COT, ContinuityIndicators{Successful: false}))
			r.expectDelivered(c, "REL41")
			r.expectAfter(d.T27, "RSC@2")
		},
		"T36 after a failed check": func(r *rig) {
			r.incoming(2, checked)
			r.give(2, New(COT, ContinuityIndicators{Successful: false}))
			r.give(2, New(CCR))
			r.expectAfter(d.T36, "RSC@2")
		},
		"T35 restarts on each digit": func(r *rig) {
			c, began := r.incoming(2), time.Now()
			time.AfterFunc(time.Second, func() { r.post(2, New(SAM, SubsequentNumber{Digits: "5"})) })
			number, err := c.CollectDigits(r.Context(), func(CalledPartyNumber) bool { return false })
			if number.Digits != mobile+"5" || CauseOf(err) != CauseInvalidNumberFormat || time.Since(began) != time.Second+d.T35 {
				r.Errorf("%+v, %v, after %v", number, err, time.Since(began))
			}
			r.expect("REL28@2")
		},
		"an outage ends calls": func(r *rig) {
			answered, ringing := r.reach(outAnswered), r.incoming(1)
			r.net.SetReachable(1, false)
			r.expectDelivered(ringing, "REL38")
			r.expectRefusal(CauseNetworkOutOfOrder)
			time.Sleep(d.Outage - time.Millisecond)
			r.expectDelivered(answered, "")
			time.Sleep(time.Millisecond)
			r.expectDelivered(answered, "REL38")
			r.net.SetReachable(1, true)
			r.expect("REL38@1 REL38@2")
		},
		"an answered call outlives a short outage": func(r *rig) {
			c := r.reach(inAnswered)
			r.net.SetReachable(1, false)
			time.Sleep(d.Outage / 2)
			r.net.SetReachable(1, true)
			r.expectAfter(time.Hour, "")
			r.expectDelivered(c, "")
		},
	} {
		bubble(t, name, func(t *testing.T) { test(newRig(t, Config{Timers: d})) })
	}
}
