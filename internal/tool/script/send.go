package script

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// outgoing is a send step with its variables filled in.
type outgoing struct {
	*step
	*message
	overrides
	leg    *leg
	value  node
	octets []byte // nil unless the step has hex
}

func (t *thread) send(s *step) error {
	o, err := t.prepare(s)
	switch {
	case err != nil:
	case o.kind == isupMessage:
		err = t.sendISUP(o)
	default:
		err = t.sendTCAP(o)
	}
	if _, placed := errors.AsType[*yamlfile.Error](err); err != nil && !placed {
		f := failf(&s.at, "%s was not sent: %v", s.messages[0].text, err)
		f.cause = err
		return f
	}
	return err
}

func (t *thread) prepare(s *step) (o *outgoing, err error) {
	o = &outgoing{step: s, message: &s.messages[0]}
	var filled [5]node
	for i, template := range []template{s.value, s.hex, s.tcap, s.component, s.sccp} {
		if filled[i], err = t.vars.fill(template); err != nil {
			return nil, err
		}
	}
	var b builder
	if o.overrides, err = b.overrides(&filled[2], &filled[3], &filled[4]); err != nil {
		return nil, err
	}
	if o.octets, err = b.octets(&filled[1]); err != nil {
		return nil, err
	}
	if o.value, o.leg = filled[0], t.legFor(s, o.message); s.peer != nil {
		o.leg = t.begin(s)
	}
	if o.leg == nil {
		return nil, errors.New("the script has no call or dialogue open for it")
	}
	t.use(s, o.leg)
	return o, nil
}

func (t *thread) begin(s *step) *leg {
	own, m := t.session.script.sender(s), &s.messages[0]
	l := &leg{Own: own.pointCode, Peer: s.peer.pointCode, IsCall: m.kind == isupMessage}
	if t.session.own(l); l.IsCall {
		l.User.context = unnamed
		return l
	}
	from, to := s.context.subsystems(m.code)
	l.OwnAddress, l.PeerAddress, l.User.context = own.address(from), s.peer.address(to), s.context
	return l
}

// ended says how the peer has ended l.
func (t *thread) ended(l *leg) error {
	for _, e := range t.session.queue {
		if e.leg == l && (e.isISUP(isup.REL) || !l.IsCall && e.last && e.record.TCAP.Type != tcap.Continue && e.record.TCAP.Type != tcap.Begin) {
			return fmt.Errorf("%w with %v", errEnded, e)
		}
	}
	return errEnded
}

func (t *thread) sendISUP(o *outgoing) (err error) {
	stage, l, kind := t.session.player.stage, o.leg, o.isup
	m := isup.New(kind)
	var cic *isup.CIC
	if o.octets == nil {
		if m, cic, err = new(builder).isup(kind, &o.value, &o.at); err != nil {
			return err
		}
	}
	switch {
	case l.Started:
	case cic != nil && !stage.Take(l, *cic):
		return fmt.Errorf("circuit %d is in use", *cic)
	case cic == nil && !stage.Seize(l, o.peer.cics...):
		return errors.New("no circuit is free")
	}
	l.User.finished = l.User.finished || kind == isup.REL || kind == isup.RSC || kind == isup.RLC
	l.User.confirmed = l.User.confirmed || kind == isup.RLC
	switch {
	case l.Closed && kind == isup.REL: // the two releases have crossed
		return nil
	case l.Closed:
		return t.ended(l)
	case o.octets != nil:
		return stage.Send(l, l.ISUP(append(append(binary.LittleEndian.AppendUint16(nil, uint16(l.CIC)), byte(kind)), o.octets...)))
	}
	return stage.SendISUP(l, m)
}

func (t *thread) sendTCAP(o *outgoing) error {
	stage, l, state := t.session.player.stage, o.leg, &o.leg.User
	if l.Closed {
		return t.ended(l)
	}
	carrier := sccp.Message{Type: sccp.UDT, Class: sccp.Class1, ReturnOnError: !l.Started, Data: o.octets}
	if l.Incoming && !l.Confirmed { // the answer comes from the node, and not from a subscriber's number
		if own := partyAt(t.session.script.played, l.Own, l.OwnAddress); own != nil && own.title != "" && own.title != l.OwnAddress.Title.Digits.String() {
			l.OwnAddress = own.address(l.OwnAddress.SSN)
		}
	}
	if err := cmp.Or(o.overrides.sccp.Called.apply(&l.PeerAddress), o.overrides.sccp.Calling.apply(&l.OwnAddress)); err != nil {
		return err
	}
	if o.isComponent() {
		c, err := t.component(o)
		if state.held = append(state.held, c); err != nil || o.more {
			return err
		}
	}
	if o.kind == raw {
		var parsed tcap.Message
		_ = parsed.Parse(o.octets) // it may be wrong on purpose, and its id is kept if it has one
		stage.Identify(l, parsed.OTID)
	} else {
		stage.Identify(l, o.overrides.tcap.OTID)
		m, err := o.tcapMessage()
		if err != nil {
			return err
		}
		if carrier.Data, err = m.Append(nil); err != nil {
			return err
		}
	}
	put(&carrier.Class, o.overrides.sccp.Class)
	put(&carrier.ReturnOnError, o.overrides.sccp.ReturnOnError)
	carrier.Called, carrier.Calling = l.PeerAddress, l.OwnAddress
	err := stage.SendSCCP(l, carrier)
	state.finished, state.confirmed = l.Closed, l.Closed
	return err
}

// tcapMessage returns the message for the components that are held. An answer ends a
// dialogue that the peer began, unless another of the peer's operations is unanswered.
func (o *outgoing) tcapMessage() (m tcap.Message, err error) {
	l, state, kind := o.leg, &o.leg.User, tcap.Continue
	if !l.Started {
		kind = tcap.Begin
	} else if l.Incoming && o.isComponent() && o.kind != invoke && len(state.unanswered) == 0 {
		kind = tcap.End
	}
	name := state.context.name()
	switch kind = cmp.Or(tcap.MessageType(o.overrides.tcap.Type), o.message.tcap, kind); {
	case kind == tcap.Begin || kind == tcap.Unidirectional:
		if m = (tcap.Message{Type: kind, OTID: l.OwnID}); name != nil {
			apdus := map[tcap.MessageType]tcap.APDU{tcap.Begin: tcap.AARQ, tcap.Unidirectional: tcap.AUDT}
			m.Portion = tcap.DialoguePortion{Type: apdus[kind], Version: tcap.Version1, Context: name}
		}
	case l.PeerID.IsZero() && o.overrides.tcap.DTID.IsZero():
		return m, errors.New("the peer has not answered the dialogue's first message yet")
	case kind == tcap.Abort && o.version != 0:
		if m, err = o.refusal(); err != nil {
			return m, err
		}
	case kind == tcap.Abort:
		m = l.Abort()
	default:
		m = l.Reply(kind)
	}
	if kind != tcap.Abort {
		m.Components = state.held
	}
	state.held = nil
	return m, o.overrides.tcap.apply(&m, name)
}

// refusal turns a dialogue down, and offers its context in the step's version.
func (o *outgoing) refusal() (tcap.Message, error) {
	m, offered := o.leg.Abort(), o.leg.User.context.in(o.version)
	if m.Portion.Type != tcap.AARE || offered == nil {
		return m, errors.New("version is for refusing a dialogue that names its context and has no answer yet")
	}
	if m.Portion.Diagnostic = tcap.UserContextNotSupported; offered.name() != nil {
		m.Portion.Context = offered.name()
	} else { // version 1 is offered under the name that it has, though no Begin carries that
		m.Portion.Context = append(slices.Clone(m.Portion.Context[:len(m.Portion.Context)-1]), 1)
	}
	return m, nil
}

func (t *thread) component(o *outgoing) (c tcap.Component, err error) {
	state := &o.leg.User
	c.Type, c.Code.Local = componentTypes[o.kind], o.code
	if o.kind == invoke {
		state.lastInvoke++
		c.InvokeID = state.lastInvoke
	} else if err := t.answered(o, &c); err != nil {
		return c, err
	}
	var ok bool
	switch o.kind {
	case failure:
		if c.Code.Local, ok = o.errorCode(state.context.syntax()); !ok {
			return c, fmt.Errorf("%v has no error %s", state.context, o.name)
		}
	case reject:
		c.Problem, _ = problemNamed(o.name)
	default:
	}
	if c.Parameter = o.octets; o.value.Given() {
		p := state.context.newValue(c.Type, c.Code.Local)
		if p == nil {
			return c, o.value.Errorf("%s has no value in %v; hex can give it octets", o.text, state.context)
		}
		if c.Parameter, err = new(builder).encode(p, &o.value); err != nil {
			return c, err
		}
	}
	if o.overrides.component.apply(&c); c.Type != tcap.Invoke && c.Type != tcap.ReturnResultNotLast {
		state.unanswered = slices.DeleteFunc(state.unanswered, func(id tcap.InvokeID) bool { return id == c.InvokeID })
		t.asked = slices.DeleteFunc(t.asked, func(e *event) bool { return e.leg == o.leg && e.component().InvokeID == c.InvokeID })
	}
	return c, nil
}

// answered gives c the id and the operation of the latest invoke that the thread has taken in the dialogue.
func (t *thread) answered(o *outgoing, c *tcap.Component) error {
	wanted := o.overrides.component.InvokeID
	for _, e := range slices.Backward(t.asked) {
		code, _ := e.operation()
		if e.leg == o.leg && (o.kind != result || o.name == "" || o.code == code) && (wanted == nil || *wanted == e.component().InvokeID) {
			c.InvokeID, c.Code.Local = e.component().InvokeID, code
			return nil
		}
	}
	if wanted == nil {
		return errors.New("the dialogue has no operation to answer; to send it anyway, give component an invokeID")
	}
	return nil
}
