package suite

import (
	"fmt"
	"html/template"
	"io"
	"strings"
	"time"

	"github.com/mapgw/mapgw/internal/tool/junit"
	"github.com/mapgw/mapgw/internal/tool/script"
	"github.com/mapgw/mapgw/internal/trace/dissect"
)

// Outcome is how a case ended.
type Outcome string

// The outcomes.
const (
	Passed        Outcome = "passed"
	Failed        Outcome = "FAILED"
	NotApplicable Outcome = "n/a"
)

// Entry is a case's result, and the file or suite that it is from.
type Entry struct {
	Source string
	script.Result
}

// Outcome never takes a case that was ruled out for one that passed.
func (e Entry) Outcome() Outcome {
	switch {
	case e.Err != nil:
		return Failed
	case e.NotApplicable != "":
		return NotApplicable
	}
	return Passed
}

// Title is the case's name, with its source and clause.
func (e Entry) Title() string { return Title(e.Source, e.Script) }

// Title is a script's name, with its source and clause.
func Title(source string, s *script.Script) string {
	title := s.Name
	if source != s.Name {
		title = source + ": " + title
	}
	if s.Clause != "" {
		title += " (" + s.Clause + ")"
	}
	return dissect.Printable(title)
}

// Drawing is the ladder as text, or empty if no message passed.
func (e Entry) Drawing() string {
	if e.Ladder == nil || len(e.Ladder.Arrows) == 0 {
		return ""
	}
	untitled := *e.Ladder
	untitled.Title = ""
	return strings.TrimLeft(untitled.String(), "\n")
}

// WriteText writes a line, and then why the case failed. The ladder follows a failure, or any case with verbose.
func (e Entry) WriteText(out io.Writer, verbose bool) error {
	text := fmt.Sprintf("%-6s  %s", e.Outcome(), e.Title())
	switch e.Outcome() {
	case NotApplicable:
		text += ": " + dissect.Printable(e.NotApplicable) + "\n"
	case Failed:
		text += "\n" + e.Err.Error() + "\n\n" + e.Drawing() + "\n"
	default:
		if text += "\n"; verbose {
			text += "\n" + e.Drawing() + "\n"
		}
	}
	_, err := io.WriteString(out, text)
	return err
}

// Report is the results of one command.
type Report struct {
	Name     string
	Entries  []Entry
	Duration time.Duration
}

// Count returns how many cases had the outcome.
func (r *Report) Count(o Outcome) (n int) {
	for _, e := range r.Entries {
		if e.Outcome() == o {
			n++
		}
	}
	return n
}

// Summary is the counts in a sentence.
func (r *Report) Summary() string {
	return fmt.Sprintf("%d passed, %d failed and %d not applicable in %v", r.Count(Passed), r.Count(Failed), r.Count(NotApplicable), r.Duration.Round(time.Millisecond))
}

// WriteJUnit reports a case that is not applicable as skipped.
func (r *Report) WriteJUnit(out io.Writer) error {
	var cases []junit.Case
	for _, e := range r.Entries {
		c := junit.Case{Name: Title(e.Name, e.Script), Class: e.Source, Time: junit.Seconds(e.Duration)}
		switch e.Outcome() {
		case Failed:
			message, _, _ := strings.Cut(e.Err.Error(), "\n")
			c.Failure = &junit.Remark{Message: message, Text: e.Err.Error() + "\n\n" + e.Drawing()}
		case NotApplicable:
			c.Skipped = &junit.Remark{Message: "not applicable: " + e.NotApplicable}
		default:
		}
		cases = append(cases, c)
	}
	return junit.Write(out, r.Name, r.Duration, cases)
}

// WriteHTML writes a page that needs nothing else, and has no script.
func (r *Report) WriteHTML(out io.Writer) error { return page.Execute(out, r) }

var page = template.Must(template.New("report").Parse(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>mapgw test {{.Name}}</title>
<style>
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif; }
body { max-width: 70rem; margin: 2rem auto; padding: 0 1rem; }
details { border-top: 1px solid #8884; padding: .3rem 0; }
summary { cursor: pointer; }
summary b { display: inline-block; width: 4.5rem; color: #888; }
.passed b { color: #2a8c3c; }
.FAILED b, .why { color: #d03030; }
pre { overflow-x: auto; font-size: 13px; line-height: 1.2; }
</style>
<h1>mapgw test {{.Name}}</h1>
<p>{{.Summary}}.</p>
{{range .Entries}}<details class="{{.Outcome}}"{{if .Err}} open{{end}}>
<summary><b>{{.Outcome}}</b> {{.Title}}</summary>
{{with .Err}}<pre class="why">{{.Error}}</pre>{{end}}
{{- with .NotApplicable}}<p>Not applicable: {{.}}.</p>{{end}}
{{- with .Drawing}}<pre>{{.}}</pre>{{end}}
</details>
{{end}}</html>
`))
