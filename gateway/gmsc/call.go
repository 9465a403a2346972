package gmsc

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/internal/ssf"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// orPhase1 is the OR capability of a GMSC that follows GSM 03.79.
const orPhase1 gsmmap.ORPhase = 1

// call is one instance of process MT_GMSC.
type call struct {
	*switching.Call
	g      *GMSC
	msisdn gsmmap.Address
	// ownPLMN and optimal are the own PLMN and OR indicators (GSM 03.79 9.4.1).
	ownPLMN, optimal bool
	// reference is the address that bounds what the caller pays.
	reference string
	retried   bool
	camel     *ssf.Call // nil without CAMEL

	// routing is the SRI ack with the roaming number. It does not change while the call is resumable.
	routing *gsmmap.SendRoutingInfoRes
	resume  chan *resumption
	left    chan struct{} // closed when the call stops being resumable
}

// mtGMSC is process MT_GMSC (TS 23.018 7.2.1.1).
func (g *GMSC) mtGMSC(in *switching.Call, ownPLMN bool) {
	msisdn, err := gsmmap.ParseAddress(in.Number())
	if err != nil {
		in.Release(isup.CauseInvalidNumberFormat, nil)
		return
	}
	c := &call{Call: in, g: g, msisdn: msisdn, ownPLMN: ownPLMN}
	for c.route() {
		c.camel.Stop()
		c.camel = nil
		c.retried, c.Record.RoamingRetry = true, true
		c.Record.ID.Renew()
	}
}

// route makes one attempt to reach the subscriber. It reports whether MT roaming retry asks for another.
func (c *call) route() (again bool) {
	c.optimal, c.reference = !c.ownPLMN, c.Number()
	res, err := c.obtainRouteingAddress()
	var ported portedOut
	switch {
	case c.Context().Err() != nil:
		c.releaseResources(res)
	case errors.Is(err, errTaken):
	case errors.As(err, &ported):
		c.routeToRecipient(ported)
	case asksForRetry(err) && c.mayRetry():
		return true
	case err != nil && (c.ownPLMN || responseOf(err).fatal()):
		c.refuse(err)
	case err != nil:
		c.routeToHome()
	case roamingNumber(res).IsZero():
		c.forwardEarly(res)
	default:
		return c.routeToVMSC(res)
	}
	return false
}

func (c *call) mayRetry() bool { return !c.g.cfg.NoRoamingRetry && !c.retried }

// errTaken says that a gsmSCF has released the call, or sent it elsewhere.
var errTaken = errors.New("the gsmSCF has taken the call")

// obtainRouteingAddress finds out where the call goes (TS 23.018 7.2.1.2).
// Without an error, the answer has a roaming number or a forwarded-to number.
func (c *call) obtainRouteingAddress() (*gsmmap.SendRoutingInfoRes, error) {
	if err := c.query(switching.BeforeSRI); err != nil {
		return nil, err
	}
	res, err := c.sendRouteingInfo(false)
	if err == nil && hasTCSI(res) {
		if !c.camel.InitIf(c.permitModified) {
			return nil, errTaken
		}
		if forwarding(res).Number().IsZero() || !c.MayDivert() {
			res, err = c.sendRouteingInfo(true)
		}
	}
	if err = c.checkPortability(res, err); err != nil {
		return nil, err
	}
	if roamingNumber(res).IsZero() && forwarding(res).Number().IsZero() {
		// GSM 03.79 9.4.8.2.4
		return nil, fmt.Errorf("the HLR gave no routeing information: %w", gsmmap.ErrORNotAllowed)
	}
	return res, nil
}

// sendRouteingInfo asks the HLR (TS 23.018 8.2.1; GSM 03.79 10.2.1). second says that the T-CSI has been applied.
func (c *call) sendRouteingInfo(second bool) (*gsmmap.SendRoutingInfoRes, error) {
	cfg, iam := &c.g.cfg, c.In.IAM()
	defer c.g.interrogations.Add(-1)
	if int(c.g.interrogations.Add(1)) > cfg.MaxInterrogations {
		return nil, errOverload
	}
	arg := c.interrogation(gsmmap.InterrogationTypeBasicCall)
	c.setServices(arg)
	arg.AdditionalSignalInfo = switching.CallingLine(iam)
	arg.CallPriority = switching.Priority(iam)
	c.camel.Amend(arg)
	c.checkCCBSCall(arg)
	arg.PrePagingSupported = !cfg.NoPrePaging
	arg.MTRoamingRetrySupported = c.mayRetry()
	if arg.CamelInfo = c.g.camelInfo(second); !c.MayDivert() {
		arg.CallDiversionTreatmentIndicator = new(gsmmap.CallDiversionTreatmentIndicator(switching.DiversionNotAllowed))
	}
	if !cfg.NoOptimalRouteing || c.mayRetry() || second {
		arg.CallReferenceNumber = c.Record.ID[:]
	}
	ctx := c.Context()
	if !cfg.NoReleaseResources {
		// Only the answer tells which roaming number to give back.
		ctx = context.WithoutCancel(ctx)
	}
	res, err := c.interrogate(ctx, arg)
	if err != nil && c.fallsBack(err) {
		c.setServices(arg)
		res, err = c.interrogate(ctx, arg)
	}
	if err != nil {
		return nil, err
	}
	c.Record.IMSI = res.IMSI.String()
	if camelRoutingInfo(res) != nil && cfg.SSF == nil {
		return nil, fmt.Errorf("the HLR gave CAMEL data to a GMSC without CAMEL: %w", gsmmap.ErrORNotAllowed)
	}
	c.checkServices(arg, res)
	c.takeCSIs(res)
	return res, nil
}

// interrogation returns what both kinds of SRI have.
func (c *call) interrogation(kind gsmmap.InterrogationType) *gsmmap.SendRoutingInfoArg {
	arg := &gsmmap.SendRoutingInfoArg{
		MSISDN:              c.msisdn,
		CUGCheckInfo:        switching.CUG(c.In.IAM()),
		InterrogationType:   kind,
		ORInterrogation:     !c.ownPLMN,
		GMSCOrGSMSCFAddress: c.g.number,
	}
	if n := switching.Forwardings(c.In.IAM()); n > 0 {
		arg.NumberOfForwarding = new(gsmmap.NumberOfForwarding(min(n, switching.MaxForwardings)))
	}
	if !c.g.cfg.NoOptimalRouteing {
		arg.ORCapability = new(orPhase1)
	}
	return arg
}

func (c *call) interrogate(ctx context.Context, arg *gsmmap.SendRoutingInfoArg) (*gsmmap.SendRoutingInfoRes, error) {
	title := c.msisdn
	if c.ownPLMN {
		title = cmp.Or(c.g.cfg.HLR, title)
	}
	hlr, err := title.SCCP(sccp.SSNHLR)
	if err != nil {
		return nil, err
	}
	return c.g.ep.SendRoutingInfo(ctx, hlr, arg)
}

func routingInfo(res *gsmmap.SendRoutingInfoRes) gsmmap.RoutingInfo {
	if camel := camelRoutingInfo(res); camel != nil {
		return gsmmap.RoutingInfo{ForwardingData: camel.ForwardingData}
	}
	if res == nil || res.ExtendedRoutingInfo == nil || res.ExtendedRoutingInfo.RoutingInfo == nil {
		return gsmmap.RoutingInfo{}
	}
	return *res.ExtendedRoutingInfo.RoutingInfo
}

func roamingNumber(res *gsmmap.SendRoutingInfoRes) gsmmap.Address {
	return routingInfo(res).RoamingNumber
}

func forwarding(res *gsmmap.SendRoutingInfoRes) switching.Forwarding {
	return switching.Forwarding{Data: routingInfo(res).ForwardingData, MSISDN: res.MSISDN, CUG: res.CUGCheckInfo}
}

// refuse releases the call with the cause that table 1 gives.
func (c *call) refuse(err error) {
	r := responseOf(err)
	if r == barredAnonymous {
		// Note 2 of the table. Signalling alone cannot play the announcement.
		c.Backward(switching.SilentACM(isup.CauseIndicators{Location: isup.LocationRemotePublic, Cause: isup.CauseRejectedByFeature}))
	}
	if c.ccbsPossible(err) {
		c.ReleaseBusy(c.g.cfg.Causes.of(r), err)
		return
	}
	c.Release(c.g.cfg.Causes.of(r), err)
}

// routeToHome leaves the call to a GMSC in the subscriber's own network (GSM 03.79 5.2).
func (c *call) routeToHome() {
	c.camel.Stop() // that GMSC applies the CSIs
	c.Extend(c.reference, nil)
}

// forwardEarly forwards a call that has not left the GMSC (GSM 03.79 9.4.8.2.2).
func (c *call) forwardEarly(res *gsmmap.SendRoutingInfoRes) {
	switch f := forwarding(res); {
	case !routePermitted(c.optimal, c.g.sw.Address(f.Number()), c.reference, c.g.number.Digits()):
		c.routeToHome()
	case !c.g.cfg.Allow(c.Call):
		c.refuse(gsmmap.ErrForwardingViolation)
	default:
		f.CCBSTarget = waitsFor(f, isCCBSTarget(res))
		c.forward(f)
	}
}

func (c *call) forward(f switching.Forwarding) {
	if c.Record.OptimalRouteing = !c.g.cfg.NoOptimalRouteing; c.Record.OptimalRouteing {
		c.Destination = c.g.sw.Address(f.Number())
	}
	if c.Forward(f, c.g.cfg.ForwardingOptions); c.Record.Forwarding != nil {
		c.Record.Forwarding.ByGMSC = f.Late
	}
}

// routePermitted is procedure Route_Permitted (GSM 03.79 9.4.9).
func routePermitted(optimal bool, requested, reference, gmsc string) bool {
	return !optimal || e164.SameCountry(requested, gmsc) || e164.SameCountry(requested, reference)
}

// routeToVMSC extends the call to the roaming number, and stays with it for as
// long as the visited MSC may hand it back.
func (c *call) routeToVMSC(res *gsmmap.SendRoutingInfoRes) (again bool) {
	c.routing = res
	msrn := c.g.sw.Address(roamingNumber(res))
	if c.Record.OptimalRouteing = c.optimal; c.optimal {
		c.Destination = c.g.sw.Address(cmp.Or(res.VMSCAddress, roamingNumber(res)))
	}
	c.followLast()
	c.g.admit(c)
	defer c.g.dismiss(c)
	c.Extend(msrn, func(iam *isup.Message) {
		// Macro CUG_Support_Check_GMSC: the HLR says whether it is still a CUG call.
		switching.SetCUG(iam, res.CUGCheckInfo)
		c.checkCCBSIndicators(iam, res)
	})
	if c.Out == nil {
		c.releaseResources(res)
	}
	for {
		request, ok := switching.RelayUntil(c.Call, c.resume)
		if !ok {
			return false
		}
		if taken, again := c.handleRCH(request); taken {
			return again
		}
	}
}

// releaseResources gives back a roaming number that no IAM will use (TS 23.018 5.2, note 3).
func (c *call) releaseResources(res *gsmmap.SendRoutingInfoRes) {
	msrn := roamingNumber(res)
	if msrn.IsZero() || !res.ReleaseResourcesSupported || c.g.cfg.NoReleaseResources {
		return
	}
	// The number expires anyway, so a failure needs no handling.
	if vmsc, err := cmp.Or(res.VMSCAddress, msrn).SCCP(sccp.SSNMSC); err == nil {
		_, _ = c.g.ep.ReleaseResources(context.WithoutCancel(c.Context()), vmsc, &gsmmap.ReleaseResourcesArg{MSRN: msrn})
	}
}
