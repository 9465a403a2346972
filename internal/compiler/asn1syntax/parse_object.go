package asn1syntax

import "regexp"

var (
	timerComment    = regexp.MustCompile(`^--\s*Timer\s+(\w+)`)
	optionalComment = regexp.MustCompile(`(?im)^--\s*optional\s*(--)?$`)
)

// parseOperation reads the clauses that the class of X.880 and the macro of 1988 share.
func (p *parser) parseOperation(name string) *Operation {
	op := &Operation{Name: name}
	if m := timerComment.FindStringSubmatch(p.lastComment()); m != nil {
		op.Timer = m[1]
	}
	// GSM 09.02 lets one timer comment run on to a line that lacks the hyphens.
	if stray := p.peek(); stray.isNumber() {
		for p.peek().line == stray.line && p.peek().text != "" {
			p.next()
		}
	}
	macro := name[0] <= 'Z'
	if p.accept("ARGUMENT") {
		op.Argument = p.parseParameter(macro)
		op.ArgumentOptional = optionalComment.MatchString(p.lastComment())
	}
	if p.accept("RETURN") {
		p.expect("RESULT")
		op.ReturnsResult = p.boolean()
	} else if p.accept("RESULT") {
		op.ReturnsResult, op.Result = true, p.parseParameter(macro)
		op.ResultOptional = optionalComment.MatchString(p.lastComment())
	}
	if p.accept("ERRORS") {
		p.expect("{")
		for p.until("}") {
			if !p.accept("|") && !p.accept(",") {
				op.errors = append(op.errors, p.next())
			}
		}
	}
	if p.accept("LINKED") {
		p.skipGroup("{", "}")
	}
	if p.accept("ALWAYS") {
		p.expect("RESPONDS")
		p.boolean()
	}
	return op
}

func (p *parser) parseError(name string) *Error {
	e := &Error{Name: name}
	if p.accept("PARAMETER") {
		e.Parameter = p.parseParameter(name[0] <= 'Z')
	}
	return e
}

// parseParameter reads a type. In a macro a name precedes it, and both may be left out.
func (p *parser) parseParameter(macro bool) *Type {
	if macro {
		if !p.peek().isLower() {
			return nil
		}
		p.next()
	}
	return p.parseType()
}

// parseCode returns the code's number, or its name.
func (p *parser) parseCode() token {
	if p.expect("CODE"); p.accept("local") {
		p.expect(":")
	}
	defer p.expect("}")
	return p.next()
}

func (p *parser) boolean() bool {
	if p.accept("FALSE") {
		return false
	}
	p.expect("TRUE")
	return true
}
