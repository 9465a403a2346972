package provision

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	gsmmap "github.com/mapgw/mapgw/map"
)

// shortestIMSI is the length below which an IMSI is more likely damaged than meant.
const shortestIMSI = 14

var (
	scientific = regexp.MustCompile(`^\d+([.,]\d+)?[eE]\+?\d+$`)
	noFraction = regexp.MustCompile(`^(.*\d)[.,]00?$`)
)

const formatAsText = "format the column as text, and type or paste the numbers again"

func isDigits(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}

// digitsOf returns a number without what people and spreadsheets write in it. marked
// says that it was marked as text, as '001 or ="001", so that no spreadsheet has touched it.
func digitsOf(cell string) (digits string, marked bool, _ error) {
	if isDigits(cell) {
		return cell, false, nil
	}
	digits = norm.NFKC.String(cell)
	if inner, ok := strings.CutPrefix(digits, `="`); ok {
		digits, marked = strings.TrimSuffix(inner, `"`), true
	} else {
		digits, marked = strings.CutPrefix(digits, "'")
	}
	if scientific.MatchString(digits) {
		return "", false, fmt.Errorf("a spreadsheet has turned it into %s, which has lost digits: %s", digits, formatAsText)
	}
	digits = strings.Replace(noFraction.ReplaceAllString(digits, "$1"), "(0)", "", 1)
	return strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.White_Space, unicode.Dash, unicode.Cf) || strings.ContainsRune("().,'’/", r) {
			return -1
		}
		return r
	}, digits), marked, nil
}

// ParseIMSI reads an IMSI as it is typed, and refuses one that a spreadsheet has ruined.
func ParseIMSI(cell string) (imsi gsmmap.IMSI, _ error) {
	digits, marked, err := digitsOf(cell)
	switch {
	case err != nil:
		return imsi, err
	case digits == "":
		return imsi, errors.New("it is missing")
	case !isDigits(digits) || len(digits) > 15:
		return imsi, fmt.Errorf("%q is not an IMSI of up to 15 digits", cell)
	// No country code starts with 1 (E.212), so that is 001 without its zeros.
	case !marked && digits[0] != '0' && (len(digits) < shortestIMSI || digits[0] == '1' && len(digits) < 15):
		return imsi, fmt.Errorf("%s has only %d digits, so it seems to have lost its leading zeros: %s (if it is right, write '%[1]s)",
			digits, len(digits), formatAsText)
	}
	return gsmmap.ParseIMSI(digits)
}

// parseNumber reads an international number. An empty cell is none.
func parseNumber(cell string) (a gsmmap.Address, _ error) {
	digits, _, err := digitsOf(cell)
	if err != nil || cell == "" {
		return a, err
	}
	digits = strings.TrimPrefix(strings.TrimPrefix(digits, "+"), "00")
	if a, err = gsmmap.ParseAddress(digits); err != nil || !isDigits(digits) || digits[0] == '0' {
		return a, fmt.Errorf("%q is not an international number: up to 15 digits, from the country code on", cell)
	}
	return a, nil
}
