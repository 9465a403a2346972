package script_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/texttest"
	"github.com/mapgw/mapgw/internal/tool/script"
)

var wrongScripts = map[string]string{
	"":                                   "the file is empty",
	"name: x":                            "steps is missing",
	"step: []":                           `:1:1: unknown key "step"; did you mean "steps"?`,
	steps("value: 1"):                    ":2:…a step needs one of send",
	steps("{send: IAM, expect: ACM}"):    "both send and expect",
	steps("{wait: 1s, within: 2s}"):      "within goes with expect or one-of or any-order, and not with wait",
	steps("wait: 5"):                     `:2:…"5" is not a time with its unit`,
	steps("{wait: 1s, chance: 0.1}"):     "not a share from 0% to 100%",
	steps("send: sendRoutingInf"):        `did you mean "sendRoutingInfo"?`,
	steps("send: absentSubscriber"):      `write "error absentSubscriber"`,
	steps("send: SRI"):                   `needs "to"`,
	steps("{send: IAM, to: gsmc}"):       `"gsmc" is not under peers`,
	steps("{send: IAM, to: gmsc}"):       "calledPartyNumber is missing",
	steps("{send: REL, to: gmsc}"):       "begins a call or a dialogue, which REL cannot",
	steps("expect: ACM"):                 "no step before this begins a call",
	steps("expect: result"):              "no step before this begins a dialogue",
	steps("do: x"):                       `"x" is not under procedures`,
	steps("one-of: [wait: 1s]"):          "must start with expect",
	steps("{send: raw, to: hlr}"):        "raw needs hex",
	steps("{send: TC-BEGIN, to: hlr}"):   "needs a context",
	steps("{expect: SRI, chance: 5%}"):   "goes with a rule",
	steps("{expect: IAM, version: 2}"):   "is for TCAP, and IAM is ISUP",
	steps("{expect: SRI, tcap: finish}"): `"finish" is not one of: begin`,

	steps("{send: SRI, to: hlr, value: {msisdn: 447700900001}}"):                           "gmsc-OrGsmSCF-Address",
	steps("{send: SRI, to: hlr, value: {msidn: 447700900001}}"):                            `msidn: there is no such field; did you mean "msisdn"?`,
	steps("{send: SRI, to: hlr, value: {msisdn: 4477x}}"):                                  ":2:…msisdn:",
	steps("{send: SRI, to: hlr, value: {interrogationType: basic}}"):                       "is not one of: basicCall, forwarding",
	steps("{send: SRI, to: hlr, version: 2, value: {interrogationType: basicCall}}"):       "interrogationType: there is no such field",
	steps("{send: SRI, to: hlr, hex: 3g}"):                                                 "hex:",
	steps("{send: initialDP, to: scf, version: 7}"):                                        "has no version 7",
	steps("{send: initialDP, to: scf, value: {serviceKey: x}}"):                            "serviceKey:",
	steps("{send: IAM, to: gmsc, value: {calledPartyNumber: 44x}}"):                        "no digit",
	steps("{send: IAM, to: gmsc, value: {calledNumber: 44}}"):                              "ISUP has no such parameter",
	steps("{send: IAM, to: gmsc, value: {calledPartyNumber: {nature: 300}}}"):              `nature: "300" is not a number that fits`,
	steps("{send: IAM, to: gmsc, value: {calledPartyNumber: $msidn}}\n^vars: {msisdn: 1}"): `there is no variable msidn; did you mean "msisdn"?`,
	steps("wait: $a\n^vars: {a: $b, b: $a}"):                                               "refers to itself",
	steps("do: a\n^procedures: {a: [do: a]}"):                                              "does itself",
	steps("wait: 1s\n^play: {a: {global-title: 1}}"):                                       "point-code is missing",
	steps("wait: 1s\n^peers: {a: {point-code: 99999}}"):                                    ":3:…point-code:",
	"cases: [{name: a, steps: [wait: 1s]}, {name: a, steps: [wait: 1s]}]":                  "an earlier case has this name",

	steps(sri + "{expect: result, value: {roamingNumber: 1}}"):                              ":3:…roamingNumber: there is no such field",
	steps(sri + "{expect: result, value: {imsi: /(/}}"):                                     "missing closing )",
	steps(sri + "{expect: result, value: {imsi: {not: 1, x: 2}}}"):                          "must stand alone",
	steps(sri + "{expect: result, value: {ss-List: cfu}}"):                                  "is a list",
	steps(sri + "{expect: result, take: {n: roamingNumbr}}"):                                "has no field roamingNumbr",
	steps(sri + "{expect: result, dialogue: x}"):                                            "no step before this begins a dialogue named x",
	steps(sri + "expect: error absent"):                                                     `"absent" is no error`,
	steps(sri + "send: result"):                                                             "expects an operation that it could answer",
	steps(sri + "{expect: result, take: {t: imsi}}\nwait: $t"):                              "must be known before the script starts",
	steps(dial(1) + "{expect: REL, value: {causeIndicators: {value: 1}}}"):                  "value: there is no such field",
	steps(dial(1) + "{expect: REL, value: {causeIndicators: busy}}"):                        `"busy" is not a number`,
	steps("{expect: SRI, take: {n: msisdn}}\n{send: result, value: {msisdn: $n, imsy: 1}}"): `did you mean "imsi"?`,
	steps("{expect: SRI, take: {n: msisdn}}\n{send: PRN, to: vlr, value: {msisdn: $n}}"):    "imsi",
}

func TestAWrongScriptIsRefusedWithItsLineAndCause(t *testing.T) {
	for text, want := range wrongScripts {
		_, err := script.Parse("test.yaml", []byte(text), script.Options{})
		if err == nil || texttest.Wrong(err.Error(), strings.Split(want, "…")...) != nil || text != "" && !strings.ContainsAny(err.Error()[10:11], "123456789") {
			t.Errorf("%s\ngot  %v\nwant %s", text, err, want)
		}
	}
}

func TestNeedsRuleACaseOut(t *testing.T) {
	var vars script.Vars
	if err := vars.Set("options.b=false"); err != nil {
		t.Fatal(err)
	}
	all, err := script.Parse("test.yaml", []byte(`
vars: {options: {a: true, b: true}}
cases:
  - {name: a, needs: options.a, steps: [wait: 1s]}
  - {name: b, needs: options.b, steps: [wait: 1s]}
  - {name: c, needs: options.c, steps: [wait: $options.c]}
  - {name: d, needs: not options.a, steps: [wait: 1s]}`), script.Options{Vars: vars})
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []string{"", "options.b is not set", "options.c is not set", "options.a is set"} {
		if all[i].NotApplicable != want {
			t.Errorf("%s: got %q, want %q", all[i].Name, all[i].NotApplicable, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range wrongScripts {
		f.Add([]byte(text))
	}
	examples, _ := filepath.Glob("../../../examples/scripts/*.yml")
	for _, path := range examples {
		data, _ := os.ReadFile(path)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if all, err := script.Parse("fuzz.yaml", data, script.Options{}); (err == nil) == (len(all) == 0) {
			t.Errorf("%d scripts, and %v", len(all), err)
		}
	})
}
