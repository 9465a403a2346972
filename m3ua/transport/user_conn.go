package transport

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	pion "github.com/pion/sctp"
)

// userSendBuffer is how many unacknowledged octets make Write wait.
const userSendBuffer = 256 << 10

// userConn is an association of pion/sctp's.
//
// pion wants a reader for each stream, which would lose the order in which the
// messages came: ASP Inactive could pass the DATA before it. So the streams are
// read without blocking, in the order that the wire reports.
type userConn struct {
	path
	association *pion.Association
	wire        *wire
	ended       chan struct{}

	mu      sync.Mutex
	streams map[Stream]*pion.Stream

	message []byte
	// backlog has the streams on which a chunk once completed no message, so
	// that a later one may complete several. draining is such a stream.
	backlog  map[Stream]bool
	draining []Stream
}

func newUserConn(a *pion.Association, w *wire) *userConn {
	c := &userConn{
		path: w.path, association: a, wire: w, ended: make(chan struct{}),
		streams: map[Stream]*pion.Stream{}, message: make([]byte, MaxMessage), backlog: map[Stream]bool{},
	}
	// pion drops DATA when more than 16 new streams wait to be accepted.
	for id := range uint16(defaultStreams) {
		if s, err := a.OpenStream(id, ppid); err == nil {
			c.adopt(s)
		}
	}
	go w.keepAlive()
	go func() {
		defer close(c.ended)
		for {
			s, err := a.AcceptStream()
			if err != nil {
				w.fail(errAborted)
				return
			}
			c.adopt(s)
		}
	}()
	return c
}

func (c *userConn) adopt(s *pion.Stream) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if id := Stream(s.StreamIdentifier()); c.streams[id] != s {
		c.streams[id] = s
		_ = s.SetReadDeadline(time.Unix(1, 0)) // long past, so reading never blocks
	}
}

// stream returns nil if the association ended before the stream was used.
func (c *userConn) stream(id Stream) *pion.Stream {
	known := func() *pion.Stream {
		c.mu.Lock()
		defer c.mu.Unlock()
		return c.streams[id]
	}
	if s := known(); s != nil {
		return s
	}
	if s, err := c.association.OpenStream(uint16(id), ppid); err == nil {
		c.adopt(s)
	} else {
		<-c.ended
	}
	return known()
}

func (c *userConn) Read() ([]byte, Stream, error) { return c.read(true) }

// Poll is as for TCP.
func (c *userConn) Poll() ([]byte, Stream, error) { return c.read(false) }

func (c *userConn) hasEnded() bool {
	select {
	case <-c.ended:
		return true
	default:
		return false
	}
}

func (c *userConn) read(wait bool) ([]byte, Stream, error) {
	for {
		id, announced := Stream(0), len(c.draining) == 0
		if announced {
			if !wait && len(c.wire.arrived) == 0 && !c.hasEnded() {
				return nil, 0, nil
			}
			select {
			case id = <-c.wire.arrived:
			case <-c.ended:
				if len(c.wire.arrived) == 0 {
					return nil, 0, context.Cause(c.wire.ctx)
				}
				continue
			}
		} else {
			id, c.draining = c.draining[0], c.draining[:0]
		}
		s := c.stream(id)
		if s == nil {
			continue
		}
		switch n, _, err := s.ReadSCTP(c.message); {
		case err == nil:
			if c.backlog[id] {
				c.draining = append(c.draining, id)
			}
			return c.message[:n], id, nil
		case errors.Is(err, io.ErrShortBuffer):
			return nil, 0, errTooLong()
		case announced:
			c.backlog[id] = true
		}
	}
}

func (c *userConn) Write(b []byte, id Stream) error {
	for c.association.BufferedAmount() > userSendBuffer && c.wire.ctx.Err() == nil {
		select {
		case <-c.wire.progress:
		case <-c.wire.ctx.Done():
		}
	}
	s := c.stream(id)
	if s == nil || c.wire.ctx.Err() != nil {
		return net.ErrClosed
	}
	for m := range messagesIn(b) {
		if _, err := s.WriteSCTP(m, ppid); err != nil {
			return err
		}
	}
	return nil
}

func (c *userConn) Streams() int { return max(1, int(c.wire.outStreams.Load())) }

func (c *userConn) Shutdown() error {
	// Failure means that the association is ending anyway, which Read reports.
	go func() { _ = c.association.Shutdown(c.wire.ctx) }()
	return nil
}

func (c *userConn) Close() error {
	c.wire.abort(net.ErrClosed)
	err := c.association.Close()
	<-c.ended
	return err
}
