// Package bertree edits BER without knowing its type, and keeps the octets of
// everything that it does not change.
package bertree

import (
	"iter"
	"slices"

	"github.com/mapgw/mapgw/asn1"
)

// Element is one element. Change Contents of a primitive one, or Children of a constructed one.
type Element struct {
	Tag         asn1.Tag
	Constructed bool
	Contents    []byte
	Children    []*Element
	// Start and End are its offsets in the input.
	Start, End int

	header []byte
	size   int // of the contents in the input
}

const (
	longForm   = 0x80 // alone, it is the indefinite form
	highTag    = 0x1f
	moreOctets = 0x80
)

// Parse returns the series of elements in b, which they refer to. It reports
// false if b is not whole elements. A constructed element that does not hold
// whole elements counts as primitive.
func Parse(b []byte) ([]*Element, bool) { return parse(b, 0, 0, everywhere) }

// ParseAround is [Parse], but only the elements that touch the offset have their children. The others count as primitive.
func ParseAround(b []byte, offset int) ([]*Element, bool) { return parse(b, 0, 0, offset) }

const everywhere = -1

// Touches reports whether the offset lies in e, or at its end.
func (e *Element) Touches(offset int) bool { return e.Start <= offset && offset <= e.End }

func parse(b []byte, offset, depth, around int) ([]*Element, bool) {
	var d asn1.Decoder
	n := 0
	for d.Reset(b); d.Tag() != asn1.TagEnd; d.Next("") {
		n++
	}
	if n == 0 || d.Err() != nil {
		return nil, d.Err() == nil
	}
	elements, all := make([]Element, n), make([]*Element, n)
	d.Reset(b)
	for i := range elements {
		raw, e := d.Raw(), &elements[i]
		header := tagSize(raw) + 1
		if first := raw[header-1]; first > longForm {
			header += int(first - longForm)
		}
		e.Tag, e.Contents, e.Start, e.End = d.Tag(), d.Contents(), offset, offset+len(raw)
		e.header, e.size = raw[:header], len(e.Contents)
		if d.Constructed() && depth < asn1.MaxDepth && (around == everywhere || e.Touches(around)) {
			e.Children, e.Constructed = parse(e.Contents, offset+header, depth+1, around)
		}
		all[i], offset = e, e.End
		d.Next("")
	}
	return all, true
}

func tagSize(b []byte) int {
	if b[0]&highTag != highTag {
		return 1
	}
	return 2 + slices.IndexFunc(b[1:], func(o byte) bool { return o&moreOctets == 0 })
}

// Child returns the first element directly within e that has the tag, or nil.
func (e *Element) Child(tag asn1.Tag) *Element {
	for _, c := range e.Children {
		if c.Tag == tag {
			return c
		}
	}
	return nil
}

// All yields e and everything within it, each element before its children.
func (e *Element) All() iter.Seq[*Element] {
	return func(yield func(*Element) bool) { e.all(yield) }
}

func (e *Element) all(yield func(*Element) bool) bool {
	return yield(e) && !slices.ContainsFunc(e.Children, func(c *Element) bool { return !c.all(yield) })
}

// Append appends e to b. Only a definite length that has changed is written anew.
func (e *Element) Append(b []byte) []byte {
	length := len(b) + tagSize(e.header)
	b = append(b, e.header...)
	body := len(b)
	if e.Constructed {
		for _, c := range e.Children {
			b = c.Append(b)
		}
	} else {
		b = append(b, e.Contents...)
	}
	switch n := len(b) - body; {
	case b[length] == longForm:
		return append(b, 0, 0)
	case n == e.size:
		return b
	case n < longForm:
		return slices.Replace(b, length, body, byte(n))
	default:
		for b = slices.Replace(b, length, body, longForm); n > 0; n >>= 8 {
			b = slices.Insert(b, length+1, byte(n))
			b[length]++
		}
		return b
	}
}
