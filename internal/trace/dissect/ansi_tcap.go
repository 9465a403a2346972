package dissect

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/mapgw/mapgw/internal/trace/ansitcap"
	"github.com/mapgw/mapgw/tcap"
)

// ANSITCAP is a message's TCAP layer in the form of T1.114.
type ANSITCAP struct {
	*ansitcap.Message
	Dialogue DialogueID
	Side     Side
	// Operations has an item for each of Components: its operation, or that of the invoke that it answers, or zero.
	Operations []ansitcap.Code
}

// ansiDialogues is where ANSI's dialogues are counted from, so that they leave ITU's their numbers.
const ansiDialogues DialogueID = 1_000_000_000

// ituTypes gives the message of Q.773 that does the same to a transaction.
var ituTypes = map[ansitcap.PackageType]tcap.MessageType{
	ansitcap.Unidirectional: tcap.Unidirectional, ansitcap.QueryWithPerm: tcap.Begin, ansitcap.QueryWithoutPerm: tcap.Begin,
	ansitcap.ConversationWithPerm: tcap.Continue, ansitcap.ConversationWithoutPerm: tcap.Continue, ansitcap.Response: tcap.End, ansitcap.Abort: tcap.Abort,
}

func ansiTransactionID(b []byte) (id tcap.TransactionID) {
	if len(b) == 0 {
		return id
	}
	return tcap.NewTransactionID(binary.BigEndian.Uint32(b))
}

func (d *Dissector) readANSITCAP(r *Record, b []byte) {
	m, err := ansitcap.Parse(b)
	if r.former = b; err != nil {
		r.fail("tcap", err)
		r.Payload = b
	}
	sender := d.follow(&d.ansi, r, &tcap.Message{Type: ituTypes[m.Type], OTID: ansiTransactionID(m.Originating), DTID: ansiTransactionID(m.Responding)})
	t := &ANSITCAP{Message: m, Dialogue: sender.dialogue.id, Side: Side(sender.index)}
	const private = 1 << 16
	for _, c := range m.Components {
		like := tcap.Component{Type: tcap.ReturnResult, NoInvokeID: len(c.IDs) == 0}
		if c.Type.Invokes() {
			if like.Type, like.Code.Local = tcap.Invoke, int32(c.Code.Value); c.Code.Private {
				like.Code.Local |= private
			}
		}
		if len(c.IDs) > 0 {
			like.InvokeID = tcap.InvokeID(c.IDs[0])
		}
		op := sender.operation(&like).Opcode
		t.Operations = append(t.Operations, ansitcap.Code{Private: op&private != 0, Value: uint16(op)})
	}
	r.ANSITCAP = t
}

func (t *ANSITCAP) label() string {
	var parts []string
	for i, c := range t.Components {
		name := ""
		if op := t.Operations[i]; c.Type.Invokes() || op.Value != 0 {
			name = op.Operation()
		}
		switch {
		case c.Type.Invokes():
		case c.Type == ansitcap.ReturnError:
			name += fmt.Sprint(" error ", c.Code.Class(), " ", c.Code.Value)
		case c.Type == ansitcap.Reject:
			name += " reject " + c.Problem.String()
		case name == "":
			name = "result"
		default:
			name += " ack"
		}
		parts = append(parts, strings.TrimSpace(name))
	}
	switch {
	case t.Cause != 0:
		return "abort " + t.Cause.String()
	case parts == nil:
		return "TCAP " + t.Type.String()
	}
	return strings.Join(parts, ", ")
}

func (w *writer) ansiTCAP(t *ANSITCAP) {
	w.open("tcap", '{')
	w.word("type", t.Type.String())
	w.word("variant", "ansi")
	w.octets("otid", t.Originating)
	w.octets("dtid", t.Responding)
	number(w, "dialogue", t.Dialogue)
	if t.Cause != 0 {
		w.word("cause", t.Cause.String())
	}
	if len(t.Portion) > 0 {
		w.ber("dialoguePortion", t.Portion)
	}
	w.octets("userAbort", t.UserAbort)
	w.open("components", '[')
	for i := range t.Components {
		w.ansiComponent(&t.Components[i], t.Operations[i])
	}
	w.close(']')
	w.close('}')
}

func (w *writer) ansiComponent(c *ansitcap.Component, op ansitcap.Code) {
	w.open("", '{')
	w.word("type", c.Type.String())
	for i, id := range c.IDs {
		number(w, [...]string{"invokeID", "linkedID"}[i], id)
	}
	switch {
	case c.Type.Invokes():
		w.word("codeClass", c.Code.Class())
		number(w, "opcode", c.Code.Value)
		number(w, "family", c.Code.Family())
		number(w, "specifier", c.Code.Specifier())
	case c.Type == ansitcap.ReturnError:
		w.word("codeClass", c.Code.Class())
		number(w, "errorCode", c.Code.Value)
	case c.Type == ansitcap.Reject:
		w.word("problem", c.Problem.String())
	}
	if name := op.Name(); name != "" {
		w.word("operation", name)
	}
	if len(c.Parameter) > 0 {
		w.ber("ber", c.Parameter)
	}
	w.close('}')
}
