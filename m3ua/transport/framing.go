package transport

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
)

// headerSize is the size of M3UA's common header, which ends in the message's
// length (RFC 4666 3.1).
const headerSize = 8

// path is the two ends of an association.
type path struct{ local, remote netip.AddrPort }

func (p path) Addrs() (local, remote netip.AddrPort) { return p.local, p.remote }

// framedConn cuts a byte stream into messages.
type framedConn struct {
	path
	conn    net.Conn
	r       *bufio.Reader
	padding int // octets that may follow the last message
	// short says that the last read emptied the socket.
	short, caughtUp bool
}

func newFramedConn(c net.Conn, local, remote netip.AddrPort) *framedConn {
	f := &framedConn{path: path{local, remote}, conn: c, short: true}
	f.r = bufio.NewReaderSize((*filler)(f), MaxMessage)
	return f
}

// filler reads for a framedConn's buffer.
type filler framedConn

func (c *filler) Read(b []byte) (int, error) {
	n, err := c.conn.Read(b)
	c.caughtUp = c.caughtUp || c.short || n < len(b)
	c.short = n < len(b)
	return n, err
}

// CaughtUp reports whether the reader has found nothing waiting since it last asked.
func (c *framedConn) CaughtUp() (was bool) {
	was, c.caughtUp = c.caughtUp, false
	return was
}

// HasMessage reports whether Read would return a message without waiting.
func (c *framedConn) HasMessage() bool {
	if c.padding > 0 || c.r.Buffered() < headerSize {
		return false
	}
	b, _ := c.r.Peek(headerSize)
	n := binary.BigEndian.Uint32(b[4:])
	return headerSize <= n && n <= uint32(c.r.Buffered())
}

func (c *framedConn) Read() ([]byte, Stream, error) {
	// A peer may leave its last padding out of the length (RFC 4666 3.1.4). No
	// message starts with a zero, so it can be told from the next header.
	for ; c.padding > 0; c.padding-- {
		if b, err := c.r.Peek(1); err != nil || b[0] != 0 {
			break
		}
		_, _ = c.r.Discard(1)
	}
	b, err := c.r.Peek(headerSize)
	if err == nil {
		n := binary.BigEndian.Uint32(b[4:])
		if n < headerSize || n > MaxMessage {
			return nil, 0, fmt.Errorf("%w: its length would be %d", ErrFraming, n)
		}
		b, err = c.r.Peek(int(n))
	}
	if err != nil {
		if len(b) > 0 && errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return nil, 0, err
	}
	_, _ = c.r.Discard(len(b))
	c.padding = -len(b) & 3
	return b, 0, nil
}

func (c *framedConn) Write(b []byte, _ Stream) error {
	_, err := c.conn.Write(b)
	return err
}

func (c *framedConn) Streams() int { return 1 }

func (c *framedConn) Shutdown() error {
	if tcp, ok := c.conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return c.conn.Close()
}

func (c *framedConn) Close() error { return c.conn.Close() }
