package gsup_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/osmo/gsup"
	gsmmap "github.com/mapgw/mapgw/map"
)

const imsiElement = "0108 00010100000000f1"

var (
	imsi    = gsmmap.MustParseIMSI("001010000000001")
	sixteen = bytes.Repeat([]byte{0xaa}, 16)
	samples = map[string]gsup.Message{
		"04" + imsiElement + "280102 6004 766c7200": {Type: gsup.UpdateLocation, IMSI: imsi, CS: true, Source: "vlr"},
		"05" + imsiElement + "020102":               {Type: gsup.UpdateLocation.Error(), IMSI: imsi, Cause: gsup.IMSIUnknown},
		"10" + imsiElement + "0807 06 447700090010": {Type: gsup.InsertSubscriberData, IMSI: imsi, MSISDN: "447700900001"},
		"1c" + imsiElement + "060101":               {Type: gsup.LocationCancel, IMSI: imsi, Withdrawn: true},
		"0a" + imsiElement + "0318 2010" + hex.EncodeToString(sixteen) + "2104 01020304": {
			Type: gsup.SendAuthInfo.Result(), IMSI: imsi, Vectors: []gsup.Vector{{RAND: sixteen, SRES: []byte{1, 2, 3, 4}}},
		},
	}
)

func unhex(s string) []byte {
	b, _ := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	return b
}

func TestOctets(t *testing.T) {
	for octets, m := range samples {
		if got := m.Append(nil); !bytes.Equal(got, unhex(octets)) {
			t.Errorf("%v is %x", m.Type, got)
		}
		if got, err := gsup.Parse(unhex(octets + "7f01 00")); err != nil || !reflect.DeepEqual(*got, m) {
			t.Errorf("with an unknown element, %s is %+v, %v", octets, got, err)
		}
	}
	for octets, want := range map[string]string{
		"":                               "empty",
		"04":                             "no IMSI",
		"04 0109 00":                     "at offset 1: element 0x01 runs past the end",
		"04 0103 00a111":                 "decimal digits",
		"10" + imsiElement + "0802 0544": "at offset 11: element 0x08: its count",
		"0a" + imsiElement + "0300":      "no RAND",
	} {
		if _, err := gsup.Parse(unhex(octets)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: %v", octets, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for octets := range samples {
		f.Add(unhex(octets))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		m, err := gsup.Parse(b)
		if err != nil {
			return
		}
		if again, err := gsup.Parse(m.Append(nil)); err != nil || !bytes.Equal(again.Append(nil), m.Append(nil)) {
			t.Fatalf("%+v became %+v, %v", m, again, err)
		}
	})
}
