package sms

import (
	"errors"
	"fmt"
	"time"
)

// A TPDU is a *Submit, a *Deliver or a *StatusReport.
type TPDU interface {
	// AppendBinary appends the TPDU's octets to b. After an error it returns b as it was.
	AppendBinary(b []byte) ([]byte, error)
	read(r *reader, first byte)
}

// A Direction is the way that a TPDU travels.
type Direction uint8

// The directions.
const (
	MO Direction = iota // mobile originated: from a handset to its service centre
	MT                  // mobile terminated: from a service centre to a handset
)

// The first octet of a TPDU. Some bits have a meaning for each type.
const (
	typeDeliver      = 0
	typeSubmit       = 1
	typeStatusReport = 2
	typeCommand      = 2
	typeMask         = 3

	bitNoMoreMessages   = 0x04
	bitRejectDuplicates = 0x04
	bitLoopPrevention   = 0x08
	bitStatusReport     = 0x20
	bitOfCommand        = 0x20
	bitHeader           = 0x40
	bitReplyPath        = 0x80
)

func bit(set bool, mask byte) byte {
	if set {
		return mask
	}
	return 0
}

// Parse reads a TPDU that travelled in the given direction: a *Submit for MO, and a *Deliver or a
// *StatusReport for MT. For another type the error is errors.ErrUnsupported. Padding after the
// user data is ignored. The result does not refer to b.
func Parse(direction Direction, b []byte) (TPDU, error) {
	r := reader{rest: b}
	first := r.octet("TP-MTI")
	var m TPDU
	switch mti := first & typeMask; {
	case r.err != nil:
		return nil, r.err
	case direction == MO && mti == typeSubmit:
		m = new(Submit)
	case direction == MO && mti == typeCommand:
		return nil, fmt.Errorf("sms: SMS-COMMAND: %w", errors.ErrUnsupported)
	case direction == MO:
		return nil, fmt.Errorf("sms: message type %d from a handset: %w", mti, errors.ErrUnsupported)
	case mti == typeDeliver:
		m = new(Deliver)
	case mti == typeStatusReport:
		m = new(StatusReport)
	default:
		return nil, fmt.Errorf("sms: message type %d from a service centre: %w", mti, errors.ErrUnsupported)
	}
	if m.read(&r, first); r.err != nil {
		return nil, r.err
	}
	return m, nil
}

// A Submit is an SMS-SUBMIT: a message from a handset to its service centre.
type Submit struct {
	RejectDuplicates    bool    // TP-RD
	StatusReportRequest bool    // TP-SRR
	ReplyPath           bool    // TP-RP
	Reference           uint8   // TP-MR
	Destination         Address // TP-DA
	Protocol            uint8   // TP-PID
	Validity            Validity
	UserData            UserData
}

// AppendBinary appends the message's octets to b.
func (m *Submit) AppendBinary(b []byte) ([]byte, error) {
	w := writer{b: b}
	w.put(typeSubmit|bit(m.RejectDuplicates, bitRejectDuplicates)|byte(m.Validity.Format)<<3|
		bit(m.StatusReportRequest, bitStatusReport)|bit(m.UserData.Header != nil, bitHeader)|
		bit(m.ReplyPath, bitReplyPath), m.Reference)
	w.address("TP-DA", m.Destination)
	w.put(m.Protocol, byte(m.UserData.Coding))
	w.validity(m.Validity)
	w.userData(m.UserData)
	return w.finish(b)
}

func (m *Submit) read(r *reader, first byte) {
	m.RejectDuplicates = first&bitRejectDuplicates != 0
	m.StatusReportRequest = first&bitStatusReport != 0
	m.ReplyPath = first&bitReplyPath != 0
	m.Reference = r.octet("TP-MR")
	m.Destination = r.address("TP-DA")
	m.Protocol = r.octet("TP-PID")
	coding := Coding(r.octet("TP-DCS"))
	m.Validity = r.validity(ValidityFormat(first >> 3 & 3))
	m.UserData = r.userData(coding, first&bitHeader != 0)
}

// A Deliver is an SMS-DELIVER: a message from a service centre to a handset.
type Deliver struct {
	MoreMessages           bool    // TP-MMS, whose bit is clear when more are waiting
	LoopPrevention         bool    // TP-LP
	StatusReportIndication bool    // TP-SRI: the sender will get a status report
	ReplyPath              bool    // TP-RP
	Originator             Address // TP-OA
	Protocol               uint8   // TP-PID
	// Timestamp, TP-SCTS, is when the service centre took the message. Like every time in a TPDU,
	// it keeps its zone and whole seconds, and lies in the years 1990 to 2089 unless it is zero.
	Timestamp time.Time
	UserData  UserData
}

// AppendBinary appends the message's octets to b.
func (m *Deliver) AppendBinary(b []byte) ([]byte, error) {
	w := writer{b: b}
	w.put(typeDeliver | bit(!m.MoreMessages, bitNoMoreMessages) | bit(m.LoopPrevention, bitLoopPrevention) |
		bit(m.StatusReportIndication, bitStatusReport) | bit(m.UserData.Header != nil, bitHeader) |
		bit(m.ReplyPath, bitReplyPath))
	w.address("TP-OA", m.Originator)
	w.put(m.Protocol, byte(m.UserData.Coding))
	w.timestamp("TP-SCTS", m.Timestamp)
	w.userData(m.UserData)
	return w.finish(b)
}

func (m *Deliver) read(r *reader, first byte) {
	m.MoreMessages = first&bitNoMoreMessages == 0
	m.LoopPrevention = first&bitLoopPrevention != 0
	m.StatusReportIndication = first&bitStatusReport != 0
	m.ReplyPath = first&bitReplyPath != 0
	m.Originator = r.address("TP-OA")
	m.Protocol = r.octet("TP-PID")
	coding := Coding(r.octet("TP-DCS"))
	m.Timestamp = r.timestamp("TP-SCTS")
	m.UserData = r.userData(coding, first&bitHeader != 0)
}
