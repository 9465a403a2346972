package m3ua

import (
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// slowUser takes 0.1 ms for a message.
type slowUser struct {
	*user
	waited, longest time.Duration
}

func (u *slowUser) Transfer(m mtp3.Message) {
	u.waited, u.longest = m.Waited, max(u.longest, m.Waited)
	time.Sleep(100 * time.Microsecond)
}

func TestALinkThatFallsBehindSaysSo(t *testing.T) {
	// The burst is several times what the reader takes at once.
	text := strings.Repeat("x", 200)
	burst := func(dpc mtp3.PointCode) []Message {
		return slices.Repeat([]Message{data(2, dpc, text)}, 8*transport.MaxMessage/len(text))
	}
	check := func(t *testing.T, s mtp3.Service, p *puppet, want string) {
		u := &slowUser{user: bindUser(t, s)}
		s.Bind(mtp3.ISUP, u)
		p.send(burst(s.PointCode())[:300]...)
		pass(time.Second)
		equal(t, "the wait behind a few", u.longest, 0)
		p.expect()
		p.send(burst(s.PointCode())...)
		if pass(time.Second); u.longest < 100*time.Millisecond {
			t.Errorf("near the end of the burst, messages have waited %v", u.longest)
		}
		// One in 20 ms, from when the link has been behind for long enough.
		if got := p.take(); len(got) < 5 || len(got) > 13 || got[0] != want {
			t.Errorf("the peer got %q", got)
		}
		p.send(data(2, s.PointCode(), "later"))
		pass(time.Second)
		p.expect()
		equal(t, "the wait after a pause", u.waited, 0)
	}
	bubble(t, "endpoint", func(t *testing.T) {
		link, sg := puppetLink(t, "sg")
		e := startEndpoint(t, Config{Key: Key{PointCode: 1}, Links: []Link{link}, MaxWait: 50 * time.Millisecond})
		sg.activate()
		check(t, e, sg, "SCON 1")
	})
	bubble(t, "STP", func(t *testing.T) {
		stp := startSTP(t, STPConfig{Keys: []Key{keyOf(2)}, MaxWait: 50 * time.Millisecond})
		check(t, stp, stp.active(2)[0], "SCON [2] 8")
	})
}

func TestAnSTPPassesCongestionOnToTheSenders(t *testing.T) {
	bubble(t, "", func(t *testing.T) {
		asps := startSTP(t, STPConfig{Keys: []Key{keyOf(1), keyOf(2), keyOf(3)}}).active(1, 2, 3)
		asps[2].send(about(SCON, 2, 0)) // not its own point code
		asps[0].send(data(1, 2, "a")).expect()
		asps[1].send(about(SCON, 2, 0))
		asps[0].send(data(1, 3, "b")).expect()
		asps[0].send(data(1, 2, "c"), data(1, 2, "d")).expect("SCON [1] 2")
		pass(time.Second)
		asps[0].send(data(1, 2, "e")).expect()
		asps[1].expect("DATA [2] 1>2 a", "DATA [2] 1>2 c", "DATA [2] 1>2 d", "DATA [2] 1>2 e")
	})
}

// The link is never empty, but a message has only so many before it.
func TestABusyLinkIsNotBehind(t *testing.T) {
	bubble(t, "", func(t *testing.T) {
		const window = 400
		link, sg := puppetLink(t, "sg")
		e := startEndpoint(t, Config{Key: Key{PointCode: 1}, Links: []Link{link}, MaxWait: 100 * time.Millisecond})
		sg.activate()
		u := &slowUser{user: bindUser(t, e)}
		e.Bind(mtp3.ISUP, u)
		one := data(2, 1, "x")
		b, err := one.Append(nil)
		must(t, err)
		sg.sendOctets(slices.Repeat(b, window))
		var writers sync.WaitGroup
		for range 100 {
			time.Sleep(10 * time.Millisecond)
			writers.Go(func() { must(t, sg.conn.Write(slices.Repeat(b, 100), 0)) })
		}
		if pass(time.Second); u.longest < 20*time.Millisecond || u.longest > window*100*time.Microsecond {
			t.Errorf("the longest wait is %v", u.longest)
		}
		writers.Wait()
		sg.expect()
	})
}

func TestAWaitAtAnSTPCountsAtANodeInItsProcess(t *testing.T) {
	bubble(t, "", func(t *testing.T) {
		stp := startSTP(t, STPConfig{Keys: []Key{keyOf(1)}})
		e := startEndpoint(t, Config{Key: keyOf(1), Links: []Link{stp.link()}})
		u := &slowUser{user: bindUser(t, e)}
		e.Bind(mtp3.ISUP, u)
		for _, waited := range []time.Duration{time.Minute, 0} {
			m := isup(1, 0, "relayed")
			m.Waited = waited
			must(t, stp.Send(m))
			pass(time.Second)
			equal(t, "the wait", u.waited, waited)
		}
	})
}
