// Package mapfill makes up MAP and CAP values that keep their constraints: random ones
// for tests, and plain ones as templates for people to edit.
package mapfill

import (
	"encoding"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Random fills v, which must be empty. Each optional field is present with the given probability.
func Random(r *rand.Rand, v gsmmap.Value, optional float64) gsmmap.Value {
	(&filler{r, optional}).fill(reflect.ValueOf(v).Elem(), nil)
	return v
}

// Template fills v's mandatory fields, and the optional ones too if all is set.
// It takes each CHOICE's first alternative, and the least of everything.
func Template(v gsmmap.Value, all bool) gsmmap.Value {
	f := &filler{}
	if all {
		f.optional = 1
	}
	f.fill(reflect.ValueOf(v).Elem(), nil)
	return v
}

type filler struct {
	rand     *rand.Rand // nil for a template
	optional float64
}

// span is a range of sizes or values.
type span struct{ lo, hi int64 }

// limits holds a type's span, and then its items'.
type limits []span

func parseLimits(tag string) (l limits) {
	for part := range strings.SplitSeq(tag, ",") {
		var s span
		if _, err := fmt.Sscanf(part, "%d..%d", &s.lo, &s.hi); err == nil {
			l = append(l, s)
		}
	}
	return l
}

// or returns the span. The fallback suits the types that are a whole parameter, and so have no tag.
func (l limits) or(lo, hi int64) span {
	if len(l) == 0 {
		return span{lo, hi}
	}
	return l[0]
}

// pick favours the ends of a range, where the faults are.
func (f *filler) pick(s span) int64 {
	switch {
	case f.rand == nil || f.rand.IntN(4) == 0:
		return s.lo
	case f.rand.IntN(3) == 0:
		return s.hi
	}
	return s.lo + f.rand.Int64N(s.hi-s.lo+1)
}

func (f *filler) octets(n int64) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(f.pick(span{0, 255}))
	}
	return b
}

func (f *filler) digits(n int64) string {
	b := make([]byte, n)
	for i := range b {
		b[i] = '0' + byte(f.pick(span{0, 9}))
	}
	return string(b)
}

// number returns digits that fill a number of octets in s.
func (f *filler) number(s span, example string) string {
	if f.rand == nil {
		return example[:min(int64(len(example)), 2*s.hi)]
	}
	return f.digits(max(2*f.pick(s)-f.pick(span{0, 1}), 0))
}

func (f *filler) fill(v reflect.Value, l limits) {
	if f.fillSpecial(v.Addr().Interface(), l) {
		return
	}
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		f.fill(v.Elem(), l)
	case reflect.Struct:
		if with := v.MethodByName("With"); with.IsValid() {
			v.Set(with.Call(f.namedBits(with.Type().In(0).Elem(), l))[0])
		} else {
			f.fillStruct(v)
		}
	case reflect.Slice:
		f.fillSlice(v, l)
	case reflect.String:
		v.SetString(f.digits(f.pick(l.or(4, 4))))
	case reflect.Bool:
		v.SetBool(f.pick(span{0, 1}) == 1)
	case reflect.Uint8:
		v.SetUint(uint64(f.pick(span{0, 255})))
	default:
		for v.SetInt(f.pick(l.or(0, 7))); !isNamed(v); {
			v.SetInt(f.pick(l.or(0, 7)))
		}
	}
}

// isNamed is false for a gap in an enumeration or among named bits.
func isNamed(v reflect.Value) bool {
	named, ok := v.Interface().(fmt.Stringer)
	if !ok {
		return true
	}
	_, err := strconv.Atoi(named.String())
	return err != nil
}

func (f *filler) namedBits(bit reflect.Type, l limits) (set []reflect.Value) {
	for i := range l.or(1, 64).hi {
		b := reflect.ValueOf(uint8(i)).Convert(bit)
		if isNamed(b) && (f.rand == nil && set == nil || f.rand != nil && f.rand.IntN(2) == 0) {
			set = append(set, b)
		}
	}
	return set
}

func (f *filler) time() time.Time {
	return time.Date(2030, time.January, 1, 12, 0, int(f.pick(span{0, 1e8})), 0, time.UTC)
}

// capNumber is a number of CAP, in ISUP's form or a handset's.
type capNumber interface {
	Digits() string
	json.Unmarshaler
}

// fillSpecial reports whether p points to one of the types that are not generated.
func (f *filler) fillSpecial(p any, l limits) bool {
	// These cannot fail: the digits are decimal, and within the limits.
	setDigits := func(to encoding.TextUnmarshaler, digits string) { _ = to.UnmarshalText([]byte(digits)) }
	switch p := p.(type) {
	case *gsmmap.Address:
		nature, s := gsmmap.NatureInternational, l.or(1, 9)
		if f.pick(span{0, 3}) == 1 {
			nature = gsmmap.NatureNational
		}
		*p, _ = gsmmap.NewAddress(nature, gsmmap.PlanISDN, f.number(span{max(s.lo-1, 1), s.hi - 1}, "447700900001"))
	case *gsmmap.IMSI:
		setDigits(p, f.number(l.or(3, 8), "001010000000001"))
	case *gsmmap.IMEI:
		setDigits(p, f.number(span{8, 8}, "001010000000010"))
	case *gsmmap.TBCD:
		setDigits(p, f.number(l.or(1, 8), "1000000000000000"))
	case *cap.Cause:
		*p = cap.NewCause(isup.Cause(f.pick(span{16, 127})))
	case *cap.DateAndTime:
		*p = cap.NewDateAndTime(f.time())
	case *cap.TimeAndTimezone:
		*p = cap.NewTimeAndTimezone(f.time())
	case capNumber:
		_ = p.UnmarshalJSON(strconv.AppendQuote(nil, f.number(span{1, 6}, "447700900001")))
	case *asn1.OID:
		*p = asn1.OID{0x88, 0x37, byte(f.pick(span{1, 127}))} // 2.999 is the arc for examples
	case *asn1.Raw:
		*p = append(asn1.Raw{byte(asn1.TagOctetString), 2}, f.octets(2)...)
	case *asn1.BitString:
		n := f.pick(l.or(1, 16))
		p.Length, p.Bytes = int(n), f.octets((n+7)/8)
		if n%8 != 0 {
			p.Bytes[n/8] &= 0xff << (8 - n%8)
		}
	default:
		return false
	}
	return true
}

func (f *filler) fillSlice(v reflect.Value, l limits) {
	if _, text := v.Interface().(encoding.TextMarshaler); text {
		s := l.or(1, 4)
		v.SetBytes(f.octets(f.pick(span{s.lo, min(s.hi, s.lo+300)})))
		return
	}
	s := l.or(1, 2)
	n := int(f.pick(span{s.lo, min(s.hi, s.lo+2)}))
	if f.rand == nil {
		n = max(n, 1)
	}
	v.Set(reflect.MakeSlice(v.Type(), n, n))
	for i := range n {
		f.fill(v.Index(i), l[min(1, len(l)):])
	}
}

func (f *filler) fillStruct(v reflect.Value) {
	t := v.Type()
	chosen := -1
	if IsChoice(t) {
		chosen = int(f.pick(span{0, int64(t.NumField() - 1)}))
	}
	for i := range t.NumField() {
		field := t.Field(i)
		name, optional := strings.CutSuffix(field.Tag.Get("json"), ",omitzero")
		switch {
		case name == "_unknown" || chosen >= 0 && i != chosen || chosen < 0 && optional && !f.present(name):
		case optional && field.Type.Kind() == reflect.Bool:
			v.Field(i).SetBool(true) // a NULL
		default:
			f.fill(v.Field(i), parseLimits(field.Tag.Get("asn1")))
		}
	}
}

func (f *filler) present(name string) bool {
	if f.rand == nil {
		return f.optional > 0 && name != "extensionContainer"
	}
	return f.rand.Float64() < f.optional
}
