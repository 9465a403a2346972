package script

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/internal/tool/match"
)

// undefinedError is a reference to a variable that is not there.
type undefinedError struct{ name, hint string }

func (e *undefinedError) Error() string {
	return fmt.Sprintf("there is no variable %s; %s", e.name, e.hint)
}

// Bounds on variables and procedures that refer to each other.
const (
	maxDepth = 32
	maxWork  = 200_000
)

// find is the lookup for reading a script. It leaves the variables that are known only when it is played.
func (c *compiler) find(name string, at *node) (*node, error) {
	parts := strings.Split(name, ".")
	if slices.Contains(c.late, parts[0]) || strings.HasPrefix(name, sealed) {
		return nil, nil
	}
	c.depth++
	defer func() { c.depth-- }()
	if c.work++; c.depth > maxDepth || c.work > maxWork {
		return nil, at.Errorf("the variable %s refers to itself, or to too many others", name)
	}
	if !slices.Contains(c.Uses, parts[0]) {
		c.Uses = append(c.Uses, parts[0])
	}
	value, known := c.vars.root, ""
	for i, part := range parts {
		if ref := reference.FindString(value.Text); ref != "" && ref == value.Text { // it stands for another group
			other := strings.Trim(ref, "${}") + "." + strings.Join(parts[i:], ".")
			if found, err := c.find(other, at); found != nil || err != nil {
				return found, err
			}
			return &node{Kind: yamlfile.Scalar, Text: "${" + other + "}"}, nil
		}
		member := value.Member(part)
		if known += part; member == nil {
			return nil, at.Errorf("%w", &undefinedError{known, c.hint(&value, part, i == 0)})
		}
		value, known = *member, known+"."
	}
	value, err := substitute(value, c.find, false)
	return &value, err
}

func (c *compiler) hint(group *node, wrong string, top bool) string {
	var names []string
	for _, member := range group.Children {
		names = append(names, member.Key)
	}
	if top {
		names = append(names, c.late...)
	}
	if hint := yamlfile.Hint(wrong, names); strings.HasPrefix(hint, "did you") {
		return hint
	}
	return "give it a value under vars, with --set or --vars, or with take in an earlier step"
}

// template is a value that may still lack variables which are known only when the script is played.
type template struct {
	node
	open bool
}

// template puts in the variables that are known now.
func (c *compiler) template(n node) (t template, err error) {
	if t.node, err = substitute(n, c.find, false); err != nil {
		return t, err
	}
	if t.node, err = match.Nest(t.node); err != nil {
		return t, err
	}
	if t.node, err = include(t.node); err != nil {
		return t, err
	}
	if t.open = isOpen(&t.node); !t.open {
		t.node, err = substitute(t.node, nil, true)
	}
	return t, err
}

// include gives each mapping that has the key "include" the members of that one, under its own.
func include(n node) (_ node, err error) {
	var base node
	members := n.Children
	n.Children = nil
	for _, c := range members {
		if c, err = include(c); err != nil {
			return n, err
		}
		switch {
		case c.Key != "include" || n.Kind != yamlfile.Mapping:
			n.Children = append(n.Children, c)
		case c.Kind != yamlfile.Mapping:
			return n, c.Errorf("needs a variable that holds fields, and that is known before the script starts")
		default:
			base = c
		}
	}
	n.Children = overlay(base, n).Children
	return n, nil
}

// fixed returns a value that must be known before the script is played.
func (c *compiler) fixed(n node) (node, error) {
	t, err := c.template(n)
	if err == nil && t.open {
		err = n.Errorf("must be known before the script starts, and so cannot be a value that is taken or that changes with each run")
	}
	return t.node, err
}

// text is [compiler.fixed] for a single value, and is empty for one that is missing.
func (c *compiler) text(n node) (string, error) {
	n, err := c.fixed(n)
	if err == nil && n.Kind > yamlfile.Scalar {
		err = n.Errorf("needs a single value")
	}
	return n.Text, err
}

// values are the variables of one run.
type values map[string]node

func (v values) find(name string, at *node) (*node, error) {
	name = strings.TrimPrefix(name, sealed)
	parts := strings.Split(name, ".")
	value, ok := v[parts[0]]
	found := &value
	for i := 1; ok && i < len(parts); i++ {
		found = found.Member(parts[i])
		ok = found != nil
	}
	if !ok {
		return nil, at.Errorf("the variable %s has no value: no step that ran has taken it", name)
	}
	return found, nil
}

func (v values) fill(t template) (node, error) {
	if !t.open {
		return t.node, nil
	}
	return substitute(t.node, v.find, true)
}
