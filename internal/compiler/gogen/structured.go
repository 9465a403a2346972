package gogen

import (
	"fmt"
	"slices"
	"strings"

	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

// field returns the operand for f in the receiver v.
func (g *generator) field(f *syntax.Field, optional bool) operand {
	return operand{"v." + g.goName(f.Name), optional && isScalar(f.Type) && !isFlag(f)}
}

func (g *generator) emitStruct(name string, t *syntax.Type) {
	g.line("type %s struct {", name)
	for _, f := range t.Fields {
		optional := f.Optional || t.Kind == syntax.Choice
		goType, key, rules := g.goType(f.Type), f.Name, constraints(f.Type)
		if g.field(f, optional).pointer {
			goType = "*" + goType
		}
		if optional {
			key += ",omitzero"
		}
		if t.Kind == syntax.Choice {
			rules = strings.TrimSuffix("choice,"+rules, ",")
		}
		if rules != "" {
			rules = fmt.Sprintf(" asn1:%q", rules)
		}
		g.line("%s %s `json:%q%s`", g.goName(f.Name), goType, key, rules)
	}
	if t.Extensible {
		g.line("Unknown asn1.Raw `json:\"_unknown,omitzero\"`")
	}
	g.line("}\n")
}

func (g *generator) emitSequence(name string, t *syntax.Type) {
	g.emitStruct(name, t)
	g.emitDefaults(name, t)
	g.line("func (v *%s) decode(d *asn1.Decoder, m *memory) {\ns := d.Enter()", name)
	if len(t.Fields) > 0 {
		g.line("tag := d.Tag()") // most fields are absent, and a variable is quicker to test
	}
	for i, f := range t.Fields {
		x := g.field(f, f.Optional)
		g.line("if %s {", matches("tag", f.Type))
		g.emitDecodeField(f, g.emitAllocation(f.Type, x))
		if i+1 < len(t.Fields) {
			g.line("tag = d.Tag()")
		}
		if f.Optional {
			g.emitElseAbsent(f, x)
		} else {
			g.line("} else {\nd.Missing(%q)\nreturn\n}", f.Name)
		}
	}
	if t.Extensible {
		g.line("if d.Tag() != asn1.TagEnd || v.Unknown != nil {\nv.Unknown = d.Rest([]asn1.Tag{%s})\n}", strings.Join(takenTags(t), ", "))
	}
	g.line("d.Leave(s)\n}\n")

	g.line("func (v *%s) encode(e *asn1.Encoder, tag asn1.Tag) {\nm := e.Open(tag)", name)
	for _, f := range t.Fields {
		g.emitEncodeField(f, f.Optional)
	}
	if t.Extensible {
		g.line("if v.Unknown != nil {\ne.Raw(v.Unknown)\n}")
	}
	g.line("e.Close(m)\n}\n")
}

// emitElseAbsent ends the branch that decodes x with one that empties it.
func (g *generator) emitElseAbsent(f *syntax.Field, x operand) {
	if _, absent := g.presence(f, x.expr); absent == "nil" { // to look costs less than to store a pointer
		g.line("} else if %s != nil {\n%[1]s = nil\n}", x.expr)
	} else {
		g.line("} else {\n%s = %s\n}", x.expr, absent)
	}
}

// takenTags returns the tags that no extension of t can have: those of its
// last optional fields (X.680 25.6), and, by MAP's custom, every context tag.
func takenTags(t *syntax.Type) (taken []string) {
	trailing := true
	for _, f := range slices.Backward(t.Fields) {
		trailing = trailing && f.Optional
		for _, tag := range tags(f.Type) {
			if (trailing || strings.HasPrefix(tag, "asn1.Context")) && !slices.Contains(taken, tag) {
				taken = append(taken, tag)
			}
		}
	}
	slices.Reverse(taken)
	return taken
}

func (g *generator) emitEncodeField(f *syntax.Field, optional bool) {
	x := g.field(f, optional)
	if optional {
		present, _ := g.presence(f, x.expr)
		g.line("if %s {", present)
		defer g.line("}")
	}
	g.emitEncode(f.Type, x)
	if f.Type.Base().Kind != syntax.Null {
		g.line("if e.Failed(%q) {\nreturn\n}", f.Name)
	}
}

func (g *generator) emitChoice(name string, t *syntax.Type) {
	if t.Extensible {
		g.failf("%s: an extensible CHOICE is not supported", name)
	}
	g.emitStruct(name, t)
	g.line("func (v *%s) decode(d *asn1.Decoder, m *memory) {\ntag := d.Tag()", name)
	g.line("if tag != %s {\nd.Unexpected()\nreturn\n}", strings.Join(tags(untagged(t)), " && tag != "))
	var present []string
	for _, f := range t.Fields {
		x := g.field(f, true)
		g.line("if tag == %s {", strings.Join(tags(f.Type), " || tag == "))
		g.emitDecode(f.Type, g.emitAllocation(f.Type, x))
		g.line("d.Failed(%q)", f.Name)
		g.emitElseAbsent(f, x)
		condition, _ := g.presence(f, x.expr)
		present = append(present, "codec.Count("+condition+")")
	}
	g.line("}\n")

	g.line("func (v *%s) encode(e *asn1.Encoder) {", name)
	g.line("if e.Chosen(%s); e.Failed(\"\") {\nreturn\n}", strings.Join(present, "+"))
	for _, f := range t.Fields {
		g.emitEncodeField(f, true)
	}
	g.line("}\n")
}

func (g *generator) emitList(name string, t *syntax.Type) {
	item := t.Element
	g.line("type %s []%s\n", name, g.goType(item))
	g.line("func (v *%s) decode(d *asn1.Decoder, m *memory) {", name)
	// An empty list is never nil, because nil is an absent one.
	g.line("if *v == nil {\n*v = %s.List(d, %d)\n} else {\n*v = (*v)[:0]\n}\ns := d.Enter()", g.slab(item), limits(t).hi)
	g.line("for i := 0; (%s) && codec.HasRoom(d, i, %d); i++ {", matches("d.Tag()", item), limits(t).hi)
	g.emitDecode(item, operand{"asn1.Grow(v)", true})
	// NextItem would cost a call more.
	g.line("d.FailedItem(i)\nd.Next(\"\")\n}\nd.Leave(s)\nd.Size(len(*v), %s)\n}\n", limits(t))

	g.line("func (v %s) encode(e *asn1.Encoder, tag asn1.Tag) {", name)
	g.line("if e.Size(len(v), %s); e.Failed(\"\") {\nreturn\n}\nm := e.Open(tag)\nfor i := range v {", limits(t))
	g.emitEncode(item, operand{expr: "v[i]"})
	g.line("if e.FailedItem(i) {\nreturn\n}\n}\ne.Close(m)\n}\n")
}

// emitContaining writes an OCTET STRING that holds an encoding as the type of what it holds.
func (g *generator) emitContaining(name string, t *syntax.Type) {
	content := g.goType(t.Element)
	if t.Element.Base().Kind != syntax.Choice {
		g.failf("%s: an OCTET STRING can contain only a CHOICE", name)
	}
	g.line("type %s %s\n", name, content)
	g.line("func (v *%s) decode(d *asn1.Decoder, m *memory) {\ninner := asn1.NewDecoder(d.Octets(%s))", name, limits(t))
	g.line("(*%s)(v).decode(&inner, m)\ncodec.Unwrapped(d, &inner)\n}\n", content)
	g.line("func (v *%s) encode(e *asn1.Encoder, tag asn1.Tag) {\ninner := asn1.NewEncoder(make([]byte, 0, 32))", name)
	g.line("(*%s)(v).encode(&inner)\ncodec.Wrap(e, &inner, tag, %s)\n}\n", content, limits(t))
}
