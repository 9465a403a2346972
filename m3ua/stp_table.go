package m3ua

import (
	"iter"
	"slices"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// keyTable finds the application server for a message.
type keyTable struct {
	own    mtp3.PointCode
	exact  map[mtp3.PointCode][]*tableEntry // each list narrowest first
	masked []*tableEntry                    // narrowest first
}

type tableEntry struct {
	key    *Key
	server *server
}

// edit replaces the list that holds k.
func (t *keyTable) edit(k *Key, change func([]*tableEntry) []*tableEntry) {
	if k.Mask > 0 {
		t.masked = change(t.masked)
		return
	}
	if t.exact == nil {
		t.exact = map[mtp3.PointCode][]*tableEntry{}
	}
	if t.exact[k.PointCode] = change(t.exact[k.PointCode]); len(t.exact[k.PointCode]) == 0 {
		delete(t.exact, k.PointCode)
	}
}

func (t *keyTable) add(k *Key, as *server) {
	t.edit(k, func(list []*tableEntry) []*tableEntry {
		i, _ := slices.BinarySearchFunc(list, k, func(e *tableEntry, k *Key) int { return compareBreadth(e.key, k) })
		return slices.Insert(list, i, &tableEntry{k, as})
	})
}

func (t *keyTable) remove(k *Key) {
	t.edit(k, func(list []*tableEntry) []*tableEntry {
		return slices.DeleteFunc(list, func(e *tableEntry) bool { return e.key == k })
	})
}

// find returns the narrowest entry for dpc that passes the test.
func (t *keyTable) find(dpc mtp3.PointCode, test func(*tableEntry) bool) *tableEntry {
	for _, e := range t.exact[dpc] {
		if test(e) {
			return e
		}
	}
	for _, e := range t.masked {
		if e.key.destination().Contains(dpc) && test(e) {
			return e
		}
	}
	return nil
}

func (t *keyTable) lookup(m *mtp3.Message) *tableEntry {
	return t.find(m.DPC, func(e *tableEntry) bool { return e.key.matches(m) })
}

// reachable reports whether any traffic for dpc would be taken.
func (t *keyTable) reachable(dpc mtp3.PointCode) bool {
	// A key that takes all of a point code's traffic hides the wider ones.
	e := t.find(dpc, func(e *tableEntry) bool {
		return e.server.state.available() || len(e.key.Services)+len(e.key.Origins) == 0
	})
	return dpc == t.own || e != nil && e.server.state.available()
}

func (t *keyTable) boundaries() iter.Seq[mtp3.Range] {
	return func(yield func(mtp3.Range) bool) {
		for pc := range t.exact {
			if !yield(mtp3.Range{PointCode: pc}) {
				return
			}
		}
		for _, e := range t.masked {
			if !yield(e.key.destination()) {
				return
			}
		}
		yield(mtp3.Range{PointCode: t.own})
	}
}
