package m3ua

import (
	"fmt"
	"iter"
	"slices"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

const maxMask = 24

func validateRange(r mtp3.Range, v mtp3.Variant) error {
	if r.PointCode > v.MaxPointCode() {
		return fmt.Errorf("point code %d is above %d, the highest of variant %v", r.PointCode, v.MaxPointCode(), v)
	}
	if r.Mask > maxMask {
		return fmt.Errorf("mask %d is above %d", r.Mask, maxMask)
	}
	return nil
}

// aligned returns the one spelling of r that can be compared with ==.
func aligned(r mtp3.Range) mtp3.Range {
	r.Mask = min(r.Mask, maxMask)
	r.PointCode = r.PointCode >> r.Mask << r.Mask
	return r
}

func overlap(a, b mtp3.Range) bool { return a.Contains(b.PointCode) || b.Contains(a.PointCode) }

// within reports whether inner is a part of outer, and not all of it.
func within(inner, outer mtp3.Range) bool {
	return inner.Mask < outer.Mask && outer.Contains(inner.PointCode)
}

// reach is a table that says which point codes can be reached.
type reach interface {
	reachable(mtp3.PointCode) bool
	// boundaries yields every range that the table treats specially.
	boundaries() iter.Seq[mtp3.Range]
}

// widened is a table with the boundaries that a change is about to give it.
type widened struct {
	reach
	coming []mtp3.Range
}

func (w widened) boundaries() iter.Seq[mtp3.Range] {
	return slices.Values(slices.AppendSeq(slices.Clone(w.coming), w.reach.boundaries()))
}

// cells cuts r into ranges within each of which t gives one answer.
func cells(t reach, r mtp3.Range) []mtp3.Range {
	if r.Mask == 0 {
		return []mtp3.Range{r}
	}
	return appendCells(nil, aligned(r), slices.Collect(t.boundaries()))
}

func appendCells(to []mtp3.Range, r mtp3.Range, boundaries []mtp3.Range) []mtp3.Range {
	var inner []mtp3.Range
	for _, b := range boundaries {
		if within(b, r) {
			inner = append(inner, b)
		}
	}
	if len(inner) == 0 {
		return append(to, r)
	}
	r.Mask--
	to = appendCells(to, r, inner)
	r.PointCode |= 1 << r.Mask
	return appendCells(to, r, inner)
}

// reachChanges runs change, which may affect only r and add no boundary within
// it, and returns the ranges that it made unreachable and reachable. Where all
// of r ends up alike, r stands for its parts.
func reachChanges(t reach, r mtp3.Range, change func()) (lost, gained []mtp3.Range) {
	parts := cells(t, r)
	before := make([]bool, len(parts))
	for i, p := range parts {
		before[i] = t.reachable(p.PointCode)
	}
	change()
	up := 0
	for i, p := range parts {
		switch {
		case t.reachable(p.PointCode):
			if up++; !before[i] {
				gained = append(gained, p)
			}
		case before[i]:
			lost = append(lost, p)
		}
	}
	if up == 0 && lost != nil {
		lost = []mtp3.Range{r}
	}
	if up == len(parts) && gained != nil {
		gained = []mtp3.Range{r}
	}
	return lost, gained
}
