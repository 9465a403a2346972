package gogen

import (
	"fmt"
	"strings"

	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

// oldPrefix starts the names of what comes from GSM 09.02, and keeps them unexported.
const oldPrefix = "v2"

// mapTimers maps a timer comment's first word to a constant of package gsmmap (TS 29.002 17.1.2).
var mapTimers = map[string]string{"s": "timerS", "m": "timerM", "ml": "timerML", "10": "timerML", "l": "timerL"}

func (g *generator) mapTimer(op *syntax.Operation) string {
	timer, ok := mapTimers[op.Timer]
	if !ok {
		g.failf("%s: unknown timer %q", op.Name, op.Timer)
	}
	return timer
}

func (g *generator) generateMAP(current, old *syntax.Spec) {
	g.planMAP(current, old)
	for _, m := range current.Modules {
		g.emitFile(fileStem("", m.Name), m.Name+" (3GPP TS 29.002)", func() {
			g.emitDefinitions(m)
			g.emitContexts(m)
			g.emitOpcodes(m)
			g.emitMAPMethods(m)
			g.emitErrors(m)
		})
	}
	for _, m := range old.Modules {
		g.emitFile(fileStem(oldPrefix, m.Name), m.Name+" (GSM 09.02)", func() { g.emitDefinitions(m) })
	}
	g.emitFile(fileStem("", "Protocol"), "3GPP TS 29.002", func() {
		g.emitTables("current", current, g.mapTimer)
		g.emitHandlers(current, "")
	})
	g.emitFile(fileStem(oldPrefix, "Protocol"), "GSM 09.02", func() { g.emitTables(oldPrefix, old, g.mapTimer) })
}

// planMAP decides which definitions become Go types.
func (g *generator) planMAP(current, old *syntax.Spec) {
	byName := map[string][]*syntax.Definition{}
	for _, m := range current.Modules {
		for _, d := range m.Definitions {
			byName[d.Name] = append(byName[d.Name], d)
			if g.imported[fullName(d)] {
				g.need(&syntax.Type{Target: d})
			}
		}
	}
	g.planConstants(current)
	g.planParameters(current)
	for _, d := range byName["MAP-DialoguePDU"] {
		g.need(&syntax.Type{Target: d})
		g.values[d] = true
	}
	for _, m := range old.Modules {
		g.prefix[m] = oldPrefix
		for _, d := range m.Definitions {
			for _, equal := range byName[d.Name] {
				if g.needed[equal] && same(d.Type, equal.Type) {
					g.equal[d] = equal
				}
			}
		}
	}
	g.planParameters(old)
}

// emitContexts writes a constant for each application context name.
func (g *generator) emitContexts(m *syntax.Module) {
	var constants, names []string
	for _, c := range m.Constants {
		stem, version, ok := strings.Cut(c.Name, "Context-v")
		if n := len(c.Arcs); ok && n > 2 {
			name := "Context" + g.goName(stem)
			constants = append(constants, fmt.Sprintf("%s Context = %d<<8 | %s", name, c.Arcs[n-2], version))
			names = append(names, fmt.Sprintf("%s: %q,", name, stem+"Context"))
		}
	}
	if constants != nil {
		g.line("// The application contexts, each in its latest version.\nconst (\n%s\n)\n", strings.Join(constants, "\n"))
		g.line("var contextNames = map[Context]string{\n%s\n}", strings.Join(names, "\n"))
	}
}

// emitMAPMethods writes the typed ways to invoke.
func (g *generator) emitMAPMethods(m *syntax.Module) {
	for _, op := range m.Operations {
		name, convert := g.goName(op.Name), g.resultConversion(op)
		parameter, value, results := g.signature(op)
		g.line("// %s invokes %s in a dialogue of its own.", name, op.Name)
		g.line("func (e *Endpoint) %s(ctx context.Context, to sccp.Address%s) %s {", name, parameter, results)
		g.line("return %s(e.Invoke(ctx, to, Op%s, %s))\n}\n", convert, name, value)
		g.line("// %s invokes %s in this dialogue.", name, op.Name)
		g.line("func (d *Dialogue) %s(ctx context.Context%s) %s {", name, parameter, results)
		g.line("return %s(d.Invoke(ctx, Op%s, %s))\n}\n", convert, name, value)
	}
}

// emitElementMethods lets another package's codec read and write a type that it imports.
func (g *generator) emitElementMethods(name string, t *syntax.Type) {
	parameter, argument := ", tag asn1.Tag", ", tag"
	if t.Kind == syntax.Choice {
		parameter, argument = "", ""
	}
	g.line("// DecodeElement reads the decoder's element, for the codec of a protocol that imports the type.")
	g.line("func (v *%s) DecodeElement(d *asn1.Decoder) {\n%s\nv.decode(d, m)\n%s\n}\n", name, beginLoan, endLoan)
	g.line("// EncodeElement is the inverse of [%s.DecodeElement].", name)
	g.line("func (v *%s) EncodeElement(e *asn1.Encoder%s) { v.encode(e%s) }\n", name, parameter, argument)
}
