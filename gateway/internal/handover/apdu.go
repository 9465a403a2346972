package handover

import (
	"bytes"

	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
)

// apdu is a message of the radio access network, as MAP carries it.
type apdu = gsmmap.AccessNetworkSignalInfo

// protocol is BSSAP or RANAP.
type protocol = gsmmap.AccessNetworkProtocolID

const (
	bssap = gsmmap.AccessNetworkProtocolIDTs3G48006
	ranap = gsmmap.AccessNetworkProtocolIDTs3G25413
)

// kind is what an APDU says, in either protocol.
type kind uint8

const (
	other kind = iota
	request
	acknowledge
	refusal   // the target has no channel
	reversion // the handset is back on its old channel
	detect
	complete
	clearRequest // the radio side has lost the handset
	transfer     // a message of the handset's, or for it
)

// message is as much of an APDU as handover control needs.
type message struct {
	kind   kind
	layer3 []byte // of a transfer
	// A request has the rest. Only BSSAP's IMSI and RANAP's bearer ids are read.
	imsi            gsmmap.IMSI
	serving, target vlr.Cell
	bearers         []bearer
}

func (m message) in(p protocol) apdu {
	if p == ranap {
		return apdu{AccessNetworkProtocolID: p, SignalInfo: m.ranap()}
	}
	return apdu{AccessNetworkProtocolID: p, SignalInfo: m.bssap()}
}

// read returns a message of the kind other for what it does not know.
func read(a *apdu) message {
	switch {
	case a == nil:
		return message{}
	case a.AccessNetworkProtocolID == ranap:
		return readRANAP(a.SignalInfo)
	}
	return readBSSAP(a.SignalInfo)
}

// requestFor returns the request for a channel at t.
func requestFor(t target, imsi gsmmap.IMSI, serving, to vlr.Cell, bearers []bearer) *apdu {
	m := message{kind: request, imsi: imsi, serving: serving, target: to, bearers: bearers}
	if t.rnc != nil {
		return new(m.in(ranap))
	}
	return new(m.in(bssap))
}

// bearer is a radio access bearer: that of all speech calls, or that of one data call.
type bearer struct {
	id          gsmmap.RABID
	channelType []byte
}

func (b bearer) isSpeech() bool { return bytes.HasPrefix(b.channelType, speechChannel[:1]) }

// Full rate channels, for speech of version 1 and for 9.6 kbit/s of transparent data (TS 48.008's Channel Type).
var speechChannel, dataChannel = []byte{0x01, 0x08, 0x01}, []byte{0x02, 0x08, 0x10}

// counted splits off a value that follows its length in one octet.
func counted(b []byte) (value, rest []byte, ok bool) {
	if len(b) == 0 || len(b) <= int(b[0]) {
		return nil, nil, false
	}
	return b[1 : 1+int(b[0])], b[1+int(b[0]):], true
}

func appendCounted(b, value []byte) []byte { return append(append(b, byte(len(value))), value...) }
