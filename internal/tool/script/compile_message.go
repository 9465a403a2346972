package script

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/internal/tool/match"
	"github.com/mapgw/mapgw/isup"
)

// expectation is what only an expect step has.
type expectation struct {
	// wanted has the patterns of all layers, and pattern is it compiled unless it has late variables.
	wanted    template
	pattern   *match.Pattern
	takes     []node // the variable is the key, and the path the text
	notBefore time.Duration
	optional  bool
}

// layers are the first parts of a path that lead elsewhere than into the value.
var layers = []string{"value", "tcap", "component", "sccp", "mtp3"}

// common reads what send and expect share.
func (c *compiler) common(s *step, w *writtenStep) (err error) {
	if s.messages, err = c.messages(s.at); err != nil {
		return err
	}
	isCall := s.messages[0].kind == isupMessage
	if slices.ContainsFunc(s.messages, func(m message) bool { return (m.kind == isupMessage) != isCall }) {
		return s.at.Errorf("has both ISUP and TCAP; give each a step of its own under one-of")
	}
	for _, n := range []node{w.Dialogue, w.Version, w.Context, w.TCAP, w.Component, w.SCCP} {
		if n.Given() && isCall {
			return n.Errorf("is for TCAP, and %s is ISUP", s.messages[0].text)
		}
	}
	if w.Call.Given() && !isCall {
		return w.Call.Errorf("is for ISUP; %s is in a dialogue", s.messages[0].text)
	}
	var errs [6]error
	s.as, errs[0] = c.named(w.As, c.played, "play")
	s.value, errs[1] = c.template(w.Value)
	s.tcap, errs[2] = c.layer(w.TCAP)
	s.component, errs[3] = c.layer(w.Component)
	s.sccp, errs[4] = c.template(w.SCCP)
	s.hex, errs[5] = c.template(w.Hex)
	return cmp.Or(errs[:]...)
}

// legName reads the name of a step's call or dialogue, and checks that one is there unless the step can begin it.
func (c *compiler) legName(s *step, w *writtenStep) (err error) {
	named, isCall, key := w.Dialogue, w.Call.Given() || s.messages != nil && s.messages[0].kind == isupMessage, theDialogue
	if isCall {
		named, key = w.Call, theCall
	}
	if s.leg, err = c.text(named); err != nil {
		return err
	}
	begins := s.verb == send && s.peer != nil || s.verb == expect && slices.ContainsFunc(s.messages, func(m message) bool { return m.opens() })
	wasCall, known := c.legs[cmp.Or(s.leg, key)]
	switch {
	case known && wasCall != isCall:
		return named.Errorf("%s is the name of a call in one step, and of a dialogue in another", s.leg)
	case begins:
		c.legs[key], c.legs[cmp.Or(s.leg, key)] = isCall, isCall
	case known || s.verb == silence && s.leg == "":
	case s.verb == send && s.messages[0].opens():
		return s.at.Errorf(`%s needs "to", with the peer that it begins a%s with`, s.messages[0].text, key)
	case s.leg != "":
		return named.Errorf("no step before this begins a%s named %s", key, s.leg)
	default:
		return s.at.Errorf("no step before this begins a%s", key)
	}
	return nil
}

func (c *compiler) send(s *step, w *writtenStep) (err error) {
	if err = c.common(s, w); err != nil {
		return err
	}
	if s.peer, err = c.named(w.To, c.peers, "peers"); err != nil {
		return err
	}
	m := &s.messages[0]
	switch s.more, c.ownRLC = w.More, c.ownRLC || m.isup == isup.RLC; {
	case len(s.messages) > 1:
		return s.at.Errorf("takes one message")
	case m.kind == returned || m.name == "" && (m.kind == invoke || m.kind == failure || m.kind == reject && s.component.Member("problem") == nil):
		return s.at.Errorf(`%s cannot be sent like that; write for example "sendRoutingInfo", "error absentSubscriber" or "reject mistypedParameter"`, m.text)
	case s.peer != nil && !m.opens():
		return w.To.Errorf("begins a call or a dialogue, which %s cannot; leave it out, or name one with call or dialogue", m.text)
	case s.peer == nil && (m.isup == isup.IAM || m.tcap == tcapMessages["TC-BEGIN"]):
		return s.at.Errorf(`%s needs "to", with the peer that it goes to`, m.text)
	case s.peer == nil && (s.as != nil || w.Context.Given()):
		return s.at.Errorf(`"as" and "context" go with "to", which begins a call or a dialogue`)
	case s.more && !m.isComponent():
		return s.at.Errorf("more is for a component, which %s is not", m.text)
	}
	if err := cmp.Or(c.legName(s, w), c.sendContext(s, w)); err != nil {
		return err
	}
	if m.kind == result && len(c.expected) == 0 && s.component.Member("invokeID") == nil {
		return s.at.Errorf("no step before this expects an operation that it could answer")
	}
	if m.kind == invoke {
		c.sent = remember(c.sent, *m)
	}
	return c.checkSent(s)
}

// remember keeps each operation once, with the latest last.
func remember(all []message, m message) []message {
	return append(slices.DeleteFunc(all, func(o message) bool { return o.syntax == m.syntax && o.code == m.code }), m)
}

func (c *compiler) sendContext(s *step, w *writtenStep) error {
	const highestVersion = 127
	version, errVersion := c.text(w.Version)
	name, errName := c.text(w.Context)
	n, _ := number(version)
	m := &s.messages[0]
	switch s.version = int(n); {
	case errVersion != nil || errName != nil:
		return cmp.Or(errVersion, errName)
	case w.Version.Given() && (n < 1 || n > highestVersion):
		return w.Version.Errorf("%q is not a version, such as 2", version)
	case w.Version.Given() && s.peer == nil && m.tcap != tcapMessages["TC-ABORT"]:
		return w.Version.Errorf("goes with a step that begins a dialogue, or with a TC-ABORT that refuses one")
	case s.peer == nil || m.kind == isupMessage:
		return nil
	case w.Context.Given():
		if s.context = contextNamed(name); s.context == nil {
			return w.Context.Errorf("%q is no application context; write one as decode prints it, such as shortMsgMT-RelayContext-v3, or in dots", name)
		}
	case m.syntax != nil:
		s.context = m.syntax.opening(m.code)
	case m.kind == raw || s.version == 1:
		s.context = unnamed
	}
	if s.context == nil {
		return s.at.Errorf("%s needs a context to begin a dialogue in", m.text)
	}
	if s.version != 0 {
		if s.context = s.context.in(s.version); s.context == nil {
			return w.Version.Errorf("the context has no version %d", s.version)
		}
	}
	return nil
}

func (c *compiler) expect(s *step, w *writtenStep) (err error) {
	if err = c.common(s, w); err != nil {
		return err
	}
	if s.peer, err = c.named(w.From, c.peers, "peers"); err != nil {
		return err
	}
	if slices.ContainsFunc(s.messages, func(m message) bool { return m.kind == raw }) {
		return s.at.Errorf("raw can only be sent")
	}
	if err = cmp.Or(c.legName(s, w), c.duration(w.NotBefore, &s.notBefore), c.takes(s, w.Take), c.wanted(s, w)); err != nil {
		return err
	}
	if err = cmp.Or(c.checkExpected(s), checkPattern(reflect.TypeFor[tcapPattern](), &s.tcap.node),
		checkPattern(reflect.TypeFor[componentPattern](), &s.component.node), checkPattern(reflect.TypeFor[sccpPattern](), &s.sccp.node)); err != nil {
		return err
	}
	for _, m := range s.messages {
		if m.kind == invoke {
			c.expected = remember(c.expected, m)
		}
	}
	for _, take := range s.takes {
		c.late = append(c.late, take.Key)
	}
	s.steps, err = c.sequence(w.Then)
	return err
}

func (c *compiler) takes(s *step, written node) error {
	if written.Given() && written.Kind != yamlfile.Mapping {
		return written.Errorf("needs variables with fields, such as {msrn: roamingNumber}")
	}
	for _, take := range written.Children {
		if !variableName.MatchString(take.Key) || take.Kind != yamlfile.Scalar {
			return take.Errorf("needs a variable's name, and the field to take, such as msrn: roamingNumber")
		}
	}
	s.takes = written.Children
	return nil
}

// wanted joins the step's patterns in the shape of [event.tree].
func (c *compiler) wanted(s *step, w *writtenStep) error {
	version, errVersion := c.template(w.Version)
	fault, errFault := c.template(w.Fault)
	if !fault.Given() {
		fault.node = node{Kind: yamlfile.Scalar, Key: "fault", Text: match.Absent, Line: s.at.Line}
	}
	s.wanted.Kind = yamlfile.Mapping
	for _, t := range []template{fault, version, s.value, s.component, s.tcap, s.sccp} {
		if t.Given() {
			s.wanted.Children, s.wanted.open = append(s.wanted.Children, t.node), s.wanted.open || t.open
		}
	}
	pattern, err := match.Compile(&s.wanted.node)
	if !s.wanted.open {
		s.pattern = pattern
	}
	return cmp.Or(errVersion, errFault, err, checkPattern(reflect.TypeFor[uint8](), &version.node))
}
