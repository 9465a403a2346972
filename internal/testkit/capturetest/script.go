// Package capturetest makes the traffic that tests of reading and replaying captures need.
package capturetest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// The nodes, as in the lab network.
const (
	Exchange mtp3.PointCode = 1 + iota
	GMSC
	HLR
	MSC
)

// Script is a series of messages, a millisecond apart.
type Script struct {
	testing.TB
	Variant  mtp3.Variant
	Messages []mtp3.Message
}

// Time returns the time of message i.
func Time(i int) time.Time {
	return time.Unix(1_700_000_000, 0).Add(time.Duration(i) * time.Millisecond)
}

func (s *Script) check(err error) {
	if err != nil {
		s.Helper()
		s.Fatal(err)
	}
}

// Add appends a user part's octets.
func (s *Script) Add(from, to mtp3.PointCode, si mtp3.ServiceIndicator, data []byte) {
	s.Messages = append(s.Messages, mtp3.Message{OPC: from, DPC: to, SI: si, NI: mtp3.National, Data: data})
}

// ISUP appends m on a circuit.
func (s *Script) ISUP(from, to mtp3.PointCode, cic isup.CIC, m *isup.Message) {
	m.CIC = cic
	b, err := m.AppendBinary(nil)
	s.check(err)
	s.Add(from, to, mtp3.ISUP, b)
}

// Address returns a node's global title and subsystem.
func (s *Script) Address(pc mtp3.PointCode) sccp.Address {
	ssn := map[mtp3.PointCode]sccp.SSN{HLR: sccp.SSNHLR, MSC: sccp.SSNVLR}[pc]
	if ssn == 0 {
		ssn = sccp.SSNMSC
	}
	a, err := sccp.E164Address(fmt.Sprint("44770090090", pc%10), ssn)
	s.check(err)
	return a
}

// SCCP appends m, between the nodes' addresses unless it has its own.
func (s *Script) SCCP(from, to mtp3.PointCode, m sccp.Message) {
	if m.Called == (sccp.Address{}) {
		m.Called, m.Calling = s.Address(to), s.Address(from)
	}
	b, err := m.Append(nil, s.Variant)
	s.check(err)
	s.Add(from, to, mtp3.SCCP, b)
}

// Encode returns the octets of m.
func (s *Script) Encode(m tcap.Message) []byte {
	b, err := m.Append(nil)
	s.check(err)
	return b
}

// TCAP appends m in a UDT, or if it is long in two XUDTs or more.
func (s *Script) TCAP(from, to mtp3.PointCode, m tcap.Message) {
	const segment = 200
	b := s.Encode(m)
	if len(b) <= segment {
		s.SCCP(from, to, sccp.Message{Type: sccp.UDT, Data: b})
		return
	}
	reference := uint32(len(s.Messages))
	for at := 0; at < len(b); at += segment {
		s.SCCP(from, to, sccp.Message{
			Type: sccp.XUDT, Class: sccp.Class1, HopCounter: 15, Data: b[at:min(at+segment, len(b))], HasSegmentation: true,
			Segmentation: sccp.Segmentation{First: at == 0, Remaining: uint8((len(b) - at - 1) / segment), Reference: reference},
		})
	}
}

// Value returns the encoding of v, which it fills from JSON.
func (s *Script) Value(v gsmmap.Value, format string, args ...any) asn1.Raw {
	s.Helper()
	s.check(json.Unmarshal(fmt.Appendf(nil, format, args...), v))
	b, err := v.AppendBER(nil)
	s.check(err)
	return b
}

// Begin returns the message that opens dialogue id with an invoke.
func Begin(id uint32, context gsmmap.Context, op gsmmap.Opcode, argument asn1.Raw) tcap.Message {
	return tcap.Message{
		Type: tcap.Begin, OTID: tcap.NewTransactionID(id), Portion: tcap.DialoguePortion{Type: tcap.AARQ, Context: context.Name()},
		Components: []tcap.Component{{Type: tcap.Invoke, InvokeID: 1, Code: tcap.Code{Local: int32(op)}, Parameter: argument}},
	}
}

// End returns the answer to [Begin].
func End(id uint32, context gsmmap.Context, op gsmmap.Opcode, result asn1.Raw) tcap.Message {
	return tcap.Message{
		Type: tcap.End, DTID: tcap.NewTransactionID(id), Portion: tcap.DialoguePortion{Type: tcap.AARE, Context: context.Name()},
		Components: []tcap.Component{{Type: tcap.ReturnResult, InvokeID: 1, Code: tcap.Code{Local: int32(op)}, Parameter: result}},
	}
}

// CallLength is the number of messages that [Script.Call] appends.
const CallLength = 12

// Call appends a call to lab subscriber n, who alerts and then is busy. Its
// roaming number is 4477009005 and n, and its circuits are n.
func (s *Script) Call(n int) {
	msisdn, imsi, roaming := fmt.Sprintf("4477009000%02d", n), fmt.Sprintf("0010100000000%02d", n), fmt.Sprintf("4477009005%02d", n)
	id, cic := uint32(n), isup.CIC(n)
	const sri, prn = gsmmap.OpSendRoutingInfo, gsmmap.OpProvideRoamingNumber
	busy := isup.CauseIndicators{Cause: 17}

	s.ISUP(Exchange, GMSC, cic, isup.NewIAM(msisdn, "441632960001"))
	s.TCAP(GMSC, HLR, Begin(id, sri.Context(), sri, s.Value(new(gsmmap.SendRoutingInfoArg),
		`{"msisdn": %q, "interrogationType": "basicCall", "gmsc-OrGsmSCF-Address": "447700900902"}`, msisdn)))
	s.TCAP(HLR, MSC, Begin(id, prn.Context(), prn, s.Value(new(gsmmap.ProvideRoamingNumberArg),
		`{"imsi": %q, "msc-Number": "447700900904"}`, imsi)))
	s.TCAP(MSC, HLR, End(id, prn.Context(), prn, s.Value(new(gsmmap.ProvideRoamingNumberRes), `{"roamingNumber": %q}`, roaming)))
	s.TCAP(HLR, GMSC, End(id, sri.Context(), sri, s.Value(new(gsmmap.SendRoutingInfoRes),
		`{"imsi": %q, "extendedRoutingInfo": {"routingInfo": {"roamingNumber": %q}}}`, imsi, roaming)))
	s.ISUP(GMSC, MSC, cic, isup.NewIAM(roaming, "441632960001"))
	s.ISUP(MSC, GMSC, cic, isup.New(isup.ACM))
	s.ISUP(GMSC, Exchange, cic, isup.New(isup.ACM))
	s.ISUP(MSC, GMSC, cic, isup.New(isup.REL, busy))
	s.ISUP(GMSC, MSC, cic, isup.New(isup.RLC))
	s.ISUP(GMSC, Exchange, cic, isup.New(isup.REL, busy))
	s.ISUP(Exchange, GMSC, cic, isup.New(isup.RLC))
}

// M3UA returns message i as a DATA message.
func (s *Script) M3UA(i int) []byte {
	b, err := (&m3ua.Message{Type: m3ua.DATA, Data: s.Messages[i]}).Append(nil)
	s.check(err)
	return b
}

// Pcap returns the messages as a file.
func (s *Script) Pcap() []byte {
	var file bytes.Buffer
	w, err := capture.NewWriter(&file)
	s.check(err)
	for i := range s.Messages {
		s.check(w.Write(Time(i), s.M3UA(i)))
	}
	return file.Bytes()
}
