package sccp_test

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/mtp3test"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

const statInfo = 10 * time.Second

// manage sends a management message about a subsystem, and forgets that it passed.
func (l lab) manage(from, dpc mtp3.PointCode, t sccp.ManagementType, pc mtp3.PointCode, ssn sccp.SSN) {
	scmg := sccp.Address{SSN: sccp.SSNManagement, RouteOnSSN: true}
	l.inject(from, dpc, sccp.Message{
		Type: sccp.UDT, Called: scmg, Calling: scmg, Data: must((&sccp.Management{Type: t, SSN: ssn, PointCode: pc}).Append(nil, mtp3.ITU)),
	})
}

// tapped keeps the user part, so that a test can give it any MTP primitive.
type tapped struct {
	*mtp3test.Point
	user mtp3.User
}

func (p *tapped) Bind(si mtp3.ServiceIndicator, u mtp3.User) { p.user = u; p.Point.Bind(si, u) }

func TestEveryRemoteStateAgainstEveryEvent(t *testing.T) {
	// An outcome is what sending to SSN 6 at point 3 gives, and the tests that go out in T(stat.info).
	type outcome struct {
		err   error
		tests string
	}
	var (
		allowed    = outcome{}
		prohibited = outcome{sccp.SubsystemFailure, "2>3 SST 3/6"}
		down       = outcome{sccp.SCCPFailure, "2>3 SST 3/1"}
		both       = outcome{sccp.SCCPFailure, "2>3 SST 3/6, 2>3 SST 3/1"}
		cut        = outcome{err: sccp.MTPFailure}
		same       = [3]outcome{allowed, prohibited, down}
	)
	type event func(lab, mtp3.User)
	gets := func(t sccp.ManagementType, ssn sccp.SSN) event {
		return func(l lab, _ mtp3.User) { l.manage(3, 2, t, 3, ssn) }
	}
	status := func(c mtp3.StatusCause) event { return func(_ lab, u mtp3.User) { u.Status(3, c) } }
	states := []event{func(lab, mtp3.User) {}, gets(sccp.SSP, 6), status(mtp3.UserInaccessible)}
	for _, c := range []struct {
		name string
		do   event
		// Allowed, subsystem prohibited, SCCP unavailable.
		want [3]outcome
	}{
		{"nothing", states[0], same},
		{"SSA", gets(sccp.SSA, 6), [3]outcome{allowed, allowed, allowed}},
		{"SSA for SCCP", gets(sccp.SSA, 1), [3]outcome{allowed, prohibited, allowed}},
		{"SSA for another subsystem", gets(sccp.SSA, 7), [3]outcome{allowed, prohibited, allowed}},
		{"SSP", gets(sccp.SSP, 6), [3]outcome{prohibited, prohibited, {sccp.SCCPFailure, "2>3 SST 3/1, 2>3 SST 3/6"}}},
		{"SST", gets(sccp.SST, 6), same},
		{"SOR", gets(sccp.SOR, 6), same},
		{"SOG", gets(sccp.SOG, 6), same},
		{"SSC", gets(sccp.SSC, 6), same},
		{"congestion", status(mtp3.Congested), same},
		{"user part unavailable", status(mtp3.UserUnknown), [3]outcome{down, both, down}},
		{"pause", func(l lab, _ mtp3.User) { l.SetReachable(3, false) }, [3]outcome{cut, cut, cut}},
		{"resume", func(l lab, _ mtp3.User) { l.SetReachable(3, true) }, [3]outcome{allowed, allowed, allowed}},
	} {
		for state, want := range c.want {
			t.Run([]string{"allowed", "prohibited", "unavailable"}[state]+"/"+c.name, func(t *testing.T) {
				inLab(t, func(t *testing.T, l lab) {
					l.Point(3)
					point := &tapped{Point: l.Point(2)}
					n := must(sccp.NewNode(point, sccp.Config{}))
					defer n.Close()
					s := must(n.Bind(8, &peer{}))
					states[state](l, point.user)
					l.sleep(1)
					c.do(l, point.user)
					synctest.Wait()
					if err := s.Send(to(sccp.PointCodeAddress(3, 6))); !errors.Is(err, want.err) || n.Available(3, 6) != (want.err == nil) {
						t.Errorf("got %v, want %v", err, want.err)
					}
					l.frames()
					l.sleep(statInfo)
					l.passed(want.tests)
				})
			})
		}
	}
}

func TestEveryLocalStateAgainstEveryEvent(t *testing.T) {
	data := sccp.Message{Type: sccp.UDT, ReturnOnError: true, Called: ssn6, Calling: ssn8, Data: payload(1)}
	const refused = "2>3 UDT, 3>2 SSP 3/6, 3>2 UDTS"
	states := []func(lab, *peer){
		func(lab, *peer) {},
		func(_ lab, p *peer) { p.SetInService(false) },
		func(_ lab, p *peer) { p.Close() },
	}
	for _, c := range []struct {
		name string
		do   func(lab, *peer)
		// In service, out of service, unequipped. Point 5 is concerned.
		want [3]string
	}{
		{"data", func(l lab, _ *peer) { l.inject(2, 3, data) }, [3]string{"2>3 UDT", refused, refused}},
		{"SST", func(l lab, _ *peer) { l.manage(2, 3, sccp.SST, 3, 6) }, [3]string{"2>3 SST 3/6, 3>2 SSA 3/6", "2>3 SST 3/6", "2>3 SST 3/6"}},
		{"SST for SCCP", func(l lab, _ *peer) { l.manage(2, 3, sccp.SST, 3, 1) },
			[3]string{"2>3 SST 3/1, 3>2 SSA 3/1", "2>3 SST 3/1, 3>2 SSA 3/1", "2>3 SST 3/1, 3>2 SSA 3/1"}},
		{"SSP about itself", func(l lab, _ *peer) { l.manage(2, 3, sccp.SSP, 3, 6); l.sleep(statInfo) }, [3]string{"2>3 SSP 3/6", "2>3 SSP 3/6", "2>3 SSP 3/6"}},
		{"in service", func(_ lab, p *peer) { p.SetInService(true) }, [3]string{"", "3>5 SSA 3/6", ""}},
		{"out of service", states[1], [3]string{"3>5 SSP 3/6", "", ""}},
		{"Close", states[2], [3]string{"3>5 SSP 3/6", "3>5 SSP 3/6", ""}},
		{"Bind", func(_ lab, p *peer) { _, _ = p.node.Bind(6, p) }, [3]string{"", "", "3>5 SSA 3/6"}},
	} {
		for state, want := range c.want {
			t.Run([]string{"in service", "out of service", "unequipped"}[state]+"/"+c.name, func(t *testing.T) {
				inLab(t, func(_ *testing.T, l lab) {
					l.Point(5)
					p := l.peer(3, 6, sccp.Config{Concerned: []mtp3.PointCode{5}})
					states[state](l, p)
					l.frames()
					c.do(l, p)
					l.passed(want)
				})
			})
		}
	}
}

func TestFailureAndRecovery(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		a, b := l.peer(2, 8, sccp.Config{}), l.peer(3, 6, sccp.Config{})
		b.SetInService(false)
		l.send(a, to(sccp.PointCodeAddress(3, 6)))
		l.sleep(2 * statInfo)
		l.passed("2>3 UDT, 3>2 SSP 3/6, 3>2 UDTS, 2>3 SST 3/6, 2>3 SST 3/6")

		// If the SSA of the recovery is lost, the next test finds it out.
		l.Filter(func(mtp3.Message) bool { return false })
		b.SetInService(true)
		l.passed("3>2 SSA 3/6")
		l.Filter(nil)
		l.sleep(5 * statInfo)
		l.passed("2>3 SST 3/6, 3>2 SSA 3/6")
		l.send(a, to(sccp.PointCodeAddress(3, 6)))
		only(t, &b.got)
	})
}

func TestSilenceAfterATestAllowsARemoteSCCP(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		a := l.peer(2, 8, sccp.Config{})
		l.manage(3, 2, sccp.SSP, 3, 1)
		for _, want := range []bool{false, true} {
			if l.sleep(statInfo); a.node.Available(3, 6) != want {
				t.Errorf("available is not %v", want)
			}
		}
	})
}

func TestOnlyFirstHandNewsIsPassedOn(t *testing.T) {
	inLab(t, func(_ *testing.T, l lab) {
		l.Point(2)
		l.Point(3)
		l.peer(8, 0, sccp.Config{Relay: true, Concerned: []mtp3.PointCode{2, 3}})
		l.manage(3, 8, sccp.SSP, 3, 6)
		l.manage(3, 8, sccp.SSP, 3, 6)
		l.manage(3, 8, sccp.SSP, 4, 6)
		l.passed("3>8 SSP 3/6, 8>2 SSP 3/6, 3>8 SSP 3/6, 3>8 SSP 4/6")
	})
}

func TestStatusTableIsBounded(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		a := l.peer(2, 8, sccp.Config{})
		for pc := range mtp3.PointCode(4100) {
			l.manage(3, 2, sccp.SSP, 100+pc, 6)
		}
		if l.counted(a, "status_table_full", 4); a.node.Stats().Prohibited != 4096 {
			t.Errorf("%d subsystems are tracked", a.node.Stats().Prohibited)
		}
	})
}
