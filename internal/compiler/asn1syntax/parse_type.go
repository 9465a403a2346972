package asn1syntax

import "strings"

var oneWordTypes = map[string]Kind{
	"INTEGER": Integer, "BOOLEAN": Boolean, "NULL": Null, "NumericString": NumericString, "IA5String": IA5String,
}

func (p *parser) parseType() *Type {
	t := &Type{}
	if p.accept("[") {
		t.Tag = p.parseTag()
	}
	switch kind, oneWord := oneWordTypes[p.peek().text]; {
	case oneWord:
		p.next()
		t.Kind = kind
	case p.accept("OCTET"):
		p.expect("STRING")
		t.Kind = OctetString
	case p.accept("OBJECT"):
		p.expect("IDENTIFIER")
		t.Kind = ObjectIdentifier
	case p.accept("BIT"):
		p.expect("STRING")
		if t.Kind = BitString; p.peek().text == "{" {
			p.parseItems(t)
		}
	case p.accept("ENUMERATED"):
		t.Kind = Enumerated
		p.parseItems(t)
	case p.accept("CHOICE"):
		t.Kind = Choice
		p.parseFields(t)
	case p.accept("SEQUENCE"):
		p.parseSequence(t)
	case p.accept("SET"):
		t.Set = true
		p.parseSequence(t)
	case p.peek().isUpper() && p.peek().text != "REAL":
		if t.reference = p.next(); p.accept(".") {
			p.parseClassField(t)
		} else {
			p.parseArguments()
		}
	default:
		p.fail("a type that MAP or CAP uses")
	}
	for p.accept("(") {
		p.parseConstraint(t)
		p.expect(")")
	}
	return t
}

func (p *parser) parseTag() *Tag {
	tag := &Tag{Class: "Context"}
	if p.accept("APPLICATION") {
		tag.Class = "Application"
	} else if p.accept("PRIVATE") {
		tag.Class = "Private"
	}
	tag.Number = p.number()
	p.expect("]")
	tag.Explicit = p.accept("EXPLICIT") || !p.accept("IMPLICIT") && !p.module.implicit
	return tag
}

func (p *parser) parseSequence(t *Type) {
	if p.peek().text == "{" && !t.Set {
		t.Kind = Sequence
		p.parseFields(t)
		return
	}
	if p.accept("(") {
		p.parseConstraint(t)
		p.expect(")")
	} else if p.peek().text == "SIZE" {
		p.parseConstraint(t)
	}
	p.expect("OF")
	t.Kind, t.Element = SequenceOf, p.parseType()
}

// parseClassField reads a field of an object class (X.681 14). A type field is
// an open type.
func (p *parser) parseClassField(t *Type) {
	if field := p.next(); (token{text: strings.TrimPrefix(field.text, "&")}).isUpper() {
		t.Kind = Open
	} else {
		t.classField = field
	}
	if p.peek().text == "(" {
		p.skipGroup("(", ")")
	}
}

func (p *parser) parseConstraint(t *Type) {
	switch {
	case p.accept("SIZE"):
		p.expect("(")
		p.parseConstraint(t)
		p.expect(")")
	case p.accept("FROM"):
		p.expect("(")
		for p.until(")") {
			if !p.accept("|") {
				t.Alphabet += strings.Trim(p.next().text, `"`)
			}
		}
	case t.Kind == OctetString && p.accept("CONTAINING"):
		t.Kind, t.Element = Containing, p.parseType()
	case t.Kind == OctetString && p.accept("CONSTRAINED"): // CAP's way to say CONTAINING
		p.expect("BY", "{")
		t.Kind, t.Element = Containing, p.parseType()
		p.expect("}")
	default:
		t.Bounds = &Bounds{lo: p.parseLimit()}
		if t.Bounds.hi = t.Bounds.lo; p.accept("..") {
			t.Bounds.hi = p.parseLimit()
		}
	}
}

// parseList reads the items between braces, and notes an extension marker among them.
func (p *parser) parseList(t *Type, item func()) {
	p.expect("{")
	for first := true; p.until("}"); first = false {
		if !first {
			p.expect(",")
		}
		if p.accept("...") {
			t.Extensible = true
		} else {
			item()
		}
	}
}

func (p *parser) parseItems(t *Type) {
	p.parseList(t, func() {
		name := p.identifier()
		p.expect("(")
		t.Items = append(t.Items, Item{name, p.number()})
		p.expect(")")
	})
}

func (p *parser) parseFields(t *Type) {
	p.parseList(t, func() {
		f := &Field{componentsOf: p.accept("COMPONENTS"), extension: t.Extensible}
		if f.componentsOf {
			p.expect("OF")
		} else {
			f.Name = p.identifier()
		}
		f.Type = p.parseType()
		if p.accept("DEFAULT") {
			f.Default = p.parseValue()
		}
		// An older sender lacks every extension, whatever the module says of it.
		f.Optional = p.accept("OPTIONAL") || f.extension || f.Default != nil
		t.Fields = append(t.Fields, f)
	})
}

// parseValue returns the words of a value, without the colons of a CHOICE and the braces of a SEQUENCE.
func (p *parser) parseValue() (words []string) {
	if p.peek().text == "{" {
		for _, t := range p.group("{", "}") {
			words = append(words, t.text)
		}
		return words
	}
	for more := true; more; more = p.accept(":") {
		words = append(words, p.next().text)
	}
	return words
}
