package msc

import (
	"context"
	"errors"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/ccbs"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// recallTime is how long a handset rings for a recall.
const recallTime = 20 * time.Second

// Recaller is implemented by a radio side that carries the recall of CCBS.
type Recaller interface {
	// Recall tells a handset that the party whom it waits for is free, and waits for the user's answer. A user who
	// accepts, for which the error is nil, then gives call to [MSC.Originate]. The error of one who
	// is too busy is vlr.ErrBusy, and any other ends the request.
	Recall(ctx context.Context, call Origination) error
}

// recall is a CCBS call that a subscriber has been asked to make.
type recall struct {
	call     Origination
	outcomes chan gsmmap.CallOutcome
}

// Recall runs the recall for the VLR.
func (b forVLR) Recall(ctx context.Context, arg *gsmmap.RemoteUserFreeArg) (gsmmap.RUFOutcome, <-chan gsmmap.CallOutcome, error) {
	radio, carries := b.Radio.(Recaller)
	service, known := services.FromSignalInfo(&arg.CallInfo)
	if !carries || !known {
		return 0, nil, gsmmap.ErrIncompatibleTerminal
	}
	r := &recall{
		call:     Origination{IMSI: arg.IMSI, Called: arg.CCBSFeature.BSubscriberNumber, Service: service, CLIR: clirOf(arg.CallInfo.SignalInfo), CCBS: true},
		outcomes: make(chan gsmmap.CallOutcome, 1),
	}
	if arg.ReplaceBNumber || r.call.Called.IsZero() {
		r.call.Called = arg.TranslatedBNumber
	}
	all := &b.m.ccbs
	all.mu.Lock()
	if all.recalls[arg.IMSI] != nil {
		all.mu.Unlock()
		return 0, nil, gsmmap.ErrBusySubscriber.With(&gsmmap.BusySubscriberParam{CCBSBusy: true})
	}
	keep(all, &all.recalls, arg.IMSI, r, recallTime+ccbs.CallTime)
	all.mu.Unlock()

	ringing, cancel := context.WithTimeout(ctx, recallTime)
	defer cancel()
	err := radio.Recall(ringing, r.call)
	if err == nil {
		return gsmmap.RUFOutcomeAccepted, r.outcomes, nil
	}
	drop(all, &all.recalls, arg.IMSI, r)
	return recallOutcome(err, ringing.Err() != nil, b.Busy(arg.IMSI)), nil, nil
}

func recallOutcome(err error, silent, busy bool) gsmmap.RUFOutcome {
	switch udub := errors.Is(err, vlr.ErrBusy); {
	case silent && busy:
		return gsmmap.RUFOutcomeNoResponseFromBusyMS
	case silent:
		return gsmmap.RUFOutcomeNoResponseFromFreeMS
	case udub && busy:
		return gsmmap.RUFOutcomeUDUBFromBusyMS
	case udub:
		return gsmmap.RUFOutcomeUDUBFromFreeMS
	}
	return gsmmap.RUFOutcomeRejected
}

// checkCCBSCall is CCBS_Check_OG_Call (TS 23.018 7.1.1.3): only the call that was recalled may go before others.
func (c *outgoing) checkCCBSCall() error {
	c.m.ccbs.mu.Lock()
	defer c.m.ccbs.mu.Unlock()
	if r := c.m.ccbs.recalls[c.imsi]; r == nil || r.call.Called != c.request.Called || r.call.Service != c.service {
		return &isup.ReleaseError{Cause: isup.CauseFacilityRejected, Err: errors.New("the CCBS call matches no recall")}
	}
	return nil
}

// reportCCBS is CCBS_OCH_Report_Success, for the first message that shows the
// destination to have been reached, and CCBS_OCH_Report_Failure, for nil.
func (c *outgoing) reportCCBS(m *isup.Message) {
	outcome := gsmmap.CallOutcomeFailure
	switch {
	case !c.request.CCBS || c.reported:
		return
	case m == nil:
	case m.Type == isup.ANM || m.Type == isup.CON || switching.Alerts(m):
		outcome = gsmmap.CallOutcomeSuccess
	case m.Type != isup.REL:
		return
	case m.Cause() == isup.CauseUserBusy:
		outcome = gsmmap.CallOutcomeBusy
	}
	c.reported = true
	c.m.ccbs.mu.Lock()
	defer c.m.ccbs.mu.Unlock()
	if r := c.m.ccbs.recalls[c.imsi]; r != nil {
		delete(c.m.ccbs.recalls, c.imsi)
		r.outcomes <- outcome
	}
}
