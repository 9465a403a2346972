package replay_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
	"github.com/mapgw/mapgw/internal/tool/replay"
	"github.com/mapgw/mapgw/internal/tool/script"
	"github.com/mapgw/mapgw/internal/tool/wire/wiretest"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

const (
	exchange, gmsc, hlr = capturetest.Exchange, capturetest.GMSC, capturetest.HLR

	answers = "play: {gmsc: {point-code: 2}}\nrules: [{expect: IAM, then: [send: ANM]}]"
	asHLR   = "play: {hlr: {point-code: 3}}\n"
)

// rig is a capture that is being made, whose messages are a second apart.
type rig struct {
	*wiretest.Network
	capture *capturetest.Script
	replay.Options
	rules replay.Rules
}

func run(t *testing.T, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		n := wiretest.New(t)
		test(&rig{Network: n, capture: &capturetest.Script{TB: t}, Options: replay.Options{Config: n.Config(), Loops: 1}})
	})
}

func (r *rig) side(text string) replay.Side {
	side, err := replay.ParseSide(text, mtp3.ITU)
	r.Must(err)
	return side
}

func (r *rig) plan(file []byte, play string) *replay.Plan {
	p := &replay.Plan{Play: []replay.Side{r.side(play)}, Rules: r.rules, Source: func(take func(*dissect.Record) bool) error {
		return replay.Read(bytes.NewReader(file), m3ua.Some(mtp3.ITU), func(m *dissect.Record) bool {
			m.Time = capturetest.Time(1000 * m.Frame)
			return take(m)
		})
	}}
	r.Must(p.Survey())
	return p
}

func (r *rig) play(file []byte, side string, want ...string) *replay.Report {
	r.Helper()
	report, err := r.plan(file, side).Run(r.Context(), r.Options)
	r.Must(err)
	var text strings.Builder
	r.Must(report.WriteText(&text))
	texttest.Has(r.T, text.String(), want...)
	return report
}

// calls adds so many calls, all of which are up before the first is released.
func (r *rig) calls(count isup.CIC, released bool) {
	for cic := range count {
		r.capture.ISUP(exchange, gmsc, cic+1, isup.NewIAM("447700900001", ""))
		r.capture.ISUP(gmsc, exchange, cic+1, isup.New(isup.ANM))
	}
	for cic := isup.CIC(0); released && cic < count; cic++ {
		r.capture.ISUP(exchange, gmsc, cic+1, isup.New(isup.REL))
		r.capture.ISUP(gmsc, exchange, cic+1, isup.New(isup.RLC))
	}
}

func (r *rig) enquiry(id uint32) (begin, end tcap.Message) {
	const sri = gsmmap.OpSendRoutingInfo
	arg := r.capture.Value(new(gsmmap.SendRoutingInfoArg), `{"msisdn": "447700900001", "interrogationType": "basicCall", "gmsc-OrGsmSCF-Address": "447700900902"}`)
	return capturetest.Begin(id, sri.Context(), sri, arg), capturetest.End(id, sri.Context(), sri, r.capture.Value(new(gsmmap.SendRoutingInfoRes), `{"imsi": "001010000000001"}`))
}

func (r *rig) enquiries(count uint32) {
	for id := range count {
		begin, end := r.enquiry(id + 1)
		r.capture.TCAP(gmsc, hlr, begin)
		r.capture.TCAP(hlr, gmsc, end)
	}
}

func TestSpeedDividesTheRecordedTimes(t *testing.T) {
	// The REL is two seconds after the IAM.
	for speed, want := range map[float64]time.Duration{1: 2 * time.Second, 4: 500 * time.Millisecond, 0.5: 4 * time.Second, 0: 0} {
		run(t, func(r *rig) {
			r.StandIn(answers)
			r.calls(1, true)
			progress := 0
			r.Speed, r.Loops, r.Progress = speed, 3, func() { progress++ }
			if got := r.play(r.capture.Pcap(), "1", "6 messages sent and 6 received", "differences: 0").Duration; got != 3*want || progress != 12 {
				t.Errorf("three loops at speed %v took %v and made %d steps, want %v and 12", speed, got, progress, 3*want)
			}
		})
	}
}

func TestFlatOutOnlyTheTimeoutCounts(t *testing.T) {
	for speed, want := range map[float64]time.Duration{0: 5 * time.Second, 1: 6 * time.Second} {
		run(t, func(r *rig) {
			r.StandIn(asHLR + "rules: [expect: SRI]")
			r.enquiries(1)
			var awaited []string
			r.Speed, r.Awaiting = speed, func(what string) { awaited = append(awaited, what) }
			got := r.play(r.capture.Pcap(), "2", "frame 2, SRI ack 001010000000001: it did not come").Duration
			if got != want || fmt.Sprint(awaited) != "[frame 2, SRI ack 001010000000001]" {
				t.Errorf("at speed %v it took %v, want %v; it awaited %q", speed, got, want, awaited)
			}
		})
	}
}

func TestACallWaitsForACircuit(t *testing.T) {
	for _, released := range []bool{true, false} {
		run(t, func(r *rig) {
			peer := r.StandIn("play: {gmsc: {point-code: 2}}\nrules: [{expect: IAM, value: {cic: 5..7}, then: [send: ANM]}]")
			r.calls(20, released)
			r.CICs = &isup.CICRange{First: 5, Last: 7}
			if took := r.play(r.capture.Pcap(), "1", "differences: 0").Duration; took != 0 || peer.Stats().Answered != 20 {
				t.Errorf("it took %v, and the peer has %+v", took, peer.Stats())
			}
		})
	}
}

func TestDifferences(t *testing.T) {
	for answer, want := range map[string]string{
		"{send: result, value: {imsi: 001010000000001}}":                      "differences: 0",
		"{send: result, value: {imsi: 001010000000002}}":                      "tcap.components[0].value.imsi is 001010000000002, and should be 001010000000001 (3 times)\n3 messages",
		"{send: result, value: {imsi: 001010000000001, msisdn: 1}}":           "value.msisdn is 1, and should be absent (3 times)",
		"{send: result, value: {imsi: 001010000000001, vmsc-Address: 1}}":     "differences: 0",
		"{send: result, value: {}}":                                           "value.imsi is absent, and should be 001010000000001",
		"{send: result, tcap: continue, value: {imsi: 001010000000001}}":      "tcap.type is continue, and should be end",
		"{send: UL, to: me, hex: 3000}, {send: result, dialogue: d, hex: ''}": "it came, and the capture has nothing like it (3 times)",
	} {
		run(t, func(r *rig) {
			r.StandIn(asHLR + "peers: {me: {point-code: 2}}\nrules: [{expect: SRI, dialogue: d, then: [" + answer + "]}]")
			r.enquiries(3)
			r.Ignore = []string{"vmsc-Address"}
			r.play(r.capture.Pcap(), "2", want)
		})
	}
}

func TestSUAIsPlayedAsM3UAIs(t *testing.T) {
	run(t, func(r *rig) {
		r.StandIn(asHLR + "rules: [{expect: SRI, then: [{send: result, value: {imsi: 001010000000001}}]}]")
		r.enquiries(2)
		r.rules.PointCodes = map[replay.Side]mtp3.PointCode{r.side("447700900902"): gmsc, r.side("447700900903"): hlr}
		r.play(r.capture.OverSUA(), "447700900902", "2 messages sent and 2 received", "differences: 0")
	})
}

func TestASideIsNamedWhereBothHavePointCodeZero(t *testing.T) {
	title := func(digits string, ssn sccp.SSN) sccp.Address {
		a, _ := sccp.E164Address(digits, ssn)
		return a
	}
	const send, expect = "send    7 > 3  SRI 447700900001\n     2  expect  3 > 7  SRI ack", "expect  3 > 7  SRI 447700900001\n     2  send    7 > 3  SRI ack"
	for side, want := range map[string]string{"447700900902": send, "ssn:8": send, "192.0.2.2": send, "gt:447700900903": expect, "ssn:6": expect, "192.0.2.3": expect} {
		run(t, func(r *rig) {
			begin, end := r.enquiry(1)
			r.capture.SCCP(0, 0, sccp.Message{Type: sccp.UDT, Calling: title("447700900902", 8), Called: title("447700900001", 6), Data: r.capture.Encode(begin)})
			r.capture.SCCP(0, 0, sccp.Message{Type: sccp.UDT, Calling: title("447700900903", 6), Called: title("447700900902", 8), Data: r.capture.Encode(end)})
			file := r.capture.Packets(capturetest.Packet{From: gmsc, To: hlr, PPID: 3, Data: r.capture.M3UA(0)}, capturetest.Packet{From: hlr, To: gmsc, PPID: 3, Data: r.capture.M3UA(1)})
			r.rules.PointCodes = map[replay.Side]mtp3.PointCode{r.side(side): 7, r.side("0"): 3}
			var text strings.Builder
			r.Must(r.plan(file, side).DryRun(&text, r.Options))
			texttest.Has(t, text.String(), want)
		})
	}
}

func TestCAPIsRewrittenAndBecomesAScript(t *testing.T) {
	run(t, func(r *rig) {
		r.StandIn("play: {scf: {point-code: 12}}\nrules: [{expect: initialDP, version: 2, value: {calledPartyNumber: 447700900030, calledPartyBCDNumber: 447700900030}, " +
			"then: [{send: connect, tcap: end, component: {invokeID: 20}, value: {destinationRoutingAddress: [442079460030]}}]}]")
		in, c := cap.ContextCall.In(2), r.capture
		c.CAP(gmsc, capturetest.SCF, tcap.Begin, 1, in, c.Instruction(in, cap.OpInitialDP, `{"serviceKey": 1, "calledPartyNumber": "12025550101", "calledPartyBCDNumber": "12025550101"}`))
		c.CAP(capturetest.SCF, gmsc, tcap.End, 1, in, c.Instruction(in, cap.OpConnect, `{"destinationRoutingAddress": ["12025550102"]}`))
		r.Must(r.rules.Numbers.Add("12025550101=447700900030"))
		r.play(c.Pcap(), "2", "destinationRoutingAddress[0] is 442079460030, and should be 12025550102")
		r.Must(r.rules.Numbers.Add("12025550102=442079460030"))
		r.play(c.Pcap(), "2", "1 messages sent and 1 received", "differences: 0")

		var text strings.Builder
		r.Must(r.plan(c.Pcap(), "2").WriteScript(&text, "camel", r.Options))
		texttest.Has(t, text.String(), "send: initialDP", "calledPartyNumber: 447700900030", "expect: connect")
		s := r.Parse(text.String())
		r.Must(r.Player(script.Config{}, s).Test(r.Context(), s).Err)
	})
}

func TestThePeersChoicesTakeThePlaceOfTheRecordedOnes(t *testing.T) {
	run(t, func(r *rig) {
		// It invokes with another id than the recorded 1, and gives another roaming number.
		peer := r.StandIn(`
play: {hlr: {point-code: 3}}
rules:
  - expect: SRI
    then:
      - {send: ISD, component: {invokeID: 77}, value: {}}
      - {expect: result, component: {invokeID: 77}}
      - {send: result, value: {extendedRoutingInfo.routingInfo.roamingNumber: 447700900555}}
  - {expect: IAM, value: {calledPartyNumber: 447700900555}, then: [send: ANM]}`)
		c, own, other := r.capture, tcap.NewTransactionID(1), tcap.NewTransactionID(2)
		begin, end := r.enquiry(1)
		insert := tcap.Component{Type: tcap.Invoke, InvokeID: 1, Code: tcap.Code{Local: int32(gsmmap.OpInsertSubscriberData)}, Parameter: []byte{0x30, 0}}
		c.TCAP(gmsc, hlr, begin)
		c.TCAP(hlr, gmsc, tcap.Message{Type: tcap.Continue, OTID: other, DTID: own, Portion: end.Portion, Components: []tcap.Component{insert}})
		c.TCAP(gmsc, hlr, tcap.Message{Type: tcap.Continue, OTID: own, DTID: other, Components: []tcap.Component{{Type: tcap.ReturnResult, InvokeID: 1}}})
		end.Portion = tcap.DialoguePortion{}
		end.Components[0].Parameter = c.Value(new(gsmmap.SendRoutingInfoRes), `{"extendedRoutingInfo": {"routingInfo": {"roamingNumber": "447700900500"}}}`)
		c.TCAP(hlr, gmsc, end)
		c.ISUP(gmsc, hlr, 1, isup.NewIAM("447700900500", ""))
		c.ISUP(hlr, gmsc, 1, isup.New(isup.ANM))
		if r.play(c.Pcap(), "2", "differences: 0"); peer.Stats() != (script.Stats{Answered: 2}) {
			t.Errorf("%+v", peer.Stats())
		}
	})
}

func TestAMessageThatIsSkippedIsADifference(t *testing.T) {
	run(t, func(r *rig) {
		r.StandIn(answers)
		r.capture.ISUP(exchange, gmsc, 1, isup.NewIAM("447700900001", ""))
		r.capture.ISUP(gmsc, exchange, 1, isup.New(isup.ACM))
		r.capture.ISUP(gmsc, exchange, 1, isup.New(isup.ANM))
		r.play(r.capture.Pcap(), "1", "frame 2, ACM: it did not come before ANM", "differences: 1")
	})
}

func TestACaptureOfOneDirectionNeedsSomeAnswer(t *testing.T) {
	for rule, want := range map[string]string{"expect: SRI": "it got no answer", "{expect: SRI, then: [send: error dataMissing]}": "differences: 0"} {
		run(t, func(r *rig) {
			r.StandIn(asHLR + "rules: [" + rule + "]")
			begin, _ := r.enquiry(1)
			r.capture.TCAP(gmsc, hlr, begin)
			r.play(r.capture.Pcap(), "2", want)
		})
	}
}
