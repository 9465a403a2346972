package match_test

import (
	"fmt"
	"testing"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/internal/tool/match"
)

const message = `{"imsi":"001010000000001","n":17,"flag":true,"hex":"0A1b","star":"*21#","none":{},
	"called":{"nature":4,"digits":"4477"},"list":[{"a":1},{"a":2,"b":3}]}`

func TestPatterns(t *testing.T) {
	got, _ := jsontree.Parse([]byte(message))
	for pattern, want := range map[string]string{
		"{}": "",
		"{imsi: 001010000000001, n: 17, hex: 0a1B}": "",
		"imsi: 1010000000001":                       "imsi is 001010000000001, and should be 1010000000001",
		"imsi: 00101":                               "imsi is 001010000000001, and should be 00101",
		"imsi: 001*0*1":                             "",
		"imsi: 01*":                                 "imsi is 001010000000001, and should be 01*",
		`imsi: "*0"`:                                "imsi is 001010000000001, and should be *0",
		"called: 44*477":                            "called.digits is 4477, and should be 44*477",
		`imsi: /\d{15}/`:                            "",
		`n: /1|7/`:                                  "n is 17, and should be /1|7/",
		"n: 17..17":                                 "",
		"n: 1..16":                                  "n is 17, and should be 1..16",
		"n: 18..20":                                 "n is 17, and should be 18..20",
		"{flag: present, x: absent, y: false}":      "",
		"flag: false":                               "flag is true, and should be false",
		"none: absent":                              "none is {}, and should be absent",
		"x.y: present":                              "x.y is absent, and should be present",
		"x.y: absent":                               "",
		"x: {}":                                     "x is absent, and should be {}",
		"called: +4477":                             "",
		"imsi.digits: 00101*":                       "",
		"n: {one-of: [16, 17]}":                     "",
		"called: {one-of: [1, 2]}":                  "called.digits is 4477, and should be 1 or 2",
		"n: {not: [16, 17]}":                        "n is 17, and should be anything but 16 or 17",
		"x: {not: 1}":                               "",
		"list: [a: 1, b: 3]":                        "",
		"list: [a: 2, present]":                     "list[0].a is 1, and should be 2",
		"list: [present]":                           "list[1].a is 2, and should be absent list[1].b is 3, and should be absent",
		"list[1].b: 4":                              "list[1].b is 3, and should be 4",
		"list: {contains: [b: 3, a: 1]}":            "",
		"list: {contains: [b: 3, a: 3]}":            "list is [{a: 1}, {a: 2, b: 3}], and should be a list with {b: 3} and {a: 3}",
		"called: {exactly: {digits: 44*}}":          "called.nature is 4, and should be absent",
		`star: {exactly: "*21#"}`:                   "",
		`imsi: {exactly: "*1"}`:                     "imsi is 001010000000001, and should be *1",
	} {
		var n yamlfile.Node
		err := yamlfile.New("pattern").Decode([]byte(pattern), &n)
		if err == nil {
			n, err = match.Nest(n)
		}
		if err != nil {
			t.Fatal(pattern, err)
		}
		p, err := match.Compile(&n)
		if err != nil {
			t.Fatal(pattern, err)
		}
		if differences := fmt.Sprint(p.Compare("", &got)); differences != "["+want+"]" {
			t.Errorf("%s: got %s, want %s", pattern, differences, want)
		}
	}
}

func TestFlowIsReadBackAsItWas(t *testing.T) {
	for _, text := range []string{"", "001", "*21#", "a: b", "null", "~", "- x", " x", "x ", "\"\\\n", "é", "{x}", "a,b", "#"} {
		var n yamlfile.Node
		flow := match.Flow(&yamlfile.Node{Kind: yamlfile.List, Children: []yamlfile.Node{{Kind: yamlfile.Scalar, Text: text}}})
		if err := yamlfile.New("flow").Decode([]byte(flow), &n); err != nil || len(n.Children) != 1 || n.Children[0].Text != text {
			t.Errorf("%q came back from %s as %+v, %v", text, flow, n.Children, err)
		}
	}
}
