// Package database is what the stores share: opening SQLite or PostgreSQL,
// bringing a schema up to date, and committing writes in groups.
package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync"

	"github.com/pressly/goose/v3"
)

// Schema describes one kind of store. Each kind has an SQLite file of its own,
// but several can share a PostgreSQL database.
type Schema struct {
	Name string
	// Migrations has the folders schema/sqlite and schema/postgres.
	Migrations fs.FS
	// VersionTable is where goose keeps the schema's version.
	VersionTable string
	// ApplicationID marks an SQLite file as of this kind.
	ApplicationID uint32
	// Tables are those that another program's database must not have.
	Tables []string
}

func (s *Schema) foreign() error { return errors.New("it is not a mapgw " + s.Name) }

func (s *Schema) migrations(d Dialect, db *sql.DB, options ...goose.ProviderOption) (*goose.Provider, error) {
	folder := "schema/postgres"
	if d.name == goose.DialectSQLite3 {
		folder = "schema/sqlite"
	}
	files, err := fs.Sub(s.Migrations, folder)
	if err != nil {
		return nil, err
	}
	return goose.NewProvider(d.name, db, files, append(options, goose.WithTableName(s.VersionTable), goose.WithDisableGlobalRegistry(true))...)
}

// checkVersion refuses a later release's schema. It only reads.
func (s *Schema) checkVersion(ctx context.Context, db *sql.DB, migrations *goose.Provider) (current bool, _ error) {
	var version int64
	if err := db.QueryRowContext(ctx, "SELECT coalesce(max(version_id), 0) FROM "+s.VersionTable).Scan(&version); err != nil {
		return false, err
	}
	sources := migrations.ListSources()
	latest := sources[len(sources)-1].Version
	if version > latest {
		return false, fmt.Errorf("a newer mapgw wrote it: its schema has version %d, and this one knows up to %d", version, latest)
	}
	return version == latest, nil
}

// Dialect is how SQLite and PostgreSQL differ.
type Dialect struct {
	name goose.Dialect
	// ForUpdate ends a SELECT whose rows no one else may change. SQLite locks the whole file instead.
	ForUpdate string
	// Text and Blob are the types of such columns.
	Text, Blob string
	// InsertInto starts an INSERT of many rows.
	InsertInto string
	// Chunk is how many rows such a statement should have.
	Chunk int
	// Local says that it is SQLite, where a read never waits and so need not watch its context.
	Local bool
	// writers is how many transactions a process has open for single changes.
	writers int
	// retry reports whether a transaction failed only for meeting another.
	retry func(error) bool
}

// DB is an open store. It is safe for concurrent use.
type DB struct {
	Dialect
	Reader  *sql.DB
	writer  *sql.DB
	stager  *sql.DB
	backlog backlog

	versionTable string
	closed       func()

	queues  []chan *write
	life    context.Context
	stop    context.CancelFunc
	running sync.WaitGroup
}

// Open opens the SQLite file or the postgres:// URL, and makes or migrates the schema if need be.
func Open(ctx context.Context, name string, schema *Schema) (*DB, error) {
	switch {
	case name == "":
		return nil, errors.New("the store needs a path or a postgres:// URL")
	case strings.HasPrefix(name, "postgres://") || strings.HasPrefix(name, "postgresql://"):
		return openPostgres(ctx, name, schema)
	case strings.Contains(name, "://"):
		scheme, _, _ := strings.Cut(name, "://")
		return nil, fmt.Errorf("a store is a path or a postgres:// URL, and not %s://", scheme)
	}
	return openSQLite(ctx, name, schema)
}

func (d Dialect) start(schema *Schema, reader, writer, stager *sql.DB) *DB {
	s := &DB{Dialect: d, Reader: reader, writer: writer, stager: stager, versionTable: schema.VersionTable, closed: func() {}}
	stager.SetMaxOpenConns(2)
	stager.SetMaxIdleConns(0) // a connection takes its temporary tables with it
	s.life, s.stop = context.WithCancel(context.Background())
	for range d.writers {
		queue := make(chan *write, maxGroup)
		s.queues = append(s.queues, queue)
		s.running.Go(func() { s.commitGroups(queue) })
	}
	return s
}

// Close fails the writes that are not yet durable.
func (s *DB) Close() error {
	defer s.closed()
	s.stop()
	s.running.Wait()
	return errors.Join(s.Reader.Close(), s.writer.Close(), s.stager.Close())
}
