package tcap_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/mapgw/mapgw/tcap"
)

// outcome is what an event leads to. A next state of zero means no change.
type outcome struct {
	next            tcap.State
	err             error
	sent, indicated string
}

func TestEveryTransactionStateAgainstEveryEvent(t *testing.T) {
	const ended, active = tcap.Ended, tcap.Active
	var (
		queued    = components(result1)
		wrong     = outcome{err: tcap.ErrState}
		over      = outcome{err: tcap.ErrEnded}
		quiet     = outcome{next: ended}
		ignored   = outcome{}
		unknown   = outcome{sent: ownAbort(cause(tcap.UnrecognizedTransactionID))}
		abandoned = ownAbort(cause(tcap.ResourceLimitation))
	)
	ends := func(sent, indicated string) outcome { return outcome{next: ended, sent: sent, indicated: indicated} }
	// An initiator's first answer carries the AARE.
	answer := func(build func(...string) string) func(*bench) error {
		return func(b *bench) error {
			if b.d.State() == tcap.InitiationSent {
				b.receive(build(accepted))
			} else {
				b.receive(build())
			}
			return nil
		}
	}
	gets := func(m string) func(*bench) error { return func(b *bench) error { b.receive(m); return nil } }

	for _, c := range []struct {
		event string
		do    func(*bench) error
		// Idle, initiation sent, initiation received, active, ended.
		want [5]outcome
	}{
		{"Unidirectional", func(b *bench) error { return b.d.Unidirectional(nil) },
			[5]outcome{ends(tlv("61", audt, queued), ""), wrong, wrong, wrong, over}},
		{"Begin", func(b *bench) error { return b.d.Begin(nil) },
			[5]outcome{{next: tcap.InitiationSent, sent: ownBegin(aarq, queued)}, wrong, wrong, wrong, over}},
		{"Continue", func(b *bench) error { return b.d.Continue(nil) },
			[5]outcome{wrong, wrong, {next: active, sent: ownContinue(accepted, queued)}, {sent: ownContinue(queued)}, over}},
		{"End", func(b *bench) error { return b.d.End(nil) },
			[5]outcome{quiet, quiet, ends(ownEnd(accepted, queued), ""), ends(ownEnd(queued), ""), over}},
		{"EndPrearranged", func(b *bench) error { b.d.EndPrearranged(); return nil },
			[5]outcome{quiet, quiet, quiet, quiet, ignored}},
		{"Refuse", func(b *bench) error { return b.d.Refuse(contextV2, tcap.UserContextNotSupported, nil) },
			[5]outcome{wrong, wrong, ends(ownAbort(aare(nameV2, 1, "a1", 2)), ""), wrong, over}},
		{"Abort", func(b *bench) error { return b.d.Abort(nil) },
			[5]outcome{quiet, quiet, ends(ownAbort(userAbort), ""), ends(ownAbort(userAbort), ""), over}},
		{"SetAddress", func(b *bench) error { return b.d.SetAddress(ownAddress) },
			[5]outcome{ignored, wrong, ignored, wrong, over}},
		{"continue arrives", answer(peerContinue),
			[5]outcome{unknown, {next: active, indicated: "continue v3"}, unknown, {indicated: "continue"}, unknown}},
		{"end arrives", answer(peerEnd),
			[5]outcome{ignored, ends("", "end v3."), ignored, ends("", "end."), ignored}},
		{"U-Abort arrives", gets(peerAbort(userAbort)),
			[5]outcome{ignored, ends("", "user abort."), ignored, ends("", "user abort."), ignored}},
		{"P-Abort arrives", gets(peerAbort(cause(tcap.ResourceLimitation))),
			[5]outcome{ignored, ends("", "provider abort resourceLimitation."), ignored, ends("", "provider abort resourceLimitation."), ignored}},
		{"refusal arrives", gets(peerAbort(aare(nameV2, 1, "a1", 1))),
			[5]outcome{ignored, ends("", "refused user: no-reason-given v2."), ignored, ends("", "provider abort abnormalDialogue here."), ignored}},
		{"almost a minute passes", func(b *bench) error { b.sleep(time.Minute - 1); return nil }, [5]outcome{}},
		{"a minute passes", func(b *bench) error { b.sleep(time.Minute); return nil },
			[5]outcome{ends("", "idle time-out."), ends("", "idle time-out."), ends(abandoned, "idle time-out."), ends(abandoned, "idle time-out."), ignored}},
		{"Close", func(b *bench) error { b.endpoint.Close(); return nil },
			[5]outcome{ends("", "closed."), ends("", "closed."), ends(abandoned, "closed."), ends(abandoned, "closed."), ignored}},
	} {
		for i, want := range c.want {
			state := tcap.Idle + tcap.State(i)
			t.Run(fmt.Sprintf("%s/%s", state, c.event), func(t *testing.T) {
				onBench(t, tcap.Config{}, func(t *testing.T, b *bench) {
					d := b.reach(state, contextV3)
					if err := d.ReturnResult(1, operation, empty); (err != nil) != (state == ended) {
						t.Fatalf("queueing a component: %v", err)
					}
					b.fails(c.do(b), want.err)
					b.sent(want.sent)
					b.indicated(want.indicated)
					if want.next == 0 {
						want.next = state
					}
					if got := d.State(); got != want.next {
						t.Errorf("the state is %s, want %s", got, want.next)
					}
					b.open(map[bool]int{true: 0, false: 1}[want.next == ended])
				})
			})
		}
	}
}

// The state of an operation shows in whether its timer then runs out, and in
// what the next message carries.
func TestEveryInvokeStateAgainstEveryEvent(t *testing.T) {
	const (
		noResult = "a406020101820100"
		noError  = "a406020101830100"
		noLink   = "a406020109810105"
		badValue = "a406020101820102"
	)
	type effect struct {
		indicated, queued string
		runs              bool
	}
	states := []struct {
		name  string
		reach func(*bench)
	}{
		{"idle", func(*bench) {}},
		{"pending", func(b *bench) { b.invoke(tcap.Class1, time.Second) }},
		{"operation sent", func(b *bench) { b.invoke(tcap.Class1, time.Second); b.ok(b.d.Continue(nil)) }},
		{"wait for reject", func(b *bench) {
			b.invoke(tcap.Class1, time.Second)
			b.ok(b.d.Continue(nil))
			b.receive(peerContinue(components(result1)))
		}},
	}
	gets := func(c string) func(*bench) { return func(b *bench) { b.receive(peerContinue(components(c))) } }
	// Outside "operation sent" an event does the same, and leaves a pending Invoke alone.
	row := func(sent, otherwise effect) [4]effect {
		return [4]effect{otherwise, {otherwise.indicated, invoke1 + otherwise.queued, true}, sent, otherwise}
	}
	strayResult := effect{indicated: "continue [local reject 1 returnResult: unrecognizedInvokeID]", queued: noResult}
	rejected := effect{indicated: "continue [reject 1 invoke: unrecognizedOperation]"}
	answerRejected := "continue [reject 1 returnResult: mistypedParameter]"

	for _, c := range []struct {
		event string
		do    func(*bench)
		want  [4]effect
	}{
		{"nothing", func(*bench) {}, row(effect{runs: true}, effect{})},
		{"result", gets(result1), row(effect{indicated: "continue [returnResult 1]"}, strayResult)},
		{"partial result", gets(partial), row(effect{indicated: "continue [returnResultNotLast 1]", runs: true}, strayResult)},
		{"error", gets(error1), row(effect{indicated: "continue [returnError 1]"},
			effect{indicated: "continue [local reject 1 returnError: unrecognizedInvokeID]", queued: noError})},
		{"reject", gets("a406020101810101"), row(rejected, rejected)},
		{"reject of an own answer", gets(badValue), row(effect{indicated: answerRejected, runs: true}, effect{indicated: answerRejected})},
		{"linked invoke", gets("a109020109800101020116"), row(effect{indicated: "continue [invoke 9]", runs: true},
			effect{indicated: "continue [local reject 9 invoke: unrecognizedLinkedID]", queued: noLink})},
		{"Reject", func(b *bench) { b.ok(b.d.Reject(1, tcap.ResultMistypedParameter)) }, row(effect{queued: badValue}, effect{queued: badValue})},
		{"Cancel", func(b *bench) { b.d.Cancel(1) }, [4]effect{}},
		{"timer", func(b *bench) { b.sleep(time.Second) }, row(effect{indicated: "invoke time-out 1"}, effect{})},
	} {
		for i, want := range c.want {
			t.Run(states[i].name+"/"+c.event, func(t *testing.T) {
				onBench(t, tcap.Config{}, func(_ *testing.T, b *bench) {
					d := b.reach(tcap.Active, contextV3)
					states[i].reach(b)
					b.forget()
					c.do(b)
					b.indicated(want.indicated)
					b.ok(d.Continue(nil))
					if want.queued == "" {
						b.sent(ownContinue())
					} else {
						b.sent(ownContinue(components(want.queued)))
					}
					b.sleep(time.Second)
					b.indicated(map[bool]string{true: "invoke time-out 1"}[want.runs])
				})
			})
		}
	}
}

func TestEveryClassAgainstEveryAnswer(t *testing.T) {
	for _, a := range []struct {
		name, hex, problem, reject string
		allowed                    map[tcap.Class]bool
	}{
		{"returnResult", result1, "returnResult: returnResultUnexpected", "a406020101820101", map[tcap.Class]bool{1: true, 3: true}},
		{"returnResultNotLast", partial, "returnResult: returnResultUnexpected", "a406020101820101", map[tcap.Class]bool{1: true, 3: true}},
		{"returnError", error1, "returnError: returnErrorUnexpected", "a406020101830101", map[tcap.Class]bool{1: true, 2: true}},
	} {
		for class := tcap.Class1; class <= tcap.Class4; class++ {
			t.Run(fmt.Sprint("class ", class, "/", a.name), func(t *testing.T) {
				onBench(t, tcap.Config{}, func(_ *testing.T, b *bench) {
					d := b.reach(tcap.Active, nil)
					b.invoke(class, time.Second)
					b.invoke(class, 2*time.Second)
					b.ok(d.Continue(nil))
					b.forget()
					b.receive(peerContinue(components(a.hex)))
					b.ok(d.Continue(nil))
					if a.allowed[class] {
						b.indicated("continue [" + a.name + " 1]")
						b.sent(ownContinue())
					} else {
						b.indicated("continue [local reject 1 " + a.problem + "]")
						b.sent(ownContinue(components(a.reject)))
					}
					b.sleep(time.Second)
					b.indicated(map[bool]string{true: "invoke time-out 1"}[a.allowed[class] && a.hex == partial])
					b.sleep(time.Second)
					b.indicated("invoke time-out 2")
				})
			})
		}
	}
}
