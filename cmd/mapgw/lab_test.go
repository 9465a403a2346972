package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/mapgw/mapgw/internal/tool/load"
	gsmmap "github.com/mapgw/mapgw/map"
)

func TestWrongUsageIsStatus2(t *testing.T) {
	for line, want := range map[string]string{
		"fly": "unknown command", "demo nothing": "no scenario", "demo --stp udp://x": "--stp", "lab --without nobody": "no node",
		"lab --api 0.0.0.0:1": "loopback", "serve": "config", "check -c missing.yaml": "missing.yaml", "send": "name an operation",
		"send sri": "msisdn", "call 12x": "not a number", "decode": "arg", "load": "arg", "load fax": "not sri", "load psi --count 0": "above zero",
		"subscriber": "verb", "subscriber fly": "unknown command", "circuit block a b 9-1": "not a circuit",
		"replay " + sample("mt-call") + " --play 1": "--link must name the peer", "replay " + sample("mt-call") + " --play 9 --dry-run": "no call or dialogue",
	} {
		mapgw(t, strings.Fields(line)...).expect(exitUsage, want)
	}
	mapgw(t, "version").expect(exitDone, "mapgw ")
}

func TestDemo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "demo.pcap")
	mapgw(t, "demo", "--pcap", path).expect(exitDone, "SRI 447700900001", "PRN ack", "PSI", "RCH", "RestoreData", "6 of 6")
	mapgw(t, "decode", path).expect(exitDone, "resumeCallHandling", "!with errors")
	if info, _ := os.Stat(path); info.Mode().Perm() != 0o600 {
		t.Errorf("the capture has mode %v", info.Mode())
	}
}

func TestEachScenarioHasItsCapture(t *testing.T) {
	lines := strings.Split(strings.TrimSpace(mapgw(t, "demo", "--list").out), "\n")
	for _, line := range lines {
		mapgw(t, "decode", sample(strings.Fields(line)[0])).expect(exitDone, "!with errors")
	}
	if files, _ := filepath.Glob(sample("*")); len(files) != len(lines) {
		t.Errorf("there are %d scenarios and %d captures: run make pcaps", len(lines), len(files))
	}
}

func TestEveryLabSubscriberFromPointCode7(t *testing.T) {
	t.Parallel()
	const answered = "<- ANM"
	var calls sync.WaitGroup
	for n, want := range map[int][]string{
		1: {"<- ACM", answered}, 2: {"<- REL 17"}, 3: {"<- ACM", "<- REL 19"}, 4: {"<- REL 20"}, 5: {"<- IAM 442079460005", answered},
		6: {"<- IAM 442079460006", answered}, 7: {"<- ACM", "<- IAM 442079460007", answered}, 8: {"<- IAM 442079460008", answered},
		9: {"<- REL 21"}, 10: {"<- REL 21"}, 11: {"<- REL 57"}, 12: {"<- REL 22"}, 13: {answered}, 14: {answered}, 99: {"<- REL 1 "},
	} {
		// Each has a lab of its own, so that the no-reply times pass together.
		l, status := startLab(t), exitFailed
		if want[len(want)-1] == answered {
			status = exitDone
		}
		calls.Go(func() {
			mapgw(t, "call", fmt.Sprintf("4477009000%02d", n), l.link, "--hold=0s").expect(status, want...)
		})
	}
	calls.Wait()
}

func TestSend(t *testing.T) {
	l := startLab(t)
	send := func(line string, more ...string) result {
		return mapgw(t, append(append(append([]string{"send"}, strings.Fields(line)...), more...), l.link)...)
	}
	send("sri --msisdn +447700900001").expect(exitDone, "roamingNumber: 4477009005")
	send("sri --msisdn 447700900001 --version 1 --json").expect(exitDone, `"roamingNumber":"4477009005`, "Context-v1")
	send("sri --msisdn 447700900001 --global-title= --gmsc-address 447700900907 --peer-point-code 3").expect(exitDone, "roamingNumber")
	send("prn --imsi 001010000000014").expect(exitDone, "roamingNumber: 336399805")
	send("psi --imsi 001010000000001").expect(exitDone, "assumedIdle")
	send("restoreData --imsi 001010000000001").expect(exitDone, "insertSubscriberData", "hlr-Number")
	send("rch --imsi 001010000000001", `{"callReferenceNumber":"01","allInformationSent":true}`).expect(exitFailed, "forwardingFailed")

	send("sri --msisdn 447700900099").expect(exitFailed, "unknownSubscriber")
	send("sri --msisdn 447700900001 --peer-point-code 99 --timeout 1s").expect(exitFailed, "M3UA", "no route")
	send("sri --msisdn 447700900001 --to 999 --peer-point-code 8").expect(exitFailed, "SCCP", "returned")
	send("sri --msisdn 447700900001 --to 447700900902 --peer-ssn 8").expect(exitFailed, "refused")
	send("psi", `{"imsi":"001010000000025","requestedInfo":{"imei":true}}`, "--timeout=50ms").expect(exitFailed, "in time")
	l.stop()
	send("psi --imsi 001010000000001 --timeout 50ms").expect(exitFailed, "the link did not come up")
}

func TestEveryOperationCanBeSentFromItsTemplate(t *testing.T) {
	l := startLab(t)
	for _, op := range gsmmap.Opcodes() {
		args := []string{"send", op.String(), l.link, "--peer-point-code=3", "--peer-ssn=9"}
		if template := mapgw(t, "send", op.String(), "--template"); template.status == exitDone {
			args = append(args, template.out)
		}
		// The EIR refuses all contexts but its own, which shows that the Begin has come.
		if r := mapgw(t, args...); op != gsmmap.OpCheckIMEI && r.status != exitDone {
			r.expect(exitFailed, "MAP: the peer")
		} else {
			r.expect(exitDone)
		}
	}
}

func TestLoadSendsExactlyWhatItIsAskedTo(t *testing.T) {
	l := startLab(t, "--crowd=100")
	generate := func(status int, flags string) (report load.Report) {
		r := mapgw(t, append(strings.Fields("load --json --imsi 001011000000000 --msisdn 447700900100000 "+flags), l.link)...).expect(status)
		if err := json.Unmarshal([]byte(r.out), &report); err != nil {
			t.Fatal(err)
		}
		return report
	}
	if r := generate(exitDone, "sri=2,prn,psi,call=3 --count 700 --subscribers 100 --cic 1-200 --window 8 --release"); r.Sent != 700 || r.Succeeded != 700 {
		t.Errorf("%+v", r)
	}
	mapgw(t, "status", "gmsc", l.api).expect(exitDone, "4095 idle; 300 calls in")
	if r := generate(exitFailed, "sri --rate 2000 --duration 100ms --subscribers 200"); r.Sent != 200 || r.Errors["MAP error unknownSubscriber"] != 100 {
		t.Errorf("%+v", r)
	}
	if r := generate(exitFailed, "sri --count 3 --imsi 001011000000001"); r.Failed != 3 || !strings.Contains(fmt.Sprint(r.Errors), "another IMSI") {
		t.Errorf("%+v", r)
	}
	generate(exitDone, "ul --count 100 --subscribers 100")
	mapgw(t, "subscriber", "show", "447700900100099", l.api).expect(exitDone, "vlr: 447700900907")
}

func TestCircuitCommands(t *testing.T) {
	l := startLab(t)
	mapgw(t, "circuit", "block", "gmsc", "msc", l.api).expect(exitDone)
	mapgw(t, "status", "gmsc", l.api).expect(exitDone, "255 blocked", "!hlr")
	mapgw(t, "call", "447700900001", l.link).expect(exitFailed, "cause 34")
	mapgw(t, "circuit", "unblock", "gmsc", "msc", "1-15", l.api).expect(exitDone)
	mapgw(t, "circuit", "reset", "gmsc", "msc-far", l.api).expect(exitDone)
	mapgw(t, "status", "--json", l.api).expect(exitDone, `"blocked":240`)
	mapgw(t, "circuit", "reset", "gmsc", "nowhere", l.api).expect(exitFailed, "unknown trunk")
}
