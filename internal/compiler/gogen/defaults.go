package gogen

import (
	"fmt"
	"slices"

	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

// isFlag reports whether f is a BOOLEAN DEFAULT FALSE, which is a plain bool in Go.
func isFlag(f *syntax.Field) bool {
	return f.Type.Base().Kind == syntax.Boolean && slices.Equal(f.Default, []string{"FALSE"})
}

// emitDefaults writes a method for each field whose absence stands for a value.
func (g *generator) emitDefaults(name string, t *syntax.Type) {
	for _, f := range t.Fields {
		if f.Default == nil || isFlag(f) {
			continue
		}
		if !isScalar(f.Type) {
			g.failf("%s: a DEFAULT of this kind of type is not supported", f.Name)
		}
		x := g.goName(f.Name)
		g.line("// %sOrDefault returns %[1]s, or the value that its absence stands for.", x)
		g.line("func (v *%s) %sOrDefault() %s {", name, x, g.goType(f.Type))
		g.line("if v.%s == nil {\nreturn %s\n}\nreturn *v.%[1]s\n}\n", x, g.literal(f.Type, f.Default))
	}
}

// literal returns the Go for a value of t, which is given as the words of its notation.
// In a CHOICE or a SEQUENCE, they name one field and then give its value.
func (g *generator) literal(t *syntax.Type, words []string) string {
	base := t.Base()
	at := slices.IndexFunc(base.Fields, func(f *syntax.Field) bool { return f.Name == words[0] })
	switch {
	case at >= 0 && len(words) > 1:
		f := base.Fields[at]
		value := g.literal(f.Type, words[1:])
		if g.field(f, f.Optional || base.Kind == syntax.Choice).pointer {
			if f.Type.Base().Kind == syntax.Integer {
				value = g.goType(f.Type) + "(" + value + ")"
			}
			value = "new(" + value + ")"
		}
		return fmt.Sprintf("%s{%s: %s}", g.goType(t), g.goName(f.Name), value)
	case len(words) > 1 || base.Fields != nil:
		g.failf("the DEFAULT %v is not supported", words)
	case base.Kind == syntax.Boolean:
		return fmt.Sprint(words[0] == "TRUE")
	case base.Kind == syntax.Enumerated || isOctet(t):
		return g.constantName(g.goType(t), words[0])
	}
	return words[0]
}
