package dissect

import (
	"bytes"
	"reflect"
	"slices"

	"github.com/mapgw/mapgw/cap"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

func (d *Dissector) readTCAP(r *Record, b []byte) {
	t := r.newTCAP()
	if err := t.Parse(b); err != nil {
		r.fail("tcap", err)
		if r.Payload = b; t.Type == 0 {
			return
		}
	}
	d.readTCAPUser(r, t)
}

// readTCAPUser finds the dialogue of a message that has been parsed, and reads its parameters.
func (d *Dissector) readTCAPUser(r *Record, t *TCAP) {
	r.TCAP = t
	sender := d.follow(&d.dialogues, r, &t.Message)
	dlg := sender.dialogue
	for i := range t.Components {
		t.Operations = append(t.Operations, sender.operation(&t.Components[i]))
	}
	if name := t.Portion.Context; len(name) > 0 && !bytes.Equal(name, dlg.name) {
		d.name(r, dlg, name)
	}
	if dlg.kind == unknownUser {
		d.guess(r, dlg)
	}
	t.Dialogue, t.Side, t.ContextName, t.Context, t.CAPContext = dlg.id, Side(sender.index), dlg.name, dlg.context, dlg.camel
	switch t.IsMAP, t.IsCAP = dlg.kind == mapUser, dlg.kind == capUser; {
	case t.IsMAP && d.leavesValues:
		r.valuesLeft = true
	case t.IsMAP:
		new(ValueReader).readMAP(r, t)
	case t.IsCAP:
		likeliest, _ := d.capSpeakers.Get(d.speakers(r)[0])
		readCAP(r, t, likeliest)
	}
}

// name takes note of a dialogue's application context.
func (d *Dissector) name(r *Record, dlg *dialogue, name []byte) {
	var isMAP, isCAP bool
	dlg.name, dlg.kind, dlg.camel = slices.Clone(name), otherUser, 0
	if dlg.context, isMAP = gsmmap.ContextNamed(name); isMAP {
		dlg.kind = mapUser
	} else if dlg.camel, isCAP = cap.ContextNamed(name); isCAP || string(name) == phase1Context {
		dlg.kind = capUser
		for _, speaker := range d.speakers(r) {
			d.capSpeakers.Put(speaker, max(dlg.camel.Phase(), 2))
		}
	}
}

// guess works out what a dialogue without an application context carries, unless the user has said.
func (d *Dissector) guess(r *Record, dlg *dialogue) {
	switch {
	case d.assumed.MAP:
		dlg.kind, dlg.context = mapUser, d.assumed.context(r.TCAP)
	case d.assumed.CAP:
		dlg.kind, dlg.camel = capUser, d.assumed.capContext(r.TCAP)
	default:
		asCAP := d.guessCAP(r)
		if dlg.kind, dlg.context = guessUser(r); dlg.kind != mapUser && asCAP != otherUser {
			dlg.kind = asCAP
		}
		switch {
		case r.SCCP != nil || len(r.TCAP.Components) == 0:
		case dlg.kind == mapUser && asCAP == capUser:
			r.Doubts = append(r.Doubts, "it may also be CAP: --context cap")
		case dlg.kind != mapUser && dlg.kind != capUser:
			r.Doubts = append(r.Doubts, "nothing tells whose codes these are: --context map or --context cap names them")
		}
	}
}

// mapSubsystems are those of TS 23.003 8.1 and 8.2 that speak MAP. Zero is an address without one.
var mapSubsystems = []sccp.SSN{0, 5, sccp.SSNHLR, sccp.SSNVLR, sccp.SSNMSC, 9, 10, 145, 147, 148, 149, 150, 248}

// guessUser judges a dialogue that has shown no application context: one of
// version 1, or one that began before the capture. CAP and INAP use the same
// opcodes, so the subsystems and every parameter must agree with MAP.
func guessUser(r *Record) (kind, gsmmap.Context) {
	var called, calling sccp.SSN
	if r.SCCP != nil {
		called, calling = r.SCCP.Called.SSN, r.SCCP.Calling.SSN
	}
	// A service control point may ask a register from the subsystem that it has for CAP.
	register := called == sccp.SSNHLR || called == sccp.SSNVLR || calling == sccp.SSNHLR || calling == sccp.SSNVLR
	if !register && (!slices.Contains(mapSubsystems, called) || !slices.Contains(mapSubsystems, calling)) {
		return otherUser, 0
	}
	t, evidence := r.TCAP, false
	var context gsmmap.Context
	for i := range t.Components {
		c, op := &t.Components[i], t.Operations[i]
		if c.Type == tcap.Reject {
			continue
		}
		if len(c.Code.Global) > 0 || op.HasOpcode && op.Opcode.Context() == 0 {
			return otherUser, 0
		}
		if t.Type == tcap.Begin && context == 0 && op.HasOpcode && op.Opcode.Context().Oldest().Version() == 1 {
			context = op.Opcode.Context().In(1)
		}
		if len(c.Parameter) > 0 {
			if value, _ := readAnyVersion(c, op.Opcode, context, nil); value == nil {
				return otherUser, 0
			}
			evidence = true
		} else if register && (op.HasOpcode || c.Type == tcap.ReturnError) {
			evidence = true
		}
	}
	if !evidence {
		return unknownUser, 0
	}
	return mapUser, context
}

// newValue returns the empty value that c's parameter is in a context, or nil.
func newValue(c *tcap.Component, op gsmmap.Opcode, in gsmmap.Context) gsmmap.Value {
	switch c.Type {
	case tcap.Invoke:
		return in.NewArgument(op)
	case tcap.ReturnError:
		return in.NewParameter(gsmmap.ErrorCode(c.Code.Local))
	}
	return in.NewResult(op)
}

// readAnyVersion returns c's parameter in the first syntax that accounts for all
// of it: that of the context, today's, or that of versions 1 and 2. failed, unless it is nil, is of a type that does not.
func readAnyVersion(c *tcap.Component, op gsmmap.Opcode, context gsmmap.Context, failed gsmmap.Value) (gsmmap.Value, gsmmap.Context) {
	for _, in := range [...]gsmmap.Context{context, 0, gsmmap.ContextNetworkLocUp.In(2)} {
		v := newValue(c, op, in)
		if v == nil || reflect.TypeOf(v) == reflect.TypeOf(failed) {
			continue
		}
		if v.UnmarshalBER(c.Parameter) == nil && !HasUnknown(v) {
			return v, in
		}
		failed = v
	}
	return nil, 0
}
