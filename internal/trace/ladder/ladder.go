// Package ladder draws messages as arrows between the columns of their nodes.
package ladder

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/internal/taps"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// Names gives the nodes' names. A point code that it lacks is shown as a number.
type Names map[mtp3.PointCode]string

// Add reads "CODE=NAME". Unless the variant is known, a code of three fields
// names the point code that it is in ITU's form and the one in the 24-bit form.
func (n Names) Add(s string, variant m3ua.Optional[mtp3.Variant]) error {
	code, name, _ := strings.Cut(s, "=")
	if name = strings.TrimSpace(name); name == "" {
		return fmt.Errorf("%q is not CODE=NAME", s)
	}
	var err error
	for _, v := range []mtp3.Variant{mtp3.ITU, mtp3.ANSI} {
		if variant.Present {
			v = variant.Value
		}
		var pc mtp3.PointCode
		if pc, err = v.ParsePointCode(strings.TrimSpace(code)); err == nil {
			n[pc] = name
		}
	}
	return err
}

// Ladder is a picture to draw.
type Ladder struct {
	Title string `json:"title"`
	// Nodes are the columns' headings, from left to right.
	Nodes  []string `json:"nodes"`
	Arrows []Arrow  `json:"arrows"`
}

// Arrow is one message.
type Arrow struct {
	// From and To are indexes of Nodes.
	From, To int
	Label    string
	Time     time.Time
	Record   *dissect.Record
}

// New returns the ladder of the records that have point codes or are GSUP, SIP or BICC, less those that
// are relayed copies. Columns stand in the order in which their nodes first appear.
func New(records []*dissect.Record, names Names) *Ladder {
	l := new(Ladder)
	for _, r := range records {
		switch {
		case r.GSUP != nil:
			from, to := names.ofGSUP(r)
			l.add(from, to, r)
		case !r.Relayed && (r.MTP3 != nil || r.CallControl() != nil && r.Source.IsValid()):
			from, to := names.Ends(r, "PC ")
			l.add(from, to, r)
		}
	}
	return l
}

func (n Names) of(pc mtp3.PointCode, v mtp3.Variant) string {
	if name, ok := n[pc]; ok {
		return name
	}
	return "PC " + dissect.PointCodeText(pc, v)
}

// Ends names a message's sender and receiver: by name, by point code after the prefix, or else by IP address.
func (n Names) Ends(r *dissect.Record, prefix string) (from, to string) {
	var ends [2]string
	for i, host := range [...]netip.AddrPort{r.Source, r.Destination} {
		if r.MTP3 != nil {
			pc := [...]mtp3.PointCode{r.MTP3.OPC, r.MTP3.DPC}[i]
			if ends[i] = n[pc]; ends[i] == "" && !r.MadeUp[i] {
				ends[i] = prefix + dissect.PointCodeText(pc, r.Variant)
			}
		}
		switch {
		case ends[i] != "":
		case host.IsValid() && r.Source.Addr() == r.Destination.Addr() && (r.MTP3 != nil || r.CallControl() != nil):
			ends[i] = host.String()
		case host.IsValid():
			ends[i] = host.Addr().String()
		case r.MTP3 != nil:
			ends[i] = [...]*sccp.Address{&r.SCCP.Calling, &r.SCCP.Called}[i].String()
		}
	}
	return ends[0], ends[1]
}

// ofGSUP names the ends of a GSUP message. In our own captures, their addresses say what they are.
func (n Names) ofGSUP(r *dissect.Record) (from, to string) {
	pc, isHLR, ours := taps.GSUPNode(r.Source, r.Destination)
	if !ours {
		return r.Source.String(), r.Destination.String()
	}
	if from, to = n.of(pc, r.Variant), "OsmoHLR"; isHLR {
		to = "OsmoMSC"
	}
	if r.Source.Addr() != taps.Host(pc) {
		return to, from
	}
	return from, to
}

func (l *Ladder) add(from, to string, r *dissect.Record) {
	l.Add(r.Time, from, to, r.Label())
	l.Arrows[len(l.Arrows)-1].Record = r
}

// Add appends an arrow between two nodes, and a column for each that is new.
func (l *Ladder) Add(at time.Time, from, to, label string) {
	l.Arrows = append(l.Arrows, Arrow{From: l.column(from), To: l.column(to), Label: label, Time: at})
}

func (l *Ladder) column(name string) int {
	if i := slices.Index(l.Nodes, name); i >= 0 {
		return i
	}
	l.Nodes = append(l.Nodes, name)
	return len(l.Nodes) - 1
}

// The measures of a text ladder, in characters.
const (
	pageWidth = 100
	gutter    = 9  // for the time
	maxLabel  = 44 // a longer one takes several lines
	minGap    = 8
	roomyGap  = 30
	shaft     = 6 // what an arrow needs beside its label: "|- " and " ->"
)

// String draws the ladder, with each arrow's time in seconds after the first.
func (l *Ladder) String() string {
	var out strings.Builder
	if l.Title != "" {
		out.WriteString(dissect.Printable(l.Title) + "\n")
	}
	if len(l.Arrows) == 0 {
		return out.String()
	}
	names := make([]string, len(l.Nodes))
	for i, name := range l.Nodes {
		names[i] = dissect.Printable(name)
	}
	x := l.positions(names)
	var heading row
	for i, name := range names {
		heading.put(x[i]-width(name)/2, name)
	}
	heading.writeTo(&out)
	for _, a := range l.Arrows {
		left, right := x[min(a.From, a.To)], x[max(a.From, a.To)]
		room := right - left - shaft
		if left == right {
			room = maxLabel
		}
		lines := wrap(dissect.Printable(a.Label), room)
		for i, text := range lines {
			var r row
			for _, at := range x {
				r.put(at, "|")
			}
			if i == 0 {
				r.put(0, fmt.Sprintf("%7.3f", a.Time.Sub(l.Arrows[0].Time).Seconds()))
				r.arrow(x[a.From], x[a.To])
			}
			if left == right {
				r.put(left+3, " "+text+" ")
			} else {
				r.put(left+(right-left-width(text)-1)/2, " "+text+" ")
			}
			r.writeTo(&out)
		}
	}
	return out.String()
}

// positions returns where the columns stand: as far apart as the labels need,
// as long as the page allows, and then evenly.
func (l *Ladder) positions(names []string) []int {
	var gaps []int
	first, last := max(gutter, width(names[0])/2), width(names[len(names)-1])/2+1
	for limit := maxLabel; ; limit -= 2 {
		if gaps = l.gaps(names, limit); first+sum(gaps)+last <= pageWidth || limit <= roomyGap-shaft-4 {
			break
		}
	}
	for len(gaps) > 0 && first+sum(gaps)+last < pageWidth && slices.Min(gaps) < roomyGap {
		gaps[slices.Index(gaps, slices.Min(gaps))]++
	}
	x := []int{first}
	for _, gap := range gaps {
		x = append(x, x[len(x)-1]+gap)
	}
	return x
}

// gaps returns the least distances at which the names fit, and labels of up to limit characters.
func (l *Ladder) gaps(names []string, limit int) []int {
	gaps := make([]int, len(names)-1)
	for i := range gaps {
		gaps[i] = max(minGap, (width(names[i])+width(names[i+1]))/2+2)
	}
	arrows := slices.Clone(l.Arrows)
	span := func(a Arrow) int { return max(a.From, a.To) - min(a.From, a.To) }
	slices.SortStableFunc(arrows, func(a, b Arrow) int { return span(a) - span(b) })
	for _, a := range arrows {
		crossed := gaps[min(a.From, a.To):max(a.From, a.To)]
		for len(crossed) > 0 && sum(crossed) < min(width(a.Label), limit)+shaft {
			crossed[slices.Index(crossed, slices.Min(crossed))]++
		}
	}
	return gaps
}

func sum(numbers []int) (total int) {
	for _, n := range numbers {
		total += n
	}
	return total
}

func width(s string) int { return len([]rune(s)) }

// wrap breaks text between words, and within a word only if that is too long by itself.
func wrap(text string, limit int) []string {
	var lines []string
	for rest := []rune(text); ; {
		if len(rest) <= limit {
			return append(lines, string(rest))
		}
		cut := limit
		for cut > 0 && rest[cut] != ' ' {
			cut--
		}
		if cut == 0 {
			lines, rest = append(lines, string(rest[:limit])), rest[limit:]
		} else {
			lines, rest = append(lines, string(rest[:cut])), rest[cut+1:]
		}
	}
}

// row is one line of the picture.
type row []rune

func (r *row) put(at int, text string) {
	for _, c := range text {
		for len(*r) <= at {
			*r = append(*r, ' ')
		}
		(*r)[at] = c
		at++
	}
}

func (r *row) arrow(from, to int) {
	switch {
	case from == to:
		r.put(from+1, "<>")
	case from < to:
		r.put(from+1, strings.Repeat("-", to-from-2)+">")
	default:
		r.put(to+1, "<"+strings.Repeat("-", from-to-2))
	}
}

func (r row) writeTo(out *strings.Builder) { out.WriteString(strings.TrimRight(string(r), " ") + "\n") }
