// Package recent is a map that forgets what has not been used for long, so that
// the state kept about an endless stream stays bounded.
package recent

// Map holds at least the Size entries that were last used, and at most twice as many.
type Map[K comparable, V any] struct {
	Size int
	// Forget, if set, is called for each entry that is dropped for its age.
	Forget     func(K, V)
	young, old map[K]V
}

// Get returns the value of k, and counts as a use.
func (m *Map[K, V]) Get(k K) (V, bool) {
	v, ok := m.young[k]
	if !ok {
		if v, ok = m.old[k]; ok {
			m.Put(k, v)
		}
	}
	return v, ok
}

// Put sets the value of k.
func (m *Map[K, V]) Put(k K, v V) {
	delete(m.old, k)
	if m.young == nil {
		m.young = map[K]V{}
	}
	if m.young[k] = v; len(m.young) >= m.Size {
		m.age()
	}
}

// Delete removes k.
func (m *Map[K, V]) Delete(k K) {
	delete(m.young, k)
	delete(m.old, k)
}

// Clear forgets every entry.
func (m *Map[K, V]) Clear() {
	m.age()
	m.age()
}

func (m *Map[K, V]) age() {
	if m.Forget != nil {
		for k, v := range m.old {
			m.Forget(k, v)
		}
	}
	clear(m.old)
	m.young, m.old = m.old, m.young
}
