//go:build bench && linux

package bench_test

import (
	"bufio"
	"io"
	"net"
	"testing"
	"time"
)

// echoSize is about that of an SRI on the wire.
const echoSize = 150

func serveEcho(listen string) string {
	listener := must(net.Listen("tcp", listen))
	go func() {
		for {
			conn := must(listener.Accept())
			bounce(conn, func() bool { return true })
			conn.Close()
		}
	}()
	return listener.Addr().String()
}

// bounce answers each message with one write, and returns how many there were.
func bounce(conn net.Conn, goOn func() bool) (n int) {
	r, message := bufio.NewReaderSize(conn, 1<<16), make([]byte, echoSize)
	for ; n%window != 0 || goOn(); n++ {
		if _, err := io.ReadFull(r, message); err != nil {
			break
		}
		if _, err := conn.Write(message); err != nil {
			break
		}
	}
	return n
}

// echo returns the baseline: round trips a second between two bare Go processes.
func echo(b *testing.B) func() float64 {
	address := startServer(b, "echo", "127.0.0.1:0")
	return func() float64 {
		conn, began := must(net.Dial("tcp", address)), time.Now()
		defer conn.Close()
		for range window {
			must(conn.Write(make([]byte, echoSize)))
		}
		return float64(bounce(conn, func() bool { return time.Since(began) < turnTime })) / time.Since(began).Seconds()
	}
}
