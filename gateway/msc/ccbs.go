package msc

import (
	"bytes"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// retentionTime is how long a caller has to take up the offer of CCBS.
const retentionTime = 20 * time.Second

// The information elements CLIR suppression and CLIR invocation (TS 24.008 10.5.4.11a, 10.5.4.11b).
var clirElements = map[services.CLIRRequest][]byte{services.CLIRSuppress: {0xa1}, services.CLIRInvoke: {0xa2}}

// ErrNoOffer says that a subscriber has had no offer of CCBS, or has let it lapse.
var ErrNoOffer = errors.New("CCBS is not on offer")

// completion is what an MSC keeps for CCBS between calls.
type completion struct {
	mu      sync.Mutex
	offers  map[gsmmap.IMSI]*gsmmap.CCBSData
	recalls map[gsmmap.IMSI]*recall
}

// keep holds v in one of the maps, for a time or until it is replaced. The caller holds c.mu.
func keep[T any](c *completion, held *map[gsmmap.IMSI]*T, imsi gsmmap.IMSI, v *T, limit time.Duration) {
	if *held == nil {
		*held = map[gsmmap.IMSI]*T{}
	}
	(*held)[imsi] = v
	time.AfterFunc(limit, func() { drop(c, held, imsi, v) })
}

func drop[T any](c *completion, held *map[gsmmap.IMSI]*T, imsi gsmmap.IMSI, v *T) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if (*held)[imsi] == v {
		delete(*held, imsi)
	}
}

// offerCCBS is the offer in CCBS_Activation_MSC (TS 23.018 7.1.1.1). If it makes one, that clears the radio leg.
func (c *outgoing) offerCCBS(rel, iam *isup.Message) {
	if c.ss == nil || !c.profile.Has(gsmmap.SSCodeCCBSA) || !switching.OffersCCBS(rel) || c.silent() ||
		c.request.CCBS || c.record.Emergency || c.request.CUG != (services.CUGRequest{}) {
		return
	}
	translated, err := gsmmap.ParseAddress(c.m.sw.Called(iam))
	bearer, network := services.PLMNBearer(c.service), switching.Compatibility(iam)
	if err != nil || bearer == nil || network == nil {
		return
	}
	data := &gsmmap.CCBSData{
		CCBSFeature:       gsmmap.CCBSFeature{BSubscriberNumber: c.request.Called, BasicServiceGroup: groupCode(c.service)},
		TranslatedBNumber: translated, CallInfo: *bearer, NetworkSignalInfo: *network,
	}
	data.CallInfo.SignalInfo = append(data.CallInfo.SignalInfo, clirElements[c.request.CLIR]...)
	if restricted, _ := services.CLIR(c.profile, c.request.CLIR); restricted {
		data.ServiceIndicator = data.ServiceIndicator.With(gsmmap.ServiceIndicatorCLIRInvoked)
	}
	if c.camel != nil {
		data.ServiceIndicator = data.ServiceIndicator.With(gsmmap.ServiceIndicatorCamelInvoked)
	}
	c.m.ccbs.mu.Lock()
	keep(&c.m.ccbs, &c.m.ccbs.offers, c.imsi, data, retentionTime)
	c.m.ccbs.mu.Unlock()
	c.clear(Signal{Cause: rel.Cause(), CCBSPossible: true})
}

func groupCode(s subscriber.Service) *gsmmap.BasicServiceCode {
	if s = s.Group(); s.IsBearer() {
		return &gsmmap.BasicServiceCode{BearerService: new(gsmmap.BearerServiceCode(s))}
	}
	return &gsmmap.BasicServiceCode{Teleservice: new(gsmmap.TeleserviceCode(s))}
}

// clirOf returns the request that follows the bearer capability in a call's information.
func clirOf(info []byte) services.CLIRRequest {
	for request, element := range clirElements {
		if len(info) > 2 && len(info) > 2+int(info[1]) && bytes.HasSuffix(info, element) {
			return request
		}
	}
	return services.CLIRDefault
}

// ActivateCCBS takes up the offer in a subscriber's last Disconnect that had CCBSPossible, and
// returns the request with its index. It fails with [ErrNoOffer], or with the HLR's MAP error.
func (m *MSC) ActivateCCBS(ctx context.Context, imsi gsmmap.IMSI) (gsmmap.CCBSFeature, error) {
	m.ccbs.mu.Lock()
	data := m.ccbs.offers[imsi]
	delete(m.ccbs.offers, imsi)
	m.ccbs.mu.Unlock()
	if data == nil {
		return gsmmap.CCBSFeature{}, ErrNoOffer
	}
	return m.VLR.RegisterCCBS(ctx, imsi, data)
}

// networkBusy is network determined user busy. Only that can be waited for: a subscriber who turns a call down is not monitored as busy.
type networkBusy struct{}

func (networkBusy) Error() string { return vlr.ErrBusy.Error() }
func (networkBusy) Unwrap() error { return vlr.ErrBusy }

// canWait is CCBS_ICH_Handle_NDUB (TS 23.018 7.3.2.1): it reports whether the release offers CCBS.
func (c *incoming) canWait(err error) bool {
	return errors.Is(err, networkBusy{}) && c.Profile.Has(gsmmap.SSCodeCCBSB)
}

// reportCCBS reports, once, that a CCBS call has reached the subscriber, or why not.
func (c *incoming) reportCCBS(err error) {
	if c.Incoming == nil || !c.Request.CCBSCall || c.reported {
		return
	}
	switch c.reported = true; {
	case errors.Is(err, networkBusy{}):
		c.NoDiversion = true // the request stays in its queue
		c.ReportCCBS(gsmmap.CallOutcomeBusy)
	case err == nil && (c.Answered() || !c.Record.Alerted.IsZero()):
		c.ReportCCBS(gsmmap.CallOutcomeSuccess)
	default:
		c.ReportCCBS(gsmmap.CallOutcomeFailure)
	}
}
