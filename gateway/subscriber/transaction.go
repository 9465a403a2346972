package subscriber

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/mapgw/mapgw/gateway/internal/database"
	gsmmap "github.com/mapgw/mapgw/map"
)

// transaction is one on the subscribers' tables.
type transaction struct {
	*database.Tx
	vault vault
}

// lock reads a subscriber whom no one else can then change.
func (t transaction) lock(imsi gsmmap.IMSI) (stored, error) {
	rows, err := t.Query("SELECT "+columns+" FROM subscribers WHERE imsi = $1"+t.ForUpdate, imsi.String())
	found, err := database.Collect(rows, err, t.vault.scan)
	if errors.Is(err, errWrongKey) { // one damaged row must not fail the writes that share its transaction
		err = database.Refusal{Err: err}
	}
	if err != nil {
		return stored{}, err
	}
	if len(found) == 0 {
		return stored{}, database.Refusal{Err: ErrNotFound}
	}
	return found[0], nil
}

func (t transaction) create(r *Record) error {
	w, err := t.vault.row(stored{}, r)
	if err != nil {
		return database.Refusal{Err: err}
	}
	if fresh, err := t.InsertNew("subscribers ("+columns+")", columnCount, w.appendTo(nil)); err != nil {
		return err
	} else if !fresh {
		return database.Refusal{Err: ErrExists}
	}
	if err := t.checkKey(); err != nil {
		return err
	}
	if err = t.claim(r.IMSI, r.msisdns()); errors.As(err, new(database.Refusal)) {
		if _, err := t.Exec("DELETE FROM subscribers WHERE imsi = $1", r.IMSI.String()); err != nil {
			return err
		}
	}
	return err
}

func (t transaction) update(before stored, after *Record) error {
	if err := t.claim(after.IMSI, newNumbers(before.Record, after)); err != nil {
		return err
	}
	w, err := t.vault.row(before, after)
	if err == nil && len(before.row.secrets) == 0 && len(w.secrets) > 0 {
		err = t.checkKey()
	}
	if err == nil {
		_, err = t.Exec(`UPDATE subscribers SET msisdn = $2, services = $3, secrets = $4, sqn = $5,
			vlr = $6, msc = $7, lmsi = $8, since = $9, flags = $10, waiting = $11 WHERE imsi = $1`, w.appendTo(nil)...)
	}
	if err != nil {
		return err
	}
	return t.leave(before.Record, after)
}

// newNumbers returns those that after has and before lacks. Either may be nil.
func newNumbers(before, after *Record) []gsmmap.Address {
	old := before.msisdns()
	return slices.DeleteFunc(after.msisdns(), func(n gsmmap.Address) bool { return slices.Contains(old, n) })
}

// claim gives a subscriber all the numbers, or none.
func (t transaction) claim(imsi gsmmap.IMSI, numbers []gsmmap.Address) error {
	for i, number := range numbers {
		n, err := t.Exec("INSERT INTO numbers (msisdn, imsi) VALUES ($1, $2) ON CONFLICT DO NOTHING", number.Digits(), imsi.String())
		if err == nil && n == 0 {
			if err = t.release(numbers[:i]); err == nil {
				err = database.Refusal{Err: inUse(number)}
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t transaction) release(numbers []gsmmap.Address) error {
	for _, number := range numbers {
		if _, err := t.Exec("DELETE FROM numbers WHERE msisdn = $1", number.Digits()); err != nil {
			return err
		}
	}
	return nil
}

// leave frees the numbers that before alone has, and leaves the VLR a notice. after is nil for a deletion.
func (t transaction) leave(before, after *Record) error {
	err := t.release(newNumbers(after, before))
	if n, ok := noticeOf(before, after); ok && err == nil {
		var profile []byte
		if profile, err = json.Marshal(n.Before); err == nil {
			_, err = t.Exec("INSERT INTO notices (imsi, vlr, profile) VALUES ($1, $2, $3)", n.IMSI.String(), n.VLR.Digits(), string(profile))
		}
	}
	return err
}
