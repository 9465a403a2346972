package main

import (
	"encoding/xml"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/gateway/lab"
)

func example(name string) string { return "../../examples/scripts/" + name + ".yml" }

// labForSuites returns the flag that leads to it.
func labForSuites(t *testing.T) string {
	l, err := lab.StartWithSuites(t.Context(), lab.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Close)
	return "--link=" + l.URL
}

func TestTheExampleScripts(t *testing.T) {
	t.Parallel()
	l := startLab(t)
	mapgw(t, "test", example("call"), example("forwarding"), example("traffic"), example("camel"), l.link, "-v").expect(exitDone, "4 passed, 0 failed", "SRI ack 4477009005")
	mapgw(t, "test", example("forwarding"), "--set", "msisdn=447700900005", "--vars", write(t, "vars.yaml", "forwarded-to: 442079460005\nmsisdn: 1"), l.link).
		expect(exitFailed, "forwarding.yml:9: IAM 442079460005 is not as expected\n  redirectionInformation.reason is 3, and should be 1", "IAM 447700900005 -", "1 of 1 cases failed")
}

func TestAStandInAnswersUntilItIsStopped(t *testing.T) {
	t.Parallel()
	l := startLab(t, "--without=hlr")
	hlr := start(t, "test", "--stand-in", example("flaky-hlr"), l.link)
	hlr.await(ready)
	mapgw(t, "send", "sri", "--msisdn=447700900091", l.link).expect(exitFailed, "absentSubscriber")
	mapgw(t, "send", "sri", "--msisdn=447700900001", l.link).expect(exitDone, "441632960001")
	mapgw(t, "send", "ul", "--imsi=001010000000001", l.link).expect(exitFailed)
	hlr.stop()
	hlr.await("2 taken by a rule, 0 dropped by a rule and 1 refused")
}

func TestReports(t *testing.T) {
	t.Parallel()
	dir, link := t.TempDir(), labForSuites(t)
	junit, page, pcap := filepath.Join(dir, "out.xml"), filepath.Join(dir, "out.html"), filepath.Join(dir, "out.pcap")
	profile := mapgw(t, "test", "gmsc", "--show-profile").expect(exitDone).out
	profile = strings.NewReplacer("  cug: true\n", "", "busy-subscriber: 17", "busy-subscriber: 34", "  data-missing: 111\n", "").Replace(profile)
	hostile := write(t, "x.yaml", "name: \"<script>\\e[2J</script> table 1\"\nsteps: [wait: 1ms]")
	mapgw(t, "test", "gmsc", hostile, "--case=table 1", "--profile", write(t, "gmsc.yaml", profile), "--junit", junit, "--html", page, "--pcap", pcap, link).
		expect(exitFailed, "FAILED  gmsc: busy subscriber (TS 23.018", "cause is 17, and should be 34", "options.cug is not set", "15 passed, 1 failed and 4 not applicable", "!\x1b")
	var suite struct {
		Tests    int        `xml:"tests,attr"`
		Failures []string   `xml:"testcase>failure"`
		Skipped  []xml.Name `xml:"testcase>skipped"`
	}
	if err := xml.Unmarshal([]byte(read(t, junit)), &suite); err != nil || suite.Tests != 20 || len(suite.Skipped) != 4 || len(suite.Failures) != 1 || !strings.Contains(suite.Failures[0], "REL 17") {
		t.Errorf("%+v, %v", suite, err)
	}
	result{T: t, out: read(t, page)}.expect(0, "should be 34", "&lt;script&gt;", "!<script", "Not applicable")
	mapgw(t, "decode", pcap).expect(exitDone, "busySubscriber", "REL 17")
	mapgw(t, "test", "gmsc", "--case=CUG reject", "--set=options.cug=no", link).expect(exitFailed, "no case was applicable")
}

func TestWrongUseOfTestSendsNothing(t *testing.T) {
	profile := mapgw(t, "test", "hlr", "--show-profile").out
	edited := func(old, replacement string) string {
		return "hlr --profile " + write(t, "hlr.yaml", strings.Replace(profile, old, replacement, 1))
	}
	for args, want := range map[string]string{
		"msc":                                           "neither a file nor one of the suites hlr, vlr, gmsc",
		"hlr --case nonsense":                           "no case has",
		example("flaky-hlr"):                            "run it with --stand-in",
		example("call") + " --stand-in":                 "do not start with expect",
		example("traffic") + " --set msidn=1":           "no script uses a variable msidn",
		example("call") + " --junit " + example("call"): "would be overwritten",
		example("call") + " " + write(t, "wrong.yaml", "steps:\n  - send: IAN"): "wrong.yaml:2:5: send:",
		edited("  barred:", "  bared:"):                                         `bared: unknown key; did you mean "barred"?`,
		edited("version-2: true", "version-2: maybe"):                           "neither true nor false",
		edited(", msisdn: 447700900460", ""):                                    "plain: msisdn is missing",
		edited("imsi: 001010000000460", "imsi: 1.01E+12"):                       "is not 5 to 15 digits",
		edited("node: {point-code: 3", "node: {pointcode: 3"):                   "point-code",
	} {
		// Nothing listens at the link, so status 2 shows that it was not tried.
		mapgw(t, append(strings.Fields("test "+args), "--link=tcp://127.0.0.1:1")...).expect(exitUsage, want)
	}
	mapgw(t, strings.Fields("test --list "+edited("  barred:", "  #"))...).expect(exitDone,
		"not applicable, since subscribers.barred is not given", "subscribers.operator-barred: {imsi: 001010000000465, msisdn: 447700900465}\n      The operator bars")
}

func TestLoadWithAScriptAndWithShortMessages(t *testing.T) {
	t.Parallel()
	l := startLab(t, "--crowd=20")
	const crowd = " --imsi 001011000000000 --msisdn 447700900100000 --subscribers 20"
	csv := write(t, "numbers.csv", "MSISDN\n447700900001\n447700900002\n447700900099\n")
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{example("traffic") + " --count 60 --range msisdn=447700900100000-447700900100019", exitDone, "60 sent, 60 succeeded"},
		{example("traffic") + " --count 30" + crowd, exitDone, "30 sent, 30 succeeded"},
		{example("traffic") + " --count 9 --csv " + csv, exitFailed, "3  ../../examples/scripts/traffic.yml:5: expected ACM, and REL 17 user busy came"},
		{example("traffic") + " --range n=1-2", exitUsage, "does not use $n"},
		{example("traffic") + " --hold 1s", exitUsage, "--hold is not for a script"},
		{"psi --csv " + csv, exitUsage, "--csv is for a script"},
		{"mt-sms --count 40 --window 5" + crowd, exitDone, "40 sent, 40 succeeded"},
		{"mt-sms --count 2 --imsi 001010000000004 --msisdn 447700900004", exitFailed, "2  MAP error absentSubscriberSM"},
		{"sms --count 40" + crowd, exitDone, "40 sent, 40 succeeded"},
	} {
		mapgw(t, append(strings.Fields("load "+c.args), l.link)...).expect(c.status, c.want)
	}
}
