// Package gsup is Osmocom's Generic Subscriber Update Protocol, as far as the
// circuit-switched procedures between an MSC and an HLR need it.
package gsup

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	gsmmap "github.com/mapgw/mapgw/map"
)

// Type is a message type. Its two low bits tell a request, an error and a result apart.
type Type uint8

// The requests.
const (
	UpdateLocation       Type = 0x04
	SendAuthInfo         Type = 0x08
	PurgeMS              Type = 0x0c
	InsertSubscriberData Type = 0x10
	DeleteSubscriberData Type = 0x14
	LocationCancel       Type = 0x1c
	SupplementaryService Type = 0x20
	MOForwardSM          Type = 0x24
	MTForwardSM          Type = 0x28
	ReadyForSM           Type = 0x2c
	CheckIMEI            Type = 0x30

	// These go between two MSCs, through their HLR.
	PrepareHandover           Type = 0x34
	PrepareSubsequentHandover Type = 0x38
	SendEndSignal             Type = 0x3c
	ProcessAccessSignalling   Type = 0x40
	ForwardAccessSignalling   Type = 0x44

	// These get no answer.
	AuthFailureReport Type = 0x0b
	Close             Type = 0x47
	Abort             Type = 0x4b
	RoutingError      Type = 0x4e
)

var names = map[Type]string{
	UpdateLocation: "UpdateLocation", SendAuthInfo: "SendAuthInfo", PurgeMS: "PurgeMS", InsertSubscriberData: "InsertSubscriberData",
	DeleteSubscriberData: "DeleteSubscriberData", LocationCancel: "LocationCancel", CheckIMEI: "CheckIMEI",
	AuthFailureReport: "AuthFailureReport", RoutingError: "RoutingError",
	SupplementaryService: "SupplementaryService", MOForwardSM: "MO-ForwardSM", MTForwardSM: "MT-ForwardSM", ReadyForSM: "ReadyForSM",
	PrepareHandover: "PrepareHandover", PrepareSubsequentHandover: "PrepareSubsequentHandover", SendEndSignal: "SendEndSignal",
	ProcessAccessSignalling: "ProcessAccessSignalling", ForwardAccessSignalling: "ForwardAccessSignalling", Close: "Close", Abort: "Abort",
}

// Request returns the request that t is or answers.
func (t Type) Request() Type { return t &^ 3 }

// Error returns the negative answer to the request t.
func (t Type) Error() Type { return t.Request() | 1 }

// Result returns the positive answer to the request t.
func (t Type) Result() Type { return t.Request() | 2 }

func (t Type) String() string {
	switch name := names[t.Request()]; {
	case names[t] != "":
		return names[t]
	case name != "" && t == t.Error():
		return name + " error"
	case name != "" && t == t.Result():
		return name + " result"
	}
	return fmt.Sprintf("type 0x%02x", uint8(t))
}

// Cause is a GMM cause (TS 24.008 10.5.5.14).
type Cause uint8

// The causes.
const (
	IMSIUnknown       Cause = 0x02
	IllegalMS         Cause = 0x03
	IllegalME         Cause = 0x06
	NotAllowed        Cause = 0x07
	PLMNNotAllowed    Cause = 0x0b
	RoamingNotAllowed Cause = 0x0d
	NetworkFailure    Cause = 0x11
	Congestion        Cause = 0x16
	InvalidMandatory  Cause = 0x60
	NotImplemented    Cause = 0x61
)

// Message is a GSUP message. A zero field is an absent element.
type Message struct {
	Type    Type
	IMSI    gsmmap.IMSI
	Cause   Cause
	Vectors []Vector
	// Withdrawn is the cancel type of a LocationCancel.
	Withdrawn bool
	// MSISDN has digits only. It is sent in every InsertSubscriberData, even if it is empty.
	MSISDN string
	// CS says that the domain is the circuit-switched one. Without it, it is the packet-switched.
	CS           bool
	AUTS, RAND   []byte
	VectorsAsked uint8
	// Source and Destination name a VLR that shares the link with others.
	Source, Destination string
	Class               Class

	// Session and Facility carry a transaction of TS 24.080. Facility is its components.
	Session  Session
	Facility []byte
	ShortMessage

	IMEI string
	// IMEIRefused is the outcome of CheckIMEI.
	IMEIRefused bool
}

// Class tells OsmoMSC which of its parts a message is for.
type Class uint8

// The classes.
const (
	ClassSMS  Class = 2
	ClassUSSD Class = 3
)

// Refusal returns the negative answer to a request, with all by which its sender matches one.
func (m *Message) Refusal(cause Cause) *Message {
	refusal := m.Reply()
	refusal.Type, refusal.Cause = m.Type.Error(), cause
	if m.Type == ProcessAccessSignalling || m.Type == ForwardAccessSignalling { // they have no error of their own
		refusal.Type, refusal.Source = RoutingError, m.Destination
	}
	if m.Session.State != 0 {
		refusal.Session = Session{m.Session.ID, End}
	}
	if m.Reference != nil {
		refusal.RPCause = RPNotImplemented
		if cause != NotImplemented {
			refusal.RPCause = RPTemporaryFailure
		}
	}
	return refusal
}

// Reply returns the positive answer to a request.
func (m *Message) Reply() *Message {
	return &Message{Type: m.Type.Result(), IMSI: m.IMSI, Class: m.Class, Destination: m.Source, ShortMessage: ShortMessage{Reference: m.Reference}}
}

// Vector is an authentication vector. One for GSM has only the first three fields.
type Vector struct{ RAND, SRES, Kc, IK, CK, AUTN, RES []byte }

// The elements' tags.
const (
	tagIMSI         = 0x01
	tagCause        = 0x02
	tagVector       = 0x03
	tagCancelType   = 0x06
	tagMSISDN       = 0x08
	tagClass        = 0x0a
	tagRAND         = 0x20
	tagAUTS         = 0x26
	tagDomain       = 0x28
	tagSessionID    = 0x30
	tagSessionState = 0x31
	tagFacility     = 0x35
	tagIMEI         = 0x50
	tagIMEIResult   = 0x51
	tagVectorsAsked = 0x52
	tagSource       = 0x60
	tagDestination  = 0x61

	domainCS   = 2
	maxVectors = 5
	maxDigits  = 15
)

// parts returns the fields by their tags from tagRAND on. AUTS has the place that is nil.
func (v *Vector) parts() [8]*[]byte {
	return [...]*[]byte{&v.RAND, &v.SRES, &v.Kc, &v.IK, &v.CK, &v.AUTN, nil, &v.RES}
}

func element(b []byte, tag byte, value ...byte) []byte {
	if len(value) == 0 {
		return b
	}
	return append(append(b, tag, byte(len(value))), value...)
}

func name(b []byte, tag byte, text string) []byte {
	if text == "" {
		return b
	}
	return element(b, tag, []byte(text+"\x00")...)
}

func packDigits(digits string) (b []byte) {
	for digits += "?"; len(digits) > 1; digits = digits[2:] { // the low half of ? is the filler
		b = append(b, digits[1]<<4|digits[0]&0xf)
	}
	return b
}

func unpackDigits(b []byte) (string, error) {
	var digits strings.Builder
	for _, o := range b {
		digits.WriteByte('0' + o&0xf)
		digits.WriteByte('0' + o>>4)
	}
	text := strings.TrimSuffix(digits.String(), "?")
	if len(text) > maxDigits || strings.ContainsAny(text, ":;<=>?") {
		return "", errors.New("it is not up to 15 decimal digits")
	}
	return text, nil
}

// Append appends the message to b. No field may be longer than its element allows.
func (m *Message) Append(b []byte) []byte {
	b = element(append(b, byte(m.Type)), tagIMSI, packDigits(m.IMSI.String())...)
	if m.Cause != 0 {
		b = element(b, tagCause, byte(m.Cause))
	}
	for _, v := range m.Vectors {
		var inner []byte
		for i, part := range v.parts() {
			if part != nil {
				inner = element(inner, tagRAND+byte(i), *part...)
			}
		}
		b = element(b, tagVector, inner...)
	}
	if m.Type == LocationCancel {
		b = element(b, tagCancelType, map[bool]byte{true: 1}[m.Withdrawn])
	}
	if digits := packDigits(m.MSISDN); m.Type == InsertSubscriberData || digits != nil {
		b = element(b, tagMSISDN, append([]byte{byte(len(digits))}, digits...)...)
	}
	b = element(element(b, tagAUTS, m.AUTS...), tagRAND, m.RAND...)
	if m.CS {
		b = element(b, tagDomain, domainCS)
	}
	if m.VectorsAsked > 0 {
		b = element(b, tagVectorsAsked, m.VectorsAsked)
	}
	if m.Session.State != 0 {
		b = element(element(b, tagSessionID, binary.BigEndian.AppendUint32(nil, m.Session.ID)...), tagSessionState, byte(m.Session.State))
	}
	b = m.appendRelay(element(b, tagFacility, m.Facility...))
	if digits := packDigits(m.IMEI); digits != nil {
		b = element(b, tagIMEI, append([]byte{byte(len(digits))}, digits...)...)
	}
	if m.Type == CheckIMEI.Result() {
		b = element(b, tagIMEIResult, map[bool]byte{true: 1}[m.IMEIRefused])
	}
	if m.Class != 0 {
		b = element(b, tagClass, byte(m.Class))
	}
	return name(name(b, tagSource, m.Source), tagDestination, m.Destination)
}

// eachElement calls take for the elements of b, which starts at offset.
func eachElement(b []byte, offset int, take func(tag byte, value []byte) error) error {
	for at := 0; at < len(b); at += 2 + int(b[at+1]) {
		if at+2 > len(b) || at+2+int(b[at+1]) > len(b) {
			return fmt.Errorf("at offset %d: element 0x%02x runs past the end", offset+at, b[at])
		}
		if err := take(b[at], b[at+2:at+2+int(b[at+1])]); err != nil {
			return fmt.Errorf("at offset %d: element 0x%02x: %w", offset+at, b[at], err)
		}
	}
	return nil
}

// Parse reads a message, which then refers to b. It skips the elements that it
// does not know. With an error it returns what came before the fault.
func Parse(b []byte) (*Message, error) {
	if len(b) == 0 {
		return &Message{}, errors.New("at offset 0: the message is empty")
	}
	m := &Message{Type: Type(b[0])}
	err := eachElement(b[1:], 1, m.take)
	if err == nil && m.IMSI.IsZero() {
		err = errors.New("at offset 1: the message has no IMSI")
	}
	return m, err
}

func (m *Message) take(tag byte, value []byte) (err error) {
	var first byte
	if len(value) > 0 {
		first = value[0]
	}
	switch tag {
	case tagIMSI:
		var digits string
		if digits, err = unpackDigits(value); err == nil {
			m.IMSI, err = gsmmap.ParseIMSI(digits)
		}
	case tagCause:
		m.Cause = Cause(first)
	case tagVector:
		return m.takeVector(value)
	case tagCancelType:
		m.Withdrawn = first == 1
	case tagMSISDN:
		m.MSISDN, err = countedDigits(value)
	case tagIMEI:
		m.IMEI, err = countedDigits(value)
	case tagIMEIResult:
		m.IMEIRefused = first != 0
	case tagClass:
		m.Class = Class(first)
	case tagSessionID:
		if len(value) != 4 {
			return errors.New("it is not 4 octets")
		}
		m.Session.ID = binary.BigEndian.Uint32(value)
	case tagSessionState:
		m.Session.State = State(first)
	case tagFacility:
		m.Facility = value
	case tagAUTS:
		m.AUTS = value
	case tagRAND:
		m.RAND = value
	case tagDomain:
		m.CS = first == domainCS
	case tagVectorsAsked:
		m.VectorsAsked = first
	case tagSource:
		m.Source = untilNUL(value)
	case tagDestination:
		m.Destination = untilNUL(value)
	default:
		return m.takeRelay(tag, value)
	}
	return err
}

func countedDigits(value []byte) (string, error) {
	if len(value) == 0 || int(value[0]) != len(value)-1 {
		return "", errors.New("its count of octets is wrong")
	}
	return unpackDigits(value[1:])
}

func untilNUL(b []byte) string {
	text, _, _ := bytes.Cut(b[:min(len(b), 254)], []byte{0})
	return string(text)
}

func (m *Message) takeVector(b []byte) error {
	if len(m.Vectors) == maxVectors {
		return errors.New("there are more than 5 vectors")
	}
	var v Vector
	parts := v.parts()
	err := eachElement(b, 0, func(tag byte, value []byte) error {
		if i := int(tag) - tagRAND; i >= 0 && i < len(parts) && parts[i] != nil {
			*parts[i] = value
		}
		return nil
	})
	if err == nil && len(v.RAND) != 16 {
		return errors.New("a vector has no RAND of 16 octets")
	}
	m.Vectors = append(m.Vectors, v)
	return err
}
