package m3ua

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// facing starts an endpoint whose one link leads to a puppet.
func facing(t *testing.T, c Config) (*Endpoint, *puppet) {
	link, peer := puppetLink(t, "sg")
	c.Links = []Link{link}
	return startEndpoint(t, c), peer
}

func registrationResult(status RegistrationStatus, rc RoutingContext) Message {
	return Message{Type: REGRSP, RegistrationResults: []RegistrationResult{{1, status, rc}}}
}

func whyNotActive(t *testing.T, e *Endpoint) error {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	return e.WaitActive(ctx)
}

func TestComingUpAndGoingDown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, sg := facing(t, Config{Key: Key{PointCode: 1, TrafficMode: Loadshare}, Register: true, ASPIdentifier: Some[ASPIdentifier](9)})
		u := bindUser(t, e)
		sg.expect("ASPUP id 9")
		mentions(t, whyNotActive(t, e), "link sg", "no answer to ASPUP")
		pass(defaultAckTimeout)
		sg.expect("ASPUP id 9")
		sg.send(msg(ASPUPAck)).expect("REG REQ 1")
		sg.send(registrationResult(regPermissionDenied, 0)).expect()
		mentions(t, whyNotActive(t, e), "refused to register point code 1: permission denied")
		pass(defaultAckTimeout)
		sg.send(registrationResult(registered, 40)).expect("REG REQ 1", "ASPAC loadshare [40]")
		sg.send(Message{Type: ERR, ErrorCode: ErrUnsupportedTrafficMode})
		mentions(t, whyNotActive(t, e), "refused ASPAC: unsupported traffic mode")
		sg.send(msg(ASPACAck, 40))
		must(t, whyNotActive(t, e))
		u.expect("resume 0/24")

		must(t, e.Send(isup(2, 0, "last")))
		result := make(chan error)
		go func() { result <- e.Shutdown(t.Context()) }()
		sg.expect("DATA [40] 1>2 last", "ASPIA [40]")
		sg.send(data(2, 1, "in flight"), msg(ASPIAAck, 40)).expect("DEREG REQ [40]")
		sg.send(Message{Type: DEREGRSP, DeregistrationResults: []DeregistrationResult{{RoutingContext: 40}}}).expect("ASPDN")
		sg.send(msg(ASPDNAck)).expect("closed")
		must(t, <-result)
		u.expect("pause 0/24", "2>1 in flight")
		equal(t, "Send is refused", errors.Is(e.Send(isup(2, 0, "")), ErrClosed), true)
		equal(t, "links lost", e.Stats().Faults["link_lost"], 0)
	})
}

func TestShutdownOutlastsNoSilentPeer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, sg := facing(t, Config{Key: keyOf(1)})
		sg.activate()
		start := time.Now()
		must(t, e.Shutdown(t.Context()))
		equal(t, "time taken", time.Since(start), 2*defaultAckTimeout)
		sg.expect("ASPIA [1]", "ASPDN", "closed")
	})
}

func TestPeerWithoutRegistration(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, sg := facing(t, Config{Key: keyOf(1), Register: true})
		sg.send(msg(ASPUPAck)).send(Message{Type: ERR, ErrorCode: ErrUnsupportedClass}).expect("ASPUP", "REG REQ 1", "ASPAC [1]")
	})
}

func TestUnsolicitedAckIsUndone(t *testing.T) {
	for ack, request := range map[MessageType]string{ASPDNAck: "ASPUP", ASPIAAck: "ASPAC [1]"} {
		bubble(t, ack.String(), func(t *testing.T) {
			e, sg := facing(t, Config{Key: keyOf(1)})
			sg.activate()
			sg.send(msg(ack)).expect()
			mentions(t, e.Send(isup(2, 0, "")), "the peer sent "+ack.String())
			pass(defaultAckTimeout)
			sg.expect(request)
		})
	}
}

func TestHeartbeat(t *testing.T) {
	const beat = time.Second
	config := Config{Key: keyOf(1), Heartbeat: beat, AckTimeout: time.Hour}
	bubble(t, "during start-up", func(t *testing.T) {
		_, sg := facing(t, config)
		sg.send(Message{Type: BEAT, Heartbeat: []byte("odd")}).expect("ASPUP", "BEAT ACK odd")
		sg.send(msg(ASPUPAck)).expect("ASPAC [1]")
	})
	bubble(t, "traffic is a sign of life", func(t *testing.T) {
		_, sg := facing(t, config)
		sg.activate()
		for range 20 {
			sg.send(data(2, 1, "x"))
			pass(beat)
		}
		sg.expect()
	})
	bubble(t, "silence, with answers and then without", func(t *testing.T) {
		e, sg := facing(t, config)
		sg.activate()
		for range 5 {
			pass(2 * beat)
			sg.send(msg(BEATAck)).expect("BEAT")
		}
		pass(3 * beat)
		sg.expect("BEAT", "BEAT")
		pass(beat)
		sg.expect("closed")
		mentions(t, whyNotActive(t, e), "answers no heartbeat")
	})
	bubble(t, "from an STP", func(t *testing.T) {
		asp := startSTP(t, STPConfig{Open: true, Heartbeat: beat}).active(1)[0]
		pass(4 * beat)
		asp.expect("BEAT", "BEAT", "closed")
	})
}

func TestReconnectionBacksOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stp := startSTP(t, STPConfig{Open: true})
		var attempts []time.Time
		e := startEndpoint(t, Config{Key: keyOf(1), MaxBackoff: time.Second, Links: []Link{{Dial: func(ctx context.Context) (transport.Conn, error) {
			if attempts = append(attempts, time.Now()); len(attempts) <= 6 {
				return nil, errors.New("refused")
			}
			return stp.pipe.Dial(ctx)
		}}}})
		must(t, e.WaitActive(t.Context()))
		for i, most := range []time.Duration{100, 200, 400, 800, 1000, 1000} {
			if gap, most := attempts[i+1].Sub(attempts[i]), most*time.Millisecond; gap > most || gap < most*3/4 {
				t.Errorf("wait %d is %v, want nearly %v", i+1, gap, most)
			}
		}
	})
}

func TestStandbyTakesOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stp := startSTP(t, STPConfig{Keys: []Key{keyOf(1)}})
		main := startEndpoint(t, Config{Key: keyOf(1), Links: []Link{stp.link()}})
		spare := startEndpoint(t, Config{Key: keyOf(1), Standby: true, Links: []Link{stp.link()}})
		u := bindUser(t, spare)
		mentions(t, whyNotActive(t, spare), "stands by")
		must(t, main.Shutdown(t.Context()))
		must(t, stp.Send(isup(1, 0, "x")))
		u.expect("resume 0/24", "8>1 x")

		// Overridden in its turn, it does not fight back.
		main = startEndpoint(t, Config{Key: keyOf(1), Links: []Link{stp.link()}})
		pass(time.Minute)
		u.expect("pause 0/24")
		must(t, whyNotActive(t, main))
	})
}

func TestSeveralContextsOnALink(t *testing.T) {
	for _, registers := range []bool{false, true} {
		bubble(t, fmt.Sprint("register ", registers), func(t *testing.T) {
			stp := startSTP(t, STPConfig{Keys: []Key{keyOf(1), keyOf(2)}})
			one := startEndpoint(t, Config{Key: keyOf(1), Register: registers, Links: []Link{stp.link()}})
			_, err := one.Share(keyOf(1))
			mentions(t, err, "routing context 1 is in use")
			two, err := one.Share(keyOf(2))
			must(t, err)
			defer two.Close()
			u1, u2 := bindUser(t, one), bindUser(t, two)
			must(t, one.Send(isup(2, 0, "a")))
			must(t, two.Send(isup(1, 0, "b")))
			u1.expect("2>1 b")
			u2.expect("1>2 a")

			must(t, one.Shutdown(t.Context()))
			must(t, stp.Send(isup(2, 0, "c")))
			u2.expect("8>2 c")
			equal(t, "the first server", stp.stateOf(1), ASPending)
			equal(t, "associations", two.Stats().Links[0].Connections, 1)
		})
	}
}

func TestIPSP(t *testing.T) {
	for name, c := range map[string]struct {
		role           Role
		client, server Key
	}{
		"single exchange":       {IPSP, Key{PointCode: 1}, Key{PointCode: 2}},
		"with a shared context": {IPSP, keyOf(1), Key{PointCode: 2, RoutingContext: Some[RoutingContext](1)}},
		"double exchange":       {IPSPDoubleExchange, keyOf(1), keyOf(2)},
	} {
		bubble(t, name, func(t *testing.T) {
			pipe := transport.NewPipe()
			server := startEndpoint(t, Config{Key: c.server, Links: []Link{{Listener: pipe, Role: c.role}}})
			us := bindUser(t, server)
			for range 2 {
				client := startEndpoint(t, Config{Key: c.client, Links: []Link{{Dial: pipe.Dial, Role: c.role}}})
				uc := bindUser(t, client)
				must(t, client.WaitReachable(t.Context(), 2))
				must(t, client.Send(isup(2, 0, "ping")))
				must(t, server.Send(isup(1, 0, "pong")))
				uc.expect("2>1 pong")
				must(t, client.Shutdown(t.Context()))
				us.expect("resume 0/24", "1>2 ping", "pause 0/24")
				equal(t, "the client's faults", len(client.Stats().Faults), 0)
			}
		})
	}
}

func TestPointCodeWidths(t *testing.T) {
	for _, c := range []struct {
		variant mtp3.Variant
		highest mtp3.PointCode
		sls     mtp3.SLS
	}{{mtp3.ITU, 1<<14 - 1, 0x0f}, {mtp3.ANSI, 1<<24 - 1, 0xff}} {
		bubble(t, c.variant.String(), func(t *testing.T) {
			var relayed Message
			stp := startSTP(t, STPConfig{Variant: c.variant, Open: true, Tap: func(p Packet) {
				if p.Sent && p.Octets[2] == 1 {
					must(t, relayed.Parse(p.Octets))
				}
			}})
			attach := func(pc mtp3.PointCode) *Endpoint {
				return startEndpoint(t, Config{Key: Key{PointCode: pc}, Variant: c.variant, Register: true, Links: []Link{stp.link()}})
			}
			u, e := bindUser(t, attach(c.highest)), attach(1)
			must(t, e.Send(isup(c.highest, 0xff, "x")))
			u.expect(fmt.Sprintf("1>%d x", c.highest))
			equal(t, "SLS", relayed.Data.SLS, c.sls)
			mentions(t, e.Send(isup(c.highest+1, 0, "x")), "the highest of variant")
		})
	}
}

func TestLongestMessage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stp := startSTP(t, STPConfig{Open: true})
		asp, e := stp.active(2)[0], startEndpoint(t, Config{Key: keyOf(1), Links: []Link{stp.link()}})
		text := strings.Repeat("x", maxUserData)
		mentions(t, e.Send(isup(2, 0, text+"x")), "octets of user data")
		must(t, e.Send(isup(2, 0, text)))
		asp.expect("DAVA [2] 1", "DATA [2] 1>2 "+text)
	})
}

func TestBadConfiguration(t *testing.T) {
	links := []Link{{Name: "a", URL: "tcp://127.0.0.1:1"}}
	for want, c := range map[string]interface{ Validate() error }{
		"needs a link":              &Config{},
		"exactly one of":            &Config{Links: []Link{{}}},
		"write sctp://":             &Config{Links: []Link{{URL: "127.0.0.1"}}},
		`two links are named "a"`:   &Config{Links: append(links, links...)},
		`a route uses link "b"`:     &Config{Links: links, Routes: []Route{{Link: "b"}}},
		"above 16383":               &Config{Links: links, Key: Key{PointCode: 1 << 14}},
		"negative":                  &Config{Links: links, AckTimeout: -1},
		"no use for peer addresses": &Config{Links: []Link{{URL: links[0].URL, Peers: prefixes("::1/128")}}},
		"routing keys, or open":     &STPConfig{},
		"the STP's own point code":  &STPConfig{PointCode: 1, Keys: []Key{keyOf(1)}},
		"it needs an address":       &STPConfig{Open: true, Peers: []Peer{{}}},
		"needs a routing context":   &STPConfig{Keys: []Key{keyOf(1)}, Peers: []Peer{peerAt("::1/128", 0)}},
		"has routing context 2":     &STPConfig{Keys: []Key{keyOf(1)}, Peers: []Peer{peerAt("::1/128", 0, 2)}},
		"under open access":         &STPConfig{Open: true, Keys: []Key{keyOf(1)}, Peers: []Peer{peerAt("::1/128", 0, 1)}},
	} {
		mentions(t, c.Validate(), want)
	}
}
