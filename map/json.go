package gsmmap

import (
	"encoding/hex"
	"encoding/json"
	"strconv"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/base/enum"
)

// AppendJSON appends to b what encoding/json gives for v, several times faster.
// A value that cannot be marshalled is null.
func AppendJSON(b []byte, v Value) []byte {
	if v, ok := v.(interface{ appendJSON([]byte) []byte }); ok {
		return v.appendJSON(b)
	}
	return appendMarshalled(b, v)
}

// What follows is for the generated code.

func appendMarshalled[T any](b []byte, v T) []byte {
	text, err := json.Marshal(v)
	if err != nil {
		return append(b, "null"...)
	}
	return append(b, text...)
}

// enclose puts brackets around the members or items from start on, each of which a comma precedes.
func enclose(b []byte, start int, opening, closing byte) []byte {
	if len(b) == start {
		return append(b, opening, closing)
	}
	b[start] = opening
	return append(b, closing)
}

func appendBool[T ~bool](b []byte, v T) []byte { return strconv.AppendBool(b, bool(v)) }

func appendInt[T ~int32 | ~int64](b []byte, v T) []byte { return strconv.AppendInt(b, int64(v), 10) }

func appendName(b []byte, name string) []byte { return append(append(append(b, '"'), name...), '"') }

func appendHex(b, octets []byte) []byte { return append(hex.AppendEncode(append(b, '"'), octets), '"') }

func appendEnumerated[T ~int32](b []byte, v T, names enum.Names[T]) []byte {
	if name, ok := names[v]; ok {
		return appendName(b, name)
	}
	return appendInt(b, v)
}

func appendOctet[T asn1.Bit](b []byte, v T) []byte { return appendName(b, v.String()) }

func (s *tbcd) appendJSON(b []byte) []byte {
	return append(appendDigits(append(b, '"'), s.octets[:s.n]), '"')
}

func (a *Address) appendJSON(b []byte) []byte {
	if a.isPlain() {
		return append(appendDigits(append(b, '"'), a.octets[1:a.n]), '"')
	}
	return appendMarshalled(b, *a)
}
