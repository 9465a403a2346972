// Package yamlfile reads a YAML file into structs, strictly, and remembers where
// each value stood. Scalars are read from their text, so that an unquoted IMSI
// keeps its leading zeros.
//
// Beside `yaml:"key"` and `yaml:",inline"`, a field may have the tags
// `required:"true"` and `range:"1..5"`. A single value may stand for a list of
// one. A struct's method Validate() error is called once it is filled.
package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Error is a fault at a place in a file.
type Error struct {
	File         string
	Line, Column int // zero if the place is not known
	Key          string
	Err          error
}

func (e *Error) Error() string {
	text := e.File
	if e.Line > 0 {
		text += fmt.Sprintf(":%d:%d", e.Line, e.Column)
	}
	if e.Key != "" {
		text += ": " + e.Key
	}
	return text + ": " + e.Err.Error()
}

func (e *Error) Unwrap() error { return e.Err }

// File is a file that has been read.
type File struct {
	Name string

	parsers map[reflect.Type]func(string) (reflect.Value, error)
	anchors map[string]ast.Node
	visited int
	// places has the place of each value, by the pointer to it.
	places map[any]Error
}

// New returns a reader whose errors name the file.
func New(name string) *File {
	return &File{
		Name:    name,
		parsers: map[reflect.Type]func(string) (reflect.Value, error){},
		anchors: map[string]ast.Node{},
		places:  map[any]Error{},
	}
}

// Teach makes f read values of type T with parse.
func Teach[T any](f *File, parse func(string) (T, error)) {
	f.parsers[reflect.TypeFor[T]()] = func(text string) (reflect.Value, error) {
		v, err := parse(text)
		return reflect.ValueOf(v), err
	}
}

// At returns err at the place of the first of the pointers whose value the file gave.
func (f *File) At(err error, pointers ...any) error {
	place := Error{File: f.Name}
	for _, p := range pointers {
		if found, ok := f.places[p]; ok {
			place = found
			break
		}
	}
	place.Err = err
	return &place
}

// Decode fills the struct that target points to. Its error is an *Error.
func (f *File) Decode(data []byte, target any) error {
	tree, err := parser.ParseBytes(PlainText(data), 0)
	var syntax yaml.Error
	if errors.As(err, &syntax) && syntax.GetToken() != nil {
		at := syntax.GetToken().Position
		return &Error{File: f.Name, Line: at.Line, Column: at.Column, Err: errors.New(syntax.GetMessage())}
	} else if err != nil {
		return f.At(err)
	}
	var bodies []ast.Node
	for _, doc := range tree.Docs {
		if doc.Body != nil && doc.Body.Type() != ast.DirectiveType {
			bodies = append(bodies, doc.Body)
		}
	}
	switch len(bodies) {
	case 0:
		return f.At(errors.New("the file is empty"))
	case 1:
		return f.decode(bodies[0], reflect.ValueOf(target).Elem(), f.place(bodies[0], ""), "")
	}
	return f.fail(f.place(bodies[1], ""), "the file has a second document")
}

// PlainText undoes what editors do to a file: byte-order marks, UTF-16, a legacy
// code page, line ends of other systems, and the no-break spaces of pasted text.
func PlainText(data []byte) []byte {
	decoder := unicode.BOMOverride(transform.Nop)
	if len(data) >= 2 && data[0] != 0 && data[1] == 0 {
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	} else if len(data) >= 2 && data[0] == 0 && data[1] != 0 {
		decoder = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	if text, _, err := transform.Bytes(decoder, data); err == nil {
		data = text
	}
	if !utf8.Valid(data) {
		data, _ = charmap.Windows1252.NewDecoder().Bytes(data)
	}
	for _, pair := range [][2]string{{"\r\n", "\n"}, {"\r", "\n"}, {"\u00a0", " "}} {
		data = bytes.ReplaceAll(data, []byte(pair[0]), []byte(pair[1]))
	}
	return data
}

func (f *File) place(node ast.Node, key string) Error {
	if m, ok := node.(*ast.MappingNode); ok && len(m.Values) > 0 {
		node = m.Values[0].Key
	}
	at := node.GetToken().Position
	return Error{File: f.Name, Line: at.Line, Column: at.Column, Key: key}
}

func (f *File) fail(place Error, format string, args ...any) error {
	place.Err = fmt.Errorf(format, args...)
	return &place
}
