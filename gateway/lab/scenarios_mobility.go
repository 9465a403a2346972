package lab

import (
	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
)

// movesWhilePaged is the scenario in which subscriber 01 misses the paging,
// because the handset is on its way to the second MSC.
func movesWhilePaged(s *stage) {
	h := s.handset(1)
	h.Behave(handset.Silent)
	_, paged := h.Watch()
	call := s.call(member(1).number())
	await(s, "the paging", paged)
	h.Behave(handset.Answer)
	s.must("the location update", h.MoveTo(s.ctx, s.Node("msc2").Handsets))
	call.talk()
}

// moved is that location update, without the Cancel Location.
const moved = `
	msc2>hlr UL | imsi=001010000000001 vlr-Number=447700900909
	hlr>msc2 ISD | msisdn=447700900001
	msc2>hlr ISD ack
	hlr>msc2 UL ack | hlr-Number=447700900903`

// retried is the call's second attempt, at the new MSC.
var retried = `
	gmsc>hlr SRI | !mtRoamingRetrySupported callReferenceNumber
	hlr>msc2 PRN | msc-Number=447700900909 !mtRoamingRetrySupported
	msc2>hlr PRN ack 447700900800
	hlr>gmsc SRI ack 447700900800
	gmsc>msc2 IAM 447700900800` + answered("fixed", "gmsc", "msc2")

func roamingForwarding(cfg *gateway.Config) {
	cfg.Node("msc").MSC.RoamingForwarding, cfg.Node("msc2").MSC.RoamingForwarding = true, true
}

var mobilityScenarios = []Scenario{
	{
		Name: "location-update", Title: "A handset registers in another area", Clause: "TS 29.002 19.1.1", Short: true,
		play: func(s *stage) { s.must("the location update", s.handset(1).MoveTo(s.ctx, s.Node("msc2").Handsets)) },
		flow: moved + `
			hlr>msc CL | cancellationType=updateProcedure
			msc>hlr CL ack`,
	},
	{
		Name: "roaming-retry", Title: "The subscriber moves during paging, and the GMSC starts again", Clause: "TS 23.018 5.2.1",
		play: movesWhilePaged,
		flow: asked(1) + routed(1) + moved + `
			hlr>msc CL | !mtrf-SupportedAndAuthorized
			msc>hlr CL ack
			msc>gmsc RCH | mtRoamingRetry !forwardingData
			gmsc>msc RCH ack
			gmsc>msc REL 16` + retried,
	},
	{
		Name: "roaming-retry-early", Title: "The subscriber moves during pre-paging, and the GMSC starts again", Clause: "TS 23.018 5.2.2",
		configure: prePaging, play: movesWhilePaged,
		flow: asked(1) + `
			hlr>msc PRN | pre-pagingSupported mtRoamingRetrySupported` + moved + `
			hlr>msc CL
			msc>hlr CL ack
			msc>hlr PRN error absentSubscriber
			hlr>gmsc SRI error absentSubscriber | absentSubscriberReason=mtRoamingRetry` + retried,
	},
	{
		Name: "roaming-forwarding", Title: "The subscriber moves during paging, and the old MSC sends the call after them", Clause: "TS 23.018 5.2.3",
		configure: roamingForwarding, play: movesWhilePaged,
		flow: asked(1) + routed(1) + moved + `
			hlr>msc CL | mtrf-SupportedAndAuthorized newVLR-Number=447700900909
			msc>hlr CL ack
			msc>msc2 PRN | mtrf-Indicator oldMSC-Number=447700900904 msc-Number=447700900909
			msc2>msc PRN ack 447700900800
			msc>gmsc IAM 447700900800
			gmsc>msc2 IAM 447700900800
			msc2>gmsc ACM
			gmsc>msc ACM
			msc2>gmsc ANM
			gmsc>msc ANM` + answered("fixed", "gmsc", "msc") + `
			msc>gmsc REL 16
			gmsc>msc2 REL 16`,
	},
	{
		Name: "roaming-forwarding-early", Title: "The subscriber moves during pre-paging, and the old VLR gets the new one's number", Clause: "TS 23.018 5.2.4",
		configure: func(cfg *gateway.Config) { prePaging(cfg); roamingForwarding(cfg) }, play: movesWhilePaged,
		flow: asked(1) + `
			hlr>msc PRN | pre-pagingSupported` + moved + `
			hlr>msc CL | mtrf-SupportedAndAuthorized
			msc>hlr CL ack
			msc>msc2 PRN | mtrf-Indicator
			msc2>msc PRN ack 447700900800 | vmsc-Address=447700900909
			msc>hlr PRN ack 447700900800 | vmsc-Address=447700900909
			hlr>gmsc SRI ack 447700900800
			gmsc>msc2 IAM 447700900800` + answered("fixed", "gmsc", "msc2"),
	},
}
