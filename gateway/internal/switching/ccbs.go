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

// withoutOffer withdraws the offer in the REL of a forwarded call: the caller would wait for the wrong party.
func (c *Call) withoutOffer(rel *isup.Message) *isup.Message {
	if c.Record.Forwarding != nil && OffersCCBS(rel) {
		cause, _ := isup.Get[isup.CauseIndicators](rel)
		cause.Diagnostic = []byte{ccbsNotPossible}
		rel.Set(cause)
	}
	return rel
}
