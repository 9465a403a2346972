package isup

import (
	"cmp"
	"slices"
	"time"
)

type trunk struct {
	peer     *peer
	name     string
	noReset  bool
	circuits []*circuit  // by rising CIC
	audit    *time.Timer // nil if there is none

	// The circuits that an outgoing call may take: those on which we would win
	// a dual seizure, and the others.
	ours, theirs freeList

	callsIn, callsOut, refused, dualSeizures, repeats uint64
}

func newTrunk(p *peer, cfg Trunk) *trunk {
	t := &trunk{peer: p, name: cfg.Name, noReset: cfg.NoReset}
	higher := p.x.network.PointCode() > p.pc
	for _, r := range cfg.CICs {
		for cic := r.First; cic <= r.Last; cic++ {
			// The higher point code controls the even circuits (Q.764 2.9.1.4).
			t.circuits = append(t.circuits, &circuit{trunk: t, cic: cic, controlled: higher == (cic%2 == 0)})
		}
	}
	slices.SortFunc(t.circuits, byCIC)
	for _, c := range t.circuits {
		for len(p.circuits) <= int(c.cic) {
			p.circuits = append(p.circuits, nil)
		}
		p.circuits[c.cic] = c
		c.file()
	}
	return t
}

func byCIC(a, b *circuit) int { return cmp.Compare(a.cic, b.cic) }

// pick chooses a free circuit by method 2 of Q.764 2.9.1.3, which makes dual
// seizure rare: of ours the one idle longest, else of theirs the one freed last.
// It takes avoid only if there is no other.
func (t *trunk) pick(avoid *circuit) *circuit {
	for c := t.ours.first; c != nil; c = c.next {
		if c != avoid {
			return c
		}
	}
	for c := t.theirs.last; c != nil; c = c.prev {
		if c != avoid {
			return c
		}
	}
	return cmp.Or(t.ours.first, t.theirs.last)
}

// freeList is circuits in the order in which they became free.
type freeList struct{ first, last *circuit }

func (l *freeList) push(c *circuit) {
	if c.prev = l.last; l.last != nil {
		l.last.next = c
	} else {
		l.first = c
	}
	l.last = c
}

func (l *freeList) remove(c *circuit) {
	if c.prev != nil {
		c.prev.next = c.next
	} else {
		l.first = c.next
	}
	if c.next != nil {
		c.next.prev = c.prev
	} else {
		l.last = c.prev
	}
	c.prev, c.next = nil, nil
}
