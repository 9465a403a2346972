package asn1syntax

import (
	"slices"
	"strconv"
	"strings"
)

// parser stands on one token. After an error it stands at the end of the file,
// so that every loop ends.
type parser struct {
	tokens []token
	at     int
	err    error
	module *Module
	// codes holds what "name Macro ::= localValue n" says, by macro.
	codes map[string]Item
	// The assignment that is being read may have a parameter, of the class governor.
	parameter string
	governor  token
}

func (p *parser) peek() token { return p.tokens[p.at] }

func (p *parser) next() token {
	t := p.peek()
	p.at = min(p.at+1, len(p.tokens)-1)
	return t
}

// lastComment returns the comment after the token just read.
func (p *parser) lastComment() string { return p.tokens[p.at-1].comment }

func (p *parser) fail(want string) {
	if p.err == nil {
		p.err = p.peek().errorf("found %q, expected %s", p.peek().text, want)
	}
	p.at = len(p.tokens) - 1
}

func (p *parser) accept(text string) bool {
	if p.peek().text != text {
		return false
	}
	p.next()
	return true
}

func (p *parser) expect(texts ...string) {
	for _, text := range texts {
		if !p.accept(text) {
			p.fail(strconv.Quote(text))
		}
	}
}

// until reports whether there is more before the closing token, and reads that one if not.
func (p *parser) until(closing string) bool {
	if p.peek().text == "" {
		p.fail(strconv.Quote(closing))
		return false
	}
	return !p.accept(closing)
}

func (p *parser) skipGroup(opening, closing string) {
	p.expect(opening)
	for p.until(closing) {
		if p.peek().text == opening {
			p.skipGroup(opening, closing)
		} else {
			p.next()
		}
	}
}

// group is skipGroup, and returns the tokens inside.
func (p *parser) group(opening, closing string) []token {
	start := p.at + 1
	if p.skipGroup(opening, closing); p.err != nil {
		return nil
	}
	return p.tokens[start : p.at-1]
}

func (p *parser) number() int64 {
	n, err := strconv.ParseInt(p.peek().text, 10, 64)
	if err != nil {
		p.fail("a number")
	}
	p.next()
	return n
}

func (p *parser) identifier() string {
	if !p.peek().isLower() {
		p.fail("an identifier")
	}
	return p.next().text
}

func (p *parser) parseModule() {
	p.module = &Module{Name: p.next().text, imports: map[string]string{}}
	if p.peek().text == "{" {
		p.skipGroup("{", "}")
	}
	p.expect("DEFINITIONS")
	if p.module.implicit = p.accept("IMPLICIT"); p.module.implicit || p.accept("EXPLICIT") {
		p.expect("TAGS")
	}
	p.expect("::=", "BEGIN")
	if p.peek().text == "EXPORTS" {
		p.skipGroup("EXPORTS", ";")
	}
	if p.accept("IMPORTS") {
		p.parseImports()
	}
	for p.until("END") {
		p.parseAssignment()
	}
}

func (p *parser) parseImports() {
	var symbols []string
	for p.until(";") {
		if !p.accept("FROM") {
			symbols = append(symbols, p.next().text)
			if p.accept("{") { // it has parameters
				p.expect("}")
			}
			p.accept(",")
			continue
		}
		from := p.next().text
		for _, s := range symbols {
			p.module.imports[s] = from
		}
		if symbols = nil; p.peek().text == "{" {
			p.skipGroup("{", "}")
		} else if p.peek().isLower() && !slices.Contains([]string{",", "FROM", "{"}, p.tokens[p.at+1].text) {
			p.next() // the name of the module's identifier, and not the next symbol (X.680 13.16)
		}
	}
}

func (p *parser) parseAssignment() {
	name, m := p.next(), p.module
	p.parseParameters()
	switch {
	case name.isLower():
		p.parseValueAssignment(name.text)
	case !p.accept("::="): // a set of objects
		p.next()
		p.expect("::=")
		p.skipGroup("{", "}")
	case p.accept("CLASS"):
		p.parseClass(name.text)
	case p.accept("OPERATION"):
		m.Operations = append(m.Operations, p.parseOperation(name.text))
	case p.accept("ERROR"):
		m.Errors = append(m.Errors, p.parseError(name.text))
	default:
		m.Definitions = append(m.Definitions, &Definition{Name: name.text, Module: m, Type: p.parseType()})
	}
}

func (p *parser) parseValueAssignment(name string) {
	m := p.module
	switch {
	case p.accept("OPERATION"):
		p.expect("::=", "{")
		op := p.parseOperation(name)
		op.code, m.Operations = p.parseCode(), append(m.Operations, op)
		return
	case p.accept("ERROR"):
		p.expect("::=", "{")
		e := p.parseError(name)
		e.code, m.Errors = p.parseCode(), append(m.Errors, e)
		return
	}
	c := &Constant{Name: name, Type: p.parseType()}
	p.expect("::=")
	switch text := p.peek().text; {
	case p.accept("localValue"):
		p.codes[c.Type.reference.text] = Item{name, p.number()}
		return
	case p.accept("local"):
		p.expect(":")
		c.Number = p.number()
	case text == "{" && c.Type.Kind == Reference && c.Type.reference.text == strings.ToUpper(c.Type.reference.text):
		m.objects = append(m.objects, object{c.Type.reference.text, p.group("{", "}")})
		return
	case p.accept("{"):
		for p.until("}") {
			arc := p.next()
			if p.accept("(") {
				arc = p.next()
				p.expect(")")
			}
			c.arcs = append(c.arcs, arc)
		}
	case strings.HasPrefix(text, "'"):
		var err error
		base := map[byte]int{'B': 2, 'H': 16}[text[len(text)-1]]
		if c.Number, err = strconv.ParseInt(text[1:len(text)-2], base, 64); err != nil {
			p.fail("a short string of bits")
		}
		p.next()
	default:
		c.Number = p.number()
	}
	m.Constants = append(m.Constants, c)
}
