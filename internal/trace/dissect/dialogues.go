package dissect

import (
	"hash/maphash"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/base/recent"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

const (
	// maxNamesakes is how many nodes may use one transaction id at a time.
	maxNamesakes = 8
	// lingering is how many ended dialogues are kept, for a last message that is seen again beyond an STP.
	lingering  = 1024
	maxInvokes = 32
)

// dialogue is what the earlier messages of a dialogue tell about the later ones.
type dialogue struct {
	id      DialogueID
	name    []byte // of the application context
	context gsmmap.Context
	camel   cap.Context
	kind    kind
	ended   bool
	ends    [2]end // the one that was seen first, and the other
	invokes []invoke
	label   *suaLabel // from the first end to the other, over SUA
}

// kind is what is known of a dialogue's user.
type kind uint8

const (
	unknownUser kind = iota
	mapUser
	capUser
	otherUser
)

type invoke struct {
	by     uint8 // an index of ends
	id     tcap.InvokeID
	opcode gsmmap.Opcode
}

// end is one side of a dialogue.
type end struct {
	party
	id       tcap.TransactionID
	index    uint8
	dialogue *dialogue
	namesake *end // an older end with the same id
}

// party is where a node is, in the two ways that a message says it. An STP may change either.
type party struct {
	address   uint32 // a digest of the global title, or else of the point code
	pointCode mtp3.PointCode
}

// dialogues finds dialogues by transaction id.
type dialogues struct {
	ends  recent.Map[tcap.TransactionID, *end]
	count DialogueID
	ended []*dialogue
	next  int
}

// follow returns the end of its dialogue that has sent m, which is r's.
func (d *Dissector) follow(in *dialogues, r *Record, m *tcap.Message) *end {
	from, to := d.parties(r)
	sender := in.follow(m, from, to, r.Relayed || r.SCCP != nil && r.SCCP.Type.IsService())
	if r.Protocol == capture.SUA {
		keepLabel(r, sender)
	}
	return sender
}

func (d *Dissector) parties(r *Record) (from, to party) {
	if r.MTP3 != nil {
		from.pointCode, to.pointCode = r.MTP3.OPC, r.MTP3.DPC
	}
	if r.SCCP != nil {
		from.address, to.address = d.digest(&r.SCCP.Calling, from.pointCode), d.digest(&r.SCCP.Called, to.pointCode)
		if r.SCCP.Type.IsService() {
			return to, from
		}
	}
	return from, to
}

func (d *Dissector) digest(a *sccp.Address, pc mtp3.PointCode) uint32 {
	switch {
	case a.Title.Digits.Len() > 0:
		return uint32(maphash.Comparable(d.seed, a.Title.Digits))
	case a.HasPointCode:
		return uint32(a.PointCode)
	}
	return uint32(pc)
}

// find returns the end with that id which is most surely at the party.
func (t *dialogues) find(id tcap.TransactionID, at party) (best *end) {
	if id.IsZero() {
		return nil
	}
	for e, _ := t.ends.Get(id); e != nil; e = e.namesake {
		if e.party == at {
			return e
		}
		if e.address == at.address && (best == nil || best.address != at.address) || e.pointCode == at.pointCode && best == nil {
			best = e
		}
	}
	return best
}

// follow returns the sender's end of the dialogue that m belongs to. again says
// that m has been seen before, so that even a Begin starts nothing.
func (t *dialogues) follow(m *tcap.Message, from, to party, again bool) *end {
	var sender *end
	if receiver := t.find(m.DTID, to); receiver != nil {
		sender = &receiver.dialogue.ends[1-receiver.index]
	} else if e := t.find(m.OTID, from); e != nil && t.continues(m, e, from, again) {
		sender = e
	}
	// Where a Continue names another id than its sender had, an old id is in use again.
	if sender == nil || sender.dialogue.ended && !m.OTID.IsZero() && !sender.id.IsZero() && sender.id != m.OTID {
		t.count++
		dlg := &dialogue{id: t.count}
		dlg.ends = [2]end{{index: 0, dialogue: dlg}, {index: 1, dialogue: dlg}}
		sender = &dlg.ends[0]
	}
	dlg := sender.dialogue
	t.add(sender, m.OTID, from)
	t.add(&dlg.ends[1-sender.index], m.DTID, to)
	if m.Type != tcap.Begin && m.Type != tcap.Continue && !dlg.ended {
		dlg.ended = true
		t.linger(dlg)
	}
	return sender
}

// continues reports whether m, whose originating id is e's, is of e's dialogue.
func (t *dialogues) continues(m *tcap.Message, e *end, from party, again bool) bool {
	if m.Type != tcap.Begin {
		return !e.dialogue.ended && e.dialogue.ends[1-e.index].id.IsZero()
	}
	// An STP that translates the title sends the Begin on from its own point code.
	relayed := e.address == from.address && e.pointCode != from.pointCode && !e.dialogue.ended && e.dialogue.ends[1].id.IsZero()
	return again || relayed
}

func (t *dialogues) add(e *end, id tcap.TransactionID, at party) {
	if id.IsZero() || !e.id.IsZero() {
		return
	}
	e.id, e.party = id, at
	e.namesake, _ = t.ends.Get(id)
	t.ends.Put(id, e)
	for i := 1; e.namesake != nil; i, e = i+1, e.namesake {
		if i == maxNamesakes {
			e.namesake = nil
			break
		}
	}
}

// linger keeps an ended dialogue, in place of the one that ended longest ago.
func (t *dialogues) linger(dlg *dialogue) {
	if len(t.ended) < lingering {
		t.ended = append(t.ended, dlg)
		return
	}
	t.remove(&t.ended[t.next].ends[0])
	t.remove(&t.ended[t.next].ends[1])
	t.ended[t.next], t.next = dlg, (t.next+1)%lingering
}

func (t *dialogues) remove(gone *end) {
	first, _ := t.ends.Get(gone.id)
	switch {
	case first == gone && gone.namesake == nil:
		t.ends.Delete(gone.id)
	case first == gone:
		t.ends.Put(gone.id, gone.namesake)
	default:
		for e := first; e != nil; e = e.namesake {
			if e.namesake == gone {
				e.namesake = gone.namesake
			}
		}
	}
	gone.namesake = nil
}

// operation returns the opcode of c, which e sends: its own, or that of the invoke that it answers.
func (e *end) operation(c *tcap.Component) (op Operation) {
	dlg := e.dialogue
	onWire := len(c.Code.Global) == 0 && (c.Type == tcap.Invoke || isResult(c) && (c.BareCode || len(c.Parameter) > 0))
	if onWire {
		op.Opcode, op.HasOpcode = gsmmap.Opcode(c.Code.Local), true
	}
	switch {
	case c.Type == tcap.Invoke && onWire:
		if len(dlg.invokes) == maxInvokes {
			dlg.invokes = append(dlg.invokes[:0], dlg.invokes[1:]...)
		}
		dlg.invokes = append(dlg.invokes, invoke{e.index, c.InvokeID, op.Opcode})
	case c.Type != tcap.Invoke && !onWire && !c.NoInvokeID:
		invoker := 1 - e.index
		if RejectsAnswer(c) {
			invoker = e.index
		}
		for _, i := range dlg.invokes {
			if i.by == invoker && i.id == c.InvokeID {
				op.Opcode, op.HasOpcode = i.opcode, true
			}
		}
	}
	return op
}

func isResult(c *tcap.Component) bool {
	return c.Type == tcap.ReturnResult || c.Type == tcap.ReturnResultNotLast
}

// RejectsAnswer reports whether c rejects a result or an error, so that its invoke id is its sender's own.
func RejectsAnswer(c *tcap.Component) bool {
	return c.Type == tcap.Reject && c.Problem.Concerns() > tcap.Invoke
}
