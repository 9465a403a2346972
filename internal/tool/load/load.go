// Package load generates MAP operations and ISUP calls, checks the answers and measures them.
package load

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/internal/dialogue"
)

// Pace says how much work is done, and how fast.
type Pace struct {
	// Count, if it is not zero, is how many requests are made. Otherwise they are made for Duration.
	Count    int64
	Duration time.Duration
	// Rate is requests per second. Zero is as many as Window allows.
	Rate float64
	// Window bounds the requests that are open.
	Window int
}

// Work makes request n and checks its answer. It calls answered when that has come, if it then has more to do.
type Work func(ctx context.Context, n int64, answered func()) error

// Start is [Work] that needs no goroutine while it waits. It calls done once, perhaps before it returns.
type Start func(ctx context.Context, n int64, done func(error))

// Runner runs work at a pace.
type Runner struct {
	Pace
	// Permit, if set, is asked before each request. It refuses those that a congested peer is to be
	// spared. At a set rate they count as refused, and otherwise they wait.
	Permit func(n int64) error
	// Start, if set, takes the place of the work.
	Start Start

	next         atomic.Int64
	done, failed atomic.Int64
	// tallies are a few, so that workers seldom meet at one.
	tallies [8]tally
}

type tally struct {
	sync.Mutex
	latency, refusals histogram
	errors            map[string]int64
}

// Progress returns the counts so far.
func (r *Runner) Progress() (done, failed int64) { return r.done.Load(), r.failed.Load() }

// Run returns when every request has ended. Once ctx ends, it makes no more.
func (r *Runner) Run(ctx context.Context, work Work) Report {
	if r.Permit != nil {
		ctx = dialogue.Permitted(ctx)
	}
	began := time.Now()
	starting := ctx
	switch {
	case r.Count == 0 && r.Rate > 0:
		r.Count = max(int64(r.Rate*r.Duration.Seconds()+0.5), 1)
	case r.Count == 0:
		var cancel context.CancelFunc
		starting, cancel = context.WithTimeout(ctx, r.Duration)
		defer cancel()
	}
	var workers sync.WaitGroup
	switch {
	case r.Rate > 0 && r.Start != nil:
		r.atRate(starting, began, r.newStarter(starting, &workers).hand)
	case r.Rate > 0:
		c := &crew{Runner: r, ctx: starting, work: work, workers: &workers, orders: make(chan order)}
		r.atRate(starting, began, c.hand)
		close(c.orders)
	case r.Start != nil:
		r.inWindow(starting, r.newStarter(starting, &workers).request)
	default:
		for range r.Window {
			workers.Go(func() { r.inWindow(starting, r.newWorker(starting, work).request) })
		}
	}
	workers.Wait()
	return r.report(time.Since(began))
}

func (r *Runner) inWindow(ctx context.Context, request func(order)) {
	for ctx.Err() == nil {
		n := r.next.Add(1) - 1
		if r.Count > 0 && n >= r.Count {
			return
		}
		for r.permit(n) != nil && sleep(ctx, time.Millisecond) { //nolint:revive // the condition is the work
		}
		request(order{n, time.Now()})
	}
}

// sleep reports false if ctx has ended.
func sleep(ctx context.Context, d time.Duration) bool {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err() == nil
}

// failure is an error as the report counts it.
type failure struct {
	cause   string
	refusal bool
}

func failureOf(err error) *failure {
	if err == nil {
		return nil
	}
	return &failure{causeOf(err), isRefusal(err)}
}

// count takes a nil failure for a success.
func (r *Runner) count(n int64, took time.Duration, f *failure) {
	t := &r.tallies[n%int64(len(r.tallies))]
	t.Lock()
	defer t.Unlock()
	if r.done.Add(1); f == nil {
		t.latency.add(took)
		return
	}
	if r.failed.Add(1); t.errors == nil {
		t.errors = map[string]int64{}
	}
	if f.refusal {
		t.refusals.add(took)
	}
	const maxCauses = 32
	cause := f.cause
	if len(t.errors) >= maxCauses && t.errors[cause] == 0 {
		cause = "other"
	}
	t.errors[cause]++
}

// Kind is a kind of request.
type Kind string

// The kinds.
const (
	SRI  Kind = "sri"
	PRN  Kind = "prn"
	PSI  Kind = "psi"
	UL   Kind = "ul"
	Call Kind = "call"
	// SMS is a message submitted to a service centre, and MTSMS one delivered as a service centre does.
	SMS   Kind = "sms"
	MTSMS Kind = "mt-sms"
)

// Mix has each kind as often as its weight says.
type Mix []Kind

// ParseMix reads "sri", or "call=8,ul=1,psi".
func ParseMix(text string) (m Mix, _ error) {
	const maxWeight = 1000
	for part := range strings.SplitSeq(strings.ToLower(text), ",") {
		name, number, weighted := strings.Cut(strings.TrimSpace(part), "=")
		weight, err := strconv.Atoi(number)
		if !weighted {
			weight, err = 1, nil
		}
		if !slices.Contains([]Kind{SRI, PRN, PSI, UL, Call, SMS, MTSMS}, Kind(name)) || err != nil || weight < 1 || weight > maxWeight {
			return nil, fmt.Errorf("%q is not sri, prn, psi, ul, call, sms or mt-sms, with perhaps a weight from 1 to %d as in call=8", part, maxWeight)
		}
		m = append(m, slices.Repeat(Mix{Kind(name)}, weight)...)
	}
	return m, nil
}
