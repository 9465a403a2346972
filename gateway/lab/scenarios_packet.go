package lab

import (
	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// inIMS has their calls in the IMS, which the peer at point code 7 stands for.
const inIMS member = 74

func prefersIMS(r *subscriber.Record) {
	r.IMS = subscriber.IMS{RouteingNumber: gsmmap.MustParseAddress("442079460074"), Preferred: true}
}

// knowsTMSIs lets the second VLR ask the first whose TMSI a handset has.
func knowsTMSIs(cfg *gateway.Config) {
	first := cfg.Node("msc")
	cfg.Node("msc2").MSC.NeighbourVLRs = []vlr.Neighbour{{VLR: first.GlobalTitle, Areas: []vlr.Cell{first.MSC.Simulated.Cell}}}
}

func onLTE(cfg *gateway.Config) { radioOf(cfg, 1).Association = vlr.SGs }

// fallsBackElsewhere is the scenario in which subscriber 01 leaves LTE for a call, and lands at the second MSC.
func fallsBackElsewhere(s *stage) {
	s.handset(1).FallBackTo(s.Node("msc2").Handsets)
	talksTo(1)(s)
}

// locate asks where subscriber 01 is.
func (s *stage) locate(want gsmmap.RequestedInfo) {
	want.LocationInformation = true
	s.ask("447700900903", sccp.SSNHLR, gsmmap.OpAnyTimeInterrogation, &gsmmap.AnyTimeInterrogationArg{
		SubscriberIdentity: gsmmap.SubscriberIdentity{IMSI: member(1).imsi()}, RequestedInfo: want, GSMSCFAddress: gsmmap.MustParseAddress(peerTitle),
	})
}

// whereabouts is such an enquiry, with these fields in its answers.
func whereabouts(fields string) string {
	return "\npeer>hlr ATI\nhlr>msc PSI\nmsc>hlr PSI ack | " + fields + "\nhlr>peer ATI ack | " + fields
}

// identified is the new VLR's question, and the answer of the old one while it pages.
const identified = `
	msc2>msc sendIdentification | tmsi previous-LAI=00f1100004
	msc>msc2 sendIdentification ack | imsi=001010000000001 mtCallPendingFlag`

var packetScenarios = []Scenario{
	{
		Name: "send-identification", Title: "A handset names its TMSI, and the new VLR asks the old one whose that is", Clause: "TS 29.002 19.1.1.2",
		configure: knowsTMSIs,
		play:      func(s *stage) { s.must("the location update", s.handset(1).MoveTo(s.ctx, s.Node("msc2").Handsets)) },
		flow: `
			msc2>msc sendIdentification | tmsi msc-Number=447700900909 !mtRoamingForwardingSupported
			msc>msc2 sendIdentification ack | imsi=001010000000001 !mtCallPendingFlag` + registeredAt("msc2"),
	},
	{
		Name: "location-gs", Title: "A location comes from the SGSN, with its place from the table of cells", Clause: "TS 23.018 7.2.3.4",
		configure: func(cfg *gateway.Config) { radioOf(cfg, 1).Association = vlr.Gs },
		play: func(s *stage) {
			s.handset(1).SendPackets(vlr.Cell{0x00, 0xf1, 0x10, 0, 4, 0, 2})
			s.locate(gsmmap.RequestedInfo{})
		},
		flow: whereabouts("cellGlobalIdOrServiceAreaIdFixedLength=00f11000040002 geographicalInformation geodeticInformation locationNumber"),
	},
	{
		Name: "location-sgs", Title: "A handset on LTE is located there, and falls back only for an asker that lacks E-UTRAN", Clause: "TS 23.018 7.2.3.5",
		configure: onLTE,
		play: func(s *stage) {
			s.locate(gsmmap.RequestedInfo{CurrentLocation: true, LocationInformationEPSSupported: true})
			s.locate(gsmmap.RequestedInfo{CurrentLocation: true})
		},
		flow: whereabouts("e-utranCellGlobalIdentity=00f11000000401 trackingAreaIdentity=00f1100028 locationInformationEPS.geographicalInformation !cellGlobalIdOrServiceAreaIdOrLAI") +
			whereabouts("cellGlobalIdOrServiceAreaIdFixedLength=00f11000040001 currentLocationRetrieved !locationInformationEPS"),
	},
	{
		Name: "fallback-retry", Title: "A handset falls back from LTE to another MSC, and the GMSC starts again", Clause: "TS 23.018 5.2.1",
		configure: func(cfg *gateway.Config) { onLTE(cfg); knowsTMSIs(cfg) }, play: fallsBackElsewhere,
		flow: asked(1) + routed(1) + identified + moved + `
			hlr>msc CL
			msc>hlr CL ack
			msc>gmsc RCH | mtRoamingRetry
			gmsc>msc RCH ack
			gmsc>msc REL 16` + retried,
	},
	{
		Name: "fallback-forwarding", Title: "A handset falls back from LTE to another MSC, and the call follows it", Clause: "TS 23.018 5.2.3",
		configure: func(cfg *gateway.Config) { onLTE(cfg); knowsTMSIs(cfg); roamingForwarding(cfg) }, play: fallsBackElsewhere,
		flow: asked(1) + routed(1) + identified + moved + `
			hlr>msc CL | mtrf-SupportedAndAuthorized
			msc>hlr CL ack
			msc>msc2 PRN | mtrf-Indicator
			msc2>msc PRN ack 447700900800` + circuit("msc2", "447700900800") + `
			msc2>gmsc ANM
			gmsc>msc ANM` + answered("fixed", "gmsc", "msc") + `
			msc>gmsc REL 16
			gmsc>msc2 REL 16`,
	},
	{
		Name: "domain-selection", Title: "The HLR sends a call to the IMS, and asks no VLR", Clause: "TS 23.018 7.2.2.12",
		play: talksTo(inIMS),
		flow: asked(inIMS) + `
			hlr>gmsc SRI ack 442079460074
			gmsc>peer IAM 442079460074 | !redirectionInformation` + answered("fixed", "gmsc", "peer"),
	},
}
