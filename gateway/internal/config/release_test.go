package config_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/gateway/internal/config"
)

// release holds the files that the latest release came with. Users have copies of them, so they are never edited.
const release = "testdata/release"

func TestTheReleasesExamplesStayValid(t *testing.T) {
	roles := map[string]string{
		"packaging/mapgw.yaml": "stp hlr", "examples/osmocom/mapgw.yaml": "hlr msc gmsc", "examples/two-stps.yaml": "hlr",
	}
	count := 0
	err := fs.WalkDir(os.DirFS(release), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(name) != ".yaml" {
			return err
		}
		data, err := os.ReadFile(filepath.Join(release, name))
		if err != nil {
			return err
		}
		file, err := config.Parse(name, data)
		if err != nil {
			return err
		}
		var got []string
		for _, n := range file.Nodes {
			got = append(got, n.Roles()...)
		}
		want, several := roles[name]
		if !several { // the file is named after its one role
			want = strings.TrimRight(strings.TrimSuffix(filepath.Base(name), ".yaml"), "-12")
		}
		if count++; strings.Join(got, " ") != want {
			t.Errorf("%s has the roles %q, want %s", name, got, want)
		}
		return nil
	})
	if err != nil || count != 14 {
		t.Errorf("after %d files: %v", count, err)
	}
}

// The comparison of Go APIs does not see tags, and the examples use only some keys.
func TestTheReleasesKeysStay(t *testing.T) {
	released, err := os.ReadFile(release + "/keys.txt")
	if err != nil {
		t.Fatal(err)
	}
	today := keys(reflect.TypeFor[config.File](), "", map[string]bool{})
	for path := range strings.FieldsSeq(string(released)) {
		if !today[path] {
			t.Errorf("the key %s is gone", path)
		}
	}
}
