package load

import (
	"context"
	"runtime"
	"time"
)

// notSent keeps the generator's own delay from passing for the peer's.
var notSent = &failure{cause: "not sent: this machine cannot make requests at that rate"}

const (
	// batch is how many requests are handed out before their workers, and the answers, get a turn.
	batch = 64
	// A generator that has not caught up for behindTime leaves out the requests that are later
	// than maxLate, until it has not had to for as long.
	behindTime = 250 * time.Millisecond
	maxLate    = 20 * time.Millisecond
)

// schedule says when requests are due.
type schedule struct {
	began time.Time
	rate  float64

	now time.Time // the clock's last reading
	// behind is since when there have always been requests due, and in how many batches.
	behind  time.Time
	batches int
	leftOut time.Time
}

func (s *schedule) dueAt(n int64) time.Time {
	return s.began.Add(time.Duration(float64(n) / s.rate * float64(time.Second)))
}

// await returns when request n is due, or false if ctx has ended.
func (s *schedule) await(ctx context.Context, n int64) bool {
	due := s.dueAt(n)
	if !due.After(s.now) {
		return true
	}
	wait := time.Until(due)
	if !sleep(ctx, wait) {
		return false
	}
	if s.now = time.Now(); wait > 0 {
		s.excuse()
	}
	return true
}

// excuse forgets a delay that is not for want of time.
func (s *schedule) excuse() { s.batches = 0 }

// yield ends a batch.
func (s *schedule) yield() {
	runtime.Gosched()
	// A single pause of the process is over within the first few.
	if s.now, s.batches = time.Now(), s.batches+1; s.batches <= 16 {
		s.behind = s.now
	}
}

func (s *schedule) hopeless(n int64) bool {
	if s.now.Sub(s.dueAt(n)) <= maxLate || s.now.Sub(s.leftOut) > behindTime && (s.batches == 0 || s.now.Sub(s.behind) <= behindTime) {
		return false
	}
	s.leftOut = s.now
	return true
}

// atRate hands each request on when it is due. One that has to wait for the window is late, and its latency says so.
func (r *Runner) atRate(ctx context.Context, began time.Time, hand func(order) (waited bool)) {
	s := &schedule{began: began, rate: r.Rate}
	var heldBack *failure // all have one cause, and there may be millions
	for n, handed := int64(0), 0; n < r.Count && s.await(ctx, n); n++ {
		due := s.dueAt(n)
		if s.hopeless(n) {
			r.count(n, s.now.Sub(due), notSent)
			continue
		}
		if err := r.permit(n); err != nil {
			if heldBack == nil {
				heldBack = failureOf(err)
			}
			r.count(n, s.now.Sub(due), heldBack)
			continue
		}
		if handed++; handed%batch == 0 {
			s.yield()
		}
		if ctx.Err() != nil {
			return
		}
		if hand(order{n, due}) {
			s.excuse()
		}
	}
}

func (r *Runner) permit(n int64) error {
	if r.Permit == nil {
		return nil
	}
	return r.Permit(n)
}
