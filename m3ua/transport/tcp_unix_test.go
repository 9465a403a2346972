//go:build unix

package transport

import (
	"bytes"
	"testing"
	"time"
)

func TestTCPWithoutWaiting(t *testing.T) {
	check := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	l, err := Listen(t.Context(), "tcp://127.0.0.1:0", nil)
	check(err)
	defer l.Close()
	dialled, err := Dial(t.Context(), l.URL(), nil)
	check(err)
	defer dialled.Close()
	accepted, err := l.Accept()
	check(err)
	defer accepted.Close()
	client, server := dialled.(tcpConn), accepted.(tcpConn)

	// The buffers' sizes are no multiples of its length.
	message := append(unhex(t, "01000303 000003ec"), make([]byte, 996)...)
	var rest []byte
	sent := 0
	for ; len(rest) == 0; sent++ {
		rest = client.Offer(message)
	}
	// The socket is full, and the last message is not whole.
	for got, limit := 0, time.Now().Add(time.Minute); got < sent-1; {
		b, _, err := server.Poll()
		if check(err); b != nil && !bytes.Equal(b, message) || time.Now().After(limit) {
			t.Fatalf("message %d of %d has %d octets", got, sent, len(b))
		} else if b != nil {
			got++
		}
	}
	if b, _, err := server.Poll(); b != nil || err != nil {
		t.Fatalf("part of a message gives %d octets and %v", len(b), err)
	}
	check(client.Write(rest, 0))
	if b, _, err := server.Read(); !bytes.Equal(b, message) {
		t.Errorf("the last message has %d octets: %v", len(b), err)
	}
}
