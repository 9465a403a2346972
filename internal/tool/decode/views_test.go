package decode_test

import (
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/tool/decode"
	"github.com/mapgw/mapgw/internal/trace/filter"
	"github.com/mapgw/mapgw/internal/trace/ladder"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

func TestTextIsShownOnlyAsText(t *testing.T) {
	const op = gsmmap.OpProcessUnstructuredSSRequest
	s := &capturetest.Script{TB: t}
	s.TCAP(gmsc, hlr, capturetest.Begin(1, op.Context(), op, unhex("300f040148040a003c0062003e001b000a"))) // <b>, escape, line feed
	const text = `"<b>\x1b\n"`
	expect(t, s.Pcap(), decode.Options{}, "processUnstructuredSS-Request "+text+"\n")
	expect(t, s.Pcap(), decode.Options{Format: decode.Tree}, "("+text+")", "nature: 4 (international)", "plan: 1 (E.164)", "otid: 0x00000001", "digits: 447700900903\n")
	expect(t, s.Pcap(), asJSON, `"ussd-String":"003c0062003e001b000a"}`, "!meaning")
	expect(t, s.Pcap(), decode.Options{Format: decode.JSON, Meaning: true}, `"tcap.components[0].value.ussd-String":"\"\u003cb\u003e\\x1b\\n\""`)
	expect(t, s.Pcap(), decode.Options{Format: decode.Ladders}, " USSD ", "!<b>")
	expect(t, s.Pcap(), decode.Options{Format: decode.HTML}, `\u003cb\u003e`, "!<b>")
}

func TestLaddersOverOtherCarriers(t *testing.T) {
	ladders := decode.Options{Format: decode.Ladders}
	s := &capturetest.Script{TB: t}
	s.Call(1)
	expect(t, s.OverSUA(), ladders, "(frames 1 to 4)", "192.0.2.2 ", "192.0.2.4\n", "PRN ack 447700900501", "!PC")

	const sipI, bicc = "itu-t92+", 8
	expect(t, s.Packets(
		capturetest.Packet{From: 1, To: 2, Data: capturetest.SIP("INVITE sip:a@b SIP/2.0", "one", sipI, unhex(iam))},
		capturetest.Packet{From: 2, To: 3, PPID: bicc, Data: unhex("01000100" + iam)},
		capturetest.Packet{From: 2, To: 3, PPID: bicc, Data: unhex("010002000c0200028091")},
		capturetest.Packet{From: 1, To: 2, Data: capturetest.SIP("BYE sip:a@b SIP/2.0", "two", sipI, unhex("0c0200028090"))},
		capturetest.Packet{From: 1, To: 2, Data: capturetest.SIP("BYE sip:a@b SIP/2.0", "one", sipI, unhex("0c0200028090"))},
		capturetest.Packet{From: 2, To: 1, Data: capturetest.SIP("SIP/2.0 200 OK", "one", sipI, unhex("1000"))},
	), ladders, "Call to 447700900003 from 441632960001 (frames 1 to 6)", "192.0.2.3", "Call in progress on CIC 131073 (frame 3)", "Call in progress (frame 4)", "!Other")
}

func TestStats(t *testing.T) {
	s := &capturetest.Script{TB: t}
	s.Call(1)
	s.Call(2)
	ask := func(id uint32) tcap.Message {
		return capturetest.Begin(id, sri.Context(), sri, capturetest.SRIArgument)
	}
	for id := range uint32(5) {
		s.TCAP(gmsc, hlr, ask(10+id))
	}
	s.TCAP(hlr, gmsc, tcap.Message{Type: tcap.End, DTID: tcap.NewTransactionID(10), Components: []tcap.Component{{Type: tcap.ReturnError, InvokeID: 1, Code: tcap.Code{Local: 27}}}})
	s.TCAP(hlr, gmsc, tcap.Message{Type: tcap.Abort, DTID: tcap.NewTransactionID(11), HasCause: true, Cause: 4})
	s.TCAP(hlr, gmsc, tcap.Message{Type: tcap.End, DTID: tcap.NewTransactionID(12)})
	s.SCCP(hlr, gmsc, sccp.Message{Type: sccp.UDTS, Cause: 3, Data: s.Encode(ask(13))})
	s.TCAP(hlr, gmsc, capturetest.Begin(20, gsmmap.OpReset.Context(), gsmmap.OpReset, nil))
	s.ISUP(1, gmsc, 7, isup.NewIAM("447700900007", ""))
	s.ISUP(gmsc, 1, 7, isup.New(isup.CON))
	s.ISUP(1, gmsc, 8, isup.NewIAM("447700900008", ""))
	s.ISUP(gmsc, 1, 8, isup.New(isup.REL, isup.CauseIndicators{Cause: 1}))
	s.ISUP(1, gmsc, 8, isup.New(isup.REL)) // it has crossed the other
	s.ISUP(1, gmsc, 9, isup.New(isup.REL))
	s.ISUP(1, gmsc, 10, isup.NewIAM("447700900010", ""))

	o := decode.Options{Format: decode.StatsJSON, Names: ladder.Names{hlr: "HLR"}}
	const asked = `"operation":"sendRoutingInfo","from":"2 GT 447700900902","to":"HLR GT 447700900903",`
	expect(t, s.Pcap(), o,
		asked+`"count":7,"results":2,"errors":{"aborted: resourceLimitation":1,"absentSubscriber":1,"returned: subsystem failure":1},"unanswered":2,"answerMs":{"min":3,"median":3,"p95":5,"max":5}}`,
		`"operation":"reset","from":"HLR GT 447700900903","to":"2 GT 447700900902","count":1,"results":0,"errors":{},"unanswered":0}`,
		`"operation":"IAM","from":"1","to":"2","count":5,"results":3,"errors":{"REL 1 unallocated number":1},"unanswered":1,"answerMs":{"min":1,"median":1,"p95":7,"max":7}}`,
		`{"from":"1","to":"2","count":5,"answered":1,"unreleased":2,"causes":[{"cause":17,"name":"user busy","count":2},{"cause":1,`,
		`{"from":"(earlier)","to":"(earlier)","count":1,`)
	o.Format, o.Filter = decode.Stats, filter.Filter{}
	_ = o.Filter.AddOperation("sri")
	expect(t, s.Pcap(), o, "MAP sendRoutingInfo  2 GT 447700900902  HLR GT 447700900903  7      2        3       2 ", "absentSubscriber: 1;", "!IAM", "!Calls")
}

func TestAFilterPicksWholeCalls(t *testing.T) {
	s := &capturetest.Script{TB: t}
	s.Call(1)
	s.Call(2)
	o := decode.Options{Format: decode.Ladders}
	_ = o.Filter.AddIMSI("001010000000002")
	expect(t, s.Pcap(), o, "Call to 447700900002", "!900001", "12 shown")
}

func TestWhatStaysOctetsIsCounted(t *testing.T) {
	const tup = 4
	s := &capturetest.Script{TB: t}
	s.Add(1, 2, tup, []byte{1})
	s.Add(1, 2, tup, []byte{2})
	expect(t, s.Pcap(), decode.Options{}, "not decoded: 2 TUP")
}

func TestOnlyISUPJoinsACallOnCircuitZero(t *testing.T) {
	s := &capturetest.Script{TB: t}
	s.ISUP(0, 0, 0, isup.NewIAM("447700900001", ""))
	s.Add(1, 2, 4, []byte{1})
	expect(t, s.Pcap(), decode.Options{Format: decode.Ladders}, "Call to 447700900001 (frame 1)", "Other messages (frame 2)")
}
