package isup

import (
	"log/slog"
	"time"
)

// receive handles a message that is about this circuit alone.
func (c *circuit) receive(m *Message) {
	switch m.Type {
	case RSC:
		if c.resetByPeer(m) {
			c.peer().request(BLO, []*circuit{c}) // before the RLC (Q.764 2.9.3.1)
		}
		c.post(New(RLC))
	case BLO:
		c.post(New(BLA))
		c.block(blockedRemotely)
		c.handle(evBlocked, m)
	case UBL:
		c.unblock(blockedRemotely | unequippedAtPeer)
		c.post(New(UBA))
	case BLA:
		c.peer().acknowledged(BLO, []*circuit{c})
	case UBA:
		c.peer().acknowledged(UBL, []*circuit{c})
	case UCIC:
		c.fault("unequipped_at_peer")
		c.block(unequippedAtPeer)
		c.await(blockingRequest, nil)
		c.handle(evLost, m)
	case UPT:
		c.post(New(UPA))
	case CFN:
		c.fault("confusion_at_peer", slog.Int("cause", int(m.Cause())))
	default:
		c.handle(eventOf(m.Type), m)
	}
}

// handle runs the state table. m is nil for a timeout.
func (c *circuit) handle(ev event, m *Message) {
	act := received[c.state][ev]
	switch {
	case m == nil:
	case !m.Type.known():
		if !c.screenMessage(m) {
			return
		}
	case act == deliver, act == alert, act == answer, act == suspend, act == resume:
		if !c.screenParameters(m) {
			return
		}
	}
	c.perform(act, m)
}

func (c *circuit) perform(act action, m *Message) {
	switch act {
	case discard:
		c.unexpected(m)
	case ignore:
	case accept:
		c.accept(m)
	case acceptInReset:
		// Q.764 would discard the IAM, but then a peer that does not answer
		// resets could never call. If the IAM has merely crossed our reset,
		// the acknowledgement will follow and release the call.
		crossed := c.state == groupResetting
		c.accept(m)
		c.crossed = crossed && c.call != nil
	case acceptUnsure:
		if c.trunk.noReset {
			c.accept(m)
		} else {
			c.unexpected(m)
		}
	case dualSeizure:
		c.dualSeizure(m)
	case deliver:
		c.call.deliver(m)
	case alert:
		c.enter(outAlerting)
		c.startTimer(c.timers().T9)
		c.call.deliver(m)
	case answer:
		c.enter(outAnswered)
		c.call.deliver(m)
	case suspend:
		if v, _ := Get[SuspendResume](m); v.NetworkInitiated && c.deadline.IsZero() {
			c.startTimer(c.timers().T6)
		}
		c.call.deliver(m)
	case resume:
		if v, _ := Get[SuspendResume](m); v.NetworkInitiated {
			c.stopTimer()
		}
		c.call.deliver(m)
	case continuity:
		c.continuity(m)
	case recheck:
		c.enter(rechecking)
		c.startTimer(c.timers().T36)
	case released:
		c.post(c.screenRelease(m))
		c.enter(idle)
		if call := c.detach(); call != nil {
			call.end(m, &ReleaseError{Cause: m.Cause(), Remote: true})
		}
	case confirm:
		c.post(New(RLC))
	case free:
		c.clear(CauseTemporaryFailure)
	case resetDone:
		c.enter(idle)
		if m.Type == RLC && c.blocks&blockedLocally != 0 {
			c.peer().request(BLO, []*circuit{c}) // our reset made the peer forget
		}
	case releaseStray:
		c.unexpected(m)
		c.release(withCause(REL, CauseProtocolError))
	case resetStray:
		c.unexpected(m)
		c.reset()
	case releaseAndMove:
		if c.call.sent != nil { // Q.764 2.8.2.1
			c.evict(CauseTemporaryFailure)
			c.release(withCause(REL, CauseNormalUnspecified))
		}
	case expire:
		c.expire()
	}
}

func (c *circuit) unexpected(m *Message) {
	c.fault("unexpected_message", slog.String("type", m.Type.String()))
}

// accept starts an incoming call, or refuses it.
func (c *circuit) accept(iam *Message) {
	if c.blocks != 0 && !c.admitBlocked(iam) || !c.screenParameters(iam) {
		return
	}
	x := c.peer().x
	cause, fault := CauseInvalidNumberFormat, "malformed_called_number"
	if len(iam.Octets(ParamCalledPartyNumber)) >= 2 {
		cause, fault = x.admit(iam)
	}
	if fault != "" {
		c.fault(fault)
		c.trunk.refused++
		c.release(withCause(REL, cause))
		return
	}
	call := newCall(c.trunk, iam)
	call.attach(c, inSetup)
	if call.awaitsCOT {
		c.startTimer(c.timers().T8)
	}
	c.trunk.callsIn++
	call.served = true
	x.start(call, x.handler)
}

// admitBlocked applies Q.764 2.8.2.1 and 2.8.2.3 to an IAM on a blocked circuit.
func (c *circuit) admitBlocked(iam *Message) bool {
	if category, _ := Get[CallingPartysCategory](iam); category == CategoryTest {
		return true
	}
	if c.blocks&blockedLocally != 0 {
		c.fault("iam_on_blocked_circuit")
		c.peer().request(BLO, []*circuit{c})
		return false
	}
	c.unblock(remoteBlocks)
	return true
}

// dualSeizure settles two IAMs that have crossed (Q.764 2.9.1.4).
func (c *circuit) dualSeizure(iam *Message) {
	if c.call.sent == nil { // the peer has already responded to ours
		c.unexpected(iam)
		return
	}
	if c.trunk.dualSeizures++; !c.controlled {
		c.clear(CauseTemporaryFailure)
		c.accept(iam)
	}
}

// continuity handles a COT (Q.764 2.1.8).
func (c *circuit) continuity(cot *Message) {
	result, _ := Get[ContinuityIndicators](cot)
	switch {
	case c.call != nil && !c.call.awaitsCOT:
		c.unexpected(cot)
	case !result.Successful:
		c.fault("continuity_failed")
		c.evict(CauseTemporaryFailure)
		c.enter(rechecking)
		c.startTimer(c.timers().T27)
	case c.call != nil:
		c.stopTimer()
		c.call.awaitsCOT = false
		c.call.deliver(cot)
	}
}

// expire acts on the one timer that runs in the circuit's state.
func (c *circuit) expire() {
	giveUp := func(fault string, cause Cause) {
		c.fault(fault)
		c.release(withCause(REL, cause))
	}
	switch c.state {
	case inSetup, inAlerting, inAnswered:
		giveUp("t8_expired", CauseTemporaryFailure)
	case outSetup:
		giveUp("t7_expired", CauseTimerExpiry)
	case outAlerting: // T9; an unanswered call is no fault
		c.release(withCause(REL, CauseNoAnswer))
	case outAnswered:
		giveUp("t6_expired", CauseTimerExpiry)
	case rechecking:
		c.fault("recheck_expired")
		c.reset()
	case releasing: // Q.764 2.9.6
		if left := time.Until(c.giveUp); left > 0 {
			c.fault("t1_expired")
			c.startTimer(min(c.timers().T1, left))
			c.post(c.rel)
			return
		}
		c.fault("t5_expired")
		c.reset()
		c.requests[resetRequest].slowDown()
	}
}
