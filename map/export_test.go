package gsmmap

// Scan reads b into the zero value v in the quick way alone. has is false for a type that lacks that way.
func Scan(v Value, b []byte) (ok, has bool) {
	s, has := v.(interface {
		scan(b []byte, at int, m *memory) int
	})
	return has && s.scan(b, 0, &memory{From: &idleSlabs}) == len(b), has
}
