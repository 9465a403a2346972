package capture_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/mapgw/mapgw/capture"
)

// Files and IP headers come from gopacket, so that the reader meets another's writer.

var (
	be    = binary.BigEndian
	epoch = time.Unix(1_700_000_000, 123_456_000)
)

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// beat is an M3UA message that holds a word of four letters.
func beat(word string) []byte { return append([]byte{1, 0, 3, 3, 0, 0, 0, 16, 0, 9, 0, 8}, word...) }

const beginning, ending, whole = 2, 1, 3

func dataChunk(flags byte, tsn, ppid uint32, data []byte) []byte {
	b := be.AppendUint32(be.AppendUint16([]byte{0, flags}, uint16(16+len(data))), tsn)
	b = append(be.AppendUint32(append(b, 0, 1, 0, 0), ppid), data...)
	return append(b, make([]byte, -len(b)&3)...)
}

func sctp(chunks ...[]byte) []byte {
	return append([]byte{0x30, 0x39, 0x30, 0x3a, 0, 0, 0, 7, 0, 0, 0, 0}, slices.Concat(chunks...)...)
}

func serialize(all ...gopacket.SerializableLayer) []byte {
	buffer := gopacket.NewSerializeBuffer()
	check(gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, all...))
	return buffer.Bytes()
}

func header4(protocol layers.IPProtocol) *layers.IPv4 {
	return &layers.IPv4{Version: 4, TTL: 9, Protocol: protocol, SrcIP: net.IP{192, 0, 2, 1}, DstIP: net.IP{192, 0, 2, 2}}
}

func ipv4(payload []byte) []byte {
	return serialize(header4(layers.IPProtocolSCTP), gopacket.Payload(payload))
}

func ipv6(next layers.IPProtocol, payload []byte) []byte {
	return serialize(&layers.IPv6{Version: 6, NextHeader: next, SrcIP: net.ParseIP("2001:db8::1"), DstIP: net.ParseIP("2001:db8::2")}, gopacket.Payload(payload))
}

func tcp(sequence uint32, payload []byte) []byte {
	return serialize(header4(layers.IPProtocolTCP), &layers.TCP{SrcPort: 40000, DstPort: 40001, Seq: sequence, ACK: true}, gopacket.Payload(payload))
}

func ethernet(kind layers.EthernetType) *layers.Ethernet {
	return &layers.Ethernet{SrcMAC: make([]byte, 6), DstMAC: make([]byte, 6), EthernetType: kind}
}

func info(frame []byte) gopacket.CaptureInfo {
	return gopacket.CaptureInfo{Timestamp: epoch, CaptureLength: len(frame), Length: len(frame)}
}

func pcap(link layers.LinkType, frames ...[]byte) []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	check(w.WriteFileHeader(1<<16, link))
	for _, frame := range frames {
		check(w.WritePacket(info(frame), frame))
	}
	return file.Bytes()
}

func pcapng(link layers.LinkType, frames ...[]byte) []byte {
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriter(&file, link)
	check(err)
	for _, frame := range frames {
		check(w.WritePacket(info(frame), frame))
	}
	check(w.Flush())
	return file.Bytes()
}

// read describes each message by its frame, its protocol and its last four octets, and then how the file ended.
func read(file []byte) string {
	var found []string
	r, err := capture.NewReader(bytes.NewReader(file))
	for err == nil {
		var m capture.Message
		if m, err = r.Next(); err == nil && m.Err != nil {
			found = append(found, fmt.Sprintf("%d %s: %v", m.Frame, m.Protocol, m.Err))
		} else if err == nil {
			found = append(found, fmt.Sprintf("%d %s %s", m.Frame, m.Protocol, m.Octets[max(len(m.Octets)-4, 0):]))
		}
	}
	if !errors.Is(err, io.EOF) {
		return strings.Join(append(found, err.Error()), "; ")
	}
	if s := r.Stats(); s.Retransmissions+s.Incomplete+len(s.Skipped) > 0 {
		found = append(found, fmt.Sprintf("%d again, %d incomplete, skipped %v", s.Retransmissions, s.Incomplete, s.Skipped))
	}
	return strings.Join(found, "; ")
}

func expect(t *testing.T, name string, file []byte, want string) {
	t.Helper()
	if got := read(file); got != want {
		t.Errorf("%s:\n got %s\nwant %s", name, got, want)
	}
}
