package gsmmap

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/mapgw/mapgw/asn1"
)

// Version is the version of an application context.
type Version uint8

// Context is an application context in one version: the last two arcs of its
// name (TS 29.002 17.3). The zero value is no context, and has today's syntax.
type Context uint16

// contextPrefix is map-ac, 0.4.0.0.1.0, which every context's name starts with.
const contextPrefix = "\x04\x00\x00\x01\x00"

// Contexts returns the application contexts of TS 29.002, each in its latest version.
func Contexts() []Context { return slices.Sorted(maps.Keys(contextNames)) }

// ContextNamed returns the context that an application context name stands for.
// It reports false for a name that is not MAP's. The version may be one that we lack.
func ContextNamed(name asn1.OID) (Context, bool) {
	arcs, ok := bytes.CutPrefix(name, []byte(contextPrefix))
	if !ok || len(arcs) != 2 || arcs[1] == 0 || arcs[1] > 0x7f {
		return 0, false
	}
	c := Context(arcs[0])<<8 | Context(arcs[1])
	if c.Latest() == 0 {
		return 0, false
	}
	return c, true
}

// Name returns the application context name.
func (c Context) Name() asn1.OID { return c.standard().appendName(nil) }

func (c Context) appendName(b []byte) asn1.OID {
	return append(append(b, contextPrefix...), byte(c>>8), byte(c))
}

// Version returns the version.
func (c Context) Version() Version { return Version(c) }

// In returns the same context in another version.
func (c Context) In(v Version) Context { return c&^0xff | Context(v) }

// Latest returns the same context in the latest version, or zero if MAP has no such context.
func (c Context) Latest() Context { return c.definition().latest }

// Oldest returns the same context in its first version.
func (c Context) Oldest() Context { return c.In(c.definition().oldest) }

// String returns the ASN.1 name, such as "locationInfoRetrievalContext-v3".
func (c Context) String() string {
	name, ok := contextNames[c.Latest()]
	if !ok {
		name = fmt.Sprint("context", int(c>>8))
	}
	return fmt.Sprintf("%s-v%d", name, c.Version())
}

// Has reports whether either side may invoke op in some version of c.
func (c Context) Has(op Opcode) bool {
	return c.allows(op, true) || c.allows(op, false)
}

func (c Context) allows(op Opcode, fromInitiator bool) bool {
	def := c.definition()
	if fromInitiator {
		return slices.Contains(def.initiator, op) || slices.Contains(def.also, op)
	}
	return slices.Contains(def.responder, op)
}

// Context returns the context in which a dialogue for the operation is opened, in
// its latest version; for one that opens no dialogue, the context that it occurs in.
// For an operation that MAP lacks it returns zero.
func (o Opcode) Context() Context {
	if o < 0 || int(o) >= len(contextByOpcode) {
		return 0
	}
	return contextByOpcode[o]
}

func (c Context) definition() *contextDefinition {
	if id := int(c >> 8); id < len(contextByID) {
		return &contextByID[id]
	}
	return &contextByID[0]
}
