package database

import (
	"context"
	"database/sql"
	"strconv"
)

// Tx is a transaction. It prepares each statement once.
type Tx struct {
	Dialect
	ctx        context.Context
	tx         *sql.Tx
	statements map[string]*sql.Stmt
}

type beginner interface {
	BeginTx(context.Context, *sql.TxOptions) (*sql.Tx, error)
}

func (s *DB) begin(ctx context.Context, on beginner) (*Tx, error) {
	tx, err := on.BeginTx(ctx, nil)
	if s.Local {
		ctx = context.Background() // the transaction as a whole still ends with it
	}
	return &Tx{s.Dialect, ctx, tx, map[string]*sql.Stmt{}}, err
}

// Commit makes the changes durable.
func (t *Tx) Commit() error { return t.tx.Commit() }

// Rollback does nothing after a commit.
func (t *Tx) Rollback() { _ = t.tx.Rollback() }

func (t *Tx) prepared(query string) (_ *sql.Stmt, err error) {
	if t.statements[query] == nil {
		t.statements[query], err = t.tx.PrepareContext(t.ctx, query)
	}
	return t.statements[query], err
}

// Exec returns how many rows it changed.
func (t *Tx) Exec(query string, args ...any) (n int64, err error) {
	var statement *sql.Stmt
	var result sql.Result
	if !t.Local { // that driver keeps its own statements, across transactions
		result, err = t.tx.ExecContext(t.ctx, query, args...)
	} else if statement, err = t.prepared(query); err == nil {
		result, err = statement.ExecContext(t.ctx, args...)
	}
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// Query returns rows for [Collect].
func (t *Tx) Query(query string, args ...any) (*sql.Rows, error) {
	if !t.Local {
		return t.tx.QueryContext(t.ctx, query, args...)
	}
	statement, err := t.prepared(query)
	if err != nil {
		return nil, err
	}
	return statement.QueryContext(t.ctx, args...)
}

// Tuples returns "($1, $2), ($3, $4)" and the like, for so many values in all.
func (d *Dialect) Tuples(values, width int) string {
	var b []byte
	for i := range values {
		switch {
		case i == 0:
			b = append(b, '(')
		case i%width == 0:
			b = append(b, "), ("...)
		default:
			b = append(b, ", "...)
		}
		if d.Local { // which finds a parameter by its name only slowly
			b = append(b, '?')
		} else {
			b = strconv.AppendInt(append(b, '$'), int64(i+1), 10)
		}
	}
	return string(append(b, ')'))
}

// Collect reads and closes the rows of a query that may have failed.
func Collect[T any](rows *sql.Rows, err error, read func(scan func(...any) error) (T, error)) (list []T, _ error) {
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

// ScanText reads a row of one column.
func ScanText(scan func(...any) error) (text string, _ error) {
	err := scan(&text)
	return text, err
}
