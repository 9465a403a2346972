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
		p.expect("RESULT", "TRUE")
		op.ReturnsResult = true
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

func (p *parser) parseCode() int64 {
	p.expect("CODE", "local", ":")
	defer p.expect("}")
	return p.number()
}
