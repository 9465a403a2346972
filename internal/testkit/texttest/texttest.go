// Package texttest checks text in tests.
package texttest

import (
	"strings"
	"testing"
)

// Wrong returns the parts that text lacks, and those starting with "!" that it has.
func Wrong(text string, parts ...string) (wrong []string) {
	for _, part := range parts {
		if absent, negated := strings.CutPrefix(part, "!"); strings.Contains(text, absent) == negated {
			wrong = append(wrong, part)
		}
	}
	return wrong
}

// Has fails the test if any part is [Wrong].
func Has(tb testing.TB, text string, parts ...string) {
	tb.Helper()
	if wrong := Wrong(text, parts...); wrong != nil {
		tb.Errorf("want %q in:\n%.4000s", wrong, text)
	}
}
