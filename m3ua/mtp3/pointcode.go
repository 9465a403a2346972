package mtp3

import (
	"fmt"
	"strconv"
	"strings"
)

// PointCode is a signalling point's address.
type PointCode uint32

// Variant is a national form of SS7. It fixes the width of a point code and
// the layout of an SCCP address.
type Variant uint8

// The variants.
const (
	ITU   Variant = iota // 14-bit point codes, written 3-8-3
	ANSI                 // 24 bits, 8-8-8
	China                // 24 bits, 8-8-8, with ITU's SCCP addresses
	Japan                // 16 bits, 7-4-5
)

var variants = [...]struct {
	name   string
	fields [3]int
}{
	ITU:   {"itu", [3]int{3, 8, 3}},
	ANSI:  {"ansi", [3]int{8, 8, 8}},
	China: {"china", [3]int{8, 8, 8}},
	Japan: {"japan", [3]int{7, 4, 5}},
}

// ParseVariant reads "itu", "ansi", "china" or "japan", in any case.
func ParseVariant(s string) (Variant, error) {
	for v, d := range variants {
		if strings.EqualFold(s, d.name) {
			return Variant(v), nil
		}
	}
	return 0, fmt.Errorf("unknown variant %q: use itu, ansi, china or japan", s)
}

func (v Variant) String() string {
	if int(v) >= len(variants) {
		return "variant " + strconv.Itoa(int(v))
	}
	return variants[v].name
}

func (v Variant) fields() [3]int {
	if int(v) >= len(variants) {
		v = ITU
	}
	return variants[v].fields
}

// MaxPointCode returns the variant's highest point code.
func (v Variant) MaxPointCode() PointCode {
	f := v.fields()
	return 1<<(f[0]+f[1]+f[2]) - 1
}

// ParsePointCode reads a decimal number, or three fields, most significant
// first, with dashes or dots between them.
func (v Variant) ParsePointCode(s string) (PointCode, error) {
	f := v.fields()
	widths := f[:]
	parts := strings.Split(strings.ReplaceAll(s, ".", "-"), "-")
	if len(parts) == 1 {
		widths = []int{f[0] + f[1] + f[2]}
	}
	var pc PointCode
	ok := len(parts) == len(widths)
	for i := 0; ok && i < len(parts); i++ {
		n, err := strconv.ParseUint(parts[i], 10, widths[i])
		pc, ok = pc<<widths[i]|PointCode(n), err == nil
	}
	if !ok {
		return 0, fmt.Errorf("%q is not a point code of variant %s: write a number up to %d, or fields of %d-%d-%d bits",
			s, v, v.MaxPointCode(), f[0], f[1], f[2])
	}
	return pc, nil
}

// FormatPointCode writes pc as three fields.
func (v Variant) FormatPointCode(pc PointCode) string {
	f := v.fields()
	return fmt.Sprintf("%d-%d-%d", pc>>(f[1]+f[2]), pc>>f[2]&(1<<f[1]-1), pc&(1<<f[2]-1))
}

// Range is the point codes that differ from PointCode only in the lowest Mask
// bits (RFC 4666 3.4.1).
type Range struct {
	PointCode PointCode
	Mask      uint8
}

// Everywhere is the range of all point codes.
func Everywhere() Range { return Range{Mask: 24} }

// Contains reports whether pc is in r.
func (r Range) Contains(pc PointCode) bool { return pc>>r.Mask == r.PointCode>>r.Mask }
