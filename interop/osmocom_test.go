//go:build interop

package interop_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/guest"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
)

const (
	osmoLink     = "--link=sctp://127.0.0.1:2905"
	osmoNumber   = "447700900001"
	osmoIMSI     = "001010000000001"
	hlrCTRL      = "127.0.0.1:4259"
	simulatedMSC = "      simulated-radio: {handsets: [{imsi: 001010000000001, k: " + handsetK + ", opc: " + handsetOPc + "}]}\n      authenticate: true\n"
)

// osmocom is the four daemons and mapgw, from the files in examples/osmocom.
type osmocom struct {
	shell
	mapgw   string
	running map[string]*process
}

func (o *osmocom) daemon(name string) {
	args := []string{"-c", name + ".cfg"}
	if name == "osmo-hlr" {
		args = append(args, "-l", "hlr.db")
	}
	o.running[name] = o.start(tshark.Need(o.T, name, name), args...)
}

func (o *osmocom) serve(config string, flags ...string) {
	if old := o.running["mapgw"]; old != nil {
		old.signal(syscall.SIGTERM)
	}
	o.running["mapgw"] = o.start(o.mapgw, append([]string{"serve", "-c", config, "--log-level=debug"}, flags...)...)
	o.running["mapgw"].await(ready)
}

func (o *osmocom) tool(args ...string) string { return o.try(o.mapgw, append(args, osmoLink)...) }

func (o *osmocom) call(flags ...string) string {
	return o.tool(append([]string{"call", osmoNumber, "--hold=200ms"}, flags...)...)
}

func (o *osmocom) awaitReady() {
	m3uaEventually(o.T, "mapgw is ready", func() bool { return o.command(o.mapgw, "status").Run() == nil })
}

// provision gives OsmoHLR the handset's subscription, as its users do.
func (o *osmocom) provision() {
	const subscriber = "subscriber.by-imsi-" + osmoIMSI
	o.control("subscriber.create "+osmoIMSI, subscriber+".msisdn "+osmoNumber, subscriber+".aud3g milenage,"+handsetK+",opc,"+handsetOPc)
}

// control sets variables of OsmoHLR's.
func (o *osmocom) control(commands ...string) {
	var conn net.Conn
	m3uaEventually(o.T, "OsmoHLR listens", func() bool { conn, _ = net.Dial("tcp", hlrCTRL); return conn != nil })
	defer conn.Close()
	for _, command := range commands {
		text := "SET 1 " + command
		_, err := conn.Write(append(append(binary.BigEndian.AppendUint16(nil, uint16(1+len(text))), 0xee, 0), text...))
		must(o.T, err)
		header := make([]byte, 3)
		_, err = io.ReadFull(conn, header)
		must(o.T, err)
		reply := make([]byte, binary.BigEndian.Uint16(header))
		_, err = io.ReadFull(conn, reply)
		must(o.T, err)
		has(o.T, string(reply), "SET_REPLY")
	}
}

func TestOsmocom(t *testing.T) {
	t.Parallel()
	mapgw, examples, kept := guest.Build(t, mapgwPackage), absolute(t, "examples/osmocom"), guest.Dir(t)
	if !guest.Enter(t) {
		checkOsmocomCapture(t, mapgw, kept)
		return
	}
	o := &osmocom{shell{T: t, dir: t.TempDir()}, mapgw, map[string]*process{}}
	must(t, os.CopyFS(o.dir, os.DirFS(examples)))
	for _, name := range []string{"osmo-stp", "osmo-hlr", "osmo-mgw", "osmo-msc"} {
		o.daemon(name)
	}
	o.provision()
	o.serve("mapgw.yaml", "--pcap", filepath.Join(kept, "osmocom.pcap"))
	b := startBSC(t, handset{cell: 42})
	for _, step := range []struct {
		name string
		run  func(*bsc)
	}{
		{"attach", o.attaches}, {"calls", o.calls}, {"causes and forwarding", o.fails}, {"PSI and RestoreData", o.informs},
		{"the handset calls", o.originates}, {"restarts", o.restarts}, {"each with our own", o.mixes},
	} {
		began := time.Now()
		if step.run(b); t.Failed() {
			t.Fatal("at: ", step.name)
		}
		t.Logf("%s: %v", step.name, time.Since(began).Round(time.Second))
	}
}

func (o *osmocom) attaches(b *bsc) {
	has(o.T, o.call(), "<- REL 20")
	b.attach()
	b.expect("challenged", "accepted")
	has(o.T, o.try(o.mapgw, "subscriber", "show", osmoNumber), "vlr: 447700900904")
}

func (o *osmocom) answered(b *bsc) {
	b.behave(answers)
	has(o.T, o.call(), "<- ACM", "<- ANM", "-> REL 16")
	b.expect("setup", "connected", "cause 16")
}

func (o *osmocom) calls(b *bsc) {
	o.answered(b)
	b.behave(answersAndClears)
	has(o.T, o.call("--hold=30s"), "<- ANM", "<- REL 16")
	b.expect("setup", "connected")
}

func (o *osmocom) fails(b *bsc) {
	has(o.T, o.tool("call", "447700900099"), "<- REL 1 ")
	b.behave(isBusy)
	has(o.T, o.call(), "<- REL 17")
	b.expect("setup")
	b.behave(rings)
	has(o.T, o.call(), "<- ACM", "<- REL 19")
	b.expect("setup", "cause 19")

	o.run(o.mapgw, "subscriber", "set", osmoNumber, "--cfb=442079460006")
	b.behave(isBusy)
	has(o.T, o.call(), "<- IAM 442079460006", "<- ANM")
	b.expect("setup")

	b.detach()
	b.expect()
	has(o.T, o.call(), "<- REL 20")
	has(o.T, o.tool("send", "psi", "--imsi", osmoIMSI), "imsiDetached")
	b.locked(func() { b.cell = 43 })
	b.attach()
	b.expect("accepted")
}

func (o *osmocom) informs(*bsc) {
	has(o.T, o.tool("send", "psi", "--imsi", osmoIMSI), "00f1100017002b", "assumedIdle")
	has(o.T, o.tool("send", "anyTimeInterrogation", "--msisdn", osmoNumber), "assumedIdle")
	has(o.T, o.tool("send", "restoreData", "--imsi", osmoIMSI), "msisdn: "+osmoNumber, "442079460006", "hlr-Number: 447700900903")
}

func (o *osmocom) originates(b *bsc) {
	exchange := o.start(o.mapgw, "serve", "-c", writeFile(o.T, filepath.Join(o.dir, "fixed.yaml"), `call-records: fixed.jsonl
nodes:
  - name: fixed
    point-code: 7
    m3ua: {register: true, routing-context: 7, links: [{url: "sctp://127.0.0.1:2905"}]}
    isup: {trunks: [{name: gmsc, peer: 2, cics: 1-31, no-reset: true}]}
    exchange: {answer: 442079460xxx}`))
	exchange.await(ready)
	// The GMSC learns only from the STP that the exchange is there.
	m3uaEventually(o.T, "the trunk is in service", func() bool { return !strings.Contains(o.try(o.mapgw, "status", "gmsc"), "OUT OF SERVICE") })
	b.dial("440297641032")
	b.expect("alerting", "connected")
	exchange.signal(syscall.SIGTERM)
	has(o.T, readFile(o.T, filepath.Join(o.dir, "fixed.jsonl")), `"calling":"447700900001","called":"442079460123"`, `"cause":16`)
}

func (o *osmocom) restarts(b *bsc) {
	restart := func(name string, meanwhile func()) {
		o.running[name].signal(syscall.SIGKILL)
		meanwhile()
		o.daemon(name)
		o.awaitReady()
	}
	// With no timer of 10 s or more run out, the release is prompt.
	released := func() { has(o.T, o.call("--timeout=9s"), "<- REL 111") }
	restart("osmo-hlr", released)
	o.answered(b)

	restart("osmo-mgw", func() {})
	time.Sleep(time.Second)
	o.answered(b)

	restart("osmo-msc", released)
	has(o.T, o.call(), "<- REL 20") // it has forgotten the handset
	b.reset()
	b.attach()
	b.expect("challenged", "accepted")
	o.answered(b)

	restart("osmo-stp", func() {
		m3uaEventually(o.T, "mapgw is not ready", func() bool { return o.command(o.mapgw, "status").Run() != nil })
	})
	b.reset()
	o.answered(b)

	log := o.running["mapgw"].output()
	has(o.T, log, "!Kc", "!SRES", "!"+osmoNumber)
	o.serve("mapgw.yaml")
	o.answered(b)
}

// without replaces the lines from start to the next blank one.
func without(text, start, replacement string) string {
	before, rest, _ := strings.Cut(text, start)
	_, after, _ := strings.Cut(rest, "\n\n")
	return before + replacement + "\n" + after
}

func (o *osmocom) mixes(b *bsc) {
	example := readFile(o.T, filepath.Join(o.dir, "mapgw.yaml"))
	o.serve(writeFile(o.T, filepath.Join(o.dir, "own-msc.yaml"), without(example, "      osmo-msc:\n", simulatedMSC)))
	has(o.T, o.call(), "<- ANM")

	has(o.T, o.run(o.mapgw, "subscriber", "import", "hlr.db", "--store", "own.db"), "1 added")
	o.running["osmo-hlr"].signal(syscall.SIGTERM)
	o.serve(writeFile(o.T, filepath.Join(o.dir, "own-hlr.yaml"), strings.Replace(without(example, "      osmo-hlr:\n", ""), "extras.db", "own.db", 1)))
	b.attach()
	b.expect("accepted")
	o.answered(b)
	o.run(o.mapgw, "subscriber", "set", osmoNumber, "--msisdn=447700900077")
	has(o.T, o.vty("show subscriber imsi "+osmoIMSI), "MSISDN: 447700900077")
	o.run(o.mapgw, "subscriber", "delete", osmoIMSI)
	has(o.T, o.vty("show subscriber imsi "+osmoIMSI), "No subscriber found")
}

func (o *osmocom) vty(command string) string {
	conn, err := net.Dial("tcp", "127.0.0.1:4254")
	must(o.T, err)
	defer conn.Close()
	must(o.T, conn.SetDeadline(time.Now().Add(10*time.Second)))
	fmt.Fprintf(conn, "%s\n", command)
	var out []byte
	for r := bufio.NewReader(conn); bytes.Count(out, []byte("OsmoMSC>")) < 2; {
		part, err := r.ReadBytes('>')
		must(o.T, err)
		out = append(out, part...)
	}
	return string(out)
}

func checkOsmocomCapture(t *testing.T, mapgw, dir string) {
	c := tshark.Capture{Path: filepath.Join(dir, "osmocom.pcap"), Options: []string{"-d", "tcp.port==4222,gsm_ipa"}}
	if t.Failed() {
		return
	}
	c.CheckClean(t)
	var types []string
	for _, row := range c.Fields(t, "gsup && e212.imsi==\""+osmoIMSI+"\"", "gsup.msg_type")[:12] {
		types = append(types, row[0])
	}
	has(t, strings.Join(types, " "), "8 8 10 10 4 4 16 18 6 16 18 6")
	has(t, fmt.Sprint(c.Fields(t, "gsm_old.localValue==6", "e164.msisdn")), "442079460006")
	ladders := shell{T: t}.run(mapgw, "decode", "--ladder", c.Path)
	has(t, ladders, "OsmoMSC", "OsmoHLR", "SendAuthInfo", "UpdateLocation result")
}
