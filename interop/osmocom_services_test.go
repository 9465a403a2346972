//go:build interop

package interop_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/guest"
)

// receiveCallFacility reports a component within a call, and acknowledges a charge advice.
func (b *bsc) receiveCallFacility(m []byte) {
	const forwardChargeAdvice = 125
	component := m[3:]
	if b.events <- fmt.Sprintf("%x", component); component[0] == 0xa1 && component[7] == forwardChargeAdvice {
		b.say(callControl, facility, counted(element(0xa2, component[2:5]))...)
	}
}

// next checks the coming events of a connection that goes on.
func (b *bsc) next(want ...string) {
	b.Helper()
	for len(want) > 0 {
		select {
		case got := <-b.events:
			if got == want[0] {
				want = want[1:]
			} else if got != "challenged" && got != "identified" {
				b.Fatalf("the handset has had %q, and not %q", got, want[0])
			}
		case <-time.After(m3uaPatience):
			b.Fatalf("the handset still waits for %q", want)
		}
	}
}

func TestOsmocomServices(t *testing.T) {
	t.Parallel()
	mapgw, examples := guest.Build(t, mapgwPackage), absolute(t, "examples/osmocom")
	if !guest.Enter(t) {
		return
	}
	o := &osmocom{shell{T: t, dir: t.TempDir()}, mapgw, map[string]*process{}}
	must(t, os.CopyFS(o.dir, os.DirFS(examples)))
	o.edit("mapgw.yaml", "      osmo-msc:", "      charge-advice: [{incoming: true, e1: 10, e2: 600}]\n      osmo-msc:")
	for _, name := range []string{"osmo-stp", "osmo-hlr", "osmo-mgw", "osmo-msc"} {
		o.daemon(name)
	}
	o.provision()
	o.serve("mapgw.yaml")
	b := startBSC(t, handset{cell: 42})
	o.attaches(b)
	o.run(o.mapgw, "subscriber", "set", osmoNumber, "--supplementary=multiparty aocc ccbs")

	// These are *#37# and #37#, as a handset sends them.
	const interrogateSS, eraseCCEntry = 14, 77
	b.invoke(interrogateSS, octets("3003 040143"))
	b.expect("a20d020101300802010ea403040104")
	b.invoke(eraseCCEntry, octets("3003 800143"))
	b.expect("a210020101300b02014d3006800143810104")

	// The caller plays an exchange at which the call is held, and then transferred.
	script := writeFile(t, filepath.Join(o.dir, "caller.yml"), `steps:
  - {send: IAM, to: gmsc, value: {calledPartyNumber: `+osmoNumber+`}}
  - expect: ACM
  - expect: ANM
  - {send: CPG, value: {eventInformation: 2, genericNotification: [121]}}
  - {send: FAC, value: {genericNotification: [106], callTransferNumber: 0413440297640010}}
  - {expect: REL, within: 20s}`)
	caller := o.start(o.mapgw, "test", script, osmoLink)
	b.next("setup", "connected",
		"a11402010102017d300c800172a10781010a82020258",
		"a10e02010202011030068101428f0101",
		"a11d0201030201103015810131b310800101a10ba009800791440297640010")
	for request, answer := range map[string]string{
		"a10602010502017c": "a306020105020110", // buildMPTY with one call: illegalSS-Operation
		"a10602010602017e": "a306020106020111", // explicitCT without the subscription: ss-ErrorStatus
		"a106020107020163": "a406020107810101", // an unknown operation
	} {
		b.locked(func() { b.say(callControl, facility, counted(octets(request))...) })
		b.next(answer)
	}
	b.locked(func() { b.say(callControl, 0x25, octets("02e090")...) })
	caller.await(scriptPassed)
	b.expect()
	o.joinsCalls(b)
}
