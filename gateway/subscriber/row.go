package subscriber

import (
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/mapgw/mapgw/internal/base/recent"
	gsmmap "github.com/mapgw/mapgw/map"
)

// row is a record as the table subscribers has it. What changes with every
// location update or authentication has columns of its own. The rest is JSON,
// so that a new field needs no migration.
type row struct {
	imsi, msisdn, services string
	secrets                []byte
	sqn                    int64
	vlr, msc               string
	lmsi                   []byte
	since, flags           int64
	waiting                string
}

const (
	columns     = "imsi, msisdn, services, secrets, sqn, vlr, msc, lmsi, since, flags, waiting"
	columnCount = 11
	// phaseShift is the bit of the column flags at which the four CAMEL phases begin.
	phaseShift = 16
	keyLength  = len(Key{})
)

// flags lists the bits of the column flags, from the lowest.
func (l *Location) flags() [5]*bool {
	return [...]*bool{&l.Updating, &l.Purged, &l.AreaRestricted, &l.RoamingRestricted, &l.Deregistered}
}

// stored is a record with the row that it was read from. The zero value is no subscriber.
type stored struct {
	*Record
	row row
}

// appendTo appends the values in the order of columns.
func (w *row) appendTo(values []any) []any {
	return append(values, w.imsi, w.msisdn, w.services, w.secrets, w.sqn, w.vlr, w.msc, w.lmsi, w.since, w.flags, w.waiting)
}

// fields says where the columns go.
func (w *row) fields() []any {
	return []any{&w.imsi, &w.msisdn, &w.services, &w.secrets, &w.sqn, &w.vlr, &w.msc, &w.lmsi, &w.since, &w.flags, &w.waiting}
}

// row returns the row for after. Secrets that have not changed are not sealed again, since a key allows only 2³² seals.
func (v vault) row(before stored, after *Record) (row, error) {
	w, err := rowOf(after)
	if b, a := before.Record, &after.Auth; b != nil && b.Auth.K == a.K && b.Auth.OPc == a.OPc && b.Auth.Password == a.Password {
		w.secrets = before.row.secrets
	} else {
		w.secrets = v.seal(w.imsi, w.secrets)
	}
	return w, err
}

func rowOf(r *Record) (row, error) {
	rest := *r
	rest.IMSI, rest.MSISDN, rest.Location = gsmmap.IMSI{}, gsmmap.Address{}, Location{}
	rest.Auth.K, rest.Auth.OPc, rest.Auth.SQN, rest.Auth.Password = Key{}, Key{}, 0, ""
	services, err := json.Marshal(&rest)
	var waiting, secrets []byte
	if err == nil && !r.Location.Messages.IsZero() {
		waiting, err = json.Marshal(r.Location.Messages)
	}
	if a := &r.Auth; a.K != (Key{}) || a.Password != "" {
		secrets = append(append(append(secrets, a.K[:]...), a.OPc[:]...), a.Password...)
	}
	var since, flags int64
	if !r.Location.Since.IsZero() {
		since = r.Location.Since.UnixMilli()
	}
	for bit, set := range r.Location.flags() {
		if *set {
			flags |= 1 << bit
		}
	}
	for phase := range r.Location.CAMELPhases.All() {
		flags |= (1 << phase & 0xf) << phaseShift
	}
	return row{
		r.IMSI.String(), r.MSISDN.Digits(), string(services), secrets, int64(r.Auth.SQN),
		r.Location.VLR.Digits(), r.Location.MSC.Digits(), r.Location.LMSI, since, flags, string(waiting),
	}, err
}

func parseServices(text string) (*Record, error) {
	r := &Record{}
	return r, json.Unmarshal([]byte(text), r)
}

// parsed remembers what the column services has lately held, which many subscribers
// have alike, and which a CAMEL call reads twice. The text is the key, so nothing goes stale.
type parsed struct {
	mu      sync.Mutex
	records recent.Map[string, *Record]
}

func (p *parsed) services(text string) (r *Record, err error) {
	const size = 1024
	p.mu.Lock()
	r, known := p.records.Get(text)
	p.mu.Unlock()
	if !known {
		if r, err = parseServices(text); err != nil {
			return r, err
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		p.records.Size = size
		p.records.Put(text, r)
	}
	return r.Clone(), nil
}

// scan reads one row.
func (v vault) scan(scan func(...any) error) (s stored, err error) {
	if err = scan(s.row.fields()...); err == nil {
		s.Record, err = v.record(s.row, parseServices)
	}
	return s, err
}

func (v vault) record(w row, services func(string) (*Record, error)) (_ *Record, err error) {
	if w.secrets, err = v.open(w.imsi, w.secrets); err != nil {
		return nil, err
	}
	return w.record(services)
}

func (v vault) scanRecord(scan func(...any) error) (*Record, error) {
	s, err := v.scan(scan)
	return s.Record, err
}

func (w *row) record(services func(string) (*Record, error)) (*Record, error) {
	r, err := services(w.services)
	err = errors.Join(err, r.IMSI.UnmarshalText([]byte(w.imsi)),
		parseNumber(&r.MSISDN, w.msisdn), parseNumber(&r.Location.VLR, w.vlr), parseNumber(&r.Location.MSC, w.msc))
	if err == nil && w.waiting != "" {
		err = json.Unmarshal([]byte(w.waiting), &r.Location.Messages)
	}
	if err != nil {
		return nil, fmt.Errorf("a stored subscriber cannot be read: %w", err)
	}
	if len(w.secrets) >= 2*keyLength {
		r.Auth.K, r.Auth.OPc, r.Auth.Password = Key(w.secrets), Key(w.secrets[keyLength:]), Password(w.secrets[2*keyLength:])
	}
	r.Auth.SQN = uint64(w.sqn)
	if len(w.lmsi) > 0 {
		r.Location.LMSI = w.lmsi
	}
	if w.since != 0 {
		r.Location.Since = time.UnixMilli(w.since).UTC()
	}
	for bit, set := range r.Location.flags() {
		*set = w.flags&(1<<bit) != 0
	}
	for phase := range gsmmap.SupportedCamelPhasesPhase4 + 1 {
		if w.flags>>phaseShift&(1<<phase) != 0 {
			r.Location.CAMELPhases = r.Location.CAMELPhases.With(phase)
		}
	}
	return r, nil
}

func parseNumber(a *gsmmap.Address, digits string) (err error) {
	if digits != "" {
		*a, err = gsmmap.NewAddress(gsmmap.NatureInternational, gsmmap.PlanISDN, digits)
	}
	return err
}
