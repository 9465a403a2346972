package subscriber

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/gateway/internal/database"
	gsmmap "github.com/mapgw/mapgw/map"
)

// An import is worked out in temporary tables, in chunks so that its memory stays
// flat. It locks the store only to copy them in, so location updates go on meanwhile.
//
//	met      every IMSI of the import
//	added    the rows of new subscribers
//	altered  the rows of changed ones, each with the notice that it leaves
//	basis    what those rows were when they were read
//	claimed  the numbers that subscribers get
//	freed    the numbers that they lose

var errMeanwhile = errors.New("someone else added, deleted or renumbered one of these subscribers meanwhile: import again")

// importer is an import's transaction.
type importer struct {
	transaction
	store *sqlStore
	ctx   context.Context
	count Imported
	met   int64
	first bool // the store was empty, so there is no one to look up
}

func (s *sqlStore) Import(ctx context.Context, changes iter.Seq2[Change, error], dryRun bool) (Imported, error) {
	m := importer{store: s, ctx: ctx}
	step := func(run func() error) func(*database.Tx) error {
		return func(t *database.Tx) error { m.transaction = transaction{t, s.vault}; return run() }
	}
	err := s.Stage(ctx, func(staging *database.Staging) error {
		err := staging.Prepare(step(func() error { return m.stage(changes) }))
		if err == nil {
			err = staging.Prepare(step(m.check))
		}
		if err == nil && !dryRun && m.count.Added+m.count.Changed > 0 {
			err = staging.Apply(step(m.apply))
		}
		return err
	})
	if err != nil {
		return Imported{}, err
	}
	return m.count, nil
}

func (m *importer) makeTables() error {
	rest := strings.NewReplacer("TEXT", m.Text, "BLOB", m.Blob).Replace(
		", msisdn TEXT, services TEXT, secrets BLOB, sqn BIGINT, vlr TEXT, msc TEXT, lmsi BLOB, since BIGINT, flags BIGINT, waiting TEXT")
	return errors.Join(
		m.Temporary("met", "imsi BIGINT", ", place BIGINT"),
		m.Temporary("added", "imsi "+m.Text, rest),
		m.Temporary("altered", "imsi "+m.Text, rest+", notice TEXT"),
		m.Temporary("basis", "imsi "+m.Text, rest),
		m.Temporary("claimed", "msisdn "+m.Text, ", imsi "+m.Text+", place BIGINT"),
		m.Temporary("freed", "msisdn "+m.Text, ""))
}

func (m *importer) stage(changes iter.Seq2[Change, error]) error {
	rows, err := m.store.Reader.QueryContext(m.ctx, "SELECT imsi FROM subscribers LIMIT 1")
	some, err := database.Collect(rows, err, database.ScanText)
	if m.first = len(some) == 0; err == nil {
		err = m.makeTables()
	}
	if err != nil {
		return err
	}
	var chunk []Change
	for c, err := range changes {
		if err != nil {
			// An earlier row's fault is told first.
			return cmp.Or(m.flush(chunk), err)
		}
		if chunk = append(chunk, c); len(chunk) == m.Chunk {
			if err := m.flush(chunk); err != nil {
				return err
			}
			chunk = chunk[:0]
		}
	}
	return m.flush(chunk)
}

// staged is the values of a chunk's rows in each table.
type staged struct{ added, altered, basis, claimed, freed []any }

func (m *importer) flush(chunk []Change) error {
	if len(chunk) == 0 {
		return nil
	}
	if err := m.meet(chunk); err != nil {
		return err
	}
	stored, err := m.readAll(chunk)
	if err != nil {
		return err
	}
	var s staged
	for _, c := range chunk {
		before := stored[c.IMSI]
		after, err := c.apply(before.Record, &m.count)
		if after != nil {
			err = m.note(&s, c.Row, before, after)
		}
		if err != nil {
			return err
		}
	}
	return m.write(s)
}

func (m *importer) note(s *staged, place int, before stored, after *Record) error {
	for _, number := range newNumbers(before.Record, after) {
		s.claimed = append(s.claimed, number.Digits(), after.IMSI.String(), place)
	}
	for _, number := range newNumbers(after, before.Record) {
		s.freed = append(s.freed, number.Digits())
	}
	w, err := m.vault.row(before, after)
	if before.Record == nil {
		s.added = w.appendTo(s.added)
		return err
	}
	var profile []byte
	if n, ok := noticeOf(before.Record, after); ok && err == nil {
		profile, err = json.Marshal(n.Before)
	}
	s.altered, s.basis = append(w.appendTo(s.altered), string(profile)), before.row.appendTo(s.basis)
	return err
}

func (m *importer) write(s staged) error {
	for _, table := range []struct {
		name   string
		width  int
		values []any
	}{{"added", columnCount, s.added}, {"altered", columnCount + 1, s.altered}, {"basis", columnCount, s.basis}, {"freed", 1, s.freed}, {"claimed", 3, s.claimed}} {
		for values := range slices.Chunk(table.values, m.Chunk*table.width) {
			if fresh, err := m.InsertNew(table.name, table.width, values); err != nil {
				return err
			} else if !fresh && table.name == "claimed" {
				return m.claimedTwice(values)
			}
		}
	}
	return nil
}

// claimedTwice returns the error for the first of some claims that an earlier row has made too.
func (m *importer) claimedTwice(claims []any) error {
	for claim := range slices.Chunk(claims, 3) {
		if err := m.taken("SELECT CAST($3 AS BIGINT), msisdn FROM claimed WHERE msisdn = $1 AND imsi <> $2", claim...); err != nil {
			return err
		}
	}
	return nil
}

// taken runs a query for rows and the numbers that they cannot have, and returns the error for the first.
func (m *importer) taken(query string, args ...any) error {
	rows, err := m.Query(query, args...)
	_, err = database.Collect(rows, err, func(scan func(...any) error) (number gsmmap.Address, _ error) {
		var c Change
		var digits string
		if err := errors.Join(scan(&c.Row, &digits), parseNumber(&number, digits)); err != nil {
			return number, err
		}
		return number, c.fail(inUse(number))
	})
	return err
}

// meet fails on a subscriber whom the import has met before.
func (m *importer) meet(chunk []Change) error {
	values := make([]any, 0, 2*len(chunk))
	for _, c := range chunk {
		// Numbers make a far smaller table than text. The 1 keeps leading zeros.
		key, _ := strconv.ParseInt("1"+c.IMSI.String(), 10, 64)
		values, m.met = append(values, key, m.met), m.met+1
	}
	fresh, err := m.InsertNew("met", 2, values)
	for i := 0; err == nil && !fresh; i++ {
		var rows *sql.Rows
		var same []string
		rows, err = m.Query("SELECT imsi FROM met WHERE imsi = $1 AND place = $2", values[2*i:][:2]...)
		if same, err = database.Collect(rows, err, database.ScanText); err == nil && len(same) == 0 {
			return chunk[i].fail(errTwice)
		}
	}
	return err
}

// readAll returns those of the subscribers that exist. It reads outside the
// transaction, which would otherwise keep SQLite from reusing its log.
func (m *importer) readAll(chunk []Change) (map[gsmmap.IMSI]stored, error) {
	if m.first {
		return nil, nil
	}
	imsis := make([]any, len(chunk))
	for i, c := range chunk {
		imsis[i] = c.IMSI.String()
	}
	rows, err := m.store.Reader.QueryContext(m.store.reading(m.ctx), "SELECT "+columns+" FROM subscribers WHERE imsi IN "+m.Tuples(len(imsis), len(imsis)), imsis...)
	list, err := database.Collect(rows, err, m.vault.scan)
	found := make(map[gsmmap.IMSI]stored, len(list))
	for _, s := range list {
		found[s.IMSI] = s
	}
	return found, err
}
