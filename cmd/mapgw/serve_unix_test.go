//go:build unix

package main

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// The examples run as the guide says, but for the ports, which are free ones.
func TestTheExamplesMakeANetwork(t *testing.T) {
	dir, stp := t.TempDir(), "tcp://127.0.0.1:0"
	serve := func(name string, flags ...string) *daemon {
		config := strings.NewReplacer("tcp://127.0.0.1:2905", stp, "127.0.0.1:2980", "127.0.0.1:0").Replace(read(t, "../../examples/"+name))
		return start(t, append([]string{"serve", "-c", write(t, filepath.Join(dir, name), config)}, flags...)...)
	}
	mapgw(t, "subscriber", "import", "../../examples/subscribers.csv", "--store", filepath.Join(dir, "hlr.db")).expect(exitDone, "3 added")
	transfer := serve("stp.yaml")
	stp = transfer.await(`url=(tcp://\S+)`)
	hlr, gmsc := serve("hlr.yaml"), serve("gmsc.yaml", "--log-level=debug", "--pcap", filepath.Join(dir, "gmsc.pcap"))
	hlr.await(ready)
	gmsc.await(ready)
	serve("msc.yaml").await(ready)
	link, api := "--link="+stp, "--api="+hlr.await(`url=(http://\S+)`)
	// The trunk's reset may have begun before the MSC was there.
	for tries := 0; mapgw(t, "call", "447700900001", link, "--hold=0s").status != exitDone; tries++ {
		if tries == 100 {
			t.Fatal("no call is answered:\n", &gmsc.output)
		}
	}
	mapgw(t, "call", "447700900002", link, "--hold=0s").expect(exitDone, "<- IAM 442079460002")
	mapgw(t, "status", api).expect(exitDone, "hlr (hlr), point code 3: ready")

	ati := []string{"send", "anyTimeInterrogation", "--msisdn=447700900001", link}
	mapgw(t, ati...).expect(exitDone, "subscriberInfo")
	reload := func(old, replacement, logged string) {
		path := filepath.Join(dir, "hlr.yaml")
		write(t, path, strings.Replace(read(t, path), old, replacement, 1))
		if err := syscall.Kill(os.Getpid(), syscall.SIGHUP); err != nil {
			t.Fatal(err)
		}
		hlr.await(logged)
	}
	reload("interrogation: 447700900907", "interrogation: nobody", `the old configuration stays.*hlr.yaml:16`)
	mapgw(t, ati...).expect(exitDone, "subscriberInfo")
	reload("nobody", "447700900908", `msg=reloaded`)
	mapgw(t, ati...).expect(exitFailed, "ati-NotAllowed")

	gmsc.stop()
	mapgw(t, "decode", filepath.Join(dir, "gmsc.pcap")).expect(exitDone, "resumeCallHandling", "ASPDN ACK")
	if log := gmsc.output.String(); !strings.Contains(log, "called=44770*******") || strings.Contains(log, "447700900001") {
		t.Errorf("the log should have masked numbers:\n%s", log)
	}
	if records := read(t, filepath.Join(dir, "calls.jsonl")); !strings.Contains(records, `"byGMSC":true`) {
		t.Errorf("the call records are:\n%s", records)
	}
}
