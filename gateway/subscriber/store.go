package subscriber

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
)

// The errors that are the caller's and not the store's.
var (
	ErrNotFound    = errors.New("no such subscriber")
	ErrExists      = errors.New("a subscriber with this IMSI exists")
	ErrNumberInUse = errors.New("the number belongs to another subscriber")
	ErrInvalid     = errors.New("invalid subscriber")
)

// Store holds subscribers. It is safe for concurrent use. A write that returns
// nil is durable, and every later read, in any process, sees it. The records
// that it returns are the caller's own.
type Store interface {
	// ByIMSI returns a subscriber, or [ErrNotFound].
	ByIMSI(ctx context.Context, imsi gsmmap.IMSI) (*Record, error)
	// ByMSISDN is ByIMSI for any of a subscriber's numbers.
	ByMSISDN(ctx context.Context, msisdn gsmmap.Address) (*Record, error)
	// List returns up to limit subscribers, in the order of their IMSIs as text, from the one after after.
	List(ctx context.Context, after gsmmap.IMSI, limit int) ([]*Record, error)
	// VLRs returns the numbers of the VLRs that serve subscribers.
	VLRs(ctx context.Context) ([]gsmmap.Address, error)

	// Create adds a subscriber.
	Create(ctx context.Context, r *Record) error
	// Update lets change alter a subscriber, while no one else can, and returns
	// the outcome. An error from change is returned, and changes nothing. change
	// must be quick, must not use the store, and may be called again. The sequence
	// number never falls while the key stays.
	Update(ctx context.Context, imsi gsmmap.IMSI, change func(*Record) error) (*Record, error)
	// Delete removes a subscriber.
	Delete(ctx context.Context, imsi gsmmap.IMSI) error
	// Import makes all the changes or none. A dry run makes none, but fails where a real one would.
	Import(ctx context.Context, changes iter.Seq2[Change, error], dryRun bool) (Imported, error)

	// Notices returns up to limit notices, at most one for each subscriber, and
	// only imsi's unless that is zero. No one gets them again before lease has
	// passed, nor the same subscribers' later ones before these are settled.
	Notices(ctx context.Context, imsi gsmmap.IMSI, limit int, lease time.Duration) ([]Notice, error)
	// Settle removes a notice.
	Settle(ctx context.Context, id int64) error

	Close() error
}

// Notice says that a VLR has yet to hear of a change. A store makes one, with
// the change, whenever a registered subscriber is deleted or gets another profile.
type Notice struct {
	ID   int64
	IMSI gsmmap.IMSI
	VLR  gsmmap.Address
	// Before is the profile before the change, or nil if the subscriber was deleted.
	Before *Profile
	// Attempts counts the times that it was handed out, this one included.
	Attempts int
}

// noticeOf returns the notice that a change calls for. after is nil for a deletion.
func noticeOf(before, after *Record) (Notice, bool) {
	switch {
	case before == nil || !before.Location.held():
		return Notice{}, false
	case after == nil:
		return Notice{IMSI: before.IMSI, VLR: before.Location.VLR}, true
	}
	return Notice{IMSI: before.IMSI, VLR: before.Location.VLR, Before: &before.Profile}, !sameJSON(before.Profile, after.Profile)
}

func sameJSON[T Profile | *Record](a, b T) bool {
	x, _ := json.Marshal(a)
	y, _ := json.Marshal(b)
	return bytes.Equal(x, y)
}

func same(a, b *Record) bool { return a.Auth == b.Auth && sameJSON(a, b) }

// Change is one subscriber's part of an import.
type Change struct {
	Row  int // where it stands in its file
	IMSI gsmmap.IMSI
	// Apply alters the stored record, or else one from [New].
	Apply func(*Record) error
}

// Imported counts the subscribers of an import.
type Imported struct {
	Added     int `json:"added"`
	Changed   int `json:"changed"`
	Unchanged int `json:"unchanged"`
}

var errTwice = fmt.Errorf("%w: imsi: an earlier row has it too", ErrInvalid)

func (c Change) fail(err error) error { return fmt.Errorf("row %d: %w", c.Row, err) }

// apply returns what c makes of before, which may be nil, or nil if that is no change.
func (c Change) apply(before *Record, count *Imported) (*Record, error) {
	start := before
	if start == nil {
		start = New(c.IMSI, gsmmap.Address{})
	}
	after, err := changed(start, c.Apply)
	switch {
	case err != nil:
		return nil, c.fail(err)
	case before == nil:
		count.Added++
	case same(before, after):
		count.Unchanged++
		return nil, nil
	default:
		count.Changed++
	}
	return after, nil
}

func inUse(number gsmmap.Address) error { return fmt.Errorf("%v: %w", number, ErrNumberInUse) }

// Memory is the name under which [Open] gives a store in memory.
const Memory = ":memory:"

// Open opens a store, and makes it or brings its schema up to date if need be.
// name is the path of an SQLite file, a postgres:// URL, or [Memory].
// Of an encrypted store it can read the ported numbers, but no subscriber who has keys: see [OpenWithKey].
func Open(ctx context.Context, name string) (Store, error) {
	if name == Memory {
		return NewMemory(), nil
	}
	s, err := openSQL(ctx, name)
	if err != nil {
		return nil, err
	}
	return s, nil
}
