package replay

import (
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/base/recent"
	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/tcap"
)

// maxThreads bounds the calls and dialogues whose end the capture has not shown yet.
const maxThreads = 1 << 15

// Plan is what is to be played. It holds no messages: each use reads the capture again.
type Plan struct {
	Source Source
	// Play are the nodes to play. Against, unless it is empty, narrows their peers.
	Play, Against []Side
	Rules         Rules

	// Survey sets these. Messages counts both directions. Partial counts those that are left
	// out since their call or dialogue began before the capture.
	Messages, Partial int

	paths      []wire.Path
	start      time.Time
	sendsFirst bool
	// answers has, for each played side, a bit for each dialogue that it answers although the
	// Begin names another address, as one to an MSISDN does.
	answers []big.Int
}

// thread is a dialogue, or a circuit from its IAM to its RLC, between a played node and a peer.
type thread struct {
	index, frame   int
	label, subject string // of its first message
	own, peer      mtp3.PointCode
	ownEnd         end
	peerEnd        end
	outgoing       bool
	isCall         bool
	// ids are the recorded transaction ids of the side that began it and of the other.
	ids [2]tcap.TransactionID
	// complete says that the capture has the thread's end, and ended that it has no more of it for any reason.
	complete, ended bool
	progress
}

func (t *thread) name() string { return fmt.Sprintf("frame %d: %s", t.frame, t.label) }

// step is a message to send, or one to wait for.
type step struct {
	thread  *thread
	record  *dissect.Record
	sends   bool
	arrived bool
}

type threadKey struct {
	circuit  dissect.Circuit
	dialogue dissect.DialogueID
}

// Survey reads the capture once, to find what there is to play.
func (p *Plan) Survey() error {
	p.answers = make([]big.Int, len(p.Play))
	if slices.ContainsFunc(p.Play, func(s Side) bool { return s.by == byTitle || s.by == bySSN }) {
		if err := p.Source(p.noteAnswer); err != nil {
			return err
		}
	}
	var err error
	p.Partial, err = p.steps(nil, func(s *step) bool {
		if p.Messages++; p.Messages == 1 {
			p.start, p.sendsFirst = s.record.Time, s.sends
		}
		path := wire.Path{Own: s.thread.own, Peer: s.thread.own}
		if s.thread.outgoing {
			path.Peer = s.thread.peer
		}
		if !slices.Contains(p.paths, path) {
			p.paths = append(p.paths, path)
		}
		return true
	})
	return err
}

func (p *Plan) noteAnswer(r *dissect.Record) bool {
	from, _ := endsOf(r)
	if i := sideOf(p.Play, from); i >= 0 && r.TCAP != nil && !wire.Begins(r) {
		p.answers[i].SetBit(&p.answers[i], int(r.TCAP.Dialogue), 1)
	}
	return true
}

// steps passes on the messages between a played node and a peer. ended, if set, gets each
// thread that stays incomplete, once the capture can have no more of it.
func (p *Plan) steps(ended func(*thread), take func(*step) bool) (partial int, err error) {
	var forgotten []*thread
	open := recent.Map[threadKey, *thread]{Size: maxThreads, Forget: func(_ threadKey, t *thread) { forgotten = append(forgotten, t) }}
	forget := func() {
		slices.SortFunc(forgotten, func(a, b *thread) int { return a.index - b.index })
		for _, t := range forgotten {
			if t.ended = true; ended != nil {
				ended(t)
			}
		}
		forgotten = nil
	}
	count := 0
	err = p.Source(func(r *dissect.Record) bool {
		var key threadKey
		if r.ISUP != nil {
			key.circuit = r.Circuit()
		} else {
			key.dialogue = r.TCAP.Dialogue
		}
		t, _ := open.Get(key)
		if wire.Begins(r) {
			if open.Delete(key); t != nil {
				forgotten = append(forgotten, t)
			}
			if t = p.begin(r, count); t != nil {
				count++
				open.Put(key, t)
			}
		}
		if forget(); t == nil {
			if _, ok := p.concerns(endsOf(r)); ok && !wire.Begins(r) {
				partial++
			}
			return true
		}
		sends, ok := p.direction(t, r)
		if !ok {
			return true
		}
		if t.complete = wire.Ends(r); t.complete {
			t.ended = true
			open.Delete(key)
		}
		return take(&step{thread: t, record: r, sends: sends})
	})
	open.Clear()
	forget()
	return partial, err
}

// concerns reports whether a message is between a played node and a peer.
func (p *Plan) concerns(from, to end) (sends, ok bool) {
	own, peer := to, from
	if sends = sideOf(p.Play, from) >= 0; sends {
		own, peer = from, to
	}
	return sends, sideOf(p.Play, own) >= 0 && sideOf(p.Play, peer) < 0 && (len(p.Against) == 0 || sideOf(p.Against, peer) >= 0)
}

// begin returns nil for a thread that is not played.
func (p *Plan) begin(r *dissect.Record, index int) *thread {
	from, to := endsOf(r)
	for i := range p.answers {
		if r.TCAP != nil && p.answers[i].Bit(int(r.TCAP.Dialogue)) == 1 && !p.Play[i].is(from) {
			to = p.Play[i].as(to)
		}
	}
	sends, ok := p.concerns(from, to)
	if !ok {
		return nil
	}
	if !sends {
		from, to = to, from
	}
	t := &thread{
		index: index, frame: r.Frame, label: r.Label(), subject: subject(r), outgoing: sends, isCall: r.ISUP != nil,
		own: p.Rules.pointCodeOf(from), peer: p.Rules.pointCodeOf(to), ownEnd: from, peerEnd: to,
	}
	if r.TCAP != nil {
		t.ids[0] = r.TCAP.OTID
	}
	return t
}

// direction says who sends r, which is of t. It goes by the transaction ids where the addresses leave that open.
func (p *Plan) direction(t *thread, r *dissect.Record) (sends, ok bool) {
	from, to := endsOf(r)
	if wire.Begins(r) {
		return t.outgoing, true
	}
	sends, ok = p.concerns(from, to)
	if side := p.Play[sideOf(p.Play, t.ownEnd)]; r.TCAP == nil || side.by == byPointCode || wire.IsReturned(r) || t.ids[0] == t.ids[1] {
		return sends, ok
	}
	byResponder := r.TCAP.DTID == t.ids[0]
	if byResponder && t.ids[1].IsZero() {
		t.ids[1] = r.TCAP.OTID
	}
	return byResponder != t.outgoing, true
}
