package m3ua

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// bubble runs a subtest on a fake clock, and fails it if a goroutine is left.
func bubble(t *testing.T, name string, test func(*testing.T)) {
	t.Helper()
	t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func mentions(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, w := range words {
		if err == nil || !strings.Contains(err.Error(), w) {
			t.Errorf("the error %q lacks %q", err, w)
		}
	}
}

// record is a list of events that a test takes from time to time.
type record struct {
	t      *testing.T
	mu     sync.Mutex
	events []string
}

func (r *record) add(format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.events = append(r.events, fmt.Sprintf(format, args...))
}

func (r *record) take() []string {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	events := r.events
	r.events = nil
	return events
}

// expect checks everything that has happened since the last look.
func (r *record) expect(want ...string) {
	r.t.Helper()
	if got := r.take(); !slices.Equal(got, want) {
		r.t.Errorf("got %q, want %q", got, want)
	}
}

func rangeText(r mtp3.Range) string {
	if r.Mask == 0 {
		return fmt.Sprint(r.PointCode)
	}
	return fmt.Sprintf("%d/%d", r.PointCode, r.Mask)
}

// user is an ISUP that records its indications.
type user struct{ record }

func bindUser(t *testing.T, s mtp3.Service) *user {
	synctest.Wait()
	u := &user{record{t: t}}
	s.Bind(mtp3.ISUP, u)
	return u
}

func (u *user) Transfer(m mtp3.Message)                      { u.add("%d>%d %s", m.OPC, m.DPC, m.Data) }
func (u *user) Pause(r mtp3.Range)                           { u.add("pause %s", rangeText(r)) }
func (u *user) Resume(r mtp3.Range)                          { u.add("resume %s", rangeText(r)) }
func (u *user) Status(pc mtp3.PointCode, c mtp3.StatusCause) { u.add("status %d cause %d", pc, c) }

// summary is a message as the tests spell it.
func summary(m *Message) string {
	words := []any{m.Type}
	add := func(present bool, more ...any) {
		if present {
			words = append(words, more...)
		}
	}
	add(m.ErrorCode != 0, m.ErrorCode)
	add(m.Status != 0, m.Status)
	add(m.TrafficMode != 0, m.TrafficMode)
	add(m.ASPIdentifier.Present, "id", m.ASPIdentifier.Value)
	add(m.NetworkAppearance.Present, "na", m.NetworkAppearance.Value)
	add(len(m.RoutingContexts) > 0, m.RoutingContexts)
	add(m.Type == DATA, fmt.Sprintf("%d>%d %s", m.Data.OPC, m.Data.DPC, m.Data.Data))
	add(m.CorrelationID.Present, "correlated")
	add(m.Type == BEATAck, string(m.Heartbeat))
	for _, r := range m.Affected {
		add(true, rangeText(r))
	}
	add(m.UserCause.Present, m.UserCause.Value)
	for _, r := range m.Registrations {
		add(true, r.Key.PointCode)
	}
	for _, r := range m.RegistrationResults {
		add(true, r.Status, r.RoutingContext)
	}
	for _, r := range m.DeregistrationResults {
		add(true, r.Status, r.RoutingContext)
	}
	return strings.TrimSpace(fmt.Sprintln(words...))
}

// puppet is a peer that sends only what the test tells it to.
type puppet struct {
	record
	conn    transport.Conn
	reading chan struct{} // has a token unless the puppet has stopped reading
}

func newPuppet(t *testing.T, conn transport.Conn) *puppet {
	p := &puppet{record{t: t}, conn, make(chan struct{}, 1)}
	p.reading <- struct{}{}
	done := t.Context().Done()
	t.Cleanup(func() { conn.Close() })
	go func() {
		defer conn.Close()
		for m := new(Message); ; {
			select {
			case <-p.reading:
				p.reading <- struct{}{}
			case <-done:
				return
			}
			b, _, err := conn.Read()
			if err != nil {
				p.add("closed")
				return
			}
			if err := m.Parse(b); err != nil {
				t.Errorf("% x: %v", b, err)
			}
			p.add("%s", summary(m))
		}
	}()
	return p
}

func (p *puppet) send(messages ...Message) *puppet {
	p.t.Helper()
	var b []byte
	for i := range messages {
		var err error
		b, err = messages[i].Append(b)
		must(p.t, err)
	}
	return p.sendOctets(b)
}

func (p *puppet) sendOctets(b []byte) *puppet {
	p.t.Helper()
	must(p.t, p.conn.Write(b, 0))
	synctest.Wait()
	return p
}

func (p *puppet) hangUp() {
	p.conn.Close()
	synctest.Wait()
}

func msg(t MessageType, contexts ...RoutingContext) Message {
	return Message{Type: t, RoutingContexts: contexts}
}

func isup(dpc mtp3.PointCode, sls mtp3.SLS, text string) mtp3.Message {
	return mtp3.Message{DPC: dpc, SI: mtp3.ISUP, SLS: sls, Data: []byte(text)}
}

func data(opc, dpc mtp3.PointCode, text string, contexts ...RoutingContext) Message {
	m := Message{Type: DATA, RoutingContexts: contexts, Data: isup(dpc, 0, text)}
	m.Data.OPC = opc
	return m
}

func about(t MessageType, pc mtp3.PointCode, mask uint8) Message {
	return Message{Type: t, Affected: []mtp3.Range{{PointCode: pc, Mask: mask}}}
}

func notify(s Status, contexts ...RoutingContext) Message {
	return Message{Type: NTFY, Status: s, RoutingContexts: contexts}
}

func register(k Key) Message {
	return Message{Type: REGREQ, Registrations: []Registration{{ID: 1, Key: k}}}
}

// keyOf returns the key of a point code that is its own routing context.
func keyOf(pc mtp3.PointCode) Key {
	return Key{PointCode: pc, RoutingContext: Some(RoutingContext(pc))}
}

func prefixes(texts ...string) (list []netip.Prefix) {
	for _, s := range texts {
		list = append(list, netip.MustParsePrefix(s))
	}
	return list
}

// disguised is a listener whose peers all seem to be at one address.
type disguised struct {
	*transport.Pipe
	from *netip.AddrPort
}

type disguisedConn struct {
	transport.Conn
	from netip.AddrPort
}

func (d disguised) Accept() (transport.Conn, error) {
	c, err := d.Pipe.Accept()
	if err != nil {
		return nil, err
	}
	return disguisedConn{c, *d.from}, nil
}

func (c disguisedConn) Addrs() (local, remote netip.AddrPort) {
	local, _ = c.Conn.Addrs()
	return local, c.from
}

func (d disguised) connect(t *testing.T, from string) *puppet {
	synctest.Wait()
	*d.from = netip.MustParseAddrPort(from)
	return connect(t, d.Pipe)
}

func connect(t *testing.T, pipe *transport.Pipe) *puppet {
	t.Helper()
	conn, err := pipe.Dial(t.Context())
	must(t, err)
	p := newPuppet(t, conn)
	synctest.Wait()
	return p
}

// testSTP is an STP at point code 8, with a pipe that leads to it.
type testSTP struct {
	*STP
	t    *testing.T
	pipe *transport.Pipe
}

func startSTP(t *testing.T, c STPConfig) testSTP {
	t.Helper()
	c.PointCode = 8
	stp, err := NewSTP(c)
	must(t, err)
	t.Cleanup(func() { stp.Close() })
	s := testSTP{stp, t, transport.NewPipe()}
	go func() { _ = stp.Serve(s.pipe) }()
	return s
}

func (s testSTP) link() Link { return Link{Dial: s.pipe.Dial} }

func (s testSTP) connect() *puppet { return connect(s.t, s.pipe) }

func (s testSTP) disguised() disguised {
	d := disguised{transport.NewPipe(), new(netip.AddrPort)}
	go func() { _ = s.Serve(d) }()
	return d
}

// up returns an inactive ASP.
func (s testSTP) up() *puppet {
	p := s.connect().send(msg(ASPUP))
	p.expect("ASPUP ACK")
	return p
}

// active returns one active ASP for each routing context, with nothing to read.
func (s testSTP) active(contexts ...RoutingContext) (asps []*puppet) {
	for _, rc := range contexts {
		asps = append(asps, s.up().send(msg(ASPAC, rc)))
	}
	for _, p := range asps {
		p.take()
	}
	return asps
}

func (s testSTP) stateOf(rc RoutingContext) ASState {
	synctest.Wait()
	for _, as := range s.Stats().Servers {
		if as.RoutingContext == rc {
			return as.State
		}
	}
	return ASDown
}

func startEndpoint(t *testing.T, c Config) *Endpoint {
	t.Helper()
	e, err := NewEndpoint(c)
	must(t, err)
	t.Cleanup(func() { e.Close() })
	synctest.Wait()
	return e
}

// puppetLink returns a link that connects once, and the peer at its other end.
func puppetLink(t *testing.T, name string) (Link, *puppet) {
	pipe := transport.NewPipe()
	conns := make(chan transport.Conn, 1)
	go func() {
		c, _ := pipe.Accept()
		conns <- c
	}()
	p := connect(t, pipe)
	return Link{Name: name, Dial: func(ctx context.Context) (transport.Conn, error) {
		select {
		case c := <-conns:
			return c, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}}, p
}

// activate answers an endpoint's ASP Up and ASP Active.
func (p *puppet) activate() { p.send(msg(ASPUPAck)).send(msg(ASPACAck)).take() }
