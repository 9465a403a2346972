package yamlfile

import (
	"encoding"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"
)

// maxValues stops aliases that repeat each other without end.
const maxValues = 1 << 20

// resolve looks through anchors, aliases and tags.
func (f *File) resolve(node ast.Node, place Error) (ast.Node, error) {
	if f.visited++; f.visited > maxValues {
		return nil, f.fail(place, "the file has too many values")
	}
	switch n := node.(type) {
	case *ast.AnchorNode:
		value, err := f.resolve(n.Value, place)
		f.anchors[n.Name.String()] = value
		return value, err
	case *ast.AliasNode:
		if value := f.anchors[n.Value.String()]; value != nil {
			return value, nil
		}
		return nil, f.fail(place, "no anchor before this is named %s", n.Value)
	case *ast.TagNode:
		return f.resolve(n.Value, place)
	case *ast.LiteralNode:
		return n.Value, nil
	}
	return node, nil
}

func (f *File) decode(node ast.Node, v reflect.Value, place Error, limits string) error {
	node, err := f.resolve(node, place)
	if err != nil {
		return err
	}
	f.places[v.Addr().Interface()] = place
	if tree, ok := v.Addr().Interface().(*Node); ok {
		*tree, err = f.tree(node, place)
		return err
	}
	_, isText := v.Addr().Interface().(encoding.TextUnmarshaler)
	switch kind := v.Kind(); {
	case isText || f.parsers[v.Type()] != nil:
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return f.decode(node, v.Elem(), place, limits)
	case kind == reflect.Struct:
		return f.decodeStruct(node, v, place)
	case kind == reflect.Map:
		return f.decodeMap(node, v, place, limits)
	case kind == reflect.Slice:
		return f.decodeList(node, v, place, limits)
	}
	if _, ok := node.(ast.ScalarNode); !ok || isNull(node) {
		return f.fail(place, "needs a single value")
	}
	if err := f.setScalar(v, node.GetToken().Value, limits); err != nil {
		return f.fail(place, "%w", err)
	}
	return nil
}

func isNull(node ast.Node) bool { return node == nil || node.Type() == ast.NullType }

func (f *File) decodeList(node ast.Node, v reflect.Value, place Error, limits string) error {
	items := []ast.Node{node}
	if list, ok := node.(*ast.SequenceNode); ok {
		items = list.Values
	} else if isNull(node) {
		items = nil
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		if err := f.decode(item, v.Index(i), f.place(item, place.Key), limits); err != nil {
			return err
		}
	}
	return nil
}

// entries returns a mapping's entries, with those that "<<" merges in first.
func (f *File) entries(node ast.Node, place Error) (all []*ast.MappingValueNode, err error) {
	if isNull(node) {
		return nil, nil
	}
	mapping, ok := node.(*ast.MappingNode)
	if !ok {
		return nil, f.fail(place, "needs keys with values, such as \"key: value\"")
	}
	for _, entry := range mapping.Values {
		if !entry.Key.IsMergeKey() {
			all = append(all, entry)
			continue
		}
		other, err := f.resolve(entry.Value, place)
		if err != nil {
			return nil, err
		}
		merged, err := f.entries(other, place)
		if err != nil {
			return nil, err
		}
		all = append(merged, all...)
	}
	return all, nil
}

func (f *File) decodeMap(node ast.Node, v reflect.Value, place Error, limits string) error {
	entries, err := f.entries(node, place)
	if err != nil {
		return err
	}
	v.Set(reflect.MakeMap(v.Type()))
	for _, entry := range entries {
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		if err := f.decode(entry.Key, key, f.place(entry.Key, place.Key), ""); err != nil {
			return err
		}
		if err := f.decode(entry.Value, value, f.place(entry.Key, entry.Key.GetToken().Value), limits); err != nil {
			return err
		}
		v.SetMapIndex(key, value)
	}
	return nil
}

type field struct {
	value reflect.Value
	tag   reflect.StructTag
}

func collectFields(v reflect.Value, fields map[string]field) map[string]field {
	for i := range v.NumField() {
		switch tag := v.Type().Field(i).Tag; tag.Get("yaml") {
		case "", "-":
		case ",inline":
			collectFields(v.Field(i), fields)
		default:
			key, _, _ := strings.Cut(tag.Get("yaml"), ",")
			fields[key] = field{v.Field(i), tag}
		}
	}
	return fields
}

func (f *File) decodeStruct(node ast.Node, v reflect.Value, place Error) error {
	entries, err := f.entries(node, place)
	if err != nil {
		return err
	}
	fields, given := collectFields(v, map[string]field{}), map[string]bool{}
	keys := slices.Sorted(maps.Keys(fields))
	for _, entry := range entries {
		key := entry.Key.GetToken().Value
		target, ok := fields[key]
		if !ok {
			return f.fail(f.place(entry.Key, ""), "unknown key %q; %s", key, Hint(key, keys))
		}
		target.value.SetZero()
		if err := f.decode(entry.Value, target.value, f.place(entry.Key, key), target.tag.Get("range")); err != nil {
			return err
		}
		given[key] = target.value.Kind() != reflect.Slice || target.value.Len() > 0
	}
	for _, key := range keys {
		if fields[key].tag.Get("required") != "" && !given[key] {
			return f.fail(place, "%s is missing", key)
		}
	}
	if checked, ok := v.Addr().Interface().(interface{ Validate() error }); ok {
		if err := checked.Validate(); err != nil {
			return f.fail(place, "%w", err)
		}
	}
	return nil
}

// Hint names the key that a wrong one most resembles, or else all of them.
func Hint(wrong string, keys []string) string {
	plain := strings.NewReplacer("-", "", "_", "", " ", "")
	wrong = plain.Replace(strings.ToLower(wrong))
	for limit := range min(3, len(wrong)/2) {
		for _, key := range keys {
			if within(wrong, plain.Replace(strings.ToLower(key)), limit) {
				return fmt.Sprintf("did you mean %q?", key)
			}
		}
	}
	return "the keys here are " + strings.Join(keys, ", ")
}

// within reports whether a becomes b with no more than the given number of edits.
func within(a, b string, edits int) bool {
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	if a == "" || b == "" {
		return len(a)+len(b) <= edits
	}
	return edits > 0 && (within(a[1:], b, edits-1) || within(a, b[1:], edits-1) || within(a[1:], b[1:], edits-1))
}
