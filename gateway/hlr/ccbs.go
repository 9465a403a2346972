package hlr

import (
	"context"
	"errors"

	"github.com/mapgw/mapgw/gateway/internal/ccbs"
	"github.com/mapgw/mapgw/gateway/internal/isd"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

func (h *HLR) startCCBS() {
	h.queues = ccbs.New(h.cfg.CCBS, forCCBS{h})
	h.ep.Handle(gsmmap.Handlers{RegisterCCEntry: h.registerCCEntry, EraseCCEntry: h.eraseCCEntry, StatusReport: h.statusReport})
}

// ccbsCaller returns the subscriber who makes or erases a request.
func (h *HLR) ccbsCaller(ctx context.Context, d *gsmmap.Dialogue, op gsmmap.Opcode, code gsmmap.SSCode) (*subscriber.Record, error) {
	r, err := h.controlled(ctx, d, op)
	switch {
	case err != nil:
		return nil, err
	case code != gsmmap.SSCodeCCBSA:
		return nil, gsmmap.ErrIllegalSSOperation
	case !r.Has(code):
		return nil, gsmmap.ErrSSErrorStatus
	}
	return r, nil
}

// registerCCEntry activates a request (TS 29.002 22.13.3). The destination must be a subscriber of this HLR.
func (h *HLR) registerCCEntry(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.RegisterCCEntryArg) (*gsmmap.RegisterCCEntryRes, error) {
	a, err := h.ccbsCaller(ctx, d, gsmmap.OpRegisterCCEntry, arg.SSCode)
	if err != nil {
		return nil, err
	}
	if arg.CCBSData == nil {
		return nil, gsmmap.ErrDataMissing
	}
	number, ok := h.cfg.international(arg.CCBSData.TranslatedBNumber)
	if !ok {
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	b, err := h.byMSISDN(ctx, number)
	if err != nil && !errors.Is(err, gsmmap.ErrUnknownSubscriber) {
		return nil, err
	}
	if err != nil || b.IMSI == a.IMSI || !h.canWaitFor(b, &arg.CCBSData.NetworkSignalInfo) {
		return nil, gsmmap.ErrLongTermDenial
	}
	feature, err := h.queues.Register(a.IMSI, b.IMSI, *arg.CCBSData)
	return &gsmmap.RegisterCCEntryRes{CCBSFeature: &feature}, err
}

// canWaitFor reports whether a CCBS call would reach the subscriber.
func (h *HLR) canWaitFor(b *subscriber.Record, bearer *gsmmap.ExternalSignalInfo) bool {
	service, ok := services.FromSignalInfo(bearer)
	if !ok {
		service = h.cfg.defaultService
	}
	_, forwards := services.Forwarding(&b.Profile, subscriber.CFU, service, h.cfg.number)
	return b.Has(gsmmap.SSCodeCCBSB) && !b.NumberChanged && !forwards && services.Provisioned(&b.Profile, service) &&
		services.IncomingBarring(&b.Profile, service, b.Location.VLR, h.cfg.number) == services.NotBarred
}

// eraseCCEntry deactivates one request, or all (TS 29.002 22.14.3).
func (h *HLR) eraseCCEntry(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.EraseCCEntryArg) (*gsmmap.EraseCCEntryRes, error) {
	a, err := h.ccbsCaller(ctx, d, gsmmap.OpEraseCCEntry, arg.SSCode)
	if err != nil {
		return nil, err
	}
	return &gsmmap.EraseCCEntryRes{SSCode: arg.SSCode, SSStatus: new(isd.Status(h.queues.Erase(a.IMSI, arg.CCBSIndex) > 0))}, nil
}

func (h *HLR) interrogateCCBS(r *subscriber.Record) *gsmmap.InterrogateSSRes {
	if !r.Has(gsmmap.SSCodeCCBSA) {
		return &gsmmap.InterrogateSSRes{SSStatus: new(gsmmap.SSStatus(0))}
	}
	list := h.queues.Requests(r.IMSI)
	return &gsmmap.InterrogateSSRes{GenericServiceInfo: &gsmmap.GenericServiceInfo{SSStatus: isd.Status(list != nil), CCBSFeatureList: list}}
}

// statusReport is the macro Receive_Status_Report_HLR (TS 29.002 21.6.3.2).
func (h *HLR) statusReport(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.StatusReportArg) (*gsmmap.StatusReportRes, error) {
	r, err := h.byIMSI(ctx, arg.IMSI)
	switch {
	case errors.Is(err, gsmmap.ErrUnknownSubscriber), err == nil && !h.fromServingVLR(d, gsmmap.OpStatusReport, r.Location):
		return nil, gsmmap.ErrUnknownSubscriber // the same for both, so that a stranger learns nothing
	case err != nil:
		return nil, err
	case arg.EventReportData == nil && arg.CallReportdata == nil:
		return nil, gsmmap.ErrDataMissing
	case !h.queues.Report(arg) && arg.EventReportData != nil: // the request was lost in a restart
		h.background(func(ctx context.Context) { forCCBS{h}.SetReporting(ctx, r.IMSI, gsmmap.ReportingStateStopMonitoring) })
	}
	return nil, nil
}

// ccbsHandling is CCBS_Handling_HLR (TS 23.018 7.2.2.1): while a subscriber is kept free
// for a CCBS call, they are busy to all others. It returns neither a result nor an error if the call goes on.
func (e *enquiry) ccbsHandling() (*gsmmap.SendRoutingInfoRes, error) {
	if !e.queues.Reserved(e.record.IMSI) || e.ownSCF && e.arg.SuppressMTSS.Has(gsmmap.SuppressMTSSSuppressCCBS) {
		return nil, nil
	}
	if e.ccbsCall = e.arg.CCBSCall; e.ccbsCall {
		return nil, nil
	}
	res, err := e.forward(subscriber.CFB, gsmmap.ErrBusySubscriber.With(&gsmmap.BusySubscriberParam{CCBSPossible: true, CCBSBusy: true}))
	if res != nil {
		res.CCBSIndicators = e.ccbsIndicators()
	}
	return res, err
}

// reportPRNFailure is CCBS_Report_PRN_Failure (TS 23.018 7.2.2.5). It reports
// whether the request keeps its place, for which the call must not be forwarded.
func (e *enquiry) reportPRNFailure(err error) (retained bool) {
	if !e.ccbsCall || errors.Is(err, gsmmap.ErrORNotAllowed) { // after that, the home network's GMSC asks again
		return false
	}
	outcome := gsmmap.CallOutcomeFailure
	if reason := absenceReason(err); reason != nil && *reason == gsmmap.AbsentSubscriberReasonBusySubscriber {
		outcome = gsmmap.CallOutcomeBusy
	}
	e.queues.NotRouted(e.record.IMSI, outcome)
	return outcome == gsmmap.CallOutcomeBusy
}

// ccbsIndicators returns what a GMSC with CCBS is told, or nil.
func (e *enquiry) ccbsIndicators() *gsmmap.CCBSIndicators {
	if e.arg.SupportedCCBSPhase == nil || !e.record.Has(gsmmap.SSCodeCCBSB) {
		return nil
	}
	return &gsmmap.CCBSIndicators{CCBSPossible: true, KeepCCBSCallIndicator: e.ccbsCall}
}

// forCCBS implements ccbs.Network.
type forCCBS struct{ h *HLR }

func (n forCCBS) Go(task func(context.Context)) { n.h.background(task) }

func (n forCCBS) SetReporting(ctx context.Context, imsi gsmmap.IMSI, state gsmmap.ReportingState) gsmmap.CCBSSubscriberStatus {
	const unknown = gsmmap.CCBSSubscriberStatusCCBSNotReachable
	r, err := n.h.byIMSI(ctx, imsi)
	if err != nil || !holdsProfile(r.Location) {
		return unknown
	}
	vlr, err := r.Location.VLR.SCCP(vlrSSN)
	if err != nil {
		return unknown
	}
	waiting, cancel := context.WithTimeout(ctx, n.h.cfg.VLRTimeout)
	defer cancel()
	res, err := n.h.ep.SetReportingState(waiting, vlr, &gsmmap.SetReportingStateArg{IMSI: imsi, LMSI: r.Location.LMSI, CCBSMonitoring: &state})
	if err != nil && ctx.Err() == nil {
		n.h.fault("monitoring_failed", err)
	}
	if err != nil || res == nil || res.CCBSSubscriberStatus == nil {
		return unknown
	}
	return *res.CCBSSubscriberStatus
}

func (n forCCBS) RemoteUserFree(ctx context.Context, arg *gsmmap.RemoteUserFreeArg) (gsmmap.RUFOutcome, error) {
	r, err := n.h.byIMSI(ctx, arg.IMSI)
	switch {
	case err != nil:
		return 0, err
	case !r.Has(gsmmap.SSCodeCCBSA):
		return 0, gsmmap.ErrSSErrorStatus
	case !holdsProfile(r.Location):
		return 0, gsmmap.ErrAbsentSubscriber
	}
	vlr, err := r.Location.VLR.SCCP(vlrSSN)
	if err != nil {
		return 0, err
	}
	d := n.h.ep.Open(ctx, vlr, gsmmap.ContextReporting, nil)
	res, err := d.RemoteUserFree(ctx, arg)
	if err != nil {
		d.Close(nil)
		return 0, err
	}
	if res.RUFOutcome == gsmmap.RUFOutcomeAccepted {
		d.SetIdleTimeout(ccbs.CallTime) // the VLR reports on the call in this dialogue, and ends it
	} else {
		d.Close(nil)
	}
	return res.RUFOutcome, nil
}
