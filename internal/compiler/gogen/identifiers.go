package gogen

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/mapgw/mapgw/asn1"
	syntax "github.com/mapgw/mapgw/internal/compiler/asn1syntax"
)

var (
	classes          = map[string]asn1.Tag{"Application": asn1.Application, "Context": asn1.Context, "Private": asn1.Private}
	universalNumbers = map[string]asn1.Tag{
		"Sequence": asn1.TagSequence, "Enumerated": asn1.TagEnumerated, "Integer": asn1.TagInteger, "Boolean": asn1.TagBoolean,
		"Null": asn1.TagNull, "OctetString": asn1.TagOctetString, "BitString": asn1.TagBitString, "OID": asn1.TagOID,
		"NumericString": asn1.TagNumericString, "IA5String": asn1.TagIA5String,
	}
)

// identifiers is [tags] as identifier octets (X.690 8.1.2). It takes a string to be primitive.
func identifiers(t *syntax.Type) (all []string) {
	constructed := explicit(t) || t.Base().Kind == syntax.Sequence || t.Base().Kind == syntax.SequenceOf
	switch {
	case t.Tag != nil:
		return []string{identifier(classes[t.Tag.Class]|asn1.Tag(t.Tag.Number), constructed)}
	case t.Kind == syntax.Reference:
		return identifiers(t.Target.Type)
	case t.Kind == syntax.Open:
		return nil
	case t.Set:
		return []string{identifier(asn1.TagSet, constructed)}
	case t.Kind != syntax.Choice:
		return []string{identifier(universalNumbers[universalTags[t.Kind]], constructed)}
	}
	for _, f := range t.Fields {
		all = append(all, identifiers(f.Type)...)
	}
	return all
}

func identifier(tag asn1.Tag, constructed bool) string {
	e := asn1.NewEncoder(nil)
	if constructed {
		e.Close(e.Open(tag))
	} else {
		e.Null(tag)
	}
	header, _ := e.Finish()
	return string(header[:len(header)-1])
}

// isAt returns the condition that an encoding of t starts at b[at:].
func isAt(t *syntax.Type) string {
	var tests []string
	for _, id := range identifiers(t) {
		if len(id) == 1 {
			tests = append(tests, fmt.Sprintf("codec.Is(b, at, %#x)", id))
		} else {
			tests = append(tests, `codec.IsHigh(b, at, "\x`+strings.ReplaceAll(fmt.Sprintf("% x", id), " ", `\x`)+`")`)
		}
	}
	return cmp.Or(strings.Join(tests, " || "), "codec.IsAny(b, at)")
}
