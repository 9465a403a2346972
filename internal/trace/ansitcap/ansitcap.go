// Package ansitcap reads the packages and components of ANSI TCAP (T1.114).
package ansitcap

import (
	"encoding/binary"
	"fmt"

	"github.com/mapgw/mapgw/asn1"
)

// Message is a package. It refers to the octets that it was read from.
type Message struct {
	Type PackageType
	// Originating and Responding are the transaction ids, of four octets or none.
	Originating, Responding []byte
	// Portion, the dialogue portion, and UserAbort are the contents of those parts.
	Portion, UserAbort []byte
	// Cause is zero unless the transaction sublayer has aborted.
	Cause      AbortCause
	Components []Component
}

// Component is an invoke, or an answer to one.
type Component struct {
	Type ComponentType
	// IDs is an invoke's own id and then that of the invoke that it responds to, or an answer's correlation id.
	IDs []byte
	// Code is an invoke's operation, or an error.
	Code    Code
	Problem Problem
	// Parameter is one whole element, or empty.
	Parameter asn1.Raw
}

const (
	tagTransactionID     = asn1.Private | 7
	tagComponents        = asn1.Private | 8
	tagComponentIDs      = asn1.Private | 15
	tagNationalOperation = asn1.Private | 16
	tagNationalError     = asn1.Private | 19
	tagProblem           = asn1.Private | 21
	tagCause             = asn1.Private | 23
	tagUserAbort         = asn1.Private | 24
	tagDialogue          = asn1.Private | 25

	idSize = 4
)

// Starts reports whether b starts with the tag of a package.
func Starts(b []byte) bool {
	const privateConstructed = 0xe0
	return len(b) > 0 && b[0] >= privateConstructed && packageNames.Has(PackageType(b[0]-privateConstructed))
}

// Parse reads b. After an error, the message holds what was read before it.
func Parse(b []byte) (*Message, error) {
	d, m := asn1.NewDecoder(b), new(Message)
	if !Starts(b) {
		d.Unexpected()
		return m, d.Err()
	}
	m.Type = PackageType(d.Tag() - asn1.Private)
	scope := d.Enter()
	if d.Expect(tagTransactionID) {
		m.identify(&d)
	}
	d.Next("identifier")
	if d.Tag() == tagDialogue {
		m.Portion = d.Contents()
		d.Next("dialoguePortion")
	}
	switch abort := m.Type == Abort; {
	case abort && d.Tag() == tagCause:
		m.Cause = AbortCause(d.Int(1, 127))
		d.Next("abortCause")
	case abort && d.Tag() == tagUserAbort:
		m.UserAbort = d.Contents()
		d.Next("userInformation")
	case !abort && d.Tag() == tagComponents:
		list := d.Enter()
		for i := 0; d.Tag() != asn1.TagEnd; i++ {
			if c := component(&d); d.Err() == nil {
				m.Components = append(m.Components, c)
			}
			d.NextItem(i)
		}
		d.Leave(list)
		d.Next("componentPortion")
	}
	d.Leave(scope)
	d.Next("")
	return m, d.Finish()
}

func (m *Message) identify(d *asn1.Decoder) {
	id := d.Octets(0, 2*idSize)
	switch conversation := m.Type == ConversationWithPerm || m.Type == ConversationWithoutPerm; {
	case len(id) == 0 && !conversation: // some nodes leave it out of a query that needs no answer
	case len(id) == 2*idSize && conversation:
		m.Originating, m.Responding = id[:idSize], id[idSize:]
	case len(id) == idSize && (m.Type == QueryWithPerm || m.Type == QueryWithoutPerm):
		m.Originating = id
	case len(id) == idSize && (m.Type == Response || m.Type == Abort):
		m.Responding = id
	default:
		d.Fail(fmt.Sprintf("a %v cannot have %d octets here", m.Type, len(id)))
	}
}

func component(d *asn1.Decoder) (c Component) {
	if c.Type = ComponentType(d.Tag()); !componentNames.Has(c.Type) || d.Tag() != asn1.Private|asn1.Tag(c.Type) {
		d.Unexpected()
		return c
	}
	scope := d.Enter()
	if d.Tag() == tagComponentIDs {
		c.IDs = d.TakeOctets("componentIDs", 0, 2)
	} else if !c.Type.Invokes() {
		d.Missing("componentID")
	}
	switch {
	case c.Type.Invokes():
		c.Code = code(d, tagNationalOperation, "opcode")
	case c.Type == ReturnError:
		c.Code = code(d, tagNationalError, "errorCode")
	case c.Type == Reject && d.Expect(tagProblem):
		c.Problem = Problem(unsigned(d.TakeOctets("rejectProblem", 2, 2)))
	}
	if d.Tag() != asn1.TagEnd {
		c.Parameter = d.Raw()
		d.Next("parameter")
	}
	d.Leave(scope)
	return c
}

// code reads a national code, or a private one, which has the next tag.
func code(d *asn1.Decoder, national asn1.Tag, field string) Code {
	if d.Tag() != national && d.Tag() != national+1 {
		d.Missing(field)
		return Code{}
	}
	c, b := Code{Private: d.Tag() != national}, d.Contents()
	if d.Constructed() && len(b) > 2 { // the module tags an error code explicitly, and nodes do not
		b = b[2:]
	}
	if d.Size(len(b), 1, 2) {
		c.Value = unsigned(b)
	}
	d.Next(field)
	return c
}

func unsigned(b []byte) uint16 {
	return binary.BigEndian.Uint16(append([]byte{0, 0}, b...)[len(b):])
}
