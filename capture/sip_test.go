package capture_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

func sip(contentType, body string) []byte {
	return fmt.Appendf(nil, "BYE sip:a@example.com SIP/2.0\r\nc: %s\r\nl: %d\r\n\r\n%s", contentType, len(body), body)
}

func udp(payload []byte) []byte {
	return serialize(header4(layers.IPProtocolUDP), &layers.UDP{SrcPort: 40000, DstPort: 40001}, gopacket.Payload(payload))
}

func sipCases() map[string][][]byte {
	one, two, plain := sip("application/ISUP", "once"), sip("application/isup;version=itu-t92+", "\r\n\r\nmore"), sip("application/sdp", "v=0")
	stream := slices.Concat(one, []byte("\r\n\r\n"), plain, two)
	return map[string][][]byte{
		"1 sip once; 4 sip more; 1 again, 0 incomplete, skipped map[SIP without ISUP:1]": {udp(one), udp(one), udp(plain), udp(append(two, "tail"...))},
		"1 sip: at offset 63: the message ends 1 octets before its Content-Length says":  {udp(one[:len(one)-1])},
		"2 sip once; 3 sip more; 0 again, 0 incomplete, skipped map[SIP without ISUP:1]": {
			tcp(0, stream[:20]), tcp(20, stream[20:len(stream)-2]), tcp(uint32(len(stream)-2), stream[len(stream)-2:])},
		"2 sip once; 0 again, 0 incomplete, skipped map[other TCP:1]": {tcp(0, one[30:]), tcp(uint32(len(one)-30), one)},
		"1 sip once; 1 bicc call":                                     {ipv4(sctp(dataChunk(whole, 1, 0, one), dataChunk(whole, 2, 8, []byte("call"))))},
	}
}

func TestSIPAndBICC(t *testing.T) {
	for want, frames := range sipCases() {
		expect(t, "", pcap(layers.LinkTypeRaw, frames...), want)
	}
}
