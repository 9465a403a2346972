package ssf

import (
	"cmp"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/isup"
)

// maxTssf bounds what ResetTimer can ask for.
const maxTssf = 30 * time.Minute

// perform carries out an operation of the gsmSCF's, or returns its error (TS 29.078 11).
func (r *relationship) perform(ev *cap.Event) error {
	switch arg := ev.Argument.(type) {
	case *cap.RequestReportBCSMEventArg:
		return r.arm(arg.BCSMEvents)
	case *cap.ConnectArg:
		return r.connect(arg)
	case *cap.ContinueWithArgumentArg:
		return r.proceed(order{changes: continueChanges(arg)})
	case *cap.ReleaseCallArg:
		r.releaseCall(arg)
	case *cap.ApplyChargingArg:
		return r.applyCharging(arg)
	case *cap.FCIBillingChargingCharacteristics:
		return r.furnishChargingInformation(arg.FCIBCCCAMELsequence1)
	case *cap.SendChargingInformationArg:
		return r.sendChargingInformation(arg)
	case *cap.CallInformationRequestArg:
		return r.callInformationRequest(arg)
	case *cap.CancelArg:
		return r.cancel(arg)
	case *cap.ResetTimerArg:
		return r.resetTimer(arg)
	case *cap.EstablishTemporaryConnectionArg:
		return r.establishTemporaryConnection(ev, arg)
	default:
		return r.performPlain(ev.Op)
	}
	return nil
}

// performPlain takes the operations whose argument does not matter.
func (r *relationship) performPlain(op cap.Opcode) error {
	switch op {
	case cap.OpContinue:
		return r.proceed(order{})
	case cap.OpDisconnectForwardConnection, cap.OpDisconnectForwardConnectionWithArgument:
		return r.disconnectForwardConnection()
	case cap.OpCallGap:
		return nil // it has no error, and the calls keep coming
	case cap.OpConnectToResource, cap.OpPlayTone:
		return cap.ErrSystemFailure.With(new(cap.UnavailableNetworkResourceUnavailableResources))
	case cap.OpPlayAnnouncement, cap.OpPromptAndCollectUserInformation:
		return cap.ErrUnavailableResource
	}
	// That leaves digit collection and call party handling.
	return cap.ErrTaskRefused.With(new(cap.TaskRefusedParameterUnobtainable))
}

func (r *relationship) proceed(o order) error {
	if r.state != waiting {
		return cap.ErrUnexpectedComponentSequence
	}
	r.resume(o)
	return nil
}

func (r *relationship) connect(arg *cap.ConnectArg) error {
	if !r.reroutable {
		return cap.ErrUnexpectedComponentSequence
	}
	if !validConnect(arg) {
		return cap.ErrUnexpectedDataValue
	}
	if leg := arg.LegToBeConnected.Leg(); leg != 0 && leg != cap.Leg2 {
		return cap.ErrUnknownLegID
	}
	if r.state == waiting {
		// A follow-on call is a new leg, with new times and a new logical record.
		r.legs[1] = leg{asked: r.legs[1].asked}
		r.record.Connected = append(r.record.Connected, arg.DestinationRoutingAddress[0].Digits())
		r.followOn()
	}
	return r.proceed(order{connect: arg})
}

// releaseCall sends the pending reports, and ends the call and the dialogue (TS 29.078 11.26.2.1).
func (r *relationship) releaseCall(arg *cap.ReleaseCallArg) {
	cause := arg.AllCallSegments.Value()
	if long := arg.AllCallSegmentsWithExtension; long != nil {
		cause = long.AllCallSegments.Value()
	}
	r.end(cmp.Or(cause, isup.CauseNormalUnspecified))
}

func (r *relationship) end(cause isup.Cause) {
	r.endLeg(cap.Leg2, cause)
	r.endLeg(cap.Leg1, cause)
	r.record.Released = true
	r.release(cause, nil)
	r.close()
}

// cancel has nothing to cancel but all requests, as no announcement can be playing (TS 29.078 11.8.3).
func (r *relationship) cancel(arg *cap.CancelArg) error {
	if !arg.AllRequests {
		failure := &cap.CancelFailedParameter{Problem: cap.CancelProblemUnknownOperation}
		if arg.InvokeID != nil {
			failure.Operation = *arg.InvokeID
		}
		return cap.ErrCancelFailed.With(failure)
	}
	r.armed, r.legs[0].asked, r.legs[1].asked = nil, nil, nil
	r.charging.stop()
	return nil
}

func (r *relationship) resetTimer(arg *cap.ResetTimerArg) error {
	if !r.suspended() {
		return cap.ErrUnexpectedComponentSequence
	}
	r.deadline = time.Now().Add(min(time.Duration(arg.Timervalue)*time.Second, maxTssf))
	r.signal()
	return nil
}
