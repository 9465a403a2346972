package ssf

import (
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/isup"
)

const (
	// assistTime is Tssf during a temporary connection.
	assistTime = 5 * time.Minute
	// The ISUP parameters that lead an assisting node to the gsmSCF.
	paramCorrelationID, paramSCFID isup.ParameterCode = 101, 102
)

// assistance is a temporary connection that the gsmSCF has asked for (TS 29.078 11.17).
type assistance struct {
	request *cap.Event
	iam     *isup.Message
}

// temporaryLeg is the ISUP leg of one. It lasts no longer than the call's suspension.
type temporaryLeg struct {
	of       *assistance
	call     *isup.Call
	accepted bool
}

func (t *temporaryLeg) messages() <-chan *isup.Message {
	if t.call == nil {
		return nil
	}
	return t.call.Messages()
}

func (t *temporaryLeg) release() {
	if t.call != nil {
		t.call.Release(isup.CauseNormalClearing)
	}
	*t = temporaryLeg{}
}

// establishTemporaryConnection makes the IAM of TS 29.078 A.6.
func (r *relationship) establishTemporaryConnection(ev *cap.Event, arg *cap.EstablishTemporaryConnectionArg) error {
	to, ok := isup.Decode[isup.GenericNumber](arg.AssistingSSPIPRoutingAddress)
	switch {
	case r.state != waiting:
		return cap.ErrUnexpectedComponentSequence
	case !ok || to.Digits == "":
		return cap.ErrUnexpectedDataValue
	}
	iam := isup.NewIAM("0", "", isup.CalledPartyNumber{Nature: to.Nature, Plan: to.Plan, Digits: to.Digits, EndOfPulsing: true}, isup.MediumAudio)
	setOctets(iam, isup.ParamCallingPartyNumber, r.iam.Octets(isup.ParamCallingPartyNumber))
	setOctets(iam, isup.ParamCallingPartyNumber, arg.CallingPartyNumber)
	setOctets(iam, isup.ParamOriginalCalledNumber, arg.OriginalCalledPartyID)
	setOctets(iam, paramCorrelationID, arg.CorrelationID)
	setOctets(iam, paramSCFID, arg.SCFID)
	r.state, r.assist, r.deadline = assisting, &assistance{ev, iam}, time.Now().Add(assistTime)
	r.signal()
	return nil
}

// disconnectForwardConnection may cross the resource's own release, so it needs no connection (TS 29.078 11.13).
func (r *relationship) disconnectForwardConnection() error {
	if !r.suspended() {
		return cap.ErrUnexpectedComponentSequence
	}
	r.endAssistance()
	return nil
}

func (r *relationship) endAssistance() {
	r.assist = nil
	r.suspend(r.reroutable)
	r.signal()
}

// follow sets the leg up or releases it, as the gsmSCF wants it by now.
func (r *relationship) follow(t *temporaryLeg) {
	if t.of == r.assist {
		return
	}
	if t.release(); r.assist == nil {
		return
	}
	var err error
	if t.call, err = r.s.sw.Originate(r.s.sw.Called(r.assist.iam), r.assist.iam, &switching.Record{}); err != nil {
		r.assist.request.Fail(cap.ErrETCFailed)
		r.endAssistance()
	}
	t.of = r.assist
}

func (r *relationship) fromResource(t *temporaryLeg, m *isup.Message) {
	switch {
	case t.of != r.assist:
	case m.Type == isup.REL:
		if !t.accepted {
			r.assist.request.Fail(cap.ErrETCFailed)
		}
		r.endAssistance()
	case m.Type == isup.ANM || m.Type == isup.CON:
		if t.accepted = true; r.host.Assisted != nil {
			r.host.Assisted()
		}
	}
}
