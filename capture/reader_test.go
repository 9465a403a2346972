package capture_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/mapgw/mapgw/capture"
)

var packet = ipv4(sctp(dataChunk(whole, 1, 3, beat("ping"))))

type framed struct {
	link  layers.LinkType
	frame []byte
}

func links() map[string]framed {
	payload, vlan := gopacket.Payload(packet), func(next layers.EthernetType) *layers.Dot1Q { return &layers.Dot1Q{VLANIdentifier: 5, Type: next} }
	plain := serialize(ethernet(layers.EthernetTypeIPv4), payload)
	return map[string]framed{
		"Ethernet":         {layers.LinkTypeEthernet, plain},
		"with its trailer": {layers.LinkTypeEthernet, append(slices.Clone(plain), 1, 2, 3, 4)},
		"two VLAN tags":    {layers.LinkTypeEthernet, serialize(ethernet(layers.EthernetTypeQinQ), vlan(layers.EthernetTypeDot1Q), vlan(layers.EthernetTypeIPv4), payload)},
		"MPLS":             {layers.LinkTypeEthernet, serialize(ethernet(layers.EthernetTypeMPLSUnicast), &layers.MPLS{Label: 99, StackBottom: true}, payload)},
		"cooked":           {layers.LinkTypeLinuxSLL, slices.Concat(make([]byte, 14), []byte{8, 0}, packet)},
		"cooked v2":        {layers.LinkTypeLinuxSLL2, slices.Concat([]byte{8, 0}, make([]byte, 18), packet)},
		"loopback":         {layers.LinkTypeNull, serialize(&layers.Loopback{Family: layers.ProtocolFamilyIPv4}, payload)},
		"raw":              {layers.LinkTypeRaw, packet},
		"IPv6":             {layers.LinkTypeRaw, ipv6(layers.IPProtocolSCTP, packet[20:])},
		"GRE":              {layers.LinkTypeRaw, serialize(header4(layers.IPProtocolGRE), &layers.GRE{KeyPresent: true, Protocol: layers.EthernetTypeTransparentEthernetBridging}, gopacket.Payload(plain))},
		"SCTP in UDP":      {layers.LinkTypeRaw, serialize(header4(layers.IPProtocolUDP), &layers.UDP{DstPort: 9899}, payload[20:])},
		"TCP":              {layers.LinkTypeRaw, tcp(1, beat("ping"))},
		"exported PDU":     {252, slices.Concat([]byte("\x00\x0c\x00\x04m3ua\x00\x00\x00\x00"), beat("ping"))},
	}
}

func zipped(file []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, err := w.Write(file)
	check(errors.Join(err, w.Close()))
	return b.Bytes()
}

func TestEveryLinkInEveryFormat(t *testing.T) {
	for name, c := range links() {
		for _, file := range [][]byte{pcap(c.link, c.frame), pcapng(c.link, c.frame), zipped(pcapng(c.link, c.frame))} {
			expect(t, name, file, "1 m3ua ping")
		}
	}
	expect(t, "MTP2", pcap(layers.LinkTypeMTP2, []byte{1, 2, 0}, []byte("\x01\x02\x04unit")), "2 mtp2 unit; 0 again, 0 incomplete, skipped map[MTP2 fill-in or link status:1]")
	expect(t, "MTP3", pcap(layers.LinkTypeMTP3, []byte("unit")), "1 mtp3 unit")
	expect(t, "two files joined", slices.Concat(pcapng(layers.LinkTypeMTP3, []byte("unit")), pcapng(layers.LinkTypeRaw, packet)), "1 mtp3 unit; 2 m3ua ping")
}

func TestTimeAndAddresses(t *testing.T) {
	for _, file := range [][]byte{pcap(layers.LinkTypeRaw, packet), pcapng(layers.LinkTypeRaw, packet)} {
		r, err := capture.NewReader(bytes.NewReader(file))
		check(err)
		if m, err := r.Next(); err != nil || !m.Time.Equal(epoch) || m.Source.String() != "192.0.2.1:12345" || m.Destination.String() != "192.0.2.2:12346" {
			t.Errorf("%+v, %v", m, err)
		}
	}
}

func pieces() map[string]struct {
	frames [][]byte
	want   string
} {
	ping, pong := beat("ping"), beat("pong")
	chunks := func(all ...[]byte) []byte { return ipv4(sctp(all...)) }
	fragment4 := func(offset uint16, flags layers.IPv4Flag, data []byte) []byte {
		h := header4(layers.IPProtocolSCTP)
		h.FragOffset, h.Flags = offset/8, flags
		return serialize(h, gopacket.Payload(data))
	}
	fragment6 := func(field byte, data []byte) []byte {
		return ipv6(layers.IPProtocolIPv6Fragment, append([]byte{132, 0, 0, field, 0, 0, 0, 1}, data...))
	}
	sack, datagram := append([]byte{3, 0, 0, 16}, make([]byte, 12)...), packet[20:]
	type frames = [][]byte
	return map[string]struct {
		frames frames
		want   string
	}{
		"bundled":              {frames{chunks(sack, dataChunk(whole, 1, 3, ping), dataChunk(whole, 2, 3, pong))}, "1 m3ua ping; 1 m3ua pong"},
		"retransmitted":        {frames{packet, chunks(dataChunk(whole, 1, 3, ping), dataChunk(whole, 2, 3, pong))}, "1 m3ua ping; 2 m3ua pong; 1 again, 0 incomplete, skipped map[]"},
		"a TSN used again":     {frames{packet, chunks(dataChunk(whole, 1, 3, pong))}, "1 m3ua ping; 2 m3ua pong"},
		"chunks out of order":  {frames{chunks(dataChunk(ending, 0, 3, ping[13:])), chunks(dataChunk(beginning, 1<<32-2, 3, ping[:5])), chunks(dataChunk(0, 1<<32-1, 3, ping[5:13]))}, "3 m3ua ping"},
		"a chunk lost":         {frames{chunks(dataChunk(beginning, 1, 3, ping[:5])), chunks(dataChunk(whole, 3, 3, pong))}, "2 m3ua pong; 0 again, 1 incomplete, skipped map[]"},
		"no payload protocol":  {frames{chunks(dataChunk(whole, 1, 0, ping))}, "1 m3ua ping"},
		"other adaptations":    {frames{chunks(dataChunk(whole, 1, 2, ping), dataChunk(whole, 2, 5, ping), dataChunk(whole, 3, 4, ping), dataChunk(whole, 4, 46, ping))}, "1 m2ua ping; 1 m2pa ping; 1 sua ping; 0 again, 0 incomplete, skipped map[Diameter:1]"},
		"a bad chunk":          {frames{chunks([]byte{0, 3, 0, 2}), packet}, "1 sctp: at offset 14: a chunk cannot have 2 octets; 2 m3ua ping"},
		"IPv4 fragments":       {frames{fragment4(24, 0, datagram[24:]), fragment4(0, layers.IPv4MoreFragments, datagram[:24])}, "2 m3ua ping"},
		"IPv6 fragments":       {frames{fragment6(1, datagram[:24]), fragment6(24, datagram[24:])}, "2 m3ua ping"},
		"TCP, cut anywhere":    {frames{tcp(1, slices.Concat(ping, pong[:3])), tcp(20, pong[3:])}, "1 m3ua ping; 2 m3ua pong"},
		"TCP, out of order":    {frames{tcp(1, ping), tcp(33, ping), tcp(17, pong), tcp(17, pong)}, "1 m3ua ping; 3 m3ua pong; 3 m3ua ping; 1 again, 0 incomplete, skipped map[]"},
		"TCP, joined late":     {frames{tcp(1, ping[9:]), tcp(8, pong)}, "2 m3ua pong"},
		"GSUP behind its ping": {frames{tcp(1, []byte("\x00\x01\xfe\x00\x00\x05\xee\x05gs")), tcp(11, []byte("up"))}, "2 gsup gsup; 0 again, 0 incomplete, skipped map[IPA without GSUP:1]"},
	}
}

func TestMessagesInPieces(t *testing.T) {
	for name, c := range pieces() {
		expect(t, name, pcap(layers.LinkTypeRaw, c.frames...), c.want)
	}
}

func TestAFileCutAnywhereGivesWhatPrecedes(t *testing.T) {
	for _, write := range []func(layers.LinkType, ...[]byte) []byte{pcap, pcapng} {
		one, two := write(layers.LinkTypeMTP3, []byte("unit")), write(layers.LinkTypeMTP3, []byte("unit"), []byte("more"))
		for n := len(one) + 1; n < len(two); n++ {
			if got := read(two[:n]); !strings.HasPrefix(got, "1 mtp3 unit; ") || !strings.Contains(got, capture.ErrCutOff.Error()) {
				t.Errorf("%d of %d octets: %s", n, len(two), got)
			}
		}
	}
	for _, file := range []string{"", "abc", "a letter", "\x1f\x8b and no more"} {
		if _, err := capture.NewReader(strings.NewReader(file)); !errors.Is(err, capture.ErrNotCapture) {
			t.Errorf("%q: %v", file, err)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, c := range links() {
		f.Add(pcapng(c.link, c.frame))
	}
	for _, c := range pieces() {
		f.Add(pcap(layers.LinkTypeRaw, c.frames...))
	}
	for _, frames := range sipCases() {
		f.Add(pcap(layers.LinkTypeRaw, frames...))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		r, err := capture.NewReader(bytes.NewReader(file))
		for total := 0; err == nil; {
			var m capture.Message
			m, err = r.Next()
			if total += len(m.Octets); total > len(file) && file[0] != 0x1f {
				t.Fatalf("%d octets came out of %d", total, len(file))
			}
		}
	})
}
