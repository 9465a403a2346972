package sms

import (
	"fmt"
	"time"
)

// A Status is what became of a message, TP-ST. Below 0x20 it was delivered, from 0x20 to 0x3f
// the service centre is still trying, and from 0x40 it has given up.
type Status uint8

// The statuses that a service centre most often reports.
const (
	StatusDelivered     Status = 0x00
	StatusRemoteError   Status = 0x40
	StatusRejected      Status = 0x42
	StatusNotObtainable Status = 0x43
	StatusExpired       Status = 0x46
)

var (
	completed = []string{"delivered", "forwarded, but delivery is not confirmed", "replaced"}
	temporary = []string{"congestion", "recipient busy", "no response from the recipient", "service rejected",
		"quality of service not available", "error in the recipient"}
	permanent = []string{"remote procedure error", "incompatible destination", "rejected by the recipient",
		"not obtainable", "quality of service not available", "no interworking available", "expired",
		"deleted by the sender", "deleted by the service centre", "no such message"}
)

func (s Status) String() string {
	switch group, n := s>>5, int(s&0x1f); {
	case group == 0 && n < len(completed):
		return completed[n]
	case group == 1 && n < len(temporary):
		return "still trying: " + temporary[n]
	case group == 2 && n < len(permanent):
		return "failed: " + permanent[n]
	case group == 3 && n < len(temporary):
		return "given up: " + temporary[n]
	}
	return fmt.Sprintf("status 0x%02x", uint8(s))
}

// A StatusReport is an SMS-STATUS-REPORT: it tells a sender what became of a message.
type StatusReport struct {
	MoreMessages   bool      // TP-MMS, whose bit is clear when more are waiting
	LoopPrevention bool      // TP-LP
	OfCommand      bool      // TP-SRQ: it answers an SMS-COMMAND, not a Submit
	Reference      uint8     // TP-MR of the Submit
	Recipient      Address   // TP-RA
	Timestamp      time.Time // TP-SCTS: when the service centre took the Submit
	Discharged     time.Time // TP-DT: when the status came about
	Status         Status
	// Protocol and UserData are optional, and are sent only if they are not zero.
	Protocol uint8
	UserData UserData
}

// The parameter indicator, TP-PI, lists the optional fields.
const (
	hasProtocol = 1 << iota
	hasCoding
	hasUserData
)

// AppendBinary appends the report's octets to b.
func (m *StatusReport) AppendBinary(b []byte) ([]byte, error) {
	w, u := writer{b: b}, m.UserData
	w.put(typeStatusReport|bit(!m.MoreMessages, bitNoMoreMessages)|bit(m.LoopPrevention, bitLoopPrevention)|
		bit(m.OfCommand, bitOfCommand)|bit(u.Header != nil, bitHeader), m.Reference)
	w.address("TP-RA", m.Recipient)
	w.timestamp("TP-SCTS", m.Timestamp)
	w.timestamp("TP-DT", m.Discharged)
	w.put(byte(m.Status))
	present := bit(m.Protocol != 0, hasProtocol) | bit(u.Coding != 0, hasCoding) |
		bit(u.Header != nil || len(u.Body) > 0, hasCoding|hasUserData)
	if present != 0 {
		w.put(present)
	}
	if present&hasProtocol != 0 {
		w.put(m.Protocol)
	}
	if present&hasCoding != 0 {
		w.put(byte(u.Coding))
	}
	if present&hasUserData != 0 {
		w.userData(u)
	}
	return w.finish(b)
}

func (m *StatusReport) read(r *reader, first byte) {
	m.MoreMessages = first&bitNoMoreMessages == 0
	m.LoopPrevention = first&bitLoopPrevention != 0
	m.OfCommand = first&bitOfCommand != 0
	m.Reference = r.octet("TP-MR")
	m.Recipient = r.address("TP-RA")
	m.Timestamp = r.timestamp("TP-SCTS")
	m.Discharged = r.timestamp("TP-DT")
	m.Status = Status(r.octet("TP-ST"))
	if len(r.rest) == 0 {
		return
	}
	present := r.octet("TP-PI")
	for b := present; b&extended != 0; {
		b = r.octet("TP-PI")
	}
	if present&hasProtocol != 0 {
		m.Protocol = r.octet("TP-PID")
	}
	if present&hasCoding != 0 {
		m.UserData.Coding = Coding(r.octet("TP-DCS"))
	}
	if present&hasUserData != 0 {
		m.UserData = r.userData(m.UserData.Coding, first&bitHeader != 0)
	}
}
