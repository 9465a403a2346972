package subscriber

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"slices"
	"strconv"

	gsmmap "github.com/mapgw/mapgw/map"
)

// transaction prepares each statement once.
type transaction struct {
	dialect
	ctx        context.Context
	tx         *sql.Tx
	statements map[string]*sql.Stmt
}

func (s *sqlStore) begin(ctx context.Context) (*transaction, error) {
	tx, err := s.writer.BeginTx(ctx, nil)
	if s.local {
		ctx = context.Background() // the transaction as a whole still ends with it
	}
	return &transaction{s.dialect, ctx, tx, map[string]*sql.Stmt{}}, err
}

// rollback does nothing after a commit.
func (t *transaction) rollback() { _ = t.tx.Rollback() }

func (t *transaction) prepared(query string) (_ *sql.Stmt, err error) {
	if t.statements[query] == nil {
		t.statements[query], err = t.tx.PrepareContext(t.ctx, query)
	}
	return t.statements[query], err
}

// exec returns how many rows it changed.
func (t *transaction) exec(query string, args ...any) (n int64, err error) {
	var statement *sql.Stmt
	var result sql.Result
	if !t.local { // that driver keeps its own statements, across transactions
		result, err = t.tx.ExecContext(t.ctx, query, args...)
	} else if statement, err = t.prepared(query); err == nil {
		result, err = statement.ExecContext(t.ctx, args...)
	}
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

func (t *transaction) query(query string, args ...any) (*sql.Rows, error) {
	if !t.local {
		return t.tx.QueryContext(t.ctx, query, args...)
	}
	statement, err := t.prepared(query)
	if err != nil {
		return nil, err
	}
	return statement.QueryContext(t.ctx, args...)
}

// tuples returns "($1, $2), ($3, $4)" and the like, for so many values in all.
func (d *dialect) tuples(values, width int) string {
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
		if d.local { // which finds a parameter by its name only slowly
			b = append(b, '?')
		} else {
			b = strconv.AppendInt(append(b, '$'), int64(i+1), 10)
		}
	}
	return string(append(b, ')'))
}

// lock reads a subscriber whom no one else can then change.
func (t *transaction) lock(imsi gsmmap.IMSI) (*Record, error) {
	rows, err := t.query("SELECT "+columns+" FROM subscribers WHERE imsi = $1"+t.forUpdate, imsi.String())
	found, err := collect(rows, err, scanRecord)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, refusal{ErrNotFound}
	}
	return found[0], nil
}

// insert adds the rows that are new, and returns how many those were.
func (t *transaction) insert(values []any) (int64, error) {
	return t.exec(t.insertInto+"subscribers ("+columns+") VALUES "+t.tuples(len(values), columnCount)+" ON CONFLICT DO NOTHING", values...)
}

func (t *transaction) create(r *Record) error {
	values, err := appendRow(nil, r)
	if err != nil {
		return refusal{err}
	}
	if n, err := t.insert(values); err != nil {
		return err
	} else if n == 0 {
		return refusal{ErrExists}
	}
	if err = t.claim(r.IMSI, r.msisdns()); errors.As(err, new(refusal)) {
		if _, err := t.exec("DELETE FROM subscribers WHERE imsi = $1", r.IMSI.String()); err != nil {
			return err
		}
	}
	return err
}

func (t *transaction) update(before, after *Record) error {
	if err := t.claim(after.IMSI, newNumbers(before, after)); err != nil {
		return err
	}
	return t.replace(before, after)
}

// replace is update but for the new numbers.
func (t *transaction) replace(before, after *Record) error {
	values, err := appendRow(nil, after)
	if err == nil {
		_, err = t.exec(`UPDATE subscribers SET msisdn = $2, services = $3, secrets = $4, sqn = $5,
			vlr = $6, msc = $7, lmsi = $8, since = $9, flags = $10 WHERE imsi = $1`, values...)
	}
	if err != nil {
		return err
	}
	return t.leave(before, after)
}

// newNumbers returns those that after has and before lacks. Either may be nil.
func newNumbers(before, after *Record) []gsmmap.Address {
	old := before.msisdns()
	return slices.DeleteFunc(after.msisdns(), func(n gsmmap.Address) bool { return slices.Contains(old, n) })
}

// claim gives a subscriber all the numbers, or none.
func (t *transaction) claim(imsi gsmmap.IMSI, numbers []gsmmap.Address) error {
	for i, number := range numbers {
		n, err := t.exec("INSERT INTO numbers (msisdn, imsi) VALUES ($1, $2) ON CONFLICT DO NOTHING", number.Digits(), imsi.String())
		if err == nil && n == 0 {
			if err = t.release(numbers[:i]); err == nil {
				err = refusal{inUse(number)}
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *transaction) release(numbers []gsmmap.Address) error {
	for _, number := range numbers {
		if _, err := t.exec("DELETE FROM numbers WHERE msisdn = $1", number.Digits()); err != nil {
			return err
		}
	}
	return nil
}

// leave frees the numbers that before alone has, and leaves the VLR a notice. after is nil for a deletion.
func (t *transaction) leave(before, after *Record) error {
	err := t.release(newNumbers(after, before))
	if n, ok := noticeOf(before, after); ok && err == nil {
		var profile []byte
		if profile, err = json.Marshal(n.Before); err == nil {
			_, err = t.exec("INSERT INTO notices (imsi, vlr, profile) VALUES ($1, $2, $3)", n.IMSI.String(), n.VLR.Digits(), string(profile))
		}
	}
	return err
}
