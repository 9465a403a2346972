package replay

import (
	"slices"

	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/tcap"
)

// maxEarly bounds the messages of one thread that wait for the capture to be read further.
const maxEarly = 256

func (p *player) differ(t *thread, recorded *dissect.Record, texts ...string) {
	for _, text := range texts {
		p.report.add(t, subject(recorded), Difference{Loop: p.loop, Frame: recorded.Frame, Message: recorded.Label(), Text: text})
	}
}

func (p *player) receive(l *leg, r *dissect.Record) {
	if l != nil && l.User == nil {
		p.claim(l, r)
	}
	if l == nil || l.User == nil {
		if !slices.Contains(p.Ignore, subject(r)) {
			p.report.add(nil, subject(r), Difference{Loop: p.loop, Message: r.Label(), Text: "it came, and the capture has nothing like it"})
		}
		p.refuse(l)
		return
	}
	p.report.Received++
	if t := l.User; len(t.early) < maxEarly {
		t.early = append(t.early, r)
		p.judge(t)
	}
}

func (p *player) refuse(l *leg) {
	if l != nil {
		p.stage.Abandon(l, isup.CauseCallRejected)
	}
}

// claim gives l the thread that the peer has begun: the first that is the same, or else the first of its kind.
func (p *player) claim(l *leg, r *dissect.Record) {
	const tries = 32
	best, seen := -1, 0
	for i, t := range p.awaited {
		if t.own != l.Own || t.subject != subject(r) {
			continue
		}
		same := p.compare(t.expected[0].record, r) == nil
		if same || best < 0 {
			best = i
		}
		if seen++; same || seen == tries {
			break
		}
	}
	if best >= 0 {
		l.User, p.awaited[best].leg = p.awaited[best], l
		p.awaited = slices.Delete(p.awaited, best, best+1)
	}
}

// judge compares what has come with what t expects, as far as the capture has been read.
func (p *player) judge(t *thread) {
	for len(t.early) > 0 && (len(t.expected) > 0 || t.ended) {
		r := t.early[0]
		if t.early = t.early[1:]; r.ISUP != nil {
			p.matchISUP(t, r)
		} else {
			p.match(t, r)
		}
	}
	if len(t.early) == 0 {
		t.early = nil
	}
	// Nothing more can come once the peer has ended it.
	for t.leg != nil && t.leg.Closed && !t.over && len(t.expected) > 0 {
		p.differ(t, t.take(), "it did not come before the end")
	}
}

// take returns the next message that t expects, which counts as arrived.
func (t *thread) take() *dissect.Record {
	s := t.expected[0]
	t.expected[0], t.expected, s.arrived = nil, t.expected[1:], true
	return s.record
}

// match compares r with what t expects next.
func (p *player) match(t *thread, r *dissect.Record) {
	about := Difference{Loop: p.loop, Frame: t.frame, Message: t.label}
	switch {
	case len(t.expected) > 0:
		recorded := t.take()
		p.learn(t, recorded, r)
		differences := p.compare(recorded, r)
		p.differ(t, recorded, differences...)
		t.over = t.over || differences != nil && t.leg.Closed && wire.Ends(r)
	case t.complete:
		about.Text = r.Label() + " came as well"
		p.report.add(t, t.subject, about)
	default: // the capture has ended too early to tell
		about.Text = "answered beyond the capture with " + r.Label()
		p.report.note(t, t.subject, about)
		if r.TCAP != nil && r.TCAP.Type == tcap.Continue && t.unsent == 0 {
			p.acknowledge(t.leg, r)
		}
	}
}

// acknowledge gives each of a Continue's invokes an empty result, so that the peer can finish.
func (p *player) acknowledge(l *leg, r *dissect.Record) {
	answer := l.Reply(tcap.Continue)
	for _, c := range r.TCAP.Components {
		if c.Type == tcap.Invoke {
			answer.Components = append(answer.Components, tcap.Component{Type: tcap.ReturnResult, InvokeID: c.InvokeID})
		}
	}
	if answer.Components != nil && !l.Over {
		_ = p.stage.SendTCAP(l, &answer) // if that fails, the peer's timer has to do
	}
}

func (p *player) matchISUP(t *thread, r *dissect.Record) {
	kind := r.ISUP.Type
	at := slices.IndexFunc(t.expected, func(e *step) bool { return e.record.ISUP.Type == kind })
	for range max(at, 0) {
		p.differ(t, t.take(), "it did not come before "+r.Label())
	}
	if at >= 0 || len(t.expected) == 0 {
		p.match(t, r)
	} else {
		p.differ(t, t.expected[0].record, r.Label()+" came instead")
	}
	if at < 0 && (kind == isup.REL || t.leg.Closed) {
		p.abandon(t)
	}
}
