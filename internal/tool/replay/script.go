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
	"github.com/mapgw/mapgw/internal/trace/calls"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/tcap"
)

// Read passes on a capture's calls and dialogues, message by message. For a file
// that is cut off, it returns an error that wraps [capture.ErrCutOff] after all that precedes the cut.
func Read(in io.Reader, variant m3ua.Optional[mtp3.Variant], take func(*dissect.Record)) error {
	r, err := capture.NewReader(in)
	if err != nil {
		return err
	}
	d := dissect.New(func(r *dissect.Record) {
		if r.MTP3 != nil && !r.Relayed && (r.TCAP != nil || r.ISUP != nil && (calls.OfACall(r.ISUP.Type) || r.ISUP.Type == isup.RLC)) {
			take(r)
		}
	})
	if variant.Present {
		d.SetVariant(variant.Value)
	}
	for {
		m, err := r.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		d.Message(m)
	}
}

// Node is a signalling point in a capture.
type Node struct {
	PointCode      mtp3.PointCode
	Variant        mtp3.Variant
	Titles         []string // the first few that it calls from
	Sent, Received int
	// Begins counts its calls and dialogues, by their first message.
	Begins map[string]int
}

// Nodes collects a capture's nodes.
type Nodes map[mtp3.PointCode]*Node

func (all Nodes) node(pc mtp3.PointCode, v mtp3.Variant) *Node {
	if all[pc] == nil {
		all[pc] = &Node{PointCode: pc, Variant: v, Begins: map[string]int{}}
	}
	return all[pc]
}

// Add counts a message.
func (all Nodes) Add(r *dissect.Record) {
	const maxTitles = 3
	n := all.node(r.MTP3.OPC, r.Variant)
	n.Sent++
	all.node(r.MTP3.DPC, r.Variant).Received++
	if begins(r) {
		n.Begins[subject(r)]++
	}
	if r.SCCP != nil && len(n.Titles) < maxTitles {
		if title := r.SCCP.Calling.Title.Digits.String(); title != "" && !slices.Contains(n.Titles, title) {
			n.Titles = append(n.Titles, title)
		}
	}
}

// Sorted returns them by point code.
func (all Nodes) Sorted() []*Node {
	return slices.SortedFunc(maps.Values(all), func(a, b *Node) int { return cmp.Compare(a.PointCode, b.PointCode) })
}

func isReturned(r *dissect.Record) bool { return r.SCCP != nil && r.SCCP.Type.IsService() }

func begins(r *dissect.Record) bool {
	if r.ISUP != nil {
		return r.ISUP.Type == isup.IAM
	}
	return (r.TCAP.Type == tcap.Begin || r.TCAP.Type == tcap.Unidirectional) && !isReturned(r)
}

// ends reports whether nothing follows r in its dialogue, or on its circuit.
func ends(r *dissect.Record) bool {
	if r.ISUP != nil {
		return r.ISUP.Type == isup.RLC
	}
	return r.TCAP.Type != tcap.Begin && r.TCAP.Type != tcap.Continue || isReturned(r)
}

// subject says what a first message begins.
func subject(r *dissect.Record) string {
	switch {
	case r.ISUP != nil:
		return "IAM"
	case len(r.TCAP.Operations) == 0:
		return r.TCAP.Type.String()
	}
	return cmp.Or(r.TCAP.Name(0), fmt.Sprint("opcode ", r.TCAP.Components[0].Code))
}

// thread is a dialogue, or a circuit from its IAM to its RLC, between a played node and a peer.
type thread struct {
	index     int
	first     *dissect.Record
	own, peer mtp3.PointCode // as recorded
	// expected is what the peer sends, and complete says that the capture has the thread's end.
	expected []*dissect.Record
	complete bool
	toSend   int
}

// step is a message to send, or the one of its thread's expected messages to wait for.
type step struct {
	thread *thread
	record *dissect.Record
	sends  bool
	place  int
}

// Script is what is to be played.
type Script struct {
	// Play are the nodes to play. Against, unless it is empty, narrows their peers.
	Play, Against []mtp3.PointCode
	// Partial counts the messages that are left out since their call or dialogue began before the capture.
	Partial int

	steps   []step
	threads []*thread
	open    map[threadKey]*thread
}

type threadKey struct {
	circuit  dissect.Circuit
	dialogue dissect.DialogueID
}

// Len returns the number of messages, in both directions.
func (s *Script) Len() int { return len(s.steps) }

// First returns the first message, of a script that has any.
func (s *Script) First() *dissect.Record { return s.steps[0].record }

// Add takes the capture's next message, if it is between a played node and a peer.
func (s *Script) Add(r *dissect.Record) {
	own, peer := r.MTP3.OPC, r.MTP3.DPC
	sends := slices.Contains(s.Play, own)
	if !sends {
		own, peer = peer, own
	}
	if !slices.Contains(s.Play, own) || slices.Contains(s.Play, peer) || len(s.Against) > 0 && !slices.Contains(s.Against, peer) {
		return
	}
	var key threadKey
	if r.ISUP != nil {
		key.circuit = r.Circuit()
	} else {
		key.dialogue = r.TCAP.Dialogue
	}
	t := s.open[key]
	if begins(r) {
		if t = (&thread{index: len(s.threads), first: r, own: own, peer: peer}); s.open == nil {
			s.open = map[threadKey]*thread{}
		}
		s.threads, s.open[key] = append(s.threads, t), t
	}
	if t == nil {
		s.Partial++
		return
	}
	s.steps = append(s.steps, step{t, r, sends, len(t.expected)})
	if sends {
		t.toSend++
	} else {
		t.expected = append(t.expected, r)
	}
	if t.complete = ends(r); t.complete {
		delete(s.open, key)
	}
}

func (t *thread) outgoing() bool { return t.first.MTP3.OPC == t.own }

func (t *thread) name() string { return fmt.Sprintf("frame %d: %s", t.first.Frame, t.first.Label()) }
