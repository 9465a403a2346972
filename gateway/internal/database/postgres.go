package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

var postgres = Dialect{
	name:       goose.DialectPostgres,
	ForUpdate:  " FOR UPDATE",
	InsertInto: "INSERT INTO ",
	Text:       `TEXT COLLATE "C"`,
	Blob:       "BYTEA",
	Chunk:      1000,
	writers:    4,
	retry: func(err error) bool {
		const serializationFailure, deadlock = "40001", "40P01"
		e, ok := errors.AsType[*pgconn.PgError](err)
		return ok && (e.Code == serializationFailure || e.Code == deadlock)
	},
}

const postgresReaders = 16

func openPostgres(ctx context.Context, url string, schema *Schema) (*DB, error) {
	cfg, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("store: %w", err) // the driver masks the password
	}
	if cfg.ConnectTimeout == 0 {
		cfg.ConnectTimeout = 5 * time.Second
	}
	for name, value := range map[string]string{
		"application_name": "mapgw",
		// A change locks a row and reads what is there now, whatever the server's default is.
		"default_transaction_isolation": "read committed",
		// A machine that dies in a transaction must not keep its locks.
		"idle_in_transaction_session_timeout": "60s",
		// Every query is by key. A plan made while a table was empty would scan it ever after.
		"enable_seqscan": "off",
		"jit":            "off",
	} {
		if cfg.RuntimeParams[name] == "" {
			cfg.RuntimeParams[name] = value
		}
	}
	reader, writer := stdlib.OpenDB(*cfg), stdlib.OpenDB(*cfg)
	reader.SetMaxOpenConns(postgresReaders)
	reader.SetMaxIdleConns(postgresReaders)
	writer.SetMaxOpenConns(postgres.writers)
	writer.SetMaxIdleConns(postgres.writers)
	if err := prepareDatabase(ctx, writer, schema); err != nil {
		return nil, errors.Join(fmt.Errorf("store %s on %s: %w", cfg.Database, cfg.Host, err), reader.Close(), writer.Close())
	}
	return postgres.start(schema, reader, writer, stdlib.OpenDB(*cfg)), nil
}

func prepareDatabase(ctx context.Context, db *sql.DB, schema *Schema) error {
	// The lock lets nodes start together.
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 300))
	if err != nil {
		return err
	}
	migrations, err := schema.migrations(postgres, db, goose.WithSessionLocker(locker))
	if err != nil {
		return err
	}
	var ours, taken, current bool
	err = db.QueryRowContext(ctx, "SELECT to_regclass($1) IS NOT NULL, "+
		"coalesce(to_regclass('"+strings.Join(schema.Tables, "'), to_regclass('")+"')) IS NOT NULL", schema.VersionTable).Scan(&ours, &taken)
	switch {
	case err != nil:
	case ours:
		current, err = schema.checkVersion(ctx, db, migrations)
	case taken:
		err = fmt.Errorf("%w: it has another program's table named %s", schema.foreign(), strings.Join(schema.Tables, " or "))
	}
	if err != nil || current {
		return err
	}
	// goose makes its own table before it takes the lock, so of two that start together one may fail once.
	if _, err = migrations.Up(ctx); err != nil {
		_, err = migrations.Up(ctx)
	}
	return err
}
