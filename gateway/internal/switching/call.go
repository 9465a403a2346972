package switching

import (
	"context"
	"errors"

	"github.com/mapgw/mapgw/isup"
)

// Call is an incoming ISUP call, and the leg that it has been extended to.
// One goroutine at a time uses it.
type Call struct {
	In     *isup.Call
	Out    *isup.Call
	Record Record
	// Destination, if set, is the destination address for the answer (GSM 03.79 9.4.2).
	Destination string

	// NoDiversion says that a gsmSCF has forbidden forwarding.
	NoDiversion bool
	// Supervisor, if set, can steer the call.
	Supervisor Supervisor
	// Finished, if set, is called when the call has ended on both legs.
	Finished func()

	sw *Switch
	// acmSent and answerSent are the variables of TS 23.018 7.2.1.1.
	acmSent, answerSent bool
	overlap             bool         // further digits belong to the onward number
	routedHere          bool         // by one of this network's routeing numbers
	hideConnected       bool         // Handle_COLP_Forwarding_Interaction
	notice              []isup.Value // goes with the next backward message
	terminal            Terminal
	parked              bool
	choice              Choice
	offer               offer
	uus                 forwardedUUS
}

// Terminal is the end of a call that has no onward leg.
type Terminal interface {
	// Forward gets each message from the caller. The last is a REL.
	Forward(m *isup.Message)
}

// Context ends with the incoming leg.
func (c *Call) Context() context.Context { return c.In.Context() }

// Number returns the called number, in international form.
func (c *Call) Number() string { return c.Record.Called }

// Answered reports whether the caller has been sent an answer.
func (c *Call) Answered() bool { return c.answerSent }

// Release ends the call for a failure on the called side, and records err, which may be nil, as the reason.
// The supervisor may send the call elsewhere instead.
func (c *Call) Release(cause isup.Cause, err error) {
	c.noteError(err)
	if c.Supervisor == nil || c.Supervisor.Released(cause) {
		c.In.Release(cause)
	}
}

// ReleaseWith is Release for the called side's REL.
func (c *Call) ReleaseWith(rel *isup.Message) {
	if c.Supervisor == nil || c.Supervisor.Released(rel.Cause()) {
		c.In.ReleaseWith(rel)
	}
}

// Clear is Release without a word to the supervisor.
func (c *Call) Clear(cause isup.Cause, err error) {
	c.noteError(err)
	c.In.Release(cause)
}

func (c *Call) noteError(err error) {
	if err != nil && c.Context().Err() == nil {
		c.Record.Error = err.Error()
	}
}

// Fail ends the call with the cause that an error of package isup has.
func (c *Call) Fail(err error) { c.Release(isup.CauseOf(err), err) }

// Withdraw releases the onward leg and keeps the caller.
func (c *Call) Withdraw() {
	if c.Out != nil {
		c.Out.Release(isup.CauseNormalClearing)
		c.Out = nil
	}
}

// Terminate makes t the end of the call from when the role returns.
func (c *Call) Terminate(t Terminal) { c.terminal = t }

// RelayUntil relays messages until the call is answered or ends, or until
// interrupt gives a value. It reports true in that last case.
func RelayUntil[T any](c *Call, interrupt <-chan T) (v T, interrupted bool) {
	for c.Out != nil && !c.answerSent {
		select {
		case m := <-c.In.Messages():
			c.forward(m)
		case m := <-c.Out.Messages():
			c.backward(m)
		case v = <-interrupt:
			// What the onward leg sent before the interruption still counts.
			for c.Out != nil && len(c.Out.Messages()) > 0 {
				c.backward(<-c.Out.Messages())
			}
			return v, true
		}
	}
	return v, false
}

// park gives up the goroutine until either leg has a message.
func (c *Call) park() {
	if c.parked = c.Out != nil || c.terminal != nil; c.parked {
		c.In.Park(c.resume)
	}
}

func (c *Call) resume(*isup.Call) {
	c.parked = false
	defer c.finish()
	for c.Out != nil || c.terminal != nil {
		var back <-chan *isup.Message
		if c.Out != nil {
			back = c.Out.Messages()
		}
		select {
		case m := <-c.In.Messages():
			c.forward(m)
		case m := <-back:
			c.backward(m)
		default:
			c.park()
			return
		}
	}
}

// finish writes the record, unless the call is only parked. It runs after a panic too.
func (c *Call) finish() {
	if c.parked {
		return
	}
	c.In.Release(isup.CauseTemporaryFailure)
	if c.terminal != nil {
		c.terminal.Forward(c.release())
	}
	if c.Finished != nil {
		c.Finished()
	}
	if c.Supervisor != nil {
		c.Supervisor.End(c.Cause())
	}
	c.sw.Finish(&c.Record, c.Cause())
}

// Cause returns why the incoming leg ended.
func (c *Call) Cause() isup.Cause { return isup.CauseOf(context.Cause(c.Context())) }

func (c *Call) release() *isup.Message {
	return isup.New(isup.REL, isup.CauseIndicators{Cause: c.Cause()})
}

// forward passes on a message from the caller.
func (c *Call) forward(m *isup.Message) {
	if m == nil { // the role has read the REL
		m = c.release()
	}
	switch {
	case c.terminal != nil:
		c.terminal.Forward(m)
	case m.Type == isup.USR && c.uus.lostService2 && !c.answerSent:
	case m.Type != isup.SAM || c.overlap:
		_ = c.Out.Send(m) // the leg's own messages tell of its end
	}
	if m.Type == isup.REL {
		c.Out, c.terminal = nil, nil
	}
}

func (c *Call) backward(m *isup.Message) {
	if m.Type == isup.REL {
		c.Out = nil
		c.ReleaseWith(c.checkOffer(m))
		return
	}
	if c.keepsUUS(m) {
		c.Backward(m)
	}
}

// Backward sends the caller m, which it may change, in the form that the call's
// state needs: Send_ACM_If_Required, Send_Answer_If_Required and
// Send_Network_Connect_If_Required (TS 23.018 7.2.1.3 to 7.2.1.5).
func (c *Call) Backward(m *isup.Message) {
	if c.tellFallback(m); c.Supervisor != nil && !c.Supervisor.Backward(m) {
		return
	}
	c.Record.Note(m)
	switch m.Type {
	case isup.ACM:
		if c.acmSent && !asProgress(m) {
			return
		}
		c.acmSent = true
	case isup.ANM, isup.CON:
		if c.acmSent {
			m.Type = isup.ANM
		}
		c.acmSent, c.answerSent = true, true
		c.completeAnswer(m)
	}
	if m.Type == isup.ACM || m.Type == isup.CPG || m.Type == isup.ANM || m.Type == isup.CON {
		m.Set(c.notice...)
		c.notice = nil
	}
	// A message that the caller's state does not allow is dropped; one that is lost ends the call.
	if err := c.In.Send(m); err != nil && !errors.Is(err, isup.ErrWrongState) {
		c.Clear(isup.CauseOf(err), err)
	}
}

// asProgress turns a second ACM into a CPG. It reports false if that would say nothing.
func asProgress(m *isup.Message) bool {
	event := isup.EventProgress
	if options, _ := isup.Get[isup.OptionalBackwardCallIndicators](m); Alerts(m) {
		event = isup.EventAlerting
	} else if options.InBandInformation {
		event = isup.EventInBandInformation
	} else if len(m.Parameters) == 1 {
		return false
	}
	m.Type = isup.CPG
	m.Set(isup.EventInformation{Event: event})
	return true
}

func (c *Call) completeAnswer(m *isup.Message) {
	// A caller who is not told of the forwarding must not learn who answered (TS 23.018 7.2.1.6).
	if connected, ok := isup.Get[isup.ConnectedNumber](m); ok && c.hideConnected && connected.Presentation == isup.PresentationAllowed {
		connected.Presentation = isup.PresentationRestricted
		m.Set(connected)
	}
	if c.hideConnected {
		m.Remove(isup.ParamGenericNumber)
	}
	// ISUP has no parameter of that name. The redirection number says where a
	// call really went, and is marked as being for the network alone.
	if c.Destination != "" {
		c.Record.Destination = c.Destination
		m.Set(isup.RedirectionNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Digits: c.Destination},
			isup.RedirectionNumberRestriction{Presentation: isup.PresentationRestricted})
	}
}
