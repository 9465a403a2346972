//go:build interop

package interop_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/guest"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// sctpMessage is a numbered M3UA message of the given size.
func sctpMessage(number, size int) []byte {
	b := binary.BigEndian.AppendUint32([]byte{1, 0, 1, 1}, uint32(size))
	b = binary.BigEndian.AppendUint32(b, uint32(number))
	return append(b, bytes.Repeat([]byte{byte(number)}, size-len(b))...)
}

func sctpListen(t *testing.T, url string) transport.Listener {
	t.Helper()
	l, err := transport.Listen(t.Context(), url, m3uaLogger(t))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.Close() })
	return l
}

// sctpOwn closes c with the test, or sooner if a Read or Write would hang it.
func sctpOwn(t *testing.T, c transport.Conn, err error) transport.Conn {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	context.AfterFunc(m3uaContext(t), func() { c.Close() })
	t.Cleanup(func() { c.Close() })
	return c
}

func sctpDial(t *testing.T, url string) transport.Conn {
	t.Helper()
	c, err := transport.Dial(m3uaContext(t), url, m3uaLogger(t))
	return sctpOwn(t, c, err)
}

type sctpPoller interface {
	Poll() ([]byte, transport.Stream, error)
}

// sctpPolled reads as a link does that reads ahead.
type sctpPolled struct {
	transport.Conn
	sctpPoller
}

func (c sctpPolled) Read() ([]byte, transport.Stream, error) {
	for limit := time.Now().Add(30 * time.Second); time.Now().Before(limit); time.Sleep(time.Millisecond) {
		if b, stream, err := c.Poll(); b != nil || err != nil {
			return b, stream, err
		}
	}
	return nil, 0, errors.New("polling finds neither a message nor the end")
}

func sctpPair(t *testing.T, listen, dialQuery string) (client, server transport.Conn) {
	t.Helper()
	l := sctpListen(t, listen)
	url, _, _ := strings.Cut(l.URL(), "?")
	client = sctpDial(t, url+dialQuery)
	server, err := l.Accept()
	return client, sctpOwn(t, server, err)
}

// sctpSendBurst writes messages in pairs, over every stream, and shuts down.
func sctpSendBurst(t *testing.T, c transport.Conn, count, size int) {
	for i := 0; i < count; i += 2 {
		if err := c.Write(append(sctpMessage(i, size), sctpMessage(i+1, size)...), transport.Stream(i/2%c.Streams())); err != nil {
			t.Errorf("message %d: %v", i, err)
			return
		}
	}
	if err := c.Shutdown(); err != nil {
		t.Error(err)
	}
}

func sctpReadBurst(t *testing.T, c transport.Conn, count, size, streams int) {
	t.Helper()
	last := map[transport.Stream]int{}
	for range count {
		b, s, err := c.Read()
		if err != nil {
			t.Fatal(err)
		}
		i := int(binary.BigEndian.Uint32(b[8:]))
		if before, ok := last[s]; !bytes.Equal(b, sctpMessage(i, size)) || int(s) != i/2%streams || ok && i <= before {
			t.Fatalf("message %d of %d octets came on stream %d after message %d", i, len(b), s, before)
		}
		last[s] = i
	}
	if _, _, err := c.Read(); !errors.Is(err, io.EOF) {
		t.Errorf("after the last message: %v", err)
	}
}

// sctpContract is what holds for both kinds of SCTP.
func sctpContract(t *testing.T) {
	for name, c := range map[string]struct {
		url         string
		count, size int
	}{
		"burst":      {"sctp://127.0.0.1:0", 2000, 200},
		"fragmented": {"sctp://127.0.0.1:0", 6, transport.MaxMessage},
		"IPv6":       {"sctp://[::1]:0", 100, 200},
	} {
		t.Run(name, func(t *testing.T) {
			client, server := sctpPair(t, c.url, "")
			var wg sync.WaitGroup
			defer wg.Wait()
			wg.Go(func() { sctpSendBurst(t, client, c.count, c.size) })
			sctpReadBurst(t, server, c.count, c.size, 17)
		})
		t.Run(name+", polled", func(t *testing.T) {
			client, server := sctpPair(t, c.url, "")
			polled := sctpPolled{server, server.(sctpPoller)}
			if b, _, err := polled.Poll(); b != nil || err != nil {
				t.Fatalf("an idle association gives %x and %v", b, err)
			}
			var wg sync.WaitGroup
			defer wg.Wait()
			wg.Go(func() { sctpSendBurst(t, client, c.count, c.size) })
			sctpReadBurst(t, polled, c.count, c.size, 17)
		})
	}
	t.Run("unequal stream counts", func(t *testing.T) {
		client, server := sctpPair(t, "sctp://127.0.0.1:0?in_streams=3&out_streams=40", "?in_streams=30")
		if client.Streams() != 3 || server.Streams() != 30 {
			t.Errorf("the client has %d streams and the server %d, want 3 and 30", client.Streams(), server.Streams())
		}
		sctpSendBurst(t, server, 120, 40)
		sctpReadBurst(t, client, 120, 40, 30)
	})
	t.Run("PPID", func(t *testing.T) {
		sniffer := sctpSniff(t)
		client, _ := sctpPair(t, "sctp://127.0.0.1:0", "")
		message := sctpMessage(77, 40)
		if err := client.Write(message, 5); err != nil {
			t.Fatal(err)
		}
		packet := sniffer.find(t, func(p []byte) bool { return bytes.Contains(p, message) })
		// Stream, sequence number and PPID precede the user's data (RFC 9260 3.3.1).
		if got := packet[bytes.Index(packet, message)-8:][:8]; !bytes.Equal(got, []byte{0, 5, 0, 0, 0, 0, 0, 3}) {
			t.Errorf("the DATA chunk has % x", got)
		}
	})
	t.Run("heartbeat", func(t *testing.T) {
		sniffer := sctpSniff(t)
		client, server := sctpPair(t, "sctp://127.0.0.1:0", "?heartbeat=50ms&rto_max=100ms&retries=3")
		const heartbeatAck = 5
		for range 6 { // more than the retries, so the answers are being heard
			sniffer.find(t, func(p []byte) bool { return p[12] == heartbeatAck })
		}
		sctpSendBurst(t, client, 2, 40)
		sctpReadBurst(t, server, 2, 40, 17)
	})
	t.Run("addresses", func(t *testing.T) {
		sctpListen(t, "sctp://0.0.0.0:2910")
		local, remote := sctpDial(t, "sctp://127.0.0.1:2910?local=127.0.0.1:3001").Addrs()
		if local.String() != "127.0.0.1:3001" || remote.String() != "127.0.0.1:2910" {
			t.Errorf("from %v to %v", local, remote)
		}
		if _, err := transport.Listen(t.Context(), "sctp://127.0.0.1:2910", nil); !errors.Is(err, syscall.EADDRINUSE) {
			t.Errorf("a second listener: %v", err)
		}
	})
	t.Run("Close ends Read and Accept", func(t *testing.T) {
		client, server := sctpPair(t, "sctp://127.0.0.1:0", "")
		time.AfterFunc(50*time.Millisecond, func() { client.Close() })
		if _, _, err := client.Read(); err == nil {
			t.Error("Read succeeded")
		}
		if _, _, err := server.Read(); err == nil || errors.Is(err, net.ErrClosed) {
			t.Errorf("the peer was not told: %v", err)
		}
		l := sctpListen(t, "sctp://127.0.0.1:0")
		time.AfterFunc(50*time.Millisecond, func() { l.Close() })
		if _, err := l.Accept(); !errors.Is(err, net.ErrClosed) {
			t.Errorf("Accept: %v", err)
		}
	})
	t.Run("a peer that does not read blocks Write until Close", func(t *testing.T) {
		client, _ := sctpPair(t, "sctp://127.0.0.1:0", "")
		time.AfterFunc(time.Second, func() { client.Close() })
		const tooMuch = 32 << 20
		for sent := 0; client.Write(sctpMessage(0, 1024), 1) == nil; sent += 1024 {
			if sent > tooMuch {
				t.Fatal("Write buffers without bound")
			}
		}
	})
	t.Run("the context ends Dial", func(t *testing.T) {
		guest.IP(t, "tuntap add nowhere mode tun", "address add 203.0.113.1/24 dev nowhere", "link set nowhere up")
		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		defer cancel()
		if _, err := transport.Dial(ctx, "sctp://203.0.113.2", nil); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("Dial: %v", err)
		}
	})
}

// sctpSniffer sees the SCTP packets that arrive on loopback.
type sctpSniffer struct{ net.PacketConn }

func sctpSniff(t *testing.T) sctpSniffer {
	t.Helper()
	c, err := net.ListenPacket("ip4:132", "127.0.0.1")
	if err == nil {
		t.Cleanup(func() { c.Close() })
		err = c.SetDeadline(time.Now().Add(m3uaPatience))
	}
	if err != nil {
		t.Fatal(err)
	}
	return sctpSniffer{c}
}

func (s sctpSniffer) find(t *testing.T, match func([]byte) bool) []byte {
	t.Helper()
	for b := make([]byte, 1<<16); ; {
		n, _, err := s.ReadFrom(b)
		if err != nil {
			t.Fatalf("no such packet: %v", err)
		}
		if match(b[:n]) {
			return b[:n]
		}
	}
}
