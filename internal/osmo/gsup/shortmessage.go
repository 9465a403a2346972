package gsup

import (
	"errors"

	gsmmap "github.com/mapgw/mapgw/map"
)

// ShortMessage is the elements that carry the relay layer of TS 24.011.
type ShortMessage struct {
	Reference *uint8 // RP-MR
	// To and From are SM-RP-DA and SM-RP-OA.
	To, From Party
	TPDU     []byte
	RPCause  RPCause
	More     bool
	// MemoryAvailable is the reason for a ReadyForSM, if it is not that the handset is present.
	MemoryAvailable bool
}

// Party is one end of a short message. Only one field is set.
type Party struct {
	IMSI                  gsmmap.IMSI
	MSISDN, ServiceCentre gsmmap.Address
}

// RPCause says why a short message was refused.
type RPCause uint8

// The causes.
const (
	RPUnassignedNumber RPCause = 1
	RPOperatorBarring  RPCause = 8
	RPCallBarred       RPCause = 10
	RPRejected         RPCause = 21
	RPMemoryExceeded   RPCause = 22
	RPOutOfOrder       RPCause = 27
	RPUnidentified     RPCause = 28
	RPNetworkFailure   RPCause = 38
	RPTemporaryFailure RPCause = 41
	RPCongestion       RPCause = 42
	RPNotSubscribed    RPCause = 50
	RPNotImplemented   RPCause = 69
	RPProtocolError    RPCause = 111
)

const (
	tagReference   = 0x40
	tagTo          = 0x41
	tagFrom        = 0x42
	tagTPDU        = 0x43
	tagRPCause     = 0x44
	tagMore        = 0x45
	tagAlertReason = 0x46

	// The kinds of party.
	partyIMSI   = 1
	partyMSISDN = 2
	partyCentre = 3

	alertMemoryAvailable = 2
)

func (p Party) octets() []byte {
	address := func(kind byte, a gsmmap.Address) []byte {
		return append([]byte{kind, 0x80 | byte(a.Nature())<<4 | byte(a.Plan())}, packDigits(a.Digits())...)
	}
	switch {
	case !p.IMSI.IsZero():
		return append([]byte{partyIMSI}, packDigits(p.IMSI.String())...)
	case !p.MSISDN.IsZero():
		return address(partyMSISDN, p.MSISDN)
	case !p.ServiceCentre.IsZero():
		return address(partyCentre, p.ServiceCentre)
	}
	return nil
}

// parseParty leaves out an address that is no number: whoever needs one refuses the message.
func parseParty(b []byte) (p Party) {
	if len(b) < 3 {
		return p
	}
	if b[0] == partyIMSI {
		digits, _ := unpackDigits(b[1:])
		p.IMSI, _ = gsmmap.ParseIMSI(digits)
		return p
	}
	digits, err := unpackDigits(b[2:])
	switch a, _ := gsmmap.NewAddress(gsmmap.Nature(b[1]>>4&7), gsmmap.Plan(b[1]&0xf), digits); {
	case err != nil:
	case b[0] == partyMSISDN:
		p.MSISDN = a
	case b[0] == partyCentre:
		p.ServiceCentre = a
	}
	return p
}

func (s *ShortMessage) appendRelay(b []byte) []byte {
	if s.Reference != nil {
		b = element(b, tagReference, *s.Reference)
	}
	b = element(element(element(b, tagTo, s.To.octets()...), tagFrom, s.From.octets()...), tagTPDU, s.TPDU...)
	if s.More {
		b = element(b, tagMore, 1)
	}
	if s.RPCause != 0 {
		b = element(b, tagRPCause, byte(s.RPCause))
	}
	if s.MemoryAvailable {
		b = element(b, tagAlertReason, alertMemoryAvailable)
	}
	return b
}

func (s *ShortMessage) takeRelay(tag byte, value []byte) error {
	if tag < tagReference || tag > tagAlertReason {
		return nil
	}
	if len(value) == 0 {
		return errors.New("it is empty")
	}
	switch tag {
	case tagReference:
		s.Reference = new(value[0])
	case tagTo:
		s.To = parseParty(value)
	case tagFrom:
		s.From = parseParty(value)
	case tagTPDU:
		s.TPDU = value
	case tagRPCause:
		s.RPCause = RPCause(value[0])
	case tagMore:
		s.More = value[0] != 0
	case tagAlertReason:
		s.MemoryAvailable = value[0] == alertMemoryAvailable
	}
	return nil
}
