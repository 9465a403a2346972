package database

import (
	"cmp"
	"context"
	"database/sql"
)

// Staging is a connection for work that is too long for [DB.Write]. The work is
// prepared in temporary tables, which keep no one waiting, and then applied at once.
type Staging struct {
	db   *DB
	ctx  context.Context
	conn *sql.Conn
}

// Stage runs work. Its temporary tables end with it.
func (s *DB) Stage(ctx context.Context, work func(*Staging) error) error {
	conn, err := s.stager.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := work(&Staging{s, ctx, conn}); err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	return nil
}

// Prepare runs a transaction that changes only temporary tables.
func (g *Staging) Prepare(run func(*Tx) error) error {
	t, err := g.db.begin(g.ctx, g.conn)
	if err != nil {
		return err
	}
	defer t.Rollback()
	if err := run(t); err != nil {
		return err
	}
	return t.Commit()
}

// Apply runs a transaction that changes the store. It runs it again if it has met another.
func (g *Staging) Apply(run func(*Tx) error) error {
	return g.db.retrying(func() error {
		return g.Prepare(func(t *Tx) error {
			// SQLite waits for its write lock only in a transaction that has not read yet.
			if t.Local {
				if _, err := t.Exec("DELETE FROM " + g.db.versionTable + " WHERE false"); err != nil {
					return err
				}
			}
			return run(t)
		})
	})
}

// Scrub rewrites a table's storage, so that what its rows held before is gone from it.
func (g *Staging) Scrub(table string) error {
	statement := "VACUUM FULL " + table
	if g.db.Local {
		statement = "VACUUM; PRAGMA wal_checkpoint(TRUNCATE)"
	}
	_, err := g.conn.ExecContext(g.ctx, statement)
	return err
}

// Temporary makes a temporary table with the columns, the first of which is its key.
func (t *Tx) Temporary(name, key, columns string) error {
	statement := "CREATE TEMPORARY TABLE " + name + " (" + key + " PRIMARY KEY" + columns + ")"
	if t.Local {
		statement += " WITHOUT ROWID"
	}
	_, err := t.Exec(statement)
	return err
}

// InsertNew adds those rows of values whose keys are new, and reports whether all were.
func (t *Tx) InsertNew(table string, width int, values []any) (bool, error) {
	if len(values) == 0 {
		return true, nil
	}
	n, err := t.Exec(t.InsertInto+table+" VALUES "+t.Tuples(len(values), width)+" ON CONFLICT DO NOTHING", values...)
	return int(n)*width == len(values), err
}
