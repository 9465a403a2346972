package gogen

import (
	"fmt"

	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

// emitDefinition writes the Go type for d, and its methods.
func (g *generator) emitDefinition(d *syntax.Definition) {
	name, base, self := g.typeName(d), d.Type.Base(), &syntax.Type{Target: d}
	g.line("// %s is %s%s.", name, d.Name, describe(self))
	switch {
	case native(d.Type) != "":
		g.line("type %s struct{ %s }\n", name, native(d.Type))
	case base.Kind == syntax.Sequence:
		g.emitSequence(name, base)
	case base.Kind == syntax.Choice:
		g.emitChoice(name, base)
	case base.Kind == syntax.SequenceOf:
		g.emitList(name, base)
	case base.Kind == syntax.Containing:
		g.emitContaining(name, base)
	case base.Kind == syntax.Enumerated:
		g.emitEnumerated(d, name)
	case base.Kind == syntax.Integer:
		g.line("type %s %s\n", name, g.goType(base))
		g.emitConstants(d, name, name, "%d", g.constants[d])
	case base.Kind == syntax.Boolean:
		g.line("type %s bool\n", name)
	case isOctet(self):
		g.emitOctet(d, name)
	case base.Kind == syntax.OctetString:
		g.line("type %s []byte\n", name)
		g.emitText(name, "asn1.Octets(v).MarshalText()", "(*asn1.Octets)(v).UnmarshalText(text)")
	case base.Kind == syntax.BitString && base.Items != nil:
		g.emitBits(d, name)
	case base.Kind == syntax.BitString:
		g.line("type %s = asn1.BitString\n", name)
	case base.Kind == syntax.NumericString || base.Kind == syntax.IA5String:
		g.line("type %s string\n", name)
	default:
		g.failf("%s: this kind of type cannot have a name", d.Name)
	}
	if g.scans(self) {
		g.emitScan(name, base)
	}
	if g.pkg == "gsmmap" {
		g.emitJSON(d, name)
	}
	if g.imported[fullName(d)] && g.prefix[d.Module] == "" && isComposite(base) {
		g.emitElementMethods(name, base)
	}
	if g.values[d] {
		g.emitValue(name, self)
	}
}

// describe returns what a type's comment says of its constraint.
func describe(t *syntax.Type) string {
	kind := t.Base().Kind
	if kind == syntax.Choice {
		return ", a choice: exactly one field is set"
	}
	if kind == syntax.Containing {
		return ", which travels encoded in an OCTET STRING"
	}
	if t.Limits() == nil {
		return ""
	}
	s := limits(t)
	text := fmt.Sprintf(": %d to %d", s.lo, s.hi)
	if s.lo == s.hi {
		text = fmt.Sprintf(": %d", s.lo)
	}
	unit := map[syntax.Kind]string{
		syntax.OctetString: " octet", syntax.BitString: " bit", syntax.SequenceOf: " item",
		syntax.NumericString: " digit", syntax.IA5String: " character",
	}[kind]
	if unit != "" && s.hi > 1 {
		unit += "s"
	}
	return text + unit
}

func (g *generator) emitConstants(d *syntax.Definition, prefix, typeName, verb string, items []syntax.Item) {
	if len(items) == 0 || g.prefix[d.Module] != "" {
		return
	}
	g.line("// The named values of %s.\nconst (", typeName)
	for _, item := range items {
		g.line("%s %s = "+verb, g.constantName(prefix, item.Name), typeName, item.Number)
	}
	g.line(")\n")
}

func (g *generator) emitNames(typeName string, items []syntax.Item) {
	g.line("var %s = enum.Names[%s]{", namesTable(typeName), typeName)
	seen := map[int64]bool{}
	for _, item := range items {
		if !seen[item.Number] {
			g.line("%d: %q,", item.Number, item.Name)
		}
		seen[item.Number] = true
	}
	g.line("}\n")
}

func (g *generator) emitText(name, marshal, unmarshal string) {
	g.line("// MarshalText implements encoding.TextMarshaler.")
	g.line("func (v %s) MarshalText() ([]byte, error) { return %s }\n", name, marshal)
	g.line("// UnmarshalText implements encoding.TextUnmarshaler.")
	g.line("func (v *%s) UnmarshalText(text []byte) error { return %s }\n", name, unmarshal)
}

func (g *generator) emitEnumerated(d *syntax.Definition, name string) {
	items, names := d.Type.Base().Items, namesTable(name)
	g.line("type %s int32\n", name)
	g.emitConstants(d, name, name, "%d", items)
	g.emitNames(name, items)
	g.line("func (v %s) String() string { return %s.Name(v) }\n", name, names)
	g.line("// MarshalJSON implements json.Marshaler.")
	g.line("func (v %s) MarshalJSON() ([]byte, error) { return %s.JSON(v) }\n", name, names)
	g.line("// UnmarshalJSON implements json.Unmarshaler.")
	g.line("func (v *%s) UnmarshalJSON(data []byte) error { return %s.ParseJSON(v, data) }\n", name, names)
}

func (g *generator) emitOctet(d *syntax.Definition, name string) {
	g.line("type %s uint8\n", name)
	names := "enum.Names[" + name + "](nil)"
	if items := g.constants[d]; items != nil {
		names = namesTable(name)
		g.emitConstants(d, name, name, "0x%02x", items)
		g.emitNames(name, items)
	}
	g.line("func (v %s) String() string { return %s.Octet(v) }\n", name, names)
	g.emitText(name, "[]byte(v.String()), nil", names+".ParseOctet(v, text)")
}

func (g *generator) emitBits(d *syntax.Definition, name string) {
	bit, items := name+"Bit", d.Type.Base().Items
	if limits(d.Type).hi > 64 {
		g.failf("%s: more than 64 named bits", d.Name)
	}
	g.line("type %s = asn1.Bits[%s]\n", name, bit)
	g.line("// %s is a bit of %s.\ntype %s uint8\n", bit, name, bit)
	g.emitConstants(d, name, bit, "%d", items)
	g.emitNames(bit, items)
	g.line("func (v %s) String() string { return %s.Name(v) }\n", bit, namesTable(bit))
}

// emitValue writes the methods of interface Value.
func (g *generator) emitValue(name string, t *syntax.Type) {
	v := operand{"v", true}
	g.line("// AppendBER implements [Value].\nfunc (v *%s) AppendBER(b []byte) ([]byte, error) {", name)
	g.line("encoder := asn1.NewEncoder(b)\ne := &encoder")
	g.emitEncode(t, v)
	g.line("return e.Finish()\n}\n")

	g.line("// UnmarshalBER implements [Value].\nfunc (v *%s) UnmarshalBER(b []byte) error {", name)
	borrows := isComposite(t) && !g.isForeign(t)
	if borrows {
		g.line(beginLoan)
	}
	if g.scans(t) {
		g.emitScanValue(name, t)
	}
	g.line("d := new(asn1.Decoder)\nd.Reset(b)")
	if t.Base().Kind != syntax.Choice {
		g.line("d.Expect(%s)", tags(t)[0])
	}
	if g.emitDecode(t, v); borrows {
		g.line(endLoan)
	}
	g.line("return d.Finish()\n}\n")
}
