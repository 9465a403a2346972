package subscriber

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/gateway/internal/database"
	gsmmap "github.com/mapgw/mapgw/map"
)

// check finds the faults that show only in the whole import. It also does ahead most of what apply would have to.
func (m *importer) check() error {
	err := m.taken(`SELECT place, msisdn FROM claimed c WHERE EXISTS (SELECT 1 FROM numbers WHERE msisdn = c.msisdn)
		AND NOT EXISTS (SELECT 1 FROM freed WHERE msisdn = c.msisdn) ORDER BY place LIMIT 1`)
	if err != nil {
		return err
	}
	return m.catchUp()
}

// apply copies the tables in, each in the order of its key.
func (m *importer) apply() error {
	if !m.Local {
		if _, err := m.Exec("SELECT count(*) FROM (SELECT 1 FROM subscribers WHERE imsi IN (SELECT imsi FROM basis) ORDER BY imsi FOR UPDATE) locked"); err != nil {
			return err
		}
	}
	if err := m.catchUp(); err != nil {
		return err
	}
	const insertNew = " WHERE true ORDER BY 1 ON CONFLICT DO NOTHING"
	rest := strings.TrimPrefix(columns, "imsi, ")
	for _, step := range []struct{ statement, whole string }{
		{m.InsertInto + "subscribers (" + columns + ") SELECT " + columns + " FROM added" + insertNew, "added"},
		{m.InsertInto + "subscribers (" + columns + ") SELECT " + columns + " FROM altered WHERE true ORDER BY 1 " +
			"ON CONFLICT (imsi) DO UPDATE SET (" + rest + ") = (" + qualified("excluded", rest) + ")", ""},
		{m.InsertInto + "notices (imsi, vlr, profile) SELECT a.imsi, b.vlr, notice FROM altered a JOIN basis b ON b.imsi = a.imsi WHERE notice <> '' ORDER BY 1", ""},
		{"DELETE FROM numbers WHERE msisdn IN (SELECT msisdn FROM freed)", ""},
		{m.InsertInto + "numbers (msisdn, imsi) SELECT msisdn, imsi FROM claimed" + insertNew, "claimed"},
	} {
		n, err := m.Exec(step.statement)
		if err == nil && step.whole != "" {
			err = m.expect(step.whole, n)
		}
		if err != nil {
			return err
		}
	}
	return m.checkKey()
}

// expect fails unless a table has n rows.
func (m *importer) expect(table string, n int64) error {
	rows, err := m.Query("SELECT 1 WHERE (SELECT count(*) FROM "+table+") <> $1", n)
	others, err := database.Collect(rows, err, database.ScanText)
	if len(others) > 0 {
		return errMeanwhile
	}
	return err
}

func qualified(table, columns string) string {
	return table + "." + strings.ReplaceAll(columns, ", ", ", "+table+".")
}

// catchUp takes in what has happened to the changed subscribers since they were read, such as a location update.
func (m *importer) catchUp() error {
	rows, err := m.Query("SELECT b.imsi FROM basis b LEFT JOIN subscribers s ON s.imsi = b.imsi WHERE (" +
		qualified("b", columns) + ") IS DISTINCT FROM (" + qualified("s", columns) + ")")
	imsis, err := database.Collect(rows, err, database.ScanText)
	for _, imsi := range imsis {
		if err := m.rebase(imsi); err != nil {
			return err
		}
	}
	return err
}

func (m *importer) rebase(imsi string) error {
	var versions [3]stored
	for i, table := range []string{"basis", "altered", "subscribers"} {
		rows, err := m.Query("SELECT "+columns+" FROM "+table+" WHERE imsi = $1", imsi)
		found, err := database.Collect(rows, err, m.vault.scan)
		if len(found) == 0 {
			return cmp.Or(err, errMeanwhile)
		}
		versions[i] = found[0]
	}
	was, ours, now := versions[0], versions[1], versions[2]
	merged, err := merge(was.Record, ours.Record, now.Record)
	if err != nil {
		return fmt.Errorf("subscriber %s was changed meanwhile, in a way that the import does not fit: %w", imsi, err)
	}
	if !sameNumbers(was.Record, now.Record) || !sameNumbers(ours.Record, merged) {
		return errMeanwhile
	}
	var s staged
	err = m.note(&s, 0, now, merged)
	for _, table := range []string{"basis", "altered"} {
		if err == nil {
			_, err = m.Exec("DELETE FROM "+table+" WHERE imsi = $1", imsi)
		}
	}
	if err != nil {
		return err
	}
	return m.write(staged{altered: s.altered, basis: s.basis})
}

func sameNumbers(a, b *Record) bool { return len(newNumbers(a, b))+len(newNumbers(b, a)) == 0 }

// merge returns now with the changes that lead from was to ours.
func merge(was, ours, now *Record) (*Record, error) {
	var texts [3][]byte
	for i, r := range []*Record{was, ours, now} {
		w, err := rowOf(r)
		if texts[i] = []byte(w.services); err != nil {
			return nil, err
		}
	}
	r := &Record{}
	if err := json.Unmarshal(mergeJSON(texts[0], texts[1], texts[2]), r); err != nil {
		return nil, err
	}
	r.IMSI, r.MSISDN, r.Location = now.IMSI, latest(was.MSISDN, ours.MSISDN, now.MSISDN), now.Location
	if !sameJSON(&Record{Location: was.Location}, &Record{Location: ours.Location}) {
		r.Location = ours.Location
	}
	a := &r.Auth
	a.K, a.OPc = latest(was.Auth.K, ours.Auth.K, now.Auth.K), latest(was.Auth.OPc, ours.Auth.OPc, now.Auth.OPc)
	a.Password, a.SQN = latest(was.Auth.Password, ours.Auth.Password, now.Auth.Password), latest(was.Auth.SQN, ours.Auth.SQN, now.Auth.SQN)
	if a.K == now.Auth.K {
		a.SQN = max(a.SQN, now.Auth.SQN)
	}
	return r, r.Validate()
}

func latest[T Key | Password | uint64 | gsmmap.Address](was, ours, now T) T {
	if ours == was {
		return now
	}
	return ours
}

// mergeJSON goes into objects, and takes anything else whole. A missing value is nil.
func mergeJSON(was, ours, now json.RawMessage) json.RawMessage {
	if bytes.Equal(was, ours) {
		return now
	}
	var objects [3]map[string]json.RawMessage
	for i, text := range []json.RawMessage{was, ours, now} {
		if text != nil && json.Unmarshal(text, &objects[i]) != nil || bytes.Equal(was, now) {
			return ours
		}
	}
	merged := map[string]json.RawMessage{}
	for _, key := range slices.AppendSeq(slices.Collect(maps.Keys(objects[1])), maps.Keys(objects[2])) {
		if value := mergeJSON(objects[0][key], objects[1][key], objects[2][key]); value != nil {
			merged[key] = value
		}
	}
	text, _ := json.Marshal(merged)
	return text
}
