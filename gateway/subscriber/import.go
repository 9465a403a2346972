package subscriber

import (
	"context"
	"database/sql"
	"errors"
	"iter"
	"slices"
	"strconv"

	"github.com/mapgw/mapgw/gateway/internal/database"
	gsmmap "github.com/mapgw/mapgw/map"
)

// maxContested bounds the numbers that wait for a later row to give them up.
const maxContested = 100_000

// importer works through an import in chunks, so that its memory stays flat.
type importer struct {
	transaction
	count     Imported
	met       int64
	first     bool // the store was empty, so there is no one to look up
	contested []claim
}

// claim is a number that a row wants.
type claim struct {
	row    int
	imsi   gsmmap.IMSI
	number gsmmap.Address
}

func (s *sqlStore) Import(ctx context.Context, changes iter.Seq2[Change, error], dryRun bool) (Imported, error) {
	t, err := s.Begin(ctx)
	if err != nil {
		return Imported{}, err
	}
	defer t.Rollback()
	m := importer{transaction: transaction{t}}
	if err = m.run(changes); err == nil && !dryRun {
		err = t.Commit()
	}
	if err != nil {
		if ctx.Err() != nil {
			err = ctx.Err()
		}
		return Imported{}, err
	}
	return m.count, nil
}

func (m *importer) run(changes iter.Seq2[Change, error]) error {
	// This table has the IMSIs that the import has met.
	table := "CREATE TEMPORARY TABLE imported (imsi bigint PRIMARY KEY, place bigint)"
	if m.Local {
		table = "CREATE TEMPORARY TABLE imported (imsi INTEGER PRIMARY KEY, place INTEGER) WITHOUT ROWID"
	}
	if _, err := m.Exec(table); err != nil {
		return err
	}
	rows, err := m.Query("SELECT imsi FROM subscribers LIMIT 1")
	some, err := database.Collect(rows, err, database.ScanText)
	if m.first = len(some) == 0; err != nil {
		return err
	}
	var chunk []Change
	for c, err := range changes {
		if err != nil {
			// An earlier row's fault is told first.
			if earlier := m.flush(chunk); earlier != nil {
				return earlier
			}
			return err
		}
		if chunk = append(chunk, c); len(chunk) == m.Chunk {
			if err := m.flush(chunk); err != nil {
				return err
			}
			chunk = chunk[:0]
		}
	}
	if err := m.flush(chunk); err != nil {
		return err
	}
	for _, c := range m.contested {
		if err := m.claim(c.imsi, []gsmmap.Address{c.number}); err != nil {
			return Change{Row: c.row}.fail(err)
		}
	}
	m.Forget()
	_, err = m.Exec("DROP TABLE imported")
	return err
}

func (m *importer) flush(chunk []Change) error {
	if len(chunk) == 0 {
		return nil
	}
	if err := m.meet(chunk); err != nil {
		return err
	}
	stored, err := m.lockAll(chunk)
	if err != nil {
		return err
	}
	var added []any
	var claims []claim
	for _, c := range chunk {
		before := stored[c.IMSI]
		after, err := c.apply(before, &m.count)
		switch {
		case after == nil:
		case before == nil:
			added, err = appendRow(added, after)
		default:
			err = m.replace(before, after)
		}
		if err != nil {
			return err
		}
		for _, number := range newNumbers(before, after) {
			claims = append(claims, claim{c.Row, c.IMSI, number})
		}
	}
	if len(added) > 0 {
		if n, err := m.insert(added); err != nil {
			return err
		} else if int(n)*columnCount != len(added) {
			return errors.New("someone else added one of these subscribers meanwhile: import again")
		}
	}
	for some := range slices.Chunk(claims, m.Chunk) {
		if err := m.claimAll(some); err != nil {
			return err
		}
	}
	return nil
}

// meet fails on a subscriber whom the import has met before.
func (m *importer) meet(chunk []Change) error {
	values := make([]any, 0, 2*len(chunk))
	for _, c := range chunk {
		// Numbers make a far smaller table than text. The 1 keeps leading zeros.
		key, _ := strconv.ParseInt("1"+c.IMSI.String(), 10, 64)
		values, m.met = append(values, key, m.met), m.met+1
	}
	n, err := m.Exec(m.InsertInto+"imported (imsi, place) VALUES "+m.Tuples(len(values), 2)+" ON CONFLICT DO NOTHING", values...)
	for i := 0; err == nil && int(n) < len(chunk); i++ {
		var rows *sql.Rows
		var same []string
		rows, err = m.Query("SELECT imsi FROM imported WHERE imsi = $1 AND place = $2", values[2*i:][:2]...)
		if same, err = database.Collect(rows, err, database.ScanText); err == nil && len(same) == 0 {
			return chunk[i].fail(errTwice)
		}
	}
	return err
}

// lockAll returns those of the subscribers that exist.
func (m *importer) lockAll(chunk []Change) (map[gsmmap.IMSI]*Record, error) {
	if m.first {
		return nil, nil
	}
	imsis := make([]any, len(chunk))
	for i, c := range chunk {
		imsis[i] = c.IMSI.String()
	}
	rows, err := m.Query("SELECT "+columns+" FROM subscribers WHERE imsi IN "+m.Tuples(len(imsis), len(imsis))+m.ForUpdate, imsis...)
	records, err := database.Collect(rows, err, scanRecord)
	stored := make(map[gsmmap.IMSI]*Record, len(records))
	for _, r := range records {
		stored[r.IMSI] = r
	}
	return stored, err
}

// claimAll puts off the numbers that someone has, since a later row may free them.
func (m *importer) claimAll(claims []claim) error {
	values := make([]any, 0, 2*len(claims))
	for _, c := range claims {
		values = append(values, c.number.Digits(), c.imsi.String())
	}
	n, err := m.Exec(m.InsertInto+"numbers (msisdn, imsi) VALUES "+m.Tuples(len(values), 2)+" ON CONFLICT DO NOTHING", values...)
	if err != nil || int(n) == len(claims) {
		return err
	}
	for _, c := range claims {
		rows, err := m.Query("SELECT imsi FROM numbers WHERE msisdn = $1", c.number.Digits())
		owner, err := database.Collect(rows, err, database.ScanText)
		switch {
		case err != nil:
			return err
		case slices.Contains(owner, c.imsi.String()):
		case len(m.contested) == maxContested:
			return Change{Row: m.contested[0].row}.fail(inUse(m.contested[0].number))
		default:
			m.contested = append(m.contested, c)
		}
	}
	return nil
}
