package gateway_test

import (
	"context"
	"errors"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

var features = []feature{
	{name: "handover, on to a third MSC and back", try: func(x *trial) bool {
		return x.at("msc", x.a) && x.talks(x.a, subscriber.Telephony) && x.handedOver("msc2") && x.handedOver("gmsc") && x.handedOver("msc")
	}},
	{name: "handover of two bearers", provision: withMulticall, try: func(x *trial) bool {
		if !x.at("msc", x.a) {
			return false
		}
		data := x.dial(x.a, answering, msc.Origination{Service: subscriber.DataSync})
		return hears(data, msc.Connect).Type == msc.Connect && x.talks(x.a, subscriber.Telephony) && x.handedOver("msc2") && hears(data, msc.Disconnect).Type == 0
	}},
	{name: "CCBS", provision: func(r *subscriber.Record) { provisionServices(r, 1) }, try: (*trial).recalled},
	{name: "multiparty", handset: handset.Spec{Behaviour: handset.Multiparty}, provision: withServices, try: func(x *trial) bool {
		const conferenceEstablished = 66
		return x.at("msc", x.a) && x.called(x.a) != nil && notified(x.called(x.a), conferenceEstablished)
	}},
	{name: "call transfer", handset: handset.Spec{Behaviour: handset.Transfer}, provision: withServices, try: func(x *trial) bool {
		const transferActive = 106
		return x.at("msc", x.a) && x.called(x.a) != nil && notified(x.called(x.a), transferActive)
	}},
	{name: "user-to-user signalling", provision: withServices, try: func(x *trial) bool {
		required := msc.Origination{UUS: msc.UUS{msc.UUSRequired, msc.UUSRequired, msc.UUSRequired}}
		if !x.at("msc", x.a, x.b) {
			return false
		}
		call := x.dial(x.a, numberOf(x.b.n), required)
		return hears(call, msc.UUSResult).UUS[0] == msc.UUSProvided && hears(call, msc.Connect).Type == msc.Connect
	}},
	{name: "advice of charge", provision: withServices, try: func(x *trial) bool {
		return x.shows(func() bool { return x.talks(x.a, subscriber.Telephony) }).Service == gsmmap.SSCodeAOCC
	}},
	{name: "notice of forwarding", handset: handset.Spec{Behaviour: handset.Busy}, provision: toldOfForwarding, try: func(x *trial) bool {
		return x.shows(func() bool { return x.called(x.a) != nil }).Forwarded == subscriber.CFB
	}},
	{name: "SCUDIF", handset: handset.Spec{Behaviour: handset.Ring}, provision: withServices, try: func(x *trial) bool { return x.chooses(true) }},
	{name: "SCUDIF's fallback", handset: handset.Spec{Behaviour: handset.Ring}, provision: withServices, try: func(x *trial) bool { return x.chooses(false) }},
	{name: "Gs and a cell's place", handset: handset.Spec{Association: vlr.Gs}, try: func(x *trial) bool {
		if !x.at("msc", x.a) || x.called(x.a) == nil {
			return false
		}
		x.a.SendPackets(vlr.Cell{0x00, 0xf1, 0x10, 0, 1, 0, 2}) // the only one in the table
		return x.locate().GeographicalInformation != nil
	}},
	{name: "SGs", handset: handset.Spec{Association: vlr.SGs}, try: func(x *trial) bool {
		return x.at("msc", x.a) && x.locate().LocationInformationEPS != nil && x.called(x.a) != nil
	}},
	{name: "CS fallback with roaming retry", try: func(x *trial) bool { return x.fallsBack("msc2", "retried") }},
	{name: "CS fallback with roaming forwarding", try: func(x *trial) bool { return x.fallsBack("gmsc", "followed") }},
	{name: "SendIdentification", try: func(x *trial) bool {
		return x.at("msc", x.a) && x.brings("identified", func() bool { return x.at("msc2", x.a) })
	}},
	{name: "domain selection", handset: handset.Spec{Behaviour: handset.Busy}, provision: prefersIMS, try: func(x *trial) bool {
		return x.at("msc", x.a) && x.called(x.a) != nil
	}},
	{name: "the EIR's black list", handset: handset.Spec{IMEI: stolen()}, try: func(x *trial) bool {
		return errors.Is(x.a.MoveTo(x.Context(), x.radio("msc")), gsmmap.ErrIllegalEquipment)
	}},
	{name: "a GMSC's own MSC", try: func(x *trial) bool { return x.at("gmsc", x.a) && x.called(x.a) != nil }},
}

func withServices(r *subscriber.Record) {
	provisionServices(r, 1)
	r.Waiting = []subscriber.Waiting{{}}
}

func withMulticall(r *subscriber.Record) {
	r.Services, r.Multicall = append(r.Services, subscriber.DataSync), subscriber.Multicall{Subscribed: 2, User: 2}
}

func toldOfForwarding(r *subscriber.Record) {
	r.Forwarding = []subscriber.Forwarding{{Condition: subscriber.CFB, To: gsmmap.MustParseAddress(answering), NotifyForwarder: true}}
}

func prefersIMS(r *subscriber.Record) {
	r.IMS = subscriber.IMS{RouteingNumber: gsmmap.MustParseAddress(answering), Preferred: true}
}

func stolen() gsmmap.IMEI {
	imei, _ := gsmmap.ParseIMEI("009999999999990")
	return imei
}

func (x *trial) handedOver(node string) bool {
	return x.a.HandOver(x.Context(), x.radio(node), handset.Arrives) == nil
}

// shows returns the notice that a handset gets in a call.
func (x *trial) shows(call func() bool) (none handset.Notice) {
	if notices := fresh(x.a.Notices()); x.at("msc", x.a) && call() {
		return next(notices, trialPatience, func(handset.Notice) bool { return true })
	}
	return none
}

// chooses has b take a's call as multimedia or as speech, and reports whether a learns which.
func (x *trial) chooses(multimedia bool) bool {
	offered, _ := x.b.Watch()
	if fresh(offered); !x.at("msc", x.a, x.b) {
		return false
	}
	call := x.dial(x.a, numberOf(x.b.n), msc.Origination{Multimedia: true})
	ringing := next(offered, trialPatience, func(*handset.Call) bool { return true })
	if ringing == nil {
		return false
	}
	ringing.Signal(msc.Signal{Type: msc.Connect, Multimedia: multimedia})
	answer := hears(call, msc.Connect)
	return ringing.Setup.Multimedia && answer.Type == msc.Connect && answer.Multimedia == multimedia
}

// recalled has a wait for b, who is in a call, and reports whether the CCBS call is answered.
func (x *trial) recalled() bool {
	if !x.at("msc", x.a, x.b) {
		return false
	}
	recalls, busy := x.a.Recalls(), x.dial(x.b, answering, msc.Origination{})
	if hears(busy, msc.Connect).Type != msc.Connect || !hears(x.dial(x.a, numberOf(x.b.n), msc.Origination{}), msc.Disconnect).CCBSPossible {
		return false
	}
	// The request may be queued though its answer is lost. None outlasts this wait, so no CCBS call is left without its owner.
	_, _ = x.a.ActivateCCBS(x.Context())
	busy.Signal(msc.Signal{Type: msc.Disconnect})
	answered := false
	next(recalls, 8*time.Second, func(call *handset.Call) bool {
		answered = hears(call, msc.Connect).Type == msc.Connect || answered
		call.Signal(msc.Signal{Type: msc.Disconnect})
		return false
	})
	return answered
}

// locate asks the first VLR where a is. After a failure the answer is empty.
func (x *trial) locate() *gsmmap.LocationInformation {
	ep, errEndpoint := x.node("hlr").MAP(sccp.SSNHLR)
	to, errAddress := sccp.E164Address("447700900904", sccp.SSNVLR)
	if errEndpoint != nil || errAddress != nil {
		return &gsmmap.LocationInformation{}
	}
	ctx, cancel := context.WithTimeout(x.Context(), trialPatience)
	defer cancel()
	res, err := ep.ProvideSubscriberInfo(ctx, to, &gsmmap.ProvideSubscriberInfoArg{
		IMSI: x.a.IMSI, RequestedInfo: gsmmap.RequestedInfo{LocationInformation: true, LocationInformationEPSSupported: true},
	})
	if err != nil || res.SubscriberInfo.LocationInformation == nil {
		return &gsmmap.LocationInformation{}
	}
	return res.SubscriberInfo.LocationInformation
}

// fallsBack calls a, who leaves LTE for another MSC's area, and reports whether the call gets there in that way.
func (x *trial) fallsBack(node, how string) bool {
	x.a.FallBackTo(x.radio(node))
	return x.at("msc", x.a) && x.brings(how, func() bool { return x.called(x.a) != nil })
}
