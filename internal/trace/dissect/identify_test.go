package dissect_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/trace/dissect"
)

// protocolsOf lists the protocols that b reads in, the likeliest first, and marks those that are not whole.
func protocolsOf(b []byte) string {
	var all []string
	for _, r := range dissect.Readings(b) {
		name := string(r.Protocol)
		if slices.Contains(all, name) {
			continue
		}
		if !r.Whole() {
			name += "?"
		}
		if !slices.Contains(all, name) && (r.Whole() || all == nil) {
			all = append(all, name)
		}
	}
	return strings.Join(all, " ")
}

func TestReadings(t *testing.T) {
	const begin = "08 620648040000000a"
	for octets, want := range map[string]string{
		"30108001078308041344770009005085010a": "ber",
		"30108001078308041344":                 "ber?",
		"3004 a0028005":                        "ber?",
		"0408 00010100000000f1":                "ber",
		"c408 00010100000000f1":                "",
		ussd:                                   "component",
		ussd[:18]:                              "component?",
		"a30a 890800010100000000f1":            "ber",
		"620648040000000a":                     "tcap",
		"620848040000000a":                     "tcap?",
		"e206c70400000001":                     "tcap",

		iamBody:                  "sip-i",
		iamBody + "ff":           "sip-i?",
		"0100" + iamBody:         "isup",
		"0100" + ansiIAM:         "isup",
		"78563412" + iamBody:     "bicc",
		"0c0200028091":           "sip-i",
		"0900":                   "sip-i ber",
		"0100 0c0200028091":      "isup",
		"0100 0c020402809100":    "isup", // an empty optional part
		"0100 0c0200028091 0000": "isup", // padding
		"0100 0c0200028091 01":   "",
		"0100 0c0200028f91":      "", // no such location
		"01c0 0c0200028091":      "", // no CIC has those bits
		"0100 06 1714 00":        "", // no such charge indicator
		"0100 2c 0900":           "", // no such event
		"0100 20 0100":           "", // no such facility
		"0100 17 0101 1f":        "isup",
		"0100 17 0102 1f00":      "", // a GRS has no status
		"0100 18 00 0103 080100": "isup",
		"0100 18 00 0102 0801":   "isup?",
		"0600 0900":              "isup sip-i",

		udt + begin:                          "sccp",
		udt + begin + "ff":                   "sccp?",
		udt + begin[:11]:                     "sccp?",
		"09 10 030507 024206 024208" + begin: "sccp?", // spare bits
		"04 010203 040506 03 00":             "sccp",
		"04 010203 040506 7f 00":             "", // no such release cause
		"83 02400010" + udt + begin:          "mtp3",
		"80 02400010 14 0300":                "mtp3",
		"80 02400010 11 010203040506":        "",
		"84 02400010 0102030405":             "", // TUP cannot be checked

		"0102 0d 85 02400010 0100 0c0200028091": "mtp2",
		"0102 0c 85 02400010 0100 0c0200028091": "",
		"01000301 00000008":                     "m3ua",
		"01000301 00000010":                     "m3ua?",
		"01000701 00000008":                     "sua",
		"04" + imsiIE + "280102":                "gsup",
	} {
		if got := protocolsOf(unhex(octets)); got != want {
			t.Errorf("%s reads as %q, want %q", octets, got, want)
		}
	}
}

func TestNoiseIsSeldomAMessage(t *testing.T) {
	const tries = 20000
	random, found := rand.NewChaCha8([32]byte{}), 0
	for i := range tries {
		b := make([]byte, 8+i%40)
		_, _ = random.Read(b)
		if p, sure := dissect.Identify(b); sure && p != dissect.BER {
			found++
		}
	}
	if found > tries/1000 {
		t.Errorf("%d of %d random strings are taken for messages", found, tries)
	}
}
