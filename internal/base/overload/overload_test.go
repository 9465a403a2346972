package overload

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestLimit(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		limit, waited time.Duration
		level         Level
		admitted      Importance // the least
	}{
		{0, time.Hour, 0, Ordinary},
		{50 * ms, 25 * ms, 0, Ordinary},
		{50 * ms, 26 * ms, Strained, Ordinary},
		{50 * ms, 50 * ms, Strained, Ordinary},
		{50 * ms, 51 * ms, Strained, Urgent},
		{50 * ms, 101 * ms, Overloaded, Urgent},
		{50 * ms, 151 * ms, Overloaded, Emergency},
		{50 * ms, time.Hour, Overloaded, Emergency},
	} {
		if got := Limit(c.limit).Level(c.waited); got != c.level {
			t.Errorf("%+v: level %d", c, got)
		}
		for _, i := range []Importance{Ordinary, Urgent, Emergency} {
			if got := Limit(c.limit).Admits(c.waited, i); got != (i >= c.admitted) {
				t.Errorf("%+v: importance %d is admitted: %v", c, i, got)
			}
		}
	}
}

func TestALevelHoldsBackWhatIsLessImportant(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var peers Throttles[string]
		peers.Report("a", Overloaded)
		if peers.Pass("a", Ordinary) || !peers.Pass("a", Urgent) || !peers.Pass("b", Ordinary) {
			t.Error("level 5 must hold back importance 4 alone, and to its own peer alone")
		}
		if peers.Report("b", 8); !peers.Pass("b", Emergency) {
			t.Error("an emergency was held back")
		}
		if time.Sleep(levelTime); !peers.Pass("a", Ordinary) {
			t.Error("the level has not fallen")
		}
		if time.Sleep(time.Second); !peers.Pass("b", 0) || peers.Any() {
			t.Error("something is left a second after the last report")
		}
	})
}

// server does perTick jobs in a millisecond, and learns how long each has waited only when its turn comes.
type server struct {
	perTick         int
	queue           []time.Time
	served, refused int
}

func (s *server) tick(limit Limit) (report Level) {
	for done := 0; done < s.perTick && len(s.queue) > 0; s.queue = s.queue[1:] {
		waited := time.Since(s.queue[0])
		if report = max(report, limit.Level(waited)); limit.Admits(waited, Ordinary) {
			done++
			s.served++
		} else {
			s.refused++
		}
	}
	return report
}

// A sender that obeys keeps a server busy, and its queue short, whatever is offered and though the reports are late.
func TestTheRateSettlesAtThePeersCapacity(t *testing.T) {
	const perTick, ticks = 10, 3000
	for _, c := range []struct{ offered, lag, mostRefused int }{{15, 1, 5}, {30, 1, 15}, {30, 60, 30}, {100, 1, 50}} {
		synctest.Test(t, func(t *testing.T) {
			var peers Throttles[int]
			var pacer Pacer
			s, reports := &server{perTick: perTick}, map[int]Level{}
			for tick := range ticks {
				for range c.offered {
					if peers.Pass(1, Ordinary) {
						s.queue = append(s.queue, time.Now())
					}
				}
				if level := s.tick(Limit(50 * time.Millisecond)); level > 0 && pacer.Due() {
					reports[tick+c.lag] = level
				}
				if level := reports[tick]; level > 0 {
					peers.Report(1, level)
				}
				time.Sleep(time.Millisecond)
			}
			if served, refused := 100*s.served/(perTick*ticks), 100*s.refused/(perTick*ticks); served < 95 || refused > c.mostRefused {
				t.Errorf("%+v: %d%% of the capacity was served, and the server itself refused %d%%", c, served, refused)
			}
		})
	}
}

func TestReportsAboutManyPeersAreBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var peers Throttles[int]
		for peer := range maxPeers + 10 {
			peers.Report(peer, Strained)
		}
		if len(peers.peers) != maxPeers {
			t.Errorf("%d peers are remembered", len(peers.peers))
		}
	})
}
