package gsmmap

import (
	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/dialogue"
)

// dialogueAS is map-DialogueAS, 0.4.0.0.1.1.1.1 (TS 29.002 17.4).
const dialogueAS = "\x04\x00\x00\x01\x01\x01\x01"

// UserInformation returns pdu as the user information of a TCAP dialogue portion.
func (pdu *DialoguePDU) UserInformation() (asn1.Raw, error) {
	return dialogue.Information(dialogueAS, pdu.encode)
}

// ParseUserInformation returns the PDU in a TCAP dialogue portion's user
// information, or an empty one if there is none of MAP's.
func ParseUserInformation(information asn1.Raw) (DialoguePDU, error) {
	if len(information) == 0 {
		return DialoguePDU{}, nil
	}
	pdu := new(DialoguePDU)
	err := dialogue.ParseInformation(information, dialogueAS, func(d *asn1.Decoder) {
		m := &memory{From: &idleSlabs}
		pdu.decode(d, m)
		m.End()
	})
	return *pdu, err
}

// information encodes a PDU that this package made, or whose fault may be ignored.
func information(pdu DialoguePDU) asn1.Raw {
	raw, _ := pdu.UserInformation()
	return raw
}
