package mapgen

import (
	"fmt"
	"strings"

	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

// timers maps a timer comment's first word to a constant of package gsmmap (TS 29.002 17.1.2).
var timers = map[string]string{"s": "timerS", "m": "timerM", "ml": "timerML", "10": "timerML", "l": "timerL"}

// emitContexts writes a constant for each application context name.
func (g *generator) emitContexts(m *syntax.Module) {
	var constants, names []string
	for _, c := range m.Constants {
		stem, version, ok := strings.Cut(c.Name, "Context-v")
		if n := len(c.Arcs); ok && n > 2 {
			name := "Context" + goName(stem)
			constants = append(constants, fmt.Sprintf("%s Context = %d<<8 | %s", name, c.Arcs[n-2], version))
			names = append(names, fmt.Sprintf("%s: %q,", name, stem+"Context"))
		}
	}
	if constants != nil {
		g.line("// The application contexts, each in its latest version.\nconst (\n%s\n)\n", strings.Join(constants, "\n"))
		g.line("var contextNames = map[Context]string{\n%s\n}", strings.Join(names, "\n"))
	}
}

func (g *generator) emitErrors(m *syntax.Module) {
	if m.Errors == nil {
		return
	}
	g.line("// The errors, with the types of their parameters.\nconst (")
	for _, e := range m.Errors {
		comment := ""
		if e.Parameter != nil {
			comment = "// " + g.parameterType(e.Parameter)
		}
		g.line("Err%s ErrorCode = %d %s", goName(e.Name), e.Code, comment)
	}
	g.line(")")
}

func (g *generator) parameterType(t *syntax.Type) string {
	if d := g.definition(t); d != nil {
		return g.typeName(d)
	}
	return g.typeName(t.Target) // a wrapper
}

// signature returns an operation's last parameter, the Value that it makes, and its results.
func (g *generator) signature(op *syntax.Operation) (parameter, value, results string) {
	value, results = "nil", "error"
	if op.Argument != nil {
		parameter, value = ", arg *"+g.parameterType(op.Argument), "valueOf(arg)"
	}
	if op.Result != nil {
		results = "(*" + g.parameterType(op.Result) + ", error)"
	}
	return parameter, value, results
}

// emitOperations writes the operation codes and the typed ways to invoke them.
func (g *generator) emitOperations(m *syntax.Module) {
	if m.Operations == nil {
		return
	}
	g.line("// The operations of %s.\nconst (", m.Name)
	for _, op := range m.Operations {
		g.line("Op%s Opcode = %d", goName(op.Name), op.Code)
	}
	g.line(")\n")
	for _, op := range m.Operations {
		name, convert := goName(op.Name), "noResult"
		parameter, value, results := g.signature(op)
		if op.Result != nil {
			convert = "resultAs[" + g.parameterType(op.Result) + "]"
		}
		g.line("// %s invokes %s in a dialogue of its own.", name, op.Name)
		g.line("func (e *Endpoint) %s(ctx context.Context, to sccp.Address%s) %s {", name, parameter, results)
		g.line("return %s(e.Invoke(ctx, to, Op%s, %s))\n}\n", convert, name, value)
		g.line("// %s invokes %s in this dialogue.", name, op.Name)
		g.line("func (d *Dialogue) %s(ctx context.Context%s) %s {", name, parameter, results)
		g.line("return %s(d.Invoke(ctx, Op%s, %s))\n}\n", convert, name, value)
	}
}

func operations(spec *syntax.Spec) (all []*syntax.Operation) {
	for _, m := range spec.Modules {
		all = append(all, m.Operations...)
	}
	return all
}

// emitTables writes what the provider needs to know of each operation and error.
func (g *generator) emitTables(prefix string, spec *syntax.Spec) {
	g.line("var %sSyntax = syntax{\noperations: map[Opcode]*operation{", prefix)
	for _, op := range operations(spec) {
		timer, ok := timers[op.Timer]
		if !ok {
			g.failf("%s: unknown timer %q", op.Name, op.Timer)
		}
		g.line("%d: {\nname: %q, timer: %s,", op.Code, op.Name, timer)
		if op.Argument != nil {
			g.line("argument: newValue[%s], argumentOptional: %t,", g.parameterType(op.Argument), op.ArgumentOptional)
		}
		if op.Result != nil {
			g.line("result: newValue[%s], resultOptional: %t,", g.parameterType(op.Result), op.ResultOptional)
		}
		if op.ReturnsResult {
			g.line("returnsResult: true,")
		}
		var codes []string
		for _, e := range op.Errors {
			codes = append(codes, fmt.Sprintf("%d", e.Code))
		}
		if codes != nil {
			g.line("errors: []ErrorCode{%s},", strings.Join(codes, ", "))
		}
		g.line("},")
	}
	g.line("},\nerrors: map[ErrorCode]errorType{")
	for _, m := range spec.Modules {
		for _, e := range m.Errors {
			if e.Parameter == nil {
				g.line("%d: {name: %q},", e.Code, e.Name)
			} else {
				g.line("%d: {name: %q, parameter: newValue[%s]},", e.Code, e.Name, g.parameterType(e.Parameter))
			}
		}
	}
	g.line("},\n}\n")
}

func (g *generator) emitHandlers(spec *syntax.Spec) {
	g.line("// Handlers holds the operations that an endpoint performs: see [Endpoint.Handle].\ntype Handlers struct {")
	for _, op := range operations(spec) {
		parameter, _, results := g.signature(op)
		g.line("%s func(ctx context.Context, d *Dialogue%s) %s", goName(op.Name), parameter, results)
	}
	g.line("}\n\nfunc (h *Handlers) addTo(table map[Opcode]Handler) {")
	for _, op := range operations(spec) {
		adapter := "withResult"
		if op.Argument == nil {
			adapter = "withoutArgument"
		} else if op.Result == nil {
			adapter = "withoutResult"
		}
		g.line("%s(table, Op%s, h.%[2]s)", adapter, goName(op.Name))
	}
	g.line("}")
}
