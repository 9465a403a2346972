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
		"Later bool", "Unknown asn1.Raw", "!must not be copied",
	)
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
