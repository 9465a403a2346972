// Package enum gives generated code the text forms of its named values.
package enum

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Names holds the ASN.1 names of a type's values.
type Names[T ~uint8 | ~int32] map[T]string

// Name returns v's name, or its number if it has none.
func (n Names[T]) Name(v T) string {
	if name, ok := n[v]; ok {
		return name
	}
	return strconv.Itoa(int(v))
}

// Has reports whether v has a name.
func (n Names[T]) Has(v T) bool { return n[v] != "" }

func (n Names[T]) find(name string) (T, bool) {
	for v, s := range n {
		if s == name {
			return v, true
		}
	}
	return 0, false
}

func (n Names[T]) list() string { return strings.Join(slices.Sorted(maps.Values(n)), ", ") }

// JSON returns an ENUMERATED's name as a string, or a later version's value as a number.
func (n Names[T]) JSON(v T) ([]byte, error) {
	if name, ok := n[v]; ok {
		return strconv.AppendQuote(nil, name), nil
	}
	return strconv.AppendInt(nil, int64(v), 10), nil
}

// ParseJSON is the inverse of JSON.
func (n Names[T]) ParseJSON(v *T, data []byte) error {
	var name string
	if json.Unmarshal(data, &name) == nil {
		if found, ok := n.find(name); ok {
			*v = found
			return nil
		}
	} else if i, err := strconv.ParseInt(string(data), 10, 32); err == nil && int64(T(i)) == i {
		*v = T(i)
		return nil
	}
	return fmt.Errorf("%s is not one of: %s", data, n.list())
}

// Octet returns the text of a one-octet string: its name, or else hexadecimal.
// Beside names the digits get 0x, because "cd" is a name.
func (n Names[T]) Octet(v T) string {
	if name := n[v]; name != "" {
		return name
	}
	digits := hex.EncodeToString([]byte{uint8(v)})
	if n != nil {
		return "0x" + digits
	}
	return digits
}

// ParseOctet is the inverse of Octet.
func (n Names[T]) ParseOctet(v *T, text []byte) error {
	if found, ok := n.find(string(text)); ok {
		*v = found
		return nil
	}
	digits := strings.TrimPrefix(string(text), "0x")
	o, err := strconv.ParseUint(digits, 16, 8)
	switch {
	case err == nil && len(digits) == 2:
		*v = T(o)
		return nil
	case n != nil:
		return fmt.Errorf("%q is not two hexadecimal digits, nor one of: %s", text, n.list())
	}
	return fmt.Errorf("%q is not two hexadecimal digits", text)
}
