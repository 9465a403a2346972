package dissect

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/cap"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// Assumed is what the user has said of the dialogues that show no application context. The zero value leaves them to be guessed.
type Assumed struct {
	MAP, CAP bool
	// Version is MAP's version or CAMEL's phase, or zero for any.
	Version uint8
}

// ParseAssumed reads "map" or "cap", with or without a version or a phase after it.
func ParseAssumed(s string) (Assumed, error) {
	name := strings.NewReplacer("-", "", "v", "").Replace(strings.ToLower(s))
	if !slices.Contains([]string{"", "map", "map1", "map2", "map3", "map4", "cap", "cap2", "cap3", "cap4"}, name) {
		return Assumed{}, fmt.Errorf("%q is not map, map1 to map4, cap, or cap2 to cap4", s)
	}
	version, _ := strconv.Atoi(strings.TrimLeft(name, "mcap"))
	return Assumed{MAP: strings.HasPrefix(name, "map"), CAP: strings.HasPrefix(name, "cap"), Version: uint8(version)}, nil
}

// Assume ends the guessing of what a dialogue without an application context carries.
func (d *Dissector) Assume(a Assumed) { d.assumed = a }

// context returns the context that the assumption gives a message, or zero.
func (a Assumed) context(t *TCAP) gsmmap.Context {
	for _, op := range t.Operations {
		if c := op.Opcode.Context(); op.HasOpcode && c != 0 && a.Version != 0 {
			return min(c, c.In(gsmmap.Version(a.Version)))
		}
	}
	return 0
}

func (a Assumed) capContext(t *TCAP) cap.Context {
	switch {
	case a.Version == 0:
		return 0
	case len(t.Operations) > 0 && t.Operations[0].HasOpcode:
		return cmp.Or(t.Operations[0].CAP().Context(), cap.ContextCall).In(cap.Phase(a.Version))
	}
	return cap.ContextCall.In(cap.Phase(a.Version))
}

// Name returns the name of component i's operation, or "" if that is not known.
func (t *TCAP) Name(i int) string {
	op := &t.Operations[i]
	if t.IsCAP && op.HasOpcode && op.CAP().Class() != 0 {
		return op.CAP().String()
	}
	if !t.IsMAP || !op.HasOpcode || op.Opcode.Context() == 0 {
		return ""
	}
	return op.Syntax.OperationName(op.Opcode)
}

// OperationText is [TCAP.Name], or else the operation's code. It is "" for an answer to an invoke that has not been seen.
func (t *TCAP) OperationText(i int) string {
	switch c, op := &t.Components[i], &t.Operations[i]; {
	case op.HasOpcode:
		return cmp.Or(t.Name(i), "opcode "+strconv.Itoa(int(op.Opcode)))
	case c.Type == tcap.Invoke:
		return "opcode " + c.Code.String()
	}
	return ""
}

// ErrorText returns the name of the error that component i returns, or else its code.
func (t *TCAP) ErrorText(i int) string {
	c := &t.Components[i]
	switch {
	case len(c.Code.Global) > 0:
	case t.IsMAP:
		return gsmmap.ErrorCode(c.Code.Local).String()
	case t.IsCAP:
		return cap.ErrorCode(c.Code.Local).String()
	}
	return c.Code.String()
}

// Expects reports whether the invoke that is component i awaits an answer, and whether that is
// the peer's next message, whatever it holds. That is so for a dialogue's first, such as InitialDP, unless it has a result.
func (t *TCAP) Expects(i int) (answer, anyResponse bool) {
	op := &t.Operations[i]
	if t.IsMAP && t.Name(i) != "" {
		return op.Opcode.Errors() != nil || op.Syntax.NewResult(op.Opcode) != nil, false
	}
	if class := op.CAP().Class(); t.IsCAP && (class == tcap.Class1 || class == tcap.Class3) {
		return true, false
	}
	first := t.Type == tcap.Begin && i == 0
	return first, first
}
