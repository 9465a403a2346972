package lab

import (
	"bytes"

	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// takenBack is the end of a late forwarding whose caller has already heard ringing.
const takenBack = `
	gmsc>msc RCH ack
	gmsc>msc REL 16
	gmsc>fixed CPG | event=2 genericNotification=123
	peer>gmsc ACM
	gmsc>fixed CPG | event=1
	peer>gmsc ANM
	gmsc>fixed ANM
	fixed>gmsc REL 16
	gmsc>peer REL 16`

var serviceScenarios = []Scenario{
	{
		Name: "forward-always", Title: "The HLR has the GMSC forward the call", Clause: "TS 23.018 6.3.1",
		play: talksTo(5),
		flow: asked(5) + `
			hlr>gmsc SRI ack | forwardedToNumber=442079460005 forwardingOptions=6c msisdn=447700900005
			gmsc>peer IAM 442079460005 | redirectingNumber.digits=447700900005 originalCalledNumber.digits=447700900005 counter=1 reason=3
			peer>gmsc ACM
			gmsc>fixed ACM | genericNotification=123 callDiversionInformation.reason=3
			peer>gmsc ANM
			gmsc>fixed ANM
			fixed>gmsc REL 16
			gmsc>peer REL 16`,
	},
	{
		Name: "forward-on-detached", Title: "The handset is switched off, and the call is forwarded early", Clause: "TS 23.018 6.3.4",
		play: talksTo(8),
		flow: asked(8) + `
			hlr>msc PRN
			msc>hlr PRN error absentSubscriber
			hlr>gmsc SRI ack | forwardedToNumber=442079460008 forwardingOptions=60
			gmsc>peer IAM 442079460008 | redirectingNumber.digits=447700900008 counter=1 reason=6` + answered("fixed", "gmsc", "peer"),
	},
	{
		Name: "forward-on-no-page", Title: "The handset does not respond to paging, and the call is forwarded late", Clause: "GSM 03.79 6.2.1",
		play: talksTo(25),
		flow: asked(25) + routed(25) + `
			msc>gmsc RCH | forwardedToNumber=442079460025 forwardingOptions=60
			gmsc>msc RCH ack
			gmsc>msc REL 16
			gmsc>peer IAM 442079460025 | reason=6` + answered("fixed", "gmsc", "peer"),
	},
	{
		Name: "forward-on-no-reply", Title: "The handset rings, and then the call is forwarded", Clause: "GSM 03.79 6.2.1",
		play: talksTo(7),
		flow: asked(7) + routed(7) + `
			msc>gmsc ACM | diversionMayOccur=true
			gmsc>fixed ACM
			msc>gmsc RCH | forwardedToNumber=442079460007 forwardingOptions=68
			gmsc>peer IAM 442079460007 | redirectingNumber.digits=447700900007 reason=2` + takenBack,
	},
	{
		Name: "deflection", Title: "The subscriber sends a ringing call elsewhere", Clause: "TS 23.018 6.1",
		play: func(s *stage) {
			offered, _ := s.handset(21).Watch()
			call := s.call(member(21).number())
			call.until(isup.ACM)
			s.offer(offered).signal(msc.Signal{Type: msc.Deflect, Number: gsmmap.MustParseAddress("442079460021")})
			call.talk()
		},
		flow: asked(21) + routed(21) + `
			msc>gmsc ACM
			gmsc>fixed ACM
			msc>gmsc RCH | forwardedToNumber=442079460021 forwardingOptions=6c
			gmsc>peer IAM 442079460021 | reason=4` + takenBack,
	},
	{
		Name: "segmented-rch", Title: "User-to-user information makes Resume Call Handling too long for one message", Clause: "TS 29.002 10.3",
		play: func(s *stage) {
			s.call(member(6).number(), isup.UserToUserInformation{Protocol: 4, Data: bytes.Repeat([]byte("lab "), 30)}).talk()
		},
		flow: asked(6) + routed(6) + `
			msc>gmsc RCH | forwardedToNumber=442079460006 !allInformationSent !uu-Data
			gmsc>msc RCH ack
			msc>gmsc RCH | uu-Data allInformationSent !forwardingData
			gmsc>msc RCH ack
			gmsc>msc REL 16
			gmsc>peer IAM 442079460006 | userToUserInformation` + answered("fixed", "gmsc", "peer"),
	},
	{
		Name: "call-waiting", Title: "A second call waits, and the subscriber holds the first to take it", Clause: "TS 23.018 6.4, 6.5",
		play: func(s *stage) {
			offered, _ := s.handset(21).Watch()
			first := s.call(member(21).number())
			talking := s.offer(offered)
			talking.signal(msc.Signal{Type: msc.Connect})
			first.until(isup.ANM)

			second := s.call(member(21).number())
			second.until(isup.ACM)
			talking.signal(msc.Signal{Type: msc.Hold})
			talking.until(msc.Accepted)
			first.until(isup.CPG)
			waiting := s.offer(offered)
			waiting.signal(msc.Signal{Type: msc.Connect})
			second.talk()
			waiting.until(msc.Disconnect)

			talking.signal(msc.Signal{Type: msc.Retrieve})
			first.until(isup.CPG)
			talking.signal(msc.Signal{Type: msc.Disconnect})
			first.until(isup.REL)
		},
		flow: asked(21) + routed(21) + `
			msc>gmsc ACM | !genericNotification
			gmsc>fixed ACM
			msc>gmsc ANM
			gmsc>fixed ANM` + asked(21) + `
			hlr>msc PRN
			msc>hlr PRN ack 447700900501
			hlr>gmsc SRI ack 447700900501
			gmsc>msc IAM 447700900501
			msc>gmsc ACM | genericNotification=96
			gmsc>fixed ACM | genericNotification=96
			msc>gmsc CPG | genericNotification=121
			gmsc>fixed CPG | genericNotification=121
			msc>gmsc ANM
			gmsc>fixed ANM
			fixed>gmsc REL 16
			gmsc>msc REL 16
			msc>gmsc CPG | genericNotification=122
			gmsc>fixed CPG | genericNotification=122
			msc>gmsc REL 16
			gmsc>fixed REL 16`,
	},
	{
		Name: "closed-user-group", Title: "A call within a closed user group, and one from outside it", Clause: "TS 23.018 6.7",
		play: func(s *stage) {
			s.dial(22, member(23).number()).talk()
			s.call(member(23).number()).until(isup.REL)
		},
		flow: `
			msc>gmsc IAM 447700900023 | cug=3
			gmsc>hlr SRI | cug-Interlock=00440001 !cug-OutgoingAccess
			hlr>msc PRN
			msc>hlr PRN ack 447700900500
			hlr>gmsc SRI ack 447700900500 | cug-Interlock=00440001
			gmsc>msc IAM 447700900500 | cug=3
			msc>gmsc ACM
			gmsc>msc ACM
			msc>gmsc ANM
			gmsc>msc ANM
			msc>gmsc REL 16
			gmsc>msc REL 16` + asked(23) + `
			hlr>gmsc SRI error cug-Reject | cug-RejectCause=subscriberNotMemberOfCUG
			gmsc>fixed REL 87`,
	},
	{
		Name: "anonymous", Title: "The subscriber takes no calls from hidden numbers", Clause: "TS 23.018 table 1, note 2",
		play: func(s *stage) {
			s.call(member(24).number(), isup.CallingPartyNumber{
				Nature: isup.NatureInternational, Plan: isup.PlanE164, Screening: isup.ScreeningNetwork,
				Presentation: isup.PresentationRestricted, Digits: fixedLine,
			}).until(isup.REL)
		},
		flow: asked(24) + `
			hlr>gmsc SRI error callBarred | anonymousCallRejection
			gmsc>fixed ACM | cause=24
			gmsc>fixed REL 31`,
	},
}
