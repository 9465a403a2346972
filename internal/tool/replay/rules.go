package replay

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/internal/base/recent"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Rules say what the capture's addresses are in the live network.
type Rules struct {
	PointCodes map[Side]mtp3.PointCode
	// Numbers are for IMSIs and numbers in MAP and ISUP, and for the global titles that Titles has nothing for.
	Numbers, Titles Substitutions
}

// pointCodeOf goes by the most particular thing that a rule says of e.
func (r *Rules) pointCodeOf(e end) mtp3.PointCode {
	for _, by := range []sideKind{byTitle, bySSN, byPort, byAddress, byPointCode} {
		for side, live := range r.PointCodes {
			if side.by == by && side.is(e) {
				return live
			}
		}
	}
	return e.pointCode
}

// Substitutions replace digits. The one that matches most digits wins.
type Substitutions []substitution

type substitution struct {
	old, new          string
	prefix, keepsRest bool
}

// Add reads "OLD=NEW". "OLD*=NEW*" replaces the first digits, and "OLD*=NEW" the whole of a number that has them.
func (all *Substitutions) Add(text string) error {
	var s substitution
	old, replacement, ok := strings.Cut(strings.NewReplacer(" ", "", "+", "").Replace(text), "=")
	s.old, s.prefix = strings.CutSuffix(old, "*")
	s.new, s.keepsRest = strings.CutSuffix(replacement, "*")
	const maxDigits = 20
	if !ok || old == "" || replacement == "" || s.keepsRest && !s.prefix || len(s.new) > maxDigits ||
		strings.Trim(s.new, "0123456789") != "" || strings.Trim(strings.ToLower(s.old), "0123456789abcdef") != "" {
		return fmt.Errorf("%q is not OLD=NEW, OLD*=NEW* or OLD*=NEW, in digits", text)
	}
	*all = append(*all, s)
	slices.SortStableFunc(*all, func(a, b substitution) int { return b.weight() - a.weight() })
	return nil
}

func (s substitution) weight() int {
	if s.prefix {
		return 2 * len(s.old)
	}
	return 2*len(s.old) + 1
}

func (all Substitutions) apply(digits string) (string, bool) {
	for _, s := range all {
		switch rest, ok := strings.CutPrefix(strings.ToLower(digits), strings.ToLower(s.old)); {
		case !ok || digits == "" || rest != "" && !s.prefix:
		case s.keepsRest:
			return s.new + digits[len(s.old):], true
		default:
			return s.new, true
		}
	}
	return digits, false
}

// values is the rules, and what the live peer has chosen otherwise than the recorded one.
type values struct {
	*Rules
	numbers recent.Map[string, string] // roaming numbers
	octets  recent.Map[string, []byte] // such as call reference numbers
}

func newValues(rules *Rules) *values {
	v := &values{Rules: rules}
	v.numbers.Size, v.octets.Size = 4*lookAhead, lookAhead
	return v
}

// learnNumber also learns the forms that lack a country code.
func (v *values) learnNumber(recorded, live string) {
	const longestCountryCode, shortestNational = 3, 7
	for cut := 0; cut <= longestCountryCode && (cut == 0 || min(len(recorded), len(live))-cut >= shortestNational); cut++ {
		v.numbers.Put(recorded[cut:], live[cut:])
	}
}

func (v *values) number(digits string) string {
	if live, ok := v.numbers.Get(digits); ok {
		return live
	}
	digits, _ = v.Numbers.apply(digits)
	return digits
}

func (v *values) title(digits string) string {
	if live, ok := v.Titles.apply(digits); ok {
		return live
	}
	return v.number(digits)
}
