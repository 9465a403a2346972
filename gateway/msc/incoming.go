package msc

import (
	"errors"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/internal/ssf"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/isup"
)

// setupTime is how long a handset may take to ring. It leaves time to forward the call within the caller's T7.
const setupTime = 10 * time.Second

// incoming is one instance of process ICH_MSC.
type incoming struct {
	*switching.Call
	*vlr.Incoming
	m     *MSC
	camel *ssf.Call // nil without CAMEL
	// reported says that the outcome of a CCBS call has been.
	reported bool
	uusTold  UUS // the answers that the caller has had
}

// deflection is a handset's wish to send the call elsewhere.
type deflection struct{ Signal }

func (deflection) Error() string { return "the subscriber deflected the call" }

// incomingCall is process ICH_MSC (TS 23.018 7.3.1.1).
func (m *MSC) incomingCall(call *switching.Call) {
	c := incoming{Call: call, m: m}
	var err error
	if c.Incoming, err = m.VLR.IncomingCall(c.Context(), c.Number(), requestedService(c.In.IAM())); c.Incoming != nil {
		c.identify()
		c.takeHLRsChoice()
	}
	if !errors.Is(err, vlr.ErrMoved) && !c.camelICHInit() {
		return
	}
	if err == nil {
		err = c.completeCall()
	}
	c.reportCCBS(err)
	var deflected deflection
	switch {
	case err == nil || c.Context().Err() != nil:
	case errors.Is(err, vlr.ErrMoved):
		c.follow()
	case errors.Is(err, vlr.ErrBusy):
		c.forwardOn(subscriber.CFB, err)
	case errors.Is(err, vlr.ErrNoReply):
		c.forwardOn(subscriber.CFNRy, err)
	case errors.Is(err, vlr.ErrAbsent):
		c.forwardOn(subscriber.CFNRc, err)
	case errors.As(err, &deflected):
		c.deflect(deflected.Number)
	default:
		c.refuse(err)
	}
}

// requestedService returns the basic service that an IAM asks for, or zero (TS 29.007 10.2.2).
func requestedService(iam *isup.Message) (s subscriber.Service) {
	if bc, ok := isup.Get[isup.UserServiceInformation](iam); ok {
		access, _ := isup.Get[isup.AccessTransport](iam)
		s, _ = services.FromISDN(bc, access)
	}
	return s
}

func (c *incoming) identify() {
	if reference := c.Request.CallReferenceNumber; len(reference) == len(c.Record.ID) {
		c.Record.ID = switching.CallID(reference)
	}
	c.Record.IMSI, c.Record.OptimalRouteing = c.Request.IMSI.String(), c.Request.ORInterrogation
	if c.Profile != nil {
		c.Record.MSISDN = c.Profile.MSISDN.Digits()
	}
}

// refuse releases the call with the cause that table 2 gives.
func (c *incoming) refuse(err error) {
	if c.canWait(err) {
		c.ReleaseBusy(c.m.cfg.Causes.of(err), err)
	} else {
		c.Release(c.m.cfg.Causes.of(err), err)
	}
}

// completeCall is procedures Page_MS_MSC and Complete_Call_In_MSC, or
// Process_Call_Waiting (TS 23.018 7.3.1.2, 7.3.1.4). Without an error, the call is answered or over.
func (c *incoming) completeCall() error {
	if err := c.In.AwaitContinuity(c.Context()); err != nil {
		return err
	}
	l := c.m.newLeg(c.Context(), c.Request.IMSI, c.Service)
	l.profile = c.Profile
	c.prepareServices(l)
	isWaiting, ok := c.m.subs.admit(l, true)
	if !ok {
		return networkBusy{}
	}
	err := c.offer(l, isWaiting)
	if isWaiting && errors.Is(err, vlr.ErrAbsent) {
		err = vlr.ErrBusy // a subscriber who is in a call is not absent (TS 23.018 8.1.26)
	}
	if err != nil || !c.Answered() {
		cause := c.m.cfg.Causes.of(err)
		if c.Context().Err() != nil {
			cause = c.Cause()
		}
		l.clear(Signal{Cause: cause})
		return err
	}
	if c.watched() {
		c.stayWith(l)
		return nil
	}
	c.Terminate(l)
	l.connect(c.In)
	return nil
}

func (c *incoming) offer(l *leg, isWaiting bool) (err error) {
	if !isWaiting {
		err = c.Page(c.Context())
	}
	if err == nil {
		err = c.In.EndHere()
	}
	if err == nil {
		l.handset.own, err = c.m.radio.Setup(c.setup(isWaiting), l)
	}
	if err != nil {
		return err
	}
	timer, expiry := time.NewTimer(setupTime), vlr.ErrAbsent
	defer timer.Stop()
	for c.Context().Err() == nil && !c.Answered() && c.Out == nil {
		select {
		case m := <-c.In.Messages():
			l.Forward(m)
		case <-timer.C:
			return expiry
		case <-l.queued:
			s := l.next()
			if s.Type == Alerting && expiry != vlr.ErrNoReply {
				timer.Reset(c.ringingTime())
				expiry = vlr.ErrNoReply
			}
			if err := c.receive(l, s, isWaiting); err != nil {
				return err
			}
		}
	}
	return nil
}

// receive handles a signal from the handset that is being offered the call.
func (c *incoming) receive(l *leg, s Signal, isWaiting bool) error {
	switch s.Type {
	case Alerting:
		acm := s.message(isup.ACM)
		if isWaiting {
			acm.Set(isup.NotifyCallWaiting)
		}
		if _, forwards := c.Forwarding(subscriber.CFNRy); forwards || c.Profile.Deflection {
			acm.Set(isup.OptionalBackwardCallIndicators{DiversionMayOccur: true})
		}
		c.noteUUS(s.UUS)
		c.Backward(acm)
		c.reportCCBS(nil)
	case Connect:
		if !c.m.subs.activate(l, inSetup, waiting) {
			return vlr.ErrBusy
		}
		c.chooseService(l, s)
		if l.adviseCharge("", c.camel.Advice(), &c.Record) {
			c.Backward(c.withConnectedLine(s.message(isup.ANM)))
		}
	case Deflect:
		return deflection{s}
	case Disconnect:
		if refusal := conditions[s.Cause]; refusal != "" {
			return refusal
		}
		c.handsetCleared(l, s)
	case UserInformation:
		l.act(s, c.In)
	default:
		l.serve(s)
	}
	return nil
}

// handsetCleared passes on the handset's Disconnect.
func (c *incoming) handsetCleared(l *leg, s Signal) {
	l.clear(s)
	c.ReleaseWith(s.release())
}

// conditions gives the causes from the radio side that may lead to forwarding (TS 23.018 8.1.11).
var conditions = map[isup.Cause]vlr.Refusal{
	isup.CauseUserBusy:              vlr.ErrBusy,
	isup.CauseNoAnswer:              vlr.ErrNoReply,
	isup.CauseNoUserResponding:      vlr.ErrAbsent,
	isup.CauseSubscriberAbsent:      vlr.ErrAbsent,
	isup.CauseDestinationOutOfOrder: vlr.ErrAbsent,
	isup.CauseNoCircuit:             vlr.ErrAbsent, // radio congestion
}

func (c *incoming) noReplyTime() time.Duration {
	if f, ok := c.Forwarding(subscriber.CFNRy); ok && f.NoReplyTime > 0 {
		return time.Duration(f.NoReplyTime) * time.Second
	}
	return c.m.cfg.NoReplyTime
}

// setup returns what the handset is told, with procedure Set_CLIP_Info_MSC (TS 23.018 7.3.1.6).
func (c *incoming) setup(isWaiting bool) Setup {
	iam := c.In.IAM()
	s := Setup{
		IMSI: c.Request.IMSI, Service: c.Service, Waiting: isWaiting, Multimedia: c.offersMultimedia(),
		UserToUser: userToUser(iam), UUS: uusRequest(iam), Circuit: Circuit{c.In.Trunk(), c.In.CIC()},
	}
	if !isWaiting {
		s.Alerting = c.Request.AlertingPattern
	}
	if calling, ok := c.callingLine(); ok && c.Profile.CLIP != "" {
		restricted := calling.Presentation == isup.PresentationRestricted
		if c.m.shows(c.Profile, c.Profile.CLIP, restricted) && calling.Digits != "" {
			s.Calling = c.m.sw.International(calling.Nature, calling.Digits)
		}
		s.Withheld = restricted
	}
	if from, ok := isup.Get[isup.RedirectingNumber](iam); ok && c.Profile.CLIP != "" && from.Presentation == isup.PresentationAllowed {
		s.Redirecting = c.m.sw.International(from.Nature, from.Digits)
	}
	if index, ok := services.CUGIndex(c.Profile, switching.CUG(iam)); ok {
		s.CUGIndex = &index
	}
	return s
}

// callingLine is procedure CLI_ICH_VLR_Add_CLI: the number that came through the HLR stands in for one that the IAM has lost.
func (c *incoming) callingLine() (isup.CallingPartyNumber, bool) {
	calling, ok := isup.Get[isup.CallingPartyNumber](c.In.IAM())
	if calling.Digits == "" && calling.Presentation != isup.PresentationRestricted {
		return services.Caller(c.Request.AdditionalSignalInfo)
	}
	return calling, ok
}

// withConnectedLine is procedure Set_COL_Presentation_Indicator_MSC (TS 23.018 7.3.1.10).
func (c *incoming) withConnectedLine(answer *isup.Message) *isup.Message {
	if options, _ := isup.Get[isup.OptionalForwardCallIndicators](c.In.IAM()); !options.ConnectedLineRequest {
		return answer
	}
	line := isup.ConnectedNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Screening: isup.ScreeningNetwork, Digits: c.Record.MSISDN}
	if line.Digits == "" {
		line = isup.ConnectedNumber{Presentation: isup.PresentationNotAvailable, Screening: isup.ScreeningNetwork}
	} else if c.Profile.COLR {
		line.Presentation = isup.PresentationRestricted
	}
	return answer.Set(line)
}
