package hlr

import (
	"context"
	"errors"
	"slices"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// errMoved says that the subscriber left the VLR while it was asked for a roaming number.
var errMoved = errors.New("the subscriber has moved")

// enquiry is one request for routeing information.
type enquiry struct {
	*HLR
	arg     *gsmmap.SendRoutingInfoArg
	dialled gsmmap.Address
	record  *subscriber.Record
	// ownSCF says that a gsmSCF of the home network makes the call. Only that may suppress the subscriber's services.
	ownSCF bool

	// The subscription check sets these.
	service  subscriber.Service
	inferred bool                 // the service is the number's or the default, and the VLR must be told
	cug      *gsmmap.CUGCheckInfo // nil in a normal call

	ccbsCall bool // the subscriber has been kept free for this call
	fellBack bool // it is for the second service of a SCUDIF call
}

// sendRoutingInfo is the process SRI_HLR (TS 23.018 7.2.2.1, GSM 03.79 9.5).
func (h *HLR) sendRoutingInfo(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.SendRoutingInfoArg) (*gsmmap.SendRoutingInfoRes, error) {
	e := enquiry{HLR: h, arg: arg}
	e.ownSCF = arg.GSMSCFInitiatedCall && h.fromHomeNetwork(d)
	if err := e.checkParameters(); err != nil {
		return nil, err
	}
	who, err := h.holderOf(ctx, e.dialled)
	if err != nil {
		return nil, err
	}
	if e.record = who.record; e.record == nil {
		return e.portedOut(d, who)
	}
	res, err := e.routeServices(ctx)
	if errors.Is(err, errMoved) && !e.roamingRetry() {
		// The GMSC cannot try again, so the HLR does, once (TS 23.018 5.2.2).
		if res, err = e.routeServices(ctx); errors.Is(err, errMoved) {
			return e.handleCFNRc(gsmmap.ErrAbsentSubscriber)
		}
	}
	if errors.Is(err, errMoved) {
		return nil, absent(gsmmap.AbsentSubscriberReasonMTRoamingRetry)
	}
	if res != nil {
		res.NumberPortabilityStatus = h.portabilityStatus(who)
	}
	return res, err
}

func (e *enquiry) route(ctx context.Context) (_ *gsmmap.SendRoutingInfoRes, err error) {
	if e.record, err = e.awaitUpdate(ctx, e.record); err != nil {
		return nil, err
	}
	if err := e.subscriptionCheck(); err != nil {
		return nil, err
	}
	if e.arg.InterrogationType == gsmmap.InterrogationTypeForwarding {
		return e.forwardingEnquiry()
	}
	if e.arg.ORInterrogation && !e.acceptsOptimalRouteing() {
		return nil, gsmmap.ErrORNotAllowed
	}
	if res, err := e.camelCSICheck(ctx); res != nil || err != nil {
		return res, err
	}
	if res, err := e.firstForwarding(); res != nil || err != nil {
		return res, err
	}
	if res, err := e.ccbsHandling(); res != nil || err != nil {
		return res, err
	}
	if e.arg.ORInterrogation && !e.chargingPermits() {
		return e.interrogateVLR(ctx)
	}
	return e.provideRoamingNumber(ctx)
}

// checkParameters is Check_Parameters (TS 23.018 7.2.2.2, GSM 03.79 10.2.1).
func (e *enquiry) checkParameters() error {
	var ok bool
	if e.dialled, ok = e.cfg.international(e.arg.MSISDN); !ok {
		return gsmmap.ErrUnexpectedDataValue
	}
	if e.arg.InterrogationType == gsmmap.InterrogationTypeForwarding && (e.arg.ForwardingReason == nil || e.arg.BasicServiceGroup == nil) {
		return gsmmap.ErrDataMissing
	}
	return nil
}

// subscriptionCheck is Subscription_Check_HLR (TS 23.018 7.2.2.3).
func (e *enquiry) subscriptionCheck() (err error) {
	r, p := e.record, &e.record.Profile
	var number subscriber.Number
	if i := slices.IndexFunc(r.Numbers, func(n subscriber.Number) bool { return n.MSISDN == e.dialled }); i >= 0 {
		number = r.Numbers[i]
	}
	if r.NumberChanged || number.Changed {
		return gsmmap.ErrNumberChanged
	}
	e.deriveService(number)
	isGroup := e.service == e.service.Group()
	if !services.Provisioned(p, e.service) && (!isGroup || len(services.Groups(p, e.service, false)) == 0) {
		return services.NotProvisioned(e.service)
	}
	barred := services.IncomingBarring(p, e.service, r.Location.VLR, e.cfg.number)
	if barred == services.ByOperator || barred == services.BySubscriber && (!e.ownSCF || !e.arg.SuppressIncomingCallBarring) {
		return barred.Err()
	}
	if r.RejectAnonymous && p.CLIP != subscriber.Override && callerRestricted(e.arg.AdditionalSignalInfo) {
		return gsmmap.ErrCallBarred.With(&gsmmap.CallBarredParam{ExtensibleCallBarredParam: &gsmmap.ExtensibleCallBarredParam{
			CallBarringCause: new(gsmmap.CallBarringCauseBarringServiceActive), AnonymousCallRejection: true,
		}})
	}
	if e.cug = e.arg.CUGCheckInfo; !e.ownSCF || !e.arg.SuppressMTSS.Has(gsmmap.SuppressMTSSSuppressCUG) {
		e.cug, err = services.IncomingCUG(p, e.service, e.arg.CUGCheckInfo)
	}
	return err
}

// deriveService takes the basic service from the call, or else from the number (TS 29.007 10.2.2).
func (e *enquiry) deriveService(number subscriber.Number) {
	var told bool
	switch e.service, told = services.FromSignalInfo(e.arg.NetworkSignalInfo); {
	case e.arg.InterrogationType == gsmmap.InterrogationTypeForwarding:
		e.service = subscriber.ServiceOf(e.arg.BasicServiceGroup)
	case told:
	case number.Service != subscriber.AllServices:
		e.service, e.inferred = number.Service, true
	case e.arg.GSMSCFInitiatedCall: // TS 23.018 7.2.2.3
		e.service = subscriber.Telephony
	default:
		e.service, e.inferred = e.cfg.defaultService, e.cfg.defaultService != subscriber.Telephony
	}
}

// firstForwarding is First_Forwarding_HLR with Handle_CFU (TS 23.018 7.2.2.4,
// 7.2.2.10). It returns neither a result nor an error if the VLR is to be asked.
func (e *enquiry) firstForwarding() (*gsmmap.SendRoutingInfoRes, error) {
	if res, err := e.forward(subscriber.CFU, nil); res != nil || err != nil {
		return res, err
	}
	if res, err := e.domainSelection(); res != nil || err != nil {
		return res, err
	}
	reason, is := notReachable(e.record.Location)
	switch {
	case !is:
		return nil, nil
	case reason == gsmmap.NotReachableReasonMSPurged:
		return e.handleCFNRc(absent(gsmmap.AbsentSubscriberReasonPurgedMS))
	case reason == gsmmap.NotReachableReasonRestrictedArea:
		return e.handleCFNRc(absent(gsmmap.AbsentSubscriberReasonRestrictedArea))
	}
	return e.handleCFNRc(gsmmap.ErrAbsentSubscriber)
}

// notReachable has the five conditions of TS 23.018 7.2.2.4.
func notReachable(at subscriber.Location) (gsmmap.NotReachableReason, bool) {
	switch {
	case at.VLR.IsZero():
		return gsmmap.NotReachableReasonNotRegistered, true
	case at.Purged:
		return gsmmap.NotReachableReasonMSPurged, true
	}
	return gsmmap.NotReachableReasonRestrictedArea, at.AreaRestricted || at.RoamingRestricted || at.Deregistered
}

func absent(reason gsmmap.AbsentSubscriberReason) error {
	return gsmmap.ErrAbsentSubscriber.With(&gsmmap.AbsentSubscriberParam{AbsentSubscriberReason: &reason})
}

// handleCFNRc is Handle_CFNRc (TS 23.018 7.2.2.11).
func (e *enquiry) handleCFNRc(otherwise error) (*gsmmap.SendRoutingInfoRes, error) {
	return e.forward(subscriber.CFNRc, otherwise)
}

// forward answers with the forwarded-to number, after Forward_CUG_Check
// (TS 23.018 7.2.2.6). If the forwarding is not operative, its error is otherwise.
func (e *enquiry) forward(condition subscriber.Condition, otherwise error) (*gsmmap.SendRoutingInfoRes, error) {
	p := &e.record.Profile
	f, operative := services.Forwarding(p, condition, e.service, e.cfg.number)
	if !operative || !e.mayDivert() {
		return nil, otherwise
	}
	if n := e.arg.NumberOfForwarding; n != nil && int(*n) >= e.cfg.MaxForwardings {
		return nil, gsmmap.ErrForwardingViolation
	}
	cug, err := services.ForwardingCUG(p, e.service, e.arg.CUGCheckInfo)
	if err != nil {
		return nil, err
	}
	return e.withOriginatingCSIs(&gsmmap.SendRoutingInfoRes{
		IMSI: e.record.IMSI, MSISDN: p.MSISDN, CUGCheckInfo: cug,
		ExtendedRoutingInfo: &gsmmap.ExtendedRoutingInfo{RoutingInfo: &gsmmap.RoutingInfo{ForwardingData: services.ForwardingData(f)}},
	})
}
