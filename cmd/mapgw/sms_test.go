package main

import (
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/texttest"
)

func TestSMS(t *testing.T) {
	t.Parallel()
	pcap := filepath.Join(t.TempDir(), "sms.pcap")
	l := startLab(t, "--log-level=debug")
	sms := func(args ...string) result { return mapgw(t, append([]string{"sms", l.link}, args...)...) }
	sms("+44 7700 900004", strings.Repeat("Grüße ☺ ", 10), "--pcap", pcap).expect(exitDone, "accepted by the service centre 447700900911: 2 of 2 parts")
	mapgw(t, "decode", pcap).expect(exitDone, "mo-ForwardSM")
	mapgw(t, "status", "smsc", l.api).expect(exitDone, "2 of 100000 short messages queued")
	sms("447700900014", "Sesame", "--direct", "--from=Example", "--json").expect(exitDone, `"sent":1`, `"by":"33639980905"`, `"imsi":"001010000000014"`)
	sms("447700900001", "00ff", "--data", "--direct", "--version=1").expect(exitDone, "delivered", "8")
	sms("447700900009", "x", "--direct").expect(exitFailed, "the HLR", "callBarred")
	sms("447700900008", "x", "--direct").expect(exitFailed, "the MSC 447700900904", "absentSubscriberSM")
	sms("447700900001", "x", "--from=33639980001").expect(exitFailed, "subscriberNotSC-Subscriber")
	for want, args := range map[string][]string{
		"not an international number": {"07700900001", "x"}, "a name needs --direct": {"447700900001", "x", "--from=Example"},
		"--from": {"447700900001", "x", "--direct", "--from=Far too long a name"}, "--data": {"447700900001", "x", "--data"},
		"--validity": {"447700900001", "x", "--validity=20000h"},
	} {
		sms(args...).expect(exitUsage, want)
	}
	response, err := http.Get(strings.TrimPrefix(l.api, "--api=") + "/metrics")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	metrics, _ := io.ReadAll(response.Body)
	texttest.Has(t, string(metrics), `mapgw_short_messages_queued{node="smsc"} 2`, `mapgw_short_messages_total{node="smsc",outcome="refused"} 1`)
	texttest.Has(t, l.output.String(), "mt-ForwardSM", "!Sesame", "!Grüße")
}

func TestUSSD(t *testing.T) {
	t.Parallel()
	l := startLab(t)
	ussd := func(input string, args ...string) result {
		return mapgwFed(t, input, append([]string{"ussd", l.link}, args...)...)
	}
	ussd("", "*#100#", "--imsi=001010000000014").expect(exitDone, "Your number is 447700900014\n")
	ussd("2\r\nHello\x1b[2J\u202e\n", "*150#").expect(exitDone, "1 My number\n2 Echo\nSay something\nHello", "!\x1b", "!\u202e")
	ussd("", "*150#", "--reply=1", "--json").expect(exitDone, `{"text":"1 My number\n2 Echo"}`, `{"text":"447700900001"}`)
	ussd("", "*150#").expect(exitFailed, "no reply")
	ussd("", "*999#").expect(exitFailed, "unexpectedDataValue")
	ussd("", "*#100#", "--imsi=001010000000099").expect(exitFailed, "may not know the subscriber")
	ussd("", "**21*+442079460001#").expect(exitDone, "active, to 442079460001")
	mapgw(t, "call", "447700900001", l.link, "--hold=0s").expect(exitDone, "<- IAM 442079460001")
	ussd("", "Well?", "--ask=447700900001").expect(exitDone, "1\n")
	ussd("", "Hi", "--notify=447700900004").expect(exitFailed, "absentSubscriber")
	ussd("", "Hi", "--notify=447700900025", "--timeout=300ms").expect(exitFailed, "no answer came within 300ms")
	ussd("", strings.Repeat("x", 183)).expect(exitUsage)
}
