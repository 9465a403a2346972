package handover

import (
	"encoding/hex"
	"reflect"
	"testing"

	gsmmap "github.com/mapgw/mapgw/map"
)

func TestTheIMSIOfARequestIsFound(t *testing.T) {
	for octets, want := range map[string]string{
		"0011" + "10" + "1900" + "010021" + "0b00" + "080709101000000010": "0010100000001",
		"000b" + "10" + "08080110100000000010":                            "001010000000001",
		"000b" + "10" + "080801101000000000f1":                            "00101000000001",
		"0004" + "10" + "080809":                                          "",
	} {
		b, _ := hex.DecodeString(octets)
		if m := readBSSAP(b); m.kind != request || m.imsi.String() != want {
			t.Errorf("%s gives %v, and should give %q", octets, m.imsi, want)
		}
	}
}

var twoBearers = []bearer{{255, speechChannel}, {1, dataChannel}}

func TestTheBearersOfARelocationAreFound(t *testing.T) {
	if got := readRANAP(message{kind: request, bearers: twoBearers}.ranap()).bearers; !reflect.DeepEqual(got, twoBearers) {
		t.Errorf("got %v, want %v", got, twoBearers)
	}
}

// Whatever another MSC relays gets one answer at most.
func FuzzAPDU(f *testing.F) {
	imsi := gsmmap.MustParseIMSI("001010000000001")
	for k := request; k <= transfer; k++ {
		for _, p := range []protocol{bssap, ranap} {
			f.Add([]byte(message{kind: k, imsi: imsi, bearers: twoBearers, layer3: []byte{0x83, ccDisconnect, 2, 0xe0, 0x90}}.in(p).SignalInfo))
		}
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, m := range []message{readBSSAP(b), readRANAP(b)} {
			sent := 0
			cc := callControl{calls: []*transaction{{header: discriminatorCC}}, send: func([]byte) { sent++ }}
			if cc.receive(m.layer3); sent > 1 {
				t.Errorf("%x gets %d answers", b, sent)
			}
		}
	})
}
