package provision_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/provision"
	"github.com/mapgw/mapgw/internal/testkit/storetest"
	gsmmap "github.com/mapgw/mapgw/map"
)

func check(tb testing.TB, err error) {
	if tb.Helper(); err != nil {
		tb.Fatal(err)
	}
}

func empty() provision.Local { return provision.Local{Store: subscriber.NewMemory()} }

func load(tb testing.TB, s provision.Service, file string) (provision.Imported, error) {
	return s.Import(tb.Context(), strings.NewReader(file), provision.ImportOptions{})
}

func export(tb testing.TB, s provision.Service, o provision.ExportOptions) string {
	var b bytes.Buffer
	check(tb, s.Export(tb.Context(), &b, o))
	return b.String()
}

func encoded(e encoding.Encoding, text string) string {
	text, _ = e.NewEncoder().String(text)
	return text
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const plain = "imsi,msisdn,name\n001010000000001,447700900001,Café\n"
	for name, file := range map[string]string{
		"plain":             plain,
		"no last line end":  strings.TrimSpace(plain),
		"byte-order mark":   "\ufeff" + plain,
		"UTF-16":            encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(plain, ",", "\t")),
		"UTF-16, no mark":   encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain),
		"windows-1252":      encoded(charmap.Windows1252, plain),
		"CRLF":              strings.ReplaceAll(plain, "\n", "\r\n"),
		"CR":                strings.ReplaceAll(plain, "\n", "\r"),
		"semicolons":        "sep=;\n" + strings.ReplaceAll(plain, ",", ";"),
		"title, blank rows": "Subscribers, by IMSI,,\n\n MSISDN ,Name,\"IMSI\",\n,,,\n447700900001, Café ,001010000000001,\n\n,,\n",
		"typed numbers":     "imsi,msisdn,name\n001 01 0000000001,+44 (0)7700 900-001,Café\n",
		"marked as text":    "imsi,msisdn,name\n\"=\"\"001010000000001\"\"\",'00447700900001,Café\n",
		"as a number":       "imsi,msisdn,name\n'001010000000001,\"447,700,900,001.00\",Café\n",
		"JSON, in 1252":     encoded(charmap.Windows1252, `{"imsi":"001010000000001","msisdn":"447700900001","name":"Café"}`),
		"JSON lines":        "\n" + `{"imsi":"001010000000001","msisdn":"+44 7700 900001","name":"Café"}` + "\r\n\n",
	} {
		s := empty()
		if count, err := load(t, s, file); err != nil || count.Added != 1 {
			t.Errorf("%s: %+v, %v", name, count, err)
			continue
		}
		if r, err := s.Show(t.Context(), "+447700900001"); err != nil || r.IMSI.String() != "001010000000001" || r.Name != "Café" || len(r.Services) != 3 {
			t.Errorf("%s: %+v, %v", name, r, err)
		}
	}
}

func TestAGuessedEncodingIsSaidAndCanBeGiven(t *testing.T) {
	s, file := empty(), encoded(charmap.Windows1251, "imsi,msisdn,name,colour\n001010000000001,447700900001,Связь,\n")
	outcome, err := load(t, s, file)
	if check(t, err); len(outcome.Warnings) != 2 || !strings.Contains(outcome.Warnings[0], "colour") || !strings.Contains(outcome.Warnings[1], "windows-1252") {
		t.Errorf("the warnings are %q", outcome.Warnings)
	}
	_, err = s.Import(t.Context(), strings.NewReader(file), provision.ImportOptions{Encoding: "windows-1251"})
	if check(t, err); !strings.Contains(export(t, s, provision.ExportOptions{}), "Связь") {
		t.Error("the name was not read in its encoding")
	}
}

func TestAFaultNamesItsRowAndImportsNothing(t *testing.T) {
	const good = "title\nimsi,msisdn,k\n001010000000001,447700900001\n\n"
	for row, want := range map[string]string{
		"1.01E+12,447700900002":                           "row 5: invalid subscriber: imsi: a spreadsheet has turned it into 1.01E+12",
		"1010000000002,447700900002":                      "row 5: invalid subscriber: imsi: 1010000000002 has only 13 digits, so it seems to have lost its leading zeros",
		",447700900002":                                   "row 5: invalid subscriber: imsi: it is missing",
		"00101000000000x,447700900002":                    "row 5: invalid subscriber: imsi:",
		"001010000000002,4.477E+11":                       "row 5: invalid subscriber: msisdn: a spreadsheet",
		"001010000000002,07700900002":                     `row 5: invalid subscriber: msisdn: "07700900002" is not an international number`,
		"001010000000002,447700900001":                    "row 5: 447700900001: the number belongs to another subscriber",
		"001010000000001,447700900002":                    "row 5: invalid subscriber: imsi: an earlier row has it too",
		"001010000000002,447700900002,0011":               "row 5: invalid subscriber: k: a key is 32 hexadecimal digits",
		"001010000000002,447700900002,,more":              "row 5: invalid subscriber: it has 4 cells",
		"001010000000002,\"" + strings.Repeat("4", 2<<20): "longer than 1 MiB",
	} {
		s := empty()
		if _, err := load(t, s, good+row); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s:\n got %.200v\nwant %s", row, err, want)
		}
		if _, err := s.Show(t.Context(), "001010000000001"); !errors.Is(err, subscriber.ErrNotFound) {
			t.Errorf("%.40s: the good row was imported", row)
		}
	}
	for file, want := range map[string]string{
		"": "no header", "001010000000001,447700900001\n": "no header", "PK\x03\x04": "save the sheet as CSV",
		"imsi,msisdn,Number\n": "are the same", `{"imsi":"001010000000001","colour":1}`: `row 1: invalid subscriber: unknown field "colour"`,
		`{"imsi":1010000000001}`: "leading zeros",
	} {
		if _, err := load(t, empty(), file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", file, err, want)
		}
	}
}

func varied(tb testing.TB) provision.Local {
	s := empty()
	check(tb, s.Store.Create(tb.Context(), storetest.Full()))
	for i, name := range []string{"+1", "-1", "@x", "'quoted", "'123", "#1", "a;b"} {
		r := subscriber.New(storetest.IMSI(2+i), storetest.Number(2+i))
		r.Name = name
		check(tb, s.Store.Create(tb.Context(), r))
	}
	check(tb, s.Store.Create(tb.Context(), &subscriber.Record{IMSI: gsmmap.MustParseIMSI("90170123"), Profile: subscriber.Profile{Services: []subscriber.Service{}}}))
	return s
}

func TestExportThenImportChangesNothing(t *testing.T) {
	for _, o := range []provision.ExportOptions{{}, {Keys: true}, {JSON: true}, {JSON: true, Keys: true}} {
		s := varied(t)
		file := export(t, s, o)
		if count, err := load(t, s, file); err != nil || count.Imported != (subscriber.Imported{Unchanged: 9}) {
			t.Errorf("%+v, into the same store: %+v, %v\n%s", o, count, err, file)
		}
		if strings.Contains(file, "0a0b0c") != o.Keys {
			t.Errorf("%+v: %s", o, file)
		}
		fresh, want := empty(), storetest.Full()
		_, err := load(t, fresh, file)
		check(t, err)
		if again := export(t, fresh, o); again != file {
			t.Errorf("%+v, through a new store:\n%s", o, cmp.Diff(file, again))
		}
		if want.Location = (subscriber.Location{}); !o.Keys {
			want.Auth.K, want.Auth.OPc, want.Auth.Password = subscriber.Key{}, subscriber.Key{}, ""
		}
		if got, _ := fresh.Store.ByIMSI(t.Context(), want.IMSI); !cmp.Equal(want, got) {
			t.Errorf("%+v: %s", o, cmp.Diff(want, got))
		}
	}
}

func TestNoCellIsAFormula(t *testing.T) {
	rows, err := csv.NewReader(strings.NewReader(export(t, varied(t), provision.ExportOptions{Keys: true}))).ReadAll()
	check(t, err)
	for _, row := range rows {
		for _, cell := range row {
			if cell != "" && strings.ContainsAny(cell[:1], "=+-@\t\r") {
				t.Errorf("the cell %q would be run", cell)
			}
		}
	}
}

func TestAnEditChangesOnlyWhatItNames(t *testing.T) {
	for edit, change := range map[string]func(*subscriber.Record){
		`{}`:                               func(*subscriber.Record) {},
		`{"location":null}`:                func(*subscriber.Record) {},
		`{"auth":{"k":"hidden"}}`:          func(*subscriber.Record) {},
		`{"auth":{"password":null}}`:       func(r *subscriber.Record) { r.Auth.Password = "" },
		`{"multicall":{"user":3}}`:         func(r *subscriber.Record) { r.Multicall.User = 3 },
		`{"columns":{"cfb":""}}`:           func(r *subscriber.Record) { r.Forwarding = r.Forwarding[:1] },
		`{"barring":[{"program":"baic"}]}`: func(r *subscriber.Record) { r.Barring = []subscriber.Barring{{Program: subscriber.BAIC}} },
	} {
		want := storetest.Full()
		change(want)
		var e provision.Edit
		check(t, json.Unmarshal([]byte(edit), &e))
		got, err := varied(t).Set(t.Context(), want.IMSI.String(), e)
		if check(t, err); !cmp.Equal(want, got) {
			t.Errorf("%s: %s", edit, cmp.Diff(want, got))
		}
	}
}

// Whatever is imported can be exported, and that comes back unchanged.
func FuzzImport(f *testing.F) {
	f.Add("Title\nIMSI;MSISDN;cfnry;no reply time\n001010000000001;+44 7700 900001;442079460001;10\n")
	f.Add(export(f, varied(f), provision.ExportOptions{Keys: true}))
	f.Add(export(f, varied(f), provision.ExportOptions{JSON: true}))
	f.Fuzz(func(t *testing.T, file string) {
		s := empty()
		if _, err := load(t, s, file); err != nil {
			return
		}
		out := export(t, s, provision.ExportOptions{Keys: true})
		if count, err := load(t, s, out); err != nil || count.Added+count.Changed > 0 {
			t.Errorf("%+v, %v\n%s", count, err, out)
		}
	})
}
