package vlr

import (
	"context"
	"errors"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/ccbs"
	gsmmap "github.com/mapgw/mapgw/map"
)

// stopTime is how long the dialogue of a status report stays open for the HLR to go on.
const stopTime = 5 * time.Second

// recaller is an MSC that can recall a subscriber whose CCBS request has its turn.
type recaller interface {
	// Recall waits for the subscriber's answer. If they accept, the channel gives the outcome of their call.
	Recall(ctx context.Context, arg *gsmmap.RemoteUserFreeArg) (gsmmap.RUFOutcome, <-chan gsmmap.CallOutcome, error)
}

func (v *VLR) startCCBS() {
	v.monitors.all = map[gsmmap.IMSI]*monitor{}
	v.ep.Handle(gsmmap.Handlers{SetReportingState: v.setReportingState, RemoteUserFree: v.remoteUserFree})
}

// RegisterCCBS asks a subscriber's HLR to queue a request (TS 29.002 22.13.2), and returns that with its index.
func (v *VLR) RegisterCCBS(ctx context.Context, imsi gsmmap.IMSI, data *gsmmap.CCBSData) (gsmmap.CCBSFeature, error) {
	res, err := v.askHLR(ctx, imsi, gsmmap.OpRegisterCCEntry, &gsmmap.RegisterCCEntryArg{SSCode: gsmmap.SSCodeCCBSA, CCBSData: data}, nil)
	if entry, ok := res.(*gsmmap.RegisterCCEntryRes); ok && entry != nil && entry.CCBSFeature != nil {
		return *entry.CCBSFeature, err
	}
	if data == nil {
		return gsmmap.CCBSFeature{}, err
	}
	return data.CCBSFeature, err
}

// remoteUserFree recalls a subscriber, and then reports on their call in the same dialogue (TS 29.002 21.6.4).
func (v *VLR) remoteUserFree(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.RemoteUserFreeArg) (*gsmmap.RemoteUserFreeRes, error) {
	msc, ok := v.msc.(recaller)
	if !ok {
		return nil, gsmmap.ErrIncompatibleTerminal
	}
	if !v.msc.Busy(arg.IMSI) { // else there is radio contact
		switch _, err := v.reach(ctx, arg.IMSI, gsmmap.AccessTypeSupplementaryService); {
		case errors.Is(err, ErrAbsent):
			return &gsmmap.RemoteUserFreeRes{RUFOutcome: gsmmap.RUFOutcomeNoResponseFromFreeMS}, nil
		case errors.Is(err, errDetached), errors.Is(err, gsmmap.ErrUnidentifiedSubscriber):
			return nil, absent(gsmmap.AbsentSubscriberReasonIMSIDetach)
		case err != nil:
			return nil, gsmmap.ErrSystemFailure
		}
	}
	answer, outcomes, err := msc.Recall(ctx, arg)
	if err == nil && answer == gsmmap.RUFOutcomeAccepted {
		d.KeepOpen()
		d.SetIdleTimeout(ccbs.CallTime)
		answered := d.Answered() // a report that is ready at once would end the dialogue first
		v.mu.Lock()
		defer v.mu.Unlock()
		v.spawn(func(life context.Context) {
			defer d.Close(nil)
			<-answered
			select {
			case outcome := <-outcomes:
				_, _ = d.StatusReport(life, callReport(arg.IMSI, gsmmap.MonitoringModeASide, outcome)) // the HLR has a timer
			case <-ctx.Done():
			case <-life.Done():
			}
		})
	}
	return &gsmmap.RemoteUserFreeRes{RUFOutcome: answer}, err
}
