package isup

import (
	"context"
	"errors"
	"time"
)

// What call control does with an incoming call before it routes it. These
// methods take SAM and COT out of Call.Messages and leave the rest in order, so
// no other goroutine may be reading that channel meanwhile.

// maxDigits bounds a called number that grows by overlap.
const maxDigits = 64

// CollectDigits adds the digits of each SAM to the called number, until complete
// reports true or the number ends in ST (Q.764 2.1.2). It returns the number so
// far in every case, and [Call.IAM] has it from then on. If no digit comes for
// T35, the call is released with cause 28. If ctx ends, the call stays up, so a
// deadline serves numbers of unknown length.
//
// No other goroutine may read [Call.Messages] meanwhile.
func (c *Call) CollectDigits(ctx context.Context, complete func(CalledPartyNumber) bool) (CalledPartyNumber, error) {
	var t35 *time.Timer
	for digits := -1; ; {
		c.lock()
		c.absorb(SAM)
		number, _ := Get[CalledPartyNumber](c.iam)
		queued, err := len(c.messages), c.err
		c.unlock()
		if err != nil || number.EndOfPulsing || complete(number) {
			return number, err
		}
		c.lock()
		arrival, missed := c.nextArrival(), len(c.messages) != queued
		if c.unlock(); missed {
			continue
		}
		if len(number.Digits) > digits {
			digits, t35 = len(number.Digits), time.NewTimer(c.Exchange().timers.T35)
		}
		select {
		case <-arrival:
		case <-c.ctx.Done():
		case <-t35.C:
			c.trunk.peer.fault("t35_expired")
			c.Release(CauseInvalidNumberFormat)
		case <-ctx.Done():
			return number, context.Cause(ctx)
		}
	}
}

// AwaitContinuity waits for the COT, if the IAM announced one. A call should not
// ring before that (Q.764 2.1.8). A failed check or T8 ends the call.
//
// No other goroutine may read [Call.Messages] meanwhile.
func (c *Call) AwaitContinuity(ctx context.Context) error {
	for {
		c.lock()
		c.absorb(COT)
		if err := c.err; err != nil || !c.awaitsCOT {
			c.unlock()
			return err
		}
		arrival := c.nextArrival()
		c.unlock()
		select {
		case <-arrival:
		case <-c.ctx.Done():
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// OnwardIAM returns a copy of the IAM to change and send on the next leg. Its
// hop counter is one less, and if that leaves none the error has cause 25. It
// has the digits of any SAM still unread. If a COT is yet to come, it says that
// the check is on a previous circuit, and call control relays that COT.
//
// No other goroutine may read [Call.Messages] meanwhile.
func (c *Call) OnwardIAM() (*Message, error) {
	c.lock()
	defer c.unlock()
	c.absorb(SAM)
	c.absorb(COT)
	if c.err != nil {
		return nil, c.err
	}
	iam := c.iam.Clone()
	if hops, ok := Get[HopCounter](iam); ok {
		if hops <= 1 {
			return nil, &ReleaseError{Cause: CauseExchangeRoutingError, Err: errors.New("the hop counter has run out")}
		}
		iam.Set(hops - 1)
	}
	nature, _ := Get[NatureOfConnection](iam)
	check := ContinuityNotRequired
	if c.awaitsCOT {
		check = ContinuityOnPreviousCircuit
	}
	if nature.Continuity != check {
		nature.Continuity = check
		iam.Set(nature)
	}
	return iam, nil
}

func (c *Call) nextArrival() <-chan struct{} {
	if c.arrival == nil {
		c.arrival = make(chan struct{})
	}
	return c.arrival
}

// absorb takes the messages of one type out of the queue, and puts a SAM's
// digits into the IAM. Nothing is queued meanwhile, as that needs the lock.
func (c *Call) absorb(t MessageType) {
	if c.err != nil {
		return
	}
	valid := true
	for range len(c.messages) {
		select {
		case m := <-c.messages:
			if m.Type != t {
				c.messages <- m
			} else if t == SAM {
				valid = valid && c.extend(m)
			}
		default: // another reader must not make this wait with the lock held
		}
	}
	if !valid {
		c.circuit.fault("malformed_called_number")
		c.circuit.release(withCause(REL, CauseInvalidNumberFormat))
	}
}

func (c *Call) extend(sam *Message) bool {
	number, _ := Get[CalledPartyNumber](c.iam)
	if number.EndOfPulsing {
		return true
	}
	more, ok := Get[SubsequentNumber](sam)
	if !ok || len(number.Digits)+len(more.Digits) > maxDigits {
		return false
	}
	number.Digits, number.EndOfPulsing = number.Digits+more.Digits, more.EndOfPulsing
	c.iam = c.iam.Clone().Set(number)
	return true
}
