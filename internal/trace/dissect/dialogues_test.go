package dissect_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

const gmsc, hlr, msc, sri, isd = capturetest.GMSC, capturetest.HLR, capturetest.MSC, gsmmap.OpSendRoutingInfo, gsmmap.OpInsertSubscriberData

func message(kind tcap.MessageType, otid, dtid uint32, components ...tcap.Component) (m tcap.Message) {
	if m.Type, m.Components = kind, components; otid != 0 {
		m.OTID = tcap.NewTransactionID(otid)
	}
	if dtid != 0 {
		m.DTID = tcap.NewTransactionID(dtid)
	}
	return m
}

func component(kind tcap.ComponentType, code gsmmap.Opcode) tcap.Component {
	return tcap.Component{Type: kind, InvokeID: 1, Code: tcap.Code{Local: int32(code)}}
}

func begin(id uint32) tcap.Message {
	return capturetest.Begin(id, sri.Context(), sri, capturetest.SRIArgument)
}

func TestDialoguesAreFollowed(t *testing.T) {
	absent, result := component(tcap.ReturnError, 27), component(tcap.ReturnResult, 0)
	for want, play := range map[string]func(*capturetest.Script){
		// Two nodes use one id.
		"1 SRI 447700900123; 2 SRI 447700900123; 1 SRI error absentSubscriber; 2 SRI ack": func(s *capturetest.Script) {
			s.TCAP(gmsc, hlr, begin(1))
			s.TCAP(msc, hlr, begin(1))
			s.TCAP(hlr, gmsc, message(tcap.End, 0, 1, absent))
			s.TCAP(hlr, msc, message(tcap.End, 0, 1, result))
		},
		// One node uses an id again.
		"1 SRI 447700900123; 1 SRI ack; 2 SRI 447700900123; 2 SRI ack": func(s *capturetest.Script) {
			for range 2 {
				s.TCAP(gmsc, hlr, begin(1))
				s.TCAP(hlr, gmsc, message(tcap.End, 0, 1, result))
			}
		},
		// Both ends use one invoke id, and a reject of a result names its sender's.
		"1 SRI 447700900123; 1 ISD; 1 ISD ack; 1 ISD reject returnResult: mistypedParameter; 1 SRI ack": func(s *capturetest.Script) {
			s.TCAP(gmsc, hlr, begin(1))
			s.TCAP(hlr, gmsc, message(tcap.Continue, 9, 1, component(tcap.Invoke, isd)))
			s.TCAP(gmsc, hlr, message(tcap.Continue, 1, 9, result))
			s.TCAP(hlr, gmsc, message(tcap.Continue, 9, 1, tcap.Component{Type: tcap.Reject, InvokeID: 1, Problem: tcap.ResultMistypedParameter}))
			s.TCAP(hlr, gmsc, message(tcap.End, 0, 1, result))
		},
		// A Begin that comes back starts nothing.
		"1 SRI 447700900123; 1 returned (subsystem failure): SRI 447700900123": func(s *capturetest.Script) {
			s.TCAP(gmsc, hlr, begin(1))
			s.SCCP(hlr, gmsc, sccp.Message{Type: sccp.UDTS, Cause: 3, Data: s.Encode(begin(1))})
		},
		"1000000001 locationRequest; 1000000002 routingRequest; 1000000001 locationRequest ack": func(s *capturetest.Script) {
			s.SCCP(gmsc, hlr, sccp.Message{Type: sccp.UDT, Data: unhex("e213 c70400000048 e80b e909 cf0101 d102090f f200")})
			s.SCCP(gmsc, hlr, sccp.Message{Type: sccp.UDT, Data: unhex("e213 c70400000049 e80b e909 cf0101 d1020910 f200")})
			s.SCCP(hlr, gmsc, sccp.Message{Type: sccp.UDT, Data: unhex("e40f c70400000048 e807 ea05 cf0101 f200")})
		},
	} {
		s := &capturetest.Script{TB: t}
		play(s)
		for carrier, file := range map[string][]byte{"M3UA": s.Pcap(), "SUA": s.OverSUA()} {
			if got := each(records(t, file), func(r *dissect.Record) any { id, _ := r.Transaction(); return fmt.Sprint(id, " ", r.Label()) }); got != want {
				t.Errorf("over %s:\n got %s\nwant %s", carrier, got, want)
			}
		}
	}
}

func TestAMessageOnASecondLinkIsRelayed(t *testing.T) {
	s := &capturetest.Script{TB: t}
	s.TCAP(gmsc, hlr, begin(1))
	in, out := capturetest.Packet{From: gmsc, To: 8, PPID: 3, Data: s.M3UA(0)}, capturetest.Packet{From: 8, To: hlr, PPID: 3, Data: s.M3UA(0)}
	pause := slices.Repeat([]capturetest.Packet{{From: 1, To: 2, Data: make([]byte, 8)}}, 1000)
	all := records(t, s.Packets(slices.Concat([]capturetest.Packet{in, out, in}, pause, []capturetest.Packet{out})...))
	if got := each(all, func(r *dissect.Record) any { return fmt.Sprint(r.Relayed, r.TCAP.Dialogue) }); got != "false 1; true 1; false 2; false 3" {
		t.Error(got)
	}
}

func TestSegments(t *testing.T) {
	for want, order := range map[string][]int{
		"3 ISD 001010123456789":                          {0, 1, 2},
		"2 XUDT segment; 1 XUDT segment":                 {0, 2},
		"1 XUDT segment; 4 ISD 001010123456789":          {0, 0, 1, 2},
		"1 XUDT segment; 2 XUDT segment; 3 XUDT segment": {1, 2, 0},
	} {
		s := &capturetest.Script{TB: t}
		s.TCAP(hlr, msc, capturetest.Begin(1, isd.Context(), isd, capturetest.ISDArgument))
		segments := s.Messages
		s.Messages = nil
		for _, i := range order {
			s.Messages = append(s.Messages, segments[i])
		}
		for _, file := range [][]byte{s.Pcap(), s.OverSUA()} {
			if got := each(records(t, file), func(r *dissect.Record) any { return fmt.Sprint(r.Frame, " ", r.Label()) }); got != want {
				t.Errorf("%v:\n got %s\nwant %s", order, got, want)
			}
		}
	}
}

func TestSUAGivesWhatM3UAGives(t *testing.T) {
	s := &capturetest.Script{TB: t}
	odd, _ := sccp.E164Address("33639980905", sccp.SSNHLR)
	s.SCCP(gmsc, hlr, sccp.Message{Type: sccp.UDT, Class: sccp.Class1, ReturnOnError: true, Calling: sccp.PointCodeAddress(gmsc, 8), Called: odd, Data: s.Encode(begin(1))})
	s.SCCP(hlr, gmsc, sccp.Message{Type: sccp.UDT, Calling: sccp.PointCodeAddress(hlr, 6), Called: s.Address(gmsc), Data: s.Encode(message(tcap.End, 0, 1))})
	overSUA := records(t, s.OverSUA())
	for i, r := range overSUA {
		if !slices.Equal(r.MTP3.Data, s.Messages[i].Data) {
			t.Errorf("message %d is %x, want %x", i, r.MTP3.Data, s.Messages[i].Data)
		}
	}
	// The dialogue keeps the point codes of its first message, of which one stands for a host.
	if got := each(overSUA, func(r *dissect.Record) any { return []any{r.MTP3.OPC, r.MTP3.DPC, r.MadeUp} }); got != "[2 16382 [false true]]; [16382 2 [true false]]" {
		t.Error(got)
	}
	texttest.Has(t, shown(overSUA[0]), `"sua":{"type":"CLDT","routingContext":9},"sccp":`, "!mtp3", "!16382")
}

func TestShortMessageLabels(t *testing.T) {
	const mo, mt = `{"sm-RP-DA":{"serviceCentreAddressDA":"1"},"sm-RP-OA":{"msisdn":"2"},"sm-RP-UI":"00"}`,
		`{"sm-RP-DA":{"imsi":"001010"},"sm-RP-OA":{"serviceCentreAddressOA":"1"},"sm-RP-UI":"00"}`
	s := &capturetest.Script{TB: t}
	for i, c := range []struct {
		context gsmmap.Context
		op      gsmmap.Opcode
		json    string
	}{
		{gsmmap.ContextShortMsgMORelay, gsmmap.OpMOForwardSM, mo}, {gsmmap.ContextShortMsgMTRelay, gsmmap.OpMTForwardSM, mt},
		{gsmmap.ContextShortMsgMORelay.In(2), gsmmap.OpMOForwardSM, mo}, {gsmmap.ContextShortMsgMTRelay.In(2), gsmmap.OpMOForwardSM, mt},
	} {
		s.TCAP(msc, gmsc, capturetest.Begin(uint32(i+1), c.context, c.op, s.Value(c.context.NewArgument(c.op), "%s", c.json)))
	}
	if got := each(records(t, s.Pcap()), label); got != "MO-FSM 2; MT-FSM 001010; MO-FSM 2; MT-FSM 001010" {
		t.Error(got)
	}
}

func TestAFaultyOptionalFieldIsLeftOut(t *testing.T) {
	s := &capturetest.Script{TB: t}
	s.TCAP(hlr, gmsc, capturetest.End(1, sri.Context(), sri, unhex("a30c 890100 8c0791447700090010"))) // an IMSI of one octet
	texttest.Has(t, shown(records(t, s.Pcap())[0]), "SRI ack [bad MAP]", `"value":{"msisdn":"447700900001"},"ber":`, "imsi")
}

func TestADialogueWithoutAContextIsJudgedByItsParts(t *testing.T) {
	for _, c := range []struct {
		ssn      sccp.SSN
		argument string
		want     string
	}{
		{sccp.SSNHLR, "3009800791447700090010", `"context":"locationInfoRetrievalContext-v1"`},
		{sccp.SSNHLR, "3003020101", "TCAP: opcode 22"},
		{200, "3009800791447700090010", "TCAP: opcode 22"},
	} {
		s, m := &capturetest.Script{TB: t, Variant: mtp3.ITU}, capturetest.Begin(1, 0, sri, unhex(c.argument))
		m.Portion = tcap.DialoguePortion{}
		s.SCCP(gmsc, hlr, sccp.Message{Type: sccp.UDT, Called: sccp.PointCodeAddress(hlr, c.ssn), Calling: sccp.PointCodeAddress(gmsc, 8), Data: s.Encode(m)})
		texttest.Has(t, shown(records(t, s.Pcap())[0]), c.want)
	}
}
