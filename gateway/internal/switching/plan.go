package switching

import (
	"fmt"
	"strconv"
	"strings"
)

// maxDigits is the length of the longest international number (E.164 6.1).
const maxDigits = 15

// Pattern matches international numbers by their first digits. It is written
// as those digits and an x for each further one that a number must have, as in
// "4477009000xx". A lone "*" matches every number. The digits A to E are for routeing numbers.
type Pattern struct {
	prefix string
	length int
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *Pattern) UnmarshalText(text []byte) error {
	s := strings.ToUpper(strings.ReplaceAll(strings.TrimPrefix(string(text), "+"), " ", ""))
	if s == "*" {
		*p = Pattern{}
		return nil
	}
	*p = Pattern{strings.TrimRight(s, "X"), len(s)}
	if s == "" || len(s) > maxDigits || strings.Trim(p.prefix, signals) != "" {
		return fmt.Errorf("%q is not a number's first digits, such as 4477009 or 4477009000xx", text)
	}
	return nil
}

// signals are the digits of a number, in the order of their codes.
const signals = "0123456789ABCDE"

// Patterns returns patterns from constants. It panics on a bad one.
func Patterns(texts ...string) []Pattern {
	patterns := make([]Pattern, len(texts))
	for i, text := range texts {
		if err := patterns[i].UnmarshalText([]byte(text)); err != nil {
			panic(err)
		}
	}
	return patterns
}

// Prefix returns the first digits.
func (p Pattern) Prefix() string { return p.prefix }

func (p Pattern) String() string {
	if p.length == 0 {
		return "*"
	}
	return p.prefix + strings.Repeat("x", p.length-len(p.prefix))
}

// NumberRange is international numbers of one length, written "447700900500-447700900799".
type NumberRange struct{ First, Last uint64 }

// UnmarshalText implements encoding.TextUnmarshaler.
func (r *NumberRange) UnmarshalText(text []byte) error {
	first, last, isRange := strings.Cut(strings.NewReplacer(" ", "", "+", "", "–", "-").Replace(string(text)), "-")
	if !isRange {
		last = first
	}
	var errFirst, errLast error
	r.First, errFirst = strconv.ParseUint(first, 10, 64)
	r.Last, errLast = strconv.ParseUint(last, 10, 64)
	if errFirst != nil || errLast != nil || len(first) != len(last) || len(first) > maxDigits || first[0] == '0' || r.First > r.Last {
		return fmt.Errorf("%q is not a range of international numbers of one length, such as 447700900500-447700900799", text)
	}
	return nil
}

// Patterns returns the fewest patterns that match the range.
func (r NumberRange) Patterns() (patterns []Pattern) {
	for n := r.First; n <= r.Last; {
		digits := strconv.FormatUint(n, 10)
		free, block := 0, uint64(1)
		for n%(10*block) == 0 && n+10*block-1 <= r.Last {
			free, block = free+1, 10*block
		}
		patterns, n = append(patterns, Pattern{digits[:len(digits)-free], len(digits)}), n+block
	}
	return patterns
}

// table finds the entry with the longest prefix, in a time that does not grow with the table.
type table[T any] struct {
	next   [len(signals)]*table[T]
	used   bool
	length int
	value  T
}

// add reports false if the prefix is taken.
func (t *table[T]) add(p Pattern, value T) bool {
	for _, digit := range []byte(p.prefix) {
		code := strings.IndexByte(signals, digit)
		if t.next[code] == nil {
			t.next[code] = &table[T]{}
		}
		t = t.next[code]
	}
	if t.used {
		return false
	}
	t.used, t.length, t.value = true, p.length, value
	return true
}

// find returns the entry for a number, or nil, and whether more digits could change the answer or are needed.
func (t *table[T]) find(number string) (entry *table[T], incomplete bool) {
	for i := 0; ; i++ {
		if t.used {
			entry = t
		}
		if i == len(number) {
			// An entry that the number fills exactly wins over longer ones, as 112 must.
			return entry, !t.used && t.next != [len(signals)]*table[T]{} || entry != nil && len(number) < entry.length
		}
		code := strings.IndexByte(signals, number[i])
		if code < 0 || t.next[code] == nil {
			return entry, entry != nil && len(number) < entry.length
		}
		t = t.next[code]
	}
}
