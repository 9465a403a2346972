package transport

import (
	"context"
	"encoding/binary"
	"net"
	"net/netip"
	"slices"
	"testing"
)

const ourTag, theirTag = 0x11111111, 0x22222222

var peerAddr = netip.MustParseAddrPort("192.0.2.1:2905")

// testWire returns an established wire on a port that has no socket.
func testWire() *wire {
	port := &rawPort{socket: new(net.IPConn), wires: map[uint16][]*wire{}, owned: true}
	w := newWire(port, peerAddr, sctpSettings{outStreams: defaultStreams, inStreams: 4})
	w.ownTag.Store(ourTag)
	w.peerTag.Store(theirTag)
	return w
}

func dataPacket(size int, streams ...Stream) packet {
	p := newPacket(ourTag, chunkData, 0)[:commonHeaderSize]
	for _, s := range streams {
		chunk := make([]byte, size)
		binary.BigEndian.PutUint16(chunk[2:], uint16(size))
		binary.BigEndian.PutUint16(chunk[8:], uint16(s))
		p = append(p, chunk...)
	}
	return p
}

func TestWireTakesOnlyItsOwnPackets(t *testing.T) {
	for name, c := range map[string]struct {
		packet packet
		want   bool
	}{
		"our tag":               {dataPacket(20, 1), true},
		"another tag":           {newPacket(3, chunkAbort, 0), false},
		"no tag":                {newPacket(0, chunkAbort, 0), false},
		"reflected":             {newPacket(theirTag, chunkAbort, flagReflected), true},
		"reflected, our tag":    {newPacket(ourTag, chunkAbort, flagReflected), false},
		"an INIT that is short": {newPacket(ourTag, chunkInit, 0), false},
	} {
		if got := testWire().owns(c.packet, peerAddr); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestWireFitsPacketsToPion(t *testing.T) {
	w := testWire()
	w.deliver(dataPacket(20, 4))         // a stream that was not granted
	w.deliver(dataPacket(2980, 1, 2, 3)) // a jumbo frame
	for _, want := range [][]Stream{{1, 2}, {3}} {
		if p := <-w.in; !slices.Equal(slices.Collect(p.dataStreams()), want) || !intact(p) || p.sourcePort() != pionPort {
			t.Errorf("got % .32x, want streams %v", p, want)
		}
	}
	if w.deliver(dataPacket(pionPacket, 1)); context.Cause(w.ctx) == nil {
		t.Error("a chunk that pion cannot read would be sent again for ever")
	}
}

func FuzzPacket(f *testing.F) {
	f.Add([]byte(dataPacket(20, 1, 2)))
	f.Add([]byte(newPacket(0, chunkInit, 0, 0x22, 0x22, 0x22, 0x22, 0, 1, 0, 0, 0, 2, 0, 2, 0, 0, 0, 1)))
	f.Fuzz(func(t *testing.T, b []byte) {
		if len(b) < commonHeaderSize+chunkHeaderSize {
			return
		}
		w := testWire()
		w.port.dispatch(slices.Clone(b), peerAddr)
		for range len(w.in) {
			if p := <-w.in; len(p) > pionPacket || !intact(p) {
				t.Errorf("pion would get %x", p)
			}
		}
	})
}
