package asn1syntax

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strconv"
)

// Read parses the files that match the patterns, one module each, and resolves their references.
func Read(dir fs.FS, patterns ...string) (*Spec, error) { return ReadWith("", dir, patterns...) }

// ReadWith is [Read] with the text of one more module, if that is not empty.
func ReadWith(module string, dir fs.FS, patterns ...string) (*Spec, error) {
	r := resolver{spec: &Spec{}, codes: map[string]Item{}}
	for _, pattern := range patterns {
		files, err := fs.Glob(dir, pattern)
		if err != nil || len(files) == 0 {
			return nil, cmp.Or(err, fmt.Errorf("no file matches %s", pattern))
		}
		for _, file := range files {
			source, err := fs.ReadFile(dir, file)
			if err == nil {
				err = r.parse(file, string(source))
			}
			if err != nil {
				return nil, err
			}
		}
	}
	if module != "" {
		if err := r.parse("the added module", module); err != nil {
			return nil, err
		}
	}
	for _, m := range r.spec.Modules {
		r.resolveModule(m)
	}
	if err := errors.Join(r.errs...); err != nil {
		return nil, err
	}
	for _, m := range r.spec.Modules {
		for _, d := range m.Definitions {
			includeComponents(d.Type)
		}
	}
	// A macro gets its name and code only now, because references use the macro's name.
	for _, m := range r.spec.Modules {
		for _, op := range m.Operations {
			r.nameMacro(&op.Name, &op.Code)
		}
		for _, e := range m.Errors {
			r.nameMacro(&e.Name, &e.Code)
		}
	}
	return r.spec, nil
}

type resolver struct {
	spec  *Spec
	codes map[string]Item
	errs  []error
}

func (r *resolver) parse(file, source string) error {
	tokens, err := lex(file, source)
	if err != nil {
		return err
	}
	p := parser{tokens: tokens, codes: r.codes}
	p.parseModule()
	r.spec.Modules = append(r.spec.Modules, p.module)
	return p.err
}

func (r *resolver) nameMacro(name *string, code *int64) {
	if value, ok := r.codes[*name]; ok {
		*name, *code = value.Name, value.Number
	}
}

// find returns what a name in m refers to, and the module that defines it.
func find[T any](r *resolver, m *Module, name token, list func(*Module) []*T, nameOf func(*T) string) (*T, *Module) {
	for range r.spec.Modules {
		if i := slices.IndexFunc(list(m), func(item *T) bool { return nameOf(item) == name.text }); i >= 0 {
			return list(m)[i], m
		}
		from := slices.IndexFunc(r.spec.Modules, func(o *Module) bool { return o.Name == m.imports[name.text] })
		if from < 0 {
			break
		}
		m = r.spec.Modules[from]
	}
	r.errs = append(r.errs, name.errorf("%s is not defined", name.text))
	return new(T), m
}

func (r *resolver) constant(m *Module, name token) (*Constant, *Module) {
	return find(r, m, name, func(m *Module) []*Constant { return m.Constants }, func(c *Constant) string { return c.Name })
}

// numbers returns a number, or the number or arcs that a name stands for.
func (r *resolver) numbers(m *Module, t token) []int64 {
	if n, err := strconv.ParseInt(t.text, 10, 64); err == nil {
		return []int64{n}
	}
	if t.text == "MAX" {
		return []int64{math.MaxInt32}
	}
	c, home := r.constant(m, t)
	if c.arcs == nil {
		return []int64{c.Number}
	}
	return r.arcs(home, c)
}

func (r *resolver) arcs(m *Module, c *Constant) (arcs []int64) {
	for _, t := range c.arcs {
		arcs = append(arcs, r.numbers(m, t)...)
	}
	return arcs
}

// code returns 0 for a macro, whose code is assigned elsewhere.
func (r *resolver) code(m *Module, t token) int64 {
	if t.text == "" {
		return 0
	}
	return r.numbers(m, t)[0]
}

func (r *resolver) resolveModule(m *Module) {
	for _, d := range m.Definitions {
		r.resolveType(m, d.Type)
	}
	for _, c := range m.Constants {
		r.resolveType(m, c.Type)
		c.Arcs = r.arcs(m, c)
	}
	for _, e := range m.Errors {
		r.resolveType(m, e.Parameter)
		e.Code = r.code(m, e.code)
	}
	for _, op := range m.Operations {
		r.resolveType(m, op.Argument)
		r.resolveType(m, op.Result)
		op.Code = r.code(m, op.code)
		for _, name := range op.errors {
			e, _ := find(r, m, name, func(m *Module) []*Error { return m.Errors }, func(e *Error) string { return e.Name })
			op.Errors = append(op.Errors, e)
		}
	}
}

func (r *resolver) resolveType(m *Module, t *Type) {
	if t == nil {
		return
	}
	if t.classField.text != "" {
		m = r.resolveClassField(m, t)
	}
	if t.Kind == Reference {
		t.Target, _ = find(r, m, t.reference,
			func(m *Module) []*Definition { return m.Definitions }, func(d *Definition) string { return d.Name })
	}
	if b := t.Bounds; b != nil {
		b.Lo, b.Hi = r.limit(m, b.lo), r.limit(m, b.hi)
	}
	r.resolveType(m, t.Element)
	for _, f := range t.Fields {
		r.resolveType(m, f.Type)
	}
}

// includeComponents replaces COMPONENTS OF by the fields before the other
// type's extension marker (X.680 25.5).
func includeComponents(t *Type) {
	var fields []*Field
	for _, f := range t.Fields {
		if !f.componentsOf {
			fields = append(fields, f)
			continue
		}
		includeComponents(f.Type.Base())
		for _, included := range f.Type.Base().Fields {
			if !included.extension {
				fields = append(fields, included)
			}
		}
	}
	t.Fields = fields
}
