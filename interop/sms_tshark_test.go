//go:build interop

package interop_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sms"
)

// textCheck collects MAP messages, each with what tshark must say of it.
type textCheck struct {
	capturetest.Script
	frames [][]byte
	texts  []string
	lines  [][]string
}

func (c *textCheck) add(op gsmmap.Opcode, argument, text string, lines ...string) {
	value := c.Value(op.Context().NewArgument(op), "%s", argument)
	c.frames = append(c.frames, c.Encode(capturetest.Begin(uint32(len(c.frames)+1), op.Context(), op, value)))
	c.texts, c.lines = append(c.texts, text), append(c.lines, lines)
}

func (c *textCheck) tpdu(m sms.TPDU, text string, lines ...string) {
	b, err := m.AppendBinary(nil)
	if err != nil {
		c.Fatal(err)
	}
	if _, mo := m.(*sms.Submit); mo {
		c.add(gsmmap.OpMOForwardSM, fmt.Sprintf(`{"sm-RP-DA":{"serviceCentreAddressDA":"447700900911"},"sm-RP-OA":{"msisdn":"447700900001"},"sm-RP-UI":"%x"}`, b), text, lines...)
	} else {
		c.add(gsmmap.OpMTForwardSM, fmt.Sprintf(`{"sm-RP-DA":{"imsi":"001010000000001"},"sm-RP-OA":{"serviceCentreAddressOA":"447700900911"},"sm-RP-UI":"%x"}`, b), text, lines...)
	}
}

func (c *textCheck) run(field string) {
	capture := tshark.Of(c, "tcap", c.frames...)
	capture.Options = append(capture.Options, "-o", "gsm_sms.reassemble:FALSE")
	capture.CheckClean(c)
	var frames []struct {
		Source struct{ Layers map[string][]string } `json:"_source"`
	}
	if err := json.Unmarshal([]byte(capture.Run(c, "-T", "json", "-e", field)), &frames); err != nil || len(frames) != len(c.frames) {
		c.Fatal(len(frames), err)
	}
	details := strings.Split(capture.Run(c, "-V"), "\nFrame ")
	for i, frame := range frames {
		if got := strings.Join(frame.Source.Layers[field], ""); got != c.texts[i] {
			c.Errorf("frame %d: tshark reads %q, want %q", i+1, got, c.texts[i])
		}
		if at := slices.IndexFunc(c.lines[i], func(line string) bool { return !strings.Contains(details[i], line) }); at >= 0 {
			c.Errorf("frame %d lacks %q:\n%s", i+1, c.lines[i][at], details[i])
		}
	}
}

const wholeAlphabet = "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿" +
	"abcdefghijklmnopqrstuvwxyzäöñüà\f^{}\\[~]|€"

func TestTsharkReadsEveryFormOfShortMessage(t *testing.T) {
	c := &textCheck{Script: capturetest.Script{TB: t}}
	at := time.Date(2026, 12, 24, 12, 30, 45, 0, time.FixedZone("", -(3*3600+1800)))
	to, hi := sms.Number("447700900002"), sms.UserData{Body: []byte("hi")}

	for _, pieces := range [][]string{
		{wholeAlphabet}, {"1234567"}, {"12345678"}, {"Привет Ā 世界"},
		{strings.Repeat("a", 152), "€" + strings.Repeat("b", 151), "end"}, {strings.Repeat("я", 66), "😀 и ещё"},
	} {
		parts, err := sms.Split(strings.Join(pieces, ""), 77)
		if err != nil || len(parts) != len(pieces) {
			t.Fatal(len(parts), err)
		}
		for i, u := range parts {
			lines := []string{"GSM 7 bit default alphabet"}
			if strings.Contains(pieces[i], "и") || strings.Contains(pieces[i], "я") {
				lines = []string{"UCS2"}
			}
			if len(parts) > 1 {
				lines = append(lines, "Message identifier: 77", fmt.Sprint("Message parts: ", len(parts)), fmt.Sprint("Message part number: ", i+1))
			}
			c.tpdu(&sms.Submit{Destination: to, UserData: u}, pieces[i], lines...)
			c.tpdu(&sms.Deliver{Originator: to, Timestamp: at, UserData: u}, pieces[i], lines...)
		}
	}
	for n := 1; n <= 7; n++ { // every number of fill bits
		c.tpdu(&sms.Submit{Destination: to, UserData: sms.UserData{Header: append([]byte{0x80, byte(n)}, make([]byte, n)...), Body: []byte("filled")}}, "filled")
	}
	for n := 1; n <= 11; n++ {
		name := "My_Bank Ltd"[:n]
		c.tpdu(&sms.Deliver{Originator: sms.Name(name), Timestamp: at, UserData: hi}, "hi", "Alphanumeric", "TP-OA Digits: "+name+"\n")
	}
	data, _ := sms.SplitData([]byte{0xca, 0xfe, 0}, 0)
	c.tpdu(&sms.Submit{Destination: sms.Address{Type: sms.National, Plan: sms.ISDN, Value: "77009*#a0"}, UserData: data[0]}, "",
		"8 bit data", "SMS body: cafe00", "National", "TP-DA Digits: 77009*#a0\n")
	c.tpdu(&sms.Submit{RejectDuplicates: true, StatusReportRequest: true, ReplyPath: true, Reference: 7, Destination: to, UserData: hi}, "hi",
		"TP-RD: Instruct SC to reject duplicates", "TP-SRR: A status report is requested", "TP Reply Path parameter is set", "TP-MR: 7", "TP-DA Digits: 447700900002")
	c.tpdu(&sms.Deliver{MoreMessages: true, StatusReportIndication: true, LoopPrevention: true, Originator: to, Timestamp: at, UserData: hi}, "hi",
		"TP-MMS: More messages are waiting", "TP-SRI: A status report shall be returned", "TP-LP: The message has either been forwarded",
		"Year: 26", "Month: 12", "Day: 24", "Hour: 12", "Minutes: 30", "Seconds: 45", "GMT - 3 hours 30 minutes")
	for v, line := range map[sms.Validity]string{
		{Format: sms.Relative, Period: 10 * time.Minute}:                   "Period: 10 minutes",
		{Format: sms.Relative, Period: 13 * time.Hour}:                     "13 hours 0 minutes",
		{Format: sms.Relative, Period: 72 * time.Hour}:                     "3 day(s)",
		{Format: sms.Relative, Period: 6 * 7 * 24 * time.Hour}:             "6 week(s)",
		{Format: sms.Absolute, Until: at.In(time.FixedZone("", 20700))}:    "GMT + 5 hours 45 minutes",
		{Format: sms.Enhanced, Period: 90 * time.Second, SingleShot: true}: "90 seconds",
		{Format: sms.Enhanced, Period: 34 * time.Minute}:                   "Minutes: 34",
	} {
		c.tpdu(&sms.Submit{Destination: to, Validity: v, UserData: hi}, "hi", line)
	}
	for status, line := range map[sms.Status]string{
		sms.StatusDelivered: "received by the SME", sms.StatusExpired: "Validity Period Expired", sms.StatusRemoteError: "Remote procedure error",
		sms.StatusRejected: "Connection rejected by SME", sms.StatusNotObtainable: "Not obtainable",
	} {
		c.tpdu(&sms.StatusReport{Reference: 7, Recipient: to, Timestamp: at, Discharged: at.Add(time.Second), Status: status}, "",
			line, "SMS-STATUS REPORT", "TP-MR: 7", "TP-RA Digits: 447700900002", "Seconds: 46")
	}
	c.tpdu(&sms.StatusReport{Recipient: to, Timestamp: at, Discharged: at, UserData: hi}, "hi")
	c.run("gsm_sms.sms_text")
}

func TestTsharkReadsUSSDStrings(t *testing.T) {
	c := &textCheck{Script: capturetest.Script{TB: t}}
	texts := []string{wholeAlphabet, "Баланс: 5 ₽"}
	for n := 1; n <= 16; n++ {
		texts = append(texts, "*100*2345678901#"[:n])
	}
	for _, text := range texts {
		coding, b, err := sms.EncodeUSSD(text)
		if err != nil {
			t.Fatal(err)
		}
		if len(text) == 7 || len(text) == 15 {
			text += "\r" // tshark shows the padding
		}
		c.add(gsmmap.OpProcessUnstructuredSSRequest, fmt.Sprintf(`{"ussd-DataCodingScheme":"%02x","ussd-String":"%x"}`, uint8(coding), b), text)
	}
	c.run("gsm_map.ussd_string")
}
