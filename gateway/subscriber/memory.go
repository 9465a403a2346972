package subscriber

import (
	"context"
	"iter"
	"maps"
	"slices"
	"sync"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
)

// memory never changes a record that it holds: it replaces it.
type memory struct {
	mu       sync.RWMutex
	records  map[gsmmap.IMSI]*Record
	numbers  map[gsmmap.Address]*Record
	ported   map[gsmmap.Address]PortedNumber
	notices  []leasedNotice
	noticeID int64
}

type leasedNotice struct {
	Notice
	due time.Time
}

// NewMemory returns a store that lasts as long as the process. It starts no
// goroutine, so it serves under testing/synctest.
func NewMemory() Store {
	return &memory{records: map[gsmmap.IMSI]*Record{}, numbers: map[gsmmap.Address]*Record{}, ported: map[gsmmap.Address]PortedNumber{}}
}

func found(r *Record) (*Record, error) {
	if r == nil {
		return nil, ErrNotFound
	}
	return r.Clone(), nil
}

func (m *memory) ByIMSI(_ context.Context, imsi gsmmap.IMSI) (*Record, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return found(m.records[imsi])
}

func (m *memory) ByMSISDN(_ context.Context, msisdn gsmmap.Address) (*Record, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return found(m.numbers[msisdn])
}

func (m *memory) List(_ context.Context, after gsmmap.IMSI, limit int) (page []*Record, _ error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	later, start := map[string]*Record{}, after.String()
	for imsi, r := range m.records {
		if digits := imsi.String(); digits > start {
			later[digits] = r
		}
	}
	for _, digits := range slices.Sorted(maps.Keys(later))[:min(limit, len(later))] {
		page = append(page, later[digits].Clone())
	}
	return page, nil
}

func (m *memory) VLRs(context.Context) ([]gsmmap.Address, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	vlrs := map[gsmmap.Address]bool{}
	for _, r := range m.records {
		vlrs[r.Location.VLR] = true
	}
	delete(vlrs, gsmmap.Address{})
	return slices.Collect(maps.Keys(vlrs)), nil
}

func (m *memory) Create(_ context.Context, r *Record) error {
	if err := r.Validate(); err != nil {
		return err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.records[r.IMSI] != nil {
		return ErrExists
	}
	return m.replace(nil, r)
}

func (m *memory) Update(_ context.Context, imsi gsmmap.IMSI, change func(*Record) error) (*Record, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	before := m.records[imsi]
	if before == nil {
		return nil, ErrNotFound
	}
	after, err := changed(before, change)
	if err == nil {
		err = m.replace(before, after)
	}
	if err != nil {
		return nil, err
	}
	return after, nil
}

func (m *memory) Delete(_ context.Context, imsi gsmmap.IMSI) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.records[imsi] == nil {
		return ErrNotFound
	}
	return m.replace(m.records[imsi], nil)
}

// replace puts after in the place of before. Either may be nil.
func (m *memory) replace(before, after *Record) error {
	for _, n := range after.msisdns() {
		if owner := m.numbers[n]; owner != nil && owner != before {
			return inUse(n)
		}
	}
	m.put(before, after)
	return nil
}

func (m *memory) put(before, after *Record) {
	if notice, ok := noticeOf(before, after); ok {
		m.noticeID++
		notice.ID = m.noticeID
		m.notices = append(m.notices, leasedNotice{Notice: notice})
	}
	for _, n := range before.msisdns() {
		if m.numbers[n] == before {
			delete(m.numbers, n)
		}
	}
	if after == nil {
		delete(m.records, before.IMSI)
		return
	}
	after = after.Clone()
	m.records[after.IMSI] = after
	for _, n := range after.msisdns() {
		m.numbers[n] = after
	}
}

func (m *memory) Import(_ context.Context, changes iter.Seq2[Change, error], dryRun bool) (count Imported, _ error) {
	// The source may be slow, so it is read before the lock is taken.
	var all []Change
	for c, err := range changes {
		if err != nil {
			return Imported{}, err
		}
		all = append(all, c)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	staged := map[gsmmap.IMSI]*Record{} // nil for one that stays as it is
	for _, c := range all {
		if _, twice := staged[c.IMSI]; twice {
			return Imported{}, c.fail(errTwice)
		}
		after, err := c.apply(m.records[c.IMSI], &count)
		if err != nil {
			return Imported{}, err
		}
		staged[c.IMSI] = after
	}
	taken := map[gsmmap.Address]bool{}
	for _, c := range all {
		for _, n := range staged[c.IMSI].msisdns() {
			if owner := m.numbers[n]; taken[n] || owner != nil && staged[owner.IMSI] == nil {
				return Imported{}, c.fail(inUse(n))
			}
			taken[n] = true
		}
	}
	for imsi, after := range staged {
		if after != nil && !dryRun {
			m.put(m.records[imsi], after)
		}
	}
	return count, nil
}

func (m *memory) Notices(_ context.Context, imsi gsmmap.IMSI, limit int, lease time.Duration) (due []Notice, _ error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now, earlier := time.Now(), map[gsmmap.IMSI]bool{}
	for i := 0; i < len(m.notices) && len(due) < limit; i++ {
		n := &m.notices[i]
		if !earlier[n.IMSI] && !n.due.After(now) && (imsi.IsZero() || imsi == n.IMSI) {
			n.due = now.Add(lease)
			n.Attempts++
			notice := n.Notice
			if n.Before != nil {
				notice.Before = n.Before.Clone()
			}
			due = append(due, notice)
		}
		earlier[n.IMSI] = true
	}
	return due, nil
}

func (m *memory) Settle(_ context.Context, id int64) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.notices = slices.DeleteFunc(m.notices, func(n leasedNotice) bool { return n.ID == id })
	return nil
}

func (*memory) Close() error { return nil }
