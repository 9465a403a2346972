package gsmmap

import "slices"

// This file converts supplementary services, whose version 2 is today's syntax, and short messages.

var registerSSArg = formOf(func(c *converter, v *RegisterSSArg) *v2RegisterSSArg {
	c.failIf(v.DefaultPriority != nil || v.NbrUser != nil, "has no eMLPP or Multicall")
	c.failIf(v.ForwardedToSubaddress != nil, "has no forwardedToSubaddress")
	return &v2RegisterSSArg{SSCode: v.SSCode, BasicService: v.BasicService, ForwardedToNumber: v.ForwardedToNumber, NoReplyConditionTime: v.NoReplyConditionTime}
}, func(_ *converter, v *v2RegisterSSArg) *RegisterSSArg {
	return &RegisterSSArg{
		SSCode: v.SSCode, BasicService: v.BasicService, ForwardedToNumber: v.ForwardedToNumber,
		ForwardedToSubaddress: v.ForwardedToSubaddress, NoReplyConditionTime: v.NoReplyConditionTime,
	}
})

var ssForBSCode = formOf(func(_ *converter, v *SSForBSCode) *v2SSForBSCode {
	return &v2SSForBSCode{SSCode: v.SSCode, BasicService: v.BasicService}
}, func(_ *converter, v *v2SSForBSCode) *SSForBSCode {
	return &SSForBSCode{SSCode: v.SSCode, BasicService: v.BasicService}
})

// ssInfo is an optional result, so one that lacks what version 1 demands is left out: the change has been made.
var ssInfo = formOf(func(c *converter, v *SSInfo) *v2SSInfo {
	barring, data := orZero(v.CallBarringInfo), orZero(v.SSData)
	switch {
	case v.ForwardingInfo != nil:
		trial := *c
		if features := each(&trial, v.ForwardingInfo.ForwardingFeatureList, forwardingDown); trial.reason == "" {
			return &v2SSInfo{ForwardingInfo: &v2ForwardingInfo{SSCode: v.ForwardingInfo.SSCode, ForwardingFeatureList: features}}
		}
	case barring.SSCode != nil && !slices.ContainsFunc(barring.CallBarringFeatureList, func(f CallBarringFeature) bool { return f.SSStatus == nil }):
		return &v2SSInfo{CallBarringInfo: &barring}
	case data.SSCode != nil:
		return &v2SSInfo{SSData: &v2SSData{SSCode: data.SSCode, SSStatus: data.SSStatus}}
	}
	return nil
}, func(c *converter, v *v2SSInfo) *SSInfo {
	switch {
	case v.ForwardingInfo != nil:
		return &SSInfo{ForwardingInfo: &ForwardingInfo{
			SSCode: v.ForwardingInfo.SSCode, ForwardingFeatureList: each(c, v.ForwardingInfo.ForwardingFeatureList, forwardingUp),
		}}
	case v.CallBarringInfo != nil:
		return &SSInfo{CallBarringInfo: v.CallBarringInfo}
	case v.SSData != nil:
		return &SSInfo{SSData: &SSData{
			SSCode: v.SSData.SSCode, SSStatus: v.SSData.SSStatus,
			SSSubscriptionOption: v.SSData.SSSubscriptionOption, BasicServiceGroupList: v.SSData.BasicServiceGroupList,
		}}
	}
	return nil
})

var interrogateSSRes = formOf(func(c *converter, v *InterrogateSSRes) *v2InterrogateSSRes {
	if v.GenericServiceInfo != nil {
		return &v2InterrogateSSRes{SSStatus: &v.GenericServiceInfo.SSStatus}
	}
	return &v2InterrogateSSRes{
		SSStatus: v.SSStatus, BasicServiceGroupList: v.BasicServiceGroupList,
		ForwardingFeatureList: each(c, v.ForwardingFeatureList, forwardingDown),
	}
}, func(c *converter, v *v2InterrogateSSRes) *InterrogateSSRes {
	if cli := v.CLIRestrictionInfo; cli != nil {
		return &InterrogateSSRes{GenericServiceInfo: &GenericServiceInfo{SSStatus: cli.SSStatus, CLIRestrictionOption: cli.CLIRestrictionOption}}
	}
	if !v.ForwardedToNumber.IsZero() {
		return &InterrogateSSRes{ForwardingFeatureList: ForwardingFeatureList{{ForwardedToNumber: v.ForwardedToNumber}}}
	}
	return &InterrogateSSRes{
		SSStatus: v.SSStatus, BasicServiceGroupList: v.BasicServiceGroupList,
		ForwardingFeatureList: each(c, v.ForwardingFeatureList, forwardingUp),
	}
})

func forwardingDown(c *converter, v *ForwardingFeature) *v2ForwardingFeature {
	c.failIf(!v.LongForwardedToNumber.IsZero(), noLongNumber)
	c.failIf(c.v1 && v.SSStatus == nil, "needs an ss-Status")
	return &v2ForwardingFeature{
		BasicService: v.BasicService, SSStatus: v.SSStatus, ForwardedToNumber: v.ForwardedToNumber,
		ForwardedToSubaddress: since2(c, v.ForwardedToSubaddress), ForwardingOptions: maybe(c, v.ForwardingOptions, optionsDown),
		NoReplyConditionTime: v.NoReplyConditionTime,
	}
}

func forwardingUp(c *converter, v *v2ForwardingFeature) *ForwardingFeature {
	return &ForwardingFeature{
		BasicService: v.BasicService, SSStatus: v.SSStatus, ForwardedToNumber: v.ForwardedToNumber,
		ForwardedToSubaddress: v.ForwardedToSubaddress, ForwardingOptions: maybe(c, v.ForwardingOptions, optionsUp),
		NoReplyConditionTime: v.NoReplyConditionTime,
	}
}

// guidanceInfo turns version 1's two ways to say "try again" into a plain request for the password.
var guidanceInfo = formOf(func(_ *converter, v *GuidanceInfo) *v2GuidanceInfo {
	return retyped[v2GuidanceInfo](v)
}, func(_ *converter, v *v2GuidanceInfo) *GuidanceInfo {
	if GuidanceInfo(*v) > GuidanceInfoEnterNewPWAgain {
		return new(GuidanceInfoEnterPW)
	}
	return retyped[GuidanceInfo](v)
})

var routingInfoForSMArg = formOf(func(_ *converter, v *RoutingInfoForSMArg) *v2RoutingInfoForSMArg {
	return &v2RoutingInfoForSMArg{MSISDN: v.MSISDN, SMRPPRI: v.SMRPPRI, ServiceCentreAddress: v.ServiceCentreAddress}
}, func(_ *converter, v *v2RoutingInfoForSMArg) *RoutingInfoForSMArg {
	return &RoutingInfoForSMArg{MSISDN: v.MSISDN, SMRPPRI: v.SMRPPRI, ServiceCentreAddress: v.ServiceCentreAddress}
})

var routingInfoForSMRes = formOf(func(_ *converter, v *RoutingInfoForSMRes) *v2RoutingInfoForSMRes {
	at := &v.LocationInfoWithLMSI
	return &v2RoutingInfoForSMRes{
		IMSI: v.IMSI, LocationInfoWithLMSI: v2LocationInfoWithLMSI{LocationInfo: v2LocationInfo{MSCNumber: at.NetworkNodeNumber}, LMSI: at.LMSI},
	}
}, func(_ *converter, v *v2RoutingInfoForSMRes) *RoutingInfoForSMRes {
	at := &v.LocationInfoWithLMSI
	return &RoutingInfoForSMRes{IMSI: v.IMSI, LocationInfoWithLMSI: LocationInfoWithLMSI{NetworkNodeNumber: at.LocationInfo.number(), LMSI: at.LMSI}}
})

var moForwardSMArg = formOf(func(c *converter, v *MOForwardSMArg) *v2ForwardSMArg {
	return forwardSMDown(c, &MTForwardSMArg{SMRPDA: v.SMRPDA, SMRPOA: v.SMRPOA, SMRPUI: v.SMRPUI})
}, func(c *converter, v *v2ForwardSMArg) *MOForwardSMArg {
	return &MOForwardSMArg{SMRPDA: forwardSMUp(c, v).SMRPDA, SMRPOA: v.SMRPOA, SMRPUI: v.SMRPUI}
})

var mtForwardSMArg = formOf(forwardSMDown, forwardSMUp)

func forwardSMDown(c *converter, v *MTForwardSMArg) *v2ForwardSMArg {
	to := &v.SMRPDA
	c.failIf(c.v1 && (to.NoSMRPDA || v.SMRPOA.NoSMRPOA), "needs both addresses in each message")
	return &v2ForwardSMArg{
		SMRPDA: v2SMRPDA{IMSI: to.IMSI, LMSI: to.LMSI, ServiceCentreAddressDA: to.ServiceCentreAddressDA, NoSMRPDA: to.NoSMRPDA},
		SMRPOA: v.SMRPOA, SMRPUI: v.SMRPUI, MoreMessagesToSend: since2(c, v.MoreMessagesToSend),
	}
}

func forwardSMUp(c *converter, v *v2ForwardSMArg) *MTForwardSMArg {
	to := &v.SMRPDA
	c.failIf(!to.RoamingNumber.IsZero(), "addresses by a roaming number, which later versions cannot")
	return &MTForwardSMArg{
		SMRPDA: SMRPDA{IMSI: to.IMSI, LMSI: to.LMSI, ServiceCentreAddressDA: to.ServiceCentreAddressDA, NoSMRPDA: to.NoSMRPDA},
		SMRPOA: v.SMRPOA, SMRPUI: v.SMRPUI, MoreMessagesToSend: v.MoreMessagesToSend,
	}
}

// deliveryStatusArg has no outcome in version 1, where it always says that a message is waiting.
var deliveryStatusArg = formOf(func(c *converter, v *ReportSMDeliveryStatusArg) *v2ReportSMDeliveryStatusArg {
	c.failIf(c.v1 && v.SMDeliveryOutcome == SMDeliveryOutcomeSuccessfulTransfer, "cannot report a successfulTransfer")
	return &v2ReportSMDeliveryStatusArg{MSISDN: v.MSISDN, ServiceCentreAddress: v.ServiceCentreAddress, SMDeliveryOutcome: since2(c, &v.SMDeliveryOutcome)}
}, func(_ *converter, v *v2ReportSMDeliveryStatusArg) *ReportSMDeliveryStatusArg {
	arg := &ReportSMDeliveryStatusArg{MSISDN: v.MSISDN, ServiceCentreAddress: v.ServiceCentreAddress, SMDeliveryOutcome: SMDeliveryOutcomeAbsentSubscriber}
	if v.SMDeliveryOutcome != nil {
		arg.SMDeliveryOutcome = *v.SMDeliveryOutcome
	}
	return arg
})

var deliveryStatusRes = formOf(func(c *converter, v *ReportSMDeliveryStatusRes) *v2ReportSMDeliveryStatusRes {
	if c.v1 || v.StoredMSISDN.IsZero() {
		return nil
	}
	return &v2ReportSMDeliveryStatusRes{v.StoredMSISDN}
}, func(_ *converter, v *v2ReportSMDeliveryStatusRes) *ReportSMDeliveryStatusRes {
	return &ReportSMDeliveryStatusRes{StoredMSISDN: v.Address}
})

var informServiceCentreArg = formOf(func(_ *converter, v *InformServiceCentreArg) *v2InformServiceCentreArg {
	return &v2InformServiceCentreArg{StoredMSISDN: v.StoredMSISDN, MWStatus: firstBits[v2MWStatusBit](v.MWStatus, 3)}
}, func(_ *converter, v *v2InformServiceCentreArg) *InformServiceCentreArg {
	return &InformServiceCentreArg{StoredMSISDN: v.StoredMSISDN, MWStatus: firstBits[MWStatusBit](v.MWStatus, 3)}
})

var readyForSMArg = formOf(func(_ *converter, v *ReadyForSMArg) *v2ReadyForSMArg {
	return &v2ReadyForSMArg{IMSI: v.IMSI, AlertReason: v.AlertReason}
}, func(_ *converter, v *v2ReadyForSMArg) *ReadyForSMArg {
	return &ReadyForSMArg{IMSI: v.IMSI, AlertReason: v.AlertReason}
})

var subscriberPresentArg = formOf(func(c *converter, v *ReadyForSMArg) *v2NoteSubscriberPresentArg {
	c.failIf(v.AlertReason != AlertReasonMSPresent, "has no alertReason but ms-Present")
	return &v2NoteSubscriberPresentArg{v.IMSI}
}, func(_ *converter, v *v2NoteSubscriberPresentArg) *ReadyForSMArg {
	return &ReadyForSMArg{IMSI: v.IMSI, AlertReason: AlertReasonMSPresent}
})

var alertServiceCentreArg = formOf(func(_ *converter, v *AlertServiceCentreArg) *v2AlertServiceCentreArg {
	return &v2AlertServiceCentreArg{MSISDN: v.MSISDN, ServiceCentreAddress: v.ServiceCentreAddress}
}, func(_ *converter, v *v2AlertServiceCentreArg) *AlertServiceCentreArg {
	return &AlertServiceCentreArg{MSISDN: v.MSISDN, ServiceCentreAddress: v.ServiceCentreAddress}
})
