package sccp_test

import (
	"bytes"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

func TestDataCrossesARelay(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		a := l.peer(2, 8, sccp.Config{Rules: []sccp.Rule{rule("", 8)}})
		b := l.peer(3, 6, sccp.Config{})
		l.peer(8, 0, sccp.Config{Relay: true, Rules: []sccp.Rule{rule("447700900902", 2), rule("4477009", 3)}})
		for _, size := range []int{1, 1000} {
			want := sccp.Unitdata{Called: e164("447700900001", 6), Calling: e164("447700900902", 8), Data: payload(size)}
			l.send(a, want)
			got := only(t, &b.got)
			if got.Called != want.Called || got.Calling != want.Calling || got.OPC != 8 || !bytes.Equal(got.Data, want.Data) {
				t.Errorf("got %+v, want %+v from point code 8", got, want)
			}
		}
	})
}

func TestBadSetUpIsRefused(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		for _, cfg := range []sccp.Config{{Variant: 9}, {HopCounter: 16}, {MessageSize: 99}, {MaxReassemblies: -1}, rules(sccp.Rule{})} {
			if _, err := sccp.NewNode(l.Point(1), cfg); err == nil {
				t.Errorf("%+v was accepted", cfg)
			}
		}
		if _, err := sccp.NewNode(l.Point(1<<14), sccp.Config{}); err == nil {
			t.Error("a point code of 15 bits was accepted")
		}
		p := l.peer(1, 6, sccp.Config{})
		for _, ssn := range []sccp.SSN{0, 1, 6} {
			if _, err := p.node.Bind(ssn, p); err == nil {
				t.Errorf("SSN %d was bound", ssn)
			}
		}
		p.node.Close()
		if err := p.Send(to(ssn6)); !errors.Is(err, sccp.ErrClosed) {
			t.Errorf("sending after Close: %v", err)
		}
	})
}

func TestEachKindOfAddressIsReachedAndAnswered(t *testing.T) {
	withPoint, final := e164("999", 6), e164("999", 6)
	withPoint.PointCode, withPoint.HasPointCode = 3, true
	final.PointCode, final.HasPointCode, final.RouteOnSSN = 3, true, true
	for _, c := range []struct {
		name            string
		called, calling sccp.Address
		path            string
	}{
		{"point code and SSN", sccp.PointCodeAddress(3, 6), sccp.Address{}, "2>3 UDT, 3>2 UDT"},
		{"from an SSN alone", sccp.PointCodeAddress(3, 6), ssn8, "2>3 UDT, 3>2 UDT"},
		{"title", e164("447700900903", 6), e164("447700900902", 8), "2>8 UDT, 8>3 UDT, 3>8 UDT, 8>2 UDT"},
		{"title, from an SSN alone", e164("447700900903", 6), ssn8, "2>8 UDT, 8>3 UDT, 3>2 UDT"},
		{"title and point code", withPoint, sccp.Address{}, "2>3 UDT, 3>2 UDT"},
		{"all three, routed on SSN", final, e164("999", 8), "2>3 UDT, 3>2 UDT"},
	} {
		t.Run(c.name, func(t *testing.T) {
			inLab(t, func(t *testing.T, l lab) {
				a, b := l.peer(2, 8, rules(rule("", 8))), l.peer(3, 6, sccp.Config{})
				l.peer(8, 0, relay(rule("447700900902", 2), rule("447700900903", 3)))
				l.send(a, sccp.Unitdata{Called: c.called, Calling: c.calling, Data: payload(1)})
				u := only(t, &b.got)
				if err := b.Answer(sccp.Unitdata{Called: u.Calling, OPC: u.OPC, Data: payload(2)}); err != nil {
					t.Fatal(err)
				}
				l.passed(c.path)
				only(t, &a.got)
			})
		})
	}
}

func TestOwnSubsystemIsReached(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		a := l.peer(2, 8, relay(sccp.Rule{To: []sccp.Destination{{PointCode: 2, SSN: 8}}, Rewrite: sccp.Rewrite{Prepend: "1"}}))
		l.send(a, to(ssn8))
		only(t, &a.got)
		l.send(a, to(e164("2", 0)))
		if got := only(t, &a.got).Called.Title.Digits.String(); got != "12" {
			t.Errorf("the title became %s", got)
		}
	})
}

func TestRelayGivesABareCallingSSNItsPointCode(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		b := l.peer(3, 6, sccp.Config{})
		l.peer(8, 0, relay(rule("", 3)))
		l.inject(2, 8, sccp.Message{Type: sccp.UDT, Called: e164("1", 6), Calling: ssn8, Data: payload(1)})
		if got := only(t, &b.got).Calling; got != sccp.PointCodeAddress(2, 8) {
			t.Errorf("the calling address is %v", got)
		}
	})
}

func TestReturnOnError(t *testing.T) {
	e214 := must(sccp.E214Address("001010000000001", "00101", "447700", 6))
	for _, c := range []struct {
		called sccp.Address
		cause  sccp.ReturnCause
	}{
		{e214, sccp.NoTranslationForNature},
		{e164("7", 6), sccp.NoTranslationForAddress},
		{e164("3", 6), sccp.SubsystemFailure},
		{e164("3", 7), sccp.UnequippedUser},
		{e164("9", 6), sccp.MTPFailure},
	} {
		for _, form := range []struct {
			cfg  sccp.Config
			size int
			back sccp.MessageType
		}{
			{sccp.Config{}, 10, sccp.UDTS},
			{sccp.Config{AlwaysXUDT: true}, 10, sccp.XUDTS},
			{sccp.Config{}, 1000, sccp.XUDTS},
			{sccp.Config{LongAsLUDT: true}, 1000, sccp.LUDTS},
		} {
			t.Run(fmt.Sprint(c.cause, "/", form.back, form.size), func(t *testing.T) {
				inLab(t, func(t *testing.T, l lab) {
					form.cfg.Rules = []sccp.Rule{rule("", 8)}
					a := l.peer(2, 8, form.cfg)
					l.peer(3, 6, sccp.Config{}).SetInService(false)
					near, far := rule("3", 3), rule("9", 9)
					near.Plan, far.Plan = new(sccp.PlanE164), new(sccp.PlanE164)
					l.peer(8, 0, relay(near, far, sccp.Rule{Prefix: "2", Plan: near.Plan, To: rule("", 2).To}))
					u := sccp.Unitdata{Called: c.called, Calling: e164("2", 8), ReturnOnError: true, Data: payload(form.size)}
					l.send(a, u)
					n := only(t, &a.notices)
					if n.Cause != c.cause || n.Called != u.Called || n.Calling != u.Calling || len(n.Data) < 10 || !bytes.HasPrefix(u.Data, n.Data) {
						t.Errorf("got %+v", n)
					}
					for _, f := range l.frames() {
						if f.label.DPC == 2 && f.Type != form.back {
							t.Errorf("it came back as %s", f.Type)
						}
					}
					u.ReturnOnError = false
					if l.send(a, u); len(a.notices) > 0 {
						t.Error("it came back unasked")
					}
				})
			})
		}
	}
}

func TestServiceMessageIsNeverReturned(t *testing.T) {
	inLab(t, func(_ *testing.T, l lab) {
		stp := l.peer(8, 0, relay())
		l.inject(2, 8, sccp.Message{Type: sccp.UDTS, Called: e164("1", 6), Calling: ssn8, Data: payload(1)})
		l.passed("2>8 UDTS")
		l.counted(stp, "no_translation", 1)
	})
}

func TestLoopEnds(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		a := l.peer(2, 8, sccp.Config{AlwaysXUDT: true, HopCounter: 4, Rules: []sccp.Rule{rule("", 8)}})
		l.peer(8, 0, relay(rule("", 9)))
		l.peer(9, 0, relay(rule("", 8)))
		l.send(a, to(e164("1", 6)))
		l.passed("2>8 XUDT, 8>9 XUDT, 9>8 XUDT, 8>9 XUDT, 9>2 XUDTS")
		if n := only(t, &a.notices); n.Cause != sccp.HopCounterViolation {
			t.Errorf("the cause is %s", n.Cause)
		}
	})
}

func TestOnlyARelayRelays(t *testing.T) {
	inLab(t, func(_ *testing.T, l lab) {
		l.peer(3, 6, rules(rule("", 4)))
		l.peer(4, 6, sccp.Config{})
		l.inject(2, 3, sccp.Message{Type: sccp.UDT, ReturnOnError: true, Called: e164("1", 0), Calling: ssn8, Data: payload(1)})
		l.passed("2>3 UDT, 3>2 UDTS")
	})
}

func TestErrorNamesTheRouteAndHidesTheSubscriber(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		err := l.peer(2, 8, rules(rule("44", 9))).Send(to(e164("447700900001", 6)))
		const want = "sccp: cannot reach GT 447700xxxxxx E.164, SSN 6: MTP failure: no route to point code 9"
		if !errors.Is(err, sccp.MTPFailure) || !errors.Is(err, mtp3.ErrNoRoute) || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	})
}

func TestClass1KeepsItsSLSAndClass0Spreads(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		a, b := l.peer(2, 8, sccp.Config{}), l.peer(3, 6, sccp.Config{})
		for class, want := range map[sccp.Class]int{sccp.Class0: 16, sccp.Class1: 1} {
			used := map[mtp3.SLS]bool{}
			for range 32 {
				l.send(a, sccp.Unitdata{Called: sccp.PointCodeAddress(3, 6), Class: class, Sequence: 0xf5, Data: payload(1)})
				used[only(t, &b.got).Sequence] = true
			}
			if len(used) != want || !used[5] {
				t.Errorf("class %d used %v", class, used)
			}
		}
	})
}

func TestBadMessagesAreCountedAndDropped(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		b := l.peer(3, 6, sccp.Config{})
		for _, hex := range []string{"09 80 03ff07 024206 024208 020001", "01000001030200024206"} {
			if err := l.Point(2).Send(mtp3.Message{DPC: 3, SI: mtp3.SCCP, Data: octets(hex)}); err != nil {
				t.Fatal(err)
			}
		}
		l.Sent()
		l.passed("")
		l.counted(b, "malformed", 1)
		l.counted(b, "connection_oriented", 1)
	})
}

// FuzzNode gives a relay any two messages. What it sends must parse, and its
// reassemblies must end.
func FuzzNode(f *testing.F) {
	for _, c := range messages {
		f.Add(octets(c.hex), calledOnly(octets("12 06 00 11 04 2100")))
	}
	f.Add(octets("09 00 030507 024201 024201 050206030000"), octets("09 80 030507 024207 024208 020001"))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		inLab(t, func(t *testing.T, l lab) {
			longer := rule("1", 2)
			longer.Rewrite.Prepend = "123456789"
			p := l.peer(8, 6, relay(longer, rule("2", 8)))
			for _, b := range [][]byte{first, second} {
				_ = l.Point(2).Send(mtp3.Message{DPC: 8, SI: mtp3.SCCP, Data: b})
			}
			l.sleep(time.Minute)
			for _, m := range l.Sent() {
				if err := new(sccp.Message).Parse(m.Data, mtp3.ITU); err != nil && m.OPC == 8 {
					t.Errorf("sent %x: %v", m.Data, err)
				}
			}
			if n := p.node.Stats().Reassembling; n != 0 {
				t.Errorf("%d reassemblies are left", n)
			}
		})
	})
}
