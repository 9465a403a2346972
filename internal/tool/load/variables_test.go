package load_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/tool/load"
)

func TestVariablesFromCSVAsPeopleSaveIt(t *testing.T) {
	const want = "map[imsi:001010000000002 msisdn:447700900002]"
	for text, want := range map[string]string{
		"imsi,msisdn\n001010000000001,447700900001\n001010000000002,447700900002":                                 want,
		"\ufeffNumbers\r\n\r\nIMSI;MSISDN;\r\n001010000000001;1;\r\n;;\r\n'001010000000002; +44 7700 900002;\r\n": want,
		"sep=\t\nimsi\tmsisdn\n001010000000001\t1\n=\"001010000000002\"\t=\"447700900002\"\n":                     want,
		"Called number\n1\n2\n":                             "map[called-number:2]",
		"imsi,msisdn\n1010000000001,447700900001":           "row 2: imsi: 1010000000001 has only 13 digits",
		"msisdn\n4.47701E+11":                               "rounded by a spreadsheet",
		"447700900001\n447700900002":                        "row 1 must name the variables",
		"a,b\n1,2\n3\n4,5":                                  "row 3 has 1 values",
		"a,b\n1\n2":                                         "map[a:2]",
		"to\n447700900001\n447700900002\n# a comment\n#N/A": `row 5: to: "#N/A" is not a number`,
		"a,A\n1,2":                                          "a is given twice",
		"msisdn":                                            "at least one row",
	} {
		var v load.Variables
		got := ""
		if err := v.AddCSV([]byte(text)); err != nil {
			got = err.Error()
		} else {
			got = fmt.Sprint(v.For(3))
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestARangeKeepsItsZerosAndStartsAgain(t *testing.T) {
	var v load.Variables
	if err := v.AddRange("imsi=00098-00101"); err != nil || fmt.Sprint(v.Count(), v.For(3), v.For(4)) != "4 map[imsi:00101] map[imsi:00098]" {
		t.Error(err, v.Count(), v.For(3), v.For(4))
	}
	for _, wrong := range []string{"a=2-1", "a=1-10", "a=1", "=1-2", "imsi=1-2"} {
		if v.AddRange(wrong) == nil {
			t.Error(wrong, "is accepted")
		}
	}
}
