package script

import (
	"strings"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// syntax is a protocol above TCAP. All that scripts know of MAP and CAP is behind it.
type syntax interface {
	// operations and errors return the codes by their ASN.1 names.
	operations() map[string]int32
	errors() map[string]int32
	// contexts returns every application context in every version.
	contexts() []appContext
	// named returns the context with that name, or nil if it is not this protocol's.
	named(asn1.OID) appContext
	// latest returns a context that has today's syntax.
	latest() appContext
	// opening returns the context of a dialogue that begins with the operation, in the usual version.
	opening(op int32) appContext
}

// appContext is an application context in one version. It is comparable.
type appContext interface {
	String() string
	syntax() syntax
	// name is nil where the dialogue has no dialogue portion.
	name() asn1.OID
	version() int
	// in returns the same context in another version, or nil if there can be none.
	in(version int) appContext
	// newValue returns an empty parameter of a component with that operation or error code, or nil if it has none.
	newValue(kind tcap.ComponentType, code int32) parameter
	// subsystems are those that usually begin and answer a dialogue with the operation.
	subsystems(op int32) (from, to sccp.SSN)
}

// parameter points to a value whose fields have JSON tags.
type parameter interface {
	AppendBER(b []byte) ([]byte, error)
}

var syntaxes = []syntax{mapSyntax{}, capSyntax{}}

// plain lets a name be written in any case, and with or without its hyphens.
func plain(name string) string { return strings.ToLower(strings.ReplaceAll(name, "-", "")) }

func codeOf(codes map[string]int32, name string) (int32, bool) {
	if code, ok := codes[name]; ok {
		return code, true
	}
	for known, code := range codes {
		if plain(known) == plain(name) {
			return code, true
		}
	}
	return 0, false
}

// contextNamed takes a name as decode prints it, or a dotted one. It returns nil for any other text.
func contextNamed(text string) appContext {
	var oid asn1.OID
	if oid.UnmarshalText([]byte(text)) == nil && len(oid) > 0 {
		return contextOf(oid)
	}
	for _, s := range syntaxes {
		for _, c := range s.contexts() {
			if plain(c.String()) == plain(text) {
				return c
			}
		}
	}
	return nil
}

func contextOf(oid asn1.OID) appContext {
	for _, s := range syntaxes {
		if c := s.named(oid); c != nil {
			return c
		}
	}
	return foreignContext(oid)
}

// foreignContext is one that no syntax knows. Its parameters can be sent as octets.
type foreignContext string

func (c foreignContext) String() string                              { return asn1.OID(c).String() }
func (foreignContext) syntax() syntax                                { return nil }
func (c foreignContext) name() asn1.OID                              { return asn1.OID(c) }
func (c foreignContext) version() int                                { return int(c[len(c)-1]) }
func (foreignContext) in(int) appContext                             { return nil }
func (foreignContext) newValue(tcap.ComponentType, int32) parameter  { return nil }
func (foreignContext) subsystems(int32) (from sccp.SSN, to sccp.SSN) { return 0, 0 }
