package m3ua

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

func TestTrafficModes(t *testing.T) {
	// Two ASPs serve point code 1, and the STP sends to it on two values of SLS.
	for mode, want := range map[TrafficMode][2][]string{
		Override:  {{"NTFY alternate ASP active id 22 [1]"}, {"DATA [1] 8>1 a", "DATA [1] 8>1 b", "DATA [1] 8>1 c"}},
		Loadshare: {{"DATA [1] 8>1 a", "DATA [1] 8>1 c"}, {"DATA [1] 8>1 b"}},
		Broadcast: {
			{"DATA [1] 8>1 a correlated", "DATA [1] 8>1 b correlated", "DATA [1] 8>1 c"},
			{"DATA [1] 8>1 a correlated", "DATA [1] 8>1 b correlated", "DATA [1] 8>1 c"},
		},
	} {
		bubble(t, mode.String(), func(t *testing.T) {
			stp := startSTP(t, STPConfig{Keys: []Key{{PointCode: 1, TrafficMode: mode}}})
			first := stp.active(1)[0]
			second := stp.connect().send(Message{Type: ASPUP, ASPIdentifier: Some[ASPIdentifier](22)})
			second.send(Message{Type: ASPAC, TrafficMode: mode%3 + 1, RoutingContexts: []RoutingContext{1}})
			second.expect("ASPUP ACK", "ERR unsupported traffic mode [1]")
			second.send(Message{Type: ASPAC, TrafficMode: mode, RoutingContexts: []RoutingContext{1}})
			second.expect(fmt.Sprintf("ASPAC ACK %v [1]", mode), "NTFY AS active [1]")
			for i, text := range []string{"a", "b", "c"} {
				must(t, stp.Send(isup(1, mtp3.SLS(i%2), text)))
			}
			first.expect(want[0]...)
			second.expect(want[1]...)
			second.hangUp()
			equal(t, "notice", first.take()[0], "NTFY ASP failure id 22 [1]")
		})
	}
}

func TestPendingServer(t *testing.T) {
	start := func(t *testing.T, queue int) (stp testSTP, sender *puppet) {
		stp = startSTP(t, STPConfig{Keys: []Key{keyOf(1), keyOf(2)}, QueueSize: queue})
		asps := stp.active(1, 2)
		asps[1].hangUp()
		asps[0].send(data(1, 2, "a"), data(1, 2, "b")).expect()
		return stp, asps[0]
	}
	bubble(t, "keeps traffic for the next ASP", func(t *testing.T) {
		stp, sender := start(t, 0)
		stp.up().send(msg(ASPAC, 2)).expect("ASPAC ACK [2]", "NTFY AS active [2]", "DATA [2] 1>2 a", "DATA [2] 1>2 b")
		sender.expect()
	})
	bubble(t, "drops it after T(r)", func(t *testing.T) {
		stp, sender := start(t, 0)
		pass(defaultRecoveryTimeout)
		sender.expect("DUNA [1] 2")
		equal(t, "dropped", stp.Stats().Faults["recovery_expired"], 2)
		stp.up().send(msg(ASPAC, 2)).expect("ASPAC ACK [2]", "NTFY AS active [2]")
		sender.expect("DAVA [1] 2")
	})
	bubble(t, "keeps only so much", func(t *testing.T) {
		stp, sender := start(t, 100)
		sender.send(data(1, 2, "c")).expect("SCON [1] 2")
		equal(t, "dropped", stp.Stats().Faults["pending_buffer_full"], 1)
	})
}

func TestRegistration(t *testing.T) {
	bubble(t, "open", func(t *testing.T) {
		asp := startSTP(t, STPConfig{Open: true, MaxKeys: 3}).up()
		both := []mtp3.ServiceIndicator{mtp3.SCCP, mtp3.ISUP}
		for _, c := range []struct {
			key  Key
			want string
		}{
			{keyOf(1), "registered 1"},
			{keyOf(1), "routing key already registered 1"},
			{Key{PointCode: 3, RoutingContext: Some[RoutingContext](1)}, "routing key change refused 0"},
			{Key{PointCode: 2, Services: both}, "registered 2"},
			{Key{PointCode: 2, Services: both[:1]}, "cannot support unique routing 0"},
			{Key{PointCode: 2}, "registered 16777216"},
			{Key{PointCode: 8}, "invalid DPC 0"},
			{Key{PointCode: 1 << 14}, "invalid DPC 0"},
			{Key{PointCode: 4, Origins: []mtp3.Range{{PointCode: 1 << 14}}}, "invalid routing key 0"},
			{Key{PointCode: 4, TrafficMode: 4}, "unsupported traffic mode 0"},
			{Key{PointCode: 4}, "insufficient resources 0"},
		} {
			equal(t, fmt.Sprintf("%+v", c.key), asp.send(register(c.key)).take()[0], "REG RSP "+c.want)
		}
		asp.send(msg(ASPAC, 1)).take()
		asp.send(msg(DEREGREQ, 1, 2, 9)).expect("DEREG RSP ASP is active for the routing context 1 deregistered 2 invalid routing context 9")
		equal(t, "with room again", asp.send(register(Key{PointCode: 4})).take()[0], "REG RSP registered 4")
	})
	bubble(t, "configured", func(t *testing.T) {
		asp := startSTP(t, STPConfig{Keys: []Key{{PointCode: 1, RoutingContext: Some[RoutingContext](50)}}}).up()
		asp.send(register(keyOf(2))).expect("REG RSP routing key not provisioned 0")
		asp.send(register(keyOf(1))).expect("REG RSP registered 50", "NTFY AS inactive [50]")
	})
}

func TestNarrowestKeyWins(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stp := startSTP(t, STPConfig{Keys: []Key{
			keyOf(1),
			{PointCode: 32, Mask: 4, RoutingContext: Some[RoutingContext](10)},
			{PointCode: 33, Services: []mtp3.ServiceIndicator{mtp3.ISUP}, RoutingContext: Some[RoutingContext](11)},
			{PointCode: 33, Origins: []mtp3.Range{{PointCode: 8}}, RoutingContext: Some[RoutingContext](12)},
		}})
		asps := stp.active(1, 10, 11, 12)
		sccp := data(1, 33, "sccp")
		sccp.Data.SI = mtp3.SCCP
		asps[0].send(data(1, 47, "range"), data(1, 33, "isup"), sccp, data(1, 48, "nowhere")).expect("DUNA [1] 48")
		must(t, stp.Send(isup(33, 0, "origin")))
		asps[1].expect("DATA [10] 1>47 range", "DATA [10] 1>33 sccp")
		asps[2].expect("DATA [11] 1>33 isup")
		asps[3].expect("DATA [12] 8>33 origin")
		equal(t, "relayed", stp.Stats().Relayed, 3)
	})
}

func TestSTPReports(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stp := startSTP(t, STPConfig{Keys: []Key{keyOf(1), keyOf(2), {PointCode: 3, Services: []mtp3.ServiceIndicator{mtp3.SCCP}}}})
		asps := stp.active(1, 3)
		asps[0].send(about(DAUD, 0, 2)).expect("DUNA [1] 0 2", "DAVA [1] 1 3")
		asps[0].send(data(1, 8, "no ISUP at the STP")).expect("DUPU [1] 8 {1 5}")
		asps[0].send(data(1, 3, "no key for ISUP")).expect("DUPU [1] 3 {2 5}")
		err := stp.Send(isup(2, 0, ""))
		mentions(t, err, "no route to point code 2 (0-0-2)", "routing context 2, is down")

		u := bindUser(t, stp)
		asps[0].send(data(1, 8, "hello"))
		must(t, stp.Send(isup(8, 0, "self")))
		u.expect("1>8 hello", "8>8 self")
		asps[1].hangUp()
		pass(defaultRecoveryTimeout)
		u.expect("pause 3")
	})
}

func TestNetworkAppearance(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ours := Some[NetworkAppearance](5)
		stp := startSTP(t, STPConfig{Keys: []Key{{PointCode: 1, NetworkAppearance: ours}, {PointCode: 2, NetworkAppearance: ours}}})
		asp := stp.active(1)[0]
		key := keyOf(2)
		key.NetworkAppearance = ours
		e := startEndpoint(t, Config{Key: key, Register: true, Links: []Link{stp.link()}})
		u := bindUser(t, e)
		must(t, e.Send(isup(1, 0, "a")))
		asp.expect("DAVA na 5 [1] 2", "DATA na 5 [1] 2>1 a")
		right, wrong := data(1, 2, "right"), data(1, 2, "wrong")
		right.NetworkAppearance, wrong.NetworkAppearance = ours, Some[NetworkAppearance](6)
		asp.send(wrong, right).expect("ERR invalid network appearance na 6")
		u.expect("1>2 right")
	})
}

func TestBadMessagesAreAnswered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stp := startSTP(t, STPConfig{Keys: []Key{keyOf(1)}})
		asp := stp.active(1)[0]
		asp.sendOctets(unhex("02000301 00000008")).expect("ERR invalid version")
		asp.sendOctets(unhex("01000701 00000008")).expect("ERR unsupported message class")
		asp.sendOctets(unhex("01000101 00000008")).expect("ERR missing parameter")
		asp.sendOctets(unhex("01000000 00000008")).expect() // never an ERR for an ERR
		equal(t, "state", stp.stateOf(1), ASActive)
		asp.sendOctets([]byte("GET / HTTP/1.1\r\n")).expect("ERR protocol error", "closed")
		equal(t, "faults", stp.Stats().Faults["malformed"], 5)
	})
}

func TestStalledPeerHoldsUpNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const queue = 4096
		stp := startSTP(t, STPConfig{Keys: []Key{keyOf(1), keyOf(2), keyOf(3)}, QueueSize: queue})
		asps := stp.active(1, 2, 3)
		sender, stalled, healthy := asps[0], asps[1], asps[2]
		<-stalled.reading
		for range 100 {
			sender.send(data(1, 2, strings.Repeat("x", 1000)), data(1, 3, "through"))
			healthy.expect("DATA [3] 1>3 through")
		}
		sender.expect("SCON [1] 2")
		for _, l := range stp.Stats().Links {
			if l.Queued > queue+1100 {
				t.Errorf("%d octets wait for %s", l.Queued, l.Name)
			}
		}
		if err := stp.Send(isup(2, 0, "")); !errors.Is(err, mtp3.ErrCongested) {
			t.Errorf("Send: %v", err)
		}
		stalled.reading <- struct{}{}
		equal(t, "delivered and counted", uint64(len(stalled.take()))+stp.Stats().Faults["queue_full"], 101)
		sender.send(data(1, 2, "again"))
		stalled.expect("DATA [2] 1>2 again")
	})
}

func TestPeerThatAsksButNeverReadsIsCutOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stp := startSTP(t, STPConfig{Keys: []Key{keyOf(1)}, QueueSize: 1})
		asp := stp.up()
		<-asp.reading
		requests := slices.Repeat(unhex("01000301 00000008"), 1024)
		for i := 0; asp.conn.Write(requests, 0) == nil; i++ {
			if i > 200 {
				t.Fatal("the answers queue without bound")
			}
		}
		synctest.Wait()
		equal(t, "links", len(stp.Stats().Links), 0)
	})
}

func TestSTPShutdown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stp := startSTP(t, STPConfig{Keys: []Key{keyOf(1)}, MaxLinks: 1})
		asp := stp.active(1)[0]
		stp.connect().expect("closed")
		must(t, stp.Send(isup(1, 0, "last")))
		must(t, stp.Shutdown(t.Context()))
		asp.expect("DATA [1] 8>1 last", "closed")
		equal(t, "faults", fmt.Sprint(stp.Stats().Faults), "map[too_many_links:1]")
		equal(t, "Serve", stp.Serve(stp.pipe), ErrClosed)
	})
}
