package gogen

import (
	"fmt"
	"strings"

	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

// operand is a Go expression for a value, or for a pointer to it.
type operand struct {
	expr    string
	pointer bool
}

func (o operand) value() string {
	if o.pointer {
		return "*" + o.expr
	}
	return o.expr
}

// matches returns the condition that the expression tag is that of an encoding of t.
func matches(tag string, t *syntax.Type) string {
	all := tags(t)
	if all == nil {
		return tag + " != asn1.TagEnd"
	}
	return tag + " == " + strings.Join(all, " || "+tag+" == ")
}

// emitDecodeField is emitDecode, and then the step to the next element.
func (g *generator) emitDecodeField(f *syntax.Field, x operand) {
	t := f.Type
	switch take := fmt.Sprintf("d.TakeOctets(%q, %s)", f.Name, limits(t)); {
	case explicit(t) || t.Base().Kind != syntax.OctetString || native(t) != "" && g.isForeign(t):
		g.emitDecode(t, x)
		g.line("d.Next(%q)", f.Name)
	case native(t) != "":
		g.line("%s.decode(%s)", x.expr, take)
	case isOctet(t):
		g.line("%s = %s(codec.Only(%s))", x.value(), g.goType(t), take)
	default:
		g.line("%s = %s", x.value(), take)
	}
}

// emitDecode writes the statements that read the decoder's element into x.
func (g *generator) emitDecode(t *syntax.Type, x operand) {
	if explicit(t) {
		inner := untagged(t)
		g.line("inner := d.Enter()")
		if t.Base().Kind != syntax.Choice && tags(inner) != nil {
			g.line("d.Expect(%s)", tags(inner)[0])
		}
		g.emitDecode(inner, x)
		g.line(`d.Next("")` + "\nd.Leave(inner)")
		return
	}
	base, bounds, to := t.Base(), limits(t), x.value()
	switch {
	case native(t) != "" && g.isForeign(t):
		g.line("%s.DecodeElement(d, %s)", x.expr, bounds)
	case native(t) != "":
		g.line("%s.decode(d.Octets(%s))", x.expr, bounds)
	case isComposite(t) && g.isForeign(t):
		g.line("%s.DecodeElement(d)", x.expr)
	case isComposite(t):
		g.line("%s.decode(d, m)", x.expr)
	case base.Kind == syntax.Null:
		g.line("%s = d.Null()", to)
	case base.Kind == syntax.Boolean:
		g.line("%s = %s(d.Bool())", to, g.goType(t))
	case hasGaps(t):
		g.line("%s = codec.DecodeListed(d, %s)", to, namesTable(g.goType(t)))
	case base.Kind == syntax.Enumerated || base.Kind == syntax.Integer:
		g.line("%s = %s(d.Int(%s))", to, g.goType(t), bounds)
	case isOctet(t):
		g.line("%s = %s(d.Octet())", to, g.goType(t))
	case base.Kind == syntax.OctetString:
		g.line("%s = d.Octets(%s)", to, bounds)
	case base.Kind == syntax.BitString && base.Items != nil:
		g.line("%s.Decode(d, %d)", x.expr, bounds.hi)
	case base.Kind == syntax.BitString:
		g.line("%s = d.BitString(%s)", to, bounds)
	case base.Kind == syntax.ObjectIdentifier:
		g.line("%s = d.OID()", to)
	case base.Kind == syntax.Open:
		g.line("%s = d.Raw()", to)
	default:
		g.line("%s = %s(d.Text(%q, %s))", to, g.goType(t), base.Alphabet, bounds)
	}
}

// emitEncode writes the statements that append x as an element.
func (g *generator) emitEncode(t *syntax.Type, x operand) {
	base, bounds, from := t.Base(), limits(t), x.value()
	encode := x.expr + ".encode"
	if g.isForeign(t) {
		encode = x.expr + ".EncodeElement"
	}
	switch {
	case explicit(t):
		g.line("{\ninner := e.Open(%s)", tags(t)[0])
		g.emitEncode(untagged(t), x)
		g.line("e.Close(inner)\n}")
		return
	case base.Kind == syntax.Choice:
		g.line("%s(e)", encode)
		return
	case base.Kind == syntax.Open:
		g.line("e.Raw(%s)", from)
		return
	}
	switch tag := tags(t)[0]; {
	case native(t) != "":
		g.line("%s(e, %s, %s)", encode, tag, bounds)
	case isComposite(t):
		g.line("%s(e, %s)", encode, tag)
	case base.Kind == syntax.Null:
		g.line("e.Null(%s)", tag)
	case base.Kind == syntax.Boolean:
		g.line("e.Bool(%s, bool(%s))", tag, from)
	case hasGaps(t):
		g.line("codec.EncodeListed(e, %s, %s, %s)", tag, from, namesTable(g.goType(t)))
	case base.Kind == syntax.Enumerated || base.Kind == syntax.Integer:
		g.line("e.Int(%s, int64(%s), %s)", tag, from, bounds)
	case isOctet(t):
		g.line("e.Octet(%s, byte(%s))", tag, from)
	case base.Kind == syntax.OctetString:
		g.line("e.Octets(%s, %s, %s)", tag, from, bounds)
	case base.Kind == syntax.BitString && base.Items != nil:
		g.line("%s.Encode(e, %s, %s)", x.expr, tag, bounds)
	case base.Kind == syntax.BitString:
		g.line("e.BitString(%s, %s, %s)", tag, from, bounds)
	case base.Kind == syntax.ObjectIdentifier:
		g.line("e.OID(%s, %s)", tag, from)
	default:
		g.line("e.Text(%s, string(%s), %q, %s)", tag, from, base.Alphabet, bounds)
	}
}
