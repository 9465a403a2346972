package provision_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/provision"
	"github.com/mapgw/mapgw/internal/testkit/storetest"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
)

func withColumns(values map[string]string) (*subscriber.Record, error) {
	r, e := subscriber.New(storetest.IMSI(1), storetest.Number(1)), provision.Edit{}
	provision.Set(e, "columns", values)
	if err := e.Apply(r); err != nil {
		return nil, err
	}
	return r, r.Validate()
}

func TestTheColumnsSayAllOfACSI(t *testing.T) {
	view := provision.View(storetest.Fuller())
	texttest.Has(t, view["o-csi"], "scf=447700900912 key=1 phase=2-4 default=release numbers=4416 lengths=3 inhibit services=telephony calls=notForwarded; "+
		"scf=447700900912 key=2 at=routeSelectFailure causes=1,34")
	r, err := withColumns(view)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(storetest.Fuller().CAMEL, r.CAMEL); diff != "" {
		t.Error(diff)
	}
	for text, want := range map[string]string{
		"scf=44": "needs its gsmSCF and service key", "scf=44 key=-1": "whole number", "scf=44 key=1 phase=5": "phases must be", "scf=44 key=1 at=tBusy": "not one of",
		"scf=44 key=1 default=drop": "continue or release", "scf=44 key=1 colour=red": "a word begins with", "scf=44 key=1 location": "T-CSI alone",
		"scf=44 key=1 at=routeSelectFailure": "needs phase 3", "scf=44 key=1; scf=44 key=2": "stands twice", "scf=44 key=1 numbers=1,,2": "1 to 15 digits",
	} {
		_, err := withColumns(map[string]string{"o-csi": text})
		texttest.Has(t, fmt.Sprint(err), want)
	}
}

func TestPortedNumbersAreImportedAsPeopleWriteThem(t *testing.T) {
	const whole = "msisdn,address,prefix,ported-in\n447700900001,,,yes\n447700900002,,'01E2,\n447700900003,442079460033,,\n"
	for file, want := range map[string]string{
		whole: whole,
		"Ported in May\r\nNumber;Routing number;Note\r\n+44 7700 900002;d-123;x\r\n\r\n# done\r\n": "447700900002,,D123,",
		"msisdn,prefix\n447700900001,D1\n447700900002,\n":                                          "row 3: invalid ported number: a number needs one of",
		"msisdn,address\n447700900001,4.42079E+11\n":                                               "spreadsheet",
		"msisdn,prefix\n447700900001,F1\n":                                                         "0 to 9 and A to E",
		"msisdn,prefix\n447700900001,12345678901\n":                                                "more than 10 digits",
		"msisdn,prefix\n#N/A,D1\n":                                                                 "row 2",
		"imsi,msisdn\n":                                                                            "no header",
	} {
		p := provision.LocalPorting{Table: subscriber.NewMemory().(subscriber.Portability)}
		_, err := p.ImportPorted(t.Context(), strings.NewReader(file), provision.ImportOptions{})
		var out bytes.Buffer
		if failed := p.ExportPorted(t.Context(), &out); failed != nil || err != nil && strings.Count(out.String(), "\n") != 1 {
			t.Errorf("%q left %q, %v", file, &out, failed)
		}
		texttest.Has(t, fmt.Sprint(err, &out), want)
	}
}
