package script

import (
	"sync"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

type capSyntax struct{}

// ssnCAP is the subsystem of both ends (TS 23.003 clause 8).
const ssnCAP sccp.SSN = 146

var (
	capOperations = sync.OnceValue(func() map[string]int32 { return byName(cap.Opcodes()) })
	capErrors     = sync.OnceValue(func() map[string]int32 { return byName(cap.ErrorCodes()) })
	capContexts   = sync.OnceValue(func() (all []appContext) {
		for _, c := range cap.Contexts() {
			all = append(all, capContext{c})
		}
		return all
	})
)

func byName[T interface {
	~int32
	String() string
}](all []T) map[string]int32 {
	codes := map[string]int32{}
	for _, code := range all {
		codes[code.String()] = int32(code)
	}
	return codes
}

func (capSyntax) operations() map[string]int32 { return capOperations() }
func (capSyntax) errors() map[string]int32     { return capErrors() }
func (capSyntax) contexts() []appContext       { return capContexts() }
func (capSyntax) latest() appContext           { return capContext{} }

func (capSyntax) named(oid asn1.OID) appContext {
	if c, ok := cap.ContextNamed(oid); ok {
		return capContext{c}
	}
	return nil
}

func (capSyntax) opening(op int32) appContext {
	if c := cap.Opcode(op).Context(); c != 0 {
		return capContext{c}
	}
	return nil
}

// capContext has the CAMEL phase as its version.
type capContext struct{ cap.Context }

func (capContext) syntax() syntax                       { return capSyntax{} }
func (c capContext) name() asn1.OID                     { return c.Name() }
func (c capContext) version() int                       { return int(c.Phase()) }
func (capContext) subsystems(int32) (from, to sccp.SSN) { return ssnCAP, ssnCAP }

func (c capContext) in(version int) appContext {
	if other := c.In(cap.Phase(version)); other.Name() != nil {
		return capContext{other}
	}
	return nil
}

func (c capContext) newValue(kind tcap.ComponentType, code int32) parameter {
	switch kind {
	case tcap.Invoke:
		return c.NewArgument(cap.Opcode(code))
	case tcap.ReturnError:
		return c.NewParameter(cap.ErrorCode(code))
	default:
		return c.NewResult(cap.Opcode(code))
	}
}
