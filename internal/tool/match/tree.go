package match

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/base/yamlfile"
)

// Split cuts a path such as "list[0].name" into "list", "[0]" and "name".
func Split(path string) []string {
	return strings.Split(strings.TrimPrefix(strings.ReplaceAll(path, "[", ".["), "."), ".")
}

// Index reads a part of a path that names a list's item.
func Index(part string) (int, bool) {
	digits, opens := strings.CutPrefix(part, "[")
	digits, closes := strings.CutSuffix(digits, "]")
	i, err := strconv.Atoi(digits)
	return i, opens && closes && err == nil && i >= 0
}

func join(path, part string) string {
	if path == "" || strings.HasPrefix(part, "[") {
		return path + part
	}
	return path + "." + part
}

// Find returns what is at a path, or nil.
func Find(n *jsontree.Node, path string) *jsontree.Node {
	for _, part := range Split(path) {
		n = child(n, part)
	}
	return n
}

// plainNumber is what decode leaves out of a MAP address when it prints the digits alone.
var plainNumber = jsontree.Node{Kind: jsontree.Object, Children: []jsontree.Node{{Name: "nature", Text: "international"}, {Name: "plan", Text: "isdn"}}}

func child(n *jsontree.Node, part string) *jsontree.Node {
	switch {
	case n == nil:
		return nil
	case n.Kind == jsontree.List:
		if i, ok := Index(part); ok && i < len(n.Children) {
			return &n.Children[i]
		}
		return nil
	case n.Kind == jsontree.Leaf && part == "digits":
		return n
	case n.Kind == jsontree.Leaf:
		return plainNumber.Member(part)
	}
	for i := range n.Children {
		if strings.EqualFold(n.Children[i].Name, part) {
			return &n.Children[i]
		}
	}
	return nil
}

// MainFields are those that a single value stands for, where a group of fields is due.
var MainFields = []string{"digits", "cause", "event"}

// Nest turns the keys of n that are paths into mappings within mappings.
func Nest(n yamlfile.Node) (_ yamlfile.Node, err error) {
	written := n.Children
	n.Children = make([]yamlfile.Node, 0, len(written))
	for _, c := range written {
		if c, err = Nest(c); err != nil {
			return n, err
		}
		if n.Kind == yamlfile.List {
			n.Children = append(n.Children, c)
			continue
		}
		parts := Split(c.Key)
		c.Key = parts[len(parts)-1]
		for _, part := range slices.Backward(parts[:len(parts)-1]) {
			c = yamlfile.Node{Kind: yamlfile.Mapping, Key: part, Children: []yamlfile.Node{c}, File: c.File, Line: c.Line, Column: c.Column}
		}
		if err := merge(&n, c); err != nil {
			return n, err
		}
	}
	return n, nil
}

func merge(into *yamlfile.Node, member yamlfile.Node) error {
	earlier := into.Member(member.Key)
	switch {
	case earlier == nil:
		into.Children = append(into.Children, member)
		return nil
	case earlier.Kind != yamlfile.Mapping || member.Kind != yamlfile.Mapping:
		return member.Errorf("is given twice")
	}
	for _, c := range member.Children {
		if err := merge(earlier, c); err != nil {
			return err
		}
	}
	return nil
}

// Written returns a message's value as a script would have it.
func Written(n *jsontree.Node) yamlfile.Node {
	kinds := [...]yamlfile.Kind{jsontree.Leaf: yamlfile.Scalar, jsontree.Object: yamlfile.Mapping, jsontree.List: yamlfile.List}
	w := yamlfile.Node{Kind: kinds[n.Kind], Key: n.Name, Text: text(n)}
	for i := range n.Children {
		w.Children = append(w.Children, Written(&n.Children[i]))
	}
	return w
}

// text undoes a string's escapes.
func text(n *jsontree.Node) string {
	if strings.Contains(n.Text, `\`) {
		if plain, err := strconv.Unquote(`"` + n.Text + `"`); err == nil {
			return plain
		}
	}
	return n.Text
}

// Flow returns n as YAML on one line.
func Flow(n *yamlfile.Node) string {
	if n.Kind == yamlfile.Scalar {
		return Quote(n.Text)
	}
	parts := make([]string, len(n.Children))
	for i := range n.Children {
		if parts[i] = Flow(&n.Children[i]); n.Kind == yamlfile.Mapping {
			parts[i] = n.Children[i].Key + ": " + parts[i]
		}
	}
	if n.Kind == yamlfile.List {
		return "[" + strings.Join(parts, ", ") + "]"
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

// Quote returns text as a YAML scalar, in quotes only if it needs them.
func Quote(text string) string {
	odd := func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && !strings.ContainsRune("$-_.* ", r)
	}
	if text == "" || strings.ContainsFunc(text, odd) || strings.ContainsAny(text[:1], "*-. ") || text[len(text)-1] == ' ' || strings.EqualFold(text, "null") {
		return strconv.Quote(text)
	}
	return text
}
