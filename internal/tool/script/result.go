package script

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/internal/tool/match"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/internal/trace/ladder"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// Failure is a step that did not go as the script has it.
type Failure struct {
	File string
	Line int
	Text string
	// Differences are the fields that were wrong, if that is what failed.
	Differences []match.Difference
	cause       error
}

func failf(at *node, format string, args ...any) *Failure {
	return &Failure{File: at.File, Line: at.Line, Text: fmt.Sprintf(format, args...)}
}

func asFailure(err error) error {
	if placed, ok := errors.AsType[*yamlfile.Error](err); ok {
		return &Failure{File: placed.File, Line: placed.Line, Text: placed.Key + ": " + placed.Err.Error()}
	}
	return err
}

// Error has a line for the step, and one for each field. A peer's text in it cannot drive a terminal.
func (f *Failure) Error() string {
	lines := []string{dissect.Printable(fmt.Sprintf("%s:%d: %s", f.File, f.Line, f.Text))}
	for _, d := range f.Differences {
		lines = append(lines, dissect.Printable(fmt.Sprintf("  %v", d)))
	}
	return strings.Join(lines, "\n")
}

// Cause is one line that leaves out the values, so that equal failures can be counted.
func (f *Failure) Cause() string {
	text := fmt.Sprintf("%s:%d: %s", f.File, f.Line, f.Text)
	if len(f.Differences) > 0 {
		text = fmt.Sprintf("%s:%d: %s is not as expected", f.File, f.Line, f.Differences[0].Path)
	}
	return text
}

func (f *Failure) Unwrap() error { return f.cause }

// Result is how a test went.
type Result struct {
	*Script
	// Err is nil if it passed or was not applicable.
	Err      error
	Duration time.Duration
	// Ladder has the messages until it ended. It is nil if it was not applicable.
	Ladder *ladder.Ladder
}

func describe(pc mtp3.PointCode, a sccp.Address) string {
	text := fmt.Sprint("point code ", pc)
	if title := a.Title.Digits.String(); title != "" {
		text += ", title " + title
	}
	if a.SSN != 0 {
		text += fmt.Sprint(", SSN ", a.SSN)
	}
	return text
}

// ladder gives each of the script's nodes its own column, even if they share a point code.
func (s *Script) ladder(records []*dissect.Record) *ladder.Ladder {
	l := &ladder.Ladder{Title: s.Name}
	column := func(pc mtp3.PointCode, a sccp.Address) string {
		among := s.peers
		if s.plays(pc) {
			among = s.played
		}
		return cmp.Or(partyAt(among, pc, a), &party{name: fmt.Sprint(pc)}).name
	}
	for _, r := range records {
		var called, calling sccp.Address
		if r.SCCP != nil {
			called, calling = r.SCCP.Called, r.SCCP.Calling
		}
		l.Add(r.Time, column(r.MTP3.OPC, calling), column(r.MTP3.DPC, called), r.Label())
		l.Arrows[len(l.Arrows)-1].Record = r
	}
	return l
}
