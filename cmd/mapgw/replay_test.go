package main

import (
	"encoding/xml"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// fromTheWire are the scenarios that need no setting and no handset's doing.
var fromTheWire = strings.Fields(`mt-call subscriber-info forward-on-busy restore-data unknown barred operator-barred no-telephony
	number-changed detached busy no-answer roaming forward-always forward-on-detached forward-on-no-page forward-on-no-reply
	segmented-rch anonymous or-late-charging`)

func TestTheSamplesReplayAgainstAFreshLab(t *testing.T) {
	t.Parallel()
	var all sync.WaitGroup
	for _, name := range fromTheWire {
		l := startLab(t, "--without=fixed")
		all.Go(func() {
			mapgw(t, "replay", sample(name), "--play=1,7", l.link, "--timeout=30s").expect(exitDone, "differences: 0")
		})
	}
	all.Wait()
}

func TestReplayAsEachSide(t *testing.T) {
	for _, c := range []struct{ scenario, play, without string }{
		{"unknown", "1,3", "fixed,hlr"},           // it answers with an error
		{"forward-on-busy", "1,7,4", "fixed,msc"}, // it sends RCH with the live call reference number
		{"restore-data", "1,2", "fixed,gmsc"},     // it sends the IAM to the live roaming number
		{"location-update", "9", "msc2"},          // it answers the HLR's invoke
	} {
		t.Run(c.scenario+" as "+c.play, func(t *testing.T) {
			flags := []string{"--without=" + c.without}
			if c.without == "fixed,msc" { // the HLR must know where the subscriber is
				flags = append(flags, "--store="+filepath.Join(t.TempDir(), "hlr.db"))
				startLab(t, flags[1]).stop()
			}
			l := startLab(t, flags...)
			args := []string{"replay", sample(c.scenario), "--play=" + c.play, l.link, "--timeout=30s", "--flat-out", "--ignore=reset"}
			if c.play == "1,2" { // the recorded roaming number is taken
				mapgw(t, "send", "prn", "--imsi=001010000000001", l.link).expect(exitDone, "447700900500")
			}
			mapgw(t, args...).expect(exitDone, "differences: 0")
		})
	}
}

func TestADifferenceNamesItsField(t *testing.T) {
	l, junit := startLab(t, "--without=fixed"), filepath.Join(t.TempDir(), "junit.xml")
	args := []string{"replay", sample("forward-always"), "--play=1,7", l.link, "--flat-out", "--loops=3", "--junit", junit}
	mapgw(t, args...).expect(exitDone, "15 messages sent and 15 received")
	mapgw(t, "subscriber", "set", "447700900005", "--cfu=442079460999", l.api).expect(exitDone)
	mapgw(t, args...).expect(exitFailed, "isup.calledPartyNumber.digits is 442079460999, and should be 442079460005")
	var suite struct {
		Failures int      `xml:"failures,attr"`
		Texts    []string `xml:"testcase>failure"`
	}
	if err := xml.Unmarshal([]byte(read(t, junit)), &suite); err != nil || suite.Failures == 0 || !strings.Contains(strings.Join(suite.Texts, ""), "loop 3") {
		t.Errorf("%+v, %v", suite, err)
	}
	mapgw(t, append(args, "--number=442079460005=442079460999")...).expect(exitDone)
	mapgw(t, "replay", sample("mt-call"), "--play=1", "--number=447700900001=447700900002", l.link).expect(exitFailed, "ACM: REL 17 user busy came instead")
	mapgw(t, "replay", sample("mt-call"), "--play=1", "--number=447700900001=447700900025", "--timeout=50ms", l.link).expect(exitFailed, "ACM: it did not come")
}

func TestAnotherNetworksCaptureIsRewritten(t *testing.T) {
	s := &capturetest.Script{TB: t, Variant: mtp3.ANSI}
	s.Call(2)
	for i := range s.Messages {
		s.Messages[i].SLS = 0xe7
	}
	path, l := write(t, "ansi.pcap", string(s.Pcap())), startLab(t)
	args := []string{"replay", path, "--capture-variant=ansi", "--play=2", "--against=3", "--point-code=2=7", "--global-title=447700900902=447700900907",
		"--number=447700900002=447700900014", "--number=00101000000000*=001010000000014"}
	mapgw(t, "replay", path).expect(exitDone, "447700900902", "1 IAM, 1 sendRoutingInfo")
	mapgw(t, append(args, "--dry-run")...).expect(exitDone, "send    7 > 3  SRI 447700900014", "expect  3 > 7  SRI ack")
	mapgw(t, append(args, l.link, "--ignore=vmsc-Address,releaseResourcesSupported")...).expect(exitDone, "differences: 0")
}

func TestACaptureBecomesAScriptThatPasses(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ scenario, play, without, edit string }{
		{"forward-on-busy", "1,7", "fixed", "digits: 442079460006"},
		{"restore-data", "1,2", "fixed,gmsc", "imsi: 001010000000013"},
		{"location-update", "9", "msc2", "hlr-Number: 447700900903"},
	} {
		text := mapgwFed(t, read(t, sample(c.scenario)), "replay", "-", "--play="+c.play, "--script").expect(exitDone, c.edit).out
		mapgw(t, "test", write(t, "as-recorded.yaml", text), startLab(t, "--without="+c.without).link).expect(exitDone, "1 passed")
		edited := write(t, "edited.yaml", strings.Replace(text, c.edit, c.edit[:len(c.edit)-1]+"8", 1))
		mapgw(t, "test", edited, "--timeout=1s", startLab(t, "--without="+c.without).link).expect(exitFailed, "edited.yaml:")
	}
}
