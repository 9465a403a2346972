package gogen_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/mapgw/mapgw/internal/compiler/asn1syntax"
	"github.com/mapgw/mapgw/internal/compiler/gogen"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
)

// compile returns the Go, with its spacing made plain, for an operation whose argument is Thing.
func compile(definitions string) string {
	module := func(body string) *fstest.MapFile {
		return &fstest.MapFile{Data: []byte("MAP-Test DEFINITIONS IMPLICIT TAGS ::= BEGIN\n" + body + "\nEND")}
	}
	files := fstest.MapFS{"old.asn": module(""), "new.asn1": module(`
		tryIt OPERATION ::= { --Timer s
			ARGUMENT Thing -- a comment that must not be copied
			CODE local:99 }
		` + definitions)}
	current, err := asn1syntax.Read(files, "*.asn1")
	if err != nil {
		return err.Error()
	}
	old, _ := asn1syntax.Read(files, "*.asn")
	sources, err := gogen.Generate(gogen.Specs{MAP: current, OldMAP: old})
	return strings.Join(strings.Fields(fmt.Sprintf("%v %s", err, sources)), " ")
}

func TestTheTrapsOfTheModules(t *testing.T) {
	got := compile(`
		Thing ::= [3] SEQUENCE {
			some-Id  [31] OCTET STRING (SIZE (1..maxLength)),
			COMPONENTS OF Shared,
			pick     [1] Pick OPTIONAL,
			...,
			later    [0] NULL OPTIONAL }
		Shared ::= SEQUENCE { count [2] Count OPTIONAL, ..., notShared [9] NULL OPTIONAL }
		Count ::= INTEGER (-5..4294967295)
		Pick ::= CHOICE { one [0] NULL, other [1] NULL }
		maxLength INTEGER ::= 200`)
	texttest.Has(t, got,
		"<nil>", "OpTryIt Opcode = 99", "v.encode(e, asn1.Context|3)",
		`v.SomeID = d.TakeOctets("some-Id", 1, 200)`, "asn1.Context|31",
		"Count *Count", "type Count int64", "-5, 4294967295", "!NotShared",
		"inner := e.Open(asn1.Context | 1) v.Pick.encode(e)", // a tagged CHOICE is explicit
		`codec.IsHigh(b, at, "\x9f\x1f") { at += 1 v.SomeID, at = codec.ScanOctets(b, at, 1, 200)`, "codec.Is(b, at, 0xa3)",
		"Later bool", "Unknown asn1.Raw", "!must not be copied",
	)
}

// compileCAP is compile for a module of CAP's, whose bound set is given.
func compileCAP(definitions, bounds string) string {
	files := fstest.MapFS{
		"map.asn": {Data: []byte("MAP-Test DEFINITIONS IMPLICIT TAGS ::= BEGIN Place ::= SEQUENCE { a [0] NULL } END")},
		"cap.asn": {Data: []byte(`CAP-Test DEFINITIONS IMPLICIT TAGS ::= BEGIN
			IMPORTS Place FROM MAP-Test mapTest;
			LIMITS ::= CLASS { &most INTEGER, &least INTEGER } WITH SYNTAX { LEAST &least MOST &most }
			Code ::= INTEGER
			opcode-tryIt Code ::= local: 77
			tryIt {LIMITS : bound} OPERATION ::= { ARGUMENT Thing {bound} RETURN RESULT FALSE ALWAYS RESPONDS FALSE CODE opcode-tryIt }
			` + definitions + "\n" + bounds + "\nEND")},
	}
	all, err := asn1syntax.Read(files, "*.asn")
	if err != nil {
		return err.Error()
	}
	imported, _ := asn1syntax.Read(files, "map.asn")
	sources, err := gogen.Generate(gogen.Specs{MAP: imported, OldMAP: &asn1syntax.Spec{}, CAP: all})
	return strings.Join(strings.Fields(fmt.Sprintf("%v %s", err, sources)), " ")
}

func TestParameterisedTypesTakeTheBoundSet(t *testing.T) {
	const (
		bounds      = "theLimits LIMITS ::= { LEAST 3 MOST 17 }\n"
		definitions = `
			Thing {LIMITS : bound} ::= SEQUENCE {
				number  [0] OCTET STRING (SIZE (bound.&least .. bound.&most)),
				wrapped [1] Wrapped {bound},
				active  [2] BOOLEAN DEFAULT TRUE,
				flag    [3] BOOLEAN DEFAULT FALSE,
				side    [4] Side DEFAULT count: 5,
				inner   [5] SEQUENCE { place [0] Place } OPTIONAL,
				several SET SIZE (1..bound.&most) OF Side }
			Wrapped {LIMITS : bound} ::= OCTET STRING (SIZE (2..bound.&most)) (CONSTRAINED BY { Side })
			Side ::= CHOICE { count [0] INTEGER }`
	)
	texttest.Has(t, compileCAP(definitions, bounds),
		"<nil>", "OpTryIt Opcode = 77", "func (d *Dialogue) TryIt(arg *Thing) error", `d.TakeOctets("number", 3, 17)`,
		"type Wrapped Side", "codec.Wrap(e, &inner, tag, 2, 17)", "Active *bool", "Flag bool", "!FlagOrDefault",
		"return Side{Count: new(int32(5))}", "type Inner struct { Place gsmmap.Place", "func (v *Place) DecodeElement(", "asn1.TagSet",
	)
	texttest.Has(t, compileCAP(definitions, ""), "0 objects of class LIMITS give &least")
	texttest.Has(t, compileCAP(definitions, bounds+strings.Replace(bounds, "the", "other", 1)), "2 objects of class LIMITS")
}

func TestATypeThatCanNestWithoutEndIsNotScanned(t *testing.T) {
	texttest.Has(t, compile("Thing ::= SEQUENCE { more [0] Thing OPTIONAL, flat [1] Flat }\nFlat ::= SEQUENCE { a [0] NULL }"),
		"<nil>", "func (v *Flat) scan(", "!func (v *Thing) scan(")
}

func TestALongModuleIsSplit(t *testing.T) {
	var fields, types string
	for i := range 60 {
		fields += fmt.Sprintf(", f%d [%[1]d] T%[1]d", i)
		types += fmt.Sprintf("\nT%d ::= SEQUENCE { a [0] NULL }", i)
	}
	texttest.Has(t, compile("Thing ::= SEQUENCE {"+fields[1:]+"}"+types), "<nil>", "map/gen_test_01.go", "map/gen_test_02.go", "type T59 struct")
}

func TestWhatCannotBeCompiledIsRefused(t *testing.T) {
	for definitions, want := range map[string]string{
		"Thing ::= SEQUENCE { a Missing }":           "Missing",
		"Thing ::= OCTET STRING (SIZE (1..maxNone))": "maxNone",
		"Thing ::= SEQUENCE { a REAL }":              "new.asn1:6",
		"Thing ::= CHOICE { a [0] NULL, ... }":       "extensible CHOICE",
		"Thing ::= SEQUENCE { a NULL":                "new.asn1:7",
	} {
		if got := compile(definitions); strings.HasPrefix(got, "<nil>") || !strings.Contains(got, want) {
			t.Errorf("%s: %.200s", definitions, got)
		}
	}
}
