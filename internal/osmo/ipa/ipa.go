// Package ipa is the framing that carries GSUP and CTRL over TCP.
package ipa

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"sync"
	"time"
)

// Protocol is what an Osmocom frame holds.
type Protocol uint8

// The protocols.
const (
	CTRL Protocol = 0x00
	GSUP Protocol = 0x05
)

const (
	streamControl = 0xfe
	streamOsmocom = 0xee

	ping       = 0x00
	pong       = 0x01
	idGet      = 0x04
	idResponse = 0x05

	tagSerialNumber = 0x00
	tagUnitID       = 0x08

	headerSize = 3
	// maxFrame is the most that the daemons take.
	maxFrame = 1200
	// writeTime is how long a peer may keep a write waiting before its link is given up.
	writeTime = 2 * time.Second
)

// Conn is one link. One goroutine reads it, and any may write.
type Conn struct {
	conn net.Conn
	in   *bufio.Reader
	name string
	// Identified is closed when the peer has been told the name.
	Identified chan struct{}

	mu   sync.Mutex
	once sync.Once
}

// New takes over c. name is what the peer is told if it asks.
func New(c net.Conn, name string) *Conn {
	return &Conn{conn: c, in: bufio.NewReader(c), name: name, Identified: make(chan struct{})}
}

// Close ends the link, and any Read.
func (c *Conn) Close() { _ = c.conn.Close() }

// Read returns the next message of a protocol, and answers link control meanwhile.
// It fails if the peer sends nothing at all for the given time.
func (c *Conn) Read(p Protocol, silence time.Duration) ([]byte, error) {
	for {
		var header [headerSize]byte
		_ = c.conn.SetReadDeadline(time.Now().Add(silence))
		if _, err := io.ReadFull(c.in, header[:]); err != nil {
			return nil, err
		}
		payload := make([]byte, binary.BigEndian.Uint16(header[:]))
		_, err := io.ReadFull(c.in, payload)
		switch stream := header[2]; {
		case err != nil || len(payload) == 0:
		case stream == streamOsmocom && Protocol(payload[0]) == p:
			return payload[1:], nil
		case stream == streamControl && payload[0] == ping:
			err = c.write(streamControl, pong, nil)
		case stream == streamControl && payload[0] == idGet:
			// OsmoHLR closes a link that lacks either item.
			err = c.write(streamControl, idResponse, item(item(nil, tagUnitID, "0/0/0"), tagSerialNumber, c.name))
			c.once.Do(func() { close(c.Identified) })
		}
		if err != nil {
			return nil, err
		}
	}
}

func item(b []byte, tag byte, text string) []byte {
	b = binary.BigEndian.AppendUint16(b, uint16(1+len(text)+1))
	return append(append(append(b, tag), text...), 0)
}

// Write sends a message.
func (c *Conn) Write(p Protocol, message []byte) error {
	return c.write(streamOsmocom, byte(p), message)
}

// Ping asks for a sign of life.
func (c *Conn) Ping() error { return c.write(streamControl, ping, nil) }

func (c *Conn) write(stream, first byte, rest []byte) error {
	if headerSize+1+len(rest) > maxFrame {
		return fmt.Errorf("a message of %d octets is too long for the daemon", len(rest))
	}
	frame := append(append(binary.BigEndian.AppendUint16(nil, uint16(1+len(rest))), stream, first), rest...)
	c.mu.Lock()
	defer c.mu.Unlock()
	_ = c.conn.SetWriteDeadline(time.Now().Add(writeTime))
	_, err := c.conn.Write(frame)
	if err != nil {
		c.Close() // half a frame may have gone
	}
	return err
}
