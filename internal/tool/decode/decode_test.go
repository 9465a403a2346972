package decode_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
	"github.com/mapgw/mapgw/internal/tool/decode"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

const gmsc, hlr, sri = capturetest.GMSC, capturetest.HLR, gsmmap.OpSendRoutingInfo

// expect checks that the output and the summary have each part, or lack one that starts with "!".
func expect(t *testing.T, input []byte, o decode.Options, parts ...string) {
	t.Helper()
	var out strings.Builder
	summary, err := decode.Run(t.Context(), bytes.NewReader(input), &out, o)
	if err != nil {
		t.Error(err)
	}
	texttest.Has(t, out.String()+summary.String(), parts...)
}

var asJSON = decode.Options{Format: decode.JSON}

func unhex(s string) []byte {
	b, _ := hex.DecodeString(s)
	return b
}

func TestTheVariantIsWorkedOut(t *testing.T) {
	s := &capturetest.Script{TB: t, Variant: mtp3.ANSI}
	s.Call(1)
	expect(t, s.Pcap(), asJSON, `"variant":"ansi"},"sccp"`, `"msisdn":"447700900001"`, "!error")
	// A UDT between two subsystems, from point code 1-2-3 or the like.
	const data = "620648040000000a"
	for variant, message := range map[string]string{
		"itu":   "83 02400010 0900030507 024206 024208 08" + data,
		"ansi":  "83 060504030201 01 0900030507 02c106 02c108 08" + data,
		"china": "83 060504030201 01 0900030507 024206 024208 08" + data,
		"japan": "83 0605 0302 01 0900030507 024206 024208 08" + data,
	} {
		expect(t, []byte(message), decode.Options{Format: decode.JSON, Layer: capture.MTP3}, `"variant":"`+variant, `"ssn":6`, `"otid":"0000000a"`)
	}
}

func TestEveryCarrier(t *testing.T) {
	const rel = "85 02400010 0100 0c0200028091"
	for layer, message := range map[capture.Protocol]string{
		capture.MTP3: rel,
		capture.MTP2: "01020d" + rel + "abcd",
		capture.M2UA: "01000601 0000001c 03000011" + rel + "000000",
		capture.M2PA: "01000b01 0000001e 00000001 00000002 00" + rel,
		capture.M3UA: "01000101 0000001c 00020011" + rel + "000000", // the draft's form
	} {
		expect(t, []byte(message), decode.Options{Layer: layer}, "1 > 2", "REL 17")
	}
	expect(t, []byte("01000701 00000008"), decode.Options{Layer: capture.SUA}, "CLDT [bad SUA]")
}

func TestAResultIsReadInItsDialoguesVersion(t *testing.T) {
	s, v2 := &capturetest.Script{TB: t}, sri.Context().In(2)
	s.TCAP(gmsc, hlr, capturetest.Begin(1, v2, sri, unhex("3009800791447700090010")))
	s.TCAP(gmsc, hlr, capturetest.Begin(2, sri.Context(), sri, capturetest.SRIArgument))
	s.TCAP(hlr, gmsc, capturetest.End(2, sri.Context(), sri, capturetest.SRIResult))
	old := capturetest.End(1, v2, sri, unhex("3013040800010100000000f1040791447700095000"))
	old.Portion = tcap.DialoguePortion{}
	s.TCAP(hlr, gmsc, old)
	expect(t, s.Pcap(), asJSON, `"extendedRoutingInfo"`, `"value":{"imsi":"001010000000001","routingInfo":{"roamingNumber":"447700900500"}}`, "!error")
}

func TestOtherUsersAreNeverReadAsMAP(t *testing.T) {
	named, unnamed := capturetest.Begin(1, 0, sri, capturetest.SRIArgument), capturetest.Begin(2, 0, sri, capturetest.SRIArgument)
	named.Portion.Context, unnamed.Portion = asn1.OID{4, 0, 0, 1, 0, 50, 1}, tcap.DialoguePortion{} // CAP
	s := &capturetest.Script{TB: t}
	s.TCAP(gmsc, hlr, named)
	s.SCCP(gmsc, hlr, sccp.Message{Type: sccp.UDT, Called: sccp.PointCodeAddress(hlr, 146), Calling: sccp.PointCodeAddress(gmsc, 146), Data: s.Encode(unnamed)})
	s.SCCP(gmsc, hlr, sccp.Message{Type: sccp.UDT, Data: unhex("e206c70400000001")})
	expect(t, s.Pcap(), asJSON, `"opcode":22`, "91447700091032", "!sendRoutingInfo", "!msisdn", `"type":"queryWithPerm"`)
}

func TestSegmentsAreJoinedInTheirLastFrame(t *testing.T) {
	const isd = gsmmap.OpInsertSubscriberData
	s := &capturetest.Script{TB: t}
	s.TCAP(hlr, capturetest.MSC, capturetest.Begin(1, isd.Context(), isd, capturetest.ISDArgument))
	expect(t, s.Pcap(), asJSON, `{"frame":3,`, "provisionedSS", "3 frames, 1 message")
	s.Messages = s.Messages[:2]
	expect(t, s.Pcap(), asJSON, `{"frame":2,`, "!provisionedSS")
}

// Values are decoded into again, which must leave nothing of the one before.
func TestMessagesOfOneTypeStayApart(t *testing.T) {
	s, both := &capturetest.Script{TB: t}, capturetest.Begin(1, sri.Context(), sri, capturetest.SRIArgument)
	short := capturetest.Begin(2, sri.Context(), sri, unhex("3015800791447700090010830100860791447700099020"))
	both.Components = append(both.Components, short.Components[0])
	s.TCAP(gmsc, hlr, both)
	s.TCAP(gmsc, hlr, short)
	const alone = `{"msisdn":"447700900001","interrogationType":"basicCall","gmsc-OrGsmSCF-Address":"447700900902"}}]}}` + "\n"
	expect(t, s.Pcap(), asJSON, "camelInfo", alone+`{"frame":2`, alone+"2 frames")
}

func FuzzDecode(f *testing.F) {
	for _, name := range []string{"mt-call", "segmented-rch", "location-update"} {
		file, err := os.ReadFile(filepath.Join("../../../pcaps", name+".pcap"))
		if err != nil {
			f.Fatal(err)
		}
		f.Add(file)
	}
	f.Add([]byte("01000b01 0000001e 00000001 00000002 00 85 02400010 0100 0c0200028091"))
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, format := range []decode.Format{decode.Lines, decode.Tree, decode.JSON, decode.Ladders} {
			var out bytes.Buffer
			_, _ = decode.Run(t.Context(), bytes.NewReader(input), &out, decode.Options{Format: format})
			for line := range bytes.Lines(out.Bytes()) {
				if format == decode.JSON && !json.Valid(line) || bytes.ContainsFunc(line[:len(line)-1], unicode.IsControl) {
					t.Fatalf("format %d printed %q", format, line)
				}
			}
		}
	})
}
