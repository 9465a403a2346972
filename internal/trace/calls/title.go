package calls

import (
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
)

// Subject says what the call is, by its first message.
func (c *Call) Subject() string {
	first := c.Records[0]
	iam := first.CallControl()
	switch cic, hasCIC := first.CIC(); {
	case c.Other:
		return "Other messages"
	case iam == nil:
		return first.LongLabel()
	case iam.Type != isup.IAM && hasCIC:
		return fmt.Sprint("Call in progress on CIC ", cic)
	case iam.Type != isup.IAM:
		return "Call in progress"
	}
	what := "Call to " + dissect.NumberIn(iam, isup.ParamCalledPartyNumber)
	if calling := dissect.NumberIn(iam, isup.ParamCallingPartyNumber); calling != "" {
		what += " from " + calling
	}
	return what
}

// Title is the subject, and where the call is in its capture.
func (c *Call) Title() string {
	first, last := c.Records[0], c.Records[len(c.Records)-1]
	if first.Frame == last.Frame {
		return fmt.Sprintf("%s (frame %d)", c.Subject(), first.Frame)
	}
	return fmt.Sprintf("%s (frames %d to %d)", c.Subject(), first.Frame, last.Frame)
}

// State says how far the call has come as its caller sees it, and whether it has failed.
func (c *Call) State() (state string, failed bool) {
	first := c.Records[0]
	for _, r := range slices.Backward(c.Records) {
		if m := r.CallControl(); first.CallControl() == nil || m != nil && r.Circuit() == first.Circuit() && m.Type != isup.RLC {
			return r.Label(), r.Failure()
		}
	}
	return "", false
}
