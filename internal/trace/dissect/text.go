package dissect

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Printable spells out every character that a terminal might act on, or that would reorder or hide text.
func Printable(s string) string {
	if !strings.ContainsFunc(s, func(c rune) bool { return c < ' ' || c > '~' }) {
		return s
	}
	var out strings.Builder
	for _, c := range s {
		if unicode.IsPrint(c) {
			out.WriteRune(c)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(c), "'"))
		}
	}
	return out.String()
}

// PointCodeText writes a point code as its variant's engineers do: wide ones in three fields.
func PointCodeText(pc mtp3.PointCode, v mtp3.Variant) string {
	if v == mtp3.ANSI || v == mtp3.China {
		return v.FormatPointCode(pc)
	}
	return strconv.FormatUint(uint64(pc), 10)
}
