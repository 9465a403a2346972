package e164_test

import (
	"testing"

	"github.com/mapgw/mapgw/gateway/internal/e164"
)

func TestCountryAndNetwork(t *testing.T) {
	for _, c := range []struct{ number, country, network string }{
		{"447700900903", "44", "447700900"},
		{"12025550110", "1", "12025550"},
		{"3530000000", "353", "3530000"},
		{"44770", "44", "447"}, // a network is never a whole country
		{"44", "44", "44"},
		{"35", "", "3"},
		{"9990000", "", "9990"},
		{"0447700", "", "0447"},
		{"4a0000", "", "4a0"},
		{"", "", ""},
	} {
		if country, network := e164.CountryCode(c.number), e164.Network(c.number); country != c.country || network != c.network {
			t.Errorf("%+v: got %q and %q", c, country, network)
		}
	}
}

func TestSameCountryAndZone(t *testing.T) {
	for _, c := range []struct {
		a, b          string
		country, zone bool
	}{
		{"447700900001", "442079460001", true, true},
		{"447700900001", "490000000", false, true},
		{"447700900001", "33199000001", false, false},
		{"3530000000", "3540000000", false, true},
		{"9990000", "9990000", false, true},
		{"", "", false, false},
	} {
		if e164.SameCountry(c.a, c.b) != c.country || e164.SameZone(c.a, c.b) != c.zone {
			t.Errorf("want %+v", c)
		}
	}
}
