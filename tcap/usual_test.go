package tcap

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"github.com/mapgw/mapgw/asn1"
)

// The short way must read what the long way does, and leave it all that is faulty.
func TestUsualPortionsAreReadAsOthersAre(t *testing.T) {
	for _, u := range usualPortions {
		whole, taken := []byte(u.before+"\x04\x00\x00\x01\x00\x05\x03"+u.after), 0
		for at := range whole {
			for octet := range 256 {
				b := slices.Clone(whole)
				b[at] = byte(octet)
				var short, long DialoguePortion
				if !short.parseUsual(b) {
					continue
				}
				d := asn1.NewDecoder(b)
				if long.parse(&d); d.Err() != nil || !reflect.DeepEqual(short, long) {
					t.Fatalf("% x: %+v, but the long way gives %+v and %v", b, short, long, d.Err())
				}
				taken++
			}
		}
		if want := len(whole) - usualName + 128*usualName; taken != want {
			t.Errorf("%v: %d took the short way, and not %d", u.apdu, taken, want)
		}
	}
}

func TestUsualPortionsAreWrittenAsOthersAre(t *testing.T) {
	name, taken := asn1.OID("\x04\x00\x00\x01\x00\x05\x03"), 0
	for _, p := range []DialoguePortion{
		{Context: name}, {Context: name[:6]}, {Context: asn1.OID("\x04\x00\x00\x01\x00\x05\x83")},
		{Context: name, Rejected: true}, {Context: name, Diagnostic: ProviderNull}, {Context: name, UserInformation: asn1.Raw{}},
	} {
		for p.Type = AARQ; p.Type <= UserData; p.Type++ {
			for p.Version = DefaultVersion; p.Version <= OtherVersion; p.Version++ {
				short, long := asn1.NewEncoder(nil), asn1.NewEncoder(nil)
				if !p.encodeUsual(&short) {
					continue
				}
				p.encode(&long)
				got, _ := short.Finish()
				if want, err := long.Finish(); err != nil || !bytes.Equal(got, want) {
					t.Errorf("%+v: % x, but the long way gives % x and %v", p, got, want, err)
				}
				taken++
			}
		}
	}
	if taken != len(usualPortions) {
		t.Errorf("%d took the short way", taken)
	}
}
