package provision_test

import (
	"os"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/provision"
	"github.com/mapgw/mapgw/internal/testkit/storetest"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
)

// The file came with the latest release. Users have copies of it, so it is never edited.
func TestTheReleasesExampleStaysValid(t *testing.T) {
	file, err := os.ReadFile("testdata/release/subscribers.csv")
	check(t, err)
	s := empty()
	if outcome, err := load(t, s, string(file)); err != nil || outcome.Added != 3 || outcome.Warnings != nil {
		t.Fatalf("%+v, %v", outcome, err)
	}
	texttest.Has(t, export(t, s, provision.ExportOptions{JSON: true}),
		`"clip":"on"`, `"name":"Café line"`, `{"condition":"busy","to":"442079460002"`, `{"condition":"notReachable","to":"442079460003"`)
}

func TestAnIMSIThatMayHaveLostZeros(t *testing.T) {
	for cell, accepted := range map[string]bool{
		"00101000000001": true, "90170000000001": true, "100000000000001": true, "'10100000000001": true, "'9017000001": true,
		"10100000000001": false, "9017000000001": false,
	} {
		if _, err := provision.ParseIMSI(cell); (err == nil) != accepted {
			t.Errorf("%s: %v", cell, err)
		}
	}
}

func TestAnExportHasEveryPage(t *testing.T) {
	const count = 2*provision.MaxPage + 1
	s := empty()
	_, err := s.Store.Import(t.Context(), storetest.Rows(1, count), false)
	check(t, err)
	if lines := strings.Count(export(t, s, provision.ExportOptions{JSON: true}), "\n"); lines != count {
		t.Errorf("it has %d lines, want %d", lines, count)
	}
}

func TestDigitsThatAreBothAnIMSIAndANumber(t *testing.T) {
	s := empty()
	_, err := load(t, s, "imsi,msisdn,name\n447700900100001,447700900001,by IMSI\n001010000000002,447700900100001,by number\n")
	check(t, err)
	for id, want := range map[string]string{"447700900100001": "by IMSI", "+447700900100001": "by number"} {
		if r, err := s.Show(t.Context(), id); err != nil || r.Name != want {
			t.Errorf("%s: %+v, %v", id, r, err)
		}
	}
}
