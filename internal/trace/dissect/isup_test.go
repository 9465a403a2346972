package dissect_test

import (
	"bytes"
	"testing"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

func TestANumberIsReplaced(t *testing.T) {
	for _, c := range []struct {
		code              isup.ParameterCode
		old, digits, want string
	}{
		{isup.ParamCalledPartyNumber, "0410 2143", "567", "8410 6507"},
		{isup.ParamCalledPartyNumber, "8410 210f", "567", "0410 65f7"}, // the end of pulsing stays
		{isup.ParamGenericNumber, "06 8410 01", "1a", "06 0410 a1"},
	} {
		if got := dissect.WithNumber(isup.Parameter{Code: c.code, Data: unhex(c.old)}, c.digits); !bytes.Equal(got, unhex(c.want)) {
			t.Errorf("%s with %s is %x, want %s", c.old, c.digits, got, c.want)
		}
	}
}

func TestISUPIsEncodedAsItWasRead(t *testing.T) {
	for v, messages := range map[mtp3.Variant][]string{
		mtp3.ITU:  {"0100" + iamBody, "0100 1000"},
		mtp3.ANSI: {"0120" + ansiIAM, "0100 10", "0100 ea04", "0100 eb 0100 01 e90141 00"},
	} {
		for _, octets := range messages {
			d := dissect.New(func(r *dissect.Record) {
				if got, err := dissect.EncodeISUP(r.ISUP, v); !bytes.Equal(got, unhex(octets)) {
					t.Errorf("%s becomes %x, %v", octets, got, err)
				}
			})
			d.SetVariant(v)
			d.Message(capture.Message{Protocol: capture.ISUP, Octets: unhex(octets)})
		}
	}
}
