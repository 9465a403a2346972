package switching

import "github.com/mapgw/mapgw/isup"

const (
	// ParamCCSS marks the IAM of a CCBS call.
	ParamCCSS isup.ParameterCode = 75
	// These are the diagnostic of causes 17 and 34.
	ccbsPossible, ccbsNotPossible = 1, 2
)

// CCBSCall returns the parameter that marks a CCBS call.
func CCBSCall() isup.Value { return isup.Parameter{Code: ParamCCSS, Data: []byte{1}} }

// IsCCBSCall reports whether an IAM has that.
func IsCCBSCall(iam *isup.Message) bool {
	ccss := iam.Octets(ParamCCSS)
	return len(ccss) > 0 && ccss[0]&1 != 0
}

func isBusy(cause isup.Cause) bool {
	return cause == isup.CauseUserBusy || cause == isup.CauseNoCircuit
}

// OffersCCBS is CCBS_Check_If_CCBS_Possible: it reports whether a REL says that the caller can wait for the busy party.
func OffersCCBS(rel *isup.Message) bool {
	if !isBusy(rel.Cause()) {
		return false
	}
	cause, _ := isup.Get[isup.CauseIndicators](rel)
	return len(cause.Diagnostic) > 0 && cause.Diagnostic[0]&0x7f == ccbsPossible
}

// ReleaseBusy is [Call.Release] with CCBS_Set_Diagnostic_For_Release, for a subscriber whom the caller can wait for.
func (c *Call) ReleaseBusy(cause isup.Cause, err error) {
	if !isBusy(cause) {
		c.Release(cause, err)
		return
	}
	c.noteError(err)
	c.ReleaseWith(isup.New(isup.REL, isup.CauseIndicators{Location: isup.LocationRemotePublic, Cause: cause, Diagnostic: []byte{ccbsPossible}}))
}

// offer is what a busy release from the onward leg tells the caller of CCBS.
type offer uint8

const (
	theirOffer offer = iota
	noOffer
	ownOffer // the caller can wait for the subscriber who forwarded the call
)

// WithholdCCBS keeps the onward leg's offer from the caller.
func (c *Call) WithholdCCBS() { c.offer = noOffer }

// Divert is CCBS_MT_GMSC_Remove_Indicators_Store_FWT (TS 23.018 7.2.1.2), for the IAM of a leg to another party than the one
// that was called. The caller can only wait for the one that was called, and only if target says that they were busy.
func (c *Call) Divert(iam *isup.Message, target bool) {
	if iam.Remove(ParamCCSS); target && c.offer != noOffer {
		c.offer = ownOffer
	} else {
		c.offer = noOffer
	}
}

// checkOffer is CCBS_MT_GMSC_Check_CCBS_Possible and CCBS_MT_MSC_Check_Forwarding (TS 23.018 7.2.1.1, 7.3.1.1).
func (c *Call) checkOffer(rel *isup.Message) *isup.Message {
	diagnostic := byte(ccbsNotPossible)
	switch {
	case c.offer == theirOffer:
		return rel
	case c.offer == ownOffer && isBusy(rel.Cause()) && !c.answerSent:
		diagnostic = ccbsPossible
	case !OffersCCBS(rel):
		return rel
	}
	cause, _ := isup.Get[isup.CauseIndicators](rel)
	cause.Diagnostic = []byte{diagnostic}
	return rel.Set(cause)
}
