package dissect

import (
	"fmt"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/trace/bertree"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// contextTexts holds the dotted name and the ASN.1 name of MAP's contexts, which are slow to format.
var contextTexts = func() map[gsmmap.Context][2]string {
	texts := map[gsmmap.Context][2]string{}
	for _, latest := range gsmmap.Contexts() {
		for c := latest.In(1); c <= latest; c++ {
			texts[c] = [2]string{c.Name().String(), c.String()}
		}
	}
	return texts
}()

func (w *writer) tcap(t *TCAP, withOctets bool) {
	w.open("tcap", '{')
	if t.Type != 0 {
		w.word("type", t.Type.String())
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
	w.word("type", p.Type.String())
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
	w.word("type", c.Type.String())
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
		if op.Syntax != t.Context {
			w.word("syntax", map[bool]string{true: "TS 29.002", false: "GSM 09.02"}[op.Syntax == 0])
		} else if op.Phase != t.CAPContext.Phase() {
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
	elements, _ := bertree.Parse(b)
	w.elements(name, elements)
}

func (w *writer) elements(name string, elements []*bertree.Element) {
	w.open(name, '[')
	for _, e := range elements {
		w.open("", '{')
		if w.word("tag", e.Tag.String()); e.Constructed {
			w.elements("elements", e.Children)
		} else {
			w.octets("hex", e.Contents)
		}
		w.close('}')
	}
	w.close(']')
}
