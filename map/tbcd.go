package gsmmap

import (
	"fmt"
	"strings"

	"github.com/mapgw/mapgw/asn1"
)

// tbcdAlphabet is TBCD-STRING's (TS 29.002 17.7.8), with f for a filler that is not the last digit.
const tbcdAlphabet = "0123456789*#abcf"

// appendDigits appends the text of TBCD octets.
func appendDigits(text, octets []byte) []byte {
	for _, o := range octets {
		text = append(text, tbcdAlphabet[o&0xf], tbcdAlphabet[o>>4])
	}
	if len(octets) > 0 && text[len(text)-1] == 'f' {
		text = text[:len(text)-1]
	}
	return text
}

// packDigits writes digits to octets, and returns how many of those it used.
func packDigits(octets []byte, digits string) (int, error) {
	if len(digits) > 2*len(octets) {
		return 0, fmt.Errorf("%q has more than %d digits", digits, 2*len(octets))
	}
	for i := range len(digits) {
		n := strings.IndexByte(tbcdAlphabet, digits[i])
		switch {
		case n < 0:
			return 0, fmt.Errorf("%q is not a string of digits", digits)
		case i%2 == 0:
			octets[i/2] = 0xf0 | byte(n)
		default:
			octets[i/2] = byte(n)<<4 | octets[i/2]&0xf
		}
	}
	return (len(digits) + 1) / 2, nil
}

func checkDecimal(what, digits string, lo, hi int) error {
	if len(digits) < lo || len(digits) > hi || strings.Trim(digits, "0123456789") != "" {
		return fmt.Errorf("%s %q is not %d to %d decimal digits", what, digits, lo, hi)
	}
	return nil
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// tbcd is up to 16 digits, held as they are sent.
type tbcd struct {
	n      uint8
	octets [8]byte
}

// IsZero reports whether there are no digits, as in an absent field.
func (s tbcd) IsZero() bool { return s.n == 0 }

// String returns the digits.
func (s tbcd) String() string {
	var text [16]byte
	return string(appendDigits(text[:0], s.octets[:s.n]))
}

// MarshalText implements encoding.TextMarshaler.
func (s tbcd) MarshalText() ([]byte, error) { return appendDigits(nil, s.octets[:s.n]), nil }

// UnmarshalText implements encoding.TextUnmarshaler. It takes whatever can be received.
func (s *tbcd) UnmarshalText(text []byte) error { return s.set(string(text)) }

func (s *tbcd) set(digits string) error {
	*s = tbcd{}
	n, err := packDigits(s.octets[:], digits)
	s.n = uint8(n)
	return err
}

func (s *tbcd) decode(octets []byte) {
	s.octets = [8]byte{}
	s.n = uint8(copy(s.octets[:], octets))
}

// scan is decode for a zero string, and passes on the place after it.
func (s *tbcd) scan(octets []byte, next int) int {
	s.n = uint8(copy(s.octets[:], octets))
	return next
}

func (s *tbcd) encode(e *asn1.Encoder, tag asn1.Tag, lo, hi int) {
	e.Octets(tag, s.octets[:s.n], lo, hi)
}

// IMSI identifies a subscriber (TS 23.003 2.2). It is comparable, and the zero value is an absent field.
type IMSI struct{ tbcd }

// ParseIMSI reads 5 to 15 decimal digits.
func ParseIMSI(digits string) (imsi IMSI, err error) {
	if err = checkDecimal("IMSI", digits, 5, 15); err == nil {
		err = imsi.set(digits)
	}
	return imsi, err
}

// MustParseIMSI is [ParseIMSI] for digits that are known to be good. It panics on others.
func MustParseIMSI(digits string) IMSI { return must(ParseIMSI(digits)) }

// Equal reports whether i == o.
func (i IMSI) Equal(o IMSI) bool { return i == o }

// IMEI identifies a handset (TS 23.003 6.2). It is comparable, and the zero value is an absent field.
type IMEI struct{ tbcd }

// ParseIMEI reads 15 decimal digits, or 16 with a software version.
func ParseIMEI(digits string) (imei IMEI, err error) {
	if err = checkDecimal("IMEI", digits, 15, 16); err == nil {
		err = imei.set(digits)
	}
	return imei, err
}

// Equal reports whether i == o.
func (i IMEI) Equal(o IMEI) bool { return i == o }

// TBCD is any other string of digits. It is comparable, and the zero value is an absent field.
type TBCD struct{ tbcd }

// ParseTBCD reads up to 16 of the digits 0 to 9, *, #, a, b and c, and the filler f.
func ParseTBCD(digits string) (s TBCD, err error) {
	err = s.set(digits)
	return s, err
}

// Equal reports whether s == o.
func (s TBCD) Equal(o TBCD) bool { return s == o }
