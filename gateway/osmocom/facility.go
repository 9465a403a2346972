package osmocom

import (
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/internal/osmo/gsup"
	"github.com/mapgw/mapgw/internal/osmo/mncc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// The operations and errors of TS 24.080 within a call, which MNCC carries in its facility element.
const (
	opNotifySS, opForwardChargeAdvice                                     = 16, 125
	opSplitMPTY, opRetrieveMPTY, opHoldMPTY, opBuildMPTY                  = 121, 122, 123, 124
	opExplicitCT                                                          = 126
	errMaxNumberOfMPTYParticipantsExceeded               gsmmap.ErrorCode = 126
)

var requests = map[int32]msc.SignalType{
	opBuildMPTY: msc.BuildMultiparty, opHoldMPTY: msc.Hold, opRetrieveMPTY: msc.Retrieve, opSplitMPTY: msc.SplitMultiparty, opExplicitCT: msc.Transfer,
}

// facilities is a call's state for those operations. The socket's lock guards it.
type facilities struct {
	imsi gsmmap.IMSI
	// performing is the handset's request that awaits its answer.
	performing *tcap.Component
	lastID     tcap.InvokeID
	// advised gets the answer to the charge advice with adviceID.
	advised  chan bool
	adviceID tcap.InvokeID
}

func (c *call) sendComponent(component tcap.Component) {
	var m gsup.Message
	if m.SetComponent(component) == nil {
		c.send(&mncc.Packet{Type: mncc.FacilityReq, Facility: string(m.Facility)})
	}
}

func (c *call) invoke(op int32, arg []byte) {
	c.lastID = c.lastID%127 + 1
	c.sendComponent(tcap.Component{Type: tcap.Invoke, InvokeID: c.lastID, Code: tcap.Code{Local: op}, Parameter: arg})
}

// receiveFacility returns the signal that a handset's facility element stands for, if any.
func (c *call) receiveFacility(p *mncc.Packet) (signal msc.Signal) {
	components, err := (&gsup.Message{Facility: []byte(p.Facility)}).Components()
	if err != nil {
		c.sendComponent(tcap.Component{Type: tcap.Reject, NoInvokeID: true, Problem: tcap.BadlyStructuredComponent})
		return signal
	}
	for _, component := range components {
		request := requests[component.Code.Local]
		switch {
		case component.Type != tcap.Invoke:
			if c.advised != nil && component.InvokeID == c.adviceID {
				c.advised <- component.Type == tcap.ReturnResult
				c.advised = nil
			}
		case request == 0 || component.Code.Global != nil:
			c.sendComponent(tcap.Component{Type: tcap.Reject, InvokeID: component.InvokeID, Problem: tcap.InvokeUnrecognizedOperation})
		case c.performing != nil:
			c.sendComponent(tcap.Component{Type: tcap.Reject, InvokeID: component.InvokeID, Problem: tcap.InvokeResourceLimitation})
		default:
			c.performing, signal.Type = &component, request
		}
	}
	return signal
}

// signalFacility carries a signal that the handset gets as a facility. It reports whether it was one.
func (c *call) signalFacility(s msc.Signal) bool {
	switch {
	case s.Type == msc.Notify:
		if arg := notification(s); arg != nil {
			c.invoke(opNotifySS, arg)
		}
		return true
	case c.performing == nil:
		return false
	case s.Type == msc.Accepted:
		c.sendComponent(tcap.Component{Type: tcap.ReturnResult, InvokeID: c.performing.InvokeID})
	case s.Type == msc.Rejected:
		c.sendComponent(*failure(*c.performing, refusal(s.Cause)))
	default:
		return false
	}
	c.performing = nil
	return true
}

func refusal(cause isup.Cause) gsmmap.ErrorCode {
	const operatorBarring = 8
	switch cause {
	case isup.CauseFacilityNotSubscribed:
		return gsmmap.ErrSSErrorStatus
	case isup.CauseResourceUnavailable:
		return errMaxNumberOfMPTYParticipantsExceeded
	case operatorBarring:
		return gsmmap.ErrCallBarred
	}
	return gsmmap.ErrIllegalSSOperation
}
