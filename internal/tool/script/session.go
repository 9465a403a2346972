package script

import (
	"context"
	"maps"
	"slices"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/tcap"
)

// Bounds on what a session keeps of a peer that floods it.
const (
	maxQueued  = 4096
	maxRecords = 2000
)

// session is one run of a script, or of a stand-in's rule, with its calls and dialogues.
type session struct {
	player *Player
	script *Script
	// standing says that it is a stand-in's rule, which leaves open what it has not ended.
	standing, recording bool
	// threads has the steps first, and then the rules that are running.
	threads []*thread
	// queue has what has come and no step has taken.
	queue   []*event
	legs    []*leg
	records []*dissect.Record

	over bool
	err  error
	done chan struct{} // nil for a rule
}

func (s *session) record(r *dissect.Record) {
	if s.recording && !s.over && len(s.records) < maxRecords {
		s.records = append(s.records, r)
	}
}

func (s *session) own(l *leg) {
	s.legs, l.User.session = append(s.legs, l), s
	s.player.after(l, 0, nil)
}

// start plays the steps. first, if set, is the message that the first of them has matched.
func (s *session) start(steps []*step, vars values, first *event) {
	s.spawn(steps, vars, map[string]*leg{}, first)
	s.proceed()
}

func (s *session) spawn(steps []*step, vars values, named map[string]*leg, first *event) {
	t := &thread{session: s, todo: steps, vars: vars, named: named}
	if s.threads = append(s.threads, t); first != nil {
		t.todo = steps[0].steps
		t.check(t.take(steps[0], first))
	}
}

func (s *session) wait(ctx context.Context) error {
	select {
	case <-s.done:
	case <-ctx.Done():
		s.player.mu.Lock()
		defer s.player.mu.Unlock()
		s.end(context.Cause(ctx))
	}
	return s.err
}

func (s *session) deliver(events []*event) {
	if len(s.queue) < maxQueued && !s.over {
		s.queue = append(s.queue, events...)
		s.proceed()
	}
}

// proceed does all that can be done now.
func (s *session) proceed() {
	for moved := true; moved && !s.over; {
		moved = s.sendNext() || s.applyRule() || s.step()
	}
}

// sendNext does a step that sends, so that answers leave in the order of their questions.
func (s *session) sendNext() bool {
	i := slices.IndexFunc(s.threads, func(t *thread) bool { return len(t.todo) > 0 && t.todo[0].verb == send })
	return i >= 0 && s.threads[i].step()
}

// step moves one thread on, the latest first, and reports false if each is waiting.
func (s *session) step() bool {
	for i, t := range slices.Backward(s.threads) {
		switch {
		case len(t.todo) > 0:
			if t.step() {
				return true
			}
		case i > 0:
			s.threads = slices.Delete(s.threads, i, i+1)
			return true
		case !s.standing || len(s.threads) == 1:
			s.end(nil)
		}
	}
	return false
}

// applyRule gives the rules the first message that no step to come can take.
func (s *session) applyRule() bool {
	return slices.ContainsFunc(s.queue, func(e *event) bool {
		return !e.ruled && (len(s.script.rules) > 0 || e.isTCAP(tcap.Begin)) && !s.awaits(e) && s.offer(e)
	})
}

// offer reports whether a rule has taken e. A Begin without components needs none to be accepted.
func (s *session) offer(e *event) bool {
	if e.ruled {
		return false
	}
	e.ruled = true
	main := s.threads[0]
	rule := s.player.ruleFor(s.script, e, main.vars)
	if rule == nil && !e.isTCAP(tcap.Begin) {
		return false
	}
	if s.queue = slices.DeleteFunc(s.queue, func(o *event) bool { return o == e }); rule == nil {
		s.player.accept(e.leg)
	} else {
		s.spawn([]*step{rule}, maps.Clone(main.vars), maps.Clone(main.named), e)
	}
	return true
}

// awaits reports whether a step to come, of any thread, can take e.
func (s *session) awaits(e *event) bool {
	return slices.ContainsFunc(s.threads, func(t *thread) bool { return t.awaits(t.todo, e) })
}

// claims reports whether s has a step to come for what the peer has begun, and nothing like it waiting.
func (s *session) claims(e *event) bool {
	return s.script.plays(e.leg.Own) && s.awaits(e) &&
		!slices.ContainsFunc(s.queue, func(o *event) bool { return !o.leg.User.adopted && o.String() == e.String() })
}

// passes reports whether e is passed over unless a step takes it.
func (s *session) passes(e *event) bool {
	return e.isTCAP(tcap.Continue) || e.isTCAP(tcap.End) || e.isISUP(isup.RLC) || e.isOneOf(s.script.ignored)
}

// remove takes e out of the queue, and all of its leg that came before it.
func (s *session) remove(e *event) {
	if i := slices.Index(s.queue, e); i >= 0 {
		rest := s.queue[i+1:]
		s.queue = append(slices.DeleteFunc(s.queue[:i:i], func(o *event) bool { return o.leg == e.leg }), rest...)
	}
}

// halt stops the steps, and leaves the legs as they are.
func (s *session) halt() {
	if s.over {
		return
	}
	p := s.player
	s.over = true
	for _, t := range s.threads {
		t.stopTimer()
	}
	if i := slices.Index(p.sessions, s); i >= 0 {
		p.sessions = slices.Delete(p.sessions, i, i+1)
	}
	if p.test == s {
		p.test = nil
	}
	if s.standing {
		p.running--
	} else {
		close(s.done)
	}
}

func (s *session) end(err error) {
	if s.over {
		return
	}
	p := s.player
	s.err = err
	s.halt()
	if s.standing && err != nil {
		if p.stats.Failed++; p.config.Failed != nil {
			p.config.Failed(err)
		}
	}
	for _, l := range s.legs {
		if s.standing && err == nil {
			p.release(l)
		} else {
			p.abandon(l)
		}
	}
	// What no step has taken is now the rules'.
	for _, e := range s.queue {
		if s.standing && err == nil && !e.leg.Over {
			p.answer([]*event{e})
		}
	}
}
