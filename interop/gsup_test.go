//go:build interop

package interop_test

import (
	"bytes"
	"fmt"
	"net"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/osmo/gsup"
	"github.com/mapgw/mapgw/internal/osmo/ipa"
	"github.com/mapgw/mapgw/internal/taps"
	"github.com/mapgw/mapgw/internal/testkit/guest"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
)

// gsupRequests returns the types that tshark names as requests, and one that it does not know.
func gsupRequests(t *testing.T) []byte {
	types := []byte{0x70}
	values := shell{T: t}.run(tshark.Need(t, "tshark", "tshark"), "-G", "values")
	for _, m := range regexp.MustCompile(`gsup\.msg_type\t(\d+)\t.* Request\n`).FindAllStringSubmatch(values, -1) {
		n, _ := strconv.Atoi(m[1])
		types = append(types, byte(n))
	}
	if len(types) < 17 {
		t.Fatalf("tshark lists only %x", types)
	}
	return types
}

// The test is both daemons in turn, and sends every request to a node that has no other peer.
func TestEveryGSUPRequestIsAnswered(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	sh, port := shell{T: t, dir: t.TempDir()}, freePort(t)
	sh.start(guest.Build(t, mapgwPackage), "serve", "-c", writeFile(t, filepath.Join(sh.dir, "f.yaml"), fmt.Sprintf(`
nodes:
  - name: both
    point-code: 3
    global-title: 447700900903
    stp: {listen: "tcp://127.0.0.1:0", open: true}
    isup: {trunks: [{name: gmsc, peer: 2, cics: 1}]}
    hlr: {store: ":memory:", osmo-hlr: {gsup: %q, ctrl: "127.0.0.1:%s"}}
    msc:
      roaming-numbers: 447700900500-447700900599
      home-networks: [{imsi: 00101, hlr: 447700900999}]
      osmo-msc: {listen: "127.0.0.1:%s", vty: "127.0.0.1:%[2]s", mncc: none.sock, network: 001-01}`, listener.Addr(), freePort(t), port)))
	asHLR, err := listener.Accept()
	must(t, err)
	var asMSC net.Conn
	m3uaEventually(t, "the node listens", func() bool { asMSC, _ = net.Dial("tcp", "127.0.0.1:"+port); return asMSC != nil })

	const imsi = "0108 00010100000000f1"
	var file bytes.Buffer
	answers, err := capture.NewWriter(&file)
	must(t, err)
	count := 0
	for _, socket := range []net.Conn{asHLR, asMSC} {
		conn := ipa.New(socket, "")
		defer conn.Close()
		for _, kind := range gsupRequests(t) {
			rests := []string{"280102 3004 0000002a 310101 400107 0a0103 6002 6100 6102 6200", "", "7f05 00"}
			if kind == byte(gsup.SupplementaryService) {
				rests = append(rests, "3004 0000002b 310101 3502 ffff", "3004 0000002c 310102 3502 a100", "3004 0000002d 310101 3508 a106020101020163")
			}
			for _, rest := range rests {
				must(t, conn.Write(ipa.GSUP, append([]byte{kind}, octets(imsi, rest)...)))
				answer, err := conn.Read(ipa.GSUP, 4*time.Second)
				m, _ := gsup.Parse(answer)
				if err != nil || m.Type == m.Type.Request() && m.Session.State != gsup.End || m.Type.Request() != gsup.Type(kind) && m.Type != gsup.RoutingError {
					t.Fatalf("%#x with %q got %x, %v", kind, rest, answer, err)
				}
				if rest == rests[0] && (m.Reference == nil || *m.Reference != 7 || m.Class != 3 || m.Cause != 0 && m.Session != gsup.Session{ID: 42, State: gsup.End}) &&
					m.Type != gsup.InsertSubscriberData.Result() && m.Type != gsup.DeleteSubscriberData.Result() {
					t.Errorf("%#x got %x, which its sender cannot match", kind, answer)
				}
				if kind != 0x70 {
					count++
					client, server := taps.GSUPEnds(3, true)
					must(t, answers.WriteGSUP(capture.Message{Time: time.Now(), Source: server, Destination: client, Protocol: capture.GSUP, Octets: answer}))
				}
			}
		}
	}
	c := tshark.Capture{Path: writeFile(t, filepath.Join(sh.dir, "answers.pcap"), file.String()), Options: []string{"-d", "tcp.port==4222,gsm_ipa"}}
	if c.CheckClean(t); len(c.Fields(t, "gsup.msg_type", "gsup.msg_type")) != count {
		t.Error("tshark does not take every answer for GSUP")
	}
}
