package subscriber_test

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/testkit/storetest"
	gsmmap "github.com/mapgw/mapgw/map"
)

func check(tb testing.TB, err error) {
	if tb.Helper(); err != nil {
		tb.Fatal(err)
	}
}

func open(tb testing.TB, path string) subscriber.Store {
	tb.Helper()
	s, err := subscriber.Open(tb.Context(), path)
	check(tb, err)
	tb.Cleanup(func() { s.Close() })
	return s
}

func TestMemory(t *testing.T) {
	storetest.Run(t, func(*testing.T) (subscriber.Store, subscriber.Store) {
		s := subscriber.NewMemory()
		return s, s
	})
}

func TestSQLite(t *testing.T) {
	storetest.Run(t, func(t *testing.T) (subscriber.Store, subscriber.Store) {
		path := filepath.Join(t.TempDir(), "a store?#.db")
		return open(t, path), open(t, path)
	})
}

func TestOnlyTheOwnerCanReadAStore(t *testing.T) {
	dir := t.TempDir()
	check(t, open(t, filepath.Join(dir, "hlr.db")).Create(t.Context(), storetest.Full()))
	files, err := os.ReadDir(dir)
	check(t, err)
	for _, f := range files {
		if info, _ := f.Info(); info.Mode().Perm() != 0o600 {
			t.Errorf("%s has mode %v", f.Name(), info.Mode())
		}
	}
}

func fixture(t *testing.T) string {
	t.Helper()
	data, err := os.ReadFile("testdata/format-1.db")
	check(t, err)
	path := filepath.Join(t.TempDir(), "hlr.db")
	check(t, os.WriteFile(path, data, 0o600))
	return path
}

// The fixture is never written again: it is what the first release stored.
func TestTheFirstFormatOpens(t *testing.T) {
	s := open(t, fixture(t))
	r, err := s.ByMSISDN(t.Context(), gsmmap.MustParseAddress("447700900081"))
	check(t, err)
	if diff := cmp.Diff(storetest.Full(), r); diff != "" {
		t.Error(diff)
	}
	notices, err := s.Notices(t.Context(), gsmmap.IMSI{}, 10, time.Minute)
	if check(t, err); len(notices) != 1 || notices[0].IMSI != storetest.IMSI(2) || notices[0].Before.MSISDN != storetest.Number(2) {
		t.Errorf("its notices are %+v", notices)
	}
}

func TestOtherFilesAreRefusedAndLeftAlone(t *testing.T) {
	alter := func(path, statement string) string {
		db, err := sql.Open("sqlite", path)
		check(t, err)
		_, err = db.ExecContext(t.Context(), statement)
		check(t, err)
		check(t, db.Close())
		return path
	}
	text := filepath.Join(t.TempDir(), "subscribers.csv")
	check(t, os.WriteFile(text, []byte("imsi,msisdn\n"), 0o600))
	for path, want := range map[string]string{
		text: "not a mapgw subscriber store",
		alter(filepath.Join(t.TempDir(), "other.db"), "CREATE TABLE subscribers (x)"):         "not a mapgw subscriber store",
		alter(fixture(t), "INSERT INTO mapgw_schema (version_id, is_applied) VALUES (99, 1)"): "a newer mapgw wrote it",
	} {
		before, _ := os.ReadFile(path)
		if _, err := subscriber.Open(t.Context(), path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
		after, _ := os.ReadFile(path)
		if files, _ := os.ReadDir(filepath.Dir(path)); !bytes.Equal(before, after) || len(files) != 1 {
			t.Errorf("%s was touched; its folder has %v", path, files)
		}
	}
}

func TestSecretsAreNeverShown(t *testing.T) {
	r := storetest.Full()
	var shown bytes.Buffer
	check(t, json.NewEncoder(&shown).Encode(r))
	fmt.Fprintf(&shown, "%v %+v %#v %x", r, r.Auth, r.Auth, r.Auth.K)
	slog.New(slog.NewTextHandler(&shown, nil)).Info("", "auth", r.Auth, "k", r.Auth.K)
	for _, secret := range []string{"0a0b0c", "10 11 12", "0xa, 0xb", "f1f2", `0123"`, ":0123"} {
		if strings.Contains(shown.String(), secret) {
			t.Errorf("%s is in %s", secret, &shown)
		}
	}
}
