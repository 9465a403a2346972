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
func Parse(b []byte) ([]*Element, bool) { return parse(b, 0, 0) }

func parse(b []byte, offset, depth int) (all []*Element, ok bool) {
	if len(b) == 0 {
		return nil, true
	}
	d := asn1.NewDecoder(b)
	for ; d.Tag() != asn1.TagEnd; d.Next("") {
		raw, contents := d.Raw(), d.Contents()
		if d.Err() != nil {
			break
		}
		header := tagSize(raw) + 1
		if first := raw[header-1]; first > longForm {
			header += int(first - longForm)
		}
		e := &Element{Tag: d.Tag(), Contents: contents, Start: offset, End: offset + len(raw), header: raw[:header], size: len(contents)}
		if d.Constructed() && depth < asn1.MaxDepth {
			e.Children, e.Constructed = parse(contents, offset+header, depth+1)
		}
		all, offset, b = append(all, e), e.End, b[len(raw):]
	}
	if d.Err() != nil || len(b) > 0 {
		return nil, false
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
	contents := e.Contents
	if e.Constructed {
		contents = nil
		for _, c := range e.Children {
			contents = c.Append(contents)
		}
	}
	switch tag, n := e.header[:tagSize(e.header)], len(contents); {
	case e.header[len(tag)] == longForm:
		return append(append(append(b, e.header...), contents...), 0, 0)
	case n == e.size:
		b = append(b, e.header...)
	case n < longForm:
		b = append(append(b, tag...), byte(n))
	default:
		b = append(append(b, tag...), longForm)
		at := len(b)
		for ; n > 0; n >>= 8 {
			b = slices.Insert(b, at, byte(n))
			b[at-1]++
		}
	}
	return append(b, contents...)
}
