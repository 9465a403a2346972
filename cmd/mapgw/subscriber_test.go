package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestSubscriberVerbs(t *testing.T) {
	const key = "000102030405060708090a0b0c0d0e0f"
	for name, where := range map[string]string{"on a store": "--store=" + filepath.Join(t.TempDir(), "hlr.db"), "through a node": startLab(t).api} {
		t.Run(name, func(t *testing.T) {
			verb := func(args ...string) result {
				return mapgw(t, append(append([]string{"subscriber"}, args...), where)...)
			}
			verb("add", "001010000000050", "+44 7700 900050", "--k", key, "--opc", key, "--name", "A\u202eB").expect(exitDone, "k: hidden", "!"+key, "!\u202e")
			verb("add", "--imsi=001010000000051", "--msisdn=447700900050").expect(exitFailed, "belongs to another")
			verb("set", "447700900050", "--cfnry=442079460050", "--no-reply-time=10", "--patch", `{"colr":true}`).expect(exitDone, "noReplyTime: 10", "colr: true")
			verb("set", "447700900050", "--clip=maybe").expect(exitFailed, `clip: "maybe" is not one of`)
			verb("show", "001010000000050", "--json").expect(exitDone, `"to":"442079460050"`, `"k":"hidden"`)
			mapgwFed(t, "MSISDN;IMSI\n447700900051;001010000000051\n", "subscriber", "import", "-", where).expect(exitDone, "1 added")
			verb("list", "--after=001010000000049", "--limit=1").expect(exitDone, "447700900050", "!447700900051", "!\u202e")
			exported := verb("export").expect(exitDone, "!"+key).out
			verb("import", write(t, "all.csv", exported)).expect(exitDone, "0 added, 0 changed")
			verb("import", write(t, "bad.csv", "imsi,msisdn\n1.01E+12,1\n")).expect(exitFailed, "bad.csv: row 2", "nothing was imported")
			verb("delete", "447700900050").expect(exitDone)
			verb("show", "447700900050").expect(exitFailed, "no such subscriber")
		})
	}
}

func TestOnlyAWriteMakesAStore(t *testing.T) {
	path := filepath.Join(t.TempDir(), "hlr.db")
	mapgw(t, "subscriber", "list", "--store", path).expect(exitFailed, "no such file")
	mapgw(t, "subscriber", "import", "../../examples/subscribers.csv", "--dry-run", "--store", path).expect(exitDone, "dry run: 3 added")
	if _, err := os.Stat(path); err == nil {
		t.Error("the store was made")
	}
	const key = "000102030405060708090a0b0c0d0e0f"
	mapgw(t, "subscriber", "add", "001010000000001", "--k", key, "--opc", key, "--store", path).expect(exitDone)
	mapgw(t, "subscriber", "export", path, "--store", path).expect(exitUsage, "the store itself")
	mapgw(t, "subscriber", "export", "--with-keys", "--store", path).expect(exitDone, key)
}

func TestEncryptingAStore(t *testing.T) {
	const key = "000102030405060708090a0b0c0d0e0f"
	t.Chdir(t.TempDir())
	verb := func(args ...string) result {
		return mapgw(t, append(append([]string{"subscriber"}, args...), "--store=hlr.db")...)
	}
	verb("add", "001010000000001", "--k", key, "--opc", key).expect(exitDone)
	verb("encrypt", "first.key").expect(exitDone, "first.key")
	verb("list").expect(exitFailed, "no key file")
	verb("encrypt", "second.key", "--key-file=first.key").expect(exitDone)
	verb("decrypt", "--key-file=first.key").expect(exitFailed, "another key")
	verb("export", "--with-keys", "--key-file=second.key").expect(exitDone, key)

	const node = "nodes:\n  - {name: hlr, point-code: 3, global-title: 447700900903, m3ua: {links: [{name: a, url: 'tcp://127.0.0.1:9'}]}, hlr: {store: hlr.db, key-file: first.key}"
	if err := os.WriteFile("hlr.yaml", []byte(node+"}"), 0o600); err != nil {
		t.Fatal(err)
	}
	mapgw(t, "serve", "-c", "hlr.yaml").expect(exitFailed, "another key", "roaming-partners")
	mapgw(t, "check", "-c", "hlr.yaml").expect(exitDone, "warning: node hlr has no screening.roaming-partners")
	mapgw(t, "check", "-c", write(t, "closed.yaml", node+", screening: {roaming-partners: []}}")).expect(exitDone, "!warning")

	verb("decrypt", "--key-file=second.key").expect(exitDone)
	verb("export", "--with-keys").expect(exitDone, key)
}
