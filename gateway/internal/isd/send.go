package isd

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// maxArgument is the longest argument that fits one UDT on a narrowband link,
// beside two global titles and TCAP's dialogue portion.
const maxArgument = 150

// Insert returns the arguments that give a VLR the whole of p, in the order of
// the subscriber data groups. They have no IMSI, as within a location update.
func Insert(p *subscriber.Profile) []*gsmmap.InsertSubscriberDataArg {
	first := &gsmmap.InsertSubscriberDataArg{MSISDN: p.MSISDN, Category: new(gsmmap.Category(services.Category(p)))}
	first.SubscriberStatus, first.ODBData = operatorBarring(p)
	addServices(first, p.Services)
	m := messages{first}
	for _, code := range vlrCodes {
		if has(p, code) {
			m.add(p, code)
		}
	}
	m.addCAMEL(subscriber.CAMEL{}, p.CAMEL)
	return m
}

// Changes returns what turns a VLR's copy of before into after: first a deletion,
// which may be nil, and then insertions, of which there may be none.
func Changes(imsi gsmmap.IMSI, before, after *subscriber.Profile) (*gsmmap.DeleteSubscriberDataArg, []*gsmmap.InsertSubscriberDataArg) {
	deletion, first := &gsmmap.DeleteSubscriberDataArg{IMSI: imsi}, &gsmmap.InsertSubscriberDataArg{IMSI: imsi}
	if after.MSISDN != before.MSISDN {
		first.MSISDN = after.MSISDN
	}
	if services.Category(after) != services.Category(before) {
		first.Category = new(gsmmap.Category(services.Category(after)))
	}
	_, oldBarring := operatorBarring(before)
	if status, barring := operatorBarring(after); !reflect.DeepEqual(barring, oldBarring) {
		first.SubscriberStatus, first.ODBData = status, barring
	}
	for _, s := range before.Services {
		if !slices.Contains(after.Services, s) {
			deletion.BasicServiceList = append(deletion.BasicServiceList, *s.Code())
		}
	}
	// A deleted group takes its members along, and a new group has no
	// supplementary services yet, so with other services everything is sent again.
	newServices := !slices.Equal(before.Services, after.Services)
	if newServices {
		addServices(first, after.Services)
	}
	m := messages{first}
	for _, code := range vlrCodes {
		// Forwarding and barring stay provisioned when their last setting goes.
		stays := Conditions[code] != "" || Programs[code] != ""
		switch had, now := has(before, code), has(after, code); {
		case had && !now && !stays:
			deletion.SSList = append(deletion.SSList, code)
		case (had || now) && (had != now || newServices || !reflect.DeepEqual(dataOf(before, code), dataOf(after, code))):
			m.add(after, code)
		}
	}
	held := before.CAMEL
	if deletion.CamelSubscriptionInfoWithdraw = losesCSI(held, after.CAMEL); deletion.CamelSubscriptionInfoWithdraw {
		held = subscriber.CAMEL{}
	}
	m.addCAMEL(held, after.CAMEL)
	if deletion.BasicServiceList == nil && deletion.SSList == nil && !deletion.CamelSubscriptionInfoWithdraw {
		deletion = nil
	}
	if reflect.DeepEqual(first, &gsmmap.InsertSubscriberDataArg{IMSI: imsi}) {
		m = m[1:]
	}
	return deletion, m
}

func dataOf(p *subscriber.Profile, code gsmmap.SSCode) messages {
	m := messages{{}}
	m.add(p, code)
	return m
}

func addServices(arg *gsmmap.InsertSubscriberDataArg, list []subscriber.Service) {
	for _, s := range list {
		if code := s.Code(); s.IsBearer() {
			arg.BearerServiceList = append(arg.BearerServiceList, code.ExtBearerService)
		} else {
			arg.TeleserviceList = append(arg.TeleserviceList, code.ExtTeleservice)
		}
	}
}

func operatorBarring(p *subscriber.Profile) (*gsmmap.SubscriberStatus, *gsmmap.ODBData) {
	var bits gsmmap.ODBGeneralData
	for _, b := range vlrBarring {
		if services.OperatorBars(p, b.category) {
			bits = bits.With(b.bit)
		}
	}
	if bits.IsZero() {
		return new(gsmmap.SubscriberStatusServiceGranted), nil
	}
	return new(gsmmap.SubscriberStatusOperatorDeterminedBarring), &gsmmap.ODBData{ODBGeneralData: bits}
}

// has reports whether there is anything to say of a supplementary service.
func has(p *subscriber.Profile, code gsmmap.SSCode) bool {
	switch code {
	case gsmmap.SSCodeCLIP:
		return p.CLIP != ""
	case gsmmap.SSCodeCLIR:
		return p.CLIR != ""
	case gsmmap.SSCodeCOLP:
		return p.COLP != ""
	case gsmmap.SSCodeCOLR:
		return p.COLR
	case gsmmap.SSCodeCW:
		return len(p.Waiting) > 0
	case gsmmap.SSCodeHold:
		return p.Hold
	case gsmmap.SSCodeCD:
		return p.Deflection
	case gsmmap.SSCodeEMLPP:
		return p.Priority != nil
	case gsmmap.SSCodeCUG:
		return len(p.CUGs) > 0
	case gsmmap.SSCodeMC:
		return p.Multicall != subscriber.Multicall{}
	}
	return p.Has(code) ||
		slices.ContainsFunc(p.Forwarding, func(f subscriber.Forwarding) bool { return f.Condition == Conditions[code] }) ||
		slices.ContainsFunc(p.Barring, func(b subscriber.Barring) bool { return b.Program == Programs[code] })
}

// messages is a list of arguments, of which the last is being filled.
type messages []*gsmmap.InsertSubscriberDataArg

// put makes a change to the last argument, or to a new one if that would grow too long.
func (m *messages) put(change func(*gsmmap.InsertSubscriberDataArg)) {
	last := (*m)[len(*m)-1]
	longer := *last
	change(&longer)
	if b, err := longer.AppendBER(nil); err == nil && len(b) <= maxArgument {
		*last = longer
		return
	}
	next := &gsmmap.InsertSubscriberDataArg{IMSI: last.IMSI}
	change(next)
	*m = append(*m, next)
}

func (m *messages) putInfo(info gsmmap.ExtSSInfo) {
	m.put(func(arg *gsmmap.InsertSubscriberDataArg) { arg.ProvisionedSS = append(arg.ProvisionedSS, info) })
}

// add says all that there is to say of one supplementary service.
func (m *messages) add(p *subscriber.Profile, code gsmmap.SSCode) {
	data := &gsmmap.ExtSSData{SSCode: code, SSStatus: extended(Status(true))}
	switch {
	case Conditions[code] != "":
		m.addForwarding(p, code)
	case Programs[code] != "":
		info := &gsmmap.ExtCallBarInfo{SSCode: code}
		for _, g := range perGroup(p, true, func(g subscriber.Service) bool { return services.Barring(p, Programs[code], g) }) {
			info.CallBarringFeatureList = append(info.CallBarringFeatureList,
				gsmmap.ExtCallBarringFeature{BasicService: g.group.Code(), SSStatus: extended(Status(g.value))})
		}
		m.putInfo(gsmmap.ExtSSInfo{CallBarringInfo: info})
	case code == gsmmap.SSCodeCW:
		for _, g := range perGroup(p, false, func(g subscriber.Service) bool { return services.CallWaiting(p, g) }) {
			m.putInfo(gsmmap.ExtSSInfo{SSData: &gsmmap.ExtSSData{
				SSCode: code, SSStatus: extended(Status(g.value)), BasicServiceGroupList: groupList(g.group),
			}})
		}
	case code == gsmmap.SSCodeCUG:
		m.putInfo(gsmmap.ExtSSInfo{CUGInfo: cugInfo(p)})
	case code == gsmmap.SSCodeEMLPP:
		m.putInfo(gsmmap.ExtSSInfo{EMLPPInfo: &gsmmap.EMLPPInfo{MaximumentitledPriority: p.Priority.Maximum, DefaultPriority: p.Priority.Default}})
	case code == gsmmap.SSCodeMC:
		m.put(func(arg *gsmmap.InsertSubscriberDataArg) {
			arg.MCSSInfo = &gsmmap.MCSSInfo{
				SSCode: code, SSStatus: extended(Provisioned | Registered | Active),
				NbrSB: gsmmap.MaxMCBearers(p.Multicall.Subscribed), NbrUser: gsmmap.MCBearers(p.Multicall.User),
			}
		})
	default:
		data.SSSubscriptionOption = subscriptionOption(p, code)
		m.putInfo(gsmmap.ExtSSInfo{SSData: data})
	}
}

func subscriptionOption(p *subscriber.Profile, code gsmmap.SSCode) *gsmmap.SSSubscriptionOption {
	switch {
	case code == gsmmap.SSCodeCLIR:
		return &gsmmap.SSSubscriptionOption{CLIRestrictionOption: new(gsmmap.CLIRestrictionOption(slices.Index(Modes, p.CLIR)))}
	case code == gsmmap.SSCodeCLIP && p.CLIP == subscriber.Override, code == gsmmap.SSCodeCOLP && p.COLP == subscriber.Override:
		return &gsmmap.SSSubscriptionOption{OverrideCategory: new(gsmmap.OverrideCategoryOverrideEnabled)}
	case code == gsmmap.SSCodeCLIP, code == gsmmap.SSCodeCOLP:
		return &gsmmap.SSSubscriptionOption{OverrideCategory: new(gsmmap.OverrideCategoryOverrideDisabled)}
	}
	return nil
}

func extended(status gsmmap.SSStatus) gsmmap.ExtSSStatus { return gsmmap.ExtSSStatus{byte(status)} }

func groupList(list ...subscriber.Service) (codes gsmmap.ExtBasicServiceGroupList) {
	for _, s := range list {
		if s != subscriber.AllServices {
			codes = append(codes, *s.Group().Code())
		}
	}
	return codes
}

type grouped[T any] struct {
	group subscriber.Service
	value T
}

// perGroup returns a setting for each of the subscriber's groups, because MAP
// allows no overlap (TS 29.002 8.8.1.4), or one for all if they are alike.
func perGroup[T any](p *subscriber.Profile, shortMessages bool, setting func(subscriber.Service) T) (list []grouped[T]) {
	for _, g := range services.Groups(p, subscriber.AllServices, shortMessages) {
		list = append(list, grouped[T]{g, setting(g)})
	}
	if len(list) == 0 {
		return []grouped[T]{{value: setting(subscriber.AllServices)}}
	}
	if slices.ContainsFunc(list, func(g grouped[T]) bool { return !reflect.DeepEqual(g.value, list[0].value) }) {
		return list
	}
	return []grouped[T]{{value: list[0].value}}
}

func (m *messages) addForwarding(p *subscriber.Profile, code gsmmap.SSCode) {
	// So many features fit one message even with subaddresses.
	const perInfo = 2
	var features gsmmap.ExtForwFeatureList
	for _, g := range perGroup(p, false, func(g subscriber.Service) gsmmap.ExtForwFeature { return forwardingFeature(p, Conditions[code], g) }) {
		g.value.BasicService = g.group.Code()
		features = append(features, g.value)
	}
	for some := range slices.Chunk(features, perInfo) {
		m.putInfo(gsmmap.ExtSSInfo{ForwardingInfo: &gsmmap.ExtForwInfo{SSCode: code, ForwardingFeatureList: some}})
	}
}

// forwardingFeature follows TS 29.002 8.8.1.3: of CFU, a VLR gets only the state.
func forwardingFeature(p *subscriber.Profile, c subscriber.Condition, group subscriber.Service) gsmmap.ExtForwFeature {
	feature := gsmmap.ExtForwFeature{SSStatus: extended(ForwardingStatus(p, c, group))}
	if c == subscriber.CFU {
		return feature
	}
	f := services.ForwardingSetting(p, c, group)
	feature.ForwardingOptions = gsmmap.ExtForwOptions{byte(services.Options(f))}
	if feature.ForwardedToNumber = f.To; !f.To.IsZero() {
		if len(f.Subaddress) > 0 {
			feature.ForwardedToSubaddress = f.Subaddress
		}
		if c == subscriber.CFNRy {
			feature.NoReplyConditionTime = new(gsmmap.ExtNoRepCondTime(cmp.Or(f.NoReplyTime, DefaultNoReplyTime)))
		}
	}
	return feature
}

// The bits of InterCUG-Restrictions.
const (
	outgoingAccess gsmmap.InterCUGRestrictions = 1
	incomingAccess gsmmap.InterCUGRestrictions = 2
)

// cugInfo is never split, since it replaces what the VLR has. A long one travels in SCCP segments.
func cugInfo(p *subscriber.Profile) *gsmmap.CUGInfo {
	info := &gsmmap.CUGInfo{}
	for _, g := range p.CUGs {
		s := gsmmap.CUGSubscription{CUGIndex: g.Index, CUGInterlock: g.Interlock[:], BasicServiceGroupList: groupList(g.Services...)}
		if g.BarIncoming {
			s.IntraCUGOptions = gsmmap.IntraCUGOptionsCUGICCallBarred
		} else if g.BarOutgoing {
			s.IntraCUGOptions = gsmmap.IntraCUGOptionsCUGOGCallBarred
		}
		info.CUGSubscriptionList = append(info.CUGSubscriptionList, s)
	}
	if len(p.CUGOptions) == 0 {
		return info
	}
	for _, g := range perGroup(p, false, func(g subscriber.Service) gsmmap.CUGFeature { return cugFeature(services.CUGOptions(p, g)) }) {
		g.value.BasicService = g.group.Code()
		info.CUGFeatureList = append(info.CUGFeatureList, g.value)
	}
	return info
}

func cugFeature(o subscriber.CUGOptions) gsmmap.CUGFeature {
	feature := gsmmap.CUGFeature{PreferentialCUGIndicator: o.Preferential}
	if o.OutgoingAccess {
		feature.InterCUGRestrictions |= outgoingAccess
	}
	if o.IncomingAccess {
		feature.InterCUGRestrictions |= incomingAccess
	}
	return feature
}
