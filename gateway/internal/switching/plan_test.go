package switching

import (
	"fmt"
	"testing"

	"github.com/mapgw/mapgw/isup"
)

// equal compares as text.
func equal(t *testing.T, what, got, want any) {
	if t.Helper(); fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%+v:\n got %v\nwant %v", what, got, want)
	}
}

func TestPatternsAsTheyAreWritten(t *testing.T) {
	for text, want := range map[string]string{
		"4477009000xx": "4477009000xx", "+44 7700 XX": "447700xx", "112": "112", "*": "*",
		"": "refused", "44x7": "refused", "44*": "refused", "4477009000000000": "refused",
	} {
		var p Pattern
		got := "refused"
		if p.UnmarshalText([]byte(text)) == nil {
			got = p.String()
		}
		equal(t, text, got, want)
	}
}

func TestARangeBecomesTheFewestPatterns(t *testing.T) {
	for text, want := range map[string]string{
		"447700900500-447700900799": "[4477009005xx 4477009006xx 4477009007xx]",
		"+44 598 – +44 711":         "[44598 44599 446xx 4470x 44710 44711]",
		"447700900500":              "[447700900500]",
		"449-440":                   "refused", "99-100": "refused", "01-09": "refused", "": "refused",
	} {
		var r NumberRange
		got := "refused"
		if r.UnmarshalText([]byte(text)) == nil {
			got = fmt.Sprint(r.Patterns())
		}
		equal(t, text, got, want)
	}
}

func TestTheLongestPrefixWins(t *testing.T) {
	var plan table[string]
	for _, p := range Patterns("44xxxx", "4477xx", "112", "1120xx") {
		plan.add(p, p.String())
	}
	equal(t, "a prefix that is taken", plan.add(Patterns("44x")[0], ""), false)
	for _, c := range []struct {
		number, entry string
		incomplete    bool
	}{
		{"441234", "44xxxx", false}, {"447700", "4477xx", false}, {"447800", "44xxxx", false}, {"4477000", "4477xx", false},
		{"44770", "4477xx", true}, {"447", "44xxxx", true}, {"4", "", true}, {"", "", true},
		{"112", "112", false}, {"1120", "1120xx", true}, {"33", "", false}, {"44B000", "44xxxx", false},
	} {
		got := ""
		entry, incomplete := plan.find(c.number)
		if entry != nil {
			got = entry.value
		}
		equal(t, c.number, []any{got, incomplete}, []any{c.entry, c.incomplete})
	}
}

func TestInternationalForm(t *testing.T) {
	british, american := Dialling{CountryCode: "44"}, Dialling{CountryCode: "1", InternationalPrefix: "011", NationalPrefix: "1"}
	for _, c := range []struct {
		Dialling
		nature       isup.Nature
		digits, want string
	}{
		{british, isup.NatureInternational, "33199000001", "33199000001"},
		{british, isup.NatureNational, "7700900001", "447700900001"},
		{british, isup.NatureUnknown, "07700900001", "447700900001"},
		{british, isup.NatureUnknown, "0033199000001", "33199000001"},
		{british, isup.NatureUnknown, "112", "112"},
		{american, isup.NatureUnknown, "011447700900001", "447700900001"},
		{american, isup.NatureUnknown, "12025550110", "12025550110"},
	} {
		equal(t, c, c.International(c.nature, c.digits), c.want)
	}
}

func TestRoutesTryTheirTrunksInOrder(t *testing.T) {
	s := New(Config{Dialling: Dialling{CountryCode: "44"}})
	route := func(numbers string, national bool, trunks ...string) Route {
		return Route{Numbers: Patterns(numbers), Trunks: trunks, National: national}
	}
	if err := s.SetRoutes([]Route{
		route("441", false, "full", "down", "congested", "free", "spare"), route("442", false, "refusing", "free"),
		route("443", false, "full", "down"), route("447", true, "free"), route("33", true, "free"),
	}); err != nil {
		t.Fatal(err)
	}
	equal(t, "two routes", s.SetRoutes([]Route{route("44", false, "a"), route("44x", false, "b")}), "the numbers 44x have two routes")
	failures := map[string]isup.Cause{"full": 34, "down": 38, "congested": 42, "refusing": 95}
	for number, want := range map[string]string{
		"441632960001": "full down congested free: nature 4, 441632960001",
		"442079460001": "refusing: cause 95",
		"443000000000": "full down: cause 38",
		"447700900001": "free: nature 3, 7700900001",
		"33199000001":  "free: nature 4, 33199000001",
		"12025550110":  ": cause 3",
	} {
		iam, tried := isup.NewIAM(number, ""), ""
		_, err := s.route(number, iam, func(trunk string, _ *isup.Message) (*isup.Call, error) {
			if tried += " " + trunk; failures[trunk] != 0 {
				return nil, &isup.ReleaseError{Cause: failures[trunk]}
			}
			return nil, nil
		})
		called, _ := isup.Get[isup.CalledPartyNumber](iam)
		outcome := fmt.Sprintf("nature %d, %s", called.Nature, called.Digits)
		if err != nil {
			outcome = fmt.Sprintf("cause %d", isup.CauseOf(err))
		}
		equal(t, number, tried[min(1, len(tried)):]+": "+outcome, want)
	}
}
