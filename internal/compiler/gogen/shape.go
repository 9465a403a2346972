package gogen

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

var universalTags = map[syntax.Kind]string{
	syntax.Sequence: "Sequence", syntax.SequenceOf: "Sequence", syntax.Enumerated: "Enumerated",
	syntax.Integer: "Integer", syntax.Boolean: "Boolean", syntax.Null: "Null", syntax.OctetString: "OctetString",
	syntax.BitString: "BitString", syntax.ObjectIdentifier: "OID", syntax.NumericString: "NumericString",
	syntax.IA5String: "IA5String", syntax.Containing: "OctetString",
}

// tags returns, as Go expressions, the tags that an encoding of t can start with.
// An open type can start with any, and has none here.
func tags(t *syntax.Type) (all []string) {
	switch {
	case t.Tag != nil:
		return []string{fmt.Sprintf("asn1.%s|%d", t.Tag.Class, t.Tag.Number)}
	case t.Kind == syntax.Reference:
		return tags(t.Target.Type)
	case t.Kind == syntax.Open:
		return nil
	case t.Set:
		return []string{"asn1.TagSet"}
	case t.Kind != syntax.Choice:
		return []string{"asn1.Tag" + universalTags[t.Kind]}
	}
	for _, f := range t.Fields {
		all = append(all, tags(f.Type)...)
	}
	return all
}

// untagged returns t without its own tag.
func untagged(t *syntax.Type) *syntax.Type {
	inner := *t
	inner.Tag = nil
	return &inner
}

// explicit reports whether t's tag wraps another element. That of a CHOICE always does (X.680 31.2.7).
func explicit(t *syntax.Type) bool {
	kind := t.Base().Kind
	return t.Tag != nil && (t.Tag.Explicit || kind == syntax.Choice || kind == syntax.Open)
}

// span is a range of sizes or values.
type span struct{ lo, hi int64 }

// String returns the bounds as two Go arguments.
func (s span) String() string {
	switch {
	case s.lo == math.MinInt32:
		return "math.MinInt32, math.MaxInt32"
	case s.hi == math.MaxInt32:
		return fmt.Sprint(s.lo, ", math.MaxInt32")
	}
	return fmt.Sprint(s.lo, ", ", s.hi)
}

// limits returns the sizes or values that t allows.
func limits(t *syntax.Type) span {
	base := t.Base()
	switch b := t.Limits(); {
	case b != nil:
		return span{b.Lo, b.Hi}
	case base.Kind == syntax.Enumerated && !base.Extensible:
		return itemSpan(base)
	case base.Kind == syntax.Enumerated || base.Kind == syntax.Integer:
		return span{math.MinInt32, math.MaxInt32}
	}
	return span{0, math.MaxInt32}
}

func itemSpan(t *syntax.Type) span {
	s := span{math.MaxInt32, math.MinInt32}
	for _, item := range t.Items {
		s = span{min(s.lo, item.Number), max(s.hi, item.Number)}
	}
	return s
}

// hasGaps reports whether t is a closed enumeration that a range check cannot cover.
func hasGaps(t *syntax.Type) bool {
	base, s := t.Base(), limits(t)
	return base.Kind == syntax.Enumerated && !base.Extensible && s.hi-s.lo >= int64(len(base.Items))
}

// isOctet reports whether t is a named string of one octet, which is a uint8 in Go.
func isOctet(t *syntax.Type) bool {
	return t.Kind == syntax.Reference && t.Base().Kind == syntax.OctetString && native(t) == "" && limits(t) == span{1, 1}
}

// isComposite reports whether t holds other values, and so has methods that decode and encode it.
func isComposite(t *syntax.Type) bool {
	return slices.Contains([]syntax.Kind{syntax.Sequence, syntax.SequenceOf, syntax.Choice, syntax.Containing}, t.Base().Kind)
}

// isScalar reports whether t's Go type has no value that could mean "absent".
func isScalar(t *syntax.Type) bool {
	return isOctet(t) || slices.Contains([]syntax.Kind{
		syntax.Sequence, syntax.Choice, syntax.Enumerated, syntax.Integer, syntax.Boolean, syntax.Containing,
	}, t.Base().Kind)
}

// goType returns the Go type of a value of t.
func (g *generator) goType(t *syntax.Type) string {
	if d := g.definition(t); d != nil {
		return g.typeName(d)
	}
	if name := native(t); name != "" && g.isForeign(t) {
		return "gsmmap." + name
	} else if name != "" {
		return name
	}
	switch t.Base().Kind {
	case syntax.Null, syntax.Boolean:
		return "bool"
	case syntax.Integer:
		if limits(t).hi > math.MaxInt32 {
			return "int64"
		}
		return "int32"
	case syntax.OctetString:
		return "asn1.Octets"
	case syntax.ObjectIdentifier:
		return "asn1.OID"
	case syntax.Open:
		return "asn1.Raw"
	}
	g.failf("a type of kind %d needs a name of its own", t.Base().Kind)
	return "struct{}"
}

// presence returns the condition under which the optional field x is present, and its value when it is not.
func (g *generator) presence(f *syntax.Field, x string) (present, absent string) {
	switch t, kind := f.Type, f.Type.Base().Kind; {
	case kind == syntax.Null || isFlag(f):
		return x, "false"
	case isScalar(t):
		return x + " != nil", "nil"
	case native(t) != "" && g.isForeign(t):
		return "!" + x + ".IsZero()", g.goType(t) + "{}"
	case native(t) != "": // IsZero would copy it
		return x + ".n != 0", g.goType(t) + "{}"
	case kind == syntax.BitString && t.Base().Items != nil:
		return "!" + x + ".IsZero()", g.goType(t) + "{}"
	case kind == syntax.BitString:
		return x + ".Length != 0", g.goType(t) + "{}"
	case kind == syntax.NumericString || kind == syntax.IA5String:
		return x + ` != ""`, `""`
	case limits(t).lo == 0:
		return x + " != nil", "nil"
	}
	return "len(" + x + ") != 0", "nil"
}

// constraints returns the limits of t, and then of its items, as a struct tag gives them.
func constraints(t *syntax.Type) string {
	var parts []string
	for ; t != nil && t.Base().Kind != syntax.Containing; t = t.Base().Element {
		s := limits(t)
		if t.Base().Kind == syntax.Enumerated {
			s = itemSpan(t.Base())
		}
		if t.Limits() != nil || t.Base().Kind == syntax.Enumerated || t.Base().Element != nil {
			parts = append(parts, strconv.FormatInt(s.lo, 10)+".."+strconv.FormatInt(s.hi, 10))
		}
	}
	return strings.Join(parts, ",")
}
