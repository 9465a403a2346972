package decode_test

import (
	"testing"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/tool/decode"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/tcap"
)

func TestCAMELDialoguesJoinTheirCalls(t *testing.T) {
	const scf, msc, in = capturetest.SCF, capturetest.MSC, cap.ContextCall
	s := &capturetest.Script{TB: t}
	ask := func(id uint32, argument string) {
		s.CAP(msc, scf, tcap.Begin, id, in, s.Instruction(in, cap.OpInitialDP, argument))
	}
	const dialled = `{"serviceKey":1,"eventTypeBCSM":"collectedInfo","calledPartyBCDNumber":"442079460001","iMSI":"001010000000030"}`
	// Frames 1 to 5: a call that comes in is sent elsewhere, while another comes in.
	s.ISUP(1, msc, 1, isup.NewIAM("447700900030", ""))
	s.ISUP(1, msc, 2, isup.NewIAM("447700900031", ""))
	ask(1, `{"serviceKey":1,"eventTypeBCSM":"termAttemptAuthorized","calledPartyNumber":"447700900030"}`)
	s.CAP(scf, msc, tcap.End, 1, in, s.Instruction(in, cap.OpConnect, `{"destinationRoutingAddress":["442079460005"]}`))
	s.ISUP(msc, 7, 1, isup.NewIAM("442079460005", ""))
	// Frames 6 to 10: a handset's call is refused, and then allowed.
	ask(2, dialled)
	s.CAP(scf, msc, tcap.End, 2, in, s.Instruction(in, cap.OpReleaseCall, `{"allCallSegments":21}`))
	ask(3, dialled)
	s.CAP(scf, msc, tcap.End, 3, in, s.Instruction(in, cap.OpContinue, ""))
	s.ISUP(msc, 7, 2, isup.NewIAM("442079460001", ""))
	// Frames 11 and 12: the call reference number alone tells.
	s.TCAP(gmsc, hlr, capturetest.Begin(4, sri.Context(), sri, s.Value(sri.Context().NewArgument(sri),
		`{"msisdn":"447700900032","interrogationType":"basicCall","gmsc-OrGsmSCF-Address":"447700900902","callReferenceNumber":"0102"}`)))
	ask(5, `{"serviceKey":1,"mscAddress":"447700900902","callReferenceNumber":"0102"}`)

	expect(t, s.Pcap(), decode.Options{Format: decode.Ladders}, "Call to 447700900030 (frames 1 to 5)", "Call to 447700900031 (frame 2)", "Connect 442079460005",
		"initialDP 442079460001 (frames 6 to 7)", "initialDP 442079460001 (frames 8 to 10)", "(frames 11 to 12)", "!(frames 3", "!(frame 10)")
	expect(t, s.Pcap(), decode.Options{Format: decode.StatsJSON}, `"protocol":"CAP","operation":"initialDP","from":"4","to":"12","count":4,"results":3,"errors":{},"unanswered":1`,
		`"operation":"connect","from":"12","to":"4","count":1,"results":0,"errors":{},"unanswered":0`)
	expect(t, s.Pcap(), decode.Options{Format: decode.Tree}, "cause: 21 (call rejected)", "location: 2 (local public network)", "! ber:")
	for want, add := range map[string]func(*decode.Options) error{
		"4 shown": func(o *decode.Options) error { return o.Filter.AddOperation("idp") },
		"1 shown": func(o *decode.Options) error { return o.Filter.AddOperation("releaseCall") },
		"2 shown": func(o *decode.Options) error { return o.Filter.AddNumber("442079460005") },
		"5 shown": func(o *decode.Options) error { return o.Filter.AddNumber("442079460001") },
	} {
		var o decode.Options
		if err := add(&o); err != nil {
			t.Fatal(err)
		}
		expect(t, s.Pcap(), o, ", "+want)
	}
}
