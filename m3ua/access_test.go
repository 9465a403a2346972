package m3ua

import (
	"fmt"
	"net/netip"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/m3ua/transport"
)

func peerAt(prefix string, port uint16, contexts ...RoutingContext) Peer {
	return Peer{prefixes(prefix), port, contexts}
}

func TestWhoMayConnect(t *testing.T) {
	keys := []Key{keyOf(1)}
	for name, c := range map[string]struct {
		config            STPConfig
		admitted, refused []string
	}{
		"no peers": {STPConfig{Keys: keys}, []string{"127.0.0.1:1", "[::1]:1"}, []string{"192.0.2.1:1"}},
		"peers": {
			STPConfig{Keys: keys, Peers: []Peer{peerAt("192.0.2.0/30", 0, 1), peerAt("2001:db8::1/128", 2905, 1)}},
			[]string{"192.0.2.3:1", "[2001:db8::1]:2905"}, []string{"192.0.2.4:1", "[2001:db8::1]:2906", "127.0.0.1:1"},
		},
		"open":        {STPConfig{Open: true}, []string{"192.0.2.1:1"}, nil},
		"open to few": {STPConfig{Open: true, Peers: []Peer{peerAt("192.0.2.1/32", 0)}}, []string{"192.0.2.1:1"}, []string{"192.0.2.2:1"}},
	} {
		bubble(t, name, func(t *testing.T) {
			stp := startSTP(t, c.config)
			door := stp.disguised()
			for _, from := range c.admitted {
				equal(t, from, door.connect(t, from).send(msg(ASPUP), msg(ASPAC, 1)).take()[1], "ASPAC ACK [1]")
			}
			for _, from := range c.refused {
				door.connect(t, from).expect("closed")
			}
			equal(t, "refusals", int(stp.Stats().Faults["unknown_peer"]), len(c.refused))
		})
	}
}

func TestEndpointListensOnlyToItsPeer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		door := disguised{transport.NewPipe(), new(netip.AddrPort)}
		e := startEndpoint(t, Config{Key: keyOf(1), Links: []Link{{Listener: door, Role: IPSP, Peers: prefixes("192.0.2.0/24")}}})
		door.connect(t, "198.51.100.1:1").expect("closed")
		first := door.connect(t, "192.0.2.1:1").send(msg(ASPUP))
		door.connect(t, "192.0.2.2:1").expect("closed")
		restarted := door.connect(t, "192.0.2.1:2")
		first.expect("ASPUP ACK", "closed")
		restarted.send(msg(ASPUP)).expect("ASPUP ACK")
		equal(t, "faults", fmt.Sprint(e.Stats().Faults), "map[link_in_use:1 link_lost:1 unknown_peer:1]")
	})
}

func TestPeerHasOnlyItsOwnKeys(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stp := startSTP(t, STPConfig{
			Keys:  []Key{keyOf(1), keyOf(2), keyOf(3), {Mask: 8, RoutingContext: Some[RoutingContext](9)}},
			Peers: []Peer{peerAt("192.0.2.1/32", 0, 1), peerAt("192.0.2.2/32", 0, 2, 3), peerAt("192.0.2.9/32", 0, 9)},
		})
		door := stp.disguised()
		two := door.connect(t, "192.0.2.2:1").send(msg(ASPUP), msg(ASPAC))
		equal(t, "both of its servers", fmt.Sprint(stp.stateOf(1), stp.stateOf(2), stp.stateOf(3)), "down active active")
		one := door.connect(t, "192.0.2.1:1").send(msg(ASPUP))
		one.send(register(keyOf(2)), msg(ASPAC, 2)).expect("ASPUP ACK", "REG RSP permission denied 0", "ERR invalid routing context [2]")
		one.send(msg(ASPAC, 1, 3)).expect("ERR invalid routing context [3]", "ASPAC ACK [1]", "NTFY AS active [1]")
		gateway := door.connect(t, "192.0.2.9:1").send(msg(ASPUP), msg(ASPAC))
		one.take()
		two.take()

		one.send(data(3, 2, "forged"), data(1, 2, "wrong context", 3), data(1, 2, "honest")).expect("ERR invalid routing context [3]")
		gateway.send(data(1, 2, "forged"), data(8, 2, "forged"), data(256, 2, "forged"), data(100, 2, "honest"))
		two.expect("DATA [2] 1>2 honest", "DATA [2] 100>2 honest")
		equal(t, "forgeries", stp.Stats().Faults["wrong_origin"], 4)
	})
}

func TestOpenAccess(t *testing.T) {
	loadshare := Message{Type: ASPAC, TrafficMode: Loadshare}
	for name, c := range map[string]struct {
		greeting []Message
		context  string // in the DATA that it gets
	}{
		"registered":                 {[]Message{register(keyOf(7)), msg(ASPAC, 7)}, "[7] "},
		"registered without context": {[]Message{register(Key{PointCode: 7}), msg(ASPAC)}, "[7] "},
		"point code as context":      {[]Message{msg(ASPAC, 7)}, "[7] "},
		"another context":            {[]Message{msg(ASPAC, 100)}, "[100] "},
		"context above any code":     {[]Message{msg(ASPAC, 1<<30)}, "[1073741824] "},
		"no context":                 {[]Message{msg(ASPAC)}, ""},
		"no context, loadshare":      {[]Message{loadshare}, ""},
	} {
		for _, configured := range [][]Key{nil, {keyOf(7)}} {
			bubble(t, fmt.Sprint(name, " with ", len(configured), " keys"), func(t *testing.T) {
				stp := startSTP(t, STPConfig{Open: true, Keys: configured})
				gmsc := stp.active(2)[0]
				visit := func() *puppet {
					t.Helper()
					p := stp.up().send(c.greeting...)
					p.send(data(7, 2, "call")).take()
					got := gmsc.take()
					equal(t, "the call", got[len(got)-1], "DATA [2] 7>2 call")
					gmsc.send(data(2, 7, "answer")).expect()
					p.expect("DATA " + c.context + "2>7 answer")
					return p
				}
				visit().hangUp()
				visit().send(msg(ASPDN)).hangUp() // at once, while the server is pending
				pass(defaultRecoveryTimeout)
				if visit(); c.greeting[0].TrafficMode != Loadshare {
					visit() // before the old association is known to be dead
				}
			})
		}
	}
}

func TestOpenAccessKeepsALiveServerFromAStranger(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		asps := startSTP(t, STPConfig{Open: true}).active(1, 2, 7)
		asps[2].send(data(1, 2, "as if from 1"))
		asps[1].send(data(2, 1, "answer"))
		asps[0].expect("DATA [1] 2>1 answer")
		asps[2].expect()
	})
}

func TestSetKeys(t *testing.T) {
	bubble(t, "keys", func(t *testing.T) {
		stp := startSTP(t, STPConfig{Keys: []Key{keyOf(1), keyOf(2), keyOf(3)}})
		asps, u := stp.active(1, 2, 3), bindUser(t, stp)
		mentions(t, stp.SetKeys([]Key{keyOf(1), keyOf(1)}, nil), "match the same traffic")
		must(t, stp.SetKeys([]Key{keyOf(1), keyOf(2), keyOf(3)}, nil))
		u.expect()

		must(t, stp.SetKeys([]Key{keyOf(1), {PointCode: 20, RoutingContext: Some[RoutingContext](2)}, keyOf(4)}, nil))
		u.expect("pause 3", "pause 2", "resume 20")
		asps[2].expect("ASPIA ACK [3]")
		asps[1].take()
		asps[0].send(data(1, 20, "moved")).expect("DUNA [1] 3", "DUNA [1] 2", "DAVA [1] 20")
		asps[1].expect("DATA [2] 1>20 moved")
		asps[2].send(msg(ASPAC, 3), msg(ASPAC, 4)).expect("ERR invalid routing context [3]", "ASPAC ACK [4]", "NTFY AS active [4]")
	})
	bubble(t, "peers", func(t *testing.T) {
		keys := []Key{keyOf(1), keyOf(2), keyOf(3)}
		stp := startSTP(t, STPConfig{Keys: keys, Peers: []Peer{peerAt("192.0.2.0/24", 0, 1, 2, 3)}})
		door := stp.disguised()
		stays := door.connect(t, "192.0.2.1:1").send(msg(ASPUP), msg(ASPAC, 1, 2))
		goes := door.connect(t, "192.0.2.3:1").send(msg(ASPUP), msg(ASPAC, 3))
		stays.take()
		goes.take()
		must(t, stp.SetKeys(keys, []Peer{peerAt("192.0.2.1/32", 0, 1)}))
		stays.expect("ASPIA ACK [2]")
		got := goes.take()
		equal(t, "the other link", got[len(got)-1], "closed")
		equal(t, "states", fmt.Sprint(stp.stateOf(1), stp.stateOf(2), stp.stateOf(3)), "active pending pending")
	})
	bubble(t, "over keys that peers added", func(t *testing.T) {
		stp := startSTP(t, STPConfig{Open: true, MaxKeys: 3})
		asps := stp.active(1, 2, 3)
		must(t, stp.SetKeys([]Key{keyOf(1), {PointCode: 2, RoutingContext: Some[RoutingContext](20)}}, nil))
		asps[1].expect("ASPIA ACK [2]")
		stp.active(4, 5)
		equal(t, "states", fmt.Sprint(stp.stateOf(1), stp.stateOf(20), stp.stateOf(3), stp.stateOf(5)), "active down active active")
	})
}
