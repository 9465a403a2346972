// Package match compares a message, in the form that decode prints, with what
// is expected of it. Scripts and replay both say what they expect as a [Pattern].
package match

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
)

// The words of a pattern. docs/scripts.md explains them.
const (
	Present  = "present"
	Absent   = "absent"
	OneOf    = "one-of"
	Not      = "not"
	Contains = "contains"
	Exactly  = "exactly"
)

// Pattern is what a value must be like.
type Pattern struct {
	form    form
	written *yamlfile.Node
	accepts func(string) bool // of a scalar
	parts   []*Pattern
	// closed allows no fields but those that are named.
	closed bool
}

type form uint8

const (
	anything form = iota
	present
	absent
	scalar
	fields
	items
	oneOf
	not
	contains
)

var (
	operators = map[string]form{OneOf: oneOf, Not: not, Contains: contains, Exactly: fields}
	span      = regexp.MustCompile(`^(\d+)\.\.(\d+)$`)
)

// Operand returns what n applies an operator such as "not" to, or nil if n is no operator.
func Operand(n *yamlfile.Node) *yamlfile.Node {
	if n.Kind == yamlfile.Mapping && len(n.Children) == 1 && operators[n.Children[0].Key] != anything {
		return &n.Children[0]
	}
	return nil
}

// IsLiteral reports whether a scalar matches only itself.
func IsLiteral(text string) bool {
	return text != Present && text != Absent && !strings.Contains(text, "*") && !isRegexp(text) && !span.MatchString(text)
}

func isRegexp(text string) bool { return len(text) > 2 && text[0] == '/' && text[len(text)-1] == '/' }

// Compile reads a pattern whose paths have been through [Nest]. A missing node matches anything.
func Compile(n *yamlfile.Node) (*Pattern, error) { return compile(n, false) }

func compile(n *yamlfile.Node, closed bool) (*Pattern, error) {
	p, parts := &Pattern{written: n, closed: closed}, n.Children
	switch operand := Operand(n); {
	case n.Kind == yamlfile.Missing:
	case n.Kind == yamlfile.Scalar:
		return p, p.readScalar(n.Text)
	case n.Kind == yamlfile.List:
		p.form = items
	case operand == nil:
		p.form = fields
		if i := slices.IndexFunc(parts, func(c yamlfile.Node) bool { return operators[c.Key] != anything }); i >= 0 {
			return nil, parts[i].Errorf("must stand alone, with no other key beside it")
		}
	case operand.Key == Exactly:
		inner := *operand
		if inner.Key = n.Key; inner.Kind == yamlfile.Scalar {
			return &Pattern{form: scalar, written: &inner, accepts: func(s string) bool { return s == inner.Text }}, nil
		}
		return compile(&inner, true)
	default:
		if p.form, parts = operators[operand.Key], operand.Items(); len(parts) == 0 {
			return nil, operand.Errorf("needs at least one value")
		}
	}
	for i := range parts {
		part, err := compile(&parts[i], closed)
		if err != nil {
			return nil, err
		}
		p.parts = append(p.parts, part)
	}
	return p, nil
}

func (p *Pattern) readScalar(text string) error {
	p.form, text = scalar, strings.TrimPrefix(text, "+")
	switch ends := span.FindStringSubmatch(text); {
	case text == Present:
		p.form = present
	case text == Absent:
		p.form = absent
	case ends != nil:
		lo, errLo := strconv.ParseUint(ends[1], 10, 64)
		hi, errHi := strconv.ParseUint(ends[2], 10, 64)
		if errLo != nil || errHi != nil || lo > hi {
			return p.written.Errorf("%s is not a range from a lower number to a higher one", text)
		}
		p.accepts = func(s string) bool {
			n, err := strconv.ParseUint(s, 10, 64)
			return err == nil && lo <= n && n <= hi
		}
	case isRegexp(text):
		if _, err := regexp.Compile(text[1 : len(text)-1]); err != nil {
			return p.written.Errorf("%w", err)
		}
		whole, err := regexp.Compile("^(?:" + text[1:len(text)-1] + ")$")
		if err != nil {
			return p.written.Errorf("%w", err)
		}
		p.accepts = whole.MatchString
	case strings.Contains(text, "*"):
		pieces := strings.Split(strings.ToLower(text), "*")
		p.accepts = func(s string) bool { return hasPieces(strings.ToLower(s), pieces) }
	default:
		p.accepts = func(s string) bool { return strings.EqualFold(s, text) }
	}
	return nil
}

// hasPieces reports whether s is the pieces, with anything between them.
func hasPieces(s string, pieces []string) bool {
	s, ok := strings.CutPrefix(s, pieces[0])
	for i := 1; ok && i < len(pieces)-1; i++ {
		_, s, ok = strings.Cut(s, pieces[i])
	}
	return ok && strings.HasSuffix(s, pieces[len(pieces)-1])
}

// String says what is expected, to follow "should be".
func (p *Pattern) String() string {
	parts := make([]string, len(p.parts))
	for i, part := range p.parts {
		parts[i] = part.String()
	}
	switch p.form {
	case oneOf:
		return strings.Join(parts, " or ")
	case not:
		return "anything but " + strings.Join(parts, " or ")
	case contains:
		return "a list with " + strings.Join(parts, " and ")
	case fields, items:
		return Flow(p.written)
	default:
		return p.written.Text
	}
}
