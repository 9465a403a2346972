package stats

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
)

// Report is the figures of a capture, the largest first. Its JSON form is the command's.
type Report struct {
	Operations []*Operation `json:"operations"`
	Calls      []*Calls     `json:"calls"`
}

// Operation is the figures of one operation from one node to another. One that has no result is
// in neither Results nor Unanswered.
type Operation struct {
	Protocol   string         `json:"protocol"`
	Operation  string         `json:"operation"`
	From       string         `json:"from"`
	To         string         `json:"to"`
	Count      int            `json:"count"`
	Results    int            `json:"results"`
	Errors     map[string]int `json:"errors"`
	Unanswered int            `json:"unanswered"`
	// AnswerMillis is of the results and errors, if there are any.
	AnswerMillis *Times `json:"answerMs,omitempty"`

	times times
}

// Times sums up answer times, in milliseconds and to three digits.
type Times struct {
	Min    float64 `json:"min"`
	Median float64 `json:"median"`
	P95    float64 `json:"p95"`
	Max    float64 `json:"max"`
}

// times counts durations, rounded so that there are few of them.
type times map[time.Duration]int

func (t times) add(d time.Duration) {
	unit := time.Microsecond
	for d/unit >= 1000 {
		unit *= 10
	}
	t[max(d, 0).Round(unit)]++
}

func (t times) summary() *Times {
	sorted, total := slices.Sorted(maps.Keys(t)), 0
	for _, n := range t {
		total += n
	}
	if total == 0 {
		return nil
	}
	// at returns the least time that the given percentage of all do not exceed.
	at := func(percent int) float64 {
		i := 0
		for seen := t[sorted[0]]; seen*100 < total*percent; seen += t[sorted[i]] {
			i++
		}
		return float64(sorted[i].Microseconds()) / 1000
	}
	return &Times{at(0), at(50), at(95), at(100)}
}

// Calls is the figures of the calls from one node to another.
type Calls struct {
	From       string  `json:"from"`
	To         string  `json:"to"`
	Count      int     `json:"count"`
	Answered   int     `json:"answered"`
	Unreleased int     `json:"unreleased"`
	Causes     []Cause `json:"causes,omitempty"`
}

// Cause counts the calls that were released with one cause.
type Cause struct {
	Cause int    `json:"cause"`
	Name  string `json:"name"`
	Count int    `json:"count"`
}

func (c *Calls) count(cause isup.Cause) {
	i := slices.IndexFunc(c.Causes, func(known Cause) bool { return known.Cause == int(cause) })
	if i < 0 {
		i, c.Causes = len(c.Causes), append(c.Causes, Cause{Cause: int(cause), Name: cause.String()})
	}
	c.Causes[i].Count++
}

// WriteText writes the report as two tables.
func (r Report) WriteText(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if len(r.Operations) > 0 {
		fmt.Fprintln(w, "Operation\tFrom\tTo\tCount\tResults\tErrors\tUnanswered\tMin ms\tMedian\t95%\tMax\tErrors by name")
	} else if len(r.Calls) == 0 {
		fmt.Fprintln(w, "There are no requests and no calls.")
	}
	for _, o := range r.Operations {
		failed, times := 0, "-\t-\t-\t-"
		var names []string
		for _, name := range slices.SortedFunc(maps.Keys(o.Errors), func(a, b string) int { return cmp.Or(o.Errors[b]-o.Errors[a], cmp.Compare(a, b)) }) {
			failed, names = failed+o.Errors[name], append(names, fmt.Sprintf("%s: %d", name, o.Errors[name]))
		}
		if t := o.AnswerMillis; t != nil {
			times = fmt.Sprintf("%v\t%v\t%v\t%v", t.Min, t.Median, t.P95, t.Max)
		}
		fmt.Fprintf(w, "%s %s\t%s\t%d\t%d\t%d\t%d\t%s\t%s\n", o.Protocol, o.Operation, peers(o.From, o.To), o.Count, o.Results, failed, o.Unanswered, times, listed(names))
	}
	if len(r.Calls) > 0 {
		fmt.Fprintln(w, "\nCalls from\tTo\tCount\tAnswered\tNot released\tReleases by cause")
	}
	for _, c := range r.Calls {
		var causes []string
		for _, cause := range c.Causes {
			causes = append(causes, fmt.Sprintf("%d %s: %d", cause.Cause, cause.Name, cause.Count))
		}
		fmt.Fprintf(w, "%s\t%d\t%d\t%d\t%s\n", peers(c.From, c.To), c.Count, c.Answered, c.Unreleased, listed(causes))
	}
	return w.Flush()
}

func peers(from, to string) string {
	return dissect.Printable(cmp.Or(from, "-")) + "\t" + dissect.Printable(cmp.Or(to, "-"))
}

func listed(items []string) string { return cmp.Or(strings.Join(items, "; "), "-") }
