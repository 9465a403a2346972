package script

import (
	"cmp"
	"errors"
	"reflect"
	"slices"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/internal/tool/match"
	"github.com/mapgw/mapgw/tcap"
)

// checkPattern refuses a pattern that no value of the type could match, as with a misspelt field.
func checkPattern(t reflect.Type, n *node) error {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	isList := t.Kind() == reflect.Slice && !readsItself(t) && t != reflect.TypeFor[[]byte]()
	operand := match.Operand(n)
	switch {
	case !n.Given(), n.Kind == yamlfile.Scalar && (isOpen(n) || !match.IsLiteral(n.Text) || n.Text == "false"):
		return nil
	case operand != nil && operand.Key == match.Exactly:
		return checkPattern(t, operand)
	case operand != nil && operand.Key == match.Contains && isList:
		return checkEach(t.Elem(), operand.Items())
	case operand != nil && operand.Key == match.Contains:
		return nil
	case operand != nil:
		return checkEach(t, operand.Items())
	case isList && n.Kind == yamlfile.Scalar:
		return n.Errorf("is a list: write [%s], or {contains: %s}", n.Text, n.Text)
	case isList:
		for _, c := range n.Children {
			if _, ok := match.Index(c.Key); !ok && n.Kind == yamlfile.Mapping {
				return n.Errorf("is a list: write its items in brackets, or one as %s[0]", n.Key)
			}
		}
		return checkEach(t.Elem(), n.Children)
	case n.Kind == yamlfile.Scalar || t.Kind() != reflect.Struct && !readsItself(t):
		return new(builder).set(reflect.New(t).Elem(), n)
	case readsItself(t):
		return nil
	case n.Kind == yamlfile.List:
		return n.Errorf("is no list; for alternatives, write {one-of: %s}", match.Flow(n))
	}
	for i := range n.Children {
		f, ok := fieldNamed(t, n.Children[i].Key)
		if !ok {
			return unknownField(t, &n.Children[i])
		}
		if err := checkPattern(f.typ, &n.Children[i]); err != nil {
			return err
		}
	}
	return nil
}

func checkEach(t reflect.Type, all []node) error {
	for i := range all {
		if err := checkPattern(t, &all[i]); err != nil {
			return err
		}
	}
	return nil
}

// hasPath reports whether a value of the type can have the path, which may start at any depth.
func hasPath(t reflect.Type, path []string, top bool, seen map[reflect.Type]bool) bool {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch {
	case len(path) == 0:
		return true
	case readsItself(t):
		return !top || len(seen) == 0 && path[0] == "digits"
	case t.Kind() == reflect.Slice:
		if _, ok := match.Index(path[0]); ok {
			return hasPath(t.Elem(), path[1:], false, seen)
		}
		return top && hasPath(t.Elem(), path, true, seen)
	case t.Kind() != reflect.Struct || top && seen[t]:
		return false
	}
	if f, ok := fieldNamed(t, path[0]); ok && hasPath(f.typ, path[1:], false, seen) {
		return true
	}
	seen[t] = true
	return top && slices.ContainsFunc(fieldsOf(t), func(f field) bool { return hasPath(f.typ, path, true, seen) })
}

// shape is one thing that a component's parameter may be. A nil value is no parameter.
type shape struct {
	of    string
	value parameter
}

// shapes returns what m's parameter may be, the likeliest first, or nil if that is known only when it comes.
// asked are the operations that a result may answer.
func shapes(m *message, asked []message) (all []shape) {
	add := func(of string, s syntax, kind tcap.ComponentType, code int32) {
		for _, c := range slices.Concat([]appContext{s.latest()}, s.contexts()) {
			if v := c.newValue(kind, code); !slices.ContainsFunc(all, func(o shape) bool { return reflect.TypeOf(o.value) == reflect.TypeOf(v) }) {
				all = append(all, shape{of, v})
			}
		}
	}
	switch {
	case m.kind == failure && m.name != "":
		for _, s := range syntaxes {
			if code, ok := m.errorCode(s); ok {
				add(m.text, s, tcap.ReturnError, code)
			}
		}
	case m.syntax != nil:
		add(m.text, m.syntax, componentTypes[m.kind], m.code)
	case m.kind == result && m.name == "":
		for _, op := range slices.Backward(asked) {
			if op.syntax == nil {
				return nil
			}
			add("the result of "+op.name, op.syntax, tcap.ReturnResult, op.code)
		}
	}
	return all
}

// fitsOne returns nil if check passes for one of the shapes, and else the likeliest one's error.
func fitsOne(all []shape, at *node, check func(parameter) error) (first error) {
	var none error
	for _, s := range all {
		if s.value == nil {
			none = cmp.Or(none, at.Errorf("%s has no value", s.of))
		} else if err := check(s.value); err == nil {
			return nil
		} else {
			first = cmp.Or(first, err)
		}
	}
	return cmp.Or(first, none)
}

// checkExpected checks an expect step's value and takes. With several messages, one of them must suit.
func (c *compiler) checkExpected(s *step) error {
	check := func(t reflect.Type) error {
		for _, take := range s.takes {
			if path := match.Split(take.Text); !slices.Contains(layers, path[0]) && !hasPath(t, path, true, map[reflect.Type]bool{}) {
				return take.Errorf("%s has no field %s", s.messages[0].text, take.Text)
			}
		}
		return checkPattern(t, &s.value.node)
	}
	if !s.value.Given() && !slices.ContainsFunc(s.takes, func(n node) bool { return !slices.Contains(layers, match.Split(n.Text)[0]) }) {
		return nil
	}
	var all []error
	for i := range s.messages {
		var err error
		switch m := &s.messages[i]; {
		case m.kind == isupMessage:
			err = check(isupType())
		case !m.isComponent() || m.kind == reject:
			err = s.at.Errorf("%s has no value; its fields go under tcap or component", m.text)
		default:
			err = fitsOne(shapes(m, c.sent), &s.at, func(p parameter) error { return check(reflect.TypeOf(p)) })
		}
		if all = append(all, err); err == nil {
			return nil
		}
	}
	return all[0]
}

// checkSent builds what a send step describes, as far as its variables are known.
func (c *compiler) checkSent(s *step) error {
	b, m := &builder{checking: true}, &s.messages[0]
	if _, err := b.overrides(&s.tcap.node, &s.component.node, &s.sccp.node); err != nil {
		return err
	}
	if _, err := b.octets(&s.hex.node); err != nil {
		return err
	}
	switch {
	case m.kind == raw && !s.hex.Given():
		return s.at.Errorf("raw needs hex, with the octets of a whole TCAP message")
	case m.kind == isupMessage && s.hex.Given():
		return nil
	case m.kind == isupMessage:
		_, _, err := b.isup(m.isup, &s.value.node, &s.at)
		return err
	case s.value.Given() && s.hex.Given():
		return s.hex.Errorf("takes the place of value, so give only one of them")
	case s.value.Given() && (!m.isComponent() || m.kind == reject):
		return s.value.Errorf("%s has no value; its fields go under tcap or component", m.text)
	case s.hex.Given() && (m.kind == tcapMessage || m.kind == reject):
		return s.hex.Errorf("%s has no parameter; for a whole message, send raw", m.text)
	case !s.value.Given():
		return nil
	}
	all := shapes(m, c.expected)
	if s.context != nil && m.kind == invoke { // it begins a dialogue, so its version is known
		all = []shape{{m.text, s.context.newValue(tcap.Invoke, m.code)}}
	}
	err := fitsOne(all, &s.value.node, func(p parameter) error {
		_, err := b.encode(p, &s.value.node)
		return err
	})
	if _, placed := errors.AsType[*yamlfile.Error](err); err != nil && !placed {
		return s.value.Errorf("%w", err)
	}
	return err
}
