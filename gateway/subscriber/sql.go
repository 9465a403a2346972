package subscriber

import (
	"cmp"
	"context"
	"database/sql"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/database"
	gsmmap "github.com/mapgw/mapgw/map"
)

// A released migration is never edited: a change of schema is a new file in both folders.
//
//go:embed schema
var migrations embed.FS

var schema = &database.Schema{
	Name: "subscriber store", Migrations: migrations, VersionTable: "mapgw_schema",
	ApplicationID: 0x4d415047, // "MAPG"
	Tables:        []string{"subscribers", "numbers", "notices", "ported", "encryption"},
}

// sqlStore is a Store on either database.
type sqlStore struct {
	*database.DB
	vault                        vault
	byIMSI, byMSISDN, byUnported database.Lookup[row]
	ported                       database.Lookup[portedRow]
	parsed                       parsed
}

func openSQL(ctx context.Context, name string) (*sqlStore, error) {
	db, err := database.Open(ctx, name, schema)
	if err != nil {
		return nil, err
	}
	s := &sqlStore{DB: db}
	const byNumber = "imsi = (SELECT imsi FROM numbers WHERE msisdn = $1)"
	if err := cmp.Or(
		s.byIMSI.Prepare(ctx, db, columns, "subscribers", "imsi = $1", (*row).fields),
		s.byMSISDN.Prepare(ctx, db, columns, "subscribers", byNumber, (*row).fields),
		s.byUnported.Prepare(ctx, db, columns, "subscribers", byNumber+" AND NOT EXISTS (SELECT 1 FROM ported WHERE msisdn = $1)", (*row).fields),
		s.ported.Prepare(ctx, db, portedColumns, "ported", "msisdn = $1", (*portedRow).fields),
	); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *sqlStore) write(ctx context.Context, imsi gsmmap.IMSI, run func(transaction) error) error {
	return s.Write(ctx, imsi.String(), func(t *database.Tx) error { return run(transaction{t, s.vault}) })
}

func (s *sqlStore) ByIMSI(ctx context.Context, imsi gsmmap.IMSI) (*Record, error) {
	return s.one(ctx, &s.byIMSI, imsi.String())
}

func (s *sqlStore) ByMSISDN(ctx context.Context, msisdn gsmmap.Address) (*Record, error) {
	return s.byNumber(ctx, &s.byMSISDN, msisdn)
}

func (s *sqlStore) byNumber(ctx context.Context, query *database.Lookup[row], msisdn gsmmap.Address) (*Record, error) {
	if msisdn.Nature() != gsmmap.NatureInternational {
		return nil, ErrNotFound
	}
	return s.one(ctx, query, msisdn.Digits())
}

// reading returns the context for a read of a few rows.
func (s *sqlStore) reading(ctx context.Context) context.Context {
	if s.Local {
		return context.Background() // watching it would cost two goroutines for each call
	}
	return ctx
}

func (s *sqlStore) one(ctx context.Context, query *database.Lookup[row], key string) (*Record, error) {
	w, err := query.Row(ctx, key)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, ErrNotFound
	} else if err != nil {
		return nil, err
	}
	return s.vault.record(*w, s.parsed.services)
}

func (s *sqlStore) List(ctx context.Context, after gsmmap.IMSI, limit int) ([]*Record, error) {
	rows, err := s.Reader.QueryContext(ctx, "SELECT "+columns+" FROM subscribers WHERE imsi > $1 ORDER BY imsi LIMIT $2", after.String(), limit)
	return database.Collect(rows, err, s.vault.scanRecord)
}

func (s *sqlStore) VLRs(ctx context.Context) ([]gsmmap.Address, error) {
	rows, err := s.Reader.QueryContext(ctx, "SELECT DISTINCT vlr FROM subscribers WHERE vlr <> ''")
	return database.Collect(rows, err, func(scan func(...any) error) (vlr gsmmap.Address, _ error) {
		digits, err := database.ScanText(scan)
		err = errors.Join(err, parseNumber(&vlr, digits))
		return vlr, err
	})
}

func (s *sqlStore) Create(ctx context.Context, r *Record) error {
	if err := r.Validate(); err != nil {
		return err
	}
	r = r.Clone() // the write may outlast the call
	return s.write(ctx, r.IMSI, func(t transaction) error { return t.create(r) })
}

func (s *sqlStore) Update(ctx context.Context, imsi gsmmap.IMSI, change func(*Record) error) (*Record, error) {
	// A caller who has given up must not find its change still running.
	var mu sync.Mutex
	var after *Record
	gone := false
	err := s.write(ctx, imsi, func(t transaction) error {
		before, err := t.lock(imsi)
		if err != nil {
			return err
		}
		mu.Lock()
		if err = context.Canceled; !gone {
			after, err = changedSafely(before.Record, change)
		}
		mu.Unlock()
		if err != nil {
			return database.Refusal{Err: err}
		}
		return t.update(before, after)
	})
	mu.Lock()
	defer mu.Unlock()
	if gone = true; err != nil {
		return nil, err
	}
	return after, nil
}

// changedSafely keeps one caller's panic from ending the goroutine that writes for all.
func changedSafely(before *Record, change func(*Record) error) (_ *Record, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("a change panicked: %v", p)
		}
	}()
	return changed(before, change)
}

func (s *sqlStore) Delete(ctx context.Context, imsi gsmmap.IMSI) error {
	return s.write(ctx, imsi, func(t transaction) error {
		before, err := t.lock(imsi)
		if err == nil {
			_, err = t.Exec("DELETE FROM subscribers WHERE imsi = $1", imsi.String())
		}
		if err == nil {
			err = t.leave(before.Record, nil)
		}
		return err
	})
}

func (s *sqlStore) Notices(ctx context.Context, imsi gsmmap.IMSI, limit int, lease time.Duration) ([]Notice, error) {
	now := time.Now()
	due, args := "SELECT id FROM notices n WHERE due <= $1 AND NOT EXISTS (SELECT 1 FROM notices WHERE imsi = n.imsi AND id < n.id)", []any{now.UnixMilli(), limit}
	if !imsi.IsZero() {
		due, args = due+" AND imsi = $3", append(args, imsi.String())
	}
	due += " ORDER BY id LIMIT $2"
	// Mostly there is none, and a read finds that out with no lock.
	rows, err := s.Reader.QueryContext(ctx, due, args...)
	if ids, err := database.Collect(rows, err, database.ScanText); len(ids) == 0 {
		return nil, err
	}
	claim := fmt.Sprintf("UPDATE notices SET due = $%d, attempts = attempts + 1 WHERE due <= $1 AND id IN (%s) RETURNING id, imsi, vlr, profile, attempts",
		len(args)+1, due)
	var claimed []Notice
	err = s.write(ctx, imsi, func(t transaction) error {
		rows, err := t.Query(claim, append(args, now.Add(lease).UnixMilli())...)
		claimed, err = database.Collect(rows, err, scanNotice)
		return err
	})
	if err != nil {
		return nil, err
	}
	return slices.SortedFunc(slices.Values(claimed), func(a, b Notice) int { return int(a.ID - b.ID) }), nil
}

func scanNotice(scan func(...any) error) (n Notice, _ error) {
	var imsi, vlr, profile string
	err := scan(&n.ID, &imsi, &vlr, &profile, &n.Attempts)
	err = errors.Join(err, n.IMSI.UnmarshalText([]byte(imsi)), parseNumber(&n.VLR, vlr), json.Unmarshal([]byte(profile), &n.Before))
	return n, err
}

func (s *sqlStore) Settle(ctx context.Context, id int64) error {
	return s.write(ctx, gsmmap.IMSI{}, func(t transaction) error {
		_, err := t.Exec("DELETE FROM notices WHERE id = $1", id)
		return err
	})
}
