package gogen

import (
	_ "embed"
	"slices"
	"strings"

	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

// EarlierPhases is our own module, for what phases 2 and 3 of CAP encode in another way than phase 4.
//
//go:embed phases.asn
var EarlierPhases string

const earlierPhasesModule = "CAP-Earlier-Phases"

// capTimers holds the operations whose timer is not "short" (TS 29.078 tables 6-1 and 6-2).
var capTimers = map[string]string{
	"establishTemporaryConnection": "timerMedium", "playAnnouncement": "timerLong", "promptAndCollectUserInformation": "timerLong",
}

func capTimer(op *syntax.Operation) string {
	if timer, ok := capTimers[op.Name]; ok {
		return timer
	}
	if strings.Contains(op.Name, "SMS") { // table 7-1
		return "timerForMessages"
	}
	return "timerShort"
}

func (g *generator) generateCAP(all *syntax.Spec) {
	own := &syntax.Spec{}
	for _, m := range all.Modules {
		if g.foreign[m] = strings.HasPrefix(m.Name, "MAP-"); !g.foreign[m] {
			own.Modules = append(own.Modules, m)
		}
	}
	g.planCAP(own)
	for _, m := range own.Modules {
		source := m.Name + " (3GPP TS 29.078)"
		if m.Name == earlierPhasesModule {
			source = m.Name
		}
		g.emitFile(fileStem("", m.Name), source, func() {
			g.emitDefinitions(m)
			g.emitAliases(m)
			g.emitOpcodes(m)
			g.emitCAPMethods(m)
			g.emitErrors(m)
		})
	}
	g.emitFile(fileStem("", "Protocol"), "3GPP TS 29.078", func() {
		g.emitTables("current", own, capTimer)
		g.emitHandlers(own, `
			// Failed is told that an operation of ours that has no result met an error or a Reject.
			Failed func(ctx context.Context, d *Dialogue, op Opcode, err error)
			// Ended is told last, however the dialogue ends. err is nil after a normal end.
			Ended func(d *Dialogue, err error)`)
	})
}

func (g *generator) planCAP(spec *syntax.Spec) {
	// Parameters that are written in place get their names first, so that the types inside them do too.
	for _, m := range spec.Modules {
		for _, e := range m.Errors {
			if e.Parameter != nil && e.Parameter.Kind != syntax.Reference {
				e.Parameter = define(m, e.Name+"Parameter", e.Parameter)
			}
		}
		for i := 0; i < len(m.Definitions); i++ { //nolint:intrange // the list grows meanwhile
			// What only GPRS uses is not generated, but its names would clash.
			if !strings.Contains(m.Definitions[i].Name, "FCIGPRS") {
				nameInnerTypes(m.Definitions[i])
			}
		}
	}
	first := map[string]*syntax.Definition{}
	for _, m := range spec.Modules {
		for _, d := range m.Definitions {
			if other := first[g.typeName(d)]; other == nil {
				first[g.typeName(d)] = d
			} else if same(d.Type, other.Type) {
				g.equal[d] = other
			}
		}
	}
	g.planConstants(spec)
	g.planParameters(spec)
	for _, m := range spec.Modules {
		for _, d := range m.Definitions {
			if m.Name == earlierPhasesModule {
				g.prefix[m] = "old"
			}
			if d.Name == "CAP-U-ABORT-REASON" || m.Name == earlierPhasesModule && (strings.HasSuffix(d.Name, "Tail") || strings.HasSuffix(d.Name, "Charging")) {
				g.need(&syntax.Type{Target: d})
				g.values[d] = true
			}
		}
	}
}

// define adds a definition of t to m, and returns a reference that takes t's place and tag.
func define(m *syntax.Module, name string, t *syntax.Type) *syntax.Type {
	d := &syntax.Definition{Name: name, Module: m, Type: untagged(t)}
	m.Definitions = append(m.Definitions, d)
	return &syntax.Type{Target: d, Tag: t.Tag}
}

// nameInnerTypes names each type that is written in the place of one of d's fields after that field.
func nameInnerTypes(d *syntax.Definition) {
	for _, f := range d.Type.Fields {
		if slices.Contains([]syntax.Kind{syntax.Sequence, syntax.SequenceOf, syntax.Choice, syntax.Enumerated, syntax.IA5String}, f.Type.Kind) {
			name, ok := renamed[d.Name+"."+f.Name]
			if !ok {
				name = f.Name
			}
			f.Type = define(d.Module, name, f.Type)
		}
	}
}

// emitAliases keeps the name of an argument that is another type under a second name.
func (g *generator) emitAliases(m *syntax.Module) {
	for _, d := range m.Definitions {
		if t := g.definition(&syntax.Type{Target: d}); strings.HasSuffix(d.Name, "Arg") && t != d && g.values[t] {
			g.line("// %s is %s.\ntype %[1]s = %[3]s\n", g.typeName(d), d.Name, g.typeName(t))
		}
	}
}

// emitCAPMethods writes the typed ways to invoke. Only an operation that has a result is waited for.
func (g *generator) emitCAPMethods(m *syntax.Module) {
	for _, op := range m.Operations {
		name := g.goName(op.Name)
		parameter, value, results := g.signature(op)
		if op.ReturnsResult {
			g.line("// %s sends %s with what is queued, and waits for its result.", name, op.Name)
			g.line("func (d *Dialogue) %s(ctx context.Context%s) %s {", name, parameter, results)
			g.line("return %s(d.Invoke(ctx, Op%s, %s))\n}\n", g.resultConversion(op), name, value)
		} else {
			g.line("// %s queues %s for the dialogue's next message.", name, op.Name)
			g.line("func (d *Dialogue) %s(%s) error {", name, strings.TrimPrefix(parameter, ", "))
			g.line("return d.Queue(Op%s, %s).Err()\n}\n", name, value)
		}
	}
}
