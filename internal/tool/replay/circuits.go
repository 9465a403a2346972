package replay

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/isup"
)

// pick returns the first step of the window that is not held up, or -1. A call that finds no
// circuit is held up while the others go on, since it is their later steps that free one. So is
// what the peer begins after such a call, until that has come: the call may be its cause.
func (p *player) pick() int {
	var full []wire.Path
	for i, s := range p.window {
		t := s.thread
		switch trunk := (wire.Path{Own: t.own, Peer: t.peer}); {
		case t.over:
		case t.leg == nil && full != nil:
			continue
		case t.isCall && t.outgoing && !t.leg.Started:
			if !wire.Begins(s.record) || p.CICs != nil && slices.Contains(full, trunk) {
				continue
			}
			if !p.seize(t, s.record.ISUP.CIC) {
				full = append(full, trunk)
				p.releaseSpent(t, s.record.ISUP.CIC)
				continue
			}
		}
		return i
	}
	return -1
}

// seize gives t a circuit that is free: the recorded one, if that may be.
func (p *player) seize(t *thread, recorded isup.CIC) bool {
	if p.stage.Holder(t.leg, t.leg.CIC) == t.leg {
		return true
	}
	cics := p.circuitsFor(recorded)
	return cics.First <= recorded && recorded <= cics.Last && p.stage.Take(t.leg, recorded) || p.stage.Seize(t.leg, cics)
}

func (p *player) circuitsFor(recorded isup.CIC) isup.CICRange {
	if p.CICs == nil {
		return isup.CICRange{First: recorded, Last: recorded}
	}
	return *p.CICs
}

// holders returns the calls on the circuits that t could have, all of which are taken.
func (p *player) holders(t *thread, recorded isup.CIC) (all []*leg) {
	for cics := p.circuitsFor(recorded); cics.First <= cics.Last; cics.First++ {
		all = append(all, p.stage.Holder(t.leg, cics.First))
	}
	return all
}

// releaseSpent releases, unless a circuit is about to be free, a call that is played as far as the capture has it.
func (p *player) releaseSpent(t *thread, recorded isup.CIC) {
	holders := p.holders(t, recorded)
	if slices.ContainsFunc(holders, func(l *leg) bool { return l.Released }) {
		return
	}
	if i := slices.IndexFunc(holders, func(l *leg) bool { return l.Heard && l.User.ended && l.User.left == 0 }); i >= 0 {
		p.abandon(holders[i].User)
	}
}

// freeCircuit is for when every step is held up. first is the IAM that has waited longest.
func (p *player) freeCircuit(ctx context.Context, first *step) {
	holders := p.holders(first.thread, first.record.ISUP.CIC)
	if slices.Contains(holders, nil) {
		return
	}
	i := slices.IndexFunc(holders, func(l *leg) bool { return l.Released })
	if i < 0 {
		i = slices.IndexFunc(holders, func(l *leg) bool { return !l.Heard })
	}
	if i < 0 { // their releases are further on than the window reaches
		t := holders[0].User
		p.report.note(t, t.subject, Difference{Loop: p.loop, Frame: t.frame, Message: t.label, Text: "it was released early, to free its circuit"})
		p.abandon(t)
		p.sent = time.Now()
		return
	}
	if l := holders[i]; !p.await(ctx, p.sent, func() string { return fmt.Sprintf("a free circuit for frame %d", first.record.Frame) }) {
		if l.Released {
			p.stage.Close(l)
			return
		}
		p.checkAnswered(l.User)
		p.abandon(l.User)
		p.sent = time.Now()
	}
}
