//go:build interop

package interop_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/internal/testkit/guest"
	"github.com/mapgw/mapgw/internal/testkit/osmostp"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	gsmmap "github.com/mapgw/mapgw/map"
)

func checkSuite(t *testing.T, output string, leastPassed int) {
	t.Helper()
	passed := regexp.MustCompile(`(?m)^passed `).FindAllString(output, -1)
	if len(passed) < leastPassed || strings.Contains(output, "FAILED") {
		t.Errorf("want at least %d cases passed, and none failed:\n%s", leastPassed, output)
	}
	t.Log(regexp.MustCompile(`\d+ passed.*`).FindString(output))
}

func TestTheSuitesThroughOsmoSTP(t *testing.T) {
	t.Parallel()
	mapgw, pcap := guest.Build(t, mapgwPackage), filepath.Join(guest.Dir(t), "suites.pcap")
	if !guest.Enter(t) {
		// On purpose, three cases send an unknown extension, one an unknown version, and one too little.
		const deliberate = "frame contains 9f:7e:01:01 || tcap.application_context_name == 0.4.0.0.1.0.5.9 || frame contains 30:03:83:01:00" +
			" || gsm_map.ms.radioResourceList" // tshark 4.0 misreads that, as docs/handover.md says
		faulty := tshark.Capture{Path: pcap}.Fields(t, "m3ua.protocol_data_opc == 7 && (_ws.malformed || _ws.expert.severity >= warning) && !("+deliberate+")", "frame.number")
		if sent := (tshark.Capture{Path: pcap}).Fields(t, "m3ua.protocol_data_opc == 7 && (gsm_map || isup)", "frame.number"); len(faulty) > 0 || len(sent) < 500 {
			t.Errorf("of %d messages, tshark finds faults in frames %v", len(sent), faulty)
		}
		return
	}
	stp := osmostp.Start(t, osmostp.Config{})
	l, err := lab.StartWithSuites(t.Context(), lab.Options{STP: stp.URL, Hooks: gateway.Hooks{Logger: m3uaLogger(t)}, Configure: func(c *gateway.Config) {
		c.Node("gmsc").MAP.Timers = map[gsmmap.Opcode]time.Duration{gsmmap.OpSendRoutingInfo: 4 * time.Second}
		c.Node("hlr").HLR.VLRTimeout = 4 * time.Second
	}})
	must(t, err)
	defer l.Close()
	checkSuite(t, shell{T: t}.try(mapgw, "test", "hlr", "vlr", "gmsc", "combined", "handover", "eir", "--link", stp.URL, "--pcap", pcap, "--timeout=15s"), 194)
}

const bridge = `
admin: {}
nodes:
  - name: hlr
    point-code: 3
    global-title: 447700900903
    m3ua: {routing-context: 3, register: true, links: [{url: "sctp://127.0.0.1:2905"}]}
    sccp: {rules: [{prefix: [447700900907, 13125550107], to: 7}]}
    hlr: {store: extras.db, vlr-timeout: 4s, osmo-hlr: {}}
`

func TestTheHLRSuiteAgainstOsmoHLR(t *testing.T) {
	t.Parallel()
	mapgw, examples := guest.Build(t, mapgwPackage), absolute(t, "examples/osmocom")
	if !guest.Enter(t) {
		return
	}
	o := &osmocom{shell{T: t, dir: t.TempDir()}, mapgw, map[string]*process{}}
	o.run("cp", filepath.Join(examples, "osmo-stp.cfg"), filepath.Join(examples, "osmo-hlr.cfg"), ".")
	o.daemon("osmo-stp")
	o.daemon("osmo-hlr")
	for _, n := range []int{60, 61, 62, 63, 64, 65, 66, 67, 68, 69, 70, 71, 72, 74, 75, 80, 82, 83, 84, 85, 86} {
		imsi := fmt.Sprint("0010100000004", n)
		o.control("subscriber.create "+imsi, fmt.Sprint("subscriber.by-imsi-", imsi, ".msisdn 4477009004", n), "subscriber.by-imsi-"+imsi+".aud3g milenage,"+handsetK+",opc,"+handsetOPc)
	}
	o.serve(writeFile(t, filepath.Join(o.dir, "bridge.yaml"), bridge))
	o.awaitReady()
	// What OsmoHLR has no place for is in the bridge's own store.
	const group = `"index": 1, "interlock": "00440001"`
	for n, flags := range map[int][]string{
		62: {`--patch={"numberChanged": true}`}, 63: {"--services=sms"}, 64: {"--barring=baic"}, 65: {"--operator-barring=incoming"},
		66: {`--patch={"rejectAnonymous": true}`}, 67: {"--cfu=442079460067"}, 68: {"--cfb=442079460068", "--cfnry=442079460068", "--cfnrc=442079460068"},
		69: {`--patch={"cugs": [{` + group + `}]}`}, 70: {`--patch={"cugs": [{` + group + `, "barIncoming": true}]}`},
		71: {"--services=telephony,fax", `--patch={"cugs": [{` + group + `, "services": ["fax"]}]}`},
		72: {"--cfu=442079460072", `--patch={"cugs": [{` + group + `, "barOutgoing": true}]}`},
		74: {`--patch={"ims": {"routeingNumber": "442079460074", "preferred": true}}`}, 75: {`--patch={"ims": {"routeingNumber": "442079460074"}}`},
		80: {"--supplementary=multiparty ect uus1 uus2 uus3"}, 82: {"--supplementary=aoci aocc"},
		83: {`--patch={"forwarding": [{"condition": "busy", "to": "442079460083", "notifyForwarder": true}]}`},
		84: {"--supplementary=ccbs-a"}, 85: {"--supplementary=ccbs-b"}, 86: {"--services=telephony,data-sync"},
	} {
		o.run(mapgw, append([]string{"subscriber", "set", fmt.Sprint("4477009004", n), "--api=http://127.0.0.1:2980"}, flags...)...)
	}
	checkSuite(t, o.tool("test", "hlr", "--timeout=15s"), 67)
}
