package dialogue

import (
	"bytes"

	"github.com/mapgw/mapgw/asn1"
)

// Information returns the user information of a dialogue portion: one EXTERNAL
// of an abstract syntax, around the value that encode appends.
func Information(syntax string, encode func(*asn1.Encoder)) (asn1.Raw, error) {
	e := asn1.NewEncoder(nil)
	external := e.Open(asn1.TagExternal)
	e.OID(asn1.TagOID, asn1.OID(syntax))
	single := e.Open(asn1.Context | 0)
	encode(&e)
	e.Close(single)
	e.Close(external)
	return e.Finish()
}

// ParseInformation calls decode for each value of the abstract syntax in user information.
func ParseInformation(information asn1.Raw, syntax string, decode func(*asn1.Decoder)) error {
	d := asn1.NewDecoder(bytes.Clone(information))
	for ; d.Tag() == asn1.TagExternal; d.Next("") {
		external, ours := d.Enter(), false
		for ; d.Tag() != asn1.TagEnd; d.Next("") {
			if d.Tag() == asn1.TagOID {
				ours = string(d.Contents()) == syntax
			} else if d.Tag() == asn1.Context|0 && ours {
				single := d.Enter()
				decode(&d)
				d.Next("")
				d.Leave(single)
			}
		}
		d.Leave(external)
	}
	return d.Err()
}
