package dissect

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// Assumed is what the user has said of the dialogues that show no application context. The zero value leaves them to be guessed.
type Assumed struct {
	MAP bool
	// Version is MAP's version, or zero for any.
	Version uint8
}

// ParseAssumed reads "map", or "map1" to "map4".
func ParseAssumed(s string) (a Assumed, _ error) {
	version, isMAP := strings.CutPrefix(strings.NewReplacer("-", "", "v", "").Replace(strings.ToLower(s)), "map")
	n, _ := strconv.ParseUint(version, 10, 8)
	if s != "" && (!isMAP || version != "" && (n < 1 || n > 4)) {
		return a, fmt.Errorf("%q is not map, or map1 to map4", s)
	}
	return Assumed{MAP: isMAP, Version: uint8(n)}, nil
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

// Name returns the name of component i's operation, or "" if that is not known.
func (t *TCAP) Name(i int) string {
	op := &t.Operations[i]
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
	if t.IsMAP && len(c.Code.Global) == 0 {
		return gsmmap.ErrorCode(c.Code.Local).String()
	}
	return c.Code.String()
}

// Expects reports whether the invoke that is component i awaits an answer, and whether that is
// the peer's next message, whatever it holds. Of an unknown operation, only a dialogue's first is taken to.
func (t *TCAP) Expects(i int) (answer, anyResponse bool) {
	op := &t.Operations[i]
	if t.IsMAP && t.Name(i) != "" {
		return op.Opcode.Errors() != nil || op.Syntax.NewResult(op.Opcode) != nil, false
	}
	first := t.Type == tcap.Begin && i == 0
	return first, first
}
