package gogen

import (
	"fmt"
	"strings"

	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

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
		g.line("Err%s ErrorCode = %d %s", g.goName(e.Name), e.Code, comment)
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

// resultConversion returns the function that gives what Invoke returns the operation's own types.
func (g *generator) resultConversion(op *syntax.Operation) string {
	if op.Result == nil {
		return "noResult"
	}
	return "dialogue.ResultAs[" + g.parameterType(op.Result) + "]"
}

func (g *generator) emitOpcodes(m *syntax.Module) {
	if m.Operations == nil {
		return
	}
	g.line("// The operations of %s.\nconst (", m.Name)
	for _, op := range m.Operations {
		g.line("Op%s Opcode = %d", g.goName(op.Name), op.Code)
	}
	g.line(")\n")
}

func operations(spec *syntax.Spec) (all []*syntax.Operation) {
	for _, m := range spec.Modules {
		all = append(all, m.Operations...)
	}
	return all
}

// emitTables writes what the provider needs to know of each operation and error.
func (g *generator) emitTables(prefix string, spec *syntax.Spec, timer func(*syntax.Operation) string) {
	g.line("var %sSyntax = syntax{\noperations: map[Opcode]*dialogue.Operation{", prefix)
	for _, op := range operations(spec) {
		g.line("%d: {\nName: %q, Timer: %s,", op.Code, op.Name, timer(op))
		if op.Argument != nil {
			g.line("Argument: codec.New[%s], ArgumentOptional: %t,", g.parameterType(op.Argument), op.ArgumentOptional)
		}
		if op.Result != nil {
			g.line("Result: codec.New[%s], ResultOptional: %t,", g.parameterType(op.Result), op.ResultOptional)
		}
		if op.ReturnsResult {
			g.line("ReturnsResult: true,")
		}
		var codes []string
		for _, e := range op.Errors {
			codes = append(codes, fmt.Sprintf("%d", e.Code))
		}
		if codes != nil {
			g.line("Errors: []int32{%s},", strings.Join(codes, ", "))
		}
		g.line("},")
	}
	g.line("},\nerrors: map[ErrorCode]dialogue.ErrorType{")
	for _, m := range spec.Modules {
		for _, e := range m.Errors {
			if e.Parameter == nil {
				g.line("%d: {Name: %q},", e.Code, e.Name)
			} else {
				g.line("%d: {Name: %q, Parameter: codec.New[%s]},", e.Code, e.Name, g.parameterType(e.Parameter))
			}
		}
	}
	g.line("},\n}\n")
}

// emitHandlers writes type Handlers, with more fields at its end.
func (g *generator) emitHandlers(spec *syntax.Spec, more string) {
	g.line("// Handlers holds the operations that an endpoint performs: see [Endpoint.Handle].\ntype Handlers struct {")
	for _, op := range operations(spec) {
		parameter, _, results := g.signature(op)
		g.line("%s func(ctx context.Context, d *Dialogue%s) %s", g.goName(op.Name), parameter, results)
	}
	g.line("%s}\n\nfunc (h *Handlers) addTo(table *dialogue.Table[*Dialogue]) {", more)
	for _, op := range operations(spec) {
		adapter := "WithResult"
		if op.Argument == nil {
			adapter = "WithoutArgument"
		} else if op.Result == nil {
			adapter = "WithoutResult"
		}
		g.line("dialogue.%s(table, int32(Op%s), h.%[2]s)", adapter, g.goName(op.Name))
	}
	g.line("}")
}
