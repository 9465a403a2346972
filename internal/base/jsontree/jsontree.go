// Package jsontree holds JSON with its members in order, to show it as an
// indented tree or to go through it field by field.
package jsontree

import (
	"bytes"
	"encoding/json"
	"fmt"
	"iter"
	"strconv"
	"strings"
)

// Node is a JSON value, and its name if it is a member of an object.
type Node struct {
	Name string
	Kind Kind
	// Text is a leaf's value. A string is without its quotes, but keeps its escapes.
	Text     string
	Children []Node
	// Quoted tells a string from a number.
	Quoted bool

	// Hex and Note are for people. They say that a leaf is octets in hexadecimal, and what it means.
	Hex  bool
	Note string
}

// Shown returns a leaf as people see it: octets after 0x, and the note in brackets.
func (n *Node) Shown() string {
	text := n.Text
	if n.Hex {
		text = "0x" + text
	}
	if n.Note != "" {
		text += " (" + n.Note + ")"
	}
	return text
}

// Kind tells leaves, objects and lists apart.
type Kind uint8

// The kinds.
const (
	Leaf Kind = iota
	Object
	List
)

// Parse reads one JSON value.
func Parse(data []byte) (Node, error) {
	var compact bytes.Buffer
	if err := json.Compact(&compact, data); err != nil {
		return Node{}, fmt.Errorf("jsontree: %w", err)
	}
	n, _ := parse(compact.String())
	return n, nil
}

// parse takes valid JSON without spaces, and returns what follows the first value.
func parse(s string) (n Node, rest string) {
	switch s[0] {
	case '"':
		end := 1
		for ; s[end] != '"'; end++ {
			if s[end] == '\\' {
				end++
			}
		}
		return Node{Text: s[1:end], Quoted: true}, s[end+1:]
	case '{':
		n.Kind = Object
	case '[':
		n.Kind = List
	default:
		end := strings.IndexAny(s, ",]}")
		if end < 0 {
			end = len(s)
		}
		return Node{Text: s[:end]}, s[end:]
	}
	for s = s[1:]; s[0] != '}' && s[0] != ']'; s = strings.TrimPrefix(s, ",") {
		var name, child Node
		if n.Kind == Object {
			name, s = parse(s)
			s = s[1:]
		}
		child, s = parse(s)
		child.Name = name.Text
		n.Children = append(n.Children, child)
	}
	return n, s[1:]
}

// Member returns the member of that name, or nil.
func (n *Node) Member(name string) *Node {
	for i := range n.Children {
		if n.Children[i].Name == name {
			return &n.Children[i]
		}
	}
	return nil
}

// Leaves yields the path and text of each leaf, as in "tcap.components[0].opcode".
// An empty object or list counts as a leaf.
func (n *Node) Leaves() iter.Seq2[string, string] {
	return func(yield func(path, text string) bool) {
		n.leaves("", func(path string, leaf *Node) bool {
			if leaf.Kind == Leaf {
				return yield(path, leaf.Text)
			}
			return yield(path, leaf.inline())
		})
	}
}

// Annotated yields the path of each leaf that has Hex or a Note, and the leaf.
func (n *Node) Annotated() iter.Seq2[string, *Node] {
	return func(yield func(string, *Node) bool) {
		n.leaves("", func(path string, leaf *Node) bool { return !leaf.Hex && leaf.Note == "" || yield(path, leaf) })
	}
}

func (n *Node) leaves(path string, yield func(string, *Node) bool) bool {
	if len(n.Children) == 0 {
		return yield(path, n)
	}
	for i := range n.Children {
		child := &n.Children[i]
		inner := strings.TrimPrefix(path+"."+child.Name, ".")
		if n.Kind == List {
			inner = path + "[" + strconv.Itoa(i) + "]"
		}
		if !child.leaves(inner, yield) {
			return false
		}
	}
	return true
}

// flat reports whether n fits on one line: a leaf, or a list of them.
func (n *Node) flat() bool {
	for i := range n.Children {
		if n.Kind == Object || n.Children[i].Kind != Leaf {
			return false
		}
	}
	return true
}

func (n *Node) inline() string {
	switch n.Kind {
	case Object:
		return "{}"
	case List:
		items := make([]string, len(n.Children))
		for i := range items {
			items[i] = n.Children[i].Shown()
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	return n.Shown()
}

// AppendTree appends what is in n as indented lines in the style of YAML.
func (n *Node) AppendTree(b []byte, indent string) []byte { return n.appendTree(b, indent, indent) }

// appendTree starts its first line with first, and the others with indent.
func (n *Node) appendTree(b []byte, first, indent string) []byte {
	if n.flat() {
		return append(append(append(b, first...), n.inline()...), '\n')
	}
	for i := range n.Children {
		switch child := &n.Children[i]; {
		case n.Kind == List:
			b = child.appendTree(b, first+"- ", indent+"  ")
		case child.flat():
			b = child.appendTree(b, first+child.Name+": ", "")
		default:
			b = child.AppendTree(append(b, first+child.Name+":\n"...), indent+"  ")
		}
		first = indent
	}
	return b
}
