package osmocom

import (
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/mapgw/mapgw/internal/osmo/mncc"
	"github.com/mapgw/mapgw/isup"
)

// maxQueued bounds the packets that wait for OsmoMSC to read.
const maxQueued = 4096

// socket is one connection to OsmoMSC's call control.
type socket struct {
	radio *Radio
	conn  net.Conn
	out   chan *mncc.Packet

	mu    sync.Mutex // also for the calls' fields
	calls map[mncc.CallRef]*call
	last  mncc.CallRef
	over  bool
}

func (r *Radio) serveMNCC(conn net.Conn) error {
	b := make([]byte, 2*mncc.Size)
	_ = conn.SetReadDeadline(time.Now().Add(dialTime))
	n, err := conn.Read(b)
	if err != nil {
		return fmt.Errorf("no greeting, as when another program has the socket: %w", err)
	}
	if err := errors.Join(mncc.CheckHello(b[:n]), conn.SetReadDeadline(time.Time{})); err != nil {
		return err
	}
	s := &socket{radio: r, conn: conn, out: make(chan *mncc.Packet, maxQueued), calls: map[mncc.CallRef]*call{}}
	var writer sync.WaitGroup
	defer writer.Wait()
	defer s.close()
	writer.Go(func() {
		for p := range s.out {
			if _, err := conn.Write(p.Bytes()); err != nil {
				_ = conn.Close()
			}
		}
	})
	r.mncc.up(&r.adapter, s)
	for {
		if n, err = conn.Read(b); err != nil {
			return err
		}
		if p, err := mncc.Parse(b[:n]); err != nil {
			r.fault("malformed", err)
		} else {
			s.receive(p)
		}
	}
}

// send queues a packet. The caller holds s.mu.
func (s *socket) send(p *mncc.Packet) {
	if s.over {
		return
	}
	select {
	case s.out <- p:
	default: // a lost packet would leave a call half up, so all start afresh
		s.radio.fault("queue_full", errors.New("OsmoMSC has stopped reading its MNCC socket"))
		_ = s.conn.Close()
	}
}

// close ends every call, as OsmoMSC does at its end.
func (s *socket) close() {
	_ = s.conn.Close()
	s.mu.Lock()
	calls := slices.Collect(maps.Values(s.calls))
	s.over, s.calls = true, nil
	close(s.out)
	s.mu.Unlock()
	for _, c := range calls {
		c.network.Signal(disconnect(isup.CauseTemporaryFailure))
	}
}

func (s *socket) receive(p *mncc.Packet) {
	if p.Type == mncc.SetupInd {
		s.originate(p)
		return
	}
	s.mu.Lock()
	c := s.calls[p.CallRef]
	if c == nil { // it has ended here, and an answer would only draw another
		s.mu.Unlock()
		return
	}
	signal := c.receive(p)
	s.mu.Unlock()
	if signal.Type != 0 {
		c.network.Signal(signal)
	}
}
