package lab

import (
	"fmt"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/isd"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// In these scenarios subscriber 15 calls from abroad, so gmsc-abroad is GMSCA and gmsc is GMSCB.

// enquired is that call up to the optimal routeing enquiry.
func enquired(n member) string {
	return fmt.Sprintf(`
		msc-abroad>gmsc-abroad IAM %[1]s
		gmsc-abroad>hlr SRI %[1]s | or-Interrogation or-Capability=1 gmsc-OrGsmSCF-Address=33639980906 callReferenceNumber`, n.number())
}

// sentHome is GMSCA leaving the call to GMSCB, which asks again.
func sentHome(n member) string {
	return fmt.Sprintf(`
		gmsc-abroad>gmsc IAM %[1]s
		gmsc>hlr SRI %[1]s | !or-Interrogation`, n.number())
}

// tromboned is the call to subscriber 14 going back abroad from there.
var tromboned = sentHome(14) + `
	hlr>msc-abroad PRN | !or-Interrogation
	msc-abroad>hlr PRN ack 33639980500
	hlr>gmsc SRI ack 33639980500
	gmsc>msc-abroad IAM 33639980500` + answered("msc-abroad", "gmsc-abroad", "gmsc", "msc-abroad")

// forwardedByVMSC is the visited MSC sending on a busy subscriber's call, which transits the GMSC again.
func forwardedByVMSC(to, exchange string) string {
	return fmt.Sprintf(`
		msc>gmsc IAM %[1]s | reason=1 counter=1
		gmsc>%[2]s IAM %[1]s`, to, exchange) + `
		gmsc>msc ACM
		gmsc>msc ANM` + answered("fixed", "gmsc", "msc") + fmt.Sprintf(`
		%[1]s>gmsc ACM
		%[1]s>gmsc ANM
		msc>gmsc REL 16
		gmsc>%[1]s REL 16`, exchange)
}

// forwardingInsertion returns the InsertSubscriberData that gives a subscriber forwarding on busy.
func forwardingInsertion(n member, to string) *gsmmap.InsertSubscriberDataArg {
	before, after := n.record(), n.record()
	forwards(subscriber.CFB, to)(after)
	_, insertions := isd.Changes(n.imsi(), &before.Profile, &after.Profile)
	return insertions[0]
}

var optimalScenarios = []Scenario{
	{
		Name: "or-basic", Title: "Two subscribers abroad: the call stays there", Clause: "GSM 03.79 5.1",
		play: dials(15, 14),
		flow: enquired(14) + `
			hlr>msc-abroad PRN | or-Interrogation gmsc-Address=33639980906
			msc-abroad>hlr PRN ack 33639980500
			hlr>gmsc-abroad SRI ack 33639980500 | vmsc-Address=33639980905
			gmsc-abroad>msc-abroad IAM 33639980500
			msc-abroad>gmsc-abroad ACM
			gmsc-abroad>msc-abroad ACM
			msc-abroad>gmsc-abroad ANM | connectedNumber.digits=447700900014
			gmsc-abroad>msc-abroad ANM | redirectionNumber.digits=33639980905
			msc-abroad>gmsc-abroad REL 16
			gmsc-abroad>msc-abroad REL 16`,
	},
	{
		Name: "or-not-recognised", Title: "GMSCA does not know the number as a mobile one (OR1)", Clause: "GSM 03.79 5.2.1",
		configure: func(cfg *gateway.Config) {
			cfg.Node("gmsc-abroad").GMSC.OptimalRouteingNumbers = switching.Patterns("4477009001xx")
		},
		play: dials(15, 14),
		flow: "msc-abroad>gmsc-abroad IAM 447700900014" + tromboned,
	},
	{
		Name: "or-hlr-refuses", Title: "The HLR takes no optimal routeing enquiry (OR2)", Clause: "GSM 03.79 5.2.2",
		configure: func(cfg *gateway.Config) { cfg.Node("hlr").HLR.NoOptimalRouteing = true },
		play:      dials(15, 14),
		flow:      enquired(14) + "\nhlr>gmsc-abroad SRI error or-NotAllowed" + tromboned,
	},
	{
		Name: "or-vlr-refuses", Title: "The VLR lacks optimal routeing (OR4)", Clause: "GSM 03.79 5.2.2",
		configure: func(cfg *gateway.Config) { cfg.Node("msc-abroad").MSC.NoOptimalRouteing = true },
		play:      dials(15, 14),
		flow: enquired(14) + `
			hlr>msc-abroad PRN | or-Interrogation
			msc-abroad>hlr PRN error or-NotAllowed
			hlr>gmsc-abroad SRI error or-NotAllowed` + tromboned,
	},
	{
		Name: "or-charging", Title: "The direct route to a third country would cost the caller more (OR3)", Clause: "GSM 03.79 5.2.3",
		play: dials(15, 16),
		flow: enquired(16) + `
			hlr>msc-far PSI | subscriberState
			msc-far>hlr PSI ack | assumedIdle
			hlr>gmsc-abroad SRI error or-NotAllowed` + sentHome(16) + `
			hlr>msc-far PRN
			msc-far>hlr PRN ack 12025550150
			hlr>gmsc SRI ack 12025550150
			gmsc>msc-far IAM 12025550150` + answered("msc-abroad", "gmsc-abroad", "gmsc", "msc-far"),
	},
	{
		Name: "or-fatal", Title: "A refusal that GMSCB would get too ends the call at GMSCA", Clause: "GSM 03.79 9.4.8.1",
		play: func(s *stage) { s.dial(15, member(9).number()).refused(21) },
		flow: enquired(9) + `
			hlr>gmsc-abroad SRI error callBarred
			gmsc-abroad>msc-abroad REL 21`,
	},
	{
		Name: "or-early", Title: "GMSCA forwards the call itself", Clause: "GSM 03.79 6.1.1.1",
		play: dials(15, 5),
		flow: enquired(5) + `
			hlr>gmsc-abroad SRI ack | forwardedToNumber=442079460005
			gmsc-abroad>gmsc IAM 442079460005 | reason=3
			gmsc>peer IAM 442079460005` + answered("msc-abroad", "gmsc-abroad", "gmsc", "peer"),
	},
	{
		Name: "or-early-refused", Title: "The forwarded-to number is in a third country, so GMSCB forwards", Clause: "GSM 03.79 6.1.1.2",
		play: dials(15, 17),
		flow: enquired(17) + `
			hlr>gmsc-abroad SRI ack | forwardedToNumber=12125550117` + sentHome(17) + `
			hlr>gmsc SRI ack | forwardedToNumber=12125550117
			gmsc>fixed IAM 12125550117 | counter=1` + answered("msc-abroad", "gmsc-abroad", "gmsc", "fixed"),
	},
	{
		Name: "or-early-detached", Title: "The HLR learns by PSI that the handset is off, and GMSCA forwards", Clause: "GSM 03.79 6.1.2.1",
		play: dials(15, 18),
		flow: enquired(18) + `
			hlr>msc-far PSI
			msc-far>hlr PSI ack | netDetNotReachable=imsiDetached
			hlr>gmsc-abroad SRI ack | forwardedToNumber=442079460018
			gmsc-abroad>gmsc IAM 442079460018 | reason=6
			gmsc>peer IAM 442079460018` + answered("msc-abroad", "gmsc-abroad", "gmsc", "peer"),
	},
	{
		Name: "or-early-detached-refused", Title: "The same, to a third country, so GMSCB forwards", Clause: "GSM 03.79 6.1.2.2",
		play: dials(15, 19),
		flow: enquired(19) + `
			hlr>msc-far PSI
			msc-far>hlr PSI ack | netDetNotReachable=imsiDetached
			hlr>gmsc-abroad SRI ack | forwardedToNumber=12125550119` + sentHome(19) + `
			hlr>msc-far PRN
			msc-far>hlr PRN error absentSubscriber
			hlr>gmsc SRI ack | forwardedToNumber=12125550119
			gmsc>fixed IAM 12125550119 | reason=6` + answered("msc-abroad", "gmsc-abroad", "gmsc", "fixed"),
	},
	{
		Name: "or-late-interrogation", Title: "GMSCA takes the call back, and asks the HLR where to forward it", Clause: "GSM 03.79 6.2.1",
		configure: func(cfg *gateway.Config) { cfg.Node("hlr").HLR.ForwardingInterrogation = "required" },
		play:      dials(15, 6),
		flow: enquired(6) + `
			hlr>msc PRN | or-Interrogation
			msc>hlr PRN ack 447700900500
			hlr>gmsc-abroad SRI ack 447700900500 | forwardingInterrogationRequired
			gmsc-abroad>gmsc IAM 447700900500
			gmsc>msc IAM 447700900500
			msc>gmsc-abroad RCH | forwardedToNumber=442079460006
			gmsc-abroad>hlr SRI | interrogationType=forwarding forwardingReason=busy basicServiceGroup !callReferenceNumber
			hlr>gmsc-abroad SRI ack | forwardedToNumber=442079460006
			gmsc-abroad>msc RCH ack
			gmsc-abroad>gmsc REL 16
			gmsc>msc REL 16
			gmsc-abroad>gmsc IAM 442079460006 | reason=1
			gmsc>peer IAM 442079460006` + answered("msc-abroad", "gmsc-abroad", "gmsc", "peer"),
	},
	{
		Name: "or-late-no-gmsc", Title: "The GMSC lacks optimal routeing, so the visited MSC forwards", Clause: "GSM 03.79 6.2.2.1",
		configure: func(cfg *gateway.Config) {
			g := cfg.Node("gmsc").GMSC
			g.NoOptimalRouteing, g.NoRoamingRetry = true, true
		},
		play: talksTo(6),
		flow: `
			fixed>gmsc IAM 447700900006
			gmsc>hlr SRI | !or-Capability !callReferenceNumber` + routed(6) + forwardedByVMSC("442079460006", "peer"),
	},
	{
		Name: "or-late-no-hlr", Title: "The HLR lacks optimal routeing, so the visited MSC forwards", Clause: "GSM 03.79 6.2.2.2",
		configure: func(cfg *gateway.Config) {
			h := cfg.Node("hlr").HLR
			h.NoOptimalRouteing, h.NoRoamingRetry = true, true
		},
		play: talksTo(6),
		flow: asked(6) + `
			hlr>msc PRN | !gmsc-Address !callReferenceNumber
			msc>hlr PRN ack 447700900500
			hlr>gmsc SRI ack 447700900500
			gmsc>msc IAM 447700900500` + forwardedByVMSC("442079460006", "peer"),
	},
	{
		Name: "or-late-no-vmsc", Title: "The visited MSC lacks optimal routeing, and forwards", Clause: "GSM 03.79 6.2.2.3",
		configure: func(cfg *gateway.Config) { cfg.Node("msc").MSC.NoOptimalRouteing = true },
		play:      talksTo(6),
		flow:      asked(6) + routed(6) + forwardedByVMSC("442079460006", "peer"),
	},
	{
		Name: "or-late-charging", Title: "The GMSC may not forward to a third country, so the visited MSC does", Clause: "GSM 03.79 6.2.2.4",
		play: talksTo(20),
		flow: asked(20) + routed(20) + `
			msc>gmsc RCH | forwardedToNumber=12125550120
			gmsc>msc RCH error or-NotAllowed
			msc>gmsc IAM 12125550120 | reason=1 counter=1
			gmsc>fixed IAM 12125550120
			fixed>gmsc ACM
			fixed>gmsc ANM
			gmsc>msc ACM
			gmsc>msc ANM` + answered("fixed", "gmsc", "msc") + `
			msc>gmsc REL 16
			gmsc>fixed REL 16`,
	},
	{
		Name: "or-late-failed", Title: "The HLR turns down the forwarding interrogation, and the call ends", Clause: "GSM 03.79 9.4.4.2",
		configure: func(cfg *gateway.Config) { cfg.Node("hlr").HLR.ForwardingInterrogation = "required" },
		play: func(s *stage) {
			// The VLR's copy of the data is out of date: its HLR has the forwarding no more.
			s.ask("447700900904", sccp.SSNVLR, gsmmap.OpInsertSubscriberData, forwardingInsertion(2, "442079460002"))
			failsTo(2)(s)
		},
		flow: `
			peer>msc ISD
			msc>peer ISD ack
			peer>msc TCAP end` + asked(2) + routed(2) + `
			msc>gmsc RCH | forwardedToNumber=442079460002
			gmsc>hlr SRI | interrogationType=forwarding
			hlr>gmsc SRI error busySubscriber
			gmsc>msc RCH error forwardingFailed
			gmsc>msc REL 16
			gmsc>fixed REL 17`,
	},
}
