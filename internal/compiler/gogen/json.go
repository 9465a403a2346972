package gogen

import (
	"fmt"

	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

// emitJSON writes the method behind gsmmap.AppendJSON, for the types that hold
// others and for those that can be a whole parameter.
func (g *generator) emitJSON(d *syntax.Definition, name string) {
	base := d.Type.Base()
	composite := isComposite(base)
	if native(d.Type) != "" || !composite && !g.values[d] {
		return
	}
	g.line("func (v *%s) appendJSON(b []byte) []byte {", name)
	switch {
	case !composite:
		g.line("return %s", g.jsonOf(&syntax.Type{Target: d}, operand{"v", true}))
	case base.Kind == syntax.SequenceOf:
		g.line("if *v == nil {\nreturn append(b, \"null\"...)\n}\nstart := len(b)\nfor i := range *v {\nb = append(b, ',')")
		g.line("b = %s\n}\nreturn codec.Enclose(b, start, '[', ']')", g.jsonOf(base.Element, operand{expr: "(*v)[i]"}))
	default:
		g.line("start := len(b)")
		for _, f := range base.Fields {
			g.emitMember(f, f.Optional || base.Kind == syntax.Choice)
		}
		if base.Extensible {
			g.line("if v.Unknown != nil {\nb = codec.AppendHex(append(b, `,\"_unknown\":`...), v.Unknown)\n}")
		}
		g.line("return codec.Enclose(b, start, '{', '}')")
	}
	g.line("}\n")
}

func (g *generator) emitMember(f *syntax.Field, optional bool) {
	x := g.field(f, optional)
	if optional {
		// For omitzero, an empty string of octets or an empty list is present.
		present, absent := g.presence(f, x.expr)
		if absent == "nil" {
			present = x.expr + " != nil"
		}
		g.line("if %s {", present)
		defer g.line("}")
	}
	g.line("b = %s", g.jsonAfter(fmt.Sprintf("append(b, `,%q:`...)", f.Name), f.Type, x))
}

func (g *generator) jsonOf(t *syntax.Type, x operand) string { return g.jsonAfter("b", t, x) }

// jsonAfter returns the expression that appends x to the buffer b.
func (g *generator) jsonAfter(b string, t *syntax.Type, x operand) string {
	call := func(function string) string { return fmt.Sprintf("%s(%s, %s)", function, b, x.value()) }
	switch kind := t.Base().Kind; {
	case native(t) != "" || isComposite(t):
		return fmt.Sprintf("%s.appendJSON(%s)", x.expr, b)
	case kind == syntax.Null || kind == syntax.Boolean:
		return call("codec.AppendBool")
	case kind == syntax.Integer:
		return call("codec.AppendInt")
	case kind == syntax.Enumerated:
		return fmt.Sprintf("codec.AppendEnumerated(%s, %s, %s)", b, x.value(), namesTable(g.goType(t)))
	case isOctet(t):
		return call("codec.AppendOctet")
	case kind == syntax.OctetString || kind == syntax.Open:
		return call("codec.AppendHex")
	case kind == syntax.ObjectIdentifier:
		return call("codec.AppendOID")
	case kind == syntax.BitString && t.Base().Items != nil:
		return fmt.Sprintf("%s.AppendJSON(%s)", x.expr, b)
	}
	return call("codec.AppendMarshalled")
}
