package decode

import (
	"bufio"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/trace/calls"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/internal/trace/ladder"
	"github.com/mapgw/mapgw/internal/trace/meaning"
	"github.com/mapgw/mapgw/internal/trace/stats"
)

// Format is a way to show messages.
type Format uint8

// The formats.
const (
	Lines Format = iota
	Tree
	JSON
	Ladders
	HTML
	Stats
	StatsJSON
)

func (f Format) showsDoubts() bool { return f == Lines || f == Tree || f == JSON }

func (f Format) joinsCalls() bool { return f == Ladders || f == HTML }

// view writes to a buffered writer, which keeps the first error for whoever flushes it.
type view struct {
	add    func(*dissect.Record)
	finish func()
}

func newView(w *bufio.Writer, o *Options, shown *int) view {
	if o.Format.joinsCalls() {
		return newCallView(w, o, shown)
	}
	match := o.Filter.Matcher()
	if o.Format == Stats || o.Format == StatsJSON {
		return newStatsView(w, o, shown)
	}
	var buf []byte
	return view{finish: func() {}, add: func(r *dissect.Record) {
		if !match(r) {
			return
		}
		*shown++
		switch {
		case o.Format == JSON && o.Meaning:
			buf = appendMeanings(r.AppendJSONWithOctets(buf[:0]), r)
		case o.Format == JSON:
			buf = append(r.AppendJSONWithOctets(buf[:0]), '\n')
		case o.Format == Tree || r.Bare != nil: // a line has nothing to say of a bare value
			buf = appendTree(appendLine(buf[:0], r, o.Names), r)
		default:
			buf = appendLine(buf[:0], r, o.Names)
		}
		_, _ = w.Write(buf)
	}}
}

func newStatsView(w *bufio.Writer, o *Options, shown *int) view {
	match, collector := o.Filter.Matcher(), stats.New(o.Names)
	return view{add: func(r *dissect.Record) {
		wanted := match(r)
		if collector.Add(r, wanted); wanted {
			*shown++
		}
	}, finish: func() {
		if report := collector.Report(); o.Format == StatsJSON {
			_ = json.NewEncoder(w).Encode(report)
		} else {
			_ = report.WriteText(w)
		}
	}}
}

func newCallView(w *bufio.Writer, o *Options, shown *int) view {
	var page *ladder.Page
	if o.Format == HTML {
		page = ladder.NewPage(w, o.Title)
	}
	joiner := calls.NewJoiner(func(c *calls.Call) {
		records := c.Records
		if c.Other {
			match := o.Filter.Matcher()
			records = slices.DeleteFunc(records, func(r *dissect.Record) bool { return !match(r) })
		} else if !o.Filter.MatchesCall(records) {
			return
		}
		l := ladder.New(records, o.Names)
		if len(l.Arrows) == 0 {
			return
		}
		c.Records = records
		l.Title, *shown = c.Title(), *shown+len(l.Arrows)
		if page != nil {
			page.Add(l)
		} else {
			fmt.Fprintln(w, l)
		}
	})
	return view{add: joiner.Add, finish: func() {
		if joiner.Flush(); page != nil {
			page.End()
		}
	}}
}

func appendLine(b []byte, r *dissect.Record, names ladder.Names) []byte {
	b = fmt.Appendf(b, "%6d  ", r.Frame)
	if !r.Time.IsZero() {
		b = r.Time.UTC().AppendFormat(b, "15:04:05.000000  ")
	}
	if from, to := names.Ends(r, ""); from != "" {
		b = fmt.Appendf(b, "%8s > %-8s  ", dissect.Printable(from), dissect.Printable(to))
	}
	b = fmt.Appendf(b, "%-5s ", r.Top())
	cic, hasCIC := r.CIC()
	switch t, ansi := r.TCAP, r.ANSITCAP; {
	case hasCIC:
		b = fmt.Appendf(b, "%-17s ", fmt.Sprint("CIC ", cic))
	case r.SIP != nil:
		b = fmt.Appendf(b, "SIP %-13s ", dissect.Printable(r.SIP.Start))
	case ansi != nil && len(ansi.Originating) == 0:
		b = fmt.Appendf(b, "%-13v %-8x ", ansi.Type, ansi.Responding)
	case ansi != nil:
		b = fmt.Appendf(b, "%-13v %-8x ", ansi.Type, ansi.Originating)
	case t != nil && t.Type == 0:
	case t != nil && t.OTID.IsZero():
		b = fmt.Appendf(b, "%-8v %-8v ", t.Type, t.DTID)
	case t != nil:
		b = fmt.Appendf(b, "%-8v %-8v ", t.Type, t.OTID)
	}
	b = append(b, r.LongLabel()...)
	if gist := meaning.Gist(r); gist != "" {
		b = append(append(b, ' '), gist...)
	}
	if r.Relayed {
		b = append(b, " (relayed)"...)
	}
	if r.Fault != nil {
		b = append(append(b, ' '), dissect.Printable(r.Fault.Error())...)
	}
	for _, doubt := range r.Doubts {
		b = append(append(b, "\n        note: "...), dissect.Printable(doubt)...)
	}
	return append(b, '\n')
}

func appendTree(b []byte, r *dissect.Record) []byte {
	tree, err := meaning.Tree(r)
	if err != nil {
		return fmt.Appendln(b, err)
	}
	// The line has these.
	tree.Children = slices.DeleteFunc(tree.Children, func(n jsontree.Node) bool { return n.Name == "frame" || n.Name == "doubts" || n.Name == "as" })
	return append(tree.AppendTree(b, "        "), '\n')
}

// appendMeanings ends a record's JSON with what its coded fields say, by their paths.
func appendMeanings(object []byte, r *dissect.Record) []byte {
	tree, _ := meaning.Tree(r) // an error leaves no notes
	notes := map[string]string{}
	for path, leaf := range tree.Annotated() {
		if leaf.Note != "" {
			notes[path] = leaf.Note
		}
	}
	text, _ := json.Marshal(notes) // strings always have a JSON form
	return fmt.Appendf(object[:len(object)-1], `,"meaning":%s}`+"\n", text)
}
