package gsmmap

import "github.com/mapgw/mapgw/internal/dialogue/codec"

// AppendJSON appends to b what encoding/json gives for v, several times faster.
// A value that cannot be marshalled is null.
func AppendJSON(b []byte, v Value) []byte {
	if v, ok := v.(interface{ appendJSON([]byte) []byte }); ok {
		return v.appendJSON(b)
	}
	return codec.AppendMarshalled(b, v)
}

func (s *tbcd) appendJSON(b []byte) []byte {
	return append(appendDigits(append(b, '"'), s.octets[:s.n]), '"')
}

func (a *Address) appendJSON(b []byte) []byte {
	if a.isPlain() {
		return append(appendDigits(append(b, '"'), a.octets[1:a.n]), '"')
	}
	if a.IsZero() || a.octets[0]&noExtension == 0 {
		return codec.AppendMarshalled(b, *a)
	}
	b = appendDigits(append(b, `{"digits":"`...), a.octets[1:a.n])
	b = codec.AppendEnumerated(append(b, `","nature":`...), a.Nature(), natureNames)
	return append(codec.AppendEnumerated(append(b, `,"plan":`...), a.Plan(), planNames), '}')
}
