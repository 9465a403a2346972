package mncc

import (
	"fmt"
	"net/netip"
	"reflect"
	"strings"
	"testing"
)

var samples = []Packet{
	{Type: SetupReq, CallRef: 7, Speech: true, IMSI: "001010000000001", Calling: &Number{1, 1, 1, 3, "441632960001"}, Cause: 16},
	{Type: RTPConnect, CallRef: 1 << 31, RTP: netip.MustParseAddrPort("192.0.2.1:4002"), PayloadType: 3, FrameType: 0x300},
}

func TestRoundTrip(t *testing.T) {
	for _, p := range samples {
		b := p.Bytes()
		if got, err := Parse(b); err != nil || !reflect.DeepEqual(*got, p) {
			t.Errorf("%+v became %+v, %v", p, got, err)
		}
		if _, err := Parse(b[:len(b)-1]); err == nil {
			t.Errorf("a short packet of type %#x was taken", p.Type)
		}
	}
}

func TestAnUnknownVersionIsNamed(t *testing.T) {
	greeting := func(words ...uint32) (b []byte) {
		for _, w := range words {
			b = le.AppendUint32(b, w)
		}
		return b
	}
	for want, b := range map[string][]byte{
		"<nil>":                             greeting(0x400, 8, 1876, 8, 104),
		"version 9 with packets of 1876":    greeting(0x400, 9, 1876, 8, 104),
		"version 8 with packets of 2000":    greeting(0x400, 8, 2000, 8, 104),
		"the socket does not greet as MNCC": []byte("hello"),
	} {
		if got := fmt.Sprint(CheckHello(b)); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, p := range samples {
		f.Add(p.Bytes())
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		_ = CheckHello(b)
		if p, err := Parse(b); err == nil {
			if again, err := Parse(p.Bytes()); err != nil || again.Type != p.Type || again.CallRef != p.CallRef || again.Cause != p.Cause {
				t.Fatalf("%+v became %+v, %v", p, again, err)
			}
		}
	})
}
