package isd

import (
	"slices"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Apply returns p with an InsertSubscriberData's data, and the answer, which names
// the supplementary services that mapgw lacks. p may be nil, and is not changed.
// The new profile shares no memory with arg.
func Apply(p *subscriber.Profile, arg *gsmmap.InsertSubscriberDataArg) (*subscriber.Profile, *gsmmap.InsertSubscriberDataRes) {
	const maxUnsupported = 30 // the limit of SS-List
	if p == nil {
		p = &subscriber.Profile{}
	}
	p = p.Clone()
	res := &gsmmap.InsertSubscriberDataRes{}
	if !arg.MSISDN.IsZero() {
		p.MSISDN = arg.MSISDN
	}
	if arg.Category != nil {
		p.Category = uint8(*arg.Category)
	}
	for _, code := range arg.TeleserviceList {
		addService(p, subscriber.ServiceOf(&gsmmap.ExtBasicServiceCode{ExtTeleservice: code}))
	}
	for _, code := range arg.BearerServiceList {
		addService(p, subscriber.ServiceOf(&gsmmap.ExtBasicServiceCode{ExtBearerService: code}))
	}
	if arg.ODBData != nil {
		res.ODBGeneralData = applyOperatorBarring(p, arg.ODBData.ODBGeneralData)
	}
	if arg.SubscriberStatus != nil && *arg.SubscriberStatus == gsmmap.SubscriberStatusServiceGranted {
		p.OperatorBarring = nil
	}
	for _, info := range arg.ProvisionedSS {
		if code, known := applyInfo(p, info); !known && !slices.Contains(res.SSList, code) && len(res.SSList) < maxUnsupported {
			res.SSList = append(res.SSList, code)
		}
	}
	if mc := arg.MCSSInfo; mc != nil {
		if p.Multicall = (subscriber.Multicall{}); operative(mc.SSStatus) {
			p.Multicall = subscriber.Multicall{Subscribed: uint8(mc.NbrSB), User: uint8(mc.NbrUser)}
		}
	}
	if arg.VLRCamelSubscriptionInfo != nil {
		applyCAMEL(&p.CAMEL, arg.VLRCamelSubscriptionInfo)
	}
	return p, res
}

func addService(p *subscriber.Profile, s subscriber.Service) {
	if s != subscriber.AllServices && !slices.Contains(p.Services, s) {
		p.Services = append(p.Services, s)
	}
}

// applyOperatorBarring returns those of the categories that are supported.
func applyOperatorBarring(p *subscriber.Profile, bits gsmmap.ODBGeneralData) (supported gsmmap.ODBGeneralData) {
	const both = gsmmap.ODBGeneralDataInterzonalOGCallsAndInternationalOGCallsNotToHPLMNCountryBarred
	p.OperatorBarring = nil
	for _, b := range vlrBarring {
		if bits.Has(b.bit) {
			supported = supported.With(b.bit)
		}
		if bits.Has(b.bit) || bits.Has(both) && (b.category == subscriber.BarInterzonal || b.category == subscriber.BarInternationalExHome) {
			p.OperatorBarring = append(p.OperatorBarring, b.category)
		}
	}
	if bits.Has(both) {
		supported = supported.With(both)
	}
	return supported
}

func statusHas(status gsmmap.ExtSSStatus, bit gsmmap.SSStatus) bool {
	return len(status) > 0 && gsmmap.SSStatus(status[0])&bit != 0
}

func operative(status gsmmap.ExtSSStatus) bool {
	return statusHas(status, Active) && !statusHas(status, Quiescent)
}

func groupOf(code *gsmmap.ExtBasicServiceCode) subscriber.Service {
	return subscriber.ServiceOf(code).Group()
}

func applyInfo(p *subscriber.Profile, info gsmmap.ExtSSInfo) (code gsmmap.SSCode, known bool) {
	switch {
	case info.ForwardingInfo != nil:
		code = info.ForwardingInfo.SSCode
		for _, each := range vlrCodes {
			if Conditions[each] != "" && Covers(code, each) {
				known = true
				applyForwarding(p, Conditions[each], info.ForwardingInfo.ForwardingFeatureList)
			}
		}
		return code, known
	case info.CallBarringInfo != nil:
		code = info.CallBarringInfo.SSCode
		for _, feature := range info.CallBarringInfo.CallBarringFeatureList {
			if Programs[code] != "" {
				services.SetBarring(p, subscriber.Barring{Program: Programs[code], Service: groupOf(feature.BasicService), Inactive: !operative(feature.SSStatus)})
			}
		}
		return code, Programs[code] != ""
	case info.CUGInfo != nil:
		applyCUG(p, info.CUGInfo)
	case info.EMLPPInfo != nil:
		p.Priority = &subscriber.Priority{Maximum: info.EMLPPInfo.MaximumentitledPriority, Default: info.EMLPPInfo.DefaultPriority}
	case info.SSData != nil:
		return info.SSData.SSCode, applyData(p, info.SSData)
	}
	return 0, true
}

func applyForwarding(p *subscriber.Profile, c subscriber.Condition, features gsmmap.ExtForwFeatureList) {
	for _, feature := range features {
		data := gsmmap.ForwardingData{
			ForwardedToNumber: feature.ForwardedToNumber, LongForwardedToNumber: feature.LongForwardedToNumber,
			ForwardedToSubaddress: feature.ForwardedToSubaddress,
		}
		if len(feature.ForwardingOptions) > 0 {
			data.ForwardingOptions = new(gsmmap.ForwardingOptions(feature.ForwardingOptions[0]))
		}
		f := services.FromForwardingData(&data)
		f.Condition, f.Service, f.Inactive = c, groupOf(feature.BasicService), !operative(feature.SSStatus)
		if t := feature.NoReplyConditionTime; t != nil && c == subscriber.CFNRy {
			f.NoReplyTime = uint8(min(max(*t, 5), 30)) // TS 29.002 17.7.1
		}
		services.SetForwarding(p, f)
	}
}

func applyCUG(p *subscriber.Profile, info *gsmmap.CUGInfo) {
	const maxOptions = 32
	// An empty list only adds options to the groups of an earlier message.
	if len(info.CUGSubscriptionList) > 0 {
		p.CUGs, p.CUGOptions = nil, nil
	}
	for _, s := range info.CUGSubscriptionList {
		g := subscriber.CUG{
			Index:       s.CUGIndex,
			BarIncoming: s.IntraCUGOptions == gsmmap.IntraCUGOptionsCUGICCallBarred,
			BarOutgoing: s.IntraCUGOptions == gsmmap.IntraCUGOptionsCUGOGCallBarred,
		}
		copy(g.Interlock[:], s.CUGInterlock)
		for _, code := range s.BasicServiceGroupList {
			g.Services = append(g.Services, groupOf(&code))
		}
		p.CUGs = append(p.CUGs, g)
	}
	for _, feature := range info.CUGFeatureList {
		o := subscriber.CUGOptions{
			Service:        groupOf(feature.BasicService),
			OutgoingAccess: feature.InterCUGRestrictions&outgoingAccess != 0,
			IncomingAccess: feature.InterCUGRestrictions&incomingAccess != 0,
		}
		if feature.PreferentialCUGIndicator != nil {
			o.Preferential = new(*feature.PreferentialCUGIndicator)
		}
		if len(p.CUGOptions) < maxOptions {
			p.CUGOptions = append(p.CUGOptions, o)
		}
	}
}

func applyData(p *subscriber.Profile, data *gsmmap.ExtSSData) (known bool) {
	// These need no activation, and some HLRs set only the P bit.
	provisioned := statusHas(data.SSStatus, Provisioned|Active)
	if !provisioned {
		withdraw(p, data.SSCode)
		return slices.Contains(vlrCodes, data.SSCode)
	}
	presentation, mode := subscriber.Presented, subscriber.Permanent
	if o := data.SSSubscriptionOption; o != nil {
		if o.OverrideCategory != nil && *o.OverrideCategory == gsmmap.OverrideCategoryOverrideEnabled {
			presentation = subscriber.Override
		}
		if o.CLIRestrictionOption != nil && uint(*o.CLIRestrictionOption) < uint(len(Modes)) {
			mode = Modes[*o.CLIRestrictionOption]
		}
	}
	switch data.SSCode {
	case gsmmap.SSCodeCLIP:
		p.CLIP = presentation
	case gsmmap.SSCodeCOLP:
		p.COLP = presentation
	case gsmmap.SSCodeCLIR:
		p.CLIR = mode
	case gsmmap.SSCodeCOLR:
		p.COLR = true
	case gsmmap.SSCodeHold:
		p.Hold = true
	case gsmmap.SSCodeCD:
		p.Deflection = true
	case gsmmap.SSCodeCW:
		if len(data.BasicServiceGroupList) == 0 {
			services.SetWaiting(p, subscriber.Waiting{Inactive: !operative(data.SSStatus)})
		}
		for _, code := range data.BasicServiceGroupList {
			services.SetWaiting(p, subscriber.Waiting{Service: groupOf(&code), Inactive: !operative(data.SSStatus)})
		}
	default:
		if known = slices.Contains(plainCodes, data.SSCode); known && !p.Has(data.SSCode) {
			p.Supplementary = append(p.Supplementary, data.SSCode)
		}
		return known
	}
	return true
}

// Delete returns p without a DeleteSubscriberData's data. p is not changed.
func Delete(p *subscriber.Profile, arg *gsmmap.DeleteSubscriberDataArg) *subscriber.Profile {
	p = p.Clone()
	withdrawCAMEL(&p.CAMEL, arg)
	for _, code := range arg.BasicServiceList {
		p.Services = slices.DeleteFunc(p.Services, subscriber.ServiceOf(&code).Covers)
	}
	for _, group := range arg.SSList {
		for _, code := range vlrCodes {
			if Covers(group, code) {
				withdraw(p, code)
			}
		}
	}
	return p
}

func withdraw(p *subscriber.Profile, code gsmmap.SSCode) {
	switch code {
	case gsmmap.SSCodeCLIP:
		p.CLIP = ""
	case gsmmap.SSCodeCLIR:
		p.CLIR = ""
	case gsmmap.SSCodeCOLP:
		p.COLP = ""
	case gsmmap.SSCodeCOLR:
		p.COLR = false
	case gsmmap.SSCodeCW:
		p.Waiting = nil
	case gsmmap.SSCodeHold:
		p.Hold = false
	case gsmmap.SSCodeCD:
		p.Deflection = false
	case gsmmap.SSCodeEMLPP:
		p.Priority = nil
	case gsmmap.SSCodeCUG:
		p.CUGs, p.CUGOptions = nil, nil
	case gsmmap.SSCodeMC:
		p.Multicall = subscriber.Multicall{}
	default:
		p.Supplementary = slices.DeleteFunc(p.Supplementary, func(c gsmmap.SSCode) bool { return c == code })
		p.Forwarding = slices.DeleteFunc(p.Forwarding, func(f subscriber.Forwarding) bool { return f.Condition == Conditions[code] })
		p.Barring = slices.DeleteFunc(p.Barring, func(b subscriber.Barring) bool { return b.Program == Programs[code] })
	}
}
