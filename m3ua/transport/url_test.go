package transport

import (
	"strings"
	"testing"
)

var goodURLs = map[string]string{
	"tcp://127.0.0.1:1":                      "tcp://127.0.0.1:1",
	"SCTP://stp.example/":                    "sctp://stp.example:2905",
	"sctp://10.0.0.1,10.0.1.1:2906":          "sctp://10.0.0.1,10.0.1.1:2906",
	"sctp://[2001:db8::1],10.0.0.1":          "sctp://[2001:db8::1],10.0.0.1:2905",
	"sctp://[fe80::1%25eth0]:7":              "sctp://[fe80::1%eth0]:7",
	"sctp://a?local=[::1],b:3001&rto_max=1s": "sctp://a:2905?local=[::1],b:3001&rto_max=1s",
}

func TestParse(t *testing.T) {
	for text, want := range goodURLs {
		if u, err := Parse(" " + text + "\n"); err != nil || u.String() != want {
			t.Errorf("%q: got %v, %v; want %s", text, u, err, want)
		}
	}
}

func TestParseErrors(t *testing.T) {
	for text, want := range map[string]string{
		"127.0.0.1:2905":                 "write sctp://",
		"udp://a":                        "write sctp://",
		"sctp://:2905":                   "a host is missing",
		"sctp://a:65536":                 "not a port",
		"sctp://10.0.0.256":              "not a host name",
		"sctp://2001:db8::1":             "in brackets",
		"sctp://a:1,b:1":                 "one port follows the last host",
		"tcp://a,b":                      "multi-homing needs sctp",
		"tcp://a?rto_max=1s":             "tcp takes local",
		"sctp://a?rto=1s":                `unknown parameter "rto"`,
		"sctp://a?retries=1&retries=2":   "given twice",
		"sctp://a?heartbeat=30":          "not a duration",
		"sctp://a?sack_delay=1s":         "to 500ms",
		"sctp://a?out_streams=1":         "from 2 to 65535",
		"sctp://a?rto_min=2s&rto_max=1s": "rising order",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range goodURLs {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if u, err := Parse(text); err == nil {
			if _, err := Parse(u.String()); err != nil {
				t.Errorf("%q: %v", text, err)
			}
		}
	})
}
