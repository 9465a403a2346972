package meaning

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sms"
)

// refusal words an error of package sms for a note.
func refusal(err error) string { return strings.TrimPrefix(err.Error(), "sms: ") }

func ussdCoding(b []byte) string { return sms.USSDCoding(b[0]).Alphabet().String() }

func ussdString(b []byte, at place) string {
	coding, ok := octetsOf(at.beside("ussd-DataCodingScheme", "dataCodingScheme"))
	if !ok {
		return "if 7-bit: " + USSD(0x0f, b)
	}
	return USSD(sms.USSDCoding(coding[0]), b)
}

// USSD returns a USSD string as quoted text, or says why it is none.
func USSD(coding sms.USSDCoding, b []byte) string {
	text, err := sms.DecodeUSSD(coding, b)
	if err != nil {
		return refusal(err)
	}
	return strconv.Quote(text)
}

func signalInfo(b []byte, at place) string {
	if protocol := at.beside("protocolId"); protocol.IsValid() {
		return callControlElements(b, fmt.Sprint(protocol))
	}
	// In a result there are no addresses, and the field holds a report with no text.
	if at.name != "sm-RP-UI" || !at.beside("sm-RP-DA").IsValid() {
		return ""
	}
	if v, ok := reflect.TypeAssert[gsmmap.Value](at.parent.Addr()); ok && dissect.ToHandset(v) {
		return ShortMessage(sms.MT, b)
	}
	return ShortMessage(sms.MO, b)
}

// ShortMessage describes a TPDU.
func ShortMessage(direction sms.Direction, b []byte) string {
	const stamp = "2006-01-02 15:04:05 -07:00"
	tpdu, err := sms.Parse(direction, b)
	switch m := tpdu.(type) {
	case *sms.Submit:
		text := "SUBMIT to " + party(m.Destination)
		if m.StatusReportRequest {
			text += ", report requested"
		}
		if v := m.Validity; v.Format == sms.Absolute {
			text += ", valid until " + v.Until.Format(stamp)
		} else if v.Period > 0 {
			text += ", valid for " + strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(v.Period.String())
		}
		return text + userData(m.UserData)
	case *sms.Deliver:
		return "DELIVER from " + party(m.Originator) + " at " + m.Timestamp.Format(stamp) + userData(m.UserData)
	case *sms.StatusReport:
		return fmt.Sprintf("STATUS-REPORT of message %d to %s: %v at %s", m.Reference, party(m.Recipient), m.Status, m.Discharged.Format(stamp))
	}
	return refusal(err)
}

func party(a sms.Address) string {
	if a.Type == sms.Alphanumeric {
		return strconv.Quote(a.Value)
	}
	return a.String()
}

func userData(u sms.UserData) (text string) {
	if class, ok := u.Coding.Class(); ok {
		text += fmt.Sprint(", class ", class)
	}
	if part, ok := u.Part(); ok {
		text += fmt.Sprintf(", part %d of %d with reference %d", part.Number, part.Total, part.Reference)
	}
	body, err := u.Text()
	if err != nil {
		return text + ", " + refusal(err)
	}
	return fmt.Sprintf("%s, %v: %q", text, u.Coding.Alphabet(), body)
}

// packUSSD returns text as a USSD string, in the given coding if the user has named one.
func packUSSD(text string, given *sms.USSDCoding) (sms.USSDCoding, []byte, error) {
	coding, b, err := sms.EncodeUSSD(text)
	if err != nil || given == nil {
		return coding, b, err
	}
	if given.Alphabet() == sms.UCS2 {
		b = nil
		for _, unit := range utf16.Encode([]rune(text)) {
			b = binary.BigEndian.AppendUint16(b, unit)
		}
	}
	if again, _ := sms.DecodeUSSD(*given, b); strings.TrimRight(again, "\r") != strings.TrimRight(text, "\r") {
		return 0, nil, fmt.Errorf("the coding scheme %02x cannot carry this text; leave it out, or make it %02x", uint8(*given), uint8(coding))
	}
	return *given, b, nil
}

// packTPDU reads {"to": NUMBER, "text": TEXT} as a SUBMIT, and {"from": NUMBER or NAME, "text": TEXT} as a DELIVER.
func packTPDU(object []byte) ([]byte, error) {
	var m struct{ To, From, Text string }
	dec := json.NewDecoder(bytes.NewReader(object))
	dec.DisallowUnknownFields()
	if dec.Decode(&m) != nil || (m.To == "") == (m.From == "") {
		return nil, errors.New(`a short message is {"to": "NUMBER", "text": "…"} or {"from": "NUMBER or NAME", "text": "…"}`)
	}
	parts, err := sms.Split(m.Text, 0)
	if err != nil || len(parts) > 1 {
		return nil, cmp.Or(err, fmt.Errorf("the text needs %d messages, and one operation carries one", len(parts)))
	}
	if m.To != "" {
		return (&sms.Submit{Destination: sms.Number(m.To), UserData: parts[0]}).AppendBinary(nil)
	}
	from := sms.Number(m.From)
	if strings.Trim(from.Value, "0123456789") != "" {
		from = sms.Name(m.From)
	}
	return (&sms.Deliver{Originator: from, Timestamp: time.Now(), UserData: parts[0]}).AppendBinary(nil)
}

var (
	ussdType = reflect.TypeFor[gsmmap.USSDString]()
	tpduType = reflect.TypeFor[gsmmap.SignalInfo]()
)
