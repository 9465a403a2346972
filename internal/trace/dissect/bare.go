package dissect

import (
	"errors"
	"slices"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/trace/bertree"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// The forms that people paste and captures lack.
const (
	ISUPBody   capture.Protocol = "sip-i"     // ISUP from its message type on, as in a SIP body
	Components capture.Protocol = "component" // TCAP's components, alone or in their portion, or its dialogue portion
	BER        capture.Protocol = "ber"       // an argument, a result or any other value
)

// Bare is a value that has been pasted without a message around it.
type Bare struct {
	// Name says what it has been read as. It is "" for a value whose type is not known, which has no Value.
	Name string
	// Value points to a type of MAP or CAP, which need not be a whole parameter.
	Value any
	// Opcode is that of the MAP operation that it belongs to, or zero.
	Opcode gsmmap.Opcode
}

func readBER(r *Record) {
	if _, ok := bertree.Parse(r.Octets); ok {
		r.Bare = new(Bare)
		return
	}
	d := asn1.NewDecoder(r.Octets)
	for ; d.Tag() != asn1.TagEnd; d.Next("") {
		d.Raw()
	}
	err := d.Finish()
	if r.Payload = r.Octets; err == nil {
		err = errors.New("it is not whole elements")
	}
	r.fail("ber", err)
}

func (w *writer) bare(r *Record) {
	if r.Bare.Value == nil {
		w.ber("ber", r.Octets)
		return
	}
	w.text("as", r.Bare.Name)
	w.anyValue("value", r.Bare.Value)
}

const tagDialoguePortion, tagComponentPortion = 0x6b, 0x6c

// element returns contents under a tag, with a length of fixed size.
func element(tag byte, contents ...[]byte) []byte {
	b := slices.Concat(contents...)
	return append([]byte{tag, 0x83, byte(len(b) >> 16), byte(len(b) >> 8), byte(len(b))}, b...)
}

// inMessage puts components or portions into a Continue, which may hold any of them.
func inMessage(b []byte) []byte {
	const tagContinue, ids = 0x65, "\x48\x01\x00\x49\x01\x00"
	if len(b) == 0 || b[0] != tagDialoguePortion && b[0] != tagComponentPortion {
		b = element(tagComponentPortion, b)
	}
	return element(tagContinue, []byte(ids), b)
}

func (d *Dissector) readComponents(r *Record) {
	message := inMessage(r.Octets)
	t := new(TCAP)
	if err := t.Parse(message); err != nil {
		r.fail("tcap", shifted(err, len(message)-len(r.Octets)))
		r.Payload = r.Octets
	}
	t.Message = tcap.Message{Portion: t.Portion, Components: t.Components}
	d.readTCAPUser(r, t)
}
