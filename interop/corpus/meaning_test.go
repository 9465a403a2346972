//go:build corpus

package corpus_test

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/internal/trace/meaning"
)

// A comparison finds one kind of value in both descriptions of a frame. Each side is lines of
// text, and each pattern's group is the value. Ours are "PATH=SHOWN", with the
// top layer before them, and tshark's are "FIELD=SHOWNAME", with a text's exact value.
type comparison struct{ name, ours, theirs string }

var comparisons = []comparison{
	{"SUA titles and subsystems", `^\w+ sua:sccp\.call\w+\.(?:digits|ssn)=(\d+)`, `^sua\.(?:source|destination)\.(?:global_title_digits|ssn)=.*: (\d+)$`},
	{"BICC's call instance", `bicc\.cic=(\d+)`, `^bicc\.cic=.*: (\d+)`},
	{"ANSI-41 names", `^TCAP ansi:tcap\.components\[\d+\]\.operation=(\w+?)(?:Request)?$`, `^ansi_tcap\.private=private: \d+ (.+?)(?: Request)?$`},
	{"ANSI transaction ids", `^TCAP ansi:tcap\.[od]tid=0x(\w+)`, `^ansi_tcap\.identifier=identifier: (\w{8})$`},
	{"CAP's operations", `^CAP \w*:.*\]\.(?:operation|errorName)=(\w+)`, `^camel\.(?:local|error_code_local)=\w+: (\w+) \(`},
	{"CAP's events", `^CAP .*\.eventTypeBCSM=(\w+)`, `^camel\.eventTypeBCSM=eventTypeBCSM: (\w+)`},
	{"CAP's periods", `^CAP .*\.maxCallPeriodDuration=(\d+)`, `^camel\.maxCallPeriodDuration=.*: (\d+)`},
	{"CAP's causes", `^CAP .*\.cause=(\d+)`, `^camel\.cause_indicator=.*\((\d+)\)`},
	{"CAP's numbers", `^CAP .*\.(?:calledPartyNumber|callingPartyNumber|destinationRoutingAddress\[\d\])(?:\.digits=|=|\.hex=\w+ \()(\w+)`, `^isup\.call(?:ed|ing)=.*: (\w+?)F?$`},
	{"categories", `^CAP .*\.callingPartysCategory=.*\((\w+)`, `^camel\.callingPartysCategory=.*: (\w+)`},
	{"USSD texts", `ussd-String=\w+ \((".*")\)$`, `^gsm_map\.ussd_string=(.*)`},
	{"SMS texts", `sm-RP-UI=.*(?:7-bit|UCS-2): (".*")\)$`, `^gsm_sms\.sms_text=(.*)`},
	{"SMS parties", `sm-RP-UI=\w+ \((?:SUBMIT to|DELIVER from) \+?"?([^ ,"]+)`, `^gsm_sms\.tp-[od]a=.*Digits: ([^ ]+)`},
	{"teleservices", `\.ext-Teleservice=\w+ \((.*)\)`, `^gsm_map\.ext_Teleservice=ext-Teleservice: ([\w-]+) \(`},
	{"forwarding reasons", `forwardingOptions=\w+ \((?:not |no )?(\w+)`, `^gsm_map\.forwarding_reason=.*: (?:ms )?(?:not |no )?(\w+)`},
	{"node addresses", `=0x(?:04|50)\w+ \(([0-9a-f]+[.:][0-9a-f.:]+)\)$`, `^gsm_map\.gsnaddress_ipv[46]=.*: (\S+)$`},
	{"latitudes", `latitude -?([\d.]+)`, `^gsm_a\.gad\.deg_of_latitude=.*\(-?([\d.]+) degrees`},
	{"longitudes", `longitude (-?[\d.]+)`, `^gsm_a\.gad\.deg_of_longitude=.*\((-?[\d.]+) degrees`},
}

func theirLines(t *testing.T, c tshark.Capture) map[int][]string {
	all, frame := map[int][]string{}, 0
	d := xml.NewDecoder(strings.NewReader(c.Run(t, "-o", "gsm_sms.reassemble:FALSE", "-Y", "tcap || ansi_tcap || sua || bicc", "-T", "pdml")))
	for token, err := d.Token(); err == nil; token, err = d.Token() {
		field := map[string]string{}
		if e, ok := token.(xml.StartElement); ok {
			for _, a := range e.Attr {
				field[a.Name.Local] = a.Value
			}
		}
		switch name := field["name"]; name {
		case "":
		case "frame.number":
			frame, _ = strconv.Atoi(field["show"])
		case "gsm_map.ussd_string", "gsm_sms.sms_text":
			all[frame] = append(all[frame], name+"="+strconv.Quote(strings.TrimSuffix(field["show"], "\r")))
		default:
			all[frame] = append(all[frame], name+"="+field["showname"])
		}
	}
	return all
}

func ourLines(t *testing.T, path string) map[int][]string {
	all := map[int][]string{}
	for _, r := range records(t, path) {
		tree, err := meaning.Tree(r)
		if err != nil {
			t.Fatal(err)
		}
		prefix := r.Top() + " " + string(r.Protocol) + ":"
		if r.ANSITCAP != nil {
			prefix = "TCAP ansi:"
		}
		notes := map[string]*jsontree.Node{}
		for path, leaf := range tree.Annotated() {
			notes[path] = leaf
		}
		for path, text := range tree.Leaves() {
			all[r.Frame] = append(all[r.Frame], prefix+path+"="+cmp.Or(notes[path], &jsontree.Node{Text: text}).Shown())
		}
	}
	return all
}

func valuesIn(lines []string, pattern *regexp.Regexp) (values []string) {
	for _, line := range lines {
		if found := pattern.FindStringSubmatch(line); found != nil {
			// tshark's step for a degree is a little wider than that of TS 23.032.
			if degrees, err := strconv.ParseFloat(found[1], 64); err == nil && strings.Contains(found[1], ".") {
				found[1] = fmt.Sprintf("%.3f", degrees)
			}
			values = append(values, strings.ToLower(strings.ReplaceAll(found[1], " ", "")))
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(values)))
}

// otherMeanings gives, by file, frame and comparison, why tshark's view rightly differs.
var otherMeanings = map[string]string{
	"bicc.pcap 1 CAP's numbers":                       "they are BICC's, for which tshark has the same fields",
	"osmo-iuh_ranap.pcap 1 SUA titles and subsystems": "we read the addresses of connectionless messages only",
	"tcap.pcap 6 ANSI transaction ids":                "tshark shows a conversation's two as one",
}

func TestNamesAndReadableFormsAgreeWithTshark(t *testing.T) {
	agreed := map[string]int{}
	for _, c := range allCaptures(t) {
		theirs, ours := theirLines(t, c), ourLines(t, c.Path)
		for _, kind := range comparisons {
			ourPattern, theirPattern := regexp.MustCompile(kind.ours), regexp.MustCompile(kind.theirs)
			for frame, lines := range theirs {
				got, want := valuesIn(ours[frame], ourPattern), valuesIn(lines, theirPattern)
				where := fmt.Sprint(filepath.Base(c.Path), " ", frame, " ", kind.name)
				// The values may be real people's, so they are not shown.
				if same := slices.Equal(got, want); same == (otherMeanings[where] != "") {
					t.Errorf("%s: we have %d and tshark has %d; listed as %q", where, len(got), len(want), otherMeanings[where])
				} else if same {
					agreed[kind.name] += len(want)
				}
			}
		}
	}
	for _, kind := range comparisons {
		if t.Log(kind.name, agreed[kind.name]); agreed[kind.name] == 0 {
			t.Error("nothing has been compared for", kind.name)
		}
	}
}
