package transport

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"testing/iotest"
)

func unhex(tb testing.TB, s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func TestFraming(t *testing.T) {
	const up, odd = "01000301 00000008", "01000303 0000000d 00090005 07"
	for name, c := range map[string]struct {
		stream, lengths string
		end             error
	}{
		"two":                    {up + up, "[8 8]", io.EOF},
		"padding not counted":    {odd + "000000" + up, "[13 8]", io.EOF},
		"padding not sent":       {odd + up, "[13 8]", io.EOF},
		"cut short":              {up + "01000301 0000000c 00", "[8]", io.ErrUnexpectedEOF},
		"shorter than a header":  {up + "01000301 00000007", "[8]", ErrFraming},
		"longer than any may be": {"01000301 00010001", "[]", ErrFraming},
	} {
		for _, deliver := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.DataErrReader} {
			conn := framedConn{r: bufio.NewReaderSize(deliver(bytes.NewReader(unhex(t, c.stream))), MaxMessage)}
			var lengths []int
			b, _, err := conn.Read()
			for ; err == nil; b, _, err = conn.Read() {
				lengths = append(lengths, len(b))
			}
			if fmt.Sprint(lengths) != c.lengths || !errors.Is(err, c.end) {
				t.Errorf("%s: got %v and %v, want %s and %v", name, lengths, err, c.lengths, c.end)
			}
		}
	}
}

func TestTCP(t *testing.T) {
	l, err := Listen(t.Context(), "tcp://127.0.0.1:0", nil)
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	client, err := Dial(t.Context(), l.URL()+"?local=127.0.0.1", nil)
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	server, err := l.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	from, _ := client.Addrs()
	if _, seen := server.Addrs(); seen != from {
		t.Errorf("the client is at %v, but is seen at %v", from, seen)
	}

	message := unhex(t, "01000301 00000008")
	if err := errors.Join(l.Close(), client.Write(message, 0), client.Shutdown()); err != nil {
		t.Fatal(err)
	}
	if got, _, err := server.Read(); !bytes.Equal(got, message) {
		t.Errorf("got %x, %v", got, err)
	}
	if _, _, err := server.Read(); !errors.Is(err, io.EOF) {
		t.Errorf("after Shutdown: %v", err)
	}
	if _, err := l.Accept(); !errors.Is(err, net.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}
