package lab

import (
	"github.com/mapgw/mapgw/gateway/internal/scfscript"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
)

// callWithMultimedia is a call from the fixed exchange that asks for multimedia, or else speech.
func (s *stage) callWithMultimedia(n member) trunkCall {
	speech := isup.UserServiceInformation{Capability: isup.CapabilitySpeech, Rate: isup.Rate64k, Layer1: isup.Layer1ALaw}
	call, err := s.Node("fixed").ISUP.Setup("gmsc", switching.WithMultimedia(isup.NewIAM(n.number(), fixedLine, speech)))
	s.must("the fixed exchange cannot call", err)
	return trunkCall{s, call}
}

func askedForBoth(n member) string {
	return asked(n) + ` networkSignalInfo.signalInfo=04038890a6 networkSignalInfo2.signalInfo=04038090a3
		hlr>msc PRN
		msc>hlr PRN ack`
}

var scudifScenarios = []Scenario{
	{
		Name: "scudif", Title: "A call asks for multimedia or speech, and the subscriber takes multimedia", Clause: "TS 23.018 7.2.1.2, 7.2.2.1",
		play: func(s *stage) {
			offered, _ := s.handset(86).Watch()
			call := s.callWithMultimedia(86)
			s.offer(offered).signal(msc.Signal{Type: msc.Connect, Multimedia: true})
			call.talk()
		},
		flow: askedForBoth(86) + `
			hlr>gmsc SRI ack | allowedServices.bits=firstServiceAllowed allowedServices.bits=secondServiceAllowed
			gmsc>msc IAM | userServiceInformationPrime` + toCaller("ACM") + toCaller("ANM | !transmissionMediumUsed") + fromCaller("REL 16"),
	},
	{
		Name: "scudif-fallback", Title: "The subscriber has no multimedia, and the call falls back to speech", Clause: "TS 23.018 7.2.1.2, 7.2.2.1",
		play: func(s *stage) { s.callWithMultimedia(1).talk() },
		flow: askedForBoth(1) + `
			hlr>gmsc SRI ack | allowedServices.bits=secondServiceAllowed unavailabilityCause=bearerServiceNotProvisioned
			gmsc>msc IAM | !userServiceInformationPrime transmissionMediumRequirement=0
			msc>gmsc ACM
			msc>gmsc ANM | !transmissionMediumUsed
			gmsc>fixed ACM
			gmsc>fixed ANM | transmissionMediumUsed=00` + fromCaller("REL 16"),
	},
	{
		Name: "scudif-no-speech", Title: "The subscriber has no speech, and the VLR is told that the call is for multimedia alone", Clause: "TS 23.018 7.2.2.1",
		play: func(s *stage) {
			s.provision(1, func(r *subscriber.Record) { r.Services = []subscriber.Service{subscriber.DataSync} })
			s.callWithMultimedia(1).talk()
		},
		flow: `
			hlr>msc DSD
			msc>hlr DSD ack
			hlr>msc ISD
			msc>hlr ISD ack
			hlr>msc TCAP end` + askedForBoth(1) + `
			hlr>gmsc SRI ack | allowedServices.bits=firstServiceAllowed unavailabilityCause=teleserviceNotProvisioned
			gmsc>msc IAM | !userServiceInformationPrime transmissionMediumRequirement=2` + toCaller("ACM") + toCaller("ANM") + fromCaller("REL 16"),
	},
	{
		Name: "scudif-camel", Title: "A gsmSCF that watches speech calls hears of both services, and of the one that is taken", Clause: "TS 23.018 7.2.2.1",
		play: func(s *stage) {
			s.subscribe(86, func(c *subscriber.CAMEL) {
				c.T = inPhase(4, newCSI(subscriber.TerminatingAttempt, peerTitle, 100, false))
				c.T.Triggers[0].Services = []subscriber.Service{subscriber.Telephony}
			})
			s.scf(scfscript.Arm("tAnswer") + "continue")
			offered, _ := s.handset(86).Watch()
			call := s.callWithMultimedia(86)
			s.offer(offered).signal(msc.Signal{Type: msc.Connect})
			call.talk()
		},
		flow: asked(86) + `
			hlr>gmsc SRI ack | t-CSI basicService2
			gmsc>peer InitialDP | ext-basicServiceCode2 bearerCapability2
			peer>gmsc RRBE, Continue` + askedAgain + routed(86) + toCaller("ACM") + toCaller("ANM | transmissionMediumUsed=00") + `
			gmsc>peer ERB | ext-basicServiceCode.ext-Teleservice=11` + fromCaller("REL 16"),
	},
}
