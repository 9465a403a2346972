package provision

import (
	"cmp"
	"context"
	"crypto/aes"
	"crypto/subtle"
	"database/sql"
	"encoding/csv"
	"encoding/hex"
	"fmt"
	"io"
	"net/url"
	"path/filepath"
	"strconv"

	_ "modernc.org/sqlite" // the driver "sqlite"
)

// SQLiteMagic starts every SQLite file.
const SQLiteMagic = "SQLite format 3\x00"

// osmoMilenage is the algorithm's number in OsmoHLR's table auc_3g.
const osmoMilenage = 5

// OsmoHLRToCSV writes the subscribers of an OsmoHLR database, which it only reads, as CSV with their keys.
func OsmoHLRToCSV(ctx context.Context, path string, out io.Writer) (warnings []string, _ error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	db, err := sql.Open("sqlite", (&url.URL{Scheme: "file", OmitHost: true, Path: filepath.ToSlash(path), RawQuery: "mode=ro&_pragma=busy_timeout(10000)"}).String())
	if err != nil {
		return nil, err
	}
	defer db.Close()
	rows, err := db.QueryContext(ctx, `SELECT imsi, coalesce(msisdn, ''), nam_cs, coalesce(algo_id_3g, 0), coalesce(k, ''),
		coalesce(op, ''), coalesce(opc, ''), coalesce(sqn, 0), EXISTS (SELECT 1 FROM auc_2g WHERE subscriber_id = s.id)
		FROM subscriber s LEFT JOIN auc_3g ON subscriber_id = s.id ORDER BY s.id`)
	if err != nil {
		return nil, invalid("this SQLite file is not OsmoHLR's database: %w", err)
	}
	defer rows.Close()
	w, keyless := csv.NewWriter(out), 0
	err = w.Write([]string{"imsi", "msisdn", "operator-barring", "k", "opc", "sqn"})
	for err == nil && rows.Next() {
		var imsi, msisdn, k, op, opc, barring string
		var mayCall, has2G bool
		var algorithm int
		var sqn uint64
		if err = rows.Scan(&imsi, &msisdn, &mayCall, &algorithm, &k, &op, &opc, &sqn, &has2G); err != nil {
			break
		}
		if !mayCall {
			barring = "incoming outgoing"
		}
		if opc = cmp.Or(opc, deriveOPc(k, op)); algorithm != osmoMilenage {
			if k, opc = "", ""; algorithm != 0 || has2G {
				keyless++
			}
		}
		err = w.Write([]string{"'" + imsi, msisdn, barring, k, opc, strconv.FormatUint(sqn, 10)})
	}
	if w.Flush(); keyless > 0 {
		warnings = append(warnings, fmt.Sprintf("%d subscribers have keys for another algorithm than Milenage, and come without them", keyless))
	}
	return warnings, cmp.Or(err, rows.Err(), w.Error())
}

// deriveOPc is OP xor E[OP]K (TS 35.206 4.1), or "" if either is no key.
func deriveOPc(k, op string) string {
	key, _ := hex.DecodeString(k)
	plain, _ := hex.DecodeString(op)
	cipher, err := aes.NewCipher(key)
	if err != nil || len(plain) != aes.BlockSize {
		return ""
	}
	opc := make([]byte, aes.BlockSize)
	cipher.Encrypt(opc, plain)
	subtle.XORBytes(opc, opc, plain)
	return hex.EncodeToString(opc)
}
