package lab

import (
	"fmt"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// The subscribers who are handed over. The first can hold a call.
const traveller, multicaller member = 21, 73

func hasMulticall(r *subscriber.Record) {
	r.Services = append(r.Services, subscriber.DataSync)
	r.Multicall = subscriber.Multicall{Subscribed: 2, User: 2}
}

// travels has a subscriber call the fixed line, and returns once that has answered.
func (s *stage) travels(n member, service subscriber.Service) (*handset.Handset, radioCall) {
	call := s.originate(n, msc.Origination{Called: gsmmap.MustParseAddress(fixedLine), Service: service})
	call.until(msc.Connect)
	return s.handset(n), call
}

// handOver leaves time for the old circuits' release and the new ones' answer.
func (s *stage) handOver(h *handset.Handset, node string) {
	s.must("the handover to "+node, h.HandOver(s.ctx, s.Node(node).Handsets, handset.Arrives))
	time.Sleep(300 * time.Millisecond)
}

// untilRegistered waits until a node's VLR has a subscriber's data.
func (s *stage) untilRegistered(n member, node string) {
	for s.Node(node).MSC.VLR.Profile(n.imsi()) == nil {
		if time.Sleep(time.Millisecond); s.ctx.Err() != nil {
			s.failf("the handset did not register at %s", node)
			return
		}
	}
}

// travelling is such a call up to its answer, and hungUp its release.
const (
	travelling = `
		msc>gmsc IAM 441632960001
		gmsc>fixed IAM 441632960001
		fixed>gmsc ACM
		gmsc>msc ACM
		fixed>gmsc ANM
		gmsc>msc ANM`
	hungUp = `
		msc>gmsc REL 16
		gmsc>fixed REL 16`
)

// circuit is the call to a handover number, up to its ACM.
func circuit(node, number string) string {
	return fmt.Sprintf("\nmsc>gmsc IAM %[2]s\ngmsc>%[1]s IAM %[2]s\n%[1]s>gmsc ACM\ngmsc>msc ACM", node, number)
}

func prepared(node, number string) string {
	return fmt.Sprintf(`
		msc>%[1]s prepareHandover | targetCellId imsi=001010000000021 accessNetworkProtocolId=ts3G-48006
		%[1]s>msc prepareHandover ack | handoverNumber=%[2]s`, node, number) + circuit(node, number)
}

func handedOver(node, number string) string { return prepared(node, number) + arrivedAt(node) }

// arrivedAt is the news that the handset is detected, and then that it is there.
func arrivedAt(node string) string {
	return fmt.Sprintf(`
		%[1]s>msc processAccessSignalling
		%[1]s>msc sendEndSignal
		%[1]s>gmsc ANM
		gmsc>msc ANM`, node)
}

// clearedAt is the relayed DISCONNECT, RELEASE and RELEASE COMPLETE.
func clearedAt(node string) string {
	return fmt.Sprintf(`
		%[1]s>msc processAccessSignalling
		msc>%[1]s forwardAccessSignalling
		%[1]s>msc processAccessSignalling`, node) + hungUp
}

// letGo is the end of an MSC's part.
func letGo(node string) string {
	return fmt.Sprintf("\nmsc>%[1]s sendEndSignal ack\nmsc>gmsc REL 16\ngmsc>%[1]s REL 16", node)
}

// registeredAt is a location update away from the first MSC.
func registeredAt(node string) string {
	return fmt.Sprintf("\n%[1]s>hlr UL\nhlr>%[1]s ISD\n%[1]s>hlr ISD ack\nhlr>%[1]s UL ack\nhlr>msc CL\nmsc>hlr CL ack", node)
}

// towardsUMTS makes the second area's cell one of an RNC.
func towardsUMTS(cfg *gateway.Config) {
	cfg.Node("msc").MSC.Handover.Neighbours[0].RNC = new(uint16(9))
}

var handoverScenarios = []Scenario{
	{
		Name: "handover", Title: "A call moves to another MSC, which relays its hold and its release", Clause: "TS 29.002 19.2.2.1",
		play: func(s *stage) {
			h, call := s.travels(traveller, subscriber.Telephony)
			s.handOver(h, "msc2")
			call.signal(msc.Signal{Type: msc.Hold})
			call.until(msc.Accepted)
			call.signal(msc.Signal{Type: msc.Disconnect})
			s.untilRegistered(traveller, "msc2")
		},
		flow: travelling + handedOver("msc2", "447700900940") + `
			msc2>msc processAccessSignalling | signalInfo=0100020318
			msc>msc2 forwardAccessSignalling | signalInfo=0100028319
			msc>gmsc CPG
			gmsc>fixed CPG` + clearedAt("msc2") + letGo("msc2") + registeredAt("msc2"),
	},
	{
		Name: "handover-back", Title: "A call moves to another MSC, and back to its anchor", Clause: "TS 29.002 19.2.2.3",
		play: func(s *stage) {
			h, call := s.travels(traveller, subscriber.Telephony)
			s.handOver(h, "msc2")
			s.handOver(h, "msc")
			call.signal(msc.Signal{Type: msc.Disconnect})
		},
		flow: travelling + handedOver("msc2", "447700900940") + `
			msc2>msc prepareSubsequentHandover | targetMSC-Number=447700900904
			msc>msc2 prepareSubsequentHandover ack` + letGo("msc2") + hungUp,
	},
	{
		Name: "handover-third", Title: "A call moves on to a third MSC", Clause: "TS 29.002 19.2.2.3",
		play: func(s *stage) {
			h, call := s.travels(traveller, subscriber.Telephony)
			s.handOver(h, "msc2")
			s.handOver(h, "msc-abroad")
			call.signal(msc.Signal{Type: msc.Disconnect})
			s.untilRegistered(traveller, "msc-abroad")
		},
		flow: travelling + handedOver("msc2", "447700900940") + `
			msc2>msc prepareSubsequentHandover | targetMSC-Number=33639980905
			msc>msc2 prepareSubsequentHandover ack` + handedOver("msc-abroad", "33639980920") +
			letGo("msc2") + clearedAt("msc-abroad") + letGo("msc-abroad") + registeredAt("msc-abroad"),
	},
	{
		Name: "handover-failure", Title: "The target has no channel, and then the handset turns back; the call stays", Clause: "TS 29.002 19.2.4",
		play: func(s *stage) {
			h, call := s.travels(traveller, subscriber.Telephony)
			for _, congested := range []bool{true, false} {
				s.Node("msc2").Handsets.Congest(congested)
				if h.HandOver(s.ctx, s.Node("msc2").Handsets, handset.Reverts) == nil {
					s.failf("the handover did not fail")
				}
			}
			s.untilIdle("gmsc", "msc2")
			call.signal(msc.Signal{Type: msc.Disconnect})
		},
		flow: travelling + `
			msc>msc2 prepareHandover
			msc2>msc prepareHandover ack | !handoverNumber signalInfo=000416040121` + prepared("msc2", "447700900940") + `
			msc>msc2 TCAP abort | applicationProcedureCancellation=handoverCancellation
			msc>gmsc REL 16
			gmsc>msc2 REL 16` + hungUp,
	},
	{
		Name: "handover-multicall", Title: "Of a handset's two bearers, a GSM target gets the one for speech", Clause: "TS 29.002 8.4.1",
		play: func(s *stage) {
			_, data := s.travels(multicaller, subscriber.DataSync)
			h, speech := s.travels(multicaller, subscriber.Telephony)
			s.handOver(h, "msc2")
			data.refused(isup.CauseResourceUnavailable)
			speech.signal(msc.Signal{Type: msc.Disconnect})
			s.untilRegistered(multicaller, "msc2")
		},
		flow: travelling + travelling + `
			msc>msc2 prepareHandover | rab-Id=2 !multipleBearerRequested
			msc2>msc prepareHandover ack` + circuit("msc2", "447700900940") + arrivedAt("msc2") + `
			msc>gmsc REL 47
			gmsc>fixed REL 47
			msc>msc2 forwardAccessSignalling | signalInfo=010005832502e0af
			msc2>msc processAccessSignalling
			msc>msc2 forwardAccessSignalling` + clearedAt("msc2") + letGo("msc2") + registeredAt("msc2"),
	},
	{
		Name: "handover-umts", Title: "A call is relocated to another MSC's RNC, in RANAP", Clause: "TS 29.002 8.4.1, 19.2.1",
		configure: towardsUMTS,
		play: func(s *stage) {
			h, call := s.travels(traveller, subscriber.Telephony)
			s.handOver(h, "msc2")
			call.signal(msc.Signal{Type: msc.Disconnect})
			s.untilRegistered(traveller, "msc2")
		},
		flow: travelling + `
			msc>msc2 prepareHandover | targetRNCId=00f11000090009 !targetCellId radioResourceInformation accessNetworkProtocolId=ts3G-25413
			msc2>msc prepareHandover ack | relocationNumberList.handoverNumber=447700900940 multicallBearerInfo=7` +
			circuit("msc2", "447700900940") + arrivedAt("msc2") + clearedAt("msc2") + letGo("msc2") + registeredAt("msc2"),
	},
	{
		Name: "handover-bearers", Title: "Both bearers of a UMTS handset are relocated, each with a circuit of its own", Clause: "TS 29.002 8.4.1",
		configure: func(cfg *gateway.Config) { towardsUMTS(cfg); radioOf(cfg, multicaller).UMTSOnly = true },
		play: func(s *stage) {
			_, data := s.travels(multicaller, subscriber.DataSync)
			h, speech := s.travels(multicaller, subscriber.Telephony)
			s.handOver(h, "msc2")
			data.signal(msc.Signal{Type: msc.Disconnect})
			time.Sleep(300 * time.Millisecond)
			speech.signal(msc.Signal{Type: msc.Disconnect})
			s.untilRegistered(multicaller, "msc2")
		},
		flow: travelling + travelling + `
			msc>msc2 prepareHandover | multipleBearerRequested !radioResourceList
			msc2>msc prepareHandover ack | rab-Id=2 handoverNumber=447700900940 rab-Id=1 handoverNumber=447700900941` +
			circuit("msc2", "447700900940") + circuit("msc2", "447700900941") + arrivedAt("msc2") + along("ANM", "msc2", "gmsc", "msc") +
			clearedAt("msc2") + along("REL 16", "msc", "gmsc", "msc2") + clearedAt("msc2") + letGo("msc2") + registeredAt("msc2"),
	},
}
