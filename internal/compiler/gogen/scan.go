package gogen

import (
	"fmt"
	"math"
	"slices"

	"github.com/mapgw/mapgw/asn1"
	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

// The scan methods are the quick way into a zero value, which internal/dialogue/codec/scan.go describes.

const (
	giveUp = "return codec.GiveUp"
	// enter spells out the usual case, since codec.Enter is too long to be inlined.
	enter = "if codec.IsShort(b, at) {\nb, at = codec.EnterShort(b, at)\n} else {\nb, at = codec.Enter(b, at)\n}"
	// fieldsPerExit is how many optional fields at a SEQUENCE's end are looked for between two tests for that end.
	fieldsPerExit = 4
)

// scans reports whether t has a scan method. That counts no depth, so t must be unable to nest too deeply.
func (g *generator) scans(t *syntax.Type) bool {
	return g.pkg == "gsmmap" && isComposite(t) && t.Base().Kind != syntax.Containing && nestsWithin(t, asn1.MaxDepth)
}

func nestsWithin(t *syntax.Type, depth int) bool {
	if explicit(t) {
		depth--
	}
	base := t.Base()
	return depth > 0 && (base.Element == nil || nestsWithin(base.Element, depth-1)) &&
		!slices.ContainsFunc(base.Fields, func(f *syntax.Field) bool { return !nestsWithin(f.Type, depth-1) })
}

func (g *generator) emitScan(name string, t *syntax.Type) {
	g.line("func (v *%s) scan(b []byte, at int, m *memory) int {", name)
	switch t.Kind {
	case syntax.Choice:
		g.line("switch {")
		for _, f := range t.Fields {
			g.line("case %s:", isAt(f.Type))
			g.emitScanElement(f.Type, g.field(f, true))
		}
		g.line("default:\n%s\n}\nreturn at", giveUp)
	case syntax.SequenceOf:
		g.line("%s\nn := codec.CountElements(b, at)\nif n < %d || n > %d {\n%s\n}", enter, limits(t).lo, limits(t).hi, giveUp)
		g.line("items := %s.Items(n)\nfor i := range items {\nif %s {", g.slab(t.Element), isAt(t.Element))
		g.emitScanElement(t.Element, operand{expr: "items[i]"})
		g.line("} else {\n%s\n}\n}\n*v = items\nreturn codec.Leave(b, at)", giveUp)
	default:
		g.line(enter)
		g.emitScanFields(t.Fields)
		g.line("return codec.Leave(b, at)")
	}
	g.line("}\n")
}

func (g *generator) emitScanFields(fields []*syntax.Field) {
	tail := len(fields) // from which all are optional
	for tail > 0 && fields[tail-1].Optional {
		tail--
	}
	for i, f := range fields {
		if i > tail && (i-tail)%fieldsPerExit == 0 && i+1 < len(fields) {
			g.line("if at == len(b) {\nreturn at\n}")
		}
		g.line("if %s {", isAt(f.Type))
		if g.emitScanElement(f.Type, g.field(f, f.Optional)); !f.Optional {
			g.line("} else {\n%s", giveUp)
		}
		g.line("}")
	}
}

// emitScanValue writes the attempt with which UnmarshalBER begins.
func (g *generator) emitScanValue(name string, t *syntax.Type) {
	zero := name + "{}"
	if t.Base().Kind == syntax.SequenceOf {
		zero = "nil"
	}
	g.line("if at := 0; codec.IsZero(v) && (%s) {", isAt(t))
	g.emitScanElement(t, operand{expr: "v"})
	g.line("if at == len(b) {\n%s\nreturn nil\n}\n*v = %s\n}", endLoan, zero)
}

// emitScanElement writes the statements that read the element for which [isAt] holds into x, which is zero.
func (g *generator) emitScanElement(t *syntax.Type, x operand) {
	if x.pointer {
		g.line("%s = %s", x.expr, g.newPart(t))
	}
	if isRare(t) && !explicit(t) {
		g.line("d := asn1.NewDecoder(b[at:])")
		g.emitDecode(t, x)
		g.line("at = codec.After(&d, at)")
		return
	}
	if ids := identifiers(t); ids != nil && len(ids[0]) > 1 && (explicit(t) || t.Base().Kind != syntax.Choice) {
		g.line("at += %d", len(ids[0])-1)
	}
	switch {
	case !explicit(t):
		g.line("%s", g.scanOf(t, x))
	case t.Base().Kind == syntax.Choice:
		g.line("b, inner := codec.Enter(b, at)\nat = codec.Leave(b, %s.scan(b, inner, m))", x.expr)
	default: // MAP has no such field
		g.line("at = codec.GiveUp")
	}
}

// isRare reports whether t is of a primitive kind that is left to an asn1.Decoder.
func isRare(t *syntax.Type) bool {
	base := t.Base()
	return base.Kind == syntax.BitString && base.Items == nil ||
		slices.Contains([]syntax.Kind{syntax.ObjectIdentifier, syntax.NumericString, syntax.IA5String}, base.Kind)
}

// scanOf returns the statement that reads x, and moves past it.
func (g *generator) scanOf(t *syntax.Type, x operand) string {
	kind, bounds := t.Base().Kind, limits(t)
	assign := func(format string, args ...any) string {
		return x.value() + ", at = codec." + fmt.Sprintf(format, args...)
	}
	octets := fmt.Sprintf("ScanOctets(b, at, %s)", bounds)
	if bounds.hi <= math.MaxInt8 {
		octets = fmt.Sprintf("ScanShort(b, at, %s)", bounds)
	}
	switch {
	case native(t) != "":
		return fmt.Sprintf("at = %s.scan(codec.%s)", x.expr, octets)
	case g.scans(t):
		return fmt.Sprintf("at = %s.scan(b, at, m)", x.expr)
	case kind == syntax.Null:
		return assign("ScanNull(b, at)")
	case kind == syntax.Boolean:
		return assign("ScanBool[%s](b, at)", g.goType(t))
	case hasGaps(t):
		return assign("ScanListed(b, at, %s)", namesTable(g.goType(t)))
	case kind == syntax.Enumerated && itemSpan(t.Base()).hi <= math.MaxInt8, kind == syntax.Integer && bounds.lo >= math.MinInt8 && bounds.hi <= math.MaxInt8:
		return assign("ScanSmall[%s](b, at, %s)", g.goType(t), bounds)
	case kind == syntax.Enumerated || kind == syntax.Integer:
		return assign("ScanInt[%s](b, at, %s)", g.goType(t), bounds)
	case isOctet(t):
		return assign("ScanOctet[%s](b, at)", g.goType(t))
	case kind == syntax.OctetString:
		return assign("%s", octets)
	case kind == syntax.BitString:
		return fmt.Sprintf("at = codec.ScanBits(&%s, b, at, %d)", x.expr, bounds.hi)
	case kind == syntax.Open:
		return assign("ScanRaw(b, at)")
	}
	return "at = codec.GiveUp"
}
