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

}

func newFramedConn(c net.Conn, local, remote netip.AddrPort) *framedConn {
	return &framedConn{path: path{local, remote}, conn: c, r: bufio.NewReaderSize(c, MaxMessage)}
}

// HasMessage reports whether Read would return a message without waiting.
func (c *framedConn) HasMessage() bool {
	if c.r.Buffered() < c.padding+headerSize {
		return false
	}
	c.skipPadding()
	b, _ := c.r.Peek(headerSize)
	n := binary.BigEndian.Uint32(b[4:])
	return headerSize <= n && n <= uint32(c.r.Buffered())
}

// Poll is Read, but returns nil instead of waiting for the peer.
func (c *framedConn) Poll() ([]byte, Stream, error) {
	conn, able := c.conn.(interface{ hasOctets() bool })
	for !c.HasMessage() {
		// A full buffer starts with a faulty length, which is for Read to report.
		if c.r.Buffered() == c.r.Size() || !able || !conn.hasOctets() {
			return nil, 0, nil
		}
		if _, err := c.r.Peek(c.r.Buffered() + 1); err != nil {
			return nil, 0, nil
		}
	}
	return c.Read()
}

// skipPadding allows for a peer that leaves its last padding out of the length (RFC 4666 3.1.4).
// No message starts with a zero, so it can be told from the next header.
func (c *framedConn) skipPadding() {
	for ; c.padding > 0; c.padding-- {
		if b, err := c.r.Peek(1); err != nil || b[0] != 0 {
			break
		}
		_, _ = c.r.Discard(1)
	}
	c.padding = 0
}

func (c *framedConn) Read() ([]byte, Stream, error) {
	c.skipPadding()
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
	if tcp, ok := c.conn.(interface{ CloseWrite() error }); ok {
		return tcp.CloseWrite()
	}
	return c.conn.Close()
}

func (c *framedConn) Close() error { return c.conn.Close() }
