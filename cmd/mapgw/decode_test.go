package main

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
)

func TestDecode(t *testing.T) {
	s := &capturetest.Script{TB: t}
	s.Call(1)
	s.Call(2)
	file := string(s.Pcap())
	decode := func(input string, flags ...string) result {
		return mapgwFed(t, input, append([]string{"decode", "-"}, flags...)...)
	}
	decode(file).expect(exitDone, "sendRoutingInfo 447700900001", "24 frames, 24 messages")
	decode(file, "--tree").expect(exitDone, "interrogationType: basicCall")
	decode(file, "--json").expect(exitDone, `{"frame":1,`, `"isup":{"type":"IAM"`, `"opcode":22,"operation":"sendRoutingInfo","value":{"msisdn":"447700900001"`)
	decode(file, "--ladder", "--name=2=GMSC", "--imsi=001010000000002").expect(exitDone, "Call to 447700900002 from 441632960001 (frames 13 to 24)", "GMSC", "!900001")
	decode(file, "--html").expect(exitDone, "<!doctype html>", "Call to 447700900002")
	decode(file, "--number=07700900002").expect(exitDone, "!900001", "900002")
	decode(file, "--operation=prn", "--point-code=0-0-4").expect(exitDone, "4 shown")

	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	_, _ = z.Write([]byte(file))
	_ = z.Close()
	decode(zipped.String()).expect(exitDone, "24 messages")
	decode(file[:len(file)-5]).expect(exitDone, "warning", "cut off", "23 messages")
	decode("This is a letter, and no capture.").expect(exitFailed, "not a pcap")
	broken := strings.Replace(file, "\x02\x01\x16\x30", "\x02\x01\x16\x31", 1)
	decode(broken).expect(exitDone, "map: ", "offset", "24 messages, 1 with errors")
}

func TestPastedOctets(t *testing.T) {
	for _, spelling := range []string{"01 00 0c 02 00 02 80 91", "01000C0200028091", "01:00:0c:02:00:02:80:91", "0x01, 0x00, 0x0c, 0x02, 0x00, 0x02, 0x80, 0x91", `\x01\x00\x0c\x02\x00\x02\x80\x91`} {
		mapgw(t, "decode", spelling).expect(exitDone, "REL 17 user busy")
	}
}

func TestDecodeFlags(t *testing.T) {
	mapgw(t, "decode", "--as=sri:result", "--context=map2", "3013040800010100000000f1040791447700095000").expect(exitDone, "roamingNumber: 447700900500")
	mapgw(t, "decode", "--as=sri:result", "0500").expect(exitFailed, "it is no sendRoutingInfo result")
	mapgw(t, "decode", "--as=nothing", "0500").expect(exitUsage, "--as: ")
	mapgw(t, "decode", "--as=sri", sample("mt-call")).expect(exitFailed, "this is a capture")
	mapgw(t, "decode", "--context=inap", "0500").expect(exitUsage, "--context: ")
	mapgw(t, "decode", "10:00:01 rx 01 00 0c 02 00 02 80 91").expect(exitDone, "REL 17")
	mapgw(t, "decode", "--stats", sample("busy")).expect(exitDone, "17 user busy: 1")
	mapgw(t, "decode", "--stats", "--json", sample("busy")).expect(exitDone, `{"operations":[{"protocol":`)
	mapgw(t, "decode", "--json", "--meaning", sample("busy")).expect(exitDone, `"isup.calledPartyNumber.nature":"international"`)
}

func TestSendTakesAndShowsReadableForms(t *testing.T) {
	l := startLab(t)
	mapgw(t, "send", "sri", `{"msisdn":"447700900005","interrogationType":"BASICCALL","gmsc-OrGsmSCF-Address":"447700900907","basicServiceGroup":{"ext-Teleservice":"telephony"}}`, l.link).
		expect(exitDone, "forwardingOptions: 0x", "(unconditional")
}

func TestSUAReplays(t *testing.T) {
	s := &capturetest.Script{TB: t}
	s.Call(2)
	path, l := write(t, "sua.pcap", string(s.OverSUA())), startLab(t)
	mapgw(t, "replay", path).expect(exitDone, "16383", "447700900902", "1 sendRoutingInfo")
	mapgw(t, "replay", path, "--play=16383", "--against=16382", "--point-code=16383=7", "--point-code=16382=3", "--global-title=447700900902=447700900907",
		"--ignore=vmsc-Address,releaseResourcesSupported", l.link).expect(exitDone, "1 received", "differences: 0")
}
