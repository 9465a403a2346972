package m3ua

import (
	"bytes"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.Join(strings.Fields(s), ""))
	if err != nil {
		panic(err)
	}
	return b
}

var (
	contexts7 = []RoutingContext{7}
	affected  = []mtp3.Range{{PointCode: 2}, {PointCode: 0x010200, Mask: 8}}
	someData  = mtp3.Message{OPC: 1, DPC: 2, SI: mtp3.ISUP, NI: mtp3.National, Priority: 1, SLS: 9, Data: []byte{0xab}}
)

const (
	context7Hex = " 0006 0008 00000007"
	affectedHex = " 0012 000c 00000002 08010200"
	someDataHex = " 0210 0011 00000001 00000002 05020109 ab000000"
)

// vectors are laid out as the figures of RFC 4666 clause 3.
var vectors = []struct {
	message Message
	octets  string
}{
	{Message{Type: DATA, NetworkAppearance: Some[NetworkAppearance](0), RoutingContexts: contexts7, Data: someData, CorrelationID: Some[uint32](3)},
		"01000101 00000034 0200 0008 00000000" + context7Hex + someDataHex + " 0013 0008 00000003"},
	{Message{Type: ERR, ErrorCode: ErrInvalidRoutingContext, RoutingContexts: contexts7, Diagnostic: []byte{1, 2}},
		"01000000 00000020 000c 0008 00000019" + context7Hex + " 0007 0006 01020000"},
	{Message{Type: NTFY, Status: StatusAlternateASP, ASPIdentifier: Some[ASPIdentifier](5), RoutingContexts: contexts7},
		"01000001 00000020 000d 0008 00020002 0011 0008 00000005" + context7Hex},
	{Message{Type: DUNA, RoutingContexts: contexts7, Affected: affected}, "01000201 0000001c" + context7Hex + affectedHex},
	{Message{Type: DAVA, Affected: affected}, "01000202 00000014" + affectedHex},
	{Message{Type: DAUD, Affected: affected}, "01000203 00000014" + affectedHex},
	{Message{Type: SCON, Affected: affected, Concerned: Some[mtp3.PointCode](4), Congestion: Some[uint8](2)},
		"01000204 00000024" + affectedHex + " 0206 0008 00000004 0205 0008 00000002"},
	{Message{Type: DUPU, Affected: affected[:1], UserCause: Some(UserCause{CauseInaccessible, mtp3.ISUP})},
		"01000205 00000018 0012 0008 00000002 0204 0008 00020005"},
	{Message{Type: DRST, Affected: affected}, "01000206 00000014" + affectedHex},
	{Message{Type: ASPUP, ASPIdentifier: Some[ASPIdentifier](0), Info: "hello"}, "01000301 0000001c 0011 0008 00000000 0004 0009 68656c6c 6f000000"},
	{Message{Type: ASPDN, Unknown: []Parameter{{0x7001, []byte{9}}}}, "01000302 00000010 7001 0005 09000000"},
	{Message{Type: BEAT, Heartbeat: []byte{1, 2, 3}}, "01000303 00000010 0009 0007 01020300"},
	{Message{Type: ASPUPAck}, "01000304 00000008"},
	{Message{Type: ASPDNAck}, "01000305 00000008"},
	{Message{Type: BEATAck}, "01000306 00000008"},
	{Message{Type: ASPAC, TrafficMode: Loadshare, RoutingContexts: []RoutingContext{7, 8}}, "01000401 0000001c 000b 0008 00000002 0006 000c 00000007 00000008"},
	{Message{Type: ASPIA, RoutingContexts: contexts7}, "01000402 00000010" + context7Hex},
	{Message{Type: ASPACAck}, "01000403 00000008"},
	{Message{Type: ASPIAAck}, "01000404 00000008"},
	{Message{Type: REGREQ, Registrations: []Registration{{ID: 1, Key: Key{
		PointCode: 2, RoutingContext: Some[RoutingContext](7), TrafficMode: Override, Services: []mtp3.ServiceIndicator{3, 5}, Origins: affected[:1],
	}}}}, "01000901 0000003c 0207 0034 020a 0008 00000001" + context7Hex + " 000b 0008 00000001 020b 0008 00000002 020c 0006 03050000 020e 0008 00000002"},
	{Message{Type: REGRSP, RegistrationResults: []RegistrationResult{{1, regPermissionDenied, 7}}},
		"01000902 00000024 0208 001c 020a 0008 00000001 0212 0008 00000005" + context7Hex},
	{Message{Type: DEREGREQ, RoutingContexts: contexts7}, "01000903 00000010" + context7Hex},
	{Message{Type: DEREGRSP, DeregistrationResults: []DeregistrationResult{{7, deregNotRegistered}}},
		"01000904 0000001c 0209 0014" + context7Hex + " 0213 0008 00000004"},
}

func difference(a, b Message) string { return cmp.Diff(a, b, cmpopts.EquateEmpty()) }

func TestVectors(t *testing.T) {
	equal(t, "vectors", len(vectors), len(messageNames))
	var m Message // reused, so that anything left over would show
	for _, v := range vectors {
		octets := unhex(v.octets)
		if got, err := v.message.Append([]byte{0xff}); err != nil || !bytes.Equal(got[1:], octets) {
			t.Errorf("%v is %x, %v; want %x", v.message.Type, got[1:], err, octets)
		}
		must(t, m.Parse(octets))
		if d := difference(v.message, m); d != "" {
			t.Errorf("%v: %s", v.message.Type, d)
		}
	}
}

func TestParseIsLiberal(t *testing.T) {
	unpadded := strings.TrimSuffix(someDataHex, "000000")
	for name, octets := range map[string]string{
		"context last, as OsmoSTP has it": "01000101 00000024" + someDataHex + context7Hex,
		"padding not counted":             "01000101 00000021" + context7Hex + someDataHex,
		"padding not sent":                "01000101 00000024" + context7Hex + unpadded,
		"neither":                         "01000101 00000021" + context7Hex + unpadded,
	} {
		var m Message
		err := m.Parse(unhex(octets))
		if d := difference(Message{Type: DATA, RoutingContexts: contexts7, Data: someData}, m); err != nil || d != "" {
			t.Errorf("%s: %v %s", name, err, d)
		}
	}
}

func TestParseErrors(t *testing.T) {
	for octets, want := range map[string]ErrorCode{
		"010003":                               ErrProtocol,
		"01000301 00000010":                    ErrProtocol,
		"01000301 00000008 00000000":           ErrProtocol,
		"02000301 00000008":                    ErrInvalidVersion,
		"01000501 00000008":                    ErrUnsupportedClass,
		"01000307 00000008":                    ErrUnsupportedType,
		"01000301 0000000c 0004 0003":          ErrParameterField,
		"01000301 0000000c 0004 0008":          ErrParameterField,
		"01000401 00000010 0006 0006 00070000": ErrParameterField,
		"01000101 00000010 0210 0008 00000001": ErrParameterField,
		"01000901 00000010 0207 0008 020a0008": ErrParameterField,
		"01000901 0000000c 0207 0004":          ErrMissingParameter,
		"01000201 00000008":                    ErrMissingParameter,
		"01000101 00000010" + context7Hex:      ErrMissingParameter,
	} {
		if err := new(Message).Parse(unhex(octets)); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", octets, err, want)
		}
	}
}

func TestAppendRefusesWhatNoPeerCouldRead(t *testing.T) {
	m := Message{Type: BEAT, Heartbeat: make([]byte, transport.MaxMessage)}
	if b, err := m.Append([]byte{1}); err == nil || len(b) != 1 {
		t.Errorf("got %d octets, %v", len(b), err)
	}
}

func TestCodecAllocatesNothing(t *testing.T) {
	buffer := make([]byte, 0, 256)
	for _, v := range vectors {
		name, octets := v.message.Type.String(), unhex(v.octets)
		equal(t, "appending "+name, testing.AllocsPerRun(10, func() { _, _ = v.message.Append(buffer) }), 0)
		if m := new(Message); v.message.Type < REGREQ && v.message.Info == "" && v.message.Unknown == nil {
			equal(t, "parsing "+name, testing.AllocsPerRun(10, func() { _ = m.Parse(octets) }), 0)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, v := range vectors {
		f.Add(unhex(v.octets))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var first, second Message
		if err := first.Parse(b); err != nil {
			if _, ok := errors.AsType[ErrorCode](err); !ok {
				t.Fatalf("%v has no code for ERR", err)
			}
			return
		}
		again, err := first.Append(nil)
		if err != nil {
			return // it has grown past the limit
		}
		must(t, second.Parse(again))
		if d := difference(first, second); d != "" {
			t.Fatal(d)
		}
	})
}

// FuzzPeer sends anything to an STP and to an endpoint in each role. None may
// panic, hang or answer with a malformed message, and a closed STP's other ASP
// must still be served.
func FuzzPeer(f *testing.F) {
	for kind := range messageNames {
		var b []byte
		for _, m := range []Message{sample(kind, 1, 2), data(1, 2, "x"), data(2, 1, "x"), sample(kind, 2, 1)} {
			b, _ = m.Append(b)
		}
		f.Add(b)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		synctest.Test(t, func(t *testing.T) {
			closed := startSTP(t, STPConfig{Keys: []Key{keyOf(1), keyOf(2)}, Peers: []Peer{peerAt("127.0.0.1/32", 0, 1), peerAt("192.0.2.2/32", 0, 2)}})
			bystander := closed.disguised().connect(t, "192.0.2.2:1").send(msg(ASPUP), msg(ASPAC))
			targets := slices.Concat(closed.active(1), startSTP(t, STPConfig{Open: true}).active(1, 2)[:1])
			for _, role := range []Role{ASP, IPSP, IPSPDoubleExchange} {
				peer, _ := enterAs(role)(t, ASPActive)
				targets = append(targets, peer)
			}
			for _, p := range targets {
				go func() { _ = p.conn.Write(b, 0) }() // it may be cut off
			}
			pass(3 * defaultAuditInterval)
			bystander.take()
			must(t, closed.Send(isup(2, 0, "still")))
			bystander.expect("DATA 8>2 still")
		})
	})
}
