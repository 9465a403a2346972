package decode

import (
	"cmp"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/tool/mapfill"
	"github.com/mapgw/mapgw/internal/trace/bertree"
	"github.com/mapgw/mapgw/internal/trace/dissect"
)

// Only whole parameters have a decoder. So a value of an inner type, such as LocationInformation, is
// put into a parameter that has a field of that type, and taken out again once that is decoded.

// innerTypes returns the type of that name in each edition that has one.
func innerTypes(name string, hosts []mapfill.Parameter) (as As) {
	want := plainName(name)
	if strings.HasSuffix(want, "addressstring") {
		want = "address"
	}
	var found []reflect.Type
	for _, host := range hosts {
		path, t := mapfill.PathTo(host.New(), func(t reflect.Type) bool { return plainName(t.Name()) == want })
		if t == nil || slices.Contains(found, t) {
			continue
		}
		inner := parameterType(host)
		_, context, _ := strings.Cut(inner.flags, " --context")
		if inner.name, inner.flags, inner.op = name, "--as "+name, 0; context != "" {
			inner.flags += " --context" + context
		}
		inner.read = func(b []byte) (any, error) { return readWithin(host, path, ways(b, mapfill.IsChoice(t))) }
		as, found = append(as, inner), append(found, t)
	}
	return as
}

// ways returns how b may be put in the place of an element. It is an element under any tag, or
// else the contents of one. A CHOICE is an alternative under its own tag, with or without one around it.
func ways(b []byte, choice bool) (all []func(*bertree.Element)) {
	contents := func(b []byte) func(*bertree.Element) {
		return func(e *bertree.Element) { e.Contents, e.Constructed = b, false }
	}
	given, _ := bertree.Parse(b)
	for range 2 {
		if !choice || len(given) != 1 {
			break
		}
		alternative := given[0]
		all = append(all, func(e *bertree.Element) { *e = *alternative })
		given, _ = bertree.Parse(alternative.Contents)
	}
	switch {
	case choice:
		return all
	case len(given) == 1:
		return append(all, contents(given[0].Contents), contents(b))
	}
	return append(all, contents(b))
}

func readWithin(host mapfill.Parameter, path []int, ways []func(*bertree.Element)) (any, error) {
	var err error
	var partly any
	for _, put := range ways {
		root, field := mapfill.Locate(host.New, path)
		if field == nil {
			break
		}
		put(field)
		v := host.New()
		fault := v.UnmarshalBER(root.Append(nil))
		if e, ok := errors.AsType[*asn1.Error](fault); ok {
			err = cmp.Or(err, errors.New(e.Reason))
		} else if inner := mapfill.At(v, path); inner.IsValid() {
			// An extensible type takes any element as one that it does not know.
			if !dissect.HasUnknown(v) {
				return inner.Addr().Interface(), nil
			} else if partly == nil && err == nil {
				partly = inner.Addr().Interface()
			}
		}
	}
	if partly != nil {
		return partly, nil
	}
	return nil, cmp.Or(err, errors.New("its elements are not those of the type"))
}
