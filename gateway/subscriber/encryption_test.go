package subscriber_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/testkit/storetest"
)

func TestSQLiteInService(t *testing.T) {
	storetest.RunSQL(t, func(t *testing.T) string { return filepath.Join(t.TempDir(), "hlr.db") })
}

func openEncrypted(t *testing.T, path string) subscriber.Store {
	keyFile := filepath.Join(t.TempDir(), "key")
	check(t, os.WriteFile(keyFile, []byte("\ufeff"+strings.Repeat("0F", 32)+"\r\n"), 0o600))
	s, err := subscriber.OpenWithKey(t.Context(), path, keyFile)
	check(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

func TestAnEncryptedStoreKeepsTheContract(t *testing.T) {
	storetest.Run(t, func(t *testing.T) (subscriber.Store, subscriber.Store) {
		path := filepath.Join(t.TempDir(), "hlr.db")
		return openEncrypted(t, path), openEncrypted(t, path)
	})
}

// This fixture, too, is never written again.
func TestTheThirdFormatOpens(t *testing.T) {
	data, err := os.ReadFile("testdata/format-3.db")
	check(t, err)
	path := filepath.Join(t.TempDir(), "hlr.db")
	check(t, os.WriteFile(path, data, 0o600))
	r, err := openEncrypted(t, path).ByIMSI(t.Context(), storetest.IMSI(1))
	check(t, err)
	if diff := cmp.Diff(storetest.Fuller(), r); diff != "" {
		t.Error(diff)
	}
}
