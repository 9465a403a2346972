package sccp_test

import (
	"errors"
	"testing"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

func TestCongestionLevels(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		a, b := l.peer(1, 8, rules(rule("44", 2), rule("33", 3))), l.peer(2, 6, sccp.Config{})
		l.peer(3, 6, sccp.Config{})
		b.ReportCongestion(1, 5)
		b.ReportCongestion(1, 5)
		l.passed("2>1 SSC 2/1")
		for _, c := range []struct {
			number     string
			importance sccp.Importance
			want       error
		}{{"447700900001", 4, sccp.SubsystemCongestion}, {"447700900001", 5, nil}, {"33199000001", 0, nil}} {
			if err := a.node.Permit(e164(c.number, 6), c.importance); !errors.Is(err, c.want) {
				t.Errorf("%+v: %v", c, err)
			}
		}
		l.send(a, to(e164("447700900001", 6))) // what is under way goes on
		if got := only(t, &b.got).Importance; got != sccp.DefaultImportance {
			t.Errorf("a UDT has importance %d", got)
		}
		l.sleep(time.Second)
		if err := a.node.Permit(e164("447700900001", 6), 0); err != nil {
			t.Errorf("a second later: %v", err)
		}
	})
}

func TestARelayHoldsBackNewDialogues(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		a, b := l.peer(1, 8, rules(rule("", 2))), l.peer(3, 6, sccp.Config{})
		l.peer(2, 0, relay(rule("44", 3)))
		b.ReportCongestion(2, 5)
		l.passed("3>2 SSC 3/1")
		u := to(e164("447700900001", 6))
		u.Data = octets("62 03 480101")
		l.send(a, u)
		if got := only(t, &a.notices).Cause; got != sccp.NetworkCongestion {
			t.Errorf("the Begin came back for %v", got)
		}
		l.inject(1, 2, sccp.Message{Type: sccp.XUDT, HopCounter: 9, Called: u.Called, Calling: sccp.PointCodeAddress(1, 8), Data: u.Data, Importance: 6, HasImportance: true})
		if got := only(t, &b.got).Importance; got != 6 {
			t.Errorf("importance %d arrived", got)
		}
		u.Data = octets("64 03 490101")
		l.send(a, u)
		only(t, &b.got)
	})
}

func TestAMessageWithoutASubsystem(t *testing.T) {
	for name, called := range map[string]sccp.Address{"title": e164("447700900001", 0), "point code": sccp.PointCodeAddress(2, 0)} {
		for _, chosen := range []sccp.SSN{6, 0} {
			inLab(t, func(t *testing.T, l lab) {
				l.Point(1)
				b := l.peer(2, 6, sccp.Config{Unnamed: func([]byte) sccp.SSN { return chosen }})
				called.ZeroSSN = true
				l.inject(1, 2, sccp.Message{Type: sccp.UDT, ReturnOnError: true, Called: called, Calling: sccp.PointCodeAddress(1, 8), Data: payload(3)})
				if chosen == 0 {
					l.passed("1>2 UDT, 2>1 UDTS")
				} else if u := only(t, &b.got); u.Called.SSN != 6 || u.OPC != mtp3.PointCode(1) {
					t.Errorf("%s: got %+v", name, u)
				}
			})
		}
	}
}
