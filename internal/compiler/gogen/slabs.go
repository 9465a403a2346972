package gogen

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

// beginLoan and endLoan stand around a decoding that starts at an exported method.
const (
	beginLoan = "m := &memory{From: &idleSlabs}"
	endLoan   = "m.End()"
)

// slab returns the expression for the slab that values of t come from.
func (g *generator) slab(t *syntax.Type) string { return g.slabOf(g.goType(t)) }

func (g *generator) slabOf(goType string) string {
	field := "of" + strings.ReplaceAll(goType, ".", "")
	g.slabs[field] = goType
	return "m.Slabs()." + field
}

// emitAllocation gives x, which is of type t, something to point to if it is a nil pointer. It returns x in the form to decode into.
func (g *generator) emitAllocation(t *syntax.Type, x operand) operand {
	switch {
	case x.pointer && isComposite(t):
		g.line("if %s == nil {\n%[1]s = %s.New()\n}", x.expr, g.slab(t))
	case x.pointer: // Go already packs such small values together
		x.expr = "asn1.Reuse(&" + x.expr + ")"
	}
	return x
}

// newPart returns the expression for a pointer to a new zero value of t. Numbers of one size share a slab.
func (g *generator) newPart(t *syntax.Type) string {
	if isComposite(t) {
		return g.slab(t) + ".New()"
	}
	underlying := "int32"
	switch kind := t.Base().Kind; {
	case isOctet(t):
		underlying = "uint8"
	case kind == syntax.Boolean || kind == syntax.Integer:
		underlying = g.goType(t.Base())
	}
	return fmt.Sprintf("(*%s)(%s.New())", g.goType(t), g.slabOf(underlying))
}

// emitSlabs writes the file with the slabs that the package's other files have used.
func (g *generator) emitSlabs(source string) {
	g.emitFile("gen_slabs", source, func() {
		g.line("// memory is where a decoding takes the parts of a fresh value from.\ntype memory = codec.Loan[slabs]\n")
		g.line("var idleSlabs sync.Pool\n\ntype slabs struct {")
		for _, field := range slices.Sorted(maps.Keys(g.slabs)) {
			g.line("%s codec.Slab[%s]", field, g.slabs[field])
		}
		g.line("}")
	})
}
