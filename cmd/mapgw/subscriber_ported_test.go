package main

import (
	"path/filepath"
	"testing"
)

func TestPortedVerbs(t *testing.T) {
	for name, where := range map[string]string{"on a store": "--store=" + filepath.Join(t.TempDir(), "hlr.db"), "through a node": startLab(t).api} {
		t.Run(name, func(t *testing.T) {
			verb := func(args ...string) result {
				return mapgw(t, append(append([]string{"subscriber", "ported"}, args...), where)...)
			}
			verb("set", "+44 7700 900036", "--prefix=d1").expect(exitDone, "routed to 44D17700900036")
			verb("set", "447700900036", "--prefix=F").expect(exitFailed, "invalid ported number", "A to E")
			verb("set", "447700900036").expect(exitUsage)
			verb("import", "../../examples/ported.csv", "--dry-run").expect(exitDone, "dry run:", "1 changed")
			verb("show", "447700900037").expect(exitFailed, "not in the table")
			verb("import", "../../examples/ported.csv").expect(exitDone, "1 changed")
			verb("show", "447700900037").expect(exitDone, "is ported in")
			verb("export").expect(exitDone, read(t, "../../examples/ported.csv"))
			verb("delete", "447700900036").expect(exitDone)
			verb("delete", "447700900036").expect(exitFailed, "not in the table")
		})
	}
}
