package script

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/internal/tool/match"
	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// differences returns how e is not what the step, which has e's name, expects.
func (s *Script) differences(st *step, e *event, vars values) (all []match.Difference, err error) {
	pattern := st.pattern
	if pattern == nil {
		wanted, err := vars.fill(st.wanted)
		if err != nil {
			return nil, err
		}
		if pattern, err = match.Compile(&wanted); err != nil {
			return nil, err
		}
	}
	all = pattern.Compare("", e.tree())
	for i, d := range all {
		all[i].Path = strings.TrimPrefix(d.Path, "value.")
	}
	label := e.record.MTP3
	var called, calling sccp.Address
	if e.record.SCCP != nil {
		called, calling = e.record.SCCP.Called, e.record.SCCP.Calling
	}
	if st.as != nil && !st.as.isAt(s.played, label.DPC, called) {
		all = append(all, match.Difference{Path: "the receiver", Got: describe(label.DPC, called), Want: st.as.name, Line: st.at.Line})
	}
	if st.peer != nil && !st.peer.isAt(s.peers, label.OPC, calling) {
		all = append(all, match.Difference{Path: "the sender", Got: describe(label.OPC, calling), Want: st.peer.name, Line: st.at.Line})
	}
	return all, nil
}

// fits reports whether the step could take e. A variable that has no value yet is no reason against.
func (s *Script) fits(st *step, e *event, vars values) bool {
	if !e.isOneOf(st.messages) {
		return false
	}
	differences, _ := s.differences(st, e, vars)
	return differences == nil
}

// awaits reports whether one of the steps, or a step within them, could take e.
func (t *thread) awaits(steps []*step, e *event) bool {
	return slices.ContainsFunc(steps, func(s *step) bool {
		elsewhere := s.leg != "" && t.named[s.leg] != e.leg && e.leg.User.adopted
		return s.verb == expect && !elsewhere && t.session.script.fits(s, e, t.vars) || t.awaits(s.steps, e)
	})
}

// scope says how an expect step bears on e's leg. bound is that its next message must be the step's,
// and open that the step may take from it, as it may from any leg that the peer begins.
func (t *thread) scope(s *step, e *event) (bound, open bool) {
	for i := range s.messages {
		m := &s.messages[i]
		l := t.legFor(s, m)
		switch {
		case !m.opens() || s.leg != "" && l != nil && !l.User.finished:
			bound = bound || l == e.leg
		case e.is(m):
			open = open || !e.leg.User.adopted || s.leg == "" && m.kind == invoke
		}
	}
	return bound, open || bound
}

// expect takes a message for an expect step or a group of them, and reports false if it has to wait.
func (t *thread) expect(s *step) bool {
	choices := s.steps
	if s.verb == expect {
		choices = []*step{s}
	}
	limit := cmp.Or(s.time, t.session.player.config.Timeout+s.notBefore)
	if t.since.IsZero() {
		t.since = time.Now()
	}
	chosen, e, err := t.choose(choices)
	if chosen == nil && err == nil {
		if !t.waitFor(limit) {
			return false
		}
		err = t.missing(s, choices, limit)
	}
	switch {
	case chosen == nil && e != nil && t.session.offer(e): // it is in the way, and a rule takes it
	case err != nil && s.optional:
		t.next()
	case err != nil:
		t.check(cmp.Or(t.nearMiss(choices), err))
	case e.at.Sub(t.since) < chosen.notBefore && chosen.notBefore > 0:
		t.check(failf(&chosen.at, "%v came after %v, and should not come before %v", e, max(e.at.Sub(t.since), 0).Round(time.Millisecond), chosen.notBefore))
	default:
		rest := chosen.steps
		if s.verb == anyOrder && len(choices) > 1 {
			others := *s
			others.steps = slices.DeleteFunc(slices.Clone(choices), func(o *step) bool { return o == chosen })
			rest = append(slices.Clip(rest), &others)
		}
		t.next(rest...)
		t.session.remove(e)
		t.check(t.take(chosen, e))
	}
	return true
}

// choose returns the first message that one of the steps takes, or why none can come any more, or neither.
// A leg's messages count in their order, and the order between legs does not.
func (t *thread) choose(choices []*step) (_ *step, culprit *event, wrong error) {
	var blocked []*leg
	for _, e := range t.session.queue {
		if slices.Contains(blocked, e.leg) {
			continue
		}
		var concerned *step
		var nearest []match.Difference
		var isNext bool
		for _, s := range choices {
			bound, open := t.scope(s, e)
			if isNext = isNext || bound; bound && concerned == nil {
				concerned = s
			}
			if !open || !e.isOneOf(s.messages) {
				continue
			}
			differences, err := t.session.script.differences(s, e, t.vars)
			if err != nil || differences == nil {
				return s, e, err
			}
			if nearest == nil || len(differences) < len(nearest) {
				concerned, nearest = s, differences
			}
		}
		ends := e.isTCAP(tcap.End) || e.isISUP(isup.RLC)
		if t.session.passes(e) && (!ends || !isNext) {
			continue
		}
		if blocked = append(blocked, e.leg); wrong == nil && concerned != nil && (isNext || !t.session.awaits(e)) {
			culprit, wrong = e, mismatch(concerned, choices, e, nearest)
		}
	}
	return nil, culprit, wrong
}

// nearMiss says how a message that was passed over differs, if it has the name that one of the steps expects.
func (t *thread) nearMiss(choices []*step) error {
	for _, e := range t.session.queue {
		for _, s := range choices {
			if _, open := t.scope(s, e); open && t.session.passes(e) && e.isOneOf(s.messages) {
				if differences, _ := t.session.script.differences(s, e, t.vars); differences != nil {
					return mismatch(s, choices, e, differences)
				}
			}
		}
	}
	return nil
}

func names(choices []*step, joint string) string {
	var all []string
	for _, s := range choices {
		for _, m := range s.messages {
			if !slices.Contains(all, m.text) {
				all = append(all, m.text)
			}
		}
	}
	return strings.Join(all, joint)
}

func mismatch(s *step, choices []*step, e *event, differences []match.Difference) error {
	if differences == nil {
		return failf(&s.at, "expected %s, and %v came", names(choices, " or "), e)
	}
	f := failf(&s.at, "%v is not as expected", e)
	f.Differences = differences
	return f
}

func (t *thread) missing(s *step, choices []*step, limit time.Duration) error {
	var came []string
	for _, e := range t.session.queue {
		if !e.implied && len(came) < 5 {
			came = append(came, e.String())
		}
	}
	joint, what := " or ", "nothing came"
	if s.verb == anyOrder {
		joint = " and "
	}
	if came != nil {
		what = fmt.Sprintf("only %s came", strings.Join(came, ", "))
	}
	return failf(&choices[0].at, "expected %s within %v, and %s", names(choices, joint), limit, what)
}

// take makes e the step's, and keeps the values that the step asks for.
func (t *thread) take(s *step, e *event) error {
	state := &e.leg.User
	if t.use(s, e.leg); e.kind == invoke {
		t.asked = append(t.asked, e)
	}
	switch {
	case e.isISUP(isup.REL):
		state.finished, state.confirmed = true, !t.session.script.ownRLC
	case e.isComponent():
		state.finished = state.finished || e.last && wire.Ends(e.record)
	case wire.Ends(e.record):
		state.finished, state.confirmed = true, true
	}
	for _, take := range s.takes {
		value := e.find(take.Text)
		if value == nil {
			return failf(&take, "%v has no %s to take", e, take.Text)
		}
		t.vars[take.Key] = match.Written(value)
	}
	return nil
}

// silent fails if a message has come that a silence step covers.
func (t *thread) silent(s *step) error {
	for _, e := range t.session.queue {
		if (s.leg == "" || t.named[s.leg] == e.leg) && (!t.session.passes(e) || e.isTCAP(tcap.End) && !e.implied && !e.isOneOf(t.session.script.ignored)) {
			return failf(&s.at, "expected silence for %v, and %v came", s.time, e)
		}
	}
	return nil
}
