package sms

import "fmt"

// A reader walks a TPDU. It keeps its first error, and yields zeros from then on.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) fail(field, format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("sms: %s %s", field, fmt.Sprintf(format, args...))
	}
}

func (r *reader) take(field string, n int) []byte {
	if n > len(r.rest) {
		r.fail(field, "is cut short: %d of %d octets", len(r.rest), n)
	}
	if r.err != nil {
		return make([]byte, n)
	}
	b := r.rest[:n]
	r.rest = r.rest[n:]
	return b
}

func (r *reader) octet(field string) byte { return r.take(field, 1)[0] }

// A writer builds a TPDU, and keeps its first error.
type writer struct {
	b   []byte
	err error
}

func (w *writer) fail(field, format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf("sms: %s %s", field, fmt.Sprintf(format, args...))
	}
}

func (w *writer) put(octets ...byte) { w.b = append(w.b, octets...) }

// finish returns what was built, or after an error the buffer as it was.
func (w *writer) finish(before []byte) ([]byte, error) {
	if w.err != nil {
		return before, w.err
	}
	return w.b, nil
}
