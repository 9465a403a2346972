package isup

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/mapgw/mapgw/internal/testkit/mtp3test"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	mobile = "447700900001"
	fixed  = "441632960001"
)

func start(t testing.TB, network mtp3.Service, cfg Config) *Exchange {
	t.Helper()
	x, err := NewExchange(network, cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { x.Close() })
	return x
}

func trunkTo(pc mtp3.PointCode, first, last CIC) Trunk {
	return Trunk{Name: fmt.Sprint(pc), Peer: pc, CICs: []CICRange{{first, last}}}
}

func octets(t testing.TB, s string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// bubble runs a subtest on a fake clock.
func bubble(t *testing.T, name string, f func(*testing.T)) {
	t.Helper()
	t.Run(name, func(t *testing.T) { synctest.Test(t, f) })
}

// rig is an exchange at point code 2, and a peer at 1 that the test plays. The
// exchange controls the even circuits.
type rig struct {
	*testing.T
	*Exchange
	net   *mtp3test.Network
	calls chan *Call
	last  []*Message // what the latest call of sent saw
}

// coldRig has not answered the start-up reset. The trunk "1" has CICs 1 and 2
// unless cfg says otherwise.
func coldRig(t *testing.T, cfg Config) *rig {
	t.Helper()
	r := &rig{T: t, net: mtp3test.New(t), calls: make(chan *Call, 64)}
	r.net.Point(1)
	if cfg.Trunks == nil {
		cfg.Trunks = []Trunk{trunkTo(1, 1, 2)}
	}
	if cfg.Handler == nil {
		cfg.Handler = HandlerFunc(func(c *Call) {
			r.calls <- c
			<-c.Context().Done()
		})
	}
	r.Exchange = start(t, r.net.Point(2), cfg)
	return r
}

func newRig(t *testing.T, cfg Config) *rig {
	t.Helper()
	r := coldRig(t, cfg)
	r.sent()
	for _, m := range r.last {
		if group, ok := Get[RangeAndStatus](m); ok {
			r.give(m.CIC, New(GRA, group.blank()))
		} else {
			r.give(m.CIC, New(RLC))
		}
	}
	return r
}

// give sends a message from the peer, and lets it take effect.
func (r *rig) give(cic CIC, m *Message) {
	r.Helper()
	r.post(cic, m)
	synctest.Wait()
}

func (r *rig) post(cic CIC, m *Message) {
	r.Helper()
	b, err := m.appendOn(nil, cic)
	must(r, err)
	r.postOctets(b)
}

func (r *rig) postOctets(b []byte) {
	r.Helper()
	must(r, r.net.Point(1).Send(mtp3.Message{DPC: 2, SI: mtp3.ISUP, Data: b}))
}

// brief is a message's type, with its cause or its range and status.
func brief(m *Message) string {
	s := m.Type.String()
	if m.Has(ParamCauseIndicators) {
		s += fmt.Sprint(uint8(m.Cause()))
	}
	if m.Has(ParamRangeAndStatus) {
		s += fmt.Sprintf("(%x)", m.Octets(ParamRangeAndStatus))
	}
	return s
}

// sent lists what the exchange has sent since the last call, as in "REL16@2".
func (r *rig) sent() string {
	r.Helper()
	synctest.Wait()
	var list []string
	r.last = nil
	for _, msu := range r.net.Sent() {
		if msu.OPC == 2 {
			m, err := Parse(msu.Data)
			must(r, err)
			if msu.SLS != mtp3.SLS(m.CIC%16) {
				r.Errorf("CIC %d went with SLS %d", m.CIC, msu.SLS)
			}
			r.last, list = append(r.last, m), append(list, fmt.Sprintf("%s@%d", brief(m), m.CIC))
		}
	}
	return strings.Join(list, " ")
}

func (r *rig) expect(want string) {
	r.Helper()
	if got := r.sent(); got != want {
		r.Fatalf("sent %q, want %q", got, want)
	}
}

// expectAfter checks that nothing is sent before d, and want at d.
func (r *rig) expectAfter(d time.Duration, want string) {
	r.Helper()
	time.Sleep(d - time.Millisecond)
	r.expect("")
	time.Sleep(time.Millisecond)
	r.expect(want)
}

// delivered lists what call control has been given since the last call.
func delivered(c *Call) string {
	synctest.Wait()
	var list []string
	for c != nil && len(c.Messages()) > 0 {
		list = append(list, brief(<-c.Messages()))
	}
	return strings.Join(list, " ")
}

func (r *rig) expectDelivered(c *Call, want string) {
	r.Helper()
	if got := delivered(c); got != want {
		r.Fatalf("call control got %q, want %q", got, want)
	}
}

func (r *rig) expectFault(reason string, want uint64) {
	r.Helper()
	if faults := r.Stats().Faults; faults[reason] != want {
		r.Fatalf("want %d of %s, have %v", want, reason, faults)
	}
}

func (r *rig) trunkStats() TrunkStats { return r.Stats().Trunks[0] }

func (r *rig) incoming(cic CIC, values ...Value) *Call {
	r.Helper()
	r.give(cic, NewIAM(mobile, fixed, values...))
	if len(r.calls) != 1 {
		r.Fatalf("no call arrived; sent %q", r.sent())
	}
	return <-r.calls
}

func (r *rig) outgoing(values ...Value) *Call {
	r.Helper()
	c, err := r.Setup("1", NewIAM(fixed, mobile, values...))
	must(r, err)
	r.expect(fmt.Sprintf("IAM@%d", c.CIC()))
	return c
}

func (r *rig) expectRefusal(want Cause) {
	r.Helper()
	if _, err := r.Setup("1", NewIAM(fixed, mobile)); err == nil || CauseOf(err) != want {
		r.Fatalf("Setup: %v, want cause %d", err, want)
	}
}

// reach brings CIC 2 to a state, and returns its call if it has one.
func (r *rig) reach(s state) (c *Call) {
	r.Helper()
	switch s {
	case inSetup, inAlerting, inAnswered:
		c = r.incoming(2)
		for _, typ := range []MessageType{ACM, ANM}[:s-inSetup] {
			must(r, c.Send(New(typ)))
		}
	case outSetup, outAlerting, outAnswered:
		c = r.outgoing()
		for _, typ := range []MessageType{ACM, ANM}[:s-outSetup] {
			r.give(2, New(typ))
		}
	case releasing:
		c = r.outgoing()
		c.Release(CauseNormalClearing)
	case resetting:
		must(r, r.Reset("1", CICRange{2, 2}))
	case groupResetting:
		must(r, r.Reset("1"))
	case rechecking:
		r.give(2, New(CCR))
	}
	r.sent()
	delivered(c)
	if got := r.state(2); got != s {
		r.Fatalf("reached %v, not %v", got, s)
	}
	return c
}

func (r *rig) state(cic CIC) (s state) {
	p := r.peers[1]
	p.locked(func() { s = p.circuit(cic).state })
	return s
}

// expectIdle checks that nothing is left of any call.
func expectIdle(t testing.TB, exchanges ...*Exchange) {
	t.Helper()
	for _, x := range exchanges {
		s := x.Stats()
		for _, trunk := range s.Trunks {
			if trunk.Idle+trunk.Blocked != trunk.Circuits || s.Handlers != 0 {
				t.Errorf("left over at point code %d: %d handlers, %+v", x.network.PointCode(), s.Handlers, trunk)
			}
		}
	}
}
