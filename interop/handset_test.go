//go:build interop

package interop_test

import (
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/tshark"
)

// behaviour is what the handset does about a call.
type behaviour int

const (
	answers behaviour = iota
	answersAndClears
	isBusy
	rings
	off
)

// handset is the scripted BSC's one subscriber, IMSI 001010000000001 (TS 24.008).
type handset struct {
	behaviour behaviour
	cell      byte
	// events tells the test what has happened on the radio side.
	events chan string

	count   byte   // the send sequence number
	flag    byte   // of the transaction identifier
	calling []byte // the number to set up a call to, once the MSC allows that
	// granted, if set, is done instead when the MSC accepts the request for service.
	granted func()
	// memoryFull refuses short messages. replies answer the network's USSD questions and requests for a password.
	memoryFull bool
	replies    []string
}

const (
	handsetK, handsetOPc = "1ab00000000000000000000000000001", "1ab00c00000000000000000000000000"
	mobileIdentity       = "08 0910100000000010"
	classmark2           = "03 575886"
	fullRateSpeech       = "04022080"

	callControl, mobility = 3, 5
)

// say sends a message of call control or mobility management.
func (b *bsc) say(protocol, kind byte, rest ...byte) {
	if protocol == callControl {
		protocol |= b.flag
	}
	b.data(append([]byte{1, 0}, counted(append([]byte{protocol, kind | b.count<<6}, rest...))...))
	b.count++
}

func (b *bsc) begin(layer3 string) {
	b.locked(func() {
		for len(b.events) > 0 {
			<-b.events
		}
		b.count = 1
		b.connect(octets(layer3, mobileIdentity))
	})
}

// expect returns the events up to the end of the connection.
func (b *bsc) expect(want ...string) {
	b.Helper()
	var got []string
	for !slices.Contains(got, "released") {
		select {
		case event := <-b.events:
			got = append(got, event)
		case <-time.After(m3uaPatience):
			b.Fatalf("the handset has had %q, and still waits for %q", got, want)
		}
	}
	if got = slices.DeleteFunc(got, func(e string) bool {
		return e == "released" || (e == "challenged" || e == "identified") && !slices.Contains(want, e)
	}); !slices.Equal(got, want) {
		b.Errorf("the handset has had %q, and not %q", got, want)
	}
}

func (b *bsc) attach() { b.begin("0508 72 00f110 0017 57") }
func (b *bsc) detach() { b.begin("0501 57") }

// dial takes the digits as they are sent.
func (b *bsc) dial(number string) {
	b.locked(func() { b.calling, b.flag = octets("91", number), 0 })
	b.begin("0524 71" + classmark2)
}

func (b *bsc) behave(how behaviour) { b.locked(func() { b.behaviour = how }) }

func (b *bsc) paged() {
	b.count, b.flag, b.calling = 0, 0x80, nil
	b.connect(octets("0627 07", classmark2, mobileIdentity))
}

// assigned follows the assignment of a channel.
func (b *bsc) assigned() {
	const alerting, connect = 0x01, 0x07
	if b.flag != firstCall { // the handset's own call, or one that waits
		return
	}
	if b.say(callControl, alerting); b.behaviour != rings {
		b.say(callControl, connect)
	}
}

// respond has osmo-auc-gen be the card, so that the answer owes nothing to our Milenage.
func (b *bsc) respond(rand []byte) []byte {
	out := shell{T: b.T}.try(tshark.Need(b.T, "osmo-auc-gen", "libosmocore-utils"), "-3", "-a", "MILENAGE", "-k", handsetK, "-o", handsetOPc, "-r", fmt.Sprintf("%x", rand))
	return octets(regexp.MustCompile(`SRES:\s+(\w+)`).FindStringSubmatch(out)[1])
}

func (b *bsc) receive(m []byte) {
	const (
		updateAccept, updateReject, authentication, serviceAccept = 0x502, 0x504, 0x512, 0x521
		alerting, setup, connect, connectAck                      = 0x301, 0x305, 0x307, 0x30f
		disconnect, release, releaseComplete, holdAck             = 0x325, 0x32d, 0x32a, 0x319
		identityRequest, identityResponse                         = 0x518, 0x19
		reallocated, response, confirmed                          = 0x1b, 0x14, 0x08
	)
	hangUp := func() { b.say(callControl, disconnect&0xff, octets("02e090")...) }
	setUp := func() {
		if b.calling != nil {
			b.say(callControl, setup&0xff, slices.Concat(octets(fullRateSpeech, "5e"), counted(b.calling))...)
			b.calling = nil
		}
	}
	switch m[0] & 0xf {
	case callControl:
		b.flag = m[0]&0xf0 ^ 0x80
	case shortMessages:
		b.receiveShortMessage(m)
	case supplementary:
		b.receiveFacility(m)
	}
	switch int(m[0]&0xf)<<8 | int(m[1]&0x3f) {
	case authentication:
		b.events <- "challenged"
		b.say(mobility, response, b.respond(m[3:19])...)
	case updateAccept:
		b.events <- "accepted"
		b.say(mobility, reallocated)
	case updateReject:
		b.events <- fmt.Sprint("rejected ", m[2])
	case serviceAccept:
		if setUp(); b.granted != nil {
			b.granted()
			b.granted = nil
		}
	case identityRequest:
		b.events <- "identified"
		b.say(mobility, identityResponse, octets("08 0a00000000000000")...)
	case setup:
		if b.flag == secondCall {
			b.say(callControl, confirmed, octets(fullRateSpeech)...)
			b.say(callControl, alerting&0xff)
			b.events <- "waiting"
		} else if b.events <- "setup"; b.behaviour == isBusy {
			b.say(callControl, releaseComplete&0xff, octets("0802e091")...)
		} else {
			b.say(callControl, confirmed, octets(fullRateSpeech)...)
		}
	case callControl<<8 | facility:
		b.receiveCallFacility(m)
	case holdAck:
		b.events <- "held"
	case alerting:
		b.events <- "alerting"
	case connect:
		b.events <- "connected"
		b.say(callControl, connectAck&0xff)
		hangUp()
	case connectAck:
		if b.events <- "connected"; b.behaviour == answersAndClears {
			hangUp()
		}
	case disconnect:
		b.events <- fmt.Sprint("cause ", m[4]&0x7f)
		b.say(callControl, release&0xff)
	case release:
		b.say(callControl, releaseComplete&0xff)
	}
}
