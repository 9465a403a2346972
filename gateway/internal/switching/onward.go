package switching

import "github.com/mapgw/mapgw/isup"

// Transit sends the call on by its own number (process TO_MSC, TS 23.018 7.5.1.1).
func (c *Call) Transit() {
	iam, err := c.In.OnwardIAM()
	if err != nil {
		c.Fail(err)
		return
	}
	if c.routedHere {
		MarkPorted(iam.Set(calledNumber(c.Number())), c.Number())
	}
	if c.sw.beforeTransit != nil {
		c.sw.beforeTransit(c)
	}
	c.originate(iam)
}

// calledNumber lacks the flag that bars roaming numbers, which is for numbers that a caller dialled.
func calledNumber(number string) isup.CalledPartyNumber {
	return isup.CalledPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Digits: number, EndOfPulsing: true}
}

// OnwardIAM returns the IAM of a leg to a number. If there can be none, it releases the call and returns nil.
func (c *Call) OnwardIAM(number string) *isup.Message {
	iam, err := c.In.OnwardIAM()
	if err != nil {
		c.Clear(isup.CauseOf(err), err)
		return nil
	}
	if number != c.Number() {
		ForgetPorting(iam)
	}
	return c.choice.Apply(iam).Set(calledNumber(number))
}

// Extend sends the call on to another number, such as a roaming number, after
// change, which may be nil, has seen the IAM. If that fails it releases the call.
func (c *Call) Extend(number string, change func(iam *isup.Message)) {
	if iam := c.OnwardIAM(number); iam != nil {
		if change != nil {
			change(iam)
		}
		c.extend(number, iam)
	}
}

// originate routes a leg that counts as a call of its own.
func (c *Call) originate(iam *isup.Message) {
	if c.Supervisor != nil {
		c.Supervisor.Originate(iam)
	} else {
		c.Route(iam)
	}
}

// Route sends iam, which it may change, by its called number. If that fails it releases the call.
func (c *Call) Route(iam *isup.Message) {
	if c.Supervisor != nil {
		iam = iam.Clone() // it keeps the IAM for a follow-on call
	}
	number := c.sw.Translate(c.Context(), iam)
	called, _ := isup.Get[isup.CalledPartyNumber](iam)
	c.overlap = !called.EndOfPulsing
	c.extend(number, iam)
}

func (c *Call) extend(number string, iam *isup.Message) {
	if c.Supervisor != nil {
		c.Supervisor.Routed(iam)
	}
	out, err := c.sw.route(number, iam, c.In.Setup)
	if c.Out = out; err != nil {
		c.Fail(err)
		return
	}
	c.Record.routed(number, out, iam)
}

// AddressComplete sends the caller an ACM with no indication, unless it has had one.
func (c *Call) AddressComplete() {
	if !c.acmSent {
		c.Backward(SilentACM())
	}
}
