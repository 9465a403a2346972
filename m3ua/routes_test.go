package m3ua

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// dualHomed is point code 1, active on links "a" and "b".
type dualHomed struct {
	*Endpoint
	a, b *puppet
}

func startDualHomed(t *testing.T, routes ...Route) dualHomed {
	la, a := puppetLink(t, "a")
	lb, b := puppetLink(t, "b")
	d := dualHomed{startEndpoint(t, Config{Key: keyOf(1), Heartbeat: -1, Links: []Link{la, lb}, Routes: routes}), a, b}
	a.activate()
	b.activate()
	return d
}

// carries checks which link takes each of four values of SLS to point code 2.
func (d dualHomed) carries(want string) {
	t := d.a.t
	t.Helper()
	got := ""
	for sls := range mtp3.SLS(4) {
		must(t, d.Send(isup(2, sls, "")))
		for name, p := range map[string]*puppet{"a": d.a, "b": d.b} {
			for range p.take() {
				got += name
			}
		}
	}
	equal(t, "links used", got, want)
}

func everywhere(link string, priority int) Route { return Route{mtp3.Everywhere(), link, priority} }

func TestRoutes(t *testing.T) {
	bubble(t, "equal ones share by SLS", func(t *testing.T) {
		d := startDualHomed(t)
		d.carries("abab")
		d.a.hangUp()
		d.a.take()
		d.carries("bbbb")
	})
	bubble(t, "fail over and back", func(t *testing.T) {
		d := startDualHomed(t, everywhere("a", 1), everywhere("b", 0))
		u := bindUser(t, d)
		d.carries("bbbb")
		for _, report := range []Message{about(DUNA, 2, 0), about(DUNA, 0, 4), about(DRST, 2, 0)} {
			d.b.send(report)
			d.carries("aaaa")
			d.b.send(about(DAVA, 2, 0))
			d.carries("bbbb")
		}
		u.expect()
	})
	bubble(t, "a restricted one is the last resort", func(t *testing.T) {
		d := startDualHomed(t)
		u := bindUser(t, d)
		d.a.send(about(DRST, 2, 0))
		d.b.send(about(DUNA, 2, 0))
		d.carries("aaaa")
		equal(t, "reports", fmt.Sprint(d.Stats().Routes[0].Restricted, d.Stats().Routes[1].Unavailable), "[{2 0}] [{2 0}]")
		d.a.send(about(DUNA, 2, 0))
		u.expect("pause 2")
		d.b.send(about(DAVA, 2, 0))
		u.expect("resume 2")
	})
	bubble(t, "the narrowest wins", func(t *testing.T) {
		startDualHomed(t, everywhere("a", 0), Route{mtp3.Range{PointCode: 2}, "b", 9}).carries("bbbb")
	})
	bubble(t, "the error names what is missing", func(t *testing.T) {
		d := startDualHomed(t, Route{mtp3.Range{PointCode: 2}, "a", 0}, Route{mtp3.Range{PointCode: 2}, "b", 0})
		err := d.Send(isup(11, 0, ""))
		equal(t, "ErrNoRoute", errors.Is(err, mtp3.ErrNoRoute), true)
		mentions(t, err, "point code 11 (0-1-3)", "none of the configured routes covers it")
		d.a.send(about(DUNA, 2, 0))
		d.b.hangUp()
		mentions(t, d.Send(isup(2, 0, "")), "the peer on link a reports it unavailable", "link b is down: the peer closed")
	})
}

func TestSetRoutes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := startDualHomed(t, Route{mtp3.Range{PointCode: 2}, "a", 0}, Route{mtp3.Range{PointCode: 3}, "a", 0})
		u := bindUser(t, d)
		mentions(t, d.SetRoutes([]Route{everywhere("c", 0)}), `link "c"`)
		d.carries("aaaa")
		must(t, d.SetRoutes([]Route{{mtp3.Range{PointCode: 2}, "b", 0}, {mtp3.Range{PointCode: 16, Mask: 2}, "b", 0}}))
		u.expect("pause 3", "resume 16/2")
		d.carries("bbbb")
		must(t, d.SetRoutes(nil))
		d.carries("abab")
	})
}

func TestAudit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, sg := facing(t, Config{Key: keyOf(1), Heartbeat: -1})
		sg.activate()
		for range 3 {
			sg.send(about(DUNA, 2, 0))
			pass(defaultAuditInterval)
			sg.expect("DAUD [1] 2")
			equal(t, "reachable while the peer says no", e.Reachable(2), false)
		}
		pass(defaultAuditInterval)
		equal(t, "reachable once the peer says nothing", e.Reachable(2), true)

		sg.send(about(DUNA, 3, 0), data(3, 1, "here I am"))
		equal(t, "reachable once it has sent", e.Reachable(3), true)
	})
}

func TestStatusIndications(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, sg := facing(t, Config{Key: keyOf(1)})
		sg.activate()
		u := bindUser(t, e)
		over, noISUP, noSCCP := about(SCON, 3, 0), about(DUPU, 4, 0), about(DUPU, 5, 0)
		over.Congestion = Some[uint8](0)
		noISUP.UserCause, noSCCP.UserCause = Some(UserCause{CauseInaccessible, mtp3.ISUP}), Some(UserCause{CauseUnequipped, mtp3.SCCP})
		sg.send(about(SCON, 2, 0), over, noISUP, noSCCP)
		u.expect(fmt.Sprint("status 2 cause ", mtp3.Congested), fmt.Sprint("status 4 cause ", mtp3.UserInaccessible))
	})
}

func TestWaitReachable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stp := startSTP(t, STPConfig{Open: true})
		e := startEndpoint(t, Config{Key: keyOf(1), Links: []Link{stp.link()}})
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		mentions(t, e.WaitReachable(ctx, 2), "reports it unavailable")
		stp.active(2)
		start := time.Now()
		must(t, e.WaitReachable(t.Context(), 2))
		equal(t, "time taken", time.Since(start), 0)
	})
}

func TestColdStartWithOneSTPAbsent(t *testing.T) {
	mute, hanging := "connects but never answers", "never connects"
	for _, absence := range []string{mute, hanging} {
		bubble(t, absence, func(t *testing.T) {
			present, late := startSTP(t, STPConfig{Open: true}), transport.NewPipe()
			attach := func(pc mtp3.PointCode) *Endpoint {
				absent := Link{Name: "absent", Dial: late.Dial}
				if absence == mute {
					absent, _ = puppetLink(t, "absent")
				}
				return startEndpoint(t, Config{Key: keyOf(pc), Register: true, Links: []Link{absent, present.link()}})
			}
			u, e := bindUser(t, attach(2)), attach(1)
			var want []string
			for sls := range mtp3.SLS(16) {
				must(t, e.Send(isup(2, sls, fmt.Sprint(sls))))
				want = append(want, fmt.Sprint("1>2 ", sls))
			}
			u.expect(want...)
		})
	}
}

func TestStalledLinkHoldsUpNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := startDualHomed(t)
		<-d.a.reading
		big := mtp3.Message{DPC: 2, Data: make([]byte, 60000)}
		for i := 0; !errors.Is(d.Send(big), mtp3.ErrCongested); i++ {
			if i > 3*defaultQueueSize/len(big.Data) {
				t.Fatal("the queue has no bound")
			}
		}
		must(t, d.Send(isup(2, 1, "through")))
		d.b.expect("DATA [1] 1>2 through")
	})
}
