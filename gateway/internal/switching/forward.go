package switching

import (
	"cmp"
	"slices"

	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// MaxForwardings is the most that ISUP's counter and MAP's NumberOfForwarding allow.
const MaxForwardings = 5

// The bits of ForwardingOptions (TS 29.002 17.7.4).
const (
	presentRedirecting gsmmap.ForwardingOptions = 0x40
	notifyCaller       gsmmap.ForwardingOptions = 0x20
	reasonShift                                 = 2
)

// calledSubaddress is an information element of Q.931 4.5.9.
const calledSubaddress isup.ElementID = 0x71

// ForwardingOptions are an operator's choices for the calls that a node forwards.
type ForwardingOptions struct {
	// MaxForwardings is how often a call may be forwarded in all: 1 to 5, by default 5.
	MaxForwardings int `yaml:"max-forwardings" range:"1..5"`
	// EarlyACM sends an ACM with no indication as soon as a call is forwarded (TS 23.018 7.2.1.1).
	EarlyACM bool `yaml:"acm-on-forwarding"`
}

// Allow reports whether the call may be forwarded once more.
func (o ForwardingOptions) Allow(c *Call) bool {
	return Forwardings(c.In.IAM()) < cmp.Or(o.MaxForwardings, MaxForwardings)
}

// The call diversion treatment indicators, which ISUP, MAP and CAP code alike.
const (
	ParamDiversionTreatment isup.ParameterCode = 110
	DiversionNotAllowed     byte               = 2
)

// BarsDiversion reports whether call diversion treatment indicators, which may be absent, forbid forwarding.
func BarsDiversion(indicators []byte) bool {
	return len(indicators) > 0 && indicators[0]&3 == DiversionNotAllowed
}

// MayDivert is CAMEL_CHECK_SII2_CDTI.
func (c *Call) MayDivert() bool {
	return !c.NoDiversion && !BarsDiversion(c.In.IAM().Octets(ParamDiversionTreatment))
}

// Forwardings returns how often a call has been forwarded.
func Forwardings(iam *isup.Message) int {
	info, _ := isup.Get[isup.RedirectionInformation](iam)
	return int(info.Counter)
}

// Forwarding is an order to forward a call.
type Forwarding struct {
	Data *gsmmap.ForwardingData
	// MSISDN is the forwarding subscriber's. Without it, the called number stands in.
	MSISDN gsmmap.Address
	CUG    *gsmmap.CUGCheckInfo
	// Late says that the call had reached the visited MSC.
	Late bool
	// CCBSTarget says that the subscriber is in another call, and can be waited for.
	CCBSTarget bool
	// UUS, if set, is what the visited MSC leaves of the caller's user-to-user signalling.
	UUS *gsmmap.UUData
}

// Number returns the forwarded-to number, or zero if there is none.
func (f Forwarding) Number() gsmmap.Address {
	if f.Data == nil {
		return gsmmap.Address{}
	}
	return cmp.Or(f.Data.LongForwardedToNumber, f.Data.ForwardedToNumber)
}

func (f Forwarding) options() gsmmap.ForwardingOptions {
	if f.Data.ForwardingOptions == nil {
		// Version 1 sends none, and forwards early only unconditionally or to no avail.
		return 3 << reasonShift
	}
	return *f.Data.ForwardingOptions
}

// MAPReason returns the reason for a forwarding interrogation. It reports false for a deflection.
func (f Forwarding) MAPReason() (gsmmap.ForwardingReason, bool) {
	reason := gsmmap.ForwardingReason(f.options() >> reasonShift & 3)
	return reason, reason <= gsmmap.ForwardingReasonNoReply
}

func (f Forwarding) reason(alerted bool) (isup.RedirectingReason, string) {
	switch reason, _ := f.MAPReason(); {
	case reason == gsmmap.ForwardingReasonNotReachable:
		return isup.ReasonNotReachable, "notReachable"
	case reason == gsmmap.ForwardingReasonBusy:
		return isup.ReasonBusy, "busy"
	case reason == gsmmap.ForwardingReasonNoReply:
		return isup.ReasonNoReply, "noReply"
	case !f.Late:
		return isup.ReasonUnconditional, "unconditional"
	case alerted:
		return isup.ReasonDeflectionAlerting, "deflection"
	}
	return isup.ReasonDeflectionImmediate, "deflection"
}

// NoteForwarding puts a forwarding in the call's record.
func (c *Call) NoteForwarding(f Forwarding) {
	_, name := f.reason(false)
	c.Record.Forwarding = &ForwardingRecord{To: c.sw.Address(f.Number()), Reason: name, Late: f.Late}
}

// Forward sends the call to the forwarded-to number (process MT_CF_MSC, TS 23.018 7.2.1.8).
func (c *Call) Forward(f Forwarding, o ForwardingOptions) {
	if c.Supervisor != nil && !c.Supervisor.Forwarding(f) {
		return
	}
	c.NoteForwarding(f)
	to, from := c.Record.Forwarding.To, c.Number()
	if !f.MSISDN.IsZero() {
		from = c.sw.Address(f.MSISDN)
	}
	reason, _ := f.reason(!c.Record.Alerted.IsZero())
	if c.hideConnected = f.options()&notifyCaller == 0; !c.hideConnected {
		c.notice = []isup.Value{
			isup.NotifyCallDiverting,
			isup.CallDiversionInformation{Notice: isup.NoticeWithoutNumber, Reason: reason},
		}
	}
	if c.acmSent && c.notice != nil {
		c.Backward(isup.New(isup.CPG, isup.EventInformation{Event: isup.EventProgress}))
	} else if o.EarlyACM {
		c.AddressComplete()
	}
	if iam := c.OnwardIAM(to); iam != nil {
		setRedirection(iam, from, reason, f.options()&presentRedirecting != 0)
		SetCUG(iam, f.CUG)
		c.Divert(iam, f.CCBSTarget)
		c.setUUS(iam, f.UUS)
		setSubaddress(iam, f.Data.ForwardedToSubaddress)
		c.originate(iam)
	}
}

// SilentACM returns an ACM whose called party's status is "no indication".
func SilentACM(values ...isup.Value) *isup.Message {
	acm := isup.New(isup.ACM, values...)
	indicators, _ := isup.Get[isup.BackwardCallIndicators](acm)
	indicators.Status = isup.StatusNoIndication
	return acm.Set(indicators)
}

func setRedirection(iam *isup.Message, from string, reason isup.RedirectingReason, present bool) {
	info, _ := isup.Get[isup.RedirectionInformation](iam)
	number := isup.RedirectingNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Digits: from}
	if info.Indicator = isup.CallDiverted; !present {
		info.Indicator, number.Presentation = isup.CallDivertedRestricted, isup.PresentationRestricted
	}
	if info.Counter == 0 {
		iam.Set(isup.OriginalCalledNumber(number))
		if reason <= isup.ReasonUnconditional {
			info.OriginalReason = reason
		}
	}
	info.Counter, info.Reason = info.Counter+1, reason
	iam.Set(number, info)
}

// setSubaddress replaces the forwarding subscriber's subaddress by the new party's.
func setSubaddress(iam *isup.Message, subaddress []byte) {
	elements, _ := isup.Get[isup.AccessTransport](iam)
	kept := slices.DeleteFunc(slices.Clone(elements), func(e isup.Element) bool { return e.ID == calledSubaddress })
	if len(subaddress) > 0 {
		// Q.931 wants elements in the order of their identifiers.
		at := slices.IndexFunc(kept, func(e isup.Element) bool { return e.ID > calledSubaddress })
		if at < 0 {
			at = len(kept)
		}
		kept = slices.Insert(kept, at, isup.Element{ID: calledSubaddress, Data: subaddress})
	}
	if len(kept) > 0 {
		iam.Set(kept)
	} else if len(elements) > 0 {
		iam.Remove(isup.ParamAccessTransport)
	}
}
