package lab

import (
	"fmt"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// Parts that many flows share. Each returns lines that start with a line break.

// asked is the fixed exchange's call up to the SRI.
func asked(n member) string {
	return fmt.Sprintf(`
		fixed>gmsc IAM %[1]s
		gmsc>hlr SRI %[1]s | interrogationType=basicCall gmsc-OrGsmSCF-Address=447700900902 !or-Interrogation`, n.number())
}

// routed is a PRN to the first home MSC, and the IAM to its first roaming number.
func routed(n member) string {
	return fmt.Sprintf(`
		hlr>msc PRN | imsi=%[1]v msc-Number=447700900904
		msc>hlr PRN ack 447700900500
		hlr>gmsc SRI ack 447700900500 | imsi=%[1]v
		gmsc>msc IAM 447700900500`, n.imsi())
}

// answered is ringing, answer and the caller's release along a chain of nodes.
func answered(nodes ...string) (flow string) {
	for i, next := range nodes[1:] {
		flow += fmt.Sprintf("\n%[2]s>%[1]s ACM\n%[2]s>%[1]s ANM\n%[1]s>%[2]s REL 16", nodes[i], next)
	}
	return flow
}

// refusal is the scenario of a call that the HLR turns down.
func refusal(name, title string, n member, response string, cause isup.Cause) Scenario {
	return Scenario{
		Name: name, Title: title, Clause: "TS 23.018 table 1", play: failsTo(n),
		flow: asked(n) + fmt.Sprintf("\nhlr>gmsc SRI error %s\ngmsc>fixed REL %d", response, cause),
	}
}

func prePaging(cfg *gateway.Config) { cfg.Node("msc").MSC.PrePaging = true }

var callScenarios = []Scenario{
	{
		Name: "mt-call", Title: "A fixed line calls a mobile subscriber", Clause: "TS 23.018 5.2, 5.3", Short: true,
		play: talksTo(1),
		flow: asked(1) + `
			hlr>msc PRN | imsi=001010000000001 msc-Number=447700900904 gmsc-Address=447700900902 callReferenceNumber
			msc>hlr PRN ack 447700900500 | releaseResourcesSupported
			hlr>gmsc SRI ack 447700900500 | imsi=001010000000001
			gmsc>msc IAM 447700900500 | callingPartyNumber.digits=441632960001` + answered("fixed", "gmsc", "msc"),
	},
	{
		Name: "subscriber-info", Title: "The HLR asks the VLR where a subscriber is", Clause: "TS 23.018 7.2.3.3", Short: true,
		play: func(s *stage) {
			s.ask(member(1).number(), sccp.SSNHLR, gsmmap.OpAnyTimeInterrogation, &gsmmap.AnyTimeInterrogationArg{
				SubscriberIdentity: gsmmap.SubscriberIdentity{MSISDN: gsmmap.MustParseAddress(member(1).number())},
				RequestedInfo:      gsmmap.RequestedInfo{LocationInformation: true, CurrentLocation: true, SubscriberState: true, IMEI: true, MSClassmark: true},
				GSMSCFAddress:      gsmmap.MustParseAddress("447700900907"),
			})
		},
		flow: `
			peer>hlr ATI
			hlr>msc PSI | imsi=001010000000001 currentLocation
			msc>hlr PSI ack | assumedIdle currentLocationRetrieved ageOfLocationInformation=0 imei ms-Classmark2
			hlr>peer ATI ack | cellGlobalIdOrServiceAreaIdFixedLength=00f11000040001 vlr-number=447700900904`,
	},
	{
		Name: "forward-on-busy", Title: "A busy subscriber's call goes back to the GMSC to be forwarded", Clause: "GSM 03.79 6.2.1", Short: true,
		play: talksTo(6),
		flow: asked(6) + routed(6) + `
			msc>gmsc RCH | forwardedToNumber=442079460006 forwardingOptions=64 imsi=001010000000006 basicServiceGroup allInformationSent
			gmsc>msc RCH ack
			gmsc>msc REL 16
			gmsc>peer IAM 442079460006 | redirectingNumber.digits=447700900006 originalCalledNumber.digits=447700900006 counter=1 reason=1` +
			answered("fixed", "gmsc", "peer"),
	},
	{
		Name: "restore-data", Title: "A VLR that has lost a subscriber gets the data back", Clause: "TS 23.018 7.2.3.2", Short: true,
		play: talksTo(13),
		flow: asked(13) + routed(13) + `
			msc>hlr RestoreData | imsi=001010000000013
			hlr>msc ISD | msisdn=447700900013
			msc>hlr ISD ack
			hlr>msc RestoreData ack | hlr-Number=447700900903` + answered("fixed", "gmsc", "msc"),
	},
	func() Scenario {
		s := refusal("unknown", "A call to a number that no one has", 99, "unknownSubscriber", isup.CauseUnallocatedNumber)
		s.Short = true
		return s
	}(),
	refusal("barred", "The subscriber bars incoming calls", 9, "callBarred | callBarringCause=barringServiceActive", isup.CauseCallRejected),
	refusal("operator-barred", "The operator bars incoming calls", 10, "callBarred | callBarringCause=operatorBarring", isup.CauseCallRejected),
	refusal("no-telephony", "The subscriber has no telephony", 11, "teleserviceNotProvisioned", isup.CauseBearerNotAuthorized),
	refusal("number-changed", "The number has changed", 12, "numberChanged", isup.CauseNumberChanged),
	{
		Name: "detached", Title: "The handset is switched off", Clause: "TS 23.018 7.2.3.1",
		play: failsTo(4),
		flow: asked(4) + `
			hlr>msc PRN
			msc>hlr PRN error absentSubscriber | absentSubscriberReason=imsiDetach
			hlr>gmsc SRI error absentSubscriber
			gmsc>fixed REL 20`,
	},
	{
		Name: "busy", Title: "The subscriber is busy", Clause: "TS 23.018 table 2",
		play: failsTo(2),
		flow: asked(2) + routed(2) + `
			msc>gmsc REL 17
			gmsc>fixed REL 17`,
	},
	{
		Name: "no-answer", Title: "The handset rings and no one answers", Clause: "TS 23.018 table 2",
		play: failsTo(3),
		flow: asked(3) + routed(3) + `
			msc>gmsc ACM
			gmsc>fixed ACM
			msc>gmsc REL 19
			gmsc>fixed REL 19`,
	},
	{
		Name: "roaming", Title: "A call to a subscriber who is abroad", Clause: "TS 23.018 5.2",
		play: talksTo(14),
		flow: asked(14) + `
			hlr>msc-abroad PRN | msc-Number=33639980905
			msc-abroad>hlr PRN ack 33639980500
			hlr>gmsc SRI ack 33639980500
			gmsc>msc-abroad IAM 33639980500` + answered("fixed", "gmsc", "msc-abroad"),
	},
	{
		Name: "pre-paging", Title: "The VLR pages before it gives a roaming number, and finds no one", Clause: "TS 23.018 5.2, note 1",
		configure: prePaging, play: talksTo(25),
		flow: asked(25) + `
			hlr>msc PRN | pre-pagingSupported
			msc>hlr PRN error absentSubscriber | absentSubscriberReason=noPageResponse
			hlr>gmsc SRI ack | forwardedToNumber=442079460025
			gmsc>peer IAM 442079460025 | reason=6` + answered("fixed", "gmsc", "peer"),
	},
	{
		Name: "release-resources", Title: "The caller hangs up during the interrogation", Clause: "TS 23.018 5.2, note 3",
		configure: prePaging,
		play: func(s *stage) {
			// The handset takes its time to respond to pre-paging.
			h := s.handset(1)
			respond := h.HoldPagingResponse()
			_, paged := h.Watch()
			call := s.call(member(1).number())
			await(s, "the paging", paged)
			call.hangUp()
			s.untilIdle("gmsc", "fixed")
			respond()
		},
		flow: asked(1) + `
			hlr>msc PRN
			fixed>gmsc REL 16
			msc>hlr PRN ack 447700900500
			hlr>gmsc SRI ack 447700900500 | releaseResourcesSupported
			gmsc>msc releaseResources | msrn=447700900500
			msc>gmsc releaseResources ack`,
	},
	{
		Name: "mo-call", Title: "A handset is authenticated and checked, and calls a fixed line", Clause: "TS 23.018 5.1",
		configure: func(cfg *gateway.Config) {
			m := cfg.Node("msc").MSC
			m.Authenticate, m.EIR = true, cfg.Node("hlr").GlobalTitle
		},
		play: func(s *stage) { s.dial(1, "441632960002").talk() },
		flow: `
			msc>hlr SAI | imsi=001010000000001
			hlr>msc SAI ack | quintupletList
			msc>hlr checkIMEI
			hlr>msc checkIMEI ack | equipmentStatus=permittedListed
			msc>gmsc IAM 441632960002 | callingPartyNumber.digits=447700900001 callingPartyNumber.presentation=0
			gmsc>fixed IAM 441632960002` + answered("msc", "gmsc", "fixed"),
	},
	{
		Name: "emergency", Title: "A subscriber whose calls are barred makes an emergency call", Clause: "TS 23.018 5.1",
		play: func(s *stage) {
			const operatorDeterminedBarring = 8
			s.dial(10, "441632960002").refused(operatorDeterminedBarring)
			s.originate(10, msc.Origination{Service: subscriber.EmergencyCalls}).talk()
		},
		flow: `
			msc>gmsc IAM 441632960112 | callingPartyNumber.digits=447700900010
			gmsc>fixed IAM 441632960112` + answered("msc", "gmsc", "fixed"),
	},
}
