// Package replay plays some of a capture's nodes against a live peer, and
// compares what the peer sends with what the capture has.
package replay

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/internal/trace/calls"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Source passes on a capture's messages from its start, until take returns false. It is called once for each pass.
type Source func(take func(*dissect.Record) bool) error

// Read passes on a capture's calls and dialogues, message by message. For a file
// that is cut off, it returns an error that wraps [capture.ErrCutOff] after all that precedes the cut.
func Read(in io.Reader, variant m3ua.Optional[mtp3.Variant], take func(*dissect.Record) bool) error {
	r, err := capture.NewReader(in)
	if err != nil {
		return err
	}
	more := true
	d := dissect.New(func(r *dissect.Record) {
		if more && r.MTP3 != nil && !r.Relayed && (r.TCAP != nil || r.ISUP != nil && (calls.OfACall(r.ISUP.Type) || r.ISUP.Type == isup.RLC)) {
			more = take(r)
		}
	})
	if variant.Present {
		d.SetVariant(variant.Value)
	}
	for more {
		m, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		d.Message(m)
	}
	return nil
}

// Node is one of a capture's nodes.
type Node struct {
	PointCode mtp3.PointCode
	Variant   mtp3.Variant
	// Side names the node for --play where it shares its point code with its peer, and is otherwise empty.
	Side           string
	Titles         []string // the first few that it calls from
	Sent, Received int
	// Begins counts its calls and dialogues, by their first message.
	Begins map[string]int
}

type nodeKey struct {
	pointCode mtp3.PointCode
	side      string
}

// Nodes collects a capture's nodes.
type Nodes map[nodeKey]*Node

func (all Nodes) node(e, other end, v mtp3.Variant) *Node {
	key := nodeKey{e.pointCode, e.unlike(other)}
	if all[key] == nil {
		all[key] = &Node{PointCode: e.pointCode, Side: key.side, Variant: v, Begins: map[string]int{}}
	}
	return all[key]
}

// Add counts a message.
func (all Nodes) Add(r *dissect.Record) bool {
	const maxTitles = 3
	from, to := endsOf(r)
	n := all.node(from, to, r.Variant)
	n.Sent++
	all.node(to, from, r.Variant).Received++
	if wire.Begins(r) {
		n.Begins[subject(r)]++
	}
	if from.title != "" && len(n.Titles) < maxTitles && !slices.Contains(n.Titles, from.title) {
		n.Titles = append(n.Titles, from.title)
	}
	return true
}

// Sorted returns them by point code.
func (all Nodes) Sorted() []*Node {
	return slices.SortedFunc(maps.Values(all), func(a, b *Node) int {
		return cmp.Or(cmp.Compare(a.PointCode, b.PointCode), cmp.Compare(a.Side, b.Side))
	})
}

// subject says what kind of message r is.
func subject(r *dissect.Record) string {
	switch {
	case r.ISUP != nil:
		return r.ISUP.Type.String()
	case r.TCAP == nil:
		return r.Top()
	case len(r.TCAP.Operations) == 0:
		return r.TCAP.Type.String()
	}
	return cmp.Or(r.TCAP.Name(0), fmt.Sprint("opcode ", r.TCAP.Components[0].Code))
}
