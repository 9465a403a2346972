package dissect_test

import (
	"testing"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

const (
	scf      = capturetest.SCF
	charging = `{"aChBillingChargingCharacteristics":{"timeDurationCharging":{"maxCallPeriodDuration":905,"releaseIfdurationExceeded":true}}}`
)

func TestCAPIsReadInItsPhase(t *testing.T) {
	for _, in := range []cap.Context{cap.ContextCall.In(2), cap.ContextCall.In(3), cap.ContextCall} {
		s := &capturetest.Script{TB: t}
		s.CAP(gmsc, scf, tcap.Begin, 1, in, s.Instruction(in, cap.OpInitialDP, `{"serviceKey":1,"calledPartyBCDNumber":"447700900001"}`))
		s.CAP(scf, gmsc, tcap.End, 1, 0, s.Instruction(in, cap.OpApplyCharging, charging), s.Instruction(in, cap.OpContinue, ""),
			s.Instruction(in, cap.OpReleaseCall, `{"allCallSegments":17}`), tcap.Component{Type: tcap.ReturnError, Code: tcap.Code{Local: 6}})
		all := records(t, s.Pcap())
		texttest.Has(t, shown(all[0]), "CAP: InitialDP 447700900001;", `"user":"cap"`, `"context":"`+in.String(), `"opcode":0,"operation":"initialDP"`, `!"ber"`)
		texttest.Has(t, shown(all[1]), "ApplyCharging 90.5 s, Continue, ReleaseCall 17 user busy, InitialDP error missingCustomerRecord;", charging, "!syntax", `"errorName":"missingCustomerRecord"`)
		texttest.Has(t, string(all[0].AppendJSONWithOctets(nil)), `"value":{"serviceKey":1,`, `"ber":[`)
	}
}

func TestCAPWithoutAContext(t *testing.T) {
	phase2 := cap.ContextCall.In(2)
	s := &capturetest.Script{TB: t}
	send := func(ssn sccp.SSN, m tcap.Message) {
		s.SCCP(scf, gmsc, sccp.Message{Type: sccp.UDT, Called: sccp.PointCodeAddress(gmsc, ssn), Calling: sccp.PointCodeAddress(scf, ssn), Data: s.Encode(m)})
	}
	apply, named := s.Instruction(phase2, cap.OpApplyCharging, charging), message(tcap.Begin, 9, 0)
	named.Portion = tcap.DialoguePortion{Type: tcap.AARQ, Context: phase2.Name()}
	send(146, message(tcap.End, 0, 1, apply))
	send(146, message(tcap.End, 0, 2, tcap.Component{Type: tcap.Invoke, Code: tcap.Code{Local: 20}, Parameter: unhex("3003020101")}))
	send(200, message(tcap.End, 0, 3, apply)) // it may be INAP
	send(200, named)
	send(200, message(tcap.End, 0, 4, apply))
	all := records(t, s.Pcap())
	if got := each(all, label); got != "ApplyCharging 90.5 s; opcode 20; opcode 35; TCAP begin; ApplyCharging 90.5 s" {
		t.Error(got)
	}
	texttest.Has(t, shown(all[0]), `"syntax":"phase 2"`, charging)
}

func TestTheUserNamesWhatAComponentDoesNot(t *testing.T) {
	for _, c := range []struct{ context, octets, want string }{
		{"", "a106 020101 02011f", "--context map or --context cap"},
		{"cap", "a106 020101 02011f", "CAP: Continue"},
		{"CAP-v3", "a106 020101 020141", `"context":"cap-sms-AC-v3"`},
		{"map2", "a106 020101 020116", `"context":"locationInfoRetrievalContext-v2"`},
		{"", "a10a 020101 020116 04028091", "CAP: ReleaseCall 17"},
		{"map", "a10a 020101 020116 04028091", "SRI [bad MAP]"},
		{"cap2", "a10a 020101 020114 04028091", "Connect [bad CAP]"},
		{"", "a309 020101 020122 0a0100", "MAP: error systemFailure"},
		{"", "a309 020101 02010b 0a0100", "CAP: error systemFailure"},
	} {
		d := dissect.New(func(r *dissect.Record) { texttest.Has(t, shown(r), c.want) })
		assumed, err := dissect.ParseAssumed(c.context)
		if err != nil {
			t.Fatal(err)
		}
		d.Assume(assumed)
		d.Message(capture.Message{Protocol: dissect.Components, Octets: unhex(c.octets)})
	}
}
