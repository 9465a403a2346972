// Package e164 finds the country in an international number.
package e164

import "strings"

// assigned lists ITU-T's country codes, as single codes and as ranges. No code begins another.
const assigned = `1 7
	20 211-213 216 218 220-258 260-269 27 290-291 297-299
	30-34 350-359 36 370-383 385-387 389 39
	40-41 420-421 423 43-49
	500-509 51-58 590-599
	60-66 670 672-683 685-692
	800 808 81-82 84 850 852-853 855-856 86 870 878 880-883 886 888
	90-95 960-968 970-977 979 98 991-996 998`

// codeLength gives, for a number's first three digits, the length of its country code, or 0.
var codeLength = func() (table [1000]uint8) {
	for codes := range strings.FieldsSeq(assigned) {
		first, last, isRange := strings.Cut(codes, "-")
		if !isRange {
			last = first
		}
		for i := index(first + "00"); i <= index(last+"99"); i++ {
			table[i] = uint8(len(first))
		}
	}
	return table
}()

func index(digits string) int {
	return int(digits[0]-'0')*100 + int(digits[1]-'0')*10 + int(digits[2]-'0')
}

// CountryCode returns the country code that an international number's digits
// begin with, or "" if they begin with none that is assigned.
func CountryCode(number string) string {
	head := [3]byte{'0', '0', '0'}
	for _, c := range head[:copy(head[:], number)] {
		if c < '0' || c > '9' {
			return ""
		}
	}
	if n := int(codeLength[index(string(head[:]))]); n <= len(number) {
		return number[:n]
	}
	return ""
}

// SameCountry reports whether two international numbers have one, assigned, country code.
func SameCountry(a, b string) bool {
	code := CountryCode(a)
	return code != "" && strings.HasPrefix(b, code)
}

// SameZone reports whether two international numbers are in one world numbering
// zone, which is the first digit of the country code.
func SameZone(a, b string) bool { return a != "" && b != "" && a[0] == b[0] }

// Network returns what a node's number is taken to share with the other nodes of
// its network, where no setting says so: all but its last three digits.
func Network(number string) string {
	return number[:max(len(number)-3, min(len(number), len(CountryCode(number))+1))]
}

// TBCD writes the codes 10 to 14 with other signs than ISUP and SCCP do.
var (
	toTBCD   = strings.NewReplacer("A", "*", "B", "#", "C", "a", "D", "b", "E", "c")
	fromTBCD = strings.NewReplacer("*", "A", "#", "B", "a", "C", "b", "D", "c", "E")
)

// ToTBCD returns the text of a MAP address that has the same codes as an ISUP number's digits.
func ToTBCD(digits string) string { return toTBCD.Replace(digits) }

// FromTBCD is the inverse of [ToTBCD].
func FromTBCD(digits string) string { return fromTBCD.Replace(digits) }
