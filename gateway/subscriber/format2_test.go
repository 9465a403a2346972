package subscriber_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/testkit/storetest"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Like the first, this fixture is never written again.
func TestTheSecondFormatOpens(t *testing.T) {
	data, err := os.ReadFile("testdata/format-2.db")
	check(t, err)
	path := filepath.Join(t.TempDir(), "hlr.db")
	check(t, os.WriteFile(path, data, 0o600))
	s := open(t, path)
	r, err := s.ByIMSI(t.Context(), storetest.IMSI(1))
	check(t, err)
	ported, err := s.(subscriber.Portability).ListPorted(t.Context(), gsmmap.Address{}, 10)
	check(t, err)
	if diff := cmp.Diff(storetest.Fuller(), r) + cmp.Diff(storetest.Ported(), ported); diff != "" {
		t.Error(diff)
	}
}

func TestTheFirstFormatTakesPortedNumbers(t *testing.T) {
	count, err := open(t, fixture(t)).(subscriber.Portability).ImportPorted(t.Context(), storetest.Portings(storetest.Ported()...), false)
	if err != nil || count.Added != 3 {
		t.Error(count, err)
	}
}
