package gogen

import (
	"slices"

	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

// natives maps the digit strings to the types that package gsmmap writes by hand.
var natives = map[string]string{"AddressString": "Address", "IMSI": "IMSI", "IMEI": "IMEI", "TBCD-STRING": "TBCD"}

// native returns the hand-written type that stands for t, or "".
func native(t *syntax.Type) string {
	for ; t.Kind == syntax.Reference; t = t.Target.Type {
		if name, ok := natives[t.Target.Name]; ok {
			return name
		}
	}
	return ""
}

// planConstants finds the named values of each type.
func (g *generator) planConstants(spec *syntax.Spec) {
	for _, m := range spec.Modules {
		for _, c := range m.Constants {
			if d := c.Type.Target; d != nil {
				g.constants[d] = append(g.constants[d], syntax.Item{Name: c.Name, Number: c.Number})
			}
		}
	}
}

func (g *generator) planParameters(spec *syntax.Spec) {
	for _, m := range spec.Modules {
		for _, op := range m.Operations {
			g.planParameter(m, op.Name+"Arg", &op.Argument)
			g.planParameter(m, op.Name+"Res", &op.Result)
		}
		for _, e := range m.Errors {
			g.planParameter(m, e.Name+"Param", &e.Parameter)
		}
	}
}

// planParameter gives a parameter a Go type that can have methods.
func (g *generator) planParameter(m *syntax.Module, name string, t **syntax.Type) {
	if *t == nil {
		return
	}
	d := g.definition(*t)
	if d == nil {
		d = &syntax.Definition{Name: name, Module: m, Type: *t}
		m.Definitions, g.needed[d] = append(m.Definitions, d), true
	} else {
		g.need(*t)
	}
	g.values[d], *t = true, &syntax.Type{Target: d}
}

// definition returns the definition whose Go type t has. It returns nil for a
// hand-written or built-in one, and looks through mere renamings.
func (g *generator) definition(t *syntax.Type) *syntax.Definition {
	if t.Kind != syntax.Reference || native(t) != "" || t.Base().Kind == syntax.Null {
		return nil
	}
	d := t.Target
	if equal := g.equal[d]; equal != nil {
		d = equal
	}
	if d.Type.Kind == syntax.Reference && d.Type.Tag == nil && d.Type.Bounds == nil {
		return g.definition(d.Type)
	}
	return d
}

func (g *generator) need(t *syntax.Type) {
	d := g.definition(t)
	if d == nil || g.needed[d] {
		return
	}
	if g.foreign[d.Module] {
		g.imported[fullName(d)] = true
		return
	}
	g.needed[d] = true
	base := d.Type.Base()
	if base.Element != nil {
		g.need(base.Element)
	}
	for _, f := range base.Fields {
		g.need(f.Type)
	}
}

// same reports whether two types have the same values, names and encodings.
func same(a, b *syntax.Type) bool {
	if a == nil || b == nil {
		return a == b
	}
	x, y := a.Base(), b.Base()
	return x.Kind == y.Kind && native(a) == native(b) && limits(a) == limits(b) &&
		slices.Equal(tags(a), tags(b)) && explicit(a) == explicit(b) &&
		x.Extensible == y.Extensible && slices.Equal(x.Items, y.Items) && same(x.Element, y.Element) &&
		slices.EqualFunc(x.Fields, y.Fields, func(f, h *syntax.Field) bool {
			return f.Name == h.Name && f.Optional == h.Optional && same(f.Type, h.Type)
		})
}

func fullName(d *syntax.Definition) string { return d.Module.Name + "." + d.Name }

func (g *generator) typeName(d *syntax.Definition) string {
	name, ok := renamed[fullName(d)]
	if !ok {
		name = g.goName(d.Name)
	}
	if g.foreign[d.Module] {
		return "gsmmap." + name
	}
	return g.prefix[d.Module] + name
}

// isForeign reports whether t's Go type is another package's.
func (g *generator) isForeign(t *syntax.Type) bool {
	d := g.definition(t)
	return d != nil && g.foreign[d.Module] || native(t) != "" && len(g.foreign) > 0
}
