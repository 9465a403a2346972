package replay

import (
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/internal/trace/dissect"
)

// maxKept bounds the differences that one case keeps.
const maxKept = 50

// Report is how a replay went.
type Report struct {
	Sent, Received, Differences int
	Duration                    time.Duration
	// Cases has one for each dialogue and call leg, and a last for the messages that belong to none.
	Cases []Case
}

// Case is one dialogue or call leg, over all loops.
type Case struct {
	Name        string
	Differences []Difference
	// Notes are the peer's messages after the capture's end, which are not compared.
	Notes []Difference
}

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

func newReport(s *Script) *Report {
	r := &Report{}
	for _, t := range s.threads {
		r.Cases = append(r.Cases, Case{Name: t.name()})
	}
	r.Cases = append(r.Cases, Case{Name: "no other call or dialogue"})
	return r
}

func (r *Report) add(index int, d Difference) {
	if r.Differences++; len(r.Cases[index].Differences) < maxKept {
		r.Cases[index].Differences = append(r.Cases[index].Differences, d)
	}
}

func (r *Report) note(index int, d Difference) {
	if d.Loop == 1 && len(r.Cases[index].Notes) < maxKept {
		r.Cases[index].Notes = append(r.Cases[index].Notes, d)
	}
}

func (c *Case) lines() string {
	var b strings.Builder
	for _, d := range slices.Concat(c.Differences, c.Notes) {
		fmt.Fprintln(&b, d)
	}
	return b.String()
}

// WriteText writes each difference, and the counts.
func (r *Report) WriteText(out io.Writer) error {
	var b strings.Builder
	for _, c := range r.Cases {
		b.WriteString(c.lines())
	}
	_, err := fmt.Fprintf(out, "%s%d messages sent and %d received in %v; differences: %d\n", &b, r.Sent, r.Received, r.Duration.Round(time.Millisecond), r.Differences)
	return err
}

// WriteJUnit writes the cases as a test suite.
func (r *Report) WriteJUnit(out io.Writer, name string) error {
	type failure struct {
		Message string `xml:"message,attr"`
		Text    string `xml:",chardata"`
	}
	type testCase struct {
		Name    string   `xml:"name,attr"`
		Class   string   `xml:"classname,attr"`
		Failure *failure `xml:"failure"`
	}
	suite := struct {
		XMLName  xml.Name   `xml:"testsuite"`
		Name     string     `xml:"name,attr"`
		Tests    int        `xml:"tests,attr"`
		Failures int        `xml:"failures,attr"`
		Time     string     `xml:"time,attr"`
		Cases    []testCase `xml:"testcase"`
	}{Name: name, Tests: len(r.Cases), Time: fmt.Sprintf("%.3f", r.Duration.Seconds())}
	for _, c := range r.Cases {
		test := testCase{Name: c.Name, Class: name}
		if len(c.Differences) > 0 {
			test.Failure = &failure{c.Differences[0].String(), c.lines()}
			suite.Failures++
		}
		suite.Cases = append(suite.Cases, test)
	}
	text, err := xml.MarshalIndent(suite, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(out, "%s%s\n", xml.Header, text)
	}
	return err
}
