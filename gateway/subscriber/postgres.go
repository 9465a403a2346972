package subscriber

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

var postgres = dialect{
	name:        goose.DialectPostgres,
	forUpdate:   " FOR UPDATE",
	insertInto:  "INSERT INTO ",
	importTable: `CREATE TEMPORARY TABLE imported (imsi bigint PRIMARY KEY, place bigint)`,
	chunk:       1000,
	writers:     4,
	retry: func(err error) bool {
		const serializationFailure, deadlock = "40001", "40P01"
		e, ok := errors.AsType[*pgconn.PgError](err)
		return ok && (e.Code == serializationFailure || e.Code == deadlock)
	},
}

const postgresReaders = 16

func openPostgres(ctx context.Context, url string) (Store, error) {
	cfg, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("store: %w", err) // the driver masks the password
	}
	if cfg.ConnectTimeout == 0 {
		cfg.ConnectTimeout = 5 * time.Second
	}
	for name, value := range map[string]string{
		"application_name": "mapgw",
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
	writer.SetMaxOpenConns(postgres.writers + 2) // the others are for imports
	writer.SetMaxIdleConns(postgres.writers)
	if err := prepareDatabase(ctx, writer); err != nil {
		return nil, errors.Join(fmt.Errorf("store %s on %s: %w", cfg.Database, cfg.Host, err), reader.Close(), writer.Close())
	}
	return postgres.start(ctx, reader, writer)
}

func prepareDatabase(ctx context.Context, db *sql.DB) error {
	// The lock lets HLRs start together.
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 300))
	if err != nil {
		return err
	}
	migrations, err := postgres.migrations(db, goose.WithSessionLocker(locker))
	if err != nil {
		return err
	}
	var ours, taken, current bool
	err = db.QueryRowContext(ctx, "SELECT to_regclass($1) IS NOT NULL, "+
		"coalesce(to_regclass('subscribers'), to_regclass('numbers'), to_regclass('notices')) IS NOT NULL", versionTable).Scan(&ours, &taken)
	switch {
	case err != nil:
	case ours:
		current, err = checkVersion(ctx, db, migrations)
	case taken:
		err = fmt.Errorf("%w: it has another program's table subscribers, numbers or notices", errForeign)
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
