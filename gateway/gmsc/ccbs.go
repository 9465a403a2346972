package gmsc

import (
	"errors"

	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

const ccbsPhase1 gsmmap.SupportedCCBSPhase = 1

// checkCCBSCall is CCBS_MT_GMSC_Check_CCBS_Call (TS 23.018 7.2.1.2).
func (c *call) checkCCBSCall(arg *gsmmap.SendRoutingInfoArg) {
	if !c.g.cfg.NoCCBS {
		arg.SupportedCCBSPhase, arg.CCBSCall = new(ccbsPhase1), switching.IsCCBSCall(c.In.IAM())
	}
}

// checkCCBSIndicators is CCBS_MT_GMSC_Check_CCBS_Indicators: the HLR says whether it is still a CCBS call.
// It also says whether the caller can wait for the subscriber, which a GMSC without CCBS does not ask.
func (c *call) checkCCBSIndicators(iam *isup.Message, res *gsmmap.SendRoutingInfoRes) {
	if !isCCBSTarget(res) {
		c.WithholdCCBS()
	}
	if res.CCBSIndicators == nil || !res.CCBSIndicators.KeepCCBSCallIndicator {
		iam.Remove(switching.ParamCCSS)
	}
}

func isCCBSTarget(res *gsmmap.SendRoutingInfoRes) bool {
	return res.CCBSIndicators != nil && res.CCBSIndicators.CCBSPossible
}

// waitsFor reports whether a forwarding leaves the caller the subscriber to wait for. Only one on busy does.
func waitsFor(f switching.Forwarding, target bool) bool {
	reason, _ := f.MAPReason()
	return target && reason == gsmmap.ForwardingReasonBusy
}

// ccbsPossible is CCBS_MT_GMSC_Check_CCBS_Possible, for the HLR's refusal.
func (c *call) ccbsPossible(err error) bool {
	e, ok := errors.AsType[*gsmmap.Error](err)
	if !ok || c.g.cfg.NoCCBS {
		return false
	}
	busy, ok := e.Parameter.(*gsmmap.BusySubscriberParam)
	return ok && busy.CCBSPossible
}
