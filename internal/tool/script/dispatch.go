package script

import (
	"slices"

	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/tcap"
)

// receive finds the session or the rule for a message of the peer's.
func (p *Player) receive(l *leg, r *dissect.Record) {
	if l == nil || l.IsCall && l.Closed && l.User.session == nil {
		return
	}
	state := &l.User
	if state.context == nil {
		if state.context = unnamed; len(l.Context) > 0 {
			state.context = contextOf(l.Context)
		}
	}
	events := eventsOf(l, r)
	for _, e := range events {
		if e.kind == invoke {
			state.unanswered = append(state.unanswered, e.component().InvokeID)
		}
	}
	if state.session == nil && wire.Begins(r) {
		p.assign(events[0])
	}
	if l.OwesRLC && (state.session == nil || !state.session.script.ownRLC) {
		_ = p.stage.SendISUP(l, isup.New(isup.RLC)) // if that fails, the peer repeats its REL
	}
	if state.session != nil {
		state.session.deliver(events)
	} else {
		p.answer(events)
	}
}

// assign gives what the peer has begun to the run that has a step for it, if there is one.
func (p *Player) assign(e *event) {
	if p.test != nil && p.test.script.plays(e.leg.Own) {
		p.test.own(e.leg)
	} else if i := slices.IndexFunc(p.sessions, func(s *session) bool { return s.claims(e) }); i >= 0 {
		p.sessions[i].own(e.leg)
	}
}

// answer starts the first standing rule that matches each of the events, which are of no session.
func (p *Player) answer(events []*event) {
	for i, e := range events {
		l := e.leg
		if s := l.User.session; s != nil { // the rule for an earlier component is still running
			s.deliver(events[i:])
			return
		}
		script, rule := p.standingRule(e)
		switch {
		case rule != nil && len(rule.steps) == 0:
			// The peer's timer ends a dialogue that is dropped, and its REL a call.
			if p.stats.Dropped++; wire.Begins(e.record) && !l.IsCall {
				p.stage.Close(l)
				return
			}
		case rule != nil:
			p.stats.Answered++
			s := &session{player: p, script: script, standing: true}
			if p.running++; rule.expectsOpening(false) {
				p.sessions = append(p.sessions, s)
			}
			s.own(l)
			s.queue = slices.Clone(events[i+1:])
			s.start([]*step{rule}, values{}, e)
			return
		case e.isTCAP(tcap.Begin) && p.standing != nil:
			p.accept(l)
			p.release(l)
		case e.kind == invoke && !slices.ContainsFunc(p.standing, func(s *Script) bool { return e.isOneOf(s.ignored) }), wire.Begins(e.record):
			p.stats.Refused++
			p.abandon(l)
			return
		}
	}
}

func (p *Player) standingRule(e *event) (*Script, *step) {
	for _, s := range p.standing {
		if s.plays(e.leg.Own) && p.running < maxSessions {
			if rule := p.ruleFor(s, e, values{}); rule != nil {
				return s, rule
			}
		}
	}
	return nil, nil
}

func (p *Player) ruleFor(s *Script, e *event, vars values) *step {
	for _, rule := range s.rules {
		if s.fits(rule, e, vars) && p.happens(rule) {
			return rule
		}
	}
	return nil
}

func (p *Player) happens(s *step) bool { return s.chance == 1 || p.random.Float64() < s.chance }

// accept answers a Begin that has no component, as one before a long message has not.
func (p *Player) accept(l *leg) {
	_ = p.stage.SendTCAP(l, new(l.Reply(tcap.Continue))) // if that fails, the peer's timer has to do
}

// release leaves a leg that a rule is done with to the rules. A call stays up until the peer ends it.
func (p *Player) release(l *leg) {
	switch l.User.session = nil; {
	case l.Released:
		p.abandon(l)
	case !l.IsCall:
		p.after(l, idleTime, func() { p.abandon(l) })
	}
}

func (s *Script) expectsOpening() bool {
	return slices.ContainsFunc(s.steps, func(st *step) bool { return st.expectsOpening(true) })
}

// expectsOpening reports whether a step within s, or with self s too, can take what the peer begins.
func (s *step) expectsOpening(self bool) bool {
	return self && s.verb == expect && slices.ContainsFunc(s.messages, func(m message) bool { return m.opens() }) ||
		slices.ContainsFunc(s.steps, func(inner *step) bool { return inner.expectsOpening(true) })
}
