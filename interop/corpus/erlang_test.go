//go:build corpus

package corpus_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/internal/tool/mapfill"
	gsmmap "github.com/mapgw/mapgw/map"
)

// The test finds each code's type in the modules by itself, and so does not lean on our compiler.
var (
	comment    = regexp.MustCompile(`--.*?(--|\n)`)
	definition = regexp.MustCompile(`(?s)\s(OPERATION|ERROR)\s*::=\s*\{(.*?)CODE\s+local:\s*(\d+)`)
	parameter  = regexp.MustCompile(`\b(ARGUMENT|RESULT|PARAMETER)\s+([A-Z][\w-]*)`)
	assignment = regexp.MustCompile(`(?m)^\s*([A-Z][\w-]*)\s*::=`)
	parts      = map[string]mapfill.Part{"ARGUMENT": mapfill.Argument, "RESULT": mapfill.Result, "PARAMETER": mapfill.Error}
)

// erlangProgram decodes each value, and prints its own encoding of it or a fault.
const erlangProgram = `
	[ok = asn1ct:compile(F, [ber, {i, os:getenv("MODULES")}]) || F <- filelib:wildcard(os:getenv("MODULES") ++ "/*DataTypes.asn1") ++
		filelib:wildcard(os:getenv("MODULES") ++ "/*-Code.asn1")],
	{ok, Values} = file:consult("values"),
	[case catch M:encode(T, element(2, {ok, _} = M:decode(T, B))) of
		{ok, Again} -> io:format("again ~s~n", [binary:encode_hex(Again)]);
		Other -> io:format("FAULT ~s ~s ~P~n", [T, binary:encode_hex(B), Other, 20])
	end || {M, T, B} <- Values], halt().`

func TestErlangAgreesOnRandomValuesOfEveryType(t *testing.T) {
	const each = 25
	modules := filepath.Join(os.Getenv("ASN1_DIR"), "3gpp-29.002-v17.2.0")
	files, _ := filepath.Glob(filepath.Join(modules, "*.asn1"))
	if len(files) == 0 {
		t.Fatal("ASN1_DIR must name the folder of the ASN.1 modules")
	}
	typeOf, moduleOf := map[string]string{}, map[string]string{}
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		text := comment.ReplaceAllString(string(data), "\n")
		for _, d := range definition.FindAllStringSubmatch(text, -1) {
			for _, p := range parameter.FindAllStringSubmatch(d[2], -1) {
				typeOf[fmt.Sprint(parts[p[1]], " ", d[3])] = p[2]
			}
		}
		for _, a := range assignment.FindAllStringSubmatch(text, -1) {
			moduleOf[a[1]] = strings.TrimSuffix(filepath.Base(file), ".asn1")
		}
	}
	var values bytes.Buffer
	var sent []gsmmap.Value
	random := rand.New(rand.NewPCG(1, 2))
	for _, p := range mapfill.Parameters() {
		name := typeOf[fmt.Sprint(p.Part, " ", p.Code)]
		// GSM 09.02's modules are in the macro notation of 1988, and are left out.
		old := p.Old || p.Part != mapfill.Error && !slices.Contains(gsmmap.Opcodes(), gsmmap.Opcode(p.Code)) ||
			p.Part == mapfill.Error && !slices.Contains(gsmmap.ErrorCodes(), gsmmap.ErrorCode(p.Code))
		for i := 0; i < each && !old; i++ {
			v := mapfill.Random(random, p.New(), float64(i)/(each-1))
			octets, err := v.AppendBER(nil)
			if sent = append(sent, v); err != nil || moduleOf[name] == "" {
				t.Fatalf("%v, of type %q: %v", p, name, err)
			}
			fmt.Fprintf(&values, "{'%s', '%s', <<16#%x:%d>>}.\n", moduleOf[name], name, octets, 8*len(octets))
		}
	}
	cmd := exec.CommandContext(t.Context(), tshark.Need(t, "erl", "erlang-base erlang-asn1"), "-noshell", "-eval", erlangProgram)
	cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), "MODULES="+modules)
	if err := os.WriteFile(filepath.Join(cmd.Dir, "values"), values.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := cmd.CombinedOutput()
	again := regexp.MustCompile(`(?m)^again (\w+)$`).FindAllSubmatch(out, -1)
	if t.Log(len(sent), "values"); err != nil || len(again) != len(sent) {
		t.Fatalf("%v\n%.6000s", err, out[max(bytes.Index(out, []byte("FAULT")), 0):])
	}
	for i, v := range sent {
		octets, _ := hex.DecodeString(string(again[i][1]))
		if ours, _ := v.AppendBER(nil); !sameButForZeroBits(ours, octets) {
			t.Errorf("%T:\n  ours %x\ntheirs %x", v, ours, octets)
		}
	}
}

// sameButForZeroBits compares two encodings. Erlang drops the zeros at the end of named bits (X.690 11.2.2).
func sameButForZeroBits(ours, theirs []byte) bool {
	a, b := asn1.NewDecoder(ours), asn1.NewDecoder(theirs)
	for ; a.Tag() != asn1.TagEnd && a.Tag() == b.Tag(); b.Next("") {
		constructed, x, y := a.Constructed(), a.Contents(), b.Contents()
		switch {
		case bytes.Equal(x, y), constructed && sameButForZeroBits(x, y):
		case !constructed && len(x) > 0 && len(y) > 0 && x[0] < 8 && bytes.Equal(bytes.TrimRight(x[1:], "\x00"), bytes.TrimRight(y[1:], "\x00")):
		default:
			return false
		}
		a.Next("")
	}
	return a.Finish() == nil && b.Finish() == nil
}
