package subscriber

import (
	"context"
	"database/sql"
	"errors"
	"iter"
	"strconv"

	"github.com/mapgw/mapgw/gateway/internal/database"
	gsmmap "github.com/mapgw/mapgw/map"
)

const (
	portedColumns = "msisdn, address, prefix"
	selectPorted  = "SELECT " + portedColumns + " FROM ported WHERE msisdn "
)

type portedRow struct {
	msisdn string
	PortedNumber
}

func (w *portedRow) fields() []any { return []any{&w.msisdn, &w.Address, &w.Prefix} }

func (w *portedRow) number() (PortedNumber, error) {
	err := parseNumber(&w.MSISDN, w.msisdn)
	return w.PortedNumber, err
}

func scanPorted(scan func(...any) error) (PortedNumber, error) {
	var w portedRow
	if err := scan(w.fields()...); err != nil {
		return PortedNumber{}, err
	}
	return w.number()
}

func (s *sqlStore) Ported(ctx context.Context, msisdn gsmmap.Address) (PortedNumber, error) {
	if msisdn.Nature() != gsmmap.NatureInternational {
		return PortedNumber{}, ErrNotPorted
	}
	w, err := s.ported.Row(ctx, msisdn.Digits())
	if errors.Is(err, sql.ErrNoRows) {
		return PortedNumber{}, ErrNotPorted
	} else if err != nil {
		return PortedNumber{}, err
	}
	return w.number()
}

func (s *sqlStore) ByUnportedMSISDN(ctx context.Context, msisdn gsmmap.Address) (*Record, error) {
	return s.byNumber(ctx, &s.byUnported, msisdn)
}

func (s *sqlStore) ListPorted(ctx context.Context, after gsmmap.Address, limit int) ([]PortedNumber, error) {
	rows, err := s.Reader.QueryContext(ctx, selectPorted+"> $1 ORDER BY msisdn LIMIT $2", after.Digits(), limit)
	return database.Collect(rows, err, scanPorted)
}

func (s *sqlStore) DeletePorted(ctx context.Context, msisdn gsmmap.Address) error {
	return s.Write(ctx, msisdn.Digits(), func(t *database.Tx) error {
		n, err := t.Exec("DELETE FROM ported WHERE msisdn = $1", msisdn.Digits())
		if err == nil && n == 0 {
			return database.Refusal{Err: ErrNotPorted}
		}
		return err
	})
}

func (s *sqlStore) ImportPorted(ctx context.Context, entries iter.Seq2[Porting, error], dryRun bool) (Imported, error) {
	m := porter{reader: s.Reader, ctx: s.reading(ctx), met: map[uint64]struct{}{}}
	err := s.Stage(ctx, func(staging *database.Staging) error {
		err := staging.Prepare(func(t *database.Tx) error { m.Tx = t; return m.run(entries) })
		if err != nil || dryRun {
			return err
		}
		return staging.Apply(func(t *database.Tx) error {
			_, err := t.Exec(t.InsertInto + "ported (msisdn, address, prefix) SELECT * FROM porting WHERE true ORDER BY 1" +
				" ON CONFLICT (msisdn) DO UPDATE SET address = excluded.address, prefix = excluded.prefix")
			return err
		})
	})
	if err != nil {
		return Imported{}, err
	}
	return m.Imported, nil
}

// porter works an import of ported numbers out in a temporary table, in chunks.
type porter struct {
	*database.Tx
	Imported
	reader *sql.DB
	ctx    context.Context
	met    map[uint64]struct{}
}

func (m *porter) run(entries iter.Seq2[Porting, error]) error {
	if err := m.Temporary("porting", "msisdn "+m.Text, ", address TEXT, prefix TEXT"); err != nil {
		return err
	}
	var chunk []Porting
	for p, err := range entries {
		if err != nil {
			return err
		}
		if err := p.Validate(); err != nil {
			return p.fail(err)
		}
		key, _ := strconv.ParseUint(p.MSISDN.Digits(), 10, 64)
		if _, twice := m.met[key]; twice {
			return p.fail(errPortedTwice)
		}
		m.met[key] = struct{}{}
		if chunk = append(chunk, p); len(chunk) == m.Chunk {
			if err := m.flush(chunk); err != nil {
				return err
			}
			chunk = chunk[:0]
		}
	}
	return m.flush(chunk)
}

func (m *porter) flush(chunk []Porting) error {
	if len(chunk) == 0 {
		return nil
	}
	values := make([]any, 0, 3*len(chunk))
	for _, p := range chunk {
		values = append(values, p.MSISDN.Digits())
	}
	rows, err := m.reader.QueryContext(m.ctx, selectPorted+"IN "+m.Tuples(len(values), len(values)), values...)
	found, err := database.Collect(rows, err, scanPorted)
	stored := make(map[gsmmap.Address]PortedNumber, len(found))
	for _, p := range found {
		stored[p.MSISDN] = p
	}
	values = values[:0]
	for _, p := range chunk {
		if m.count(stored[p.MSISDN], p) {
			values = append(values, p.MSISDN.Digits(), p.Address, p.Prefix)
		}
	}
	if err == nil {
		_, err = m.InsertNew("porting", 3, values)
	}
	return err
}
