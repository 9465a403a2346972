package lab

import (
	"fmt"

	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

func subscribes(codes ...gsmmap.SSCode) func(*subscriber.Record) {
	return func(r *subscriber.Record) { r.Supplementary = codes }
}

// secretary has all the services that act within a call.
func secretary(r *subscriber.Record) {
	r.Waiting, r.Hold = []subscriber.Waiting{{}}, true
	r.Supplementary = []gsmmap.SSCode{gsmmap.SSCodeMultiPTY, gsmmap.SSCodeECT, gsmmap.SSCodeUUS1, gsmmap.SSCodeUUS2, gsmmap.SSCodeUUS3}
}

// toldOfForwarding is busy, and hears of the calls that are forwarded for that.
func toldOfForwarding(r *subscriber.Record) {
	forwards(subscriber.CFB, "442079460083")(r)
	r.Forwarding[0].NotifyForwarder = true
}

// request makes a request of the network, which must accept it.
func (c radioCall) request(t msc.SignalType) {
	c.signal(msc.Signal{Type: t})
	c.until(msc.Accepted)
}

// takes is a call from the fixed exchange that a subscriber answers.
func (s *stage) takes(n member) (trunkCall, radioCall) {
	offered, _ := s.handset(n).Watch()
	caller := s.call(n.number())
	called := s.offer(offered)
	called.signal(msc.Signal{Type: msc.Connect})
	caller.until(isup.ANM)
	return caller, called
}

// consults has subscriber 80 take a call, hold it, and reach a number at the peer.
func (s *stage) consults() (caller trunkCall, first, second radioCall) {
	caller, first = s.takes(80)
	first.request(msc.Hold)
	caller.until(isup.CPG)
	second = s.dial(80, "442079460080")
	second.until(msc.Connect)
	return caller, first, second
}

// along is one message that passes along a chain of nodes.
func along(message string, nodes ...string) (flow string) {
	for i, next := range nodes[1:] {
		flow += fmt.Sprintf("\n%s>%s %s", nodes[i], next, message)
	}
	return flow
}

func toCaller(message string) string   { return along(message, "msc", "gmsc", "fixed") }
func fromCaller(message string) string { return along(message, "fixed", "gmsc", "msc") }
func toPeer(message string) string     { return along(message, "msc", "gmsc", "peer") }
func fromPeer(message string) string   { return along(message, "peer", "gmsc", "msc") }

var consulted = asked(80) + routed(80) + toCaller("ACM") + toCaller("ANM") + toCaller("CPG | genericNotification=121") +
	toPeer("IAM 442079460080") + fromPeer("ACM") + fromPeer("ANM")

func (s *stage) shown(notices <-chan handset.Notice, want handset.Notice) {
	if got, ok := await(s, "the notice to the handset", notices); ok && got != want {
		s.failf("the handset was told %+v, and not %+v", got, want)
	}
}

func text(s string) *isup.UserToUserInformation {
	const ia5 = 4
	return &isup.UserToUserInformation{Protocol: ia5, Data: []byte(s)}
}

var partyScenarios = []Scenario{
	{
		Name: "multiparty", Title: "The subscriber joins two calls, speaks to one party in private, and joins them again", Clause: "TS 23.018 6.6, 7.4",
		play: func(s *stage) {
			caller, first, second := s.consults()
			second.request(msc.BuildMultiparty)
			first.request(msc.SplitMultiparty)
			first.request(msc.BuildMultiparty)
			for range 3 {
				caller.until(isup.CPG)
			}
			caller.hangUp()
			first.until(msc.Disconnect)
			second.signal(msc.Signal{Type: msc.Disconnect})
		},
		flow: consulted +
			toCaller("CPG | genericNotification=122 genericNotification=66") + toPeer("CPG | genericNotification=66") +
			toCaller("CPG | genericNotification=67") + toPeer("CPG | genericNotification=67 genericNotification=121") +
			toPeer("CPG | genericNotification=122 genericNotification=66") + toCaller("CPG | genericNotification=66") +
			fromCaller("REL 16") + toPeer("CPG | genericNotification=67") + toPeer("REL 16"),
	},
	{
		Name: "call-transfer", Title: "The subscriber joins a held call to another, after a check for a loop, and leaves", Clause: "TS 23.018 6.11, 7.4",
		play: func(s *stage) {
			caller, first, second := s.consults()
			second.signal(msc.Signal{Type: msc.Transfer})
			if loop := caller.until(isup.LOP); loop != nil {
				switching.EndOfLine(caller.Call, loop)
			}
			second.until(msc.Accepted)
			first.until(msc.Disconnect)
			caller.until(isup.FAC)
			caller.hangUp()
		},
		flow: consulted +
			toCaller("LOP | loopPreventionIndicators=00") + fromCaller("LOP | loopPreventionIndicators=03") +
			toPeer("LOP | loopPreventionIndicators=00") + fromPeer("LOP | loopPreventionIndicators=03") +
			toCaller("CPG | genericNotification=122") + toCaller("FAC | genericNotification=106 callTransferNumber=0413440297640008") +
			toPeer("FAC | genericNotification=106 callTransferNumber=0413446123690010") + fromCaller("REL 16") + toPeer("REL 16"),
	},
	{
		Name: "user-to-user", Title: "Two subscribers agree on the three services of user-to-user signalling, and use each", Clause: "TS 23.018 6.9",
		play: func(s *stage) {
			offered, _ := s.handset(81).Watch()
			caller := s.originate(80, msc.Origination{
				Called: gsmmap.MustParseAddress(member(81).number()), UUS: msc.UUS{msc.UUSRequired, msc.UUSRequested}, UserToUser: text("one"),
			})
			called := s.offer(offered)
			caller.until(msc.Alerting)
			caller.signal(msc.Signal{Type: msc.UserInformation, UserToUser: text("two")})
			called.until(msc.UserInformation)
			called.signal(msc.Signal{Type: msc.Connect})
			caller.until(msc.Connect)
			caller.signal(msc.Signal{Type: msc.RequestUUS})
			called.until(msc.RequestUUS)
			called.signal(msc.Signal{Type: msc.Accepted})
			caller.until(msc.Accepted)
			called.signal(msc.Signal{Type: msc.UserInformation, UserToUser: text("three")})
			caller.until(msc.UserInformation)
			caller.signal(msc.Signal{Type: msc.Disconnect})
		},
		flow: `
			msc>gmsc IAM 447700900081 | userToUserIndicators=16 userToUserInformation
			gmsc>hlr SRI` + routed(81) + hairpin("ACM | userToUserIndicators=15") + hairpin("USR") + hairpin("ANM") +
			hairpin("FAR | userToUserIndicators=40") + hairpin("FAA | userToUserIndicators=41") + hairpin("USR") + hairpin("REL 16"),
	},
	{
		Name: "user-to-user-deflected", Title: "A call that requires service 1 is deflected to a party who lacks it, and is cleared", Clause: "TS 23.018 7.2.1.8",
		play: func(s *stage) {
			offered, _ := s.handset(21).Watch()
			caller := s.originate(80, msc.Origination{
				Called: gsmmap.MustParseAddress(member(21).number()), UUS: msc.UUS{msc.UUSRequired, msc.UUSRequested}, UserToUser: text("one"),
			})
			caller.until(msc.Alerting)
			s.offer(offered).signal(msc.Signal{Type: msc.Deflect, Number: gsmmap.MustParseAddress("442079460021")})
			caller.refused(isup.CauseFacilityNotImplemented)
		},
		flow: `
			msc>gmsc IAM 447700900021 | userToUserIndicators=16
			gmsc>hlr SRI` + routed(21) + hairpin("ACM | userToUserIndicators=15") + `
			msc>gmsc RCH | uuIndicator=06 uusCFInteraction
			gmsc>msc RCH ack
			gmsc>msc REL 16
			gmsc>msc CPG
			gmsc>peer IAM 442079460021 | userToUserIndicators=06 userToUserInformation
			peer>gmsc ACM
			peer>gmsc ANM
			gmsc>msc CPG
			gmsc>msc REL 69
			gmsc>peer REL 69`,
	},
	{
		Name: "advice-of-charge", Title: "A handset that must charge is told the tariff; when it ignores that, its call ends", Clause: "TS 23.018 7.1.1.13",
		play: func(s *stage) {
			notices := s.handset(82).Notices()
			s.dial(82, "442079460082").talk()
			s.shown(notices, handset.Notice{Service: gsmmap.SSCodeAOCC, Advice: msc.ChargeAdvice{E1: 10, E2: 600, E3: 100}})
			s.untilIdle("msc", "gmsc")
			s.handset(82).IgnoreChargeAdvice()
			s.dial(82, "442079460082").refused(isup.CauseFacilityNotImplemented)
		},
		flow: toPeer("IAM") + fromPeer("ACM") + fromPeer("ANM") + toPeer("REL 16") + toPeer("IAM") + fromPeer("ACM") + fromPeer("ANM") + toPeer("REL 69"),
	},
	{
		Name: "forward-notified", Title: "A busy subscriber is told that a call has been forwarded", Clause: "TS 23.018 8.1.37",
		play: func(s *stage) {
			notices := s.handset(83).Notices()
			s.call(member(83).number()).talk()
			s.shown(notices, handset.Notice{Forwarded: subscriber.CFB})
		},
		flow: asked(83) + routed(83) + `
			msc>gmsc RCH | forwardedToNumber=442079460083 forwardingOptions=e4
			gmsc>msc RCH ack
			gmsc>msc REL 16
			gmsc>peer IAM 442079460083` + answered("fixed", "gmsc", "peer"),
	},
}

// hairpin is a message of a call between two subscribers at one MSC, which goes by the GMSC.
func hairpin(message string) string { return along(message, "msc", "gmsc", "msc") }
