package codec

import (
	"encoding/hex"
	"encoding/json"
	"strconv"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/base/enum"
)

// AppendMarshalled appends what encoding/json gives for v, or null.
func AppendMarshalled[T any](b []byte, v T) []byte {
	text, err := json.Marshal(v)
	if err != nil {
		return append(b, "null"...)
	}
	return append(b, text...)
}

// Enclose puts brackets around the members or items from start on, each of which a comma precedes.
func Enclose(b []byte, start int, opening, closing byte) []byte {
	if len(b) == start {
		return append(b, opening, closing)
	}
	b[start] = opening
	return append(b, closing)
}

// AppendBool appends a BOOLEAN or a NULL.
func AppendBool[T ~bool](b []byte, v T) []byte { return strconv.AppendBool(b, bool(v)) }

// AppendInt appends an INTEGER.
func AppendInt[T ~int32 | ~int64](b []byte, v T) []byte { return strconv.AppendInt(b, int64(v), 10) }

func appendName(b []byte, name string) []byte { return append(append(append(b, '"'), name...), '"') }

// AppendHex appends an OCTET STRING.
func AppendHex(b, octets []byte) []byte { return append(hex.AppendEncode(append(b, '"'), octets), '"') }

// AppendEnumerated appends v's name, or its number if it has none.
func AppendEnumerated[T ~uint8 | ~int32](b []byte, v T, names enum.Names[T]) []byte {
	if name, ok := names[v]; ok {
		return appendName(b, name)
	}
	return AppendInt(b, int32(v))
}

// AppendOctet appends a string of one octet.
func AppendOctet[T asn1.Bit](b []byte, v T) []byte { return appendName(b, v.String()) }

// AppendOID appends an OBJECT IDENTIFIER.
func AppendOID(b []byte, oid asn1.OID) []byte {
	b, _ = oid.AppendText(append(b, '"'))
	return append(b, '"')
}
