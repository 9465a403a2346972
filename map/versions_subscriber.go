package gsmmap

import "github.com/mapgw/mapgw/asn1"

// This file converts subscriber data.

var insertArg = formOf(insertDown, insertUp)

func insertDown(c *converter, v *InsertSubscriberDataArg) *v2InsertSubscriberDataArg {
	old := &v2InsertSubscriberDataArg{
		IMSI: v.IMSI, MSISDN: v.MSISDN, Category: v.Category, SubscriberStatus: v.SubscriberStatus,
		BearerServiceList: each(c, v.BearerServiceList, bearerDown), TeleserviceList: each(c, v.TeleserviceList, teleserviceDown),
		ProvisionedSS: each(c, v.ProvisionedSS, provisionedDown), RegionalSubscriptionData: v.RegionalSubscriptionData,
		RoamingRestrictionDueToUnsupportedFeature: v.RoamingRestrictionDueToUnsupportedFeature,
	}
	// To leave a restriction out would grant what the operator has barred.
	c.failIf(c.v1 && (v.RegionalSubscriptionData != nil || v.RoamingRestrictionDueToUnsupportedFeature), "has no roaming restrictions")
	if v.ODBData == nil {
		return old
	}
	general, hplmn := firstBits[v2ODBGeneralDataBit](v.ODBData.ODBGeneralData, 6), firstBits[v2ODBHPLMNDataBit](v.ODBData.ODBHPLMNData, 4)
	if !c.v1 {
		old.ODBData = &v2ODBData{ODBGeneralData: general, ODBHPLMNData: hplmn}
		return old
	}
	c.failIf(anySet(general) || anySet(hplmn), "has no odb-Data")
	if old.SubscriberStatus != nil {
		old.SubscriberStatus = new(SubscriberStatusServiceGranted) // what is barred is for the HLR to enforce
	}
	return old
}

func insertUp(c *converter, v *v2InsertSubscriberDataArg) *InsertSubscriberDataArg {
	arg := &InsertSubscriberDataArg{
		IMSI: v.IMSI, MSISDN: v.MSISDN, Category: v.Category, SubscriberStatus: v.SubscriberStatus,
		BearerServiceList: each(c, v.BearerServiceList, bearerUp), TeleserviceList: each(c, v.TeleserviceList, teleserviceUp),
		ProvisionedSS: each(c, v.ProvisionedSS, provisionedUp), RegionalSubscriptionData: v.RegionalSubscriptionData,
		RoamingRestrictionDueToUnsupportedFeature: v.RoamingRestrictionDueToUnsupportedFeature,
	}
	if odb := v.ODBData; odb != nil {
		arg.ODBData = &ODBData{
			ODBGeneralData: firstBits[ODBGeneralDataBit](odb.ODBGeneralData, 6), ODBHPLMNData: firstBits[ODBHPLMNDataBit](odb.ODBHPLMNData, 4),
		}
	}
	return arg
}

var insertRes = formOf(func(c *converter, v *InsertSubscriberDataRes) *v2InsertSubscriberDataRes {
	return since2(c, &v2InsertSubscriberDataRes{
		TeleserviceList: each(c, v.TeleserviceList, teleserviceDown), BearerServiceList: each(c, v.BearerServiceList, bearerDown),
		SSList: v.SSList, ODBGeneralData: firstBits[v2ODBGeneralDataBit](v.ODBGeneralData, 6),
		RegionalSubscriptionResponse: retyped[v2RegionalSubscriptionResponse](v.RegionalSubscriptionResponse),
	})
}, func(c *converter, v *v2InsertSubscriberDataRes) *InsertSubscriberDataRes {
	return &InsertSubscriberDataRes{
		TeleserviceList: each(c, v.TeleserviceList, teleserviceUp), BearerServiceList: each(c, v.BearerServiceList, bearerUp),
		SSList: v.SSList, ODBGeneralData: firstBits[ODBGeneralDataBit](v.ODBGeneralData, 6),
		RegionalSubscriptionResponse: retyped[RegionalSubscriptionResponse](v.RegionalSubscriptionResponse),
	}
})

var deleteArg = formOf(func(c *converter, v *DeleteSubscriberDataArg) *v2DeleteSubscriberDataArg {
	return &v2DeleteSubscriberDataArg{
		IMSI: v.IMSI, BasicServiceList: each(c, v.BasicServiceList, serviceDown), SSList: each(c, v.SSList, ssCodeDown),
		RoamingRestrictionDueToUnsupportedFeature: since2(c, v.RoamingRestrictionDueToUnsupportedFeature),
		RegionalSubscriptionIdentifier:            since2(c, v.RegionalSubscriptionIdentifier),
	}
}, func(c *converter, v *v2DeleteSubscriberDataArg) *DeleteSubscriberDataArg {
	return &DeleteSubscriberDataArg{
		IMSI: v.IMSI, BasicServiceList: each(c, v.BasicServiceList, serviceUp), SSList: v.SSList,
		RoamingRestrictionDueToUnsupportedFeature: v.RoamingRestrictionDueToUnsupportedFeature,
		RegionalSubscriptionIdentifier:            v.RegionalSubscriptionIdentifier,
	}
})

var deleteRes = formOf(func(c *converter, v *DeleteSubscriberDataRes) *v2DeleteSubscriberDataRes {
	return since2(c, &v2DeleteSubscriberDataRes{RegionalSubscriptionResponse: retyped[v2RegionalSubscriptionResponse](v.RegionalSubscriptionResponse)})
}, func(_ *converter, v *v2DeleteSubscriberDataRes) *DeleteSubscriberDataRes {
	return &DeleteSubscriberDataRes{RegionalSubscriptionResponse: retyped[RegionalSubscriptionResponse](v.RegionalSubscriptionResponse)}
})

// firstBits returns the bits below n, in a string of another type.
func firstBits[To, From asn1.Bit](from asn1.Bits[From], n From) (to asn1.Bits[To]) {
	if !from.IsZero() {
		to = to.With()
	}
	for bit := range from.All() {
		if bit < n {
			to = to.With(To(bit))
		}
	}
	return to
}

func anySet[B asn1.Bit](bits asn1.Bits[B]) bool {
	return !bits.IsZero() && !bits.Equal(asn1.NewBits[B]())
}

// The high halves of the codes that an operator defines. Version 1 has none.
const (
	plmnSpecificService = 0xd
	plmnSpecificSS      = 0xf
)

// firstOctet returns all that an extended code has in use.
func firstOctet[T ~uint8](octets []byte) *T {
	if len(octets) == 0 {
		return nil
	}
	return new(T(octets[0]))
}

func bearerDown(c *converter, v *ExtBearerServiceCode) *BearerServiceCode {
	code := firstOctet[BearerServiceCode](*v)
	if orZero(code)>>4 == plmnSpecificService {
		return since2(c, code)
	}
	return code
}

func teleserviceDown(c *converter, v *ExtTeleserviceCode) *TeleserviceCode {
	code := firstOctet[TeleserviceCode](*v)
	if orZero(code)>>4 == plmnSpecificService || orZero(code) == TeleserviceCodeFacsimileGroup4 {
		return since2(c, code)
	}
	return code
}

func bearerUp(_ *converter, v *BearerServiceCode) *ExtBearerServiceCode {
	return &ExtBearerServiceCode{byte(*v)}
}

func teleserviceUp(_ *converter, v *TeleserviceCode) *ExtTeleserviceCode {
	return &ExtTeleserviceCode{byte(*v)}
}

// serviceDown returns nil for a service that the version lacks.
func serviceDown(c *converter, v *ExtBasicServiceCode) *BasicServiceCode {
	old := BasicServiceCode{bearerDown(c, &v.ExtBearerService), teleserviceDown(c, &v.ExtTeleservice)}
	if old == (BasicServiceCode{}) {
		return nil
	}
	return &old
}

func serviceUp(c *converter, v *BasicServiceCode) *ExtBasicServiceCode {
	return &ExtBasicServiceCode{orZero(maybe(c, v.BearerService, bearerUp)), orZero(maybe(c, v.Teleservice, teleserviceUp))}
}

func ssCodeDown(c *converter, v *SSCode) *SSCode {
	if *v>>4 == plmnSpecificSS {
		return since2(c, v)
	}
	return v
}

// provisionedDown returns nil for a service that the version lacks.
func provisionedDown(c *converter, v *ExtSSInfo) *v2SSInfo {
	switch {
	case v.ForwardingInfo != nil:
		if features := each(c, v.ForwardingInfo.ForwardingFeatureList, extForwardingDown); features != nil {
			return &v2SSInfo{ForwardingInfo: &v2ForwardingInfo{SSCode: &v.ForwardingInfo.SSCode, ForwardingFeatureList: features}}
		}
	case v.CallBarringInfo != nil:
		if features := each(c, v.CallBarringInfo.CallBarringFeatureList, extBarringDown); features != nil {
			return &v2SSInfo{CallBarringInfo: &CallBarringInfo{SSCode: &v.CallBarringInfo.SSCode, CallBarringFeatureList: features}}
		}
	case v.CUGInfo != nil && len(v.CUGInfo.CUGSubscriptionList) > 0:
		return since2(c, &v2SSInfo{CUGInfo: cugInfoDown(c, v.CUGInfo)})
	case v.SSData != nil && ssCodeDown(c, &v.SSData.SSCode) != nil:
		return &v2SSInfo{SSData: &v2SSData{
			SSCode: &v.SSData.SSCode, SSStatus: firstOctet[SSStatus](v.SSData.SSStatus),
			SSSubscriptionOption:  since2(c, v.SSData.SSSubscriptionOption),
			BasicServiceGroupList: since2(c, each(c, v.SSData.BasicServiceGroupList, serviceDown)),
		}}
	}
	return nil
}

func provisionedUp(c *converter, v *v2SSInfo) *ExtSSInfo {
	code := func(code *SSCode) SSCode {
		c.failIf(code == nil, "needs an ss-Code in each provisionedSS")
		return orZero(code)
	}
	switch {
	case v.ForwardingInfo != nil:
		return &ExtSSInfo{ForwardingInfo: &ExtForwInfo{
			SSCode: code(v.ForwardingInfo.SSCode), ForwardingFeatureList: each(c, v.ForwardingInfo.ForwardingFeatureList, extForwardingUp),
		}}
	case v.CallBarringInfo != nil:
		return &ExtSSInfo{CallBarringInfo: &ExtCallBarInfo{
			SSCode: code(v.CallBarringInfo.SSCode), CallBarringFeatureList: each(c, v.CallBarringInfo.CallBarringFeatureList, extBarringUp),
		}}
	case v.CUGInfo != nil:
		return &ExtSSInfo{CUGInfo: cugInfoUp(c, v.CUGInfo)}
	}
	return &ExtSSInfo{SSData: &ExtSSData{
		SSCode: code(v.SSData.SSCode), SSStatus: statusUp(v.SSData.SSStatus), SSSubscriptionOption: v.SSData.SSSubscriptionOption,
		BasicServiceGroupList: each(c, v.SSData.BasicServiceGroupList, serviceUp),
	}}
}

// statusUp takes a service that is listed without a status as provisioned and no more.
func statusUp(v *SSStatus) ExtSSStatus {
	const provisioned = 0x04
	if v == nil {
		return ExtSSStatus{provisioned}
	}
	return ExtSSStatus{byte(*v)}
}

func extForwardingDown(c *converter, v *ExtForwFeature) *v2ForwardingFeature {
	feature := &ForwardingFeature{
		BasicService: maybe(c, v.BasicService, serviceDown), SSStatus: firstOctet[SSStatus](v.SSStatus),
		ForwardedToNumber: v.ForwardedToNumber, ForwardedToSubaddress: v.ForwardedToSubaddress,
		ForwardingOptions: firstOctet[ForwardingOptions](v.ForwardingOptions), LongForwardedToNumber: v.LongForwardedToNumber,
	}
	if v.BasicService != nil && feature.BasicService == nil {
		return nil // without its service, it would apply to all
	}
	if v.NoReplyConditionTime != nil {
		feature.NoReplyConditionTime = new(NoReplyConditionTime(min(max(*v.NoReplyConditionTime, 5), 30)))
	}
	return forwardingDown(c, feature)
}

func extForwardingUp(c *converter, v *v2ForwardingFeature) *ExtForwFeature {
	feature := &ExtForwFeature{
		BasicService: maybe(c, v.BasicService, serviceUp), SSStatus: statusUp(v.SSStatus),
		ForwardedToNumber: v.ForwardedToNumber, ForwardedToSubaddress: v.ForwardedToSubaddress,
		NoReplyConditionTime: retyped[ExtNoRepCondTime](v.NoReplyConditionTime),
	}
	if v.ForwardingOptions != nil {
		feature.ForwardingOptions = ExtForwOptions{byte(*optionsUp(c, v.ForwardingOptions))}
	}
	return feature
}

func extBarringDown(c *converter, v *ExtCallBarringFeature) *CallBarringFeature {
	service := maybe(c, v.BasicService, serviceDown)
	if v.BasicService != nil && service == nil {
		return nil
	}
	return &CallBarringFeature{BasicService: service, SSStatus: firstOctet[SSStatus](v.SSStatus)}
}

func extBarringUp(c *converter, v *CallBarringFeature) *ExtCallBarringFeature {
	return &ExtCallBarringFeature{BasicService: maybe(c, v.BasicService, serviceUp), SSStatus: statusUp(v.SSStatus)}
}

func cugInfoDown(c *converter, v *CUGInfo) *v2CUGInfo {
	return &v2CUGInfo{
		CUGSubscriptionList: each(c, v.CUGSubscriptionList, func(c *converter, s *CUGSubscription) *v2CUGSubscription {
			return &v2CUGSubscription{
				CUGIndex: s.CUGIndex, CUGInterlock: s.CUGInterlock, IntraCUGOptions: s.IntraCUGOptions,
				BasicServiceGroupList: each(c, s.BasicServiceGroupList, serviceDown),
			}
		}),
		CUGFeatureList: each(c, v.CUGFeatureList, func(c *converter, f *CUGFeature) *v2CUGFeature {
			return &v2CUGFeature{
				BasicService:             maybe(c, f.BasicService, serviceDown),
				PreferentialCUGIndicator: f.PreferentialCUGIndicator, InterCUGRestrictions: f.InterCUGRestrictions,
			}
		}),
	}
}

func cugInfoUp(c *converter, v *v2CUGInfo) *CUGInfo {
	return &CUGInfo{
		CUGSubscriptionList: each(c, v.CUGSubscriptionList, func(c *converter, s *v2CUGSubscription) *CUGSubscription {
			return &CUGSubscription{
				CUGIndex: s.CUGIndex, CUGInterlock: s.CUGInterlock, IntraCUGOptions: s.IntraCUGOptions,
				BasicServiceGroupList: each(c, s.BasicServiceGroupList, serviceUp),
			}
		}),
		CUGFeatureList: each(c, v.CUGFeatureList, func(c *converter, f *v2CUGFeature) *CUGFeature {
			return &CUGFeature{
				BasicService:             maybe(c, f.BasicService, serviceUp),
				PreferentialCUGIndicator: f.PreferentialCUGIndicator, InterCUGRestrictions: f.InterCUGRestrictions,
			}
		}),
	}
}
