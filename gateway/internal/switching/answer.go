package switching

import "github.com/mapgw/mapgw/isup"

// Answer is the role of a simulated fixed exchange: its lines ring and answer at
// once, and stay on until the caller clears.
func Answer(c *Call) {
	if c.In.AwaitContinuity(c.Context()) != nil || c.In.EndHere() != nil {
		return
	}
	answer := isup.New(isup.ANM)
	if options, _ := isup.Get[isup.OptionalForwardCallIndicators](c.In.IAM()); options.ConnectedLineRequest {
		answer.Set(isup.ConnectedNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Screening: isup.ScreeningNetwork, Digits: c.Number()})
	}
	c.Choose(SpeechOnly)
	c.Backward(isup.New(isup.ACM))
	c.Backward(answer)
	c.Terminate(line{c.In})
}

// line is a fixed line, which has nothing to say of its own.
type line struct{ call *isup.Call }

func (l line) Forward(m *isup.Message) { EndOfLine(l.call, m) }
