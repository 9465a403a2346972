//go:build interop

package interop_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/internal/tool/decode"
	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// sameFacts checks that, of one file, our tree says each pair's first and tshark says its second.
func sameFacts(t *testing.T, file []byte, standard string, pairs ...string) {
	t.Helper()
	c := tshark.Capture{Path: filepath.Join(t.TempDir(), "facts.pcap"), Options: []string{"-o", "mtp3.standard:" + standard}}
	var ours strings.Builder
	if _, err := decode.Run(t.Context(), bytes.NewReader(file), &ours, decode.Options{Format: decode.Tree}); err != nil || os.WriteFile(c.Path, file, 0o600) != nil {
		t.Fatal(err)
	}
	theirs := c.Run(t, "-V")
	texttest.Has(t, ours.String(), "!error:")
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(ours.String(), pairs[i]) || !strings.Contains(theirs, pairs[i+1]) {
			t.Errorf("we say %q: %v; tshark says %q: %v", pairs[i], strings.Contains(ours.String(), pairs[i]), pairs[i+1], strings.Contains(theirs, pairs[i+1]))
		}
	}
}

func TestTsharkAgreesOnSUA(t *testing.T) {
	const sri = gsmmap.OpSendRoutingInfo
	s := &capturetest.Script{TB: t}
	odd, _ := sccp.E164Address("33639980905", sccp.SSNHLR)
	begin := s.Encode(capturetest.Begin(1, sri.Context(), sri, capturetest.SRIArgument))
	s.SCCP(2, 3, sccp.Message{Type: sccp.UDT, Class: sccp.Class1, ReturnOnError: true, Called: odd, Calling: sccp.PointCodeAddress(2345, 8), Data: begin})
	s.SCCP(3, 2, sccp.Message{Type: sccp.UDTS, Cause: 3, Data: begin})
	s.SCCP(3, 2, sccp.Message{Type: sccp.XUDT, HopCounter: 1, HasSegmentation: true, Segmentation: sccp.Segmentation{First: true, Remaining: 2, Reference: 77}, Data: []byte{1}})
	sameFacts(t, s.OverSUA(), "ITU", "digits: 33639980905", "Address information (digits): 33639980905", "pointCode: 2345", "Point Code: 2345",
		"ssn: 6", "Subsystem Number: 6", "class: 1", "Protocol Class: 1", "returnOnError: true", "Return Message On Error",
		"routingContext: 9", "Routing context: 9", "nature: 4 (international)", "Nature of Address: International Number",
		"type: CLDR", "CLDR", "returnCause: subsystem failure", "Cause Value: 0x03", "sendRoutingInfo", "sendRoutingInfo",
		"first: true", "First Segment Bit: First segment", "remaining: 2", "Remaining Segments: 2", "reference: 77", "Segmentation Reference: 77")
}

func TestTsharkAgreesOnSIPAndANSI(t *testing.T) {
	s := &capturetest.Script{TB: t, Variant: mtp3.ANSI}
	iam := capturetest.Hex("010020010a00020a0804104477000900300a08041344612369001000")
	sameFacts(t, s.Packets(capturetest.Packet{From: 1, To: 2, Data: capturetest.SIP("INVITE sip:a@example.com SIP/2.0", "call@example.com", "itu-t92+", iam)}), "ITU",
		"IAM 447700900003", "Called Party Number: 447700900003", "callID: call@example.com", "Call-ID: call@example.com")

	for _, message := range []string{
		"0120 01 00 2001 0a 03060d 038090a2 0703100255050130 c403 025255 c503 222088 ea01 3e eb07 03100255050110 c704 21426f62 00",
		"0100 e9", "0100 ea 04", "0100 eb 01 00 00", "0100 ec", "0100 ed 00",
	} {
		s.Add(0x010203, 0x040506, mtp3.ISUP, capturetest.Hex(message))
	}
	s.SCCP(2, 3, sccp.Message{Type: sccp.UDT, Data: capturetest.Hex("e213 c70400000048 e80b e909 cf0101 d0028301 f200")})
	s.SCCP(3, 2, sccp.Message{Type: sccp.UDT, Data: capturetest.Hex("f609 c70400000048 d70104")})
	sameFacts(t, s.Pcap(), "ANSI", "cic: 8193", "CIC: 8193", "IAM 2055501003", "Called Party Number: 2055501003",
		"digits: 202555", "Jurisdiction: 202555", "digits: 0288", "Network id: 0288", "originatingLineInformation: 62", "Originating line info: 62",
		"digits: 2055501001", "Charge Number: 2055501001", "text: Bob", "Generic Name: Bob", "nameType: 1 (calling name)", "calling name",
		"presentation: 1 (restricted)", "presentation restricted", "CRA", "Circuit Reservation Acknowledge", "CRM", "Circuit Reservation (234)",
		"CVR", "Test Response (235)", "CVT", "Validation Test (236)", "EXM", "Exit (237)",
		"provideInstructions 1", "Provide Instructions", "unassignedRespondingTransactionID", "unassignedRespondingTransactionID")
}

// What send makes of a readable form, both decode and tshark read as that form.
func TestTsharkAgreesOnReadableForms(t *testing.T) {
	s := &capturetest.Script{TB: t}
	for op, argument := range map[gsmmap.Opcode]string{
		gsmmap.OpInsertSubscriberData: `{"category":"payphone","bearerServiceList":["dataCDA-9600bps"],
			"provisionedSS":[{"ss-Data":{"ss-Code":"CW","ss-Status":"provisioned, active, quiescent"}}],
			"gprsSubscriptionData":{"gprsDataList":[{"pdp-ContextId":1,"pdp-Type":"IPv6","qos-Subscribed":"010203","apn":"ims.example"}]}}`,
		gsmmap.OpUpdateGPRSLocation: `{"imsi":"001010000000001","sgsn-Number":"1","sgsn-Address":"2001:db8::1"}`,
		gsmmap.OpResumeCallHandling: `{"forwardingData":{"forwardingOptions":"no reply, notify calling party"}}`,
		gsmmap.OpPrepareHandover:    `{"targetCellId":"312-456-4660-22136"}`,
		gsmmap.OpProvideRoamingNumber: `{"imsi":"001010000000001","msc-Number":"1","gsm-BearerCapability":{"protocolId":"gsm-0408","signalInfo":"0407a2b88121156380"},
			"networkSignalInfo":{"protocolId":"ets-300102-1","signalInfo":"04038890a6"}}`,
		gsmmap.OpNoteMMEvent: `{"serviceKey":1,"eventMet":"00","imsi":"001010000000001","msisdn":"1",
			"locationInformation":{"geographicalInformation":"-33.8568, 151.2153, within 98 m","locationNumber":"2079460001, nature national, presentation restricted",
			"locationInformationEPS":{"e-utranCellGlobalIdentity":"001-01-123456","trackingAreaIdentity":"001-01-789"}},
			"locationInformationGPRS":{"routeingAreaIdentity":"001-01-258-3"}}`,
	} {
		v := op.Context().NewArgument(op)
		if err := probe.ParseValue(v, []byte(argument)); err != nil {
			t.Fatal(op, err)
		}
		b, _ := v.AppendBER(nil) // ParseValue has checked it
		s.TCAP(2, 3, capturetest.Begin(uint32(op), op.Context(), op, b))
	}
	sameFacts(t, s.Pcap(), "ITU", "(payphone)", "category: 0f", "(dataCDA-9600bps)", "dataCDA-9600bps", "cw (call waiting)", "call waiting",
		"(provisioned, active, quiescent)", "Q bit: Quiescent", "(provisioned, active, quiescent)", "P bit: Provisioned", "(provisioned, active, quiescent)", "A bit: Active",
		"(IPv6)", "PDP Type Organization: IETF", "(ims.example)", "APN: ims.example", "(2001:db8::1)", "IPv6: 2001:db8::1",
		"(no reply, notify calling party)", "Forwarding reason: no reply", "notify calling party", "Notification to calling party: Notification",
		"312-456-4660-22136", "(312)", "312-456-4660-22136", "(456)", "312-456-4660-22136", "0x1234 (4660)", "312-456-4660-22136", "0x5678 (22136)",
		"3.1 kHz audio, asynchronous", "3.1 kHz audio, ex PLMN", "asynchronous", "Asynchronous", "user rate 9.6", "User rate: 9.6",
		"capability unrestricted digital", "Unrestricted digital information", "layer1 H.223 and H.245", "H.223 and H.245",
		"latitude -33.85679", "(-33.85680", "longitude 151.2153", "(151.2153", "within 98 m", "(98.3 m)",
		"(2079460001, nature national", "Location Number: 2079460001", "presentation restricted", "presentation restricted",
		"ECI 001-01-123456", "123456", "TAC 001-01-789", "(TAC): 789", "001-01-258-3", "0x0102 (258)", "001-01-258-3", "0x03 (3)")
}
