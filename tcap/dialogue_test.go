package tcap_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

func title(number string, ssn sccp.SSN) sccp.Address { return must(sccp.E164Address(number, ssn)) }

func filler(n int) asn1.Raw { return octets(tlv("04", strings.Repeat("00", n))) }

func TestUserInformationInEachMessage(t *testing.T) {
	onBench(t, tcap.Config{}, func(_ *testing.T, b *bench) {
		b.ok(b.reach(tcap.Idle, contextV3).Begin(information))
		b.sent(ownBegin(portion(tlv("60", version1, nameV3, userInfo))))
		b.ok(b.reach(tcap.InitiationReceived, contextV3).Refuse(nil, tcap.UserNoReasonGiven, information))
		b.sent(ownAbort(aare(nameV3, 1, "a1", 1, userInfo)))
		d := b.reach(tcap.InitiationReceived, contextV3)
		b.ok(d.Continue(information))
		b.ok(d.Continue(information))
		b.ok(d.Abort(information))
		b.sent(ownContinue(aare(nameV3, 0, "a1", 0, userInfo)), ownContinue(tlv("6b", external)), ownAbort(portion(tlv("64", "800100", userInfo))))
	})
}

func TestVersionCanBeLeftOut(t *testing.T) {
	onBench(t, tcap.Config{OmitVersion: true}, func(_ *testing.T, b *bench) {
		b.ok(b.reach(tcap.Idle, contextV3).Begin(nil))
		b.sent(ownBegin(portion(tlv("60", nameV3))))
	})
}

func TestDialogueWithoutAContextHasNoDialoguePortion(t *testing.T) {
	onBench(t, tcap.Config{}, func(t *testing.T, b *bench) {
		d := b.reach(tcap.Idle, nil)
		b.invoke(tcap.Class1, 0)
		b.ok(d.Begin(information))
		b.sent(ownBegin(components(invoke1)))
		b.receive(peerEnd(components(result1)))
		b.indicated("end [returnResult 1].")

		b.receive(peerBegin(components(invoke1)))
		b.indicated("begin [invoke 1]")
		if b.d.Context() != nil {
			t.Errorf("the context is %v", b.d.Context())
		}
		b.ok(b.d.ReturnResultNotLast(1, operation, empty))
		b.ok(b.d.Continue(information))
		b.ok(b.d.ReturnError(1, tcap.Code{Local: 27}, nil))
		b.ok(b.d.End(nil))
		b.sent(ownContinue(components(partial)), ownEnd(components(error1)))

		b.ok(b.reach(tcap.InitiationReceived, nil).Refuse(contextV2, tcap.UserContextNotSupported, nil))
		b.sent(ownAbort())
		b.ok(b.reach(tcap.Active, nil).Abort(information))
		b.sent(ownAbort())
	})
}

func TestDialogueKeepsItsContextAndValue(t *testing.T) {
	onBench(t, tcap.Config{}, func(t *testing.T, b *bench) {
		d := b.reach(tcap.InitiationReceived, contextV3)
		d.SetValue("call 7")
		b.ok(d.End(nil))
		if got := fmt.Sprint(d.Context(), " ", d.Value(), " ", d.OPC(), " ", d.Peer()); got != "0.4.0.0.1.0.5.3 call 7 2 PC 2, SSN 6" {
			t.Error(got)
		}
	})
}

func TestResponderAnswersFromItsOwnAddress(t *testing.T) {
	called, configured, chosen := title("447700900001", 8), title("447700900902", 0), title("447700900904", 7)
	for _, c := range []struct{ configured, set, want sccp.Address }{
		{want: called},
		{configured: configured, want: title("447700900902", 8)},
		{configured: configured, set: chosen, want: chosen},
	} {
		onBench(t, tcap.Config{Address: c.configured}, func(t *testing.T, b *bench) {
			b.ok(b.peer.Send(sccp.Unitdata{Called: called, Calling: title("447700900903", 6), Data: octets(peerBegin(aarq))}))
			b.indicated("begin v3")
			if c.set != (sccp.Address{}) {
				b.ok(b.d.SetAddress(c.set))
			}
			b.ok(b.d.Continue(nil))
			b.sent(ownContinue(accepted))
			if b.last.Calling != c.want || b.d.Address() != c.want || b.last.Called != title("447700900903", 6) {
				t.Errorf("answered from %v to %v, want from %v", b.last.Calling, b.last.Called, c.want)
			}
		})
	}
}

func TestInitiatorFollowsTheFirstAnswerOnOnePath(t *testing.T) {
	onBench(t, tcap.Config{}, func(t *testing.T, b *bench) {
		hlr := title("447700900903", 6)
		b.d = must(b.endpoint.NewDialogue(title("447700900001", 6), contextV3))
		b.ok(b.d.Begin(nil))
		b.sent(ownBegin(aarq))
		first := b.last
		b.receiveFrom(hlr, peerContinue(accepted))
		b.ok(b.d.Continue(nil))
		b.sent(ownContinue())
		if u := b.last; u.Called != hlr || u.Class != sccp.Class1 || u.Sequence != first.Sequence || !u.ReturnOnError {
			t.Errorf("began with %+v, and went on with %+v", first, u)
		}
	})
}

func TestOnlyThePeerCanGoOn(t *testing.T) {
	hlr := title("447700900903", 6)
	onSSN := hlr
	onSSN.RouteOnSSN = true
	for _, c := range []struct {
		name       string
		peer, from sccp.Address
		same       bool
	}{
		{"same title", hlr, hlr, true},
		{"same title, routed on SSN", hlr, onSSN, true},
		{"same point, from the OPC", peerAddress, sccp.Address{SSN: 6, RouteOnSSN: true}, true},
		{"other title", hlr, title("447700900907", 6), false},
		{"other subsystem", hlr, title("447700900903", 7), false},
		{"other point", peerAddress, sccp.PointCodeAddress(3, 6), false},
		{"the translator's point", hlr, peerAddress, false},
		{"a title behind the peer's point", peerAddress, hlr, false},
	} {
		for _, anyPeer := range []bool{false, true} {
			t.Run(fmt.Sprint(c.name, "/", anyPeer), func(t *testing.T) {
				onBench(t, tcap.Config{AnyPeer: anyPeer}, func(_ *testing.T, b *bench) {
					b.reach(tcap.InitiationSent, nil)
					b.receiveFrom(c.peer, peerContinue())
					b.forget()
					b.receiveFrom(c.from, peerContinue())
					b.receiveFrom(c.from, peerEnd())
					if c.same || anyPeer {
						b.indicated("continue", "end.")
						return
					}
					b.receiveFrom(c.from, peerAbort())
					b.receiveFrom(c.from, peerContinue("0500"))
					b.counted("wrong_peer", 4)
					b.receiveFrom(c.peer, peerEnd())
					b.indicated("end.")
				})
			})
		}
	}
}

func TestSecondResponderIsAborted(t *testing.T) {
	onBench(t, tcap.Config{}, func(_ *testing.T, b *bench) {
		b.reach(tcap.Active, contextV3)
		b.receive(tlv("65", "480177", tlv("49", own), accepted))
		b.sent(tlv("67", "490177", cause(tcap.UnrecognizedTransactionID)))
		b.indicated()
		b.open(1)
	})
}

func TestReturnedMessages(t *testing.T) {
	// A long message comes back as its first segment only.
	for _, size := range []int{0, 1000} {
		onBench(t, tcap.Config{}, func(_ *testing.T, b *bench) {
			d := must(b.endpoint.NewDialogue(title("447700900904", 7), contextV3))
			must(d.Invoke(tcap.Invocation{Parameter: filler(size)}))
			b.ok(d.Begin(nil))
			b.indicated("returned unequipped user.")
			b.open(0)

			d = b.reach(tcap.Active, contextV3)
			b.peer.SetInService(false)
			must(d.Invoke(tcap.Invocation{Parameter: filler(size)}))
			b.ok(d.Continue(nil))
			b.indicated("returned subsystem failure")
			b.open(1)
		})
	}
}

func TestSendFailures(t *testing.T) {
	onBench(t, tcap.Config{}, func(t *testing.T, b *bench) {
		d := must(b.endpoint.NewDialogue(sccp.PointCodeAddress(9, 6), contextV3))
		if err := d.Begin(nil); !errors.Is(err, mtp3.ErrNoRoute) || d.State() != tcap.Ended {
			t.Errorf("got %v in state %s", err, d.State())
		}

		d = b.reach(tcap.Active, contextV3)
		b.invoke(tcap.Class1, 0)
		b.SetReachable(2, false)
		b.fails(d.Continue(nil), sccp.MTPFailure)
		b.SetReachable(2, true)
		b.ok(d.Continue(nil))
		b.sent(ownContinue(components(invoke1)))

		b.fails(d.ReturnResult(1, operation, filler(sccp.MaxData)), sccp.ErrTooLong)
		if err := d.ReturnResult(1, operation, asn1.Raw{0x30}); err == nil || d.Queued() != 0 {
			t.Errorf("a broken parameter gave %v, and left %d octets", err, d.Queued())
		}
		b.ok(d.ReturnResult(1, operation, filler(sccp.MaxData-20)))
		b.fails(d.End(nil), sccp.ErrTooLong)
		b.sent(ownAbort(cause(tcap.ResourceLimitation)))
		b.indicated()
		b.open(0)
	})
}

func TestInvokeIDsAreNotReusedWhileInUse(t *testing.T) {
	onBench(t, tcap.Config{}, func(t *testing.T, b *bench) {
		d := b.reach(tcap.Active, nil)
		for i := range 256 {
			if got := b.invoke(tcap.Class1, 0); got != tcap.InvokeID(i+1) {
				t.Fatalf("operation %d has id %d", i+1, got)
			}
		}
		b.ok(d.Continue(nil))
		b.receive(peerContinue(components("a203020107")))
		_, err := d.Invoke(tcap.Invocation{})
		b.fails(err, tcap.ErrNoInvokeID)
		b.ok(d.Continue(nil))
		if got := b.invoke(tcap.Class1, 0); got != 7 {
			t.Errorf("got id %d, want the free one", got)
		}
	})
}

func TestCancelTakesOnlyItsInvokeFromTheQueue(t *testing.T) {
	onBench(t, tcap.Config{}, func(_ *testing.T, b *bench) {
		d := b.reach(tcap.Active, nil)
		b.ok(d.ReturnResult(1, operation, empty))
		first := b.invoke(tcap.Class1, 0)
		must(d.Invoke(tcap.Invocation{Operation: operation, LinkedID: 5, HasLinkedID: true}))
		d.Cancel(first)
		b.ok(d.Continue(nil))
		b.sent(ownContinue(components(result1, "a109020102800105020116")))
	})
}

func TestTimers(t *testing.T) {
	onBench(t, tcap.Config{IdleTimeout: 10 * time.Second, InvokeTimeout: 3 * time.Second}, func(_ *testing.T, b *bench) {
		after := func(d time.Duration, want string) {
			b.t.Helper()
			b.sleep(d - 1)
			b.indicated()
			b.sleep(1)
			b.indicated(want)
		}
		d := b.reach(tcap.Active, contextV3)
		b.sleep(9 * time.Second)
		b.receive(peerContinue())
		b.forget()
		b.invoke(tcap.Class1, 38*time.Hour)
		b.invoke(tcap.Class4, 0)
		b.sleep(9 * time.Second)
		b.ok(d.Continue(nil))
		after(3*time.Second, "invoke time-out 2")
		after(38*time.Hour-3*time.Second, "invoke time-out 1")
		after(10*time.Second, "idle time-out.")
		b.counted("invoke_timeout", 1)
		b.counted("idle_timeout", 1)

		for _, timeout := range []time.Duration{time.Second, time.Hour} {
			b.reach(tcap.Active, nil).SetIdleTimeout(timeout)
			after(timeout, "idle time-out.")
		}

		// The idle timer comes back when a long operation is answered, or given up.
		for _, finish := range []func(){func() { b.receive(peerContinue(components(result1))) }, func() { b.d.Cancel(1) }} {
			d = b.reach(tcap.Active, nil)
			b.invoke(tcap.Class1, 1<<63-1)
			b.ok(d.Continue(nil))
			b.sleep(time.Hour)
			finish()
			b.forget()
			after(10*time.Second, "idle time-out.")
		}
	})
}
