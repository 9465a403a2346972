package dissect

import (
	"fmt"

	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

const maxSpares = 1024

// LeaveValues has the dissector leave MAP's parameters in TCAP to a [ValueReader].
// No later message depends on them, so another goroutine can read them.
func (d *Dissector) LeaveValues() { d.leavesValues = true }

// ValueReader completes the records of a dissector that leaves values. It is not safe for concurrent use.
type ValueReader struct {
	spares map[spareKey]gsmmap.Value // nil unless values are reused
}

// spareKey says what settles a parameter's type.
type spareKey struct {
	context   gsmmap.Context
	component uint16
	code      int32
}

// Reuse is for a caller that is done with each record before the next. Its MAP value is then decoded into again.
func (vr *ValueReader) Reuse() { vr.spares = map[spareKey]gsmmap.Value{} }

// Read decodes what the dissector has left in r.
func (vr *ValueReader) Read(r *Record) {
	if r.valuesLeft {
		r.valuesLeft = false
		vr.readMAP(r, r.TCAP)
	}
}

// value returns what to decode component i's parameter into, or nil.
func (vr *ValueReader) value(t *TCAP, i int) gsmmap.Value {
	c, op := &t.Components[i], t.Operations[i].Opcode
	if vr.spares == nil || i > 0 { // a later component may have the same type
		return newValue(c, op, t.Context)
	}
	key := spareKey{t.Context, uint16(c.Type), int32(op)}
	if c.Type == tcap.ReturnError {
		key.code = c.Code.Local
	}
	v := vr.spares[key]
	if v == nil {
		if v = newValue(c, op, t.Context); v != nil && len(vr.spares) < maxSpares {
			vr.spares[key] = v
		}
	}
	return v
}

func (vr *ValueReader) readMAP(r *Record, t *TCAP) {
	if len(t.Portion.UserInformation) > 0 {
		if pdu, err := gsmmap.ParseUserInformation(t.Portion.UserInformation); err == nil && pdu != (gsmmap.DialoguePDU{}) {
			t.PDU = &pdu
		}
	}
	for i := range t.Components {
		c, op := &t.Components[i], &t.Operations[i]
		if op.Syntax = t.Context; len(c.Parameter) == 0 || len(c.Code.Global) > 0 {
			continue
		}
		var err error
		v := vr.value(t, i)
		if v != nil {
			if err = v.UnmarshalBER(c.Parameter); err == nil {
				if op.Value = v; t.Context != 0 || !HasUnknown(v) {
					continue
				}
			}
		}
		if v, in := readAnyVersion(c, op.Opcode, t.Context, v); v != nil {
			op.Value, op.Syntax = v, in
		} else if err != nil && c.Type != tcap.ReturnResultNotLast {
			r.fail("map", fmt.Errorf("%s of %s: %w", c.Type, t.Name(i), err))
			if v := newValue(c, op.Opcode, t.Context); salvage(v, c.Parameter, err) {
				op.Value, op.Partial = v, true
			}
		}
	}
}
