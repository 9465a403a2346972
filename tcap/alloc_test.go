//go:build !race

package tcap_test

import "testing"

// The race detector makes pools lose what they hold, so it spoils this count.
func TestDialogueAllocatesOnlyItself(t *testing.T) {
	p := newPair(t)
	if n := testing.AllocsPerRun(2000, p.exchange); n != 2 || p.answered != 2001 {
		t.Errorf("%v allocations for a dialogue's two sides; %d were answered", n, p.answered)
	}
}
