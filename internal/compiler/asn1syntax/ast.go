// Package asn1syntax reads ASN.1 modules: the part of X.680 to X.683 that MAP
// and CAP use, and the OPERATION and ERROR macros of 1988.
package asn1syntax

// Spec is a set of modules whose references are resolved.
type Spec struct{ Modules []*Module }

// Module is one ASN.1 module.
type Module struct {
	Name        string
	Definitions []*Definition
	Constants   []*Constant
	Operations  []*Operation
	Errors      []*Error

	implicit bool
	imports  map[string]string // symbol to module
	classes  []*class
	objects  []object
}

// Definition is a type assignment.
type Definition struct {
	Name   string
	Module *Module
	Type   *Type
}

// Kind is a built-in type, or Reference.
type Kind uint8

// The kinds.
const (
	Reference Kind = iota
	Sequence
	SequenceOf
	Choice
	Enumerated
	Integer
	Boolean
	Null
	OctetString
	BitString
	ObjectIdentifier
	NumericString
	IA5String
	Open       // any type, chosen by an information object
	Containing // an OCTET STRING that holds the encoding of Element
)

// Type is a type with its tag and constraint.
type Type struct {
	Kind   Kind
	Target *Definition // of a Reference
	Tag    *Tag
	// Bounds limits the value of an INTEGER, and the size of anything else.
	Bounds     *Bounds
	Alphabet   string
	Fields     []*Field // of a SEQUENCE or CHOICE
	Items      []Item   // of an ENUMERATED, or a BIT STRING's named bits
	Element    *Type    // of a SEQUENCE OF
	Set        bool     // it is a SET OF
	Extensible bool

	reference, classField token
}

// Base returns the built-in type that t leads to.
func (t *Type) Base() *Type {
	for t.Kind == Reference {
		t = t.Target.Type
	}
	return t
}

// Limits returns the narrowest constraint on the way to t's base, or nil.
func (t *Type) Limits() *Bounds {
	for t.Bounds == nil && t.Kind == Reference {
		t = t.Target.Type
	}
	return t.Bounds
}

// Tag is a tag as written.
type Tag struct {
	Class    string // "Context", "Application" or "Private"
	Number   int64
	Explicit bool
}

// Bounds is a closed range.
type Bounds struct {
	Lo, Hi int64
	lo, hi limit
}

// Field is a component of a SEQUENCE, or an alternative of a CHOICE.
type Field struct {
	Name     string
	Type     *Type
	Optional bool
	// Default holds the words of the DEFAULT value, which makes the field optional.
	Default []string

	componentsOf bool
	extension    bool // follows the extension marker
}

// Item is a named number.
type Item struct {
	Name   string
	Number int64
}

// Constant is a value assignment: a number, an octet or an object identifier.
type Constant struct {
	Name   string
	Type   *Type
	Number int64
	Arcs   []int64

	arcs []token
}

// Operation is an information object of class OPERATION.
type Operation struct {
	Name             string
	Code             int64
	Argument, Result *Type
	// ReturnsResult is set even where the result has no type.
	ReturnsResult bool
	// ArgumentOptional, ResultOptional and Timer stand in comments (TS 29.002 17.1.2).
	ArgumentOptional, ResultOptional bool
	Timer                            string
	Errors                           []*Error

	errors []token
	code   token
}

// Error is an information object of class ERROR.
type Error struct {
	Name      string
	Code      int64
	Parameter *Type

	code token
}
