package database

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"runtime"
	"strings"
	"sync"
)

// maxShared is how many reads may share a statement.
const maxShared = 64

// Lookup reads a row into a T by its key. In SQLite, to begin and end a statement costs more than
// to find a row, so the reads that are ready together share one. A lone read waits for no company.
type Lookup[T any] struct {
	db        *DB
	one, many *sql.Stmt
	fields    func(*T) []any

	mu        sync.Mutex
	gathering *sharedRead[T]
}

type sharedRead[T any] struct {
	keys []string
	done sync.WaitGroup
	rows []foundRow[T]
	err  error
}

type foundRow[T any] struct {
	row   T
	found bool
}

// Prepare makes l read columns from table. The key is $1 in where, and fields says where in a T the columns go.
func (l *Lookup[T]) Prepare(ctx context.Context, db *DB, columns, table, where string, fields func(*T) []any) (err error) {
	l.db, l.fields = db, fields
	if l.one, err = db.Reader.PrepareContext(ctx, "SELECT "+columns+" FROM "+table+" WHERE "+where); err == nil && db.Local {
		l.many, err = db.Reader.PrepareContext(ctx,
			"SELECT keys.key, "+columns+" FROM json_each($1) AS keys CROSS JOIN "+table+" WHERE "+strings.ReplaceAll(where, "$1", "keys.value"))
	}
	return err
}

// Row returns [sql.ErrNoRows] if there is none.
func (l *Lookup[T]) Row(ctx context.Context, key string) (*T, error) {
	l.db.backlog.reads.Add(1)
	defer l.db.backlog.reads.Add(-1)
	if l.many == nil {
		row := new(T)
		return row, l.one.QueryRowContext(ctx, key).Scan(l.fields(row)...)
	}
	shared, place := l.join(key)
	if place == 0 {
		l.lead(shared)
	}
	if shared.done.Wait(); shared.err == nil && !shared.rows[place].found {
		return nil, sql.ErrNoRows
	}
	return &shared.rows[place].row, shared.err
}

func (l *Lookup[T]) join(key string) (_ *sharedRead[T], place int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.gathering == nil || len(l.gathering.keys) == maxShared {
		l.gathering = new(sharedRead[T])
		l.gathering.done.Add(1)
	}
	l.gathering.keys = append(l.gathering.keys, key)
	return l.gathering, len(l.gathering.keys) - 1
}

// lead reads for all who join while the goroutines that are ready have their turn. None joins
// once the statement has begun, so each sees what was committed before it asked.
func (l *Lookup[T]) lead(shared *sharedRead[T]) {
	defer shared.done.Done()
	runtime.Gosched()
	l.mu.Lock()
	if l.gathering == shared {
		l.gathering = nil
	}
	l.mu.Unlock()
	shared.rows = make([]foundRow[T], len(shared.keys))
	shared.err = l.read(shared.keys, shared.rows)
}

// read takes no context, since to watch one would cost two goroutines, and SQLite's readers never wait.
func (l *Lookup[T]) read(keys []string, into []foundRow[T]) error {
	if len(keys) == 1 {
		err := l.one.QueryRow(keys[0]).Scan(l.fields(&into[0].row)...)
		if into[0].found = err == nil; errors.Is(err, sql.ErrNoRows) {
			return nil
		}
		return err
	}
	list, _ := json.Marshal(keys)
	rows, err := l.many.Query(string(list))
	if err != nil {
		return err
	}
	defer rows.Close()
	var (
		place int64
		row   T
	)
	for fields := append([]any{&place}, l.fields(&row)...); rows.Next(); {
		if err := rows.Scan(fields...); err != nil {
			return err
		}
		into[place] = foundRow[T]{row, true}
	}
	return rows.Err()
}
