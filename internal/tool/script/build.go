package script

import (
	"encoding"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/internal/tool/match"
)

// field is a struct's field under the name that decode prints.
type field struct {
	name  string
	index []int
	typ   reflect.Type
}

var fieldCache sync.Map // of []field, by reflect.Type

func fieldsOf(t reflect.Type) []field {
	if all, ok := fieldCache.Load(t); ok {
		return all.([]field)
	}
	var all []field
	for _, f := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		if name == "" {
			name = untaggedName(f.Name)
		}
		if f.IsExported() && name != "-" && (!f.Anonymous || f.Tag.Get("json") != "") {
			all = append(all, field{name, f.Index, f.Type})
		}
	}
	fieldCache.Store(t, all)
	return all
}

// untaggedName is what package isup prints for a field: ISDNAccess is isdnAccess.
func untaggedName(name string) string {
	if name == "Data" {
		return "hex"
	}
	capitals := strings.IndexFunc(name, unicode.IsLower)
	if capitals < 0 {
		return strings.ToLower(name)
	}
	capitals = max(capitals-1, 1)
	return strings.ToLower(name[:capitals]) + name[capitals:]
}

func fieldNamed(t reflect.Type, name string) (field, bool) {
	all := fieldsOf(t)
	i := slices.IndexFunc(all, func(f field) bool { return strings.EqualFold(f.name, name) })
	if i < 0 {
		return field{}, false
	}
	return all[i], true
}

func unknownField(t reflect.Type, n *node) error {
	var names []string
	for _, f := range fieldsOf(t) {
		if f.name != "_unknown" {
			names = append(names, f.name)
		}
	}
	return n.Errorf("there is no such field; %s", yamlfile.Hint(n.Key, names))
}

func mainField(t reflect.Type) (field, bool) {
	for _, name := range match.MainFields {
		if f, ok := fieldNamed(t, name); ok {
			return f, true
		}
	}
	return field{}, false
}

// readsItself reports whether a type has a form of its own, as numbers, octets and enumerations do.
func readsItself(t reflect.Type) bool {
	t = reflect.PointerTo(t)
	return t.Implements(reflect.TypeFor[json.Unmarshaler]()) || t.Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// builder sets Go values from what a script has.
type builder struct {
	// checking is for before the script is played, when some variables have no value.
	checking bool
}

// set leaves alone the fields that n does not name.
func (b *builder) set(v reflect.Value, n *node) error {
	t := v.Type()
	switch {
	case b.checking && isOpen(n) && (n.Kind == yamlfile.Scalar || readsItself(t)):
	case t.Kind() == reflect.Pointer:
		if v.IsNil() {
			v.Set(reflect.New(t.Elem()))
		}
		return b.set(v.Elem(), n)
	case readsItself(t):
		return unmarshal(v.Addr().Interface(), n)
	case t == reflect.TypeFor[[]byte]():
		return unmarshal((*asn1.Octets)(v.Addr().Interface().(*[]byte)), n)
	case t.Kind() == reflect.Struct:
		return b.setStruct(v, n)
	case t.Kind() == reflect.Slice:
		items := n.Items()
		v.Set(reflect.MakeSlice(t, len(items), len(items)))
		for i := range items {
			if err := b.set(v.Index(i), &items[i]); err != nil {
				return err
			}
		}
	case n.Kind != yamlfile.Scalar:
		return n.Errorf("needs a single value")
	default:
		return setScalar(v, n)
	}
	return nil
}

func (b *builder) setStruct(v reflect.Value, n *node) error {
	if f, ok := mainField(v.Type()); ok && n.Kind == yamlfile.Scalar {
		return b.set(v.FieldByIndex(f.index), n)
	} else if n.Kind != yamlfile.Mapping {
		return n.Errorf("needs fields with values; %s", yamlfile.Hint("", fieldNames(v.Type())))
	}
	for i := range n.Children {
		f, ok := fieldNamed(v.Type(), n.Children[i].Key)
		if !ok {
			return unknownField(v.Type(), &n.Children[i])
		}
		if err := b.set(v.FieldByIndex(f.index), &n.Children[i]); err != nil {
			return err
		}
	}
	return nil
}

func fieldNames(t reflect.Type) (names []string) {
	for _, f := range fieldsOf(t) {
		names = append(names, f.name)
	}
	return names
}

func setScalar(v reflect.Value, n *node) error {
	switch {
	case v.Kind() == reflect.String:
		v.SetString(strings.TrimPrefix(n.Text, "+"))
	case v.Kind() == reflect.Bool:
		if v.SetBool(strings.EqualFold(n.Text, "true")); !v.Bool() && !strings.EqualFold(n.Text, "false") {
			return n.Errorf("%q is neither true nor false", n.Text)
		}
	case v.CanInt():
		i, err := strconv.ParseInt(n.Text, 10, v.Type().Bits())
		if v.SetInt(i); err != nil {
			return n.Errorf("%q is not a number that fits here", n.Text)
		}
	case v.CanUint():
		i, err := strconv.ParseUint(n.Text, 10, v.Type().Bits())
		if v.SetUint(i); err != nil {
			return n.Errorf("%q is not a number that fits here", n.Text)
		}
	default:
		return n.Errorf("cannot be written in a script")
	}
	return nil
}

// unmarshal tries digits as text first, and then as numbers: YAML does not say which they are.
func unmarshal(target any, n *node) error {
	err := json.Unmarshal(appendJSON(nil, n, false), target)
	if err == nil || json.Unmarshal(appendJSON(nil, n, true), target) == nil {
		return nil
	}
	if _, wrongShape := errors.AsType[*json.UnmarshalTypeError](err); wrongShape {
		return n.Errorf("%s does not have the form that decode prints for this field", match.Flow(n))
	}
	return n.Errorf("%s", strings.TrimPrefix(err.Error(), "json: "))
}

func appendJSON(b []byte, n *node, numbers bool) []byte {
	quoted := func(b []byte, s string) []byte {
		text, _ := json.Marshal(s) // a string always has a JSON form
		return append(b, text...)
	}
	if n.Kind == yamlfile.Scalar {
		if i, _ := number(n.Text); n.Text == "true" || n.Text == "false" || numbers && strconv.Itoa(int(i)) == n.Text && n.Key != "digits" && n.Key != "hex" {
			return append(b, n.Text...)
		}
		return quoted(b, n.Text)
	}
	brackets := map[yamlfile.Kind]string{yamlfile.List: "[]", yamlfile.Mapping: "{}"}[n.Kind]
	b = append(b, brackets[0])
	for i := range n.Children {
		if i > 0 {
			b = append(b, ',')
		}
		if n.Kind == yamlfile.Mapping {
			b = append(quoted(b, n.Children[i].Key), ':')
		}
		b = appendJSON(b, &n.Children[i], numbers)
	}
	return append(b, brackets[1])
}

// encode returns the octets of the parameter that n describes.
func (b *builder) encode(p parameter, n *node) ([]byte, error) {
	if err := b.set(reflect.ValueOf(p), n); err != nil {
		return nil, err
	}
	octets, err := p.AppendBER(nil)
	fault, ok := errors.AsType[*asn1.Error](err)
	if !ok {
		return octets, err
	}
	path := match.Split(fault.Path)
	for _, part := range path {
		if inner := n.Member(part); inner != nil {
			n = inner
		}
	}
	if isOpen(n) && b.checking && (n.Kind == yamlfile.Scalar || fault.Path == "" || n.Key == path[len(path)-1] || strings.Contains(fault.Path, "[")) {
		return nil, nil // the value that is still to come may put it right
	}
	return nil, n.Errorf("%w", err)
}
