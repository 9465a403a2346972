package script

import (
	"strconv"
	"sync"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

type mapSyntax struct{}

// mapCodes is above every operation and error code of MAP.
const mapCodes = 128

var (
	// mapOperations has the names of versions 1 and 2 as well.
	mapOperations = sync.OnceValue(func() map[string]int32 {
		codes := map[string]int32{}
		for op := range gsmmap.Opcode(mapCodes) {
			if op.Context() != 0 {
				codes[op.String()], codes[op.Context().In(1).OperationName(op)] = int32(op), int32(op)
			}
		}
		return codes
	})
	mapErrors = sync.OnceValue(func() map[string]int32 {
		codes := map[string]int32{}
		for code := range gsmmap.ErrorCode(mapCodes) {
			if name := code.String(); name != strconv.Itoa(int(code)) {
				codes[name] = int32(code)
			}
		}
		return codes
	})
	mapContexts = sync.OnceValue(func() (all []appContext) {
		for _, latest := range gsmmap.Contexts() {
			for c := latest; c >= latest.Oldest(); c-- {
				all = append(all, mapContext{c, string(c.Name())})
			}
		}
		return all
	})
)

func (mapSyntax) operations() map[string]int32 { return mapOperations() }
func (mapSyntax) errors() map[string]int32     { return mapErrors() }
func (mapSyntax) contexts() []appContext       { return mapContexts() }
func (mapSyntax) latest() appContext           { return mapContext{} }

func (mapSyntax) named(oid asn1.OID) appContext {
	if c, ok := gsmmap.ContextNamed(oid); ok {
		return mapContext{c, string(oid)}
	}
	return nil
}

func (mapSyntax) opening(op int32) appContext {
	if c := gsmmap.Opcode(op).Context(); c != 0 {
		return mapContext{c, string(c.Name())}
	}
	return nil
}

type mapContext struct {
	gsmmap.Context
	oid string
}

// unnamed is the context of a dialogue that names none, which is MAP version 1 (TS 29.002 15.2.2).
var unnamed = mapContext{Context: gsmmap.ContextNetworkLocUp.In(1)}

func (mapContext) syntax() syntax { return mapSyntax{} }
func (c mapContext) version() int { return int(c.Version()) }

func (c mapContext) name() asn1.OID {
	if c.Version() == 1 {
		return nil
	}
	return asn1.OID(c.oid)
}

// in allows a version that MAP lacks, for trying a peer with it.
func (c mapContext) in(version int) appContext {
	other := c.In(gsmmap.Version(version))
	return mapContext{other, string(other.Name())}
}

func (c mapContext) newValue(kind tcap.ComponentType, code int32) parameter {
	switch kind {
	case tcap.Invoke:
		return c.NewArgument(gsmmap.Opcode(code))
	case tcap.ReturnError:
		return c.NewParameter(gsmmap.ErrorCode(code))
	default:
		return c.NewResult(gsmmap.Opcode(code))
	}
}

func (c mapContext) subsystems(op int32) (from, to sccp.SSN) {
	opener := gsmmap.Opcode(op)
	for other := gsmmap.Opcode(0); opener.Context() != c.Latest() && other < mapCodes; other++ {
		opener = other
	}
	route, _ := probe.Ends{PeerPointCode: new(mtp3.PointCode)}.Route(opener, "") // it has no title to be wrong
	return route.Own.SSN, route.Peer.SSN
}
