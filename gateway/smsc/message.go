package smsc

import (
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sms"
)

// message is a short message or a status report that waits. It does not change once it is in a mailbox.
type message struct {
	id int64 // in the store
	// sender is zero for a status report.
	sender, recipient gsmmap.Address
	// tpdu is an *sms.Submit, or an *sms.StatusReport.
	tpdu              sms.TPDU
	accepted, expires time.Time
}

// forHandset returns the TPDU that the recipient gets.
func (m *message) forHandset(more bool) ([]byte, error) {
	if submit, ok := m.tpdu.(*sms.Submit); ok {
		return (&sms.Deliver{
			MoreMessages: more, StatusReportIndication: submit.StatusReportRequest,
			Originator: sms.Number(m.sender.Digits()), Protocol: submit.Protocol, Timestamp: m.accepted, UserData: submit.UserData,
		}).AppendBinary(nil)
	}
	report := *m.tpdu.(*sms.StatusReport)
	report.MoreMessages = more
	return report.AppendBinary(nil)
}

// report returns the status report that the sender has asked for, or nil.
func (m *message) report(status sms.Status, validity time.Duration) *message {
	submit, ok := m.tpdu.(*sms.Submit)
	if !ok || !submit.StatusReportRequest {
		return nil
	}
	now := time.Now()
	return &message{recipient: m.sender, accepted: now, expires: now.Add(validity), tpdu: &sms.StatusReport{
		Reference: submit.Reference, Recipient: submit.Destination, Timestamp: m.accepted, Discharged: now, Status: status,
	}}
}

// once reports whether the sender wants a single attempt.
func (m *message) once() bool {
	submit, ok := m.tpdu.(*sms.Submit)
	return ok && submit.Validity.SingleShot
}

// repeats reports whether m is a handset's second try at sending earlier.
func (m *message) repeats(earlier *message) bool {
	this, _ := m.tpdu.(*sms.Submit)
	that, ok := earlier.tpdu.(*sms.Submit)
	return ok && this.RejectDuplicates && m.sender == earlier.sender && this.Reference == that.Reference
}
