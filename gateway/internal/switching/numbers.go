package switching

import (
	"cmp"
	"strings"

	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Dialling says how numbers that are not in international form are read.
type Dialling struct {
	// CountryCode goes before a national number. The default is that of the node's global title.
	CountryCode string `yaml:"country-code"`
	// InternationalPrefix, 00 by default, and NationalPrefix, 0, give the form of a number of unknown nature.
	InternationalPrefix string `yaml:"international-prefix"`
	NationalPrefix      string `yaml:"national-prefix"`
}

// International returns a number in international form. One of unknown nature
// that has no prefix is taken to be in that form already, or to be a short code.
func (d Dialling) International(nature isup.Nature, digits string) string {
	switch nature {
	case isup.NatureInternational:
		return digits
	case isup.NatureNational:
		return d.CountryCode + digits
	}
	if rest, ok := strings.CutPrefix(digits, cmp.Or(d.InternationalPrefix, "00")); ok {
		return rest
	}
	if rest, ok := strings.CutPrefix(digits, cmp.Or(d.NationalPrefix, "0")); ok {
		return d.CountryCode + rest
	}
	return digits
}

// Address is [Dialling.International] for a number that MAP gave.
func (d Dialling) Address(a gsmmap.Address) string {
	nature := isup.NatureUnknown
	switch a.Nature() {
	case gsmmap.NatureInternational:
		nature = isup.NatureInternational
	case gsmmap.NatureNational:
		nature = isup.NatureNational
	}
	return d.International(nature, a.Digits())
}

// Called returns an IAM's called number in international form.
func (d Dialling) Called(iam *isup.Message) string {
	called, _ := isup.Get[isup.CalledPartyNumber](iam)
	return d.International(called.Nature, called.Digits)
}

// national returns a called number in national form, if it is in this country.
func (d Dialling) national(called isup.CalledPartyNumber) isup.CalledPartyNumber {
	if rest, ok := strings.CutPrefix(called.Digits, d.CountryCode); ok && d.CountryCode != "" && called.Nature == isup.NatureInternational {
		called.Nature, called.Digits = isup.NatureNational, rest
	}
	return called
}
