package capturetest

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"net"
	"slices"
	"strings"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// Hex returns octets that are written with or without spaces.
func Hex(s string) []byte {
	b, err := hex.DecodeString(strings.Join(strings.Fields(s), ""))
	if err != nil {
		panic(err)
	}
	return b
}

func tlv(tag uint16, value ...[]byte) []byte {
	b := slices.Concat(value...)
	b = append(binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(nil, tag), uint16(4+len(b))), b...)
	return append(b, make([]byte, -len(b)&3)...)
}

func word(n uint32) []byte { return binary.BigEndian.AppendUint32(nil, n) }

func suaAddress(tag uint16, a sccp.Address) []byte {
	b := []byte{0, 1, 0, 1}
	if a.RouteOnSSN {
		b[1] = 2
	}
	if g := a.Title; g.Form != sccp.NoTitle {
		digits := []byte(g.Digits.String() + "0"[:g.Digits.Len()%2])
		for i := 0; i < len(digits); i += 2 {
			digits[i], digits[i+1] = digits[i+1], digits[i]
		}
		b = append(b, tlv(0x8001, word(uint32(g.Form)), []byte{byte(g.Digits.Len()), byte(g.TranslationType), byte(g.Plan), byte(g.Nature)}, Hex(string(digits)))...)
		b[3] |= 4
	}
	if a.HasPointCode {
		b = append(b, tlv(0x8002, word(uint32(a.PointCode)))...)
		b[3] |= 2
	}
	return tlv(tag, b, tlv(0x8003, word(uint32(a.SSN))))
}

// SUA returns the CLDT or CLDR that stands for m.
func SUA(m sccp.Message) []byte {
	class := uint32(m.Class)
	if m.ReturnOnError {
		class |= 0x80
	}
	kind, b := byte(1), slices.Concat(tlv(0x0115, word(class)), tlv(0x0116, word(5)))
	if m.Type.IsService() {
		kind, b = 2, tlv(0x0106, word(0x100|uint32(m.Cause)))
	}
	if s := m.Segmentation; m.HasSegmentation {
		b = append(b, tlv(0x0117, word(map[bool]uint32{true: 1 << 31}[s.First]|uint32(s.Remaining)<<24|s.Reference))...)
	}
	b = slices.Concat(tlv(6, word(9)), suaAddress(0x0102, m.Calling), suaAddress(0x0103, m.Called), b, tlv(0x010b, m.Data))
	return slices.Concat([]byte{1, 0, 7, kind}, word(uint32(8+len(b))), b)
}

// SIP returns a message whose body has SDP and then ISUP, which starts with its type.
func SIP(start, callID, version string, isup []byte) []byte {
	body := fmt.Sprintf("--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n\r\n--b\r\nContent-Type: application/ISUP; version=%s\r\n\r\n%s\r\n--b--\r\n", version, isup)
	return fmt.Appendf(nil, "%s\r\nCall-ID: %s\r\nCSeq: 1 INVITE\r\nContent-Type: multipart/mixed;boundary=b\r\nContent-Length: %d\r\n\r\n%s", start, callID, len(body), body)
}

// Packet is an IP packet between the hosts 192.0.2.From and 192.0.2.To: UDP on SIP's port, or SCTP if it has a PPID.
type Packet struct {
	From, To mtp3.PointCode
	PPID     uint32
	Data     []byte
}

// Packets returns a file of packets that are a millisecond apart.
func (s *Script) Packets(all ...Packet) []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	s.check(w.WriteFileHeader(1<<16, layers.LinkTypeRaw))
	for i, p := range all {
		ip := &layers.IPv4{Version: 4, TTL: 9, Protocol: layers.IPProtocolUDP, SrcIP: net.IP{192, 0, 2, byte(p.From)}, DstIP: net.IP{192, 0, 2, byte(p.To)}}
		payload := slices.Concat(Hex("13c4 13c4"), word(uint32(8+len(p.Data))<<16), p.Data)
		if p.PPID != 0 {
			ip.Protocol, payload = layers.IPProtocolSCTP, append(Hex("36b1 36b1 00000001 00000000"), tlv(3, word(uint32(i)), word(uint32(i)), word(p.PPID), p.Data)...)
		}
		frame := gopacket.NewSerializeBuffer()
		s.check(gopacket.SerializeLayers(frame, gopacket.SerializeOptions{FixLengths: true}, ip, gopacket.Payload(payload)))
		s.check(w.WritePacket(gopacket.CaptureInfo{Timestamp: Time(i), CaptureLength: len(frame.Bytes()), Length: len(frame.Bytes())}, frame.Bytes()))
	}
	return file.Bytes()
}

// OverSUA returns the script's SCCP messages as a file of SUA.
func (s *Script) OverSUA() []byte {
	const ppid = 4
	var all []Packet
	for _, m := range s.Messages {
		if parsed := (sccp.Message{}); m.SI == mtp3.SCCP {
			s.check(parsed.Parse(m.Data, s.Variant))
			all = append(all, Packet{m.OPC, m.DPC, ppid, SUA(parsed)})
		}
	}
	return s.Packets(all...)
}
