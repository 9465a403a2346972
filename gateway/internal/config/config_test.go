package config_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/mapgw/mapgw/gateway/internal/config"
)

const root = "../../.."

func example(tb testing.TB, name string) string {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join(root, "examples", name))
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

func TestEveryExampleLoads(t *testing.T) {
	paths := []string{root + "/packaging/mapgw.yaml"}
	err := filepath.WalkDir(root+"/examples", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".yaml") {
			paths = append(paths, path)
		}
		return err
	})
	if err != nil || len(paths) < 10 {
		t.Fatal(paths, err)
	}
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		if _, err := config.Parse(path, data); err != nil {
			t.Error(err)
		}
	}
}

func TestAFaultHasItsLineAndCause(t *testing.T) {
	for _, c := range []struct{ file, old, wrong, want string }{
		{"msc.yaml", "point-code: 4", "pointcode: 4", `:4:5: unknown key "pointcode"; did you mean "point-code"?`},
		{"msc.yaml", "point-code: 4", "point-code: 16384", ":4:5: point-code:"},
		{"msc.yaml", "    point-code: 4\n", "", ":3:5: nodes: point-code is missing"},
		{"msc.yaml", "tcp://", "udp://", ":9:23: url:"},
		{"msc.yaml", "cics: 1-255", "cics: 255-1", `:15:39: cics: "255-1" is not a circuit`},
		{"msc.yaml", "peer: 2", "peer: 4", ":15:12: trunks: trunk \"gmsc\" leads to this exchange's own point code"},
		{"msc.yaml", "trunks: gmsc}", "trunks: gsmc}", `:17:32: trunks: no trunk is named "gsmc"`},
		{"msc.yaml", "behaviour: busy", "behaviour: sleepy", `:25:37: behaviour: "sleepy" is not one of`},
		{"msc.yaml", "    msc:\n", "    msc:\n      paging-time: 5\n", `:19:7: paging-time: "5" is not a time with its unit`},
		{"msc.yaml", "    msc:\n", "    msc:\n      osmo-msc: {mncc: a, network: 001-01}\n", ":18:5: msc: an MSC has one radio side"},
		{"msc.yaml", "  - name: msc", "  - name: msc\n    name: twice", ":4:5:"},
		{"msc.yaml", "    isup:", "\tisup:", ":13:1:"},
		{"hlr.yaml", "127.0.0.1:2980", "0.0.0.0:2980", ":2:1: admin: other machines can reach 0.0.0.0:2980, so the API needs a token-file"},
		{"hlr.yaml", "interrogation: 447700900907", `interrogation: "pc:99999"`, ":16:31: any-time-interrogation:"},
		{"hlr.yaml", "any-time-interrogation: 447700900907", "rules: [{action: deny, links: far}]", `:16:37: links: no link is named "far"`},
		{"hlr.yaml", "any-time-interrogation: 447700900907", "rules: [{action: allow, from: []}]", "a rule has an empty list"},
		{"hlr.yaml", "    global-title: 447700900903\n", "", ":5:5: nodes: global-title is missing"},
		{"gmsc.yaml", "      numbers: 4477009000xx", "      numbers: 4477009000xx\n      causes: {busy: 17}", `:23:16: causes: "busy" is not one of`},
		{"stp.yaml", "{prefix: 447700900904", "{prefix: 447700900902", ":18:12: rules:"},
	} {
		text := example(t, c.file)
		if !strings.Contains(text, c.old) {
			t.Fatalf("%s has no %q", c.file, c.old)
		}
		_, err := config.Parse(c.file, []byte(strings.Replace(text, c.old, c.wrong, 1)))
		if err == nil || !strings.HasPrefix(err.Error(), c.file+":") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q:\n got %v\nwant %s", c.wrong, err, c.want)
		}
	}
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	text := example(t, "msc.yaml")
	want, err := config.Parse("msc.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	if m := want.Nodes[0].MSC; m.HomeNetworks[0].IMSI != "00101" || m.Simulated.Handsets[0].IMSI.String() != "001010000000001" {
		t.Errorf("leading zeros were lost: %+v", m)
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
	for name, saved := range map[string]string{"byte-order mark": "\ufeff" + text, "CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "UTF-16": utf16} {
		if got, err := config.Parse("msc.yaml", []byte(saved)); err != nil || !reflect.DeepEqual(got.Nodes, want.Nodes) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, name := range []string{"stp.yaml", "hlr.yaml", "gmsc.yaml", "msc.yaml", "two-stps.yaml", "osmocom/mapgw.yaml"} {
		f.Add(example(f, name))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := config.Parse("f.yaml", []byte(text)); err != nil && !strings.HasPrefix(err.Error(), "f.yaml") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}

// keys adds the paths of the YAML keys within t, such as "/nodes/m3ua/links".
func keys(t reflect.Type, above string, all map[string]bool) map[string]bool {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice:
		keys(t.Elem(), above, all)
	case reflect.Struct:
		for field := range t.Fields() {
			switch tag := field.Tag.Get("yaml"); tag {
			case "", "-":
			case ",inline":
				keys(field.Type, above, all)
			default:
				all[above+"/"+tag] = true
				keys(field.Type, above+"/"+tag, all)
			}
		}
	default:
	}
	return all
}

func TestEveryKeyIsInTheManual(t *testing.T) {
	manual, err := os.ReadFile(root + "/docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	for path := range keys(reflect.TypeFor[config.File](), "", map[string]bool{}) {
		if key := filepath.Base(path); !strings.Contains(string(manual), "`"+key+"`") {
			t.Errorf("docs/configuration.md lacks `%s`", key)
		}
	}
}
