//go:build corpus

package corpus_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/mapfill"
	"github.com/mapgw/mapgw/internal/tshark"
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

// erlangProgram decodes each value, encodes it again, and prints those that fail or change.
const erlangProgram = `
	[ok = asn1ct:compile(F, [ber, {i, os:getenv("MODULES")}]) || F <- filelib:wildcard(os:getenv("MODULES") ++ "/*DataTypes.asn1") ++
		filelib:wildcard(os:getenv("MODULES") ++ "/*-Code.asn1")],
	{ok, Values} = file:consult("values"),
	[case catch M:encode(T, element(2, {ok, _} = M:decode(T, B))) of
		{ok, B} -> ok;
		Other -> io:format("FAULT ~s ~s ~P~n", [T, binary:encode_hex(B), Other, 20])
	end || {M, T, B} <- Values],
	io:format("checked ~b~n", [length(Values)]), halt().`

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
	random, count := rand.New(rand.NewPCG(1, 2)), 0
	for _, p := range mapfill.Parameters() {
		name := typeOf[fmt.Sprint(p.Part, " ", p.Code)]
		// GSM 09.02's modules are in the macro notation of 1988, and are left out.
		old := p.Old || p.Part != mapfill.Error && !slices.Contains(gsmmap.Opcodes(), gsmmap.Opcode(p.Code)) ||
			p.Part == mapfill.Error && !slices.Contains(gsmmap.ErrorCodes(), gsmmap.ErrorCode(p.Code))
		for i := 0; i < each && !old; i++ {
			octets, err := mapfill.Random(random, p.New(), float64(i)/(each-1)).AppendBER(nil)
			if count++; err != nil || moduleOf[name] == "" {
				t.Fatalf("%v, of type %q: %v", p, name, err)
			}
			fmt.Fprintf(&values, "{'%s', '%s', <<%s>>}.\n", moduleOf[name], name, strings.ReplaceAll(strings.Trim(fmt.Sprint(octets), "[]"), " ", ","))
		}
	}
	cmd := exec.CommandContext(t.Context(), tshark.Need(t, "erl", "erlang-base erlang-asn1"), "-noshell", "-eval", erlangProgram)
	cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), "MODULES="+modules)
	if err := os.WriteFile(filepath.Join(cmd.Dir, "values"), values.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := cmd.CombinedOutput()
	if t.Log(count, "values"); err != nil || bytes.Contains(out, []byte("FAULT")) || !bytes.Contains(out, fmt.Appendf(nil, "checked %d\n", count)) {
		t.Errorf("%v\n%.6000s", err, out)
	}
}
