package load

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/internal/tool/script"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// precision is the bits of a latency that count, which makes a percentile right to 1 in 64.
const precision = 6

// histogram counts latencies in buckets that widen with their size.
type histogram struct {
	counts  [(64 - precision) << precision]int64
	total   int64
	longest time.Duration
}

func (h *histogram) add(d time.Duration) {
	shift := max(bits.Len64(uint64(max(d, 0)))-precision-1, 0)
	h.counts[shift<<precision+int(max(d, 0)>>shift)]++
	h.total, h.longest = h.total+1, max(h.longest, d)
}

// percentile returns the top of the bucket that the share of all is within.
func (h *histogram) percentile(share float64) time.Duration {
	left := int64(math.Ceil(share * float64(h.total)))
	for i, n := range h.counts {
		if left -= n; left <= 0 {
			shift := max(i>>precision-1, 0)
			return min(time.Duration(i-shift<<precision+1)<<shift-1, h.longest)
		}
	}
	return h.longest
}

// Report is a run's outcome. Its JSON form is the command's.
type Report struct {
	Sent      int64   `json:"sent"`
	Succeeded int64   `json:"succeeded"`
	Failed    int64   `json:"failed"`
	Seconds   float64 `json:"seconds"`
	// Rate and Latency are of the requests that succeeded.
	Rate    float64 `json:"rate"`
	Latency Latency `json:"latencyMs"`
	// Refused are those of the failed that were turned away for congestion, here or at the peer.
	Refused        int64            `json:"refused"`
	RefusalLatency Latency          `json:"refusalLatencyMs"`
	Errors         map[string]int64 `json:"errors"`
}

// Latency is percentiles in milliseconds.
type Latency struct {
	P50  float64 `json:"p50"`
	P90  float64 `json:"p90"`
	P99  float64 `json:"p99"`
	P999 float64 `json:"p999"`
	Max  float64 `json:"max"`
}

func (l Latency) String() string {
	return fmt.Sprintf("median %.2f, 90%% %.2f, 99%% %.2f, 99.9%% %.2f, longest %.2f", l.P50, l.P90, l.P99, l.P999, l.Max)
}

func (h *histogram) merge(other *histogram) {
	for bucket, n := range other.counts {
		h.counts[bucket] += n
	}
	h.total, h.longest = h.total+other.total, max(h.longest, other.longest)
}

func (h *histogram) latency() Latency {
	ms := func(share float64) float64 { return float64(h.percentile(share).Microseconds()) / 1000 }
	return Latency{ms(.5), ms(.9), ms(.99), ms(.999), ms(1)}
}

func (r *Runner) report(took time.Duration) Report {
	report := Report{Seconds: took.Seconds(), Errors: map[string]int64{}}
	var all, refusals histogram
	for i := range r.tallies {
		t := &r.tallies[i]
		all.merge(&t.latency)
		refusals.merge(&t.refusals)
		for cause, n := range t.errors {
			report.Errors[cause] += n
		}
	}
	report.Sent, report.Failed = r.Progress()
	if report.Succeeded = all.total; took > 0 {
		report.Rate = float64(all.total) / took.Seconds()
	}
	report.Latency, report.Refused, report.RefusalLatency = all.latency(), refusals.total, refusals.latency()
	return report
}

func (r Report) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%d sent, %d succeeded and %d failed in %.2f s: %.0f per second\n", r.Sent, r.Succeeded, r.Failed, r.Seconds, r.Rate)
	if r.Succeeded > 0 {
		fmt.Fprintf(&b, "latency in ms: %v\n", r.Latency)
	}
	if r.Refused > 0 {
		fmt.Fprintf(&b, "%d were refused for congestion, in ms: %v\n", r.Refused, r.RefusalLatency)
	}
	for _, cause := range slices.SortedFunc(maps.Keys(r.Errors), func(a, b string) int { return cmp.Or(cmp.Compare(r.Errors[b], r.Errors[a]), cmp.Compare(a, b)) }) {
		fmt.Fprintf(&b, "%10d  %s\n", r.Errors[cause], dissect.Printable(cause))
	}
	return b.String()
}

// isRefusal reports whether a request was turned away for congestion.
func isRefusal(err error) bool {
	abort, _ := errors.AsType[*gsmmap.AbortError](err)
	release, _ := errors.AsType[*isup.ReleaseError](err)

	return abort != nil && abort.TCAP != nil && *abort.TCAP == tcap.ResourceLimitation || release != nil && release.Cause == isup.CauseCongestion ||
		errors.Is(err, sccp.SubsystemCongestion) || errors.Is(err, sccp.NetworkCongestion)
}

// causeOf leaves out what differs between failures of one cause.
func causeOf(err error) string {
	if failure, ok := errors.AsType[*script.Failure](err); ok {
		return failure.Cause()
	}
	if code, ok := errors.AsType[gsmmap.ErrorCode](err); ok {
		return code.Error()
	}
	if release, ok := errors.AsType[*isup.ReleaseError](err); ok {
		return fmt.Sprintf("ISUP cause %d (%v)", release.Cause, release.Cause)
	}
	return err.Error()
}
