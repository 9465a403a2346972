package mapfill

import (
	"bytes"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/internal/trace/bertree"
	gsmmap "github.com/mapgw/mapgw/map"
)

// item stands in a path for the first item of a list. Any other step is the index of a field.
const item = -1

// PathTo returns the shortest way from v to a field whose type is wanted, and that type, or nil.
func PathTo(v gsmmap.Value, wanted func(reflect.Type) bool) ([]int, reflect.Type) {
	type place struct {
		path []int
		t    reflect.Type
	}
	seen := map[reflect.Type]bool{}
	for queue := []place{{nil, reflect.TypeOf(v)}}; len(queue) > 0; queue = queue[1:] {
		path, t := slices.Clip(queue[0].path), queue[0].t
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		switch {
		case seen[t]:
		case path != nil && wanted(t):
			return path, t
		case t.Kind() == reflect.Slice && t.Elem() != reflect.TypeFor[byte]():
			queue = append(queue, place{append(path, item), t.Elem()})
		case t.Kind() == reflect.Struct:
			for i := range t.NumField() {
				if name := t.Field(i).Tag.Get("json"); name != "" && !strings.HasPrefix(name, "_unknown") {
					queue = append(queue, place{append(path, i), t.Field(i).Type})
				}
			}
		}
		seen[t] = true
	}
	return nil, nil
}

// IsChoice reports whether t is a CHOICE.
func IsChoice(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.NumField() > 0 && strings.HasPrefix(t.Field(0).Tag.Get("asn1"), "choice")
}

// At returns the field at the end of a path, or the zero Value if that is absent.
func At(v gsmmap.Value, path []int) reflect.Value {
	at := reflect.ValueOf(v).Elem()
	for _, step := range path {
		switch {
		case !at.IsValid() || step == item && at.Len() == 0:
			return reflect.Value{}
		case step == item:
			at = reflect.Indirect(at.Index(0))
		case at.Field(step).IsZero() && strings.HasSuffix(at.Type().Field(step).Tag.Get("json"), ",omitzero"):
			return reflect.Value{}
		default:
			at = reflect.Indirect(at.Field(step))
		}
	}
	return at
}

// along fills v like a template, with all that the path leads through, and has last fill the path's end.
func along(v reflect.Value, l limits, path []int, last *filler) {
	if len(path) == 0 {
		v.SetZero()
		last.fill(v, l)
		return
	}
	v.SetZero()
	new(filler).fill(v, l)
	if v = reflect.Indirect(v); path[0] == item {
		along(v.Index(0), l[min(1, len(l)):], path[1:], last)
		return
	}
	if IsChoice(v.Type()) {
		v.SetZero()
	}
	along(v.Field(path[0]), parseLimits(v.Type().Field(path[0]).Tag.Get("asn1")), path[1:], last)
}

// Locate encodes a parameter that has the field at the end of path, and returns its tree and that
// field's element, or nil. The element is the smallest that holds all that varies with the field.
func Locate(empty func() gsmmap.Value, path []int) (root, field *bertree.Element) {
	const tries = 24
	random := rand.New(rand.NewPCG(1, 2))
	var way []int // to the element, by each one's place among its parent's children
	varied, single := false, true
	for try := range tries {
		v, last := empty(), &filler{rand: random, optional: 0.5}
		if try == 0 {
			last = new(filler)
		}
		along(reflect.ValueOf(v).Elem(), nil, path, last)
		// This makes a SEQUENCE of one field vary as a whole.
		if end := At(v, path); try == 1 && end.Kind() == reflect.Struct && !IsChoice(end.Type()) && end.FieldByName("Unknown").IsValid() {
			end.FieldByName("Unknown").SetBytes([]byte{0xde, 0})
		}
		b, err := v.AppendBER(nil)
		tree := opened(b)
		if end := At(v, path); end.Kind() == reflect.Slice {
			single = single && end.Len() == 1 && end.Type().Elem() != reflect.TypeFor[byte]()
		} else {
			single = false
		}
		switch {
		case err != nil || len(tree) != 1:
		case root == nil:
			root = tree[0]
		case !bytes.Equal(root.Append(nil), b):
			next := difference(root, tree[0])
			if !varied {
				way, varied = next, true
			}
			for len(way) > len(next) || !slices.Equal(way, next[:len(way)]) {
				way = way[:len(way)-1]
			}
		}
	}
	if !varied {
		return nil, nil
	}
	if single && len(way) > 0 { // a list of one item varies only in that item
		way = way[:len(way)-1]
	}
	field = root
	for _, i := range way {
		field = field.Children[i]
	}
	return root, field
}

// opened returns b's elements, and within them those that CAP wraps in an OCTET STRING.
func opened(b []byte) []*bertree.Element {
	tree, _ := bertree.Parse(b)
	for _, root := range tree {
		for e := range root.All() {
			if inner, _ := bertree.Parse(e.Contents); !e.Constructed && len(inner) == 1 && inner[0].Constructed {
				e.Children, e.Constructed = inner, true
			}
		}
	}
	return tree
}

// difference returns the way to the smallest element outside of which a and b are the same.
func difference(a, b *bertree.Element) []int {
	if a.Tag != b.Tag || len(a.Children) != len(b.Children) {
		return nil
	}
	var way []int
	for i := range a.Children {
		if !bytes.Equal(a.Children[i].Append(nil), b.Children[i].Append(nil)) {
			if way != nil {
				return nil
			}
			way = append([]int{i}, difference(a.Children[i], b.Children[i])...)
		}
	}
	return way
}
