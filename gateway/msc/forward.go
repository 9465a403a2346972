package msc

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

const (
	// releaseTime is how long a GMSC that has taken a call back may take to release its leg here.
	releaseTime = 10 * time.Second
	// overtakingTime is how long its answer is awaited after that release.
	overtakingTime = 2 * time.Second
	// maxSegment is the longest argument that fits a UDT beside TCAP and two global titles.
	maxSegment = 160
)

// forwardOn forwards the call if the subscriber wants that for the condition, and else releases it.
func (c *incoming) forwardOn(condition subscriber.Condition, refusal error) {
	if f, ok := c.Forwarding(condition); ok && c.MayDivert() && c.uusAllowsForwarding() {
		c.forward(f, c.canWait(refusal))
	} else {
		c.refuse(refusal)
	}
}

// deflect is procedure Handling_CD_MSC. The handset has left the call, so a refusal ends it.
func (c *incoming) deflect(number gsmmap.Address) {
	to, err := gsmmap.ParseAddress(c.m.sw.Address(number))
	if f, ok := c.Deflection(to); ok && err == nil && c.MayDivert() && c.uusAllowsForwarding() {
		c.forward(f, false)
	} else {
		c.Release(isup.CauseCallRejected, errors.New("the subscriber may not deflect the call there"))
	}
}

// forward has the GMSC forward the call if it can, and else does so here (GSM 03.79 9.7.2.2, 9.7.3).
// ccbsTarget is CCBS_ICH_Set_CCBS_Target (TS 23.018 7.3.2.1).
func (c *incoming) forward(setting subscriber.Forwarding, ccbsTarget bool) {
	cug, err := services.ForwardingCUG(c.Profile, c.Service, switching.CUG(c.In.IAM()))
	switch {
	case !c.m.cfg.Allow(c.Call):
		c.refuse(vlr.ErrForwardingViolation)
		return
	case err != nil:
		c.refuse(vlr.ErrCUGReject)
		return
	}
	c.notifyForwarder(setting)
	c.Choose(switching.SpeechOnly) // the setting is that for speech
	f := switching.Forwarding{
		Data: services.ForwardingData(setting), MSISDN: c.Profile.MSISDN, CUG: cug, Late: true, CCBSTarget: ccbsTarget, UUS: c.forwardedUUS(),
	}
	arg := &gsmmap.ResumeCallHandlingArg{
		BasicServiceGroup: c.Service.Group().Code(), ForwardingData: f.Data, CUGCheckInfo: cug, MSISDN: f.MSISDN,
		CCBSPossible: f.CCBSTarget, UUData: f.UUS,
	}
	if !c.m.cfg.NoOptimalRouteing && c.resumable() && !c.Request.OrNotSupportedInGMSC && c.checkORLCF(arg) {
		err := c.resumeCallHandling(arg)
		if err == nil || errors.Is(err, gsmmap.ErrForwardingFailed) || c.Context().Err() != nil {
			c.NoteForwarding(f)
			c.Record.Forwarding.ByGMSC = true
			c.awaitRelease(err)
			return
		}
	}
	c.Forward(f, c.m.cfg.ForwardingOptions)
}

// follow sends the call after a subscriber who has moved: by MT roaming
// forwarding (TS 23.018 5.2.3), or else by MT roaming retry (5.2.1).
func (c *incoming) follow() {
	if msrn := c.RoamingForwarding(c.Context()); !msrn.IsZero() {
		c.camel.Stop()
		c.Record.RoamingForward = true
		c.Extend(c.m.sw.Address(msrn), nil)
		return
	}
	if !c.m.cfg.NoRoamingRetry && c.resumable() && c.Request.MTRoamingRetrySupported {
		if err := c.resumeCallHandling(&gsmmap.ResumeCallHandlingArg{MTRoamingRetry: true}); err == nil || c.Context().Err() != nil {
			c.Record.RoamingRetry = true
			c.awaitRelease(err)
			return
		}
	}
	c.forwardOn(subscriber.CFNRc, fmt.Errorf("%w: %w", vlr.ErrMoved, vlr.ErrAbsent))
}

// resumable reports whether the HLR passed on what Resume Call Handling needs (GSM 03.79 6.2.2).
func (c *incoming) resumable() bool {
	return !c.Request.GMSCAddress.IsZero() && len(c.Request.CallReferenceNumber) > 0
}

// resumeCallHandling asks the GMSC to take the call back, in segments if one would be too long.
func (c *incoming) resumeCallHandling(arg *gsmmap.ResumeCallHandlingArg) error {
	gmsc, err := c.Request.GMSCAddress.SCCP(sccp.SSNMSC)
	if err != nil {
		return err
	}
	// The GMSC's REL may overtake its answer, which is no reason to abort.
	ctx, cancel := context.WithCancel(context.WithoutCancel(c.Context()))
	defer cancel()
	defer context.AfterFunc(c.Context(), func() { time.AfterFunc(overtakingTime, cancel) })()

	arg.CallReferenceNumber, arg.IMSI = c.Request.CallReferenceNumber, c.Request.IMSI
	d := c.m.ep.Open(ctx, gmsc, gsmmap.ContextCallControlTransfer, nil)
	defer d.Close(nil)
	for _, segment := range segments(arg) {
		// Version 3 has no segments: its GMSC acts on the first.
		if _, err := d.ResumeCallHandling(ctx, segment); err != nil || d.Context().Version() < 4 {
			return err
		}
	}
	return nil
}

// segments moves the long parts of arg into further requests until it fits. The O-CSI stays, for a GMSC of version 3.
func segments(arg *gsmmap.ResumeCallHandlingArg) []*gsmmap.ResumeCallHandlingArg {
	type request = gsmmap.ResumeCallHandlingArg
	all := []*request{arg}
	arg.AllInformationSent = true
	for _, move := range []func(to *request) bool{
		func(to *request) bool { to.UUData, arg.UUData = arg.UUData, nil; return to.UUData != nil },
		func(to *request) bool { to.DCSI, arg.DCSI = arg.DCSI, nil; return to.DCSI != nil },
		func(to *request) bool {
			to.OBCSMCamelTDPCriteriaList, arg.OBCSMCamelTDPCriteriaList = arg.OBCSMCamelTDPCriteriaList, nil
			return to.OBCSMCamelTDPCriteriaList != nil
		},
	} {
		next := &request{AllInformationSent: true}
		if first, _ := arg.AppendBER(nil); len(first) > maxSegment && move(next) {
			all[len(all)-1].AllInformationSent = false
			all = append(all, next)
		}
	}
	return all
}

// awaitRelease waits for the GMSC's REL, but not for ever. failure is its answer, if that was negative.
func (c *incoming) awaitRelease(failure error) {
	if errors.Is(failure, gsmmap.ErrForwardingFailed) {
		c.Record.Error = failure.Error()
	}
	timer := time.NewTimer(releaseTime)
	defer timer.Stop()
	select {
	case <-c.Context().Done():
	case <-timer.C:
		c.Release(isup.CauseTimerExpiry, errors.New("the GMSC took the call back, and did not release it"))
	}
}
