package subscriber

import (
	"context"
	"database/sql"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"
	"time"

	"github.com/pressly/goose/v3"

	gsmmap "github.com/mapgw/mapgw/map"
)

// A released migration is never edited: a change of schema is a new file in both folders.
//
//go:embed schema
var schema embed.FS

// versionTable is where goose keeps the schema's version.
const versionTable = "mapgw_schema"

// dialect is how SQLite and PostgreSQL differ.
type dialect struct {
	name goose.Dialect
	// forUpdate ends a SELECT whose rows no one else may change. SQLite locks the whole file instead.
	forUpdate string
	// insertInto starts an INSERT of many rows.
	insertInto string
	// importTable makes a temporary table, of the IMSIs that an import has met.
	importTable string
	// chunk is how many subscribers an import handles in one statement.
	chunk int
	// writers is how many transactions a process has open for single changes.
	writers int
	// local says that a read never waits, so that it need not watch its context.
	local bool
	// retry reports whether a transaction failed only for meeting another.
	retry func(error) bool
}

// sqlStore is a Store on either database.
type sqlStore struct {
	dialect
	reader, writer *sql.DB
	byIMSI         *sql.Stmt
	byMSISDN       *sql.Stmt

	queues  []chan *write
	life    context.Context
	stop    context.CancelFunc
	running sync.WaitGroup
}

// migrations returns the provider of d's schema on db.
func (d dialect) migrations(db *sql.DB, options ...goose.ProviderOption) (*goose.Provider, error) {
	folder := "schema/postgres"
	if d.name == goose.DialectSQLite3 {
		folder = "schema/sqlite"
	}
	files, err := fs.Sub(schema, folder)
	if err != nil {
		return nil, err
	}
	return goose.NewProvider(d.name, db, files, append(options, goose.WithTableName(versionTable), goose.WithDisableGlobalRegistry(true))...)
}

// checkVersion refuses a later release's schema. It only reads.
func checkVersion(ctx context.Context, db *sql.DB, migrations *goose.Provider) (current bool, _ error) {
	var version int64
	if err := db.QueryRowContext(ctx, "SELECT coalesce(max(version_id), 0) FROM "+versionTable).Scan(&version); err != nil {
		return false, err
	}
	sources := migrations.ListSources()
	latest := sources[len(sources)-1].Version
	if version > latest {
		return false, fmt.Errorf("a newer mapgw wrote it: its schema has version %d, and this one knows up to %d", version, latest)
	}
	return version == latest, nil
}

// start takes over the databases, even if it fails.
func (d dialect) start(ctx context.Context, reader, writer *sql.DB) (_ Store, err error) {
	s := &sqlStore{dialect: d, reader: reader, writer: writer}
	s.life, s.stop = context.WithCancel(context.Background())
	if s.byIMSI, err = reader.PrepareContext(ctx, "SELECT "+columns+" FROM subscribers WHERE imsi = $1"); err == nil {
		s.byMSISDN, err = reader.PrepareContext(ctx,
			"SELECT "+columns+" FROM subscribers WHERE imsi = (SELECT imsi FROM numbers WHERE msisdn = $1)")
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	for range d.writers {
		queue := make(chan *write, maxGroup)
		s.queues = append(s.queues, queue)
		s.running.Go(func() { s.commitGroups(queue) })
	}
	return s, nil
}

func (s *sqlStore) Close() error {
	s.stop()
	s.running.Wait()
	return errors.Join(s.reader.Close(), s.writer.Close())
}

func (s *sqlStore) ByIMSI(ctx context.Context, imsi gsmmap.IMSI) (*Record, error) {
	return s.one(ctx, s.byIMSI, imsi.String())
}

func (s *sqlStore) ByMSISDN(ctx context.Context, msisdn gsmmap.Address) (*Record, error) {
	if msisdn.Nature() != gsmmap.NatureInternational {
		return nil, ErrNotFound
	}
	return s.one(ctx, s.byMSISDN, msisdn.Digits())
}

func (s *sqlStore) one(ctx context.Context, query *sql.Stmt, key string) (*Record, error) {
	if s.local {
		ctx = context.Background() // watching it would cost two goroutines for each call
	}
	r, err := scanRecord(query.QueryRowContext(ctx, key).Scan)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, ErrNotFound
	}
	return r, err
}

// collect reads and closes the rows of a query that may have failed.
func collect[T any](rows *sql.Rows, err error, read func(scan func(...any) error) (T, error)) (list []T, _ error) {
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		item, err := read(rows.Scan)
		if err != nil {
			return nil, err
		}
		list = append(list, item)
	}
	return list, rows.Err()
}

func scanText(scan func(...any) error) (text string, _ error) {
	err := scan(&text)
	return text, err
}

func (s *sqlStore) List(ctx context.Context, after gsmmap.IMSI, limit int) ([]*Record, error) {
	rows, err := s.reader.QueryContext(ctx, "SELECT "+columns+" FROM subscribers WHERE imsi > $1 ORDER BY imsi LIMIT $2", after.String(), limit)
	return collect(rows, err, scanRecord)
}

func (s *sqlStore) VLRs(ctx context.Context) ([]gsmmap.Address, error) {
	rows, err := s.reader.QueryContext(ctx, "SELECT DISTINCT vlr FROM subscribers WHERE vlr <> ''")
	return collect(rows, err, func(scan func(...any) error) (vlr gsmmap.Address, _ error) {
		digits, err := scanText(scan)
		err = errors.Join(err, parseNumber(&vlr, digits))
		return vlr, err
	})
}

func (s *sqlStore) Create(ctx context.Context, r *Record) error {
	if err := r.Validate(); err != nil {
		return err
	}
	r = r.Clone() // the write may outlast the call
	return s.write(ctx, r.IMSI, func(t *transaction) error { return t.create(r) })
}

func (s *sqlStore) Update(ctx context.Context, imsi gsmmap.IMSI, change func(*Record) error) (*Record, error) {
	// A caller who has given up must not find its change still running.
	var mu sync.Mutex
	var after *Record
	gone := false
	err := s.write(ctx, imsi, func(t *transaction) error {
		before, err := t.lock(imsi)
		if err != nil {
			return err
		}
		mu.Lock()
		if err = context.Canceled; !gone {
			after, err = changedSafely(before, change)
		}
		mu.Unlock()
		if err != nil {
			return refusal{err}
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
	return s.write(ctx, imsi, func(t *transaction) error {
		before, err := t.lock(imsi)
		if err == nil {
			_, err = t.exec("DELETE FROM subscribers WHERE imsi = $1", imsi.String())
		}
		if err == nil {
			err = t.leave(before, nil)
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
	rows, err := s.reader.QueryContext(ctx, due, args...)
	if ids, err := collect(rows, err, scanText); len(ids) == 0 {
		return nil, err
	}
	claim := fmt.Sprintf("UPDATE notices SET due = $%d, attempts = attempts + 1 WHERE due <= $1 AND id IN (%s) RETURNING id, imsi, vlr, profile, attempts",
		len(args)+1, due)
	var claimed []Notice
	err = s.write(ctx, imsi, func(t *transaction) error {
		rows, err := t.query(claim, append(args, now.Add(lease).UnixMilli())...)
		claimed, err = collect(rows, err, scanNotice)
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
	return s.write(ctx, gsmmap.IMSI{}, func(t *transaction) error {
		_, err := t.exec("DELETE FROM notices WHERE id = $1", id)
		return err
	})
}
