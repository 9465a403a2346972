//go:build interop

package interop_test

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/internal/osmo/gsup"
	"github.com/mapgw/mapgw/internal/osmo/ipa"
	"github.com/mapgw/mapgw/internal/testkit/guest"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sms"
)

const (
	otherNumber, otherIMSI = "447700900002", "001010000000002"
	// otherMSC runs in the test, which holds its handset.
	otherMSC = `
nodes:
  - name: other
    point-code: 9
    global-title: 447700900909
    m3ua: {register: true, routing-context: 9, links: [{url: "sctp://127.0.0.1:2905"}]}
    sccp: {rules: [{prefix: 447700900903, to: 3}, {prefix: 447700900911, to: 11}]}
    isup: {trunks: [{name: gmsc, peer: 2, cics: 1, no-reset: true}]}
    msc:
      roaming-numbers: 447700900800-447700900809
      home-networks: [{imsi: 00101, hlr: 447700900903}]
      simulated-radio: {handsets: [{imsi: ` + otherIMSI + `}]}`
	ussdRoutes = ` euse menu
 ussd route prefix *#100# internal own-msisdn
 ussd route prefix *77 external menu
`
)

func (o *osmocom) edit(file, old, replacement string) {
	path := filepath.Join(o.dir, file)
	text := readFile(o.T, path)
	if !strings.Contains(text, old) {
		o.Fatalf("%s lacks %q", file, old)
	}
	writeFile(o.T, path, strings.Replace(text, old, replacement, 1))
}

func TestOsmocomMessages(t *testing.T) {
	t.Parallel()
	mapgw, examples, kept := guest.Build(t, mapgwPackage), absolute(t, "examples/osmocom"), guest.Dir(t)
	if !guest.Enter(t) {
		checkMessagesCapture(t, filepath.Join(kept, "messages.pcap"))
		return
	}
	o := &osmocom{shell{T: t, dir: t.TempDir()}, mapgw, map[string]*process{}}
	must(t, os.CopyFS(o.dir, os.DirFS(examples)))
	o.edit("osmo-hlr.cfg", "hlr\n", "hlr\n"+ussdRoutes)
	o.edit("osmo-msc.cfg", " timer geran X1 20\n", " timer geran X1 20\n timer geran X4 2\n check-imei-rqd 1\n")
	o.edit("mapgw.yaml", "        - {prefix: 447700900907, to: 7}\n", "        - {prefix: 447700900907, to: 7}\n        - {prefix: 447700900909, to: 9}\n")
	o.edit("mapgw.yaml", "      osmo-hlr:\n", "      ussd: [{prefix: \"*#101#\", answer: own-imsi}]\n      osmo-hlr:\n")
	for _, name := range []string{"osmo-stp", "osmo-hlr", "osmo-msc"} {
		o.daemon(name)
	}
	o.provision()
	o.control("subscriber.create "+otherIMSI, "subscriber.by-imsi-"+otherIMSI+".msisdn "+otherNumber)
	o.serve("mapgw.yaml", "--pcap", filepath.Join(kept, "messages.pcap"))
	b := startBSC(t, handset{cell: 42})
	b.attach()
	b.expect("identified", "accepted")

	for _, step := range []struct {
		name string
		run  func(*bsc)
	}{
		{"USSD", o.answersUSSD}, {"service codes", o.controlsServices},
		{"OsmoMSC's own centre", o.keepsOwnCentre}, {"sms-over-gsup", o.exchangesMessages}, {"OsmoHLR's application", o.servesApplication},
	} {
		began := time.Now()
		if step.run(b); t.Failed() {
			t.Fatal("at: ", step.name)
		}
		t.Logf("%s: %v", step.name, time.Since(began).Round(time.Second))
	}
	o.running["mapgw"].signal(syscall.SIGTERM)
	has(t, o.running["mapgw"].output(), "mt-ForwardSM", "!Hello", "!Sesame", "!extension")
}

func (o *osmocom) answersUSSD(b *bsc) {
	b.key("*#100#")
	b.expect("Your extension is " + osmoNumber)
	b.key("*#101#")
	b.expect("Your IMSI is " + osmoIMSI)
	b.key("*#999#")
	b.expect("a306020101020124") // unexpectedDataValue
	b.invoke(99, octets("3000"))
	b.expect("a406020101810101") // unrecognizedOperation

	has(o.T, o.tool("ussd", "Hello", "--notify", osmoNumber), "done")
	b.expect("Hello")
	b.locked(func() { b.replies = []string{"Sesame"} })
	has(o.T, o.tool("ussd", "Password?", "--ask", osmoNumber), "Sesame")
	b.expect("Password?")
	has(o.T, o.tool("ussd", "Anyone?", "--ask", osmoNumber), "abort")
	b.expect("Anyone?")
	b.behave(off)
	has(o.T, o.tool("ussd", "Hello", "--notify", osmoNumber, "--timeout=40s"), "absentSubscriber")
	b.behave(answers)
}

// servesApplication attaches one to OsmoHLR, as an external USSD entity.
func (o *osmocom) servesApplication(b *bsc) {
	socket, err := net.Dial("tcp", "127.0.0.1:4222")
	must(o.T, err)
	euse, received := ipa.New(socket, "EUSE-menu"), make(chan *gsup.Message, 10)
	defer euse.Close()
	go func() {
		defer close(received)
		for message, err := euse.Read(ipa.GSUP, time.Minute); err == nil; message, err = euse.Read(ipa.GSUP, time.Minute) {
			m, _ := gsup.Parse(message)
			received <- m
		}
	}()
	<-euse.Identified
	next := func(want []byte) *gsup.Message {
		m := <-received
		if m == nil || !bytes.HasSuffix(m.Facility, want) {
			o.Fatalf("the application got %+v, and not %x", m, want)
		}
		return m
	}
	send := func(id uint32, state gsup.State, facility []byte) {
		m := gsup.Message{Type: gsup.SupplementaryService, IMSI: gsmmap.MustParseIMSI(osmoIMSI), Session: gsup.Session{ID: id, State: state}, Facility: facility}
		must(o.T, euse.Write(ipa.GSUP, m.Append(nil)))
	}

	b.key("*77#", "Sesame")
	first := next(ussdString("*77#"))
	send(first.Session.ID, gsup.Continue, element(0xa1, octets("020105 02013c"), ussdString("Password?")))
	next(ussdString("Sesame"))
	send(first.Session.ID, gsup.End, element(0xa2, first.Facility[2:5], element(0x30, octets("02013b"), ussdString("Come in"))))
	b.expect("Password?", "Come in")

	// The reply is checked in the capture, since OsmoHLR 1.5 does not outlive it.
	b.locked(func() { b.replies = []string{"Yes"} })
	send(7, gsup.Begin, element(0xa1, octets("020101 02013c"), ussdString("Still there?")))

	b.expect("Still there?")
}

func (o *osmocom) controlsServices(b *bsc) {
	const registerSS, activateSS, interrogateSS = 10, 12, 14
	// These are **21*+442079460001#, *#21# and *#67#, as a handset sends them.
	b.invoke(registerSS, octets("300c 040121 8407 91440297640010"))
	b.expect("a21d020101301802010aa013040121300e300c840107850791440297640010")
	has(o.T, o.try(o.mapgw, "subscriber", "show", osmoNumber), "442079460001")
	b.invoke(interrogateSS, octets("3003 040129"))
	b.expect("a20b020101300602010e800104")
	b.key("*#21#")
	b.expect("speech: active, to 442079460001")
	b.key("##21#")
	b.expect("not active")

	o.run(o.mapgw, "subscriber", "set", osmoNumber, "--password=1234")
	const askPassword = "a1090201010201120a0100"
	b.invoke(activateSS, octets("3003 040192"), "4321")
	b.expect(askPassword, "a306020101020126") // negativePW-Check
	b.invoke(activateSS, octets("3003 040192"), "1234")
	b.expect(askPassword, "a214020101300f02010ca10a04019230053003840105")
	b.key("#33*1234#")
	b.expect("not active")
}

func (o *osmocom) keepsOwnCentre(b *bsc) {
	b.text(osmoNumber, "Hello me", false)
	b.collect("acknowledged", osmoNumber+": Hello me")
	has(o.T, o.tool("sms", osmoNumber, "Hello", "--direct"), "facilityNotSupported")
}

// collect is expect for events that may come over several connections.
func (b *bsc) collect(want ...string) {
	b.Helper()
	var got []string
	for event := ""; len(got) < len(want) || event != "released"; {
		select {
		case event = <-b.events:
		case <-time.After(m3uaPatience):
			b.Fatalf("the handset has had %q, and still waits for %q", got, want)
		}
		if !slices.Contains([]string{"released", "challenged", "identified"}, event) {
			got = append(got, event)
		}
	}
	if !slices.Equal(got, want) {
		b.Errorf("the handset has had %q, and not %q", got, want)
	}
}

func (o *osmocom) exchangesMessages(b *bsc) {
	o.running["osmo-msc"].signal(syscall.SIGKILL)
	o.edit("osmo-msc.cfg", "!sms-over-gsup", " sms-over-gsup")
	o.daemon("osmo-msc")
	o.awaitReady()
	b.reset()
	b.attach()
	b.expect("accepted")

	cfg, err := gateway.Load(writeFile(o.T, filepath.Join(o.dir, "other.yaml"), otherMSC))
	must(o.T, err)
	g, err := gateway.Start(o.Context(), cfg, gateway.Options{})
	must(o.T, err)
	defer g.Close()
	must(o.T, g.Ready(o.Context()))
	other := g.Node("other").Handsets.Handset(gsmmap.MustParseIMSI(otherIMSI))
	inbox := other.Messages()
	reply := func(text string) {
		must(o.T, other.SendText(o.Context(), gsmmap.MustParseAddress("447700900911"), sms.Submit{Destination: sms.Number(osmoNumber)}, text))
	}
	waiting := func(flag string) {
		m3uaEventually(o.T, "the HLR has set "+flag, func() bool { return strings.Contains(o.try(o.mapgw, "subscriber", "show", osmoNumber), flag) })
	}

	b.text(otherNumber, "Hello there", true)
	b.collect("acknowledged", "status 0 for "+otherNumber)
	has(o.T, shown((<-inbox).TPDU, nil), osmoNumber+": Hello there")
	reply("Hello ☺")
	b.collect(otherNumber + ": Hello ☺")
	has(o.T, o.tool("send", "sendRoutingInfoForSM", "--msisdn", osmoNumber), osmoIMSI, "networkNode-Number: 447700900904")
	b.text("0", "Hello no one", false)
	b.collect("RP cause 21")

	b.detach()
	b.expect()
	reply(strings.Repeat("a", 153) + "Hello again")
	waiting("notReachable")
	b.attach()
	b.collect("accepted", otherNumber+": "+strings.Repeat("a", 153), otherNumber+": Hello again")

	b.locked(func() { b.memoryFull = true })
	reply("Hello once more")
	b.collect("no room")
	waiting("memoryFull")
	b.locked(func() { b.memoryFull = false })
	b.relay(octets("06 2b")) // RP-SMMA
	b.collect("acknowledged", otherNumber+": Hello once more")

	b.behave(off)
	has(o.T, o.tool("sms", osmoNumber, "Hello", "--direct", "--timeout=70s"), "absentSubscriberSM")
	b.behave(answers)
	o.run(o.mapgw, "subscriber", "set", osmoNumber, "--barring=baoc")
	b.text(otherNumber, "Hello", false)
	b.collect("RP cause 10")
}

func checkMessagesCapture(t *testing.T, path string) {
	if t.Failed() {
		return
	}
	c := tshark.Capture{Path: path, Options: []string{"-d", "tcp.port==4222,gsm_ipa"}}
	has(t, fmt.Sprint(c.Fields(t, "gsup && gsm_map.ussd_string", "gsm_map.ussd_string")), "*#100#", "Your extension is "+osmoNumber, "Sesame")
	has(t, fmt.Sprint(c.Fields(t, "tcap && gsm_map.ussd_string", "gsm_map.ussd_string")), "*#100#", "Your extension is "+osmoNumber, "Sesame")
	has(t, fmt.Sprint(c.Fields(t, "gsup.session_id==7", "gsm_map.ussd_string")), "Still there?", "Yes")
	for _, protocol := range []string{"gsup", "tcap"} {
		has(t, fmt.Sprint(c.Fields(t, protocol+" && gsm_sms.sms_text", "gsm_sms.sms_text")), "Hello there", "Hello ☺")
	}
	has(t, fmt.Sprint(c.Fields(t, "tcap && gsm_old.localValue==10", "e164.msisdn")), "442079460001")
	// The handset has sent one operation that does not exist.
	has(t, fmt.Sprint(c.Fields(t, `(_ws.malformed || _ws.expert.severity >= "Warning") && !(gsm_old.localValue==99)`, "frame.number", "_ws.expert.message")), "[]")
}
