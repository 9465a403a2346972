package load_test

import (
	"context"
	"errors"
	"math"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/internal/tool/load"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

func near(t *testing.T, what string, got, want float64) {
	if t.Helper(); math.Abs(got-want) > want/60 {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestCountWindowAndPercentiles(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var open atomic.Int32
		r := (&load.Runner{Pace: load.Pace{Count: 1003, Window: 7}}).Run(t.Context(), func(_ context.Context, n int64, answered func()) error {
			defer open.Add(-1)
			if open.Add(1) > 7 || n >= 1000 {
				return errors.New("refused")
			}
			time.Sleep(time.Duration(n+1) * time.Millisecond)
			answered()
			time.Sleep(time.Hour) // what follows the answer is no latency
			return nil
		})
		if r.Sent != 1003 || r.Succeeded != 1000 || r.Errors["refused"] != 3 {
			t.Error(r)
		}
		near(t, "the median", r.Latency.P50, 500)
		near(t, "the 99th percentile", r.Latency.P99, 990)
		near(t, "the longest", r.Latency.Max, 1000)
	})
}

// A stall of 5 s in 10 must show in half of the requests, and not in one.
func TestLatencyCountsFromWhenARequestWasDue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := (&load.Runner{Pace: load.Pace{Rate: 100, Duration: 10 * time.Second, Window: 1}}).Run(t.Context(), func(_ context.Context, n int64, _ func()) error {
			if n == 0 {
				time.Sleep(5 * time.Second)
			}
			return nil
		})
		near(t, "the count", float64(r.Sent), 1000)
		near(t, "the 90th percentile", r.Latency.P90, 4000)
	})
}

func TestRefusalsHaveALatencyOfTheirOwn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		runner := &load.Runner{Pace: load.Pace{Rate: 100, Count: 400, Window: 100}, Permit: func(n int64) error {
			if n%4 == 0 {
				return &sccp.RouteError{Cause: sccp.SubsystemCongestion}
			}
			return nil
		}}
		r := runner.Run(t.Context(), func(_ context.Context, n int64, _ func()) error {
			switch time.Sleep(time.Duration(n%4) * 100 * time.Millisecond); n % 4 {
			case 1:
				return &gsmmap.AbortError{TCAP: new(tcap.ResourceLimitation)}
			case 2:
				return nil
			}
			return gsmmap.ErrSystemFailure
		})
		if r.Succeeded != 100 || r.Refused != 200 || r.Failed != 300 {
			t.Error(r)
		}
		near(t, "the longest success", r.Latency.Max, 200)
		near(t, "the longest refusal", r.RefusalLatency.Max, 100)
	})
}

func TestRequestsWithoutAGoroutineKeepThePace(t *testing.T) {
	// Two at a time, of a second each, are two a second.
	for _, c := range []struct{ rate, seconds, longest float64 }{{0, 10, 1000}, {1, 20, 1000}, {1000, 10, 10_000}} {
		synctest.Test(t, func(t *testing.T) {
			runner := &load.Runner{Pace: load.Pace{Rate: c.rate, Count: 21, Window: 2}, Start: func(_ context.Context, n int64, done func(error)) {
				if n == 7 {
					done(errors.New("at once"))
					return
				}
				time.AfterFunc(time.Second, func() { done(nil) })
			}}
			r := runner.Run(t.Context(), nil)
			if r.Succeeded != 20 || r.Errors["at once"] != 1 || math.Abs(r.Seconds-c.seconds) > 1 {
				t.Errorf("%+v: %v", c, r)
			}
			near(t, "the longest", r.Latency.Max, c.longest)
		})
	}
}
