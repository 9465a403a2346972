// Package decode is the work of "mapgw decode": it reads a capture or pasted
// octets, filters the messages, and shows them in one of several forms.
package decode

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/internal/trace/filter"
	"github.com/mapgw/mapgw/internal/trace/ladder"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Options says what to show, and how.
type Options struct {
	Format  Format
	Filter  filter.Filter
	Variant m3ua.Optional[mtp3.Variant]
	Names   ladder.Names
	// Title heads the HTML page.
	Title string
	// Layer is the protocol of pasted octets, which is otherwise worked out.
	Layer capture.Protocol
	// As makes pasted octets a bare value of one of its types.
	As      As
	Context dissect.Assumed
	// Meaning adds to JSON what the coded fields say.
	Meaning bool
}

// Summary is what was met on the way.
type Summary struct {
	capture.Stats
	Messages, Shown, Faulty int
	// Undecoded counts messages by the protocol that was left as octets.
	Undecoded map[string]int
	// Pasted says that the input was hexadecimal text.
	Pasted bool
	// OtherLines counts the lines of a log that hold no octets.
	OtherLines int
	// Doubts are the first of those that the format has no place for.
	Doubts []string
	// CutOff is set for a file that ends within a record.
	CutOff error
}

const maxDoubts = 20

// Run reads a capture, or octets in hexadecimal, from in and shows it on out.
// All that precedes an error is shown.
func Run(ctx context.Context, in io.Reader, out io.Writer, o Options) (Summary, error) {
	live := &flushingReader{in: in}
	input := bufio.NewReader(live)
	s := Summary{Undecoded: map[string]int{}}
	// next dissects some of the input, and reports whether there is more.
	var next func(*dissect.Dissector) (bool, error)
	var stats func() capture.Stats
	if head, _ := input.Peek(4); mayBeText(head) {
		if o.As != nil {
			o.Layer = dissect.BER
		}
		pieces, skipped, err := o.readPasted(input)
		if err != nil {
			return s, err
		}
		s.Pasted, s.OtherLines, next = true, skipped, func(d *dissect.Dissector) (bool, error) {
			o.dissectPasted(pieces, d)
			return false, nil
		}
	} else if o.As != nil {
		return s, errors.New("--as reads pasted octets, and this is a capture")
	} else {
		r, err := capture.NewReader(input)
		if err != nil {
			return s, err
		}
		stats, next = r.Stats, func(d *dissect.Dissector) (bool, error) { return s.read(ctx, r, d) }
	}

	w := bufio.NewWriterSize(out, 1<<16)
	d := dissect.New(func(r *dissect.Record) { live.out.add(r) })
	live.out = s.output(w, &o, d)
	d.LeaveValues()
	if d.Assume(o.Context); o.Variant.Present {
		d.SetVariant(o.Variant.Value)
	}
	var readErr error
	writeErr := live.out.run(func() (more bool) {
		if more, readErr = next(d); more && live.out.err() == nil {
			return true
		}
		d.Flush()
		return false
	})
	if stats != nil {
		s.Stats = stats()
	}
	return s, cmp.Or(writeErr, readErr)
}

// output returns what completes, counts and shows the records.
func (s *Summary) output(w *bufio.Writer, o *Options, d *dissect.Dissector) output {
	// A filter follows calls, so it needs the records in order, with their values.
	if o.Format == JSON && !o.Meaning && !s.Pasted && o.Filter.IsZero() {
		return &relay{sink: sink{w: w}, count: func(r *dissect.Record) { s.count(r); s.Shown++ }, recycle: d.Recycle}
	}
	return newPrinter(w, s.completing(newView(w, o, &s.Shown), o))
}

// completing returns a view that reads each record's values and counts it, and then passes it to v.
func (s *Summary) completing(v view, o *Options) view {
	var values dissect.ValueReader
	if !o.Format.joinsCalls() {
		values.Reuse()
	}
	readBare := o.bareReader()
	return view{finish: v.finish, add: func(r *dissect.Record) {
		if values.Read(r); r.Protocol == dissect.BER {
			readBare(r)
		}
		if !o.Format.showsDoubts() && len(s.Doubts) < maxDoubts {
			for _, doubt := range r.Doubts {
				s.Doubts = append(s.Doubts, fmt.Sprintf("message %d: %s", r.Frame, doubt))
			}
		}
		s.count(r)
		v.add(r)
	}}
}

// read dissects the next message, and reports whether there was one.
func (s *Summary) read(ctx context.Context, r *capture.Reader, d *dissect.Dissector) (bool, error) {
	if ctx.Err() != nil {
		return false, errors.New("interrupted")
	}
	m, err := r.Next()
	switch {
	case err == nil:
		d.Message(m)
		return true, nil
	case errors.Is(err, io.EOF):
		return false, nil
	case errors.Is(err, capture.ErrCutOff):
		s.CutOff = err
		return false, nil
	}
	return false, err
}

func (s *Summary) count(r *dissect.Record) {
	s.Messages++
	if r.Fault != nil {
		s.Faulty++
	}
	if r.Undecoded != "" {
		s.Undecoded[r.Undecoded]++
	}
}

// String gives the counts that are not zero, in a line or two.
func (s Summary) String() string {
	parts := []string{plural(s.Frames, "frame"), plural(s.Messages, "message")}
	if s.Shown != s.Messages {
		parts = append(parts, fmt.Sprint(s.Shown, " shown"))
	}
	if s.Faulty > 0 {
		parts = append(parts, fmt.Sprint(s.Faulty, " with errors"))
	}
	if s.Retransmissions > 0 {
		parts = append(parts, plural(s.Retransmissions, "retransmission")+" left out")
	}
	if s.Incomplete > 0 {
		parts = append(parts, plural(s.Incomplete, "fragment")+" of incomplete messages")
	}
	return strings.Join(parts, ", ") + counts("not decoded", s.Undecoded) + counts("skipped", s.Skipped)
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func counts(heading string, byName map[string]int) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		parts = append(parts, fmt.Sprint(byName[name], " ", name))
	}
	if parts == nil {
		return ""
	}
	return "\n" + heading + ": " + strings.Join(parts, ", ")
}
