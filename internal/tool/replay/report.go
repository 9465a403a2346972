package replay

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/internal/tool/junit"
	"github.com/mapgw/mapgw/internal/trace/dissect"
)

// Bounds on a report, so that it does not grow with the capture.
const (
	maxKept   = 50 // lines in one case
	maxLines  = 10_000
	maxCases  = 10_000
	maxGroups = 200
)

// Report is how a replay went.
type Report struct {
	Sent, Received, Differences int
	Duration                    time.Duration

	// cases has one for each dialogue and call leg, over all loops. further is for those beyond
	// the limit, and other for the messages that belong to none.
	cases          []testCase
	further, other testCase
	lines          int
	groups         []*group
	groupOf        map[groupKey]*group
	ungrouped      int
}

type testCase struct {
	name               string
	differences, notes []Difference
}

// group is the differences that say the same of the same kind of message.
type group struct {
	first Difference
	count int
}

type groupKey struct{ subject, text string }

// Difference is one way in which the live peer did not do as the recorded one.
type Difference struct {
	Loop, Frame   int
	Message, Text string
}

func (d Difference) String() string {
	text := d.Message + ": " + d.Text
	if d.Frame > 0 {
		text = fmt.Sprint("frame ", d.Frame, ", ", text)
	}
	if d.Loop > 1 {
		text = fmt.Sprint("loop ", d.Loop, ", ", text)
	}
	return dissect.Printable(text)
}

func newReport() *Report {
	return &Report{other: testCase{name: "no other call or dialogue"}, groupOf: map[groupKey]*group{}}
}

// open gives t a case, unless an earlier loop has.
func (r *Report) open(t *thread) {
	if t.index >= maxCases {
		r.further.name = fmt.Sprintf("the calls and dialogues after the first %d", maxCases)
	} else if t.index == len(r.cases) {
		r.cases = append(r.cases, testCase{name: t.name()})
	}
}

func (r *Report) caseOf(t *thread) *testCase {
	switch {
	case t == nil:
		return &r.other
	case t.index >= len(r.cases):
		return &r.further
	}
	return &r.cases[t.index]
}

// add records a difference. subject is the kind of message that it is in.
func (r *Report) add(t *thread, subject string, d Difference) {
	r.Differences++
	r.keep(&r.caseOf(t).differences, subject, d)
}

// note records what is no difference, such as an answer after the capture's end.
func (r *Report) note(t *thread, subject string, d Difference) {
	if d.Loop == 1 {
		r.keep(&r.caseOf(t).notes, subject, d)
	}
}

func (r *Report) keep(lines *[]Difference, subject string, d Difference) {
	if len(*lines) == 0 || len(*lines) < maxKept && r.lines < maxLines {
		*lines, r.lines = append(*lines, d), r.lines+1
	}
	switch key := (groupKey{subject, d.Text}); {
	case r.groupOf[key] != nil:
		r.groupOf[key].count++
	case len(r.groups) < maxGroups:
		r.groupOf[key] = &group{d, 1}
		r.groups = append(r.groups, r.groupOf[key])
	default:
		r.ungrouped++
	}
}

// WriteText writes the first of each group of equal differences, and the counts.
func (r *Report) WriteText(out io.Writer) error {
	var b strings.Builder
	for _, g := range r.groups {
		if b.WriteString(g.first.String()); g.count > 1 {
			fmt.Fprintf(&b, " (%d times)", g.count)
		}
		b.WriteByte('\n')
	}
	if r.ungrouped > 0 {
		fmt.Fprintf(&b, "and %d more of other kinds\n", r.ungrouped)
	}
	_, err := fmt.Fprintf(out, "%s%d messages sent and %d received in %v; differences: %d\n", &b, r.Sent, r.Received, r.Duration.Round(time.Millisecond), r.Differences)
	return err
}

// WriteJUnit writes the cases as a test suite.
func (r *Report) WriteJUnit(out io.Writer, name string) error {
	var cases []junit.Case
	for _, c := range slices.Concat(r.cases, []testCase{r.further, r.other}) {
		test := junit.Case{Name: c.name, Class: name}
		if len(c.differences) > 0 {
			var b strings.Builder
			for _, d := range slices.Concat(c.differences, c.notes) {
				fmt.Fprintln(&b, d)
			}
			test.Failure = &junit.Remark{Message: c.differences[0].String(), Text: b.String()}
		}
		if c.name != "" {
			cases = append(cases, test)
		}
	}
	return junit.Write(out, name, r.Duration, cases)
}
