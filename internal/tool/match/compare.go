package match

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/internal/base/jsontree"
)

// Difference is a field that is not as expected.
type Difference struct {
	Path, Got, Want string
	// Line is where the pattern stands in its file, or zero.
	Line int
}

func (d Difference) String() string {
	if d.Path == "" {
		d.Path = "the value"
	}
	return fmt.Sprintf("%s is %s, and should be %s", d.Path, d.Got, d.Want)
}

// Compare returns how got, which is nil if it is absent, differs. path is got's own.
func (p *Pattern) Compare(path string, got *jsontree.Node) []Difference {
	switch {
	case p.form == fields && (got == nil || got.Kind != jsontree.Leaf || !p.closed) && len(p.parts) > 0,
		p.form == fields && got != nil && got.Kind == jsontree.Object:
		return p.compareFields(path, got)
	case p.form == items && (got == nil && len(p.parts) > 0 || got != nil && got.Kind == jsontree.List):
		return p.compareItems(path, got)
	case p.form == scalar && !p.closed:
		path, got = mainField(path, got)
	}
	if p.allows(got) {
		return nil
	}
	if p.form == oneOf && p.parts[0].form == scalar {
		path, got = mainField(path, got)
	}
	return []Difference{{path, show(got), p.String(), p.written.Line}}
}

func mainField(path string, got *jsontree.Node) (string, *jsontree.Node) {
	for _, name := range MainFields {
		if got != nil && got.Kind == jsontree.Object && got.Member(name) != nil {
			return join(path, name), got.Member(name)
		}
	}
	return path, got
}

func (p *Pattern) matches(got *jsontree.Node) bool { return p.Compare("", got) == nil }

// allows judges the forms that differ as a whole.
func (p *Pattern) allows(got *jsontree.Node) bool {
	switch p.form {
	case anything:
		return true
	case present, absent:
		return (got != nil) == (p.form == present)
	case scalar:
		if got == nil { // decode leaves out a flag that is not set
			return p.written.Text == "false" && !p.closed
		}
		return got.Kind == jsontree.Leaf && p.accepts(text(got))
	case oneOf, not:
		return slices.ContainsFunc(p.parts, func(part *Pattern) bool { return part.matches(got) }) == (p.form == oneOf)
	case contains:
		return got != nil && got.Kind == jsontree.List && !slices.ContainsFunc(p.parts, func(part *Pattern) bool {
			return !slices.ContainsFunc(got.Children, func(item jsontree.Node) bool { return part.matches(&item) })
		})
	default:
		return false
	}
}

func (p *Pattern) compareFields(path string, got *jsontree.Node) (all []Difference) {
	for _, part := range p.parts {
		all = append(all, part.Compare(join(path, part.written.Key), child(got, part.written.Key))...)
	}
	if got == nil || !p.closed {
		return all
	}
	for i := range got.Children {
		if c := &got.Children[i]; !slices.ContainsFunc(p.parts, func(part *Pattern) bool { return strings.EqualFold(part.written.Key, c.Name) }) {
			all = p.surplus(all, join(path, c.Name), c)
		}
	}
	return all
}

func (p *Pattern) compareItems(path string, got *jsontree.Node) (all []Difference) {
	index := func(i int) string { return "[" + strconv.Itoa(i) + "]" }
	for i, part := range p.parts {
		all = append(all, part.Compare(path+index(i), child(got, index(i)))...)
	}
	for i := len(p.parts); got != nil && i < len(got.Children); i++ {
		all = p.surplus(all, path+index(i), &got.Children[i])
	}
	return all
}

// surplus adds each leaf of what should not be there.
func (p *Pattern) surplus(all []Difference, path string, got *jsontree.Node) []Difference {
	for inner, value := range got.Leaves() {
		all = append(all, Difference{strings.TrimSuffix(join(path, inner), "."), value, Absent, p.written.Line})
	}
	return all
}

func show(got *jsontree.Node) string {
	switch {
	case got == nil:
		return Absent
	case got.Kind == jsontree.Leaf && got.Text != "":
		return got.Text
	}
	return Flow(new(Written(got)))
}
