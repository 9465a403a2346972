package replay

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/base/recent"
	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/internal/tool/match"
	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// shortestWait is the least gap between two messages that a script keeps.
const shortestWait = 100 * time.Millisecond

// scribe writes a capture as a script.
type scribe struct {
	*player
	out *bufio.Writer
	// played and peers have a node for each point code and subsystem.
	played, peers []*party
	previous      time.Time
	// taken has the variable for each value that the peer chooses and later messages repeat.
	taken recent.Map[string, string]
	count int
}

type party struct {
	name      string
	pointCode mtp3.PointCode
	address   sccp.Address
	cics      isup.CICRange
}

var subsystemNames = map[sccp.SSN]string{0: "exchange", sccp.SSNHLR: "hlr", sccp.SSNVLR: "vlr", sccp.SSNMSC: "msc", 9: "eir", 146: "cap", 147: "scf", 149: "sgsn"}

// WriteScript writes the plan in the language of docs/scripts.md.
func (p *Plan) WriteScript(out io.Writer, name string, o Options) error {
	w := &scribe{player: p.newPlayer(o), out: bufio.NewWriter(out), previous: p.start}
	w.taken.Size = lookAhead
	if err := p.rehearse(o, func(s *step, live *dissect.Record) error {
		if wire.Begins(live) {
			w.parties(s, live)
		}
		return nil
	}); err != nil {
		return err
	}
	fmt.Fprintf(w.out, "name: %s\n", match.Quote(name))
	w.writeParties("play", w.played)
	w.writeParties("peers", w.peers)
	fmt.Fprintln(w.out, "steps:")
	return cmp.Or(p.rehearse(o, w.write), w.out.Flush())
}

// parties returns the two ends of a first message.
func (w *scribe) parties(s *step, r *dissect.Record) (own, peer *party) {
	var ownAddress, peerAddress sccp.Address
	if r.SCCP != nil {
		if ownAddress, peerAddress = r.SCCP.Called, r.SCCP.Calling; s.sends {
			ownAddress, peerAddress = peerAddress, ownAddress
		}
	}
	own, peer = findParty(&w.played, s.thread.own, ownAddress), findParty(&w.peers, s.thread.peer, peerAddress)
	if r.ISUP != nil && s.sends {
		if peer.cics == (isup.CICRange{}) {
			peer.cics = w.circuitsFor(r.ISUP.CIC)
		}
		if w.CICs == nil {
			peer.cics = isup.CICRange{First: min(peer.cics.First, r.ISUP.CIC), Last: max(peer.cics.Last, r.ISUP.CIC)}
		}
	}
	return own, peer
}

func findParty(all *[]*party, pc mtp3.PointCode, a sccp.Address) *party {
	if i := slices.IndexFunc(*all, func(p *party) bool { return p.pointCode == pc && p.address.SSN == a.SSN }); i >= 0 {
		return (*all)[i]
	}
	p := &party{name: fmt.Sprintf("%s-%d", cmp.Or(subsystemNames[a.SSN], fmt.Sprint("ssn", a.SSN)), pc), pointCode: pc}
	var err error
	if p.address, err = sccp.E164Address(a.Title.Digits.String(), a.SSN); err != nil {
		p.address = sccp.PointCodeAddress(pc, a.SSN)
	}
	*all = append(*all, p)
	return p
}

func (w *scribe) writeParties(key string, all []*party) {
	fmt.Fprintf(w.out, "%s:\n", key)
	for _, p := range all {
		fmt.Fprintf(w.out, "  %s: {point-code: %d", p.name, p.pointCode)
		if title := p.address.Title.Digits.String(); title != "" {
			fmt.Fprintf(w.out, ", global-title: %s", title)
		}
		if p.address.SSN != 0 {
			fmt.Fprintf(w.out, ", ssn: %d", p.address.SSN)
		}
		if p.cics != (isup.CICRange{}) {
			fmt.Fprintf(w.out, ", cics: %d-%d", p.cics.First, p.cics.Last)
		}
		fmt.Fprintln(w.out, "}")
	}
}

// draft is a step that is being written.
type draft struct {
	message string
	keys    []string
	value   *jsontree.Node
	// roamingNumber is the one that the message gives, if it does.
	roamingNumber string
}

func (d *draft) add(key, format string, args ...any) {
	d.keys = append(d.keys, key+": "+fmt.Sprintf(format, args...))
}

func (w *scribe) write(s *step, live *dissect.Record) error {
	if s.sends && (wire.IsReturned(live) || live.ISUP != nil && live.ISUP.Type == isup.RLC) {
		return nil // a script sends RLC by itself
	}
	gap := s.record.Time.Sub(w.previous)
	w.previous = s.record.Time
	if s.sends && w.Speed > 0 && gap >= shortestWait {
		fmt.Fprintf(w.out, "  - wait: %v\n", time.Duration(float64(gap)/w.Speed).Round(time.Millisecond))
	}
	tree, _ := jsontree.Parse(live.AppendJSON(nil))
	legKey := "dialogue"
	var drafts []*draft
	if live.ISUP != nil {
		legKey, drafts = "call", []*draft{isupDraft(live, tree.Member("isup"))}
	} else {
		drafts = tcapDrafts(live, tree.Member("tcap"), s.sends)
	}
	if first := drafts[0]; wire.Begins(live) {
		w.address(first, s, live, &tree)
	}
	if !s.sends && w.Speed > 0 && gap >= time.Second {
		drafts[0].add("within", "%v", (gap + w.Timeout).Round(time.Second))
	}
	for _, d := range drafts {
		verb := "expect"
		if s.sends {
			verb = "send"
		} else if live.Fault != nil {
			d.add("fault", match.Present)
		}
		fmt.Fprintf(w.out, "  - %s: %s  # frame %d\n    %s: %c%d\n", verb, match.Quote(d.message), s.record.Frame, legKey, legKey[0], s.thread.index+1)
		for _, key := range d.keys {
			fmt.Fprintf(w.out, "    %s\n", key)
		}
		w.writeValue(d, s.sends)
	}
	return nil
}

// address says between which nodes a call or a dialogue begins.
func (w *scribe) address(d *draft, s *step, live *dissect.Record, tree *jsontree.Node) {
	own, peer := w.parties(s, live)
	var keys draft
	if len(w.played) > 1 {
		keys.add("as", "%s", own.name)
	}
	if s.sends {
		keys.add("to", "%s", peer.name)
	}
	if s.sends && live.SCCP != nil {
		var other []string
		if live.SCCP.Called != peer.address {
			other = append(other, "called: "+match.Flow(new(match.Written(match.Find(tree, "sccp.called")))))
		}
		if live.SCCP.Calling != own.address {
			other = append(other, "calling: "+match.Flow(new(match.Written(match.Find(tree, "sccp.calling")))))
		}
		if other != nil {
			keys.add("sccp", "{%s}", strings.Join(other, ", "))
		}
	}
	d.keys = append(keys.keys, d.keys...)
}

func (w *scribe) writeValue(d *draft, sends bool) {
	if d.value == nil || !sends && d.value.Kind == jsontree.Object && len(d.value.Children) == 0 {
		return
	}
	value := match.Written(d.value)
	var takes []string
	w.generalise(&value, d, sends, &takes)
	if value.Kind != yamlfile.Mapping || len(value.Children) == 0 {
		fmt.Fprintf(w.out, "    value: %s\n", match.Flow(&value))
	} else {
		fmt.Fprintln(w.out, "    value:")
		for _, member := range value.Children {
			fmt.Fprintf(w.out, "      %s: %s\n", member.Key, match.Flow(&member))
		}
	}
	if takes != nil {
		fmt.Fprintf(w.out, "    take: {%s}\n", strings.Join(takes, ", "))
	}
}

// generalise puts variables and patterns where the live peer may choose otherwise than the recorded one.
func (w *scribe) generalise(n *yamlfile.Node, d *draft, sends bool, takes *[]string) {
	if !sends {
		n.Children = slices.DeleteFunc(n.Children, func(c yamlfile.Node) bool { return slices.Contains(w.Ignore, c.Key) })
	}
	for i := range n.Children {
		w.generalise(&n.Children[i], d, sends, takes)
	}
	variable, known := w.taken.Get(n.Text)
	switch isRoaming := n.Text == d.roamingNumber && n.Text != ""; {
	case n.Kind != yamlfile.Scalar:
	case known && (len(n.Text) > 6 || slices.Contains(carried, n.Key)): // a short value may be the same by chance
		n.Text = "$" + variable
	case !sends && (isRoaming || slices.Contains(carried, n.Key)):
		w.count++
		field := n.Key
		if field == "digits" {
			field = "roamingNumber.digits"
		}
		variable = fmt.Sprint(map[bool]string{true: "msrn", false: n.Key}[isRoaming], w.count)
		w.taken.Put(n.Text, variable)
		*takes, n.Text = append(*takes, variable+": "+field), match.Present
	case !sends && slices.Contains(varying, n.Key):
		n.Text = match.Present
	default:
		if n.Text = strings.ReplaceAll(n.Text, "$", "$$"); !sends && !match.IsLiteral(n.Text) {
			*n = exactly(*n)
		}
	}
}
