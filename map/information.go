package gsmmap

import (
	"bytes"

	"github.com/mapgw/mapgw/asn1"
)

// dialogueAS is map-DialogueAS, 0.4.0.0.1.1.1.1 (TS 29.002 17.4).
const dialogueAS = "\x04\x00\x00\x01\x01\x01\x01"

// UserInformation returns pdu as the user information of a TCAP dialogue portion.
func (pdu *DialoguePDU) UserInformation() (asn1.Raw, error) {
	e := asn1.NewEncoder(nil)
	external := e.Open(asn1.TagExternal)
	e.OID(asn1.TagOID, asn1.OID(dialogueAS))
	single := e.Open(asn1.Context | 0)
	pdu.encode(&e)
	e.Close(single)
	e.Close(external)
	return e.Finish()
}

// ParseUserInformation returns the PDU in a TCAP dialogue portion's user
// information, or an empty one if there is none of MAP's.
func ParseUserInformation(information asn1.Raw) (pdu DialoguePDU, err error) {
	if len(information) == 0 {
		return pdu, nil
	}
	d := asn1.NewDecoder(bytes.Clone(information))
	for ; d.Tag() == asn1.TagExternal; d.Next("") {
		external, ours := d.Enter(), false
		for ; d.Tag() != asn1.TagEnd; d.Next("") {
			if d.Tag() == asn1.TagOID {
				ours = string(d.Contents()) == dialogueAS
			} else if d.Tag() == asn1.Context|0 && ours {
				single := d.Enter()
				pdu.decode(&d)
				d.Next("")
				d.Leave(single)
			}
		}
		d.Leave(external)
	}
	return pdu, d.Err()
}

// information encodes a PDU that this package made, or whose fault may be ignored.
func information(pdu DialoguePDU) asn1.Raw {
	raw, _ := pdu.UserInformation()
	return raw
}
