//go:build interop

package interop_test

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/sms"
)

// The handset's short messages (TS 24.011) and its transactions outside calls (TS 24.080).

const (
	shortMessages, supplementary = 0x9, 0xb
	cpData, cpAck                = 0x01, 0x04
	releaseComplete, facility    = 0x2a, 0x3a
	register                     = 0x3b
)

// request asks for a connection for a service, and sends the first message on it.
func (b *bsc) request(service string, first func()) {
	b.locked(func() { b.granted = first })
	b.begin("0524 7" + service + classmark2)
}

// sayOnSAPI3 sends a message of the connection management sublayer for short messages.
func (b *bsc) sayOnSAPI3(message ...[]byte) {
	b.data(append([]byte{1, 3}, counted(slices.Concat(message...))...))
}

func (b *bsc) relay(rp []byte) {
	b.request("4", func() { b.sayOnSAPI3([]byte{shortMessages, cpData}, counted(rp)) })
}

// text submits a message to the service centre 447700900911.
func (b *bsc) text(number, text string, report bool) {
	parts, err := sms.Split(text, 0)
	must(b.T, err)
	tpdu, err := (&sms.Submit{Destination: sms.Number(number), StatusReportRequest: report, UserData: parts[0]}).AppendBinary(nil)
	must(b.T, err)
	b.relay(append(octets("00 2a 00 07 91 447700099011"), counted(tpdu)...))
}

func (b *bsc) receiveShortMessage(m []byte) {
	const rpData, rpAck, rpError = 1, 3, 5
	if m[1] != cpData {
		return
	}
	header, rp := m[0]^0x80, m[3:]
	b.sayOnSAPI3([]byte{header, cpAck})
	switch rp[0] {
	case rpAck:
		b.events <- "acknowledged"
	case rpError:
		b.events <- fmt.Sprint("RP cause ", rp[3])
	case rpData:
		if b.memoryFull {
			b.events <- "no room"
			b.sayOnSAPI3([]byte{header, cpData}, counted([]byte{4, rp[1], 1, 22}))
			return
		}
		b.events <- shown(sms.Parse(sms.MT, rp[2+1+int(rp[2])+2:]))
		b.sayOnSAPI3([]byte{header, cpData}, counted([]byte{2, rp[1]}))
	}
}

func shown(tpdu sms.TPDU, err error) string {
	switch m := tpdu.(type) {
	case *sms.Deliver:
		text, _ := m.UserData.Text()
		return m.Originator.Value + ": " + text
	case *sms.StatusReport:
		return fmt.Sprintf("status %d for %s", m.Status, m.Recipient.Value)
	}
	return fmt.Sprint(err)
}

func element(tag byte, contents ...[]byte) []byte {
	return append([]byte{tag}, counted(slices.Concat(contents...))...)
}

func ussdString(text string) []byte {
	_, packed, _ := sms.EncodeUSSD(text)
	return element(0x30, octets("04010f"), element(0x04, packed))
}

// invoke begins a transaction with an operation.
func (b *bsc) invoke(opcode byte, argument []byte, replies ...string) {
	b.locked(func() { b.replies = replies })
	b.request("8", func() {
		b.say(supplementary, register, append(element(0x1c, element(0xa1, []byte{2, 1, 1, 2, 1, opcode}, argument)), 0x7f, 1, 0)...)
	})
}

func (b *bsc) key(code string, replies ...string) { b.invoke(59, ussdString(code), replies...) }

// receiveFacility tells of a USSD string as its text, and of any other component in hexadecimal.
func (b *bsc) receiveFacility(m []byte) {
	const getPassword, ussdNotify = 18, 61
	kind, rest := m[1]&0x3f, m[2:]
	if kind != facility && (len(rest) == 0 || rest[0] != 0x1c) {
		return
	} else if kind != facility {
		rest = rest[1:]
	}
	component := rest[1:][:rest[0]]
	event := fmt.Sprintf("%x", component)
	if _, after, isUSSD := bytes.Cut(component, octets("04010f04")); isUSSD {
		event, _ = sms.DecodeUSSD(0x0f, after[1:][:after[0]])
	}
	if b.events <- event; component[0] != 0xa1 || kind == releaseComplete {
		return
	}
	header, id, opcode := m[0]^0x80, component[2:5], component[5:8]
	answer := element(0xa2, id)
	switch {
	case opcode[2] == ussdNotify:
	case len(b.replies) == 0:
		b.say(header, releaseComplete)
		return
	case opcode[2] == getPassword:
		answer, b.replies = element(0xa2, id, element(0x30, opcode, element(0x12, []byte(b.replies[0])))), b.replies[1:]
	default:
		answer, b.replies = element(0xa2, id, element(0x30, opcode, ussdString(b.replies[0]))), b.replies[1:]
	}
	b.say(header, facility, counted(answer)...)
}
