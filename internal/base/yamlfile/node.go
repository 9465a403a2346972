package yamlfile

import (
	"fmt"

	"github.com/goccy/go-yaml/ast"
)

// Node is a value of any shape, for a field whose form only its user knows.
type Node struct {
	Kind Kind
	// Key is its name, if it is a member of a mapping.
	Key      string
	Text     string // of a scalar
	Children []Node

	File         string
	Line, Column int
}

// Kind tells the shapes apart.
type Kind uint8

// The kinds.
const (
	Missing Kind = iota // the file does not have the field
	Scalar
	Mapping
	List
)

// Given reports whether the file has the field.
func (n *Node) Given() bool { return n.Kind != Missing }

// Member returns a mapping's member, or nil.
func (n *Node) Member(key string) *Node {
	for i := range n.Children {
		if n.Kind == Mapping && n.Children[i].Key == key {
			return &n.Children[i]
		}
	}
	return nil
}

// Items returns a list's items. Any other value is a list of one.
func (n *Node) Items() []Node {
	if n.Kind == List || n.Kind == Missing {
		return n.Children
	}
	return []Node{*n}
}

// Errorf returns an *Error at n's place.
func (n *Node) Errorf(format string, args ...any) error {
	return &Error{File: n.File, Line: n.Line, Column: n.Column, Key: n.Key, Err: fmt.Errorf(format, args...)}
}

func (f *File) tree(node ast.Node, place Error) (n Node, err error) {
	if node, err = f.resolve(node, place); err != nil {
		return n, err
	}
	n = Node{Key: place.Key, File: f.Name, Line: place.Line, Column: place.Column}
	switch node := node.(type) {
	case *ast.SequenceNode:
		n.Kind, n.Children = List, make([]Node, len(node.Values))
		for i := 0; i < len(node.Values) && err == nil; i++ {
			n.Children[i], err = f.tree(node.Values[i], f.place(node.Values[i], place.Key))
		}
	case *ast.MappingNode:
		n.Kind = Mapping
		return n, f.members(&n, node, place)
	default:
		if isNull(node) {
			return n, f.fail(place, "has no value")
		}
		n.Kind, n.Text = Scalar, node.GetToken().Value
	}
	return n, err
}

func (f *File) members(n *Node, node ast.Node, place Error) error {
	entries, err := f.entries(node, place)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		member, err := f.tree(entry.Value, f.place(entry.Key, entry.Key.GetToken().Value))
		if err != nil {
			return err
		}
		if merged := n.Member(member.Key); merged != nil {
			*merged = member
		} else {
			n.Children = append(n.Children, member)
		}
	}
	return nil
}
