//go:build interop

package interop_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/guest"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// The messages of call hold (TS 24.008 10.4).
const (
	ccHold, ccHoldAck, ccHoldReject             = 0x18, 0x19, 0x1a
	ccRetrieve, ccRetrieveAck, ccRetrieveReject = 0x1c, 0x1d, 0x1e
)

// watchedBSC tells a test of what the scripted BSC passes over.
type watchedBSC struct {
	*bsc
	// gateways has the address at which OsmoMGW takes each call's speech.
	gateways chan netip.AddrPort
	// holdAnswers has each answer to a hold or a retrieval, from its type on.
	holdAnswers chan []byte
}

func (w watchedBSC) Transfer(m mtp3.Message) {
	switch s := m.Data; {
	case s[0] != sccpDT1:
	case s[7] == 1 && s[10]&0xf == callControl && s[11]&0x38 == ccHold:
		w.holdAnswers <- bytes.Clone(s[11:])
	case s[7] == 0 && s[9] == assignmentRequest:
		_, at, _ := bytes.Cut(s, octets("7c06")) // the AoIP transport layer address
		w.gateways <- netip.AddrPortFrom(netip.AddrFrom4([4]byte(at)), binary.BigEndian.Uint16(at[4:]))
	}
	w.bsc.Transfer(m)
}

func nextOf[T any](t *testing.T, what string, from <-chan T) (v T) {
	t.Helper()
	select {
	case v = <-from:
	case <-time.After(m3uaPatience):
		t.Fatal("no ", what, " has come")
	}
	return v
}

// asks has the handset ask for a hold or a retrieval, and checks the answer. cause is that of a refusal.
func (w watchedBSC) asks(request, answer, cause byte) {
	w.Helper()
	w.locked(func() { w.say(callControl, request) })
	got := nextOf(w.T, "answer", w.holdAnswers)
	if got[0] != answer || cause != 0 && got[len(got)-1]&0x7f != cause {
		w.Errorf("the answer to %#x is %x, want %#x with cause %d", request, got, answer, cause)
	}
}

// speaksTo sends speech as the BSC would, until some arrives at the port.
func (w watchedBSC) speaksTo(port int) {
	const bscPort = 9000 // that of its Assignment Complete
	listen := func(port int) *net.UDPConn {
		conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port})
		must(w.T, err)
		return conn
	}
	mouth, ear := listen(bscPort), listen(port)
	defer mouth.Close()
	defer ear.Close()
	gateway, heard := nextOf(w.T, "assignment", w.gateways), make([]byte, 100)
	frame := append([]byte{0xd0}, bytes.Repeat([]byte{0x5a}, 32)...) // GSM full rate, which is payload type 3
	m3uaEventually(w.T, fmt.Sprint("speech has reached port ", port), func() bool {
		_, err := mouth.WriteToUDPAddrPort(append(octets("80 03 0001 000000a0 00000001"), frame...), gateway)
		must(w.T, err)
		must(w.T, ear.SetReadDeadline(time.Now().Add(100*time.Millisecond)))
		n, _ := ear.Read(heard)
		return n > 0 && bytes.HasSuffix(heard[:n], frame)
	})
}

func TestSpeechAndHoldThroughOsmoMSC(t *testing.T) {
	t.Parallel()
	mapgw, examples := guest.Build(t, mapgwPackage), absolute(t, "examples/osmocom")
	if !guest.Enter(t) {
		return
	}
	o := &osmocom{shell: shell{T: t, dir: t.TempDir()}, mapgw: mapgw, running: map[string]*process{}}
	must(t, os.CopyFS(o.dir, os.DirFS(examples)))
	for _, name := range []string{"osmo-stp", "osmo-hlr", "osmo-mgw", "osmo-msc"} {
		o.daemon(name)
	}
	o.provision()
	// The trunk to the MSC has only circuit 9.
	o.serve(writeFile(t, filepath.Join(o.dir, "speech.yaml"), strings.NewReplacer(
		"peer: 2, cics: 1-31", "peer: 2, cics: 9", "peer: 4, cics: 1-31", "peer: 4, cics: 9",
		"      osmo-msc:\n", "      osmo-msc:\n        rtp: [{trunk: other, base: \"127.0.0.1:30000\"}, {trunk: gmsc, base: \"127.0.0.1:20000\"}]\n",
	).Replace(readFile(t, filepath.Join(o.dir, "mapgw.yaml")))))
	b := watchedBSC{startBSC(t, handset{cell: 42}), make(chan netip.AddrPort, 10), make(chan []byte, 10)}
	b.network.Bind(mtp3.SCCP, b)
	b.attach()
	b.expect("challenged", "accepted")

	// inACall returns what the caller has seen.
	inACall := func(act func(caller *process)) string {
		caller := o.start(mapgw, "call", osmoNumber, osmoLink, "--hold=5m", "--json")
		caller.await(`"ANM"`)
		for event := ""; event != "connected"; {
			event = nextOf(t, "connection", b.events)
		}
		act(caller)
		caller.signal(syscall.SIGINT)
		b.expect("cause 16")
		return caller.output()
	}
	const notSubscribed, rejected = 50, 29
	has(t, inACall(func(*process) {
		b.speaksTo(20000 + 2*9)
		b.asks(ccHold, ccHoldReject, notSubscribed)
	}), `!"CPG"`)

	o.run(mapgw, "subscriber", "set", osmoNumber, "--hold=yes")
	inACall(func(caller *process) {
		b.asks(ccRetrieve, ccRetrieveReject, rejected)
		b.asks(ccHold, ccHoldAck, 0)
		b.next("held")
		caller.await(`"CPG".*"genericNotification":\[121\]`) // remote hold
		b.asks(ccRetrieve, ccRetrieveAck, 0)
		caller.await(`"CPG".*"genericNotification":\[122\]`) // remote retrieval
	})
}
