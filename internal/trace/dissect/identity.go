package dissect

import (
	"reflect"
	"strings"
	"sync"

	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Identity is a number or an IMSI in a MAP value. One of the pointers is set, and leads into the value.
type Identity struct {
	Field   string // its ASN.1 name, or "" for a value that is nothing else
	Address *gsmmap.Address
	IMSI    *gsmmap.IMSI
}

// Digits returns the digits alone.
func (i Identity) Digits() string {
	if i.IMSI != nil {
		return i.IMSI.String()
	}
	return i.Address.Digits()
}

// Identities returns the numbers and IMSIs in v, in the order of its fields.
func Identities(v gsmmap.Value) (all []Identity) {
	walk(reflect.ValueOf(v), "", func(name string, field reflect.Value) {
		switch field.Type() {
		case addressType:
			all = append(all, Identity{Field: name, Address: field.Addr().Interface().(*gsmmap.Address)})
		case imsiType:
			all = append(all, Identity{Field: name, IMSI: field.Addr().Interface().(*gsmmap.IMSI)})
		}
	})
	return all
}

// Find returns the first field of v, at any depth, that has the ASN.1 name and is present.
func Find(v gsmmap.Value, name string) (found reflect.Value, ok bool) {
	walk(reflect.ValueOf(v), "", func(n string, field reflect.Value) {
		if n == name && !ok {
			found, ok = field, true
		}
	})
	return found, ok
}

// ToHandset tells the way of the argument that forwards a short message. Up to version 2, one
// operation with the code of mo-ForwardSM serves both, and only the later messages to a handset lack addresses.
func ToHandset(v gsmmap.Value) bool {
	has := func(name string) bool { _, ok := Find(v, name); return ok }
	switch v.(type) {
	case *gsmmap.MTForwardSMArg:
		return true
	case *gsmmap.MOForwardSMArg:
		return has("serviceCentreAddressOA") && !has("serviceCentreAddressDA")
	}
	return !has("serviceCentreAddressDA")
}

// HasUnknown reports whether v holds elements that its syntax does not define.
func HasUnknown(v gsmmap.Value) bool {
	_, ok := Find(v, "_unknown")
	return ok
}

var (
	addressType = reflect.TypeFor[gsmmap.Address]()
	imsiType    = reflect.TypeFor[gsmmap.IMSI]()
	// fieldNames caches, by struct type, each field's ASN.1 name, or "-" for one that is not exported.
	fieldNames sync.Map
)

func namesOf(t reflect.Type) []string {
	if names, ok := fieldNames.Load(t); ok {
		return names.([]string)
	}
	names := make([]string, t.NumField())
	for i := range names {
		if names[i], _, _ = strings.Cut(t.Field(i).Tag.Get("json"), ","); !t.Field(i).IsExported() {
			names[i] = "-"
		}
	}
	fieldNames.Store(t, names)
	return names
}

// walk visits v and all that is present within it.
func walk(v reflect.Value, name string, visit func(string, reflect.Value)) {
	if !v.IsValid() || v.IsZero() {
		return
	}
	v = reflect.Indirect(v)
	visit(name, v)
	switch {
	case v.Kind() == reflect.Struct:
		for i, inner := range namesOf(v.Type()) {
			if inner == "" {
				walk(v.Field(i), name, visit)
			} else if inner != "-" {
				walk(v.Field(i), inner, visit)
			}
		}
	case v.Kind() == reflect.Slice && (v.Type().Elem().Kind() == reflect.Struct || v.Type().Elem().Kind() == reflect.Slice):
		for i := range v.Len() {
			walk(v.Index(i), name, visit)
		}
	}
}

// numberOffsets gives, for each ISUP parameter that holds a number, the octets
// before the one that has the odd/even indicator, and before the digits (Q.763 3).
var numberOffsets = map[isup.ParameterCode]struct{ parity, digits int }{
	isup.ParamCalledPartyNumber: {0, 2}, isup.ParamCallingPartyNumber: {0, 2}, isup.ParamRedirectingNumber: {0, 2},
	isup.ParamRedirectionNumber: {0, 2}, isup.ParamConnectedNumber: {0, 2}, isup.ParamOriginalCalledNumber: {0, 2},
	isup.ParamLocationNumber: {0, 2}, isup.ParamGenericNumber: {1, 3}, isup.ParamSubsequentNumber: {0, 1},
}

const signals = "0123456789ABCDEF"

// Number returns the digits of an ISUP parameter that holds a number, without any end of pulsing.
func Number(p isup.Parameter) (string, bool) {
	digits, ok := addressSignals(p)
	return strings.TrimSuffix(digits, "F"), ok
}

func addressSignals(p isup.Parameter) (string, bool) {
	at, ok := numberOffsets[p.Code]
	if !ok || len(p.Data) <= at.digits {
		return "", false
	}
	digits := bcdDigits(p.Data[at.digits:])
	return digits[:len(digits)-int(p.Data[at.parity]>>7)], true
}

// WithNumber returns the contents of p, which holds a number, with other digits.
func WithNumber(p isup.Parameter, digits string) []byte {
	digits = strings.ToUpper(digits)
	if old, _ := addressSignals(p); strings.HasSuffix(old, "F") {
		digits += "F"
	}
	at := numberOffsets[p.Code]
	b := append(append([]byte(nil), p.Data[:at.digits]...), make([]byte, (len(digits)+1)/2)...)
	b[at.parity] = b[at.parity]&0x7f | byte(len(digits)%2)<<7
	for i := range len(digits) {
		b[at.digits+i/2] |= byte(max(strings.IndexByte(signals, digits[i]), 0)) << (4 * (i % 2))
	}
	return b
}

// NumberIn returns the digits of m's first parameter with that code, or "".
func NumberIn(m *isup.Message, code isup.ParameterCode) string {
	digits, _ := Number(isup.Parameter{Code: code, Data: m.Octets(code)})
	return digits
}
