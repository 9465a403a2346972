package decode

import (
	"bufio"
	"cmp"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/trace/calls"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/internal/trace/ladder"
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
)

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
	var buf []byte
	return view{finish: func() {}, add: func(r *dissect.Record) {
		if !match(r) {
			return
		}
		*shown++
		switch o.Format {
		case JSON:
			buf = append(r.AppendJSON(buf[:0]), '\n')
		case Tree:
			buf = appendTree(appendLine(buf[:0], r, o.Names), r)
		default:
			buf = appendLine(buf[:0], r, o.Names)
		}
		_, _ = w.Write(buf)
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
	if from, to := ends(r, names); from != "" {
		b = fmt.Appendf(b, "%8s > %-8s  ", from, to)
	}
	b = fmt.Appendf(b, "%-5s ", r.Top())
	switch t := r.TCAP; {
	case r.ISUP != nil:
		b = fmt.Appendf(b, "%-17s ", fmt.Sprint("CIC ", r.ISUP.CIC))
	case t != nil && t.OTID.IsZero():
		b = fmt.Appendf(b, "%-8v %-8v ", t.Type, t.DTID)
	case t != nil:
		b = fmt.Appendf(b, "%-8v %-8v ", t.Type, t.OTID)
	}
	b = append(b, r.LongLabel()...)
	if r.Relayed {
		b = append(b, " (relayed)"...)
	}
	if r.Fault != nil {
		b = append(append(b, ' '), dissect.Printable(r.Fault.Error())...)
	}
	return append(b, '\n')
}

// ends names a message's sender and receiver by point code, or else by IP address.
func ends(r *dissect.Record, names ladder.Names) (from, to string) {
	switch m := r.MTP3; {
	case m != nil:
		from, to = dissect.PointCodeText(m.OPC, r.Variant), dissect.PointCodeText(m.DPC, r.Variant)
		return dissect.Printable(cmp.Or(names[m.OPC], from)), dissect.Printable(cmp.Or(names[m.DPC], to))
	case r.Source.IsValid() && r.Destination.IsValid():
		return r.Source.Addr().String(), r.Destination.Addr().String()
	}
	return "", ""
}

func appendTree(b []byte, r *dissect.Record) []byte {
	tree, err := jsontree.Parse(r.AppendJSON(nil))
	if err != nil {
		return fmt.Appendln(b, err)
	}
	tree.Children = tree.Children[1:] // the line has the frame
	return append(tree.AppendTree(b, "        "), '\n')
}
