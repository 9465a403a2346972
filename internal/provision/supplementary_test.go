package provision_test

import (
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/provision"
)

func TestFaultyServiceColumns(t *testing.T) {
	for cells, want := range map[string]string{
		"notify-forwarder\ncfu":                     `"cfu" is not one of: cfb, cfnry`,
		"notify-caller\nyes":                        `"yes" is not one of: cfu, cfb`,
		"ims-preferred\nyes":                        "it needs an ims-number",
		"ims-number\n447700900001":                  "the subscriber's own number",
		"ims-number,ims-preferred\n442079460001,ja": "neither yes nor no",
		"supplementary\nuus4":                       `"uus4" is not one of`,
	} {
		names, values, _ := strings.Cut(cells, "\n")
		_, err := load(t, empty(), "imsi,msisdn,"+names+"\n001010000000001,447700900001,"+values+"\n")
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "row 2") {
			t.Errorf("%q: %v", cells, err)
		}
	}
}

// A file from before these columns has their data in the details.
func TestDetailsStillSetWhatNowHasAColumn(t *testing.T) {
	s := empty()
	_, err := load(t, s, `imsi,msisdn,details
001010000000001,447700900001,"{""ims"":{""routeingNumber"":""442079460009""},""forwarding"":[{""condition"":""busy"",""notifyForwarder"":true}]}"`)
	check(t, err)
	if file := export(t, s, provision.ExportOptions{}); !strings.HasSuffix(file, ",,cfb,442079460009,,\n") {
		t.Error(file)
	}
}

func TestAnySpaceSeparatesAList(t *testing.T) {
	s := empty()
	_, err := load(t, s, "imsi,msisdn,supplementary\n001010000000001,447700900001,ect\u00a0uus1\tAoCI\n")
	check(t, err)
	if file := export(t, s, provision.ExportOptions{}); !strings.Contains(file, ",ect uus1 aoci,") {
		t.Error(file)
	}
}
