package script_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
	"github.com/mapgw/mapgw/internal/tool/script"
	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/internal/tool/wire/wiretest"
	"github.com/mapgw/mapgw/isup"
)

// Steps that many cases share. A case's own lines start at line 2.
const (
	psi = "{send: provideSubscriberInfo, to: vlr, value: {imsi: 001010000000001, requestedInfo.subscriberState: true}}\n"
	sri = "{send: SRI, to: hlr, value: {msisdn: 447700900001, interrogationType: basicCall, gmsc-OrGsmSCF-Address: 447700900907}}\n"
	ul  = "{send: UL, to: hlr, value: {imsi: 001010000000460, msc-Number: 447700900907, vlr-Number: 447700900907}}\n"
)

func dial(n int) string {
	return fmt.Sprintf("{send: IAM, to: gmsc, value: {calledPartyNumber: 4477009000%02d}}\n", n)
}

// steps makes a script of one step a line. A line that starts with "^" stands at the top level, after them.
func steps(lines string) string {
	text, top := "steps:\n", ""
	for line := range strings.Lines(lines) {
		if rest, ok := strings.CutPrefix(line, "^"); ok {
			top += rest + "\n"
		} else {
			text += "  - " + strings.TrimSuffix(line, "\n") + "\n"
		}
	}
	return text + top
}

func expectOutcome(t *testing.T, r script.Result, want string) {
	t.Helper()
	if want == "" && r.Err != nil || want != "" && (r.Err == nil || texttest.Wrong(r.Err.Error(), strings.Split(want, "…")...) != nil) {
		t.Errorf("got %v, want %q\n%v", r.Err, want, r.Ladder)
	}
}

func TestAgainstTheLab(t *testing.T) {
	for _, c := range []struct{ name, steps, want string }{
		{"a subset of fields", sri + "{expect: result, value: {imsi: 00101*, msisdn: absent}}", ""},
		{"a wrong field", sri + "{expect: result, value: {imsi: 00102*}}", "test.yaml:3: result sendRoutingInfo is not as expected\n  imsi is 001010000000001, and should be 00102*"},
		{"a wrong message", sri + "expect: error", "test.yaml:3: expected error, and result sendRoutingInfo came"},
		{"another operation's result", sri + "expect: result PRN", "expected result PRN, and result sendRoutingInfo came"},
		{"the layers below", sri + "{expect: result, from: hlr, version: 3, tcap: end, sccp: {calling.ssn: 6}}\nexpect: TC-END", ""},
		{"a wrong sender", sri + "{expect: result, from: vlr}", "the sender is point code 3, title 447700900903, SSN 6, and should be vlr"},
		{"a taken value", sri + "{expect: result, take: {i: imsi}}\n{send: PSI, to: vlr, value: {imsi: $i, requestedInfo.subscriberState: true}}\n" +
			"{expect: result, value: {subscriberInfo.subscriberState.assumedIdle: true}}", ""},
		{"nothing to take", sri + "{expect: result, take: {n: forwardedToNumber}}", "has no forwardedToNumber to take"},
		{"a value that was never taken", sri + "{expect: error, optional: true, take: {n: value}}\n{send: IAM, to: gmsc, value: {calledPartyNumber: $n}}", ":4: calledPartyNumber: the variable n has no value"},
		{"an answered call is left up", dial(1) + "expect: ACM\nexpect: ANM", ""},
		{"a call's order", dial(1) + "expect: ANM", "expected ANM, and ACM came"},
		{"what is ignored", dial(1) + "expect: ANM\n^ignore: ACM", ""},
		{"what is ignored and nearly right", dial(1) + "{expect: ACM, value: {backwardCallIndicators.status: 2}}\n^ignore: ACM", "status is 1, and should be 2"},
		{"a cause", dial(2) + "{expect: REL, value: {causeIndicators: 20}}", "causeIndicators.cause is 17, and should be 20"},
		{"in time", dial(3) + "expect: ACM\n{expect: REL, not-before: 4s, within: 6s}", ""},
		{"too late", dial(3) + "expect: ACM\n{expect: REL, within: 4s}", "expected REL within 4s, and nothing came"},
		{"too early", dial(3) + "expect: ACM\n{expect: REL, not-before: 6s}", "came after 5s, and should not come before 6s"},
		{"silence", dial(3) + "expect: ACM\nsilence: 4s\nexpect: REL", ""},
		{"no silence", dial(3) + "expect: ACM\nsilence: 6s", "expected silence for 6s, and REL 19"},
		{"silence in one call", "{send: IAM, to: gmsc, call: a, value: {calledPartyNumber: 447700900003}}\nexpect: ACM\n" + dial(2) + "{silence: 1s, call: a}", ""},
		{"a wait", dial(3) + "expect: ACM\nwait: 4500ms\n{expect: REL, within: 1s}", ""},
		{"an optional step", dial(2) + "{expect: ACM, optional: true}\nexpect: REL", ""},
		{"alternatives", dial(2) + "one-of: [{expect: ANM}, {expect: REL, then: [{send: ANM}]}]", "no call or dialogue open"},
		{"any order", dial(1) + "any-order: [expect: ANM, expect: ACM]\nsilence: 1s", ""},
		{"any order, with one missing", dial(1) + "any-order: [expect: ANM, expect: CPG, expect: ACM]", "expected CPG within 5s"},
		{"the order between legs does not count", "{send: IAM, to: gmsc, call: a, value: {calledPartyNumber: 447700900002}}\nwait: 1s\n" + psi + "expect: result\n{expect: REL, call: a}", ""},
		{"the earlier dialogue, once the later has ended", sri + psi + "expect: result PSI\nexpect: result SRI", ""},
		{"a dialogue is left open", ul + "expect: ISD", ""},
		{"a dialogue is left before its answer", ul[:len(ul)-1], ""},
		{"a rule", ul + "expect: result\n^rules: [{expect: ISD, then: [send: result]}]", ""},
		{"a step comes before a rule", ul + "expect: ISD\nsend: error systemFailure\nexpect: error\n^rules: [{expect: ISD, then: [send: result]}]", ""},
		{"an incoming call is left", dial(5) + "expect: IAM", ""},
		{"an incoming call is never taken", dial(5) + "{expect: ANM, within: 1s}", "and only IAM 442079460005 came"},
		{"sending after the end", dial(2) + "wait: 1s\nsend: SUS", "SUS was not sent: the peer has ended it with REL 17"},
		{"releases that cross", dial(2) + "wait: 1s\nsend: REL", ""},
		{"its own RLC", dial(2) + "expect: REL\nwait: 1s\nsend: RLC", ""},
		{"a named circuit", "{send: IAM, to: gmsc, value: {cic: 17, calledPartyNumber: 447700900001}}\n{expect: ACM, value: {cic: 17}}", ""},
		{"a reset", dial(1) + "expect: ACM\nexpect: ANM\nsend: RSC\nexpect: RLC", ""},
		{"ISUP as octets", "{send: IAM, to: gmsc, hex: 00 2001 0a 00 02 00 08 0410 4477000900 20}\n{expect: REL, value: {causeIndicators: 17}}", ""},
		{"TCAP as octets", "{send: raw, to: hlr, sccp: {called.ssn: 6, calling.ssn: 8}, hex: 6208 480401020304 0500}\n{expect: TC-ABORT, tcap: {dtid: 01020304, cause: present}}", ""},
		{"an empty Begin", "{send: TC-BEGIN, to: vlr, context: subscriberInfoEnquiryContext-v3}\nexpect: TC-CONTINUE\n" +
			strings.Replace(psi, "to: vlr", "component: {invokeID: 9}", 1) + "{expect: result, component: {invokeID: 9}}", ""},
		{"going on before the answer", psi + "send: TC-CONTINUE", "has not answered the dialogue's first message yet"},
		{"a returned message", strings.Replace(psi, "to: vlr", "to: vlr, sccp: {called.ssn: 99}", 1) + "{expect: returned, sccp: {returnCause: present}}", ""},
		{"a long message", strings.Replace(psi, "imsi:", "_unknown: 9f7e820190"+strings.Repeat("00", 400)+", imsi:", 1) + "expect: result", ""},
		{"a procedure", "{do: ask, vars: {who: {n: 447700900002}}}\n^vars: {who: {n: 447700900001}}\n^procedures: {ask: [{send: IAM, to: gmsc, value: {calledPartyNumber: $who.n}}, expect: REL]}", ""},
		{"a step that never happens", dial(1) + "expect: ACM\nexpect: ANM\n{send: REL, chance: 0%}\nexpect: RLC", "expected RLC within"},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				n := wiretest.New(t)
				l, s := n.Lab(lab.Options{Without: []string{"msc-abroad", "gmsc-abroad", "msc2", "msc-far"}}), n.Parse(steps(c.steps))
				p := n.Player(script.Config{}, s)
				p.Settle(t.Context())
				expectOutcome(t, p.Test(t.Context(), s), c.want)
				synctest.Wait()
				for what, count := range l.InUse() {
					if !strings.Contains(fmt.Sprint(what, count), "roaming") {
						t.Errorf("the lab is left with %v %v", what, count)
					}
				}
			})
		})
	}
}

const asHLR = "play: {hlr: {point-code: 3, global-title: 447700900903}}\npeers: {me: {point-code: 7, global-title: 447700900907}}\n"

func TestAgainstAStandIn(t *testing.T) {
	const idp = "{send: initialDP, to: hlr, version: 2, value: {serviceKey: 100, calledPartyNumber: 447700900030, eventTypeBCSM: termAttemptAuthorized}}\n"
	for _, c := range []struct{ name, standIn, steps, want string }{
		{"steps are a rule", steps("expect: SRI\nsend: error absentSubscriber"), sri + "expect: error absentSubscriber\n" + sri + "expect: error 27", ""},
		{"no rule", "rules: [expect: UL]", sri + "{expect: TC-ABORT, tcap: {portion: {type: AARE, rejected: true}}}", ""},
		{"a rule that drops", "rules: [expect: SRI]", sri + "silence: 10m", ""},
		{"an abort by TCAP", "rules: [{expect: SRI, then: [{send: TC-ABORT, tcap: {cause: resourceLimitation}}]}]", sri + "expect: result", "and TC-ABORT (resourceLimitation) came"},
		{"an End with nothing", "rules: [{expect: SRI, then: [send: TC-END]}]", sri + "{expect: result, within: 1h}", "expected result, and TC-END came"},
		{"a reject", "rules: [{expect: SRI, then: [send: reject resourceLimitation]}]", sri + `{expect: reject, component: {problem: "invoke: resourceLimitation"}}`, ""},
		{"a malformed answer", "rules: [{expect: SRI, then: [{send: result, hex: 0500}]}]", sri + "expect: result", "fault is map: …should be absent"},
		{"a malformed answer is due", "rules: [{expect: SRI, then: [{send: result, hex: 0500}]}]", sri + "{expect: result, fault: present}", ""},
		{"two operations in one message", "rules: [{expect: SRI, take: {n: msisdn}, then: [{send: result, value: {msisdn: $n}}]}]",
			strings.Replace(sri, "to: hlr", "to: hlr, more: true", 1) + strings.NewReplacer("to: hlr, ", "", "900001", "900002").Replace(sri) +
				"{expect: result, tcap: continue, value: {msisdn: 447700900001}}\n{expect: result, tcap: end, value: {msisdn: 447700900002}}", ""},
		{"an empty Begin is accepted", "rules: [{expect: SRI, then: [send: error dataMissing]}]",
			"{send: TC-BEGIN, to: hlr, context: 0.4.0.0.1.0.5.3}\nexpect: TC-CONTINUE\n" + strings.Replace(sri, "to: hlr, ", "", 1) + "expect: error dataMissing", ""},
		{"a dialogue that a rule leaves is ended at last", "rules: [{expect: SRI, then: [send: TC-CONTINUE]}]", sri + "{expect: TC-ABORT, not-before: 59s, within: 61s}", ""},
		{"a call stays up", "rules: [{expect: IAM, then: [send: CON]}]", strings.Replace(dial(1), "gmsc", "hlr", 1) + "expect: CON\nsilence: 1h\nsend: REL\nexpect: RLC", ""},
		{"the answer comes from the node", "rules: [{expect: SRI, then: [send: result]}]",
			strings.Replace(sri, "to: hlr", "to: hlr, sccp: {called: 447700900001}", 1) + "{expect: result, sccp: {calling: 447700900903}}", ""},
		{"CAP", `rules: [{expect: initialDP, version: 2, value: {calledPartyNumber: 4477009000*}, then: [
			{send: requestReportBCSMEvent, more: true, value: {bcsmEvents: [{eventTypeBCSM: tAnswer, monitorMode: notifyAndContinue}]}},
			{send: connect, value: {destinationRoutingAddress: [442079460030]}}, expect: eventReportBCSM, {send: releaseCall, tcap: end, value: {allCallSegments: 16}}]}]`,
			idp + "{expect: requestReportBCSMEvent, value: {bcsmEvents: {contains: {eventTypeBCSM: tAnswer}}}}\n" +
				"{expect: connect, sccp: {called.ssn: 146}, value: {destinationRoutingAddress: [442079460030]}}\n" +
				"{send: eventReportBCSM, value: {eventTypeBCSM: tAnswer}}\n{expect: releaseCall, value: {allCallSegments: 16}}\nexpect: TC-END", ""},
		{"CAP's own error code", "rules: [{expect: initialDP, then: [{send: error systemFailure, value: unavailableResources}]}]", idp + "{expect: error systemFailure, component: {errorCode: 11}}", ""},
		{"CAP's opcode is not MAP's", "rules: [{expect: initialDP, then: [{send: releaseCall, value: {allCallSegments: 16}}]}]", idp + "expect: sendRoutingInfo", "only releaseCall came"},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				n := wiretest.New(t)
				n.StandIn(asHLR + strings.ReplaceAll(c.standIn, "\t", " "))
				s := n.Parse(steps(c.steps))
				expectOutcome(t, n.Player(script.Config{}, s).Test(t.Context(), s), c.want)
			})
		})
	}
}

func TestChancesAreSharesThatTheSeedDecides(t *testing.T) {
	tally := func(seed uint64) (counts [3]int, dropped []int) { // prompt, late, dropped
		synctest.Test(t, func(t *testing.T) {
			n := wiretest.New(t)
			hlr := n.Parse(asHLR + "rules: [{expect: SRI, chance: 1%}, {expect: SRI, then: [{wait: 2s, chance: 10%}, send: result]}]")
			n.Player(script.Config{Seed: seed}, hlr).StandIn(hlr)
			s := n.Parse(steps(sri + "expect: result"))
			p := n.Player(script.Config{}, s)
			for i := range 2000 {
				switch r := p.Test(t.Context(), s); {
				case r.Err != nil:
					counts[2], dropped = counts[2]+1, append(dropped, i)
				default:
					counts[r.Duration/(2*time.Second)]++
				}
			}
		})
		return counts, dropped
	}
	counts, first := tally(1)
	if counts[1] < 160 || counts[1] > 240 || counts[2] < 10 || counts[2] > 32 {
		t.Errorf("of 2000, %v were prompt, late and dropped", counts)
	}
	_, again := tally(1)
	if _, other := tally(2); fmt.Sprint(again) != fmt.Sprint(first) || fmt.Sprint(other) == fmt.Sprint(first) {
		t.Errorf("one seed dropped %v and %v, and another %v", first, again, other)
	}
}

// Each run must get the call that is its own, and both ends seize circuits of one small trunk at once.
func TestRunsSideBySide(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := wiretest.New(t)
		n.StandIn(strings.Replace(asHLR, "447700900907", "447700900907, cics: 1-16", 1) + steps("{expect: IAM, call: in, take: {n: calledPartyNumber}}\n"+
			"{send: IAM, to: me, value: {callingPartyNumber: $n.digits, calledPartyNumber: 1}}\nexpect: CON\n{send: CON, call: in}\nexpect: REL"))
		s := n.Parse("peers: {hlr: {point-code: 3, cics: 1-16}}\n"+steps("{send: IAM, to: hlr, call: a, value: {calledPartyNumber: $n}}\n"+
			"{expect: IAM, value: {callingPartyNumber: $n}}\nsend: CON\n{expect: CON, call: a}"), "n")
		p := n.Player(script.Config{}, s)
		var runs sync.WaitGroup
		for i := range 5 {
			runs.Go(func() {
				for j := range 40 {
					if err := p.Run(t.Context(), s, map[string]string{"n": fmt.Sprint(1000*i + j)}, func() {}); err != nil {
						t.Error(err)
						return
					}
				}
			})
		}
		runs.Wait()
	})
}

func TestAnInterruptLeavesNothingOpen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := wiretest.New(t)
		l, s := n.Lab(lab.Options{}), n.Parse(steps(dial(1)+ul+"wait: 1h"))
		p := n.Player(script.Config{}, s)
		p.Settle(t.Context())
		ctx, stop := context.WithTimeout(t.Context(), time.Second)
		defer stop()
		err := p.Test(ctx, s).Err
		if synctest.Wait(); !errors.Is(err, context.DeadlineExceeded) || len(l.InUse()) > 0 {
			t.Errorf("%v, and the lab has %v", err, l.InUse())
		}
	})
}

func TestAStandInTakesACallOnACircuitThatThePeerHasForgotten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := wiretest.New(t)
		standIn, peer := n.StandIn(asHLR+"rules: [{expect: IAM, then: [send: CON]}]"), wire.New[struct{}](n.Config())
		defer peer.Leave(t.Context())
		n.Must(peer.Attach(t.Context(), []wire.Path{{Own: 7, Peer: 3}}))
		for range 2 {
			n.Must(peer.SendISUP(&wire.Leg[struct{}]{Own: 7, Peer: 3, CIC: 1}, isup.NewIAM("1", "")))
			synctest.Wait()
		}
		if stats := standIn.Stats(); stats != (script.Stats{Answered: 2}) || len(peer.Arrivals()) != 2 {
			t.Errorf("%+v, and %d answers", stats, len(peer.Arrivals()))
		}
	})
}
