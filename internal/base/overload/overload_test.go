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

// A sender that obeys keeps a server busy, and its queue short, whatever is offered.
func TestTheRateSettlesAtThePeersCapacity(t *testing.T) {
	for _, offered := range []int{15, 30, 100} {
		synctest.Test(t, func(t *testing.T) {
			const perTick, ticks, limit = 10, 3000, Limit(50 * time.Millisecond)
			var peers Throttles[int]
			var pacer Pacer
			queued, served, refused := 0, 0, 0
			for range ticks {
				for range offered {
					if !peers.Pass(1, Ordinary) {
						continue
					}
					waited := time.Duration(queued/perTick) * time.Millisecond
					if level := limit.Level(waited); level > 0 && pacer.Due() {
						peers.Report(1, level)
					}
					if limit.Admits(waited, Ordinary) {
						queued++
					} else {
						refused++
					}
				}
				served, queued = served+min(queued, perTick), max(queued-perTick, 0)
				time.Sleep(time.Millisecond)
			}
			if capacity := perTick * ticks; served < capacity*95/100 || refused > capacity/2 {
				t.Errorf("at %d a tick, %d of %d were served, and the server itself refused %d", offered, served, capacity, refused)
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
