package m3ua

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// TestSTPAfterRandomEvents mixes requests, lost links, timers and reloads. When
// the peers have gone, only the configured keys may be left.
func TestSTPAfterRandomEvents(t *testing.T) {
	for seed := range uint64(40) {
		bubble(t, fmt.Sprint("seed ", seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 0))
			code := func() mtp3.PointCode { return mtp3.PointCode(1 + r.IntN(5)) }
			key := func() Key {
				return Key{PointCode: code(), Mask: uint8(r.IntN(4) / 3), RoutingContext: Some(RoutingContext(code())), TrafficMode: TrafficMode(r.IntN(4))}
			}
			keys := []Key{keyOf(1), keyOf(2)}
			stp := startSTP(t, STPConfig{Open: seed%2 == 0, Keys: keys})
			asps := []*puppet{stp.up(), stp.up(), stp.up()}
			for range 200 {
				i, contexts := r.IntN(len(asps)), []RoutingContext{RoutingContext(code()), RoutingContext(code())}[:r.IntN(3)]
				switch n := r.IntN(14); n {
				case 0:
					asps[i].hangUp()
					asps[i] = stp.up()
				case 1:
					pass(time.Second)
				case 2:
					if next := []Key{key(), key()}; stp.SetKeys(next, nil) == nil {
						keys = next
					}
				default:
					active := Message{Type: ASPAC, TrafficMode: TrafficMode(r.IntN(4)), RoutingContexts: contexts}
					asps[i].send([]Message{
						msg(ASPUP), msg(ASPUP), msg(ASPDN), active, msg(ASPAC, contexts...), msg(ASPIA, contexts...), register(key()),
						msg(DEREGREQ, contexts...), about(DAUD, 0, 3), data(code(), code(), "x", contexts...), data(code(), code(), "y"),
					}[n-3])
				}
			}
			for _, asp := range asps {
				asp.hangUp()
			}
			pass(defaultRecoveryTimeout)
			left := 0
			for _, as := range stp.Stats().Servers {
				left += len(as.Keys)
				equal(t, "state", as.State, ASDown)
			}
			equal(t, "keys", left, len(keys))
			equal(t, "keys counted as added", stp.added, 0)
			equal(t, "octets buffered", stp.buffered, 0)
		})
	}
}
