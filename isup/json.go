package isup

import (
	"encoding/hex"
	"strconv"
)

// MarshalJSON implements json.Marshaler with [Message.AppendJSON].
func (m *Message) MarshalJSON() ([]byte, error) { return m.AppendJSON(nil), nil }

// AppendJSON appends m as an object with "type", "cic" and a member for each
// parameter, under its name: its fields if it is typed, and hex if not. A
// parameter that may repeat is always a list. Parameters that are unknown,
// malformed or wrongly repeated are listed under "unknown" with "code" and "hex".
func (m *Message) AppendJSON(b []byte) []byte {
	b = appendText(append(b, `{"type":`...), m.Type.String())
	b = strconv.AppendUint(append(b, `,"cic":`...), uint64(m.CIC), 10)
	w := jsonWriter{json: b}
	var seen [256]bool
	for i, p := range m.Parameters {
		switch info := &parameters[p.Code]; {
		case info.repeats && seen[p.Code]:
		case info.repeats:
			w.list(m.Parameters[i:])
		case !p.Code.known() || seen[p.Code]:
			w.unknown = append(w.unknown, p)
		default:
			start := len(w.json)
			w.json = appendKey(append(w.json, ','), info.name)
			w.value(p, start)
		}
		seen[p.Code] = true
	}
	b = w.json
	before := `,"unknown":[`
	for _, p := range w.unknown {
		b = strconv.AppendUint(append(append(b, before...), `{"code":`...), uint64(p.Code), 10)
		b, before = append(appendHex(append(b, `,"hex":`...), p.Data), '}'), ","
	}
	if len(w.unknown) > 0 {
		b = append(b, ']')
	}
	if len(m.Body) > 0 {
		b = appendHex(append(b, `,"body":`...), m.Body)
	}
	return append(b, '}')
}

type jsonWriter struct {
	json    []byte
	unknown []Parameter
	codec   codec
}

// value writes p, or if p is malformed takes back all from start on.
func (w *jsonWriter) value(p Parameter, start int) {
	describe := parameters[p.Code].describe
	if describe == nil {
		w.json = appendHex(w.json, p.Data)
		return
	}
	w.codec = codec{data: p.Data, describing: true, json: w.json}
	describe(&w.codec)
	switch w.json = w.codec.json; {
	case w.codec.bad:
		w.json, w.unknown = w.json[:start], append(w.unknown, p)
	case w.codec.open:
		w.json = append(w.json, '}')
	}
}

// list writes the first of params together with its repetitions.
func (w *jsonWriter) list(params []Parameter) {
	w.json = append(appendKey(append(w.json, ','), params[0].Code.String()), '[')
	empty := len(w.json)
	for _, p := range params {
		if p.Code != params[0].Code {
			continue
		}
		start := len(w.json)
		if start > empty {
			w.json = append(w.json, ',')
		}
		w.value(p, start)
	}
	w.json = append(w.json, ']')
}

// appendText quotes s, which is a name of ours or digits and so needs no escapes.
func appendText(b []byte, s string) []byte { return append(append(append(b, '"'), s...), '"') }

func appendKey(b []byte, name string) []byte { return append(appendText(b, name), ':') }

func appendHex(b, data []byte) []byte { return append(hex.AppendEncode(append(b, '"'), data), '"') }
