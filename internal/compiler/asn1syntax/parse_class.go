package asn1syntax

import "strings"

// class is an information object class (X.681 9).
type class struct {
	name string
	// types holds the type of each value field whose type is simple.
	types map[string]*Type
	// words holds, for each field, the word that precedes it in the class's own syntax.
	words map[string]string
}

// object is an information object of a class other than OPERATION and ERROR.
type object struct {
	class  string
	tokens []token
}

func (p *parser) parseClass(name string) {
	c := &class{name: name, types: map[string]*Type{}, words: map[string]string{}}
	fields := p.group("{", "}")
	for i, t := range fields[:max(len(fields)-1, 0)] {
		switch next := fields[i+1]; {
		case !strings.HasPrefix(t.text, "&") || !next.isUpper():
		case next.text == "OBJECT":
			c.types[t.text] = &Type{Kind: ObjectIdentifier}
		default:
			c.types[t.text] = &Type{reference: next}
		}
	}
	if p.accept("WITH") {
		p.expect("SYNTAX")
		previous := ""
		for _, t := range p.group("{", "}") {
			if strings.HasPrefix(t.text, "&") {
				c.words[t.text] = previous
			}
			previous = t.text
		}
	}
	p.module.classes = append(p.module.classes, c)
}

// parseParameters reads the parameter of an assignment, as in {PARAMETERS-BOUND : bound} (X.683 8).
func (p *parser) parseParameters() {
	p.parameter, p.governor = "", token{}
	if p.accept("{") {
		p.governor = p.next()
		p.expect(":")
		p.parameter = p.identifier()
		p.expect("}")
	}
}

// parseArguments reads what follows a reference to a parameterised type. It must pass the parameter on.
func (p *parser) parseArguments() {
	if p.parameter != "" && p.accept("{") {
		p.expect(p.parameter, "}")
	}
}

// parseLimit reads one end of a range: a number, a name, or a field of the parameter.
func (p *parser) parseLimit() limit {
	if p.parameter != "" && p.accept(p.parameter) {
		p.expect(".")
		return limit{p.next(), p.governor}
	}
	return limit{token: p.next()}
}

// limit is one end of a range as it is written.
type limit struct {
	token
	class token // whose field it is, if any
}

func (r *resolver) class(m *Module, name token) (*class, *Module) {
	return find(r, m, name, func(m *Module) []*class { return m.classes }, func(c *class) string { return c.name })
}

// limit returns the number at one end of a range. A parameter stands for the only
// object of its class, its bound set: with several, a type would need several Go types.
func (r *resolver) limit(m *Module, l limit) int64 {
	if l.class.text == "" {
		return r.numbers(m, l.token)[0]
	}
	c, _ := r.class(m, l.class)
	var values []int64
	for _, home := range r.spec.Modules {
		for _, o := range home.objects {
			for i := 1; o.class == c.name && i < len(o.tokens); i++ {
				if o.tokens[i-1].text == c.words[l.text] {
					values = append(values, r.numbers(home, o.tokens[i])[0])
				}
			}
		}
	}
	if len(values) != 1 {
		r.errs = append(r.errs, l.errorf("%d objects of class %s give %s, and one must", len(values), l.class.text, l.text))
		return 0
	}
	return values[0]
}

// resolveClassField gives t the type of a class's value field, and returns the module that defines that.
func (r *resolver) resolveClassField(m *Module, t *Type) *Module {
	c, home := r.class(m, t.reference)
	if of := c.types[t.classField.text]; of != nil {
		t.Kind, t.reference = of.Kind, of.reference
	} else {
		r.errs = append(r.errs, t.classField.errorf("%s has no value field %s", t.reference.text, t.classField.text))
		t.Kind = Open
	}
	return home
}
