package dissect

import (
	"fmt"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/tcap"
)

func (w *writer) tcap(t *TCAP, withOctets bool) {
	w.open("tcap", '{')
	if t.Type != 0 {
		w.word("type", messageTypeTexts[t.Type])
	}
	if !t.OTID.IsZero() {
		w.word("otid", t.OTID.String())
	}
	if !t.DTID.IsZero() {
		w.word("dtid", t.DTID.String())
	}
	number(w, "dialogue", t.Dialogue)
	if t.IsMAP {
		w.word("user", "map")
	} else if t.IsCAP {
		w.word("user", "cap")
	}
	texts, ok := contextTexts[t.Context]
	if !ok {
		if texts[0] = asn1.OID(t.ContextName).String(); t.Context != 0 {
			texts[1] = t.Context.String()
		} else if t.CAPContext != 0 {
			texts[1] = t.CAPContext.String()
		}
	}
	if len(t.ContextName) > 0 {
		w.word("contextOID", texts[0])
	}
	if texts[1] != "" {
		w.word("context", texts[1])
	}
	if t.HasCause {
		w.word("cause", t.Cause.String())
	}
	if t.Portion.Type != tcap.NoAPDU {
		w.portion(t)
	}
	w.components(t, withOctets)
	w.close('}')
}

func (w *writer) components(t *TCAP, withOctets bool) {
	w.open("components", '[')
	for i := range t.Components {
		w.component(t, i, withOctets)
	}
	w.close(']')
}

func (w *writer) portion(t *TCAP) {
	p := &t.Portion
	w.open("portion", '{')
	w.word("type", portionTypeTexts[p.Type])
	w.flag("rejected", p.Rejected)
	if p.Type == tcap.AARE && p.Diagnostic != tcap.UserNull {
		w.word("diagnostic", p.Diagnostic.String())
	}
	w.flag("byProvider", p.ByProvider)
	if t.AbortReason != 0 {
		w.word("abortReason", t.AbortReason.String())
	}
	if t.PDU != nil {
		w.value("map", t.PDU)
	} else if len(p.UserInformation) > 0 {
		w.ber("userInformation", p.UserInformation)
	}
	w.close('}')
}

func (w *writer) component(t *TCAP, i int, withOctets bool) {
	c, op := &t.Components[i], &t.Operations[i]
	w.open("", '{')
	w.word("type", componentTypeTexts[c.Type])
	if !c.NoInvokeID {
		number(w, "invokeID", c.InvokeID)
	}
	if c.HasLinkedID {
		number(w, "linkedID", c.LinkedID)
	}
	switch {
	case len(c.Code.Global) > 0:
		w.word("globalCode", c.Code.String())
	case c.Type == tcap.Reject:
		w.word("problem", c.Problem.String())
	case c.Type == tcap.ReturnError:
		if number(w, "errorCode", c.Code.Local); t.IsMAP || t.IsCAP {
			w.word("errorName", t.ErrorText(i))
		}
	case c.Type == tcap.Invoke || c.BareCode || len(c.Parameter) > 0:
		number(w, "opcode", c.Code.Local)
	}
	if name := t.Name(i); name != "" {
		w.word("operation", name)
	}
	if op.Value != nil {
		switch {
		case op.Syntax != t.Context && op.Syntax == 0:
			w.word("syntax", "TS 29.002")
		case op.Syntax != t.Context:
			w.word("syntax", "GSM 09.02")
		case op.Phase != t.CAPContext.Phase():
			w.word("syntax", fmt.Sprint("phase ", op.Phase))
		}
		w.value("value", op.Value)
	}
	if len(c.Parameter) > 0 && (op.Value == nil || op.Partial || t.IsCAP && withOctets) {
		w.ber("ber", c.Parameter)
	}
	w.close('}')
}

// ber writes elements of an unknown type as a list of {"tag", and "hex" or "elements"}.
func (w *writer) ber(name string, b []byte) {
	if !w.elements(name, b, 0) {
		w.open(name, '[')
		w.close(']')
	}
}

// elements writes nothing unless b is whole elements.
func (w *writer) elements(name string, b []byte, depth int) bool {
	start := len(*w)
	w.open(name, '[')
	var d asn1.Decoder
	for d.Reset(b); d.Tag() != asn1.TagEnd; d.Next("") {
		w.open("", '{')
		w.word("tag", tagText(d.Tag()))
		if !d.Constructed() || depth == asn1.MaxDepth || !w.elements("elements", d.Contents(), depth+1) {
			w.octets("hex", d.Contents())
		}
		w.close('}')
	}
	if w.close(']'); d.Err() != nil {
		*w = (*w)[:start]
	}
	return d.Err() == nil
}
