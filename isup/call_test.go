package isup

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/mtp3test"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

func TestCalls(t *testing.T) {
	sam := func(digits string, st bool) *Message { return New(SAM, SubsequentNumber{digits, st}) }
	for name, test := range map[string]func(*rig){
		"a full trunk gives cause 34": func(r *rig) {
			r.outgoing()
			r.outgoing().Release(CauseNormalClearing)
			r.expectRefusal(CauseNoCircuit)
			r.give(1, New(RLC))
			r.sent()
			r.outgoing()
		},
		"a bad Setup takes no circuit": func(r *rig) {
			_, noTrunk := r.Setup("none", NewIAM(fixed, ""))
			_, noIAM := r.Setup("1", New(ACM))
			_, noDigit := r.Setup("1", NewIAM("44 1632", ""))
			if CauseOf(noTrunk) != CauseNoRoute || !errors.Is(noTrunk, ErrUnknownTrunk) ||
				CauseOf(noIAM) != CauseInvalidMessage || !strings.Contains(noDigit.Error(), "calledPartyNumber") {
				r.Error(noTrunk, noIAM, noDigit)
			}
			r.expect("")
			expectIdle(r, r.Exchange)
		},
		"the peer's REL is given whole": func(r *rig) {
			c := r.reach(outAlerting)
			r.give(2, New(REL, CauseIndicators{Cause: CauseUserBusy}, UserToUserInformation{4, []byte("hi")}))
			uui, _ := Get[UserToUserInformation](<-c.Messages())
			err, _ := errors.AsType[*ReleaseError](context.Cause(c.Context()))
			if _, open := <-c.Messages(); open || string(uui.Data) != "hi" || *err != (ReleaseError{Cause: CauseUserBusy, Remote: true}) {
				r.Error(open, uui, err)
			}
		},
		"a release always goes out": func(r *rig) {
			r.outgoing().Release(200)
			r.expect("REL31@2")
			r.outgoing().ReleaseWith(nil)
			r.expect("REL31@1")
		},
		"overlap ends when the number is complete": func(r *rig) {
			c := r.incoming(2, CalledPartyNumber{Nature: NatureInternational, Plan: PlanE164, Digits: "4477"})
			r.give(2, sam("009", false))
			r.give(2, New(FAC))
			time.AfterFunc(time.Second, func() { r.post(2, sam("00001", false)) })
			got, err := c.CollectDigits(r.Context(), func(n CalledPartyNumber) bool { return len(n.Digits) == len(mobile) })
			if kept, _ := Get[CalledPartyNumber](c.IAM()); err != nil || got.Digits != mobile || kept != got {
				r.Error(got, kept, err)
			}
			r.expectDelivered(c, "FAC")
			r.expectAfter(time.Hour, "")
		},
		"overlap ends on ST": func(r *rig) {
			c := r.incoming(2)
			r.give(2, sam("0", true))
			r.give(2, sam("9", false))
			if got, err := c.CollectDigits(r.Context(), func(CalledPartyNumber) bool { return false }); err != nil || got.Digits != mobile+"0" {
				r.Error(got, err)
			}
		},
		"overlap has a limit": func(r *rig) {
			c := r.incoming(2)
			r.give(2, sam(strings.Repeat("1", maxDigits), false))
			if _, err := c.OnwardIAM(); CauseOf(err) != CauseInvalidNumberFormat {
				r.Error(err)
			}
			r.expect("REL28@2")
		},
		"the hop counter runs out": func(r *rig) {
			iam, err := r.incoming(1, HopCounter(2)).OnwardIAM()
			must(r, err)
			hops, _ := Get[HopCounter](iam)
			if _, err := r.incoming(2, hops).OnwardIAM(); hops != 1 || CauseOf(err) != CauseExchangeRoutingError {
				r.Error(hops, err)
			}
		},
		"the onward IAM says whether a COT is to come": func(r *rig) {
			c := r.incoming(1, checked)
			for _, want := range []ContinuityCheck{ContinuityOnPreviousCircuit, ContinuityNotRequired} {
				iam, err := c.OnwardIAM()
				must(r, err)
				if got, _ := Get[NatureOfConnection](iam); got.Continuity != want {
					r.Errorf("got %d, want %d", got.Continuity, want)
				}
				r.give(1, New(COT))
			}
		},
		"a repeat attempt sends all that was sent": func(r *rig) {
			c := r.outgoing(NatureOfConnection{Continuity: ContinuityOnPreviousCircuit})
			must(r, errors.Join(c.Send(sam("1", false)), c.Send(New(COT))))
			r.sent()
			r.give(2, New(RSC))
			r.expect("RLC@2 IAM@1 SAM@1 COT@1")
			r.give(1, New(CON))
			r.expectDelivered(c, "CON")
		},
		"repeat attempts have a limit": func(r *rig) {
			c := r.outgoing()
			for range maxRepeats + 1 {
				r.expectDelivered(c, "")
				r.give(c.CIC(), New(RSC))
			}
			r.expectDelivered(c, "REL34")
		},
		"a flood does not crowd out the answer": func(r *rig) {
			c := r.reach(outAlerting)
			for range 100 {
				r.give(2, New(CPG))
			}
			r.give(2, New(ANM))
			r.give(2, New(REL))
			r.expectDelivered(c, strings.Repeat("CPG ", 28)+"ANM REL16")
			r.expectFault("call_queue_full", 72)
		},
		"a flood of state changes ends the call": func(r *rig) {
			c := r.reach(inAnswered)
			for range queueSize {
				r.give(2, New(SUS))
			}
			r.expectDelivered(c, strings.Repeat("SUS ", 31)+"REL47")
		},
		"bad messages are counted": func(r *rig) {
			r.postOctets(octets(r, "0100 01 00"))
			r.give(1, NewIAM("", "", Parameter{ParamCalledPartyNumber, []byte{4}}))
			must(r, r.net.Point(9).Send(mtp3.Message{DPC: 2, SI: mtp3.ISUP, Data: octets(r, "0100 12")}))
			r.expect("REL28@1")
			for _, reason := range []string{"malformed", "malformed_called_number", "no_trunk_to_peer"} {
				r.expectFault(reason, 1)
			}
		},
		"Shutdown drains": func(r *rig) {
			in, done := r.incoming(1), make(chan error, 1)
			go func() { done <- r.Shutdown(r.Context()) }()
			synctest.Wait()
			r.expectRefusal(CauseTemporaryFailure)
			r.give(2, NewIAM(mobile, fixed))
			r.give(2, New(RLC))
			_, err := in.Setup("1", in.IAM())
			must(r, err)
			if r.expect("REL41@2 IAM@2"); len(done) > 0 {
				r.Fatal("Shutdown did not wait")
			}
			r.give(1, New(REL))
			must(r, <-done)
			r.expect("RLC@1 REL16@2")
		},
		"Shutdown cuts what outlasts it": func(r *rig) {
			c := r.reach(outAnswered)
			ctx, cancel := context.WithTimeout(r.Context(), time.Minute)
			defer cancel()
			if err := r.Shutdown(ctx); !errors.Is(err, context.DeadlineExceeded) || !errors.Is(r.Block("1"), ErrClosed) {
				r.Error(err)
			}
			r.expect("REL41@2")
			r.expectDelivered(c, "REL41")
			r.expectAfter(time.Hour, "")
		},
		"no onward leg follows a release": func(r *rig) {
			in := r.incoming(1)
			r.give(1, New(REL))
			if _, err := in.Setup("1", in.IAM()); CauseOf(err) != CauseNormalClearing {
				r.Error(err)
			}
			r.expect("RLC@1")
		},
	} {
		bubble(t, name, func(t *testing.T) { test(newRig(t, Config{})) })
	}
}

func TestCallBeyondTheLimitGetsCause42(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{MaxCalls: 2, Trunks: []Trunk{trunkTo(1, 1, 4)}})
		first := r.incoming(1)
		r.incoming(2)
		r.give(3, NewIAM(mobile, fixed))
		r.expect("REL42@3")
		r.expectFault("too_many_calls", 1)
		must(t, first.Send(New(CON)))
		r.give(1, New(REL))
		r.incoming(4)
	})
}

func TestNoHandler(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := mtp3test.New(t)
		a := start(t, network.Point(1), Config{Trunks: []Trunk{trunkTo(2, 1, 2)}})
		start(t, network.Point(2), Config{Trunks: []Trunk{trunkTo(1, 1, 2)}})
		must(t, a.WaitInService(t.Context()))
		c, err := a.Setup("2", NewIAM(mobile, fixed))
		must(t, err)
		if got := delivered(c); got != "REL3" {
			t.Error(got)
		}
	})
}

func TestPanicEndsOneCall(t *testing.T) {
	for _, parked := range []bool{false, true} {
		bubble(t, fmt.Sprint("parked ", parked), func(t *testing.T) {
			fail := func(c *Call) {
				if m := <-c.Messages(); m.Type == FAC {
					panic("a bug")
				}
			}
			r := newRig(t, Config{Trunks: []Trunk{trunkTo(1, 1, 4)}, Handler: HandlerFunc(func(c *Call) {
				if _, err := c.Setup("1", c.IAM()); err != nil {
					t.Error(err)
				} else if parked {
					c.Park(fail)
				} else {
					fail(c)
				}
			})})
			r.give(1, NewIAM(mobile, fixed))
			r.give(3, NewIAM(mobile, fixed))
			r.expect("IAM@2 IAM@4")
			r.give(1, New(FAC))
			r.expect("REL41@1 REL41@2")
			r.expectFault("handler_panic", 1)
			r.give(3, New(REL))
			r.expect("RLC@3 REL16@4")
			for _, cic := range []CIC{1, 2, 4} {
				r.give(cic, New(RLC))
			}
			expectIdle(t, r.Exchange)
		})
	}
}

func TestParkedCall(t *testing.T) {
	for name, tc := range map[string]struct {
		end  func(*rig)
		sent string
	}{
		"the caller clears": {func(r *rig) { r.give(1, New(REL)) }, "RLC@1 REL16@2"},
		"the callee clears": {func(r *rig) { r.give(2, withCause(REL, CauseUserBusy)) }, "RLC@2 REL17@1"},
		"a leg is reset":    {func(r *rig) { must(r, r.Reset("1", CICRange{2, 2})) }, "RSC@2 REL41@1"},
		"the node closes":   {func(r *rig) { must(r, r.Close()) }, "REL41@1 REL41@2"},
	} {
		bubble(t, name, func(t *testing.T) {
			r := newRig(t, Config{Handler: relayTo("1")})
			r.give(1, NewIAM(mobile, fixed))
			r.give(2, New(CON))
			r.give(1, New(SUS))
			r.give(2, New(FAC))
			r.expect("IAM@2 CON@1 SUS@2 FAC@1")
			if r.expectAfter(time.Hour, ""); r.Stats().Handlers != 1 {
				t.Error("a parked call must count towards the limit")
			}
			tc.end(r)
			r.expect(tc.sent)
			must(t, r.Shutdown(t.Context()))
		})
	}
}

// The reader polls, so that it has the REL while the call is still ending.
func TestWhoeverHasTheRELFindsTheCause(t *testing.T) {
	x := chain(t, 4000)
	for range 2000 {
		c := connect(t, x)
		go c.Release(CauseNormalClearing)
		for polls := 0; len(c.Messages()) == 0; polls++ {
			if polls > 10_000 {
				runtime.Gosched()
			}
		}
		if c.Context().Err() == nil {
			t.Fatal("the REL has come, and the context has not ended")
		}
	}
}
