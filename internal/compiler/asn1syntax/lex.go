package asn1syntax

import (
	"fmt"
	"regexp"
	"strings"
)

// token is a lexical item (X.680 clause 12). Its text is empty at the end of a file.
type token struct {
	text    string
	comment string // what follows it, up to the next token
	file    string
	line    int
}

func (t token) errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", t.file, t.line, fmt.Sprintf(format, args...))
}

func (t token) startsWithin(lo, hi byte) bool {
	return t.text != "" && lo <= t.text[0] && t.text[0] <= hi
}

func (t token) isUpper() bool  { return t.startsWithin('A', 'Z') }
func (t token) isLower() bool  { return t.startsWithin('a', 'z') }
func (t token) isNumber() bool { return t.startsWithin('0', '9') || t.startsWithin('-', '-') }

var (
	// A comment ends at the next pair of hyphens, or with its line (X.680 12.6.3).
	commentPattern = regexp.MustCompile(`^--.*?(--|$)`)
	tokenPattern   = regexp.MustCompile(`^(&?[A-Za-z](-?[A-Za-z0-9])*|-?[0-9]+|'[01]*'B|'[0-9A-F]*'H|"[^"]*"|::=|\.{1,3}|[{}()\[\],;|:@/])`)
)

func lex(file, source string) ([]token, error) {
	var tokens []token
	at := token{file: file}
	for line := range strings.Lines(source) {
		at.line++
		for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
			if comment := commentPattern.FindString(line); comment != "" {
				if len(tokens) > 0 {
					tokens[len(tokens)-1].comment += comment + "\n"
				}
				line = line[len(comment):]
				continue
			}
			if at.text = tokenPattern.FindString(line); at.text == "" {
				return nil, at.errorf("cannot read %q", line)
			}
			tokens, line = append(tokens, at), line[len(at.text):]
		}
	}
	at.text = ""
	return append(tokens, at), nil
}
