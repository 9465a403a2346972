package tcap

import (
	"fmt"

	"github.com/mapgw/mapgw/asn1"
)

// Message is a TCAP message (Q.773).
type Message struct {
	Type MessageType
	// OTID is in a Begin and a Continue, DTID in a Continue, an End and an Abort.
	OTID, DTID TransactionID
	Portion    DialoguePortion
	Components []Component
	// Cause is in an Abort from the transaction sublayer, which has no dialogue portion.
	Cause    AbortCause
	HasCause bool
}

const (
	tagOTID       = asn1.Application + 8
	tagDTID       = asn1.Application + 9
	tagCause      = asn1.Application + 10
	tagDialogue   = asn1.Application + 11
	tagComponents = asn1.Application + 12
)

// part is one of the three portions of a message. Each has its own answer to a fault.
type part uint8

const (
	transactionPart part = iota + 1
	dialoguePart
	componentPart
)

// defect is what is wrong with a received message. The zero value is none.
type defect struct {
	part   part
	err    error
	cause  AbortCause    // for the transaction portion
	reject Component     // for a component
	within ComponentType // of that component, if it has one
}

// Parse reads b into m, and reuses m.Components. The slices in m refer to b.
// An error wraps an [*asn1.Error], which has the offset; m then holds what
// could be read, such as the ids and the components before the faulty one.
func (m *Message) Parse(b []byte) error {
	var f defect
	if m.parse(b, &f); f.err != nil {
		return fmt.Errorf("tcap: %w", f.err)
	}
	return nil
}

func (m *Message) parse(b []byte, f *defect) {
	*m = Message{Components: m.Components[:0]}
	var d asn1.Decoder
	d.Reset(b)
	var dialogue, components asn1.Decoder
	m.parseTransaction(&d, &dialogue, &components)
	if err := d.Finish(); err != nil {
		m.salvage(b)
		*f = defect{part: transactionPart, err: err, cause: m.transactionCause(b)}
		return
	}
	if dialogue.Tag() != asn1.TagEnd && !m.Portion.parseUsual(dialogue.Raw()) {
		if m.Portion.parse(&dialogue); dialogue.Failed("dialoguePortion") {
			*f = defect{part: dialoguePart, err: dialogue.Err()}
			return
		}
	}
	if components.Tag() != asn1.TagEnd {
		m.parseComponents(&components, f)
	}
}

// parseTransaction leaves a cursor on each of the other portions, so that a
// fault in the transaction portion is found before any fault in them.
func (m *Message) parseTransaction(d, dialogue, components *asn1.Decoder) {
	m.Type = MessageType(d.Tag())
	if d.Tag() >= asn1.Private {
		d.Fail("element " + d.Tag().String() + " starts ANSI TCAP (T1.114), which is not supported")
	}
	if !m.Type.defined() || d.Tag() != asn1.Application|asn1.Tag(m.Type) {
		d.Unexpected()
		return
	}
	scope := d.Enter()
	if m.Type.hasOTID() {
		m.OTID = parseID(d, tagOTID, "otid")
	}
	if m.Type.hasDTID() {
		m.DTID = parseID(d, tagDTID, "dtid")
	}
	switch {
	case d.Tag() == tagDialogue:
		*dialogue = *d
		d.Next("")
	case d.Tag() == tagCause && m.Type == Abort:
		m.Cause, m.HasCause = AbortCause(d.Int(0, maxWireCause)), true
		d.Next("p-abortCause")
	}
	switch {
	case d.Tag() == tagComponents && m.Type != Abort:
		if *components = *d; !d.Constructed() {
			d.Fail("the component portion is primitive")
		}
		d.Next("")
	case m.Type == Unidirectional:
		d.Missing("components")
	}
	d.Leave(scope)
}

func parseID(d *asn1.Decoder, tag asn1.Tag, field string) TransactionID {
	if !require(d, tag, field) {
		return TransactionID{}
	}
	id := transactionID(d.Octets(1, 4))
	d.Next(field)
	return id
}

// require reports whether d stands on a mandatory field, and fails if not.
func require(d *asn1.Decoder, tag asn1.Tag, field string) bool {
	if d.Tag() != tag {
		d.Missing(field)
		return false
	}
	return true
}

// transactionCause tells broken BER from sound BER that holds the wrong elements.
func (m *Message) transactionCause(b []byte) AbortCause {
	d := asn1.NewDecoder(b)
	switch {
	case !m.Type.defined():
		return UnrecognizedMessageType
	case !wellFormed(d) || d.Finish() != nil:
		return BadlyFormattedTransactionPortion
	}
	return IncorrectTransactionPortion
}

// wellFormed reports whether the element at d holds a series of whole elements.
func wellFormed(d asn1.Decoder) bool {
	for d.Enter(); d.Tag() != asn1.TagEnd; {
		d.Next("")
	}
	return d.Err() == nil
}

// salvage derives the type and the ids of a message that is faulty or cut
// short (Q.774 3.3.4). It trusts no length but those of the ids.
func (m *Message) salvage(b []byte) {
	const (
		constructedApplication = 0x60
		otid, dtid             = 0x48, 0x49
		longForm               = 0x80
	)
	m.Type, m.OTID, m.DTID = 0, TransactionID{}, TransactionID{}
	if len(b) < 2 {
		return
	}
	if t := MessageType(b[0] ^ constructedApplication); t.defined() {
		m.Type = t
	}
	header := 2
	if b[1] > longForm {
		header += int(b[1] - longForm)
	}
	b = b[min(header, len(b)):]
	for len(b) > 2 && (b[0] == otid || b[0] == dtid) && int(b[1]) <= len(b)-2 {
		value := b[2 : 2+int(b[1])]
		switch {
		case len(value) > 4:
		case b[0] == otid:
			m.OTID = transactionID(value)
		default:
			m.DTID = transactionID(value)
		}
		b = b[2+len(value):]
	}
}

// Append appends m to b. After an error it returns b at its old length.
func (m *Message) Append(b []byte) ([]byte, error) { return m.append(b, nil) }

// append writes encoded, which is whole components, after m's own.
func (m *Message) append(b []byte, encoded asn1.Raw) ([]byte, error) {
	e := asn1.NewEncoder(b)
	hasComponents := len(m.Components) > 0 || len(encoded) > 0
	if reason := m.check(hasComponents); reason != "" {
		e.Fail(reason)
	}
	message := e.Open(asn1.Application | asn1.Tag(m.Type))
	if m.Type.hasOTID() {
		e.Octets(tagOTID, m.OTID.octets[:m.OTID.size], 1, 4)
	}
	if m.Type.hasDTID() {
		e.Octets(tagDTID, m.DTID.octets[:m.DTID.size], 1, 4)
	}
	if m.HasCause {
		e.Int(tagCause, int64(m.Cause), 0, maxWireCause)
	}
	if m.Portion.Type != NoAPDU && !e.Failed("") && !m.Portion.encodeUsual(&e) {
		m.Portion.encode(&e)
		e.Failed("dialoguePortion")
	}
	if hasComponents && !e.Failed("") {
		portion := e.Open(tagComponents)
		for i := range m.Components {
			if m.Components[i].encode(&e); e.FailedItem(i) {
				e.Failed("components")
				break
			}
		}
		e.Raw(encoded)
		e.Close(portion)
	}
	e.Close(message)
	return finish(&e)
}

func finish(e *asn1.Encoder) ([]byte, error) {
	b, err := e.Finish()
	if err != nil {
		err = fmt.Errorf("tcap: %w", err)
	}
	return b, err
}

// check returns why m's fields do not suit its type, if they don't.
func (m *Message) check(hasComponents bool) string {
	switch {
	case !m.Type.defined():
		return "message type " + m.Type.String() + " is not defined"
	case m.Type.hasOTID() && m.OTID.IsZero():
		return "the originating transaction id is missing"
	case m.Type.hasDTID() && m.DTID.IsZero():
		return "the destination transaction id is missing"
	case m.HasCause && (m.Type != Abort || m.Portion.Type != NoAPDU):
		return "only an abort without a dialogue portion has a cause"
	case m.Type == Abort && hasComponents:
		return "an abort has no components"
	case m.Type == Unidirectional && !hasComponents:
		return "a unidirectional message needs a component"
	}
	return ""
}
