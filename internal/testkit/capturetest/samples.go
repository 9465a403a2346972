package capturetest

import (
	"bufio"
	"encoding/hex"
	"io"
	"testing"

	"github.com/mapgw/mapgw/capture"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// The three values on which codecs are compared.
var (
	SRIArgument = unhex("303580079144770009103283010086079144770009001087080102030405060708aa0e0a0104040904038090a37d029181ab04030204e0")
	SRIResult   = unhex("a31c890800010121436587f9040791447700094065820791447700090020")
	ISDArgument = unhex("" +
		"308201d0800800010121436587f981079144770009103282010a830101a40604011704011fa60f040111040112040121040122040162a782018da041" +
		"040121303c301283011084010785079144770009500086010c301283016084010785079144770009501086010c301282011084010785079144770009" +
		"502086010ca041040129303c301283011084010785079144770009500186010430128301608401078507914477000950118601043012820110840107" +
		"850791447700095021860104a04a04012a30453015830110840107850791447700095002860108870114301583016084010785079144770009501286" +
		"01088701143015820110840107850791447700095022860108870114a04104012b303c30128301108401078507914477000950038601003012830160" +
		"8401078507914477000950138601003012820110840107850791447700095023860100a115040192301030068301108401043006830120840104a115" +
		"040193301030068301108401043006830120840104a11504019a301030068301108401043006830120840104a309040111840105810101a309040112" +
		"840105820102a30b0401418401053003830110a306040142840105a306040151840105a80b0305035800000803020490")
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(s)
	if err != nil {
		panic(err)
	}
	return b
}

// WriteSamples writes a capture whose frames carry the three values in turn. No
// InsertSubscriberData is answered, so a reader cannot keep every dialogue.
func WriteSamples(tb testing.TB, out io.Writer, frames int) {
	const sri, isd = gsmmap.OpSendRoutingInfo, gsmmap.OpInsertSubscriberData
	s, buffer := &Script{TB: tb}, bufio.NewWriter(out)
	w, err := capture.NewWriter(buffer)
	s.check(err)
	for i := range frames {
		s.Messages = s.Messages[:0]
		switch id := uint32(i); i % 3 {
		case 0:
			s.TCAP(GMSC, HLR, Begin(id, sri.Context(), sri, SRIArgument))
		case 1:
			s.TCAP(HLR, GMSC, End(id-1, sri.Context(), sri, SRIResult))
		default:
			s.SCCP(HLR, MSC, sccp.Message{Type: sccp.LUDT, HopCounter: 15, Data: s.Encode(Begin(id, isd.Context(), isd, ISDArgument))})
		}
		s.check(w.Write(Time(i), s.M3UA(0)))
	}
	s.check(buffer.Flush())
}
