package script

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/internal/tool/match"
)

// Vars are variables, which may hold groups of further ones. The zero value has none.
type Vars struct{ root node }

var (
	variableName = regexp.MustCompile(`^[A-Za-z_][\w-]*$`)
	reference    = regexp.MustCompile(`\$\$|\$\{([^}]*)\}|\$([A-Za-z_](?:[\w-]*\w)?(?:\.\w(?:[\w-]*\w)?)*)`)
)

// Read adds the variables of a YAML file.
func (v *Vars) Read(name string, data []byte) error {
	var n node
	if err := yamlfile.New(name).Decode(data, &n); err != nil {
		return err
	}
	return v.Add(n)
}

// Add adds the members of a mapping, in place of those that have their names.
func (v *Vars) Add(n node) error {
	if !n.Given() {
		return nil
	}
	if n.Kind != yamlfile.Mapping {
		return n.Errorf(`needs names with values, such as "msisdn: 447700900001"`)
	}
	n, err := match.Nest(n)
	v.root = overlay(v.root, n)
	return err
}

// Set reads NAME=VALUE. The name may be a path, and a value in brackets or braces is YAML.
func (v *Vars) Set(text string) error {
	name, value, ok := strings.Cut(text, "=")
	if !ok || slices.ContainsFunc(strings.Split(name, "."), func(part string) bool { return !variableName.MatchString(part) }) {
		return fmt.Errorf("%q is not NAME=VALUE", text)
	}
	n := node{Kind: yamlfile.Scalar, Text: value}
	if strings.HasPrefix(value, "{") || strings.HasPrefix(value, "[") {
		if err := yamlfile.New(name).Decode([]byte(value), &n); err != nil {
			return err
		}
	}
	n.Key, n.File, n.Line = name, "--set", 0
	return v.Add(node{Kind: yamlfile.Mapping, Children: []node{n}})
}

// Tree returns the variables as a mapping.
func (v *Vars) Tree() *yamlfile.Node { return &v.root }

// overlay returns base with over's values, group by group. It changes neither.
func overlay(base, over node) node {
	if !over.Given() {
		return base
	}
	if base.Kind != yamlfile.Mapping || over.Kind != yamlfile.Mapping || match.Operand(&base) != nil {
		return over
	}
	base.Children = slices.Clone(base.Children)
	for _, c := range over.Children {
		if old := base.Member(c.Key); old != nil {
			*old = overlay(*old, c)
		} else {
			base.Children = append(base.Children, c)
		}
	}
	return base
}

// lookup returns a variable's value, or nil to leave the reference as it is.
type lookup func(name string, at *node) (*node, error)

// substitute returns n with its references replaced. Only the last pass turns $$ into $.
func substitute(n node, find lookup, last bool) (_ node, err error) {
	if n.Kind != yamlfile.Scalar {
		n.Children = slices.Clone(n.Children)
		for i := 0; i < len(n.Children) && err == nil; i++ {
			n.Children[i], err = substitute(n.Children[i], find, last)
		}
		return n, err
	}
	if !strings.Contains(n.Text, "$") {
		return n, nil
	}
	var whole *node
	text := reference.ReplaceAllStringFunc(n.Text, func(ref string) string {
		if ref == "$$" && last {
			return "$"
		} else if ref == "$$" || err != nil {
			return ref
		}
		var value *node
		name := strings.Trim(ref, "${}")
		switch value, err = find(name, &n); {
		case err != nil || value == nil:
			return "${" + name + "}"
		case value.Kind == yamlfile.Scalar:
			return value.Text
		case ref != n.Text:
			err = n.Errorf("%s holds several values, and cannot be part of a text", ref)
		}
		whole = value
		return ref
	})
	if n.Text = text; whole != nil {
		n.Kind, n.Text, n.Children = whole.Kind, "", whole.Children
	}
	return n, err
}

// sealed marks a reference that is to a late variable, whatever else has its name further in.
const sealed = "!"

// seal marks the references that are left in n.
func seal(n node) node {
	n, _ = substitute(n, func(name string, _ *node) (*node, error) {
		return &node{Kind: yamlfile.Scalar, Text: "${" + sealed + strings.TrimPrefix(name, sealed) + "}"}, nil
	}, false)
	return n
}

// isOpen reports whether n has a reference left in it.
func isOpen(n *node) bool {
	if n.Kind == yamlfile.Scalar {
		return strings.Contains(n.Text, "$") && slices.ContainsFunc(reference.FindAllString(n.Text, -1), func(ref string) bool { return ref != "$$" })
	}
	return slices.ContainsFunc(n.Children, func(c node) bool { return isOpen(&c) })
}
