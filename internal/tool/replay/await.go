package replay

import (
	"context"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
)

// await takes one message, and reports false if none has come a timeout after it was due.
func (p *player) await(ctx context.Context, due time.Time, what func() string) bool {
	if late := due.Add(patience); p.Awaiting != nil && p.Timeout > patience && time.Now().Before(late) {
		if p.serveOne(ctx, late) {
			return true
		}
		p.Awaiting(what())
	}
	return p.serveOne(ctx, due.Add(p.Timeout))
}

// serveOne takes one of the peer's messages, and reports false if the deadline has come instead.
func (p *player) serveOne(ctx context.Context, deadline time.Time) bool {
	if len(p.stage.Arrivals()) > 0 {
		p.stage.Receive(<-p.stage.Arrivals(), p.receive)
		return true
	}
	select {
	case m := <-p.stage.Arrivals():
		p.stage.Receive(m, p.receive)
	case <-time.After(time.Until(deadline)):
		return false
	case <-ctx.Done():
	}
	return true
}

// awaitAnswers is for a capture of one direction, which has no answer to compare with. There must be one.
func (p *player) awaitAnswers(ctx context.Context) {
	deadline := time.Now().Add(p.Timeout)
	for _, t := range p.unfinished {
		// A dialogue is followed to its end, and a call to its first answer.
		for t.unanswered && !t.over && !t.leg.Over && (!t.isCall || !t.leg.Heard) {
			if ctx.Err() != nil || !p.serveOne(ctx, deadline) {
				break
			}
		}
		if ctx.Err() == nil {
			p.checkAnswered(t)
		}
	}
}

func (p *player) checkAnswered(t *thread) {
	if t.unanswered && !t.over && t.leg.Started && !t.leg.Heard {
		p.report.add(t, t.subject, Difference{Loop: p.loop, Frame: t.frame, Message: t.label, Text: "it got no answer"})
	}
}

func wantsAnswer(r *dissect.Record) bool {
	return r.ISUP != nil || r.TCAP.IsCAP || r.TCAP.IsMAP && slices.ContainsFunc(r.TCAP.Operations, func(op dissect.Operation) bool { return op.Syntax.NewResult(op.Opcode) != nil })
}

// abandon leaves out the rest of t, and leaves the peer with nothing of it open.
func (p *player) abandon(t *thread) {
	if t.over, t.early = true, nil; t.leg != nil {
		p.stage.Abandon(t.leg, isup.CauseNormalClearing)
	} else {
		p.awaited = slices.DeleteFunc(p.awaited, func(o *thread) bool { return o == t })
	}
}

// tidy ends what the capture leaves open, and waits a moment for the circuits.
func (p *player) tidy(ctx context.Context) {
	for range len(p.stage.Arrivals()) {
		p.serveOne(ctx, time.Now())
	}
	p.awaited = nil
	for _, l := range p.stage.Legs() {
		p.stage.Abandon(l, isup.CauseNormalClearing)
	}
	for deadline := time.Now().Add(min(p.Timeout, time.Second)); p.stage.Calls() > 0 && time.Now().Before(deadline); {
		p.serveOne(ctx, deadline)
	}
	for _, l := range p.stage.Legs() {
		p.stage.Close(l)
	}
}
