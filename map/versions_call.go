package gsmmap

// This file converts call handling and handover.

var sriArg = formOf(func(c *converter, v *SendRoutingInfoArg) *v2SendRoutingInfoArg {
	c.failIf(v.ORInterrogation || v.InterrogationType != InterrogationTypeBasicCall, noOptimalRouteing)
	c.failIf(v.GSMSCFInitiatedCall, "has no gsmSCF-InitiatedCall")
	return &v2SendRoutingInfoArg{
		MSISDN: v.MSISDN, CUGCheckInfo: maybe(c, v.CUGCheckInfo, cugCheckDown),
		NumberOfForwarding: v.NumberOfForwarding, NetworkSignalInfo: maybe(c, v.NetworkSignalInfo, signalDown),
	}
}, func(c *converter, v *v2SendRoutingInfoArg) *SendRoutingInfoArg {
	return &SendRoutingInfoArg{
		MSISDN: v.MSISDN, CUGCheckInfo: maybe(c, v.CUGCheckInfo, cugCheckUp),
		NumberOfForwarding: v.NumberOfForwarding, NetworkSignalInfo: maybe(c, v.NetworkSignalInfo, signalUp),
	}
})

var sriRes = formOf(func(c *converter, v *SendRoutingInfoRes) *v2SendRoutingInfoRes {
	routing := orZero(orZero(v.ExtendedRoutingInfo).RoutingInfo)
	c.failIf(v.IMSI.IsZero(), "needs an imsi")
	c.failIf(routing == RoutingInfo{}, "needs a roaming number or forwarding data")
	return &v2SendRoutingInfoRes{
		IMSI: v.IMSI, CUGCheckInfo: maybe(c, v.CUGCheckInfo, cugCheckDown),
		RoutingInfo: v2RoutingInfo{routing.RoamingNumber, maybe(c, routing.ForwardingData, forwardingDataDown)},
	}
}, func(c *converter, v *v2SendRoutingInfoRes) *SendRoutingInfoRes {
	routing := &RoutingInfo{v.RoutingInfo.RoamingNumber, maybe(c, v.RoutingInfo.ForwardingData, forwardingDataUp)}
	return &SendRoutingInfoRes{
		IMSI: v.IMSI, CUGCheckInfo: maybe(c, v.CUGCheckInfo, cugCheckUp),
		ExtendedRoutingInfo: &ExtendedRoutingInfo{RoutingInfo: routing},
	}
})

var prnArg = formOf(func(c *converter, v *ProvideRoamingNumberArg) *v2ProvideRoamingNumberArg {
	c.failIf(v.ORInterrogation, noOptimalRouteing)
	c.failIf(v.MTRFIndicator, "has no roaming forwarding")
	c.failIf(v.MSCNumber.IsZero() && !c.v1, "needs an msc-Number")
	return &v2ProvideRoamingNumberArg{
		IMSI: v.IMSI, MSCNumber: v.MSCNumber, MSISDN: v.MSISDN, LMSI: v.LMSI,
		GSMBearerCapability: maybe(c, v.GSMBearerCapability, signalDown), NetworkSignalInfo: maybe(c, v.NetworkSignalInfo, signalDown),
	}
}, func(c *converter, v *v2ProvideRoamingNumberArg) *ProvideRoamingNumberArg {
	return &ProvideRoamingNumberArg{
		IMSI: v.IMSI, MSCNumber: v.MSCNumber, MSISDN: v.MSISDN, LMSI: v.LMSI,
		GSMBearerCapability: maybe(c, v.GSMBearerCapability, signalUp), NetworkSignalInfo: maybe(c, v.NetworkSignalInfo, signalUp),
	}
})

var prnRes = formOf(func(_ *converter, v *ProvideRoamingNumberRes) *v2ProvideRoamingNumberRes {
	return &v2ProvideRoamingNumberRes{v.RoamingNumber}
}, func(_ *converter, v *v2ProvideRoamingNumberRes) *ProvideRoamingNumberRes {
	return &ProvideRoamingNumberRes{RoamingNumber: v.Address}
})

// resumeArg is for version 3, in which one message has all the information.
var resumeArg = formOf(func(c *converter, v *ResumeCallHandlingArg) *ResumeCallHandlingArg {
	c.failIf(v.MTRoamingRetry, "has no roaming retry")
	c.failIf(v.CallReferenceNumber == nil || v.BasicServiceGroup == nil || v.ForwardingData == nil || v.IMSI.IsZero(),
		"needs callReferenceNumber, basicServiceGroup, forwardingData and imsi in one message")
	return &ResumeCallHandlingArg{
		CallReferenceNumber: v.CallReferenceNumber, BasicServiceGroup: v.BasicServiceGroup, ForwardingData: v.ForwardingData,
		IMSI: v.IMSI, CUGCheckInfo: v.CUGCheckInfo, OCSI: v.OCSI, ExtensionContainer: v.ExtensionContainer, CCBSPossible: v.CCBSPossible,
	}
}, func(_ *converter, v *ResumeCallHandlingArg) *ResumeCallHandlingArg {
	v.AllInformationSent = true
	return v
})

// cugCheckDown makes a call with outgoing access an ordinary one in version 1.
func cugCheckDown(c *converter, v *CUGCheckInfo) *v2CUGCheckInfo {
	c.failIf(c.v1 && !v.CUGOutgoingAccess, "has no closed user groups")
	return since2(c, &v2CUGCheckInfo{CUGInterlock: v.CUGInterlock, CUGOutgoingAccess: v.CUGOutgoingAccess})
}

func cugCheckUp(_ *converter, v *v2CUGCheckInfo) *CUGCheckInfo {
	return &CUGCheckInfo{CUGInterlock: v.CUGInterlock, CUGOutgoingAccess: v.CUGOutgoingAccess}
}

func signalDown(c *converter, v *ExternalSignalInfo) *v2ExternalSignalInfo {
	c.failIf(v.ProtocolID == ProtocolIDGSMBSSMAP, "has no protocol gsm-BSSMAP")
	return &v2ExternalSignalInfo{ProtocolID: v.ProtocolID, SignalInfo: v.SignalInfo}
}

func signalUp(_ *converter, v *v2ExternalSignalInfo) *ExternalSignalInfo {
	return &ExternalSignalInfo{ProtocolID: v.ProtocolID, SignalInfo: v.SignalInfo}
}

const noLongNumber = "has no longForwardedToNumber"

func forwardingDataDown(c *converter, v *ForwardingData) *v2ForwardingData {
	c.failIf(!v.LongForwardedToNumber.IsZero(), noLongNumber)
	c.failIf(c.v1 && v.ForwardedToNumber.IsZero(), "needs a forwardedToNumber")
	return &v2ForwardingData{
		ForwardedToNumber: v.ForwardedToNumber, ForwardedToSubaddress: since2(c, v.ForwardedToSubaddress),
		ForwardingOptions: maybe(c, v.ForwardingOptions, optionsDown),
	}
}

func forwardingDataUp(c *converter, v *v2ForwardingData) *ForwardingData {
	return &ForwardingData{
		ForwardedToNumber: v.ForwardedToNumber, ForwardedToSubaddress: v.ForwardedToSubaddress,
		ForwardingOptions: maybe(c, v.ForwardingOptions, optionsUp),
	}
}

// The parts of ForwardingOptions that versions 1 and 2 have.
const (
	notifications    ForwardingOptions = 0xa0
	forwardingReason ForwardingOptions = 0x0c
)

func optionsDown(c *converter, v *ForwardingOptions) *ForwardingOptions {
	return new(*v & (notifications | since2(c, forwardingReason)))
}

// optionsUp allows for version 1, in which each notification has two bits and either will do.
func optionsUp(c *converter, v *ForwardingOptions) *ForwardingOptions {
	if c.v1 {
		return new((*v|*v<<1)&notifications | *v&forwardingReason)
	}
	return v
}

var handoverArg = formOf(func(c *converter, v *PrepareHOArg) *v2PrepareHOArg {
	c.failIf(v.TargetRNCID != nil, "has no targetRNCId")
	return &v2PrepareHOArg{TargetCellID: v.TargetCellID, HONumberNotRequired: v.HONumberNotRequired, BSSAPDU: maybe(c, v.AnAPDU, apduDown)}
}, func(c *converter, v *v2PrepareHOArg) *PrepareHOArg {
	return &PrepareHOArg{TargetCellID: v.TargetCellID, HONumberNotRequired: v.HONumberNotRequired, AnAPDU: maybe(c, v.BSSAPDU, apduUp)}
})

var handoverRes = formOf(func(c *converter, v *PrepareHORes) *v2PrepareHORes {
	return &v2PrepareHORes{HandoverNumber: v.HandoverNumber, BSSAPDU: maybe(c, v.AnAPDU, apduDown)}
}, func(c *converter, v *v2PrepareHORes) *PrepareHORes {
	return &PrepareHORes{HandoverNumber: v.HandoverNumber, AnAPDU: maybe(c, v.BSSAPDU, apduUp)}
})

var subsequentHandoverArg = formOf(func(c *converter, v *PrepareSubsequentHOArg) *v2PrepareSubsequentHOArg {
	c.failIf(v.TargetCellID == nil || v.AnAPDU == nil, "needs targetCellId and an-APDU")
	return &v2PrepareSubsequentHOArg{TargetCellID: v.TargetCellID, TargetMSCNumber: v.TargetMSCNumber, BSSAPDU: orZero(maybe(c, v.AnAPDU, apduDown))}
}, func(c *converter, v *v2PrepareSubsequentHOArg) *PrepareSubsequentHOArg {
	return &PrepareSubsequentHOArg{TargetCellID: v.TargetCellID, TargetMSCNumber: v.TargetMSCNumber, AnAPDU: apduUp(c, &v.BSSAPDU)}
})

var subsequentHandoverRes = formOf(func(c *converter, v *PrepareSubsequentHORes) *v2ExternalSignalInfo {
	return apduDown(c, &v.AnAPDU)
}, func(c *converter, v *v2ExternalSignalInfo) *PrepareSubsequentHORes {
	return &PrepareSubsequentHORes{AnAPDU: *apduUp(c, v)}
})

var endSignalArg = formOf(func(c *converter, v *SendEndSignalArg) *v2ExternalSignalInfo {
	if c.v1 {
		return nil
	}
	return apduDown(c, &v.AnAPDU)
}, func(c *converter, v *v2ExternalSignalInfo) *SendEndSignalArg {
	return &SendEndSignalArg{AnAPDU: *apduUp(c, v)}
})

var processSignallingArg = formOf(func(c *converter, v *ProcessAccessSignallingArg) *v2ExternalSignalInfo {
	return apduDown(c, &v.AnAPDU)
}, func(c *converter, v *v2ExternalSignalInfo) *ProcessAccessSignallingArg {
	return &ProcessAccessSignallingArg{AnAPDU: *apduUp(c, v)}
})

var forwardSignallingArg = formOf(func(c *converter, v *ForwardAccessSignallingArg) *v2ExternalSignalInfo {
	return apduDown(c, &v.AnAPDU)
}, func(c *converter, v *v2ExternalSignalInfo) *ForwardAccessSignallingArg {
	return &ForwardAccessSignallingArg{AnAPDU: *apduUp(c, v)}
})

func apduDown(c *converter, v *AccessNetworkSignalInfo) *v2ExternalSignalInfo {
	const maxSignalInfoLength = 200
	c.failIf(v.AccessNetworkProtocolID != AccessNetworkProtocolIDTs3G48006, "carries only BSSAP")
	c.failIf(len(v.SignalInfo) > maxSignalInfoLength, "carries at most 200 octets of signalInfo")
	return &v2ExternalSignalInfo{ProtocolID: ProtocolIDGSM0806, SignalInfo: SignalInfo(v.SignalInfo)}
}

func apduUp(c *converter, v *v2ExternalSignalInfo) *AccessNetworkSignalInfo {
	c.failIf(v.ProtocolID != ProtocolIDGSM0806, "needs protocol gsm-0806 in a bss-APDU")
	return &AccessNetworkSignalInfo{AccessNetworkProtocolID: AccessNetworkProtocolIDTs3G48006, SignalInfo: LongSignalInfo(v.SignalInfo)}
}
