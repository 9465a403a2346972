//go:build interop

package interop_test

import (
	"database/sql"
	"path/filepath"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/guest"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
)

// OsmoHLR's own tool makes the schema. The keys are test set 1 of TS 35.208.
func TestImportFromOsmoHLR(t *testing.T) {
	const k, op, opc = "465b5ce8b199b49faa5f0a2ee238a6bc", "cdc202d5123e20f62b6d676ac72cb318", "cd63cb71954a9f4e48a5994e37a02baf"
	sh, mapgw := shell{T: t, dir: t.TempDir()}, guest.Build(t, mapgwPackage)
	path := filepath.Join(sh.dir, "osmo.db")
	sh.run(tshark.Need(t, "osmo-hlr-db-tool", "osmo-hlr"), "-l", path, "create")
	db, err := sql.Open("sqlite", path)
	must(t, err)
	_, err = db.Exec(`
		INSERT INTO subscriber (id, imsi, msisdn, nam_cs) VALUES (1, '001010000000001', '447700900001', 1), (2, '001010000000002', NULL, 0);
		INSERT INTO auc_3g (subscriber_id, algo_id_3g, k, op, sqn) VALUES (1, 5, '` + k + `', '` + op + `', 64);
		INSERT INTO auc_2g (subscriber_id, algo_id_2g, ki) VALUES (2, 1, '` + k + `')`)
	must(t, err)
	must(t, db.Close())

	has(t, sh.run(mapgw, "subscriber", "import", path, "--store", "hlr.db"), "2 added", "another algorithm")
	has(t, sh.run(mapgw, "subscriber", "export", "--with-keys", "--store", "hlr.db"), "001010000000001,447700900001,", k+","+opc+",,64", "incoming outgoing")
}
