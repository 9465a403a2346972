package lab

import (
	"fmt"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/scfscript"
	"github.com/mapgw/mapgw/gateway/internal/ssf"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// scf has the peer at point code 7 play a gsmSCF.
func (s *stage) scf(replies ...string) {
	ep, err := s.Node("peer").CAP()
	if s.must("the peer", err); err == nil {
		scfscript.Play(ep, replies...)
	}
}

// subscribe changes a subscriber's CSIs, and tells the VLR.
func (s *stage) subscribe(n member, change func(*subscriber.CAMEL)) {
	s.provision(n, func(r *subscriber.Record) { change(&r.CAMEL) })
}

// provision changes a subscriber's record, and tells the VLR.
func (s *stage) provision(n member, change func(*subscriber.Record)) {
	hlr := s.Node("hlr")
	_, err := hlr.Store.Update(s.ctx, n.imsi(), func(r *subscriber.Record) error { change(r); return nil })
	s.must("the subscription", err)
	hlr.HLR.Notify(s.ctx, n.imsi())
}

func inPhase(phase uint8, c *subscriber.CSI) *subscriber.CSI {
	c.Phase = phase
	return c
}

// triggered is the first SRI for a subscriber with a T-CSI, and the InitialDP.
func triggered(n member, scf string, key int) string {
	return asked(n) + fmt.Sprintf(`
		hlr>gmsc SRI ack | t-CSI camelCapabilityHandling=2 !roamingNumber
		gmsc>%s InitialDP | serviceKey=%d eventTypeBCSM=termAttemptAuthorized calledPartyNumber=%s iMSI=%v`, scf, key, n.number(), n.imsi())
}

const (
	askedAgain = "\ngmsc>hlr SRI | suppress-T-CSI"
	inserted   = "\nhlr>msc ISD | vlrCamelSubscriptionInfo\nmsc>hlr ISD ack | supportedCamelPhases\nhlr>msc TCAP end"
	// dialledOut is a handset's call that the fixed exchange answers.
	dialledOut = "\nfixed>gmsc ACM\nfixed>gmsc ANM\ngmsc>msc ACM\ngmsc>msc ANM\nmsc>gmsc REL 16\ngmsc>fixed REL 16"
)

var camelScenarios = []Scenario{
	{
		Name: "camel-continue", Title: "The GMSC asks a gsmSCF, which lets the call continue", Clause: "TS 23.018 7.2.1.2",
		play: func(s *stage) { s.scf("continue; end"); talksTo(30)(s) },
		flow: triggered(30, "peer", 100) + "\npeer>gmsc Continue" + askedAgain + routed(30) + answered("fixed", "gmsc", "msc"),
	},
	{
		Name: "camel-connect", Title: "The gsmSCF sends the call to another number", Clause: "TS 29.078 11.9",
		play: func(s *stage) { s.scf(scfscript.Connect("442079460030", "") + "end"); talksTo(30)(s) },
		flow: triggered(30, "peer", 100) + "\npeer>gmsc Connect\ngmsc>peer IAM 442079460030" + answered("fixed", "gmsc", "peer"),
	},
	{
		Name: "camel-release", Title: "The gsmSCF releases the call", Clause: "TS 29.078 11.26",
		play: func(s *stage) { s.scf(`releaseCall {"allCallSegments":21}; end`); failsTo(30)(s) },
		flow: triggered(30, "peer", 100) + "\npeer>gmsc ReleaseCall\ngmsc>fixed REL 21",
	},
	{
		Name: "camel-default", Title: "The gsmSCF is silent, and the default call handling releases the call", Clause: "TS 29.078 11.20.2.2",
		configure: func(cfg *gateway.Config) { cfg.Node("gmsc").CAMEL.Tssf = time.Second },
		play:      func(s *stage) { s.scf("wait 3s"); failsTo(31)(s) },
		flow:      triggered(31, "peer", 100) + "\npeer>gmsc TCAP\ngmsc>peer abort application-timer-expired\ngmsc>fixed REL 31",
	},
	{
		Name: "camel-time-limit", Title: "The lab's gsmSCF allows a call 2 s", Clause: "TS 29.078 11.2, 11.3",
		play: failsTo(32),
		flow: triggered(32, "scf", 200) + "\nscf>gmsc ApplyCharging | maxCallPeriodDuration=20 releaseIfdurationExceeded" + askedAgain + routed(32) + `
			msc>gmsc ACM
			msc>gmsc ANM
			gmsc>fixed ACM
			gmsc>fixed ANM
			gmsc>scf ACR | timeIfNoTariffSwitch legActive=false
			gmsc>fixed REL 31
			gmsc>msc REL 31`,
	},
	{
		Name: "camel-follow-on", Title: "The subscriber is busy, and the gsmSCF tries another number", Clause: "TS 29.078 11.18, 11.27",
		play: func(s *stage) {
			s.subscribe(2, func(c *subscriber.CAMEL) { c.T = newCSI(subscriber.TerminatingAttempt, peerTitle, 100, false) })
			s.scf(scfscript.Arm("tBusy!")+"continue", scfscript.Connect("442079460002", "")+"end")
			talksTo(2)(s)
		},
		flow: triggered(2, "peer", 100) + "\npeer>gmsc RRBE, Continue" + askedAgain + routed(2) + `
			msc>gmsc REL 17
			gmsc>peer ERB | eventTypeBCSM=tBusy busyCause.cause=17 messageType=request
			peer>gmsc Connect
			gmsc>peer IAM 442079460002` + answered("fixed", "gmsc", "peer"),
	},
	{
		Name: "camel-announcement", Title: "The caller is connected to a resource before the call goes on", Clause: "TS 29.078 11.17, A.6",
		play: func(s *stage) {
			s.scf(`establishTemporaryConnection {"assistingSSPIPRoutingAddress":"000410440297649099","correlationID":"002143"};` +
				`wait 500ms; disconnectForwardConnection; releaseCall {"allCallSegments":16}; end`)
			failsTo(30)(s)
		},
		flow: triggered(30, "peer", 100) + `
			peer>gmsc ETC
			gmsc>peer IAM 442079460999 | correlationID
			peer>gmsc ACM
			peer>gmsc ANM
			gmsc>fixed ACM
			peer>gmsc DFC, ReleaseCall
			gmsc>peer REL 16
			gmsc>fixed REL 16`,
	},
	{
		Name: "camel-short-number", Title: "A subscriber with an O-CSI dials a short number, which the gsmSCF translates", Clause: "TS 23.018 7.1.1.3",
		play: func(s *stage) { s.dial(34, "123").talk() },
		flow: `
			msc>scf InitialDP | eventTypeBCSM=collectedInfo calledPartyBCDNumber=123 locationInformation mscAddress=447700900904
			scf>msc Connect
			msc>gmsc IAM 441632960123
			gmsc>fixed IAM 441632960123` + dialledOut,
	},
	{
		Name: "camel-prepaid", Title: "A prepaid call is reported at its answer and its end, in phase 4", Clause: "TS 29.078 11.3, 11.6, 11.19",
		play: func(s *stage) {
			s.subscribe(35, func(c *subscriber.CAMEL) { c.O.Phase = 4 })
			s.scf(scfscript.Arm("oAnswer", "oDisconnect:1", "oDisconnect:2") + scfscript.Allow(time.Minute, `,"releaseIfdurationExceeded":true`) +
				`furnishChargingInformation {"fCIBCCCAMELsequence1":{"freeFormatData":"c0ffee"}};` +
				`callInformationRequest {"requestedInformationTypeList":["callAttemptElapsedTime","callStopTime","callConnectedElapsedTime","releaseCause"]}; continue`)
			s.dial(35, "441632960035").talk()
		},
		flow: inserted + `
			msc>peer InitialDP | supportedCamelPhases
			peer>msc RRBE, ApplyCharging 60 s, FCI, CIRq, Continue
			msc>gmsc IAM 441632960035
			gmsc>fixed IAM 441632960035
			msc>peer ERB | eventTypeBCSM=oAnswer destinationAddress=441632960035
			msc>peer ACR, CIRp, ERB | legActive=false releaseCauseValue.cause=16 eventTypeBCSM=oDisconnect` + dialledOut,
	},
	{
		Name: "camel-advice", Title: "The gsmSCF gives the handset its tariff, and another two seconds later", Clause: "TS 29.078 11.29",
		play: func(s *stage) {
			s.scf(`sendChargingInformation {"partyToCharge":{"sendingSideID":"01"},"sCIBillingChargingCharacteristics":{"aOCBeforeAnswer":{
				"aOCInitial":{"e1":20,"e2":600,"e3":100},"aOCSubsequent":{"cAI-GSM0224":{"e1":10},"tariffSwitchInterval":2}}}}; continue; end`)
			notices, call := s.handset(35).Notices(), s.dial(35, "441632960035")
			s.shown(notices, handset.Notice{Service: gsmmap.SSCodeAOCI, Advice: msc.ChargeAdvice{E1: 20, E2: 600, E3: 100}})
			s.shown(notices, handset.Notice{Service: gsmmap.SSCodeAOCI, Advice: msc.ChargeAdvice{E1: 10}})
			call.talk()
		},
		flow: `
			msc>peer InitialDP
			peer>msc SCI, Continue | aOCInitial.e1=20 tariffSwitchInterval=2
			msc>gmsc IAM 441632960035
			gmsc>fixed IAM 441632960035` + dialledOut,
	},
	{
		Name: "camel-visited", Title: "The visited MSC asks a gsmSCF about an incoming call (VT-CSI)", Clause: "TS 23.018 7.3.1.1",
		play: func(s *stage) {
			s.subscribe(1, func(c *subscriber.CAMEL) {
				c.VT = inPhase(3, newCSI(subscriber.TerminatingAttempt, scfTitle, 100, false))
			})
			talksTo(1)(s)
		},
		flow: inserted + asked(1) + routed(1) + `
			msc>scf InitialDP | calledPartyNumber=447700900001 gmscAddress=447700900902 mscAddress=447700900904
			scf>msc Continue` + answered("fixed", "gmsc", "msc"),
	},
	{
		Name: "camel-forwarding", Title: "The visited MSC hands a call back with the O-CSI, which the GMSC applies", Clause: "TS 23.018 7.2.1.8, 7.3.1.1",
		play: func(s *stage) {
			s.subscribe(6, func(c *subscriber.CAMEL) { c.O = newCSI(subscriber.CollectedInfo, scfTitle, 100, false) })
			talksTo(6)(s)
		},
		flow: inserted + asked(6) + routed(6) + `
			msc>gmsc RCH | o-CSI
			gmsc>msc RCH ack
			gmsc>msc REL 16
			gmsc>scf InitialDP | eventTypeBCSM=collectedInfo calledPartyNumber=442079460006 redirectingPartyID=447700900006
			scf>gmsc Continue
			gmsc>peer IAM 442079460006` + answered("fixed", "gmsc", "peer"),
	},
	{
		Name: "camel-transit", Title: "A trigger on a trunk has the gsmSCF bar a transit call", Clause: "TS 23.018 7.5",
		configure: func(cfg *gateway.Config) {
			cfg.Node("gmsc").CAMEL.TrunkTriggers = []ssf.TrunkTrigger{{Trunks: []string{"fixed"}, SCF: gsmmap.MustParseAddress(scfTitle), ServiceKey: 100}}
		},
		play: func(s *stage) { s.call("441632960666").until(isup.REL) },
		flow: `
			fixed>gmsc IAM 441632960666
			gmsc>scf InitialDP | eventTypeBCSM=collectedInfo !iMSI
			scf>gmsc ReleaseCall
			gmsc>fixed REL 21`,
	},
}

func queries(at switching.Query) func(*gateway.Config) {
	return func(cfg *gateway.Config) {
		cfg.Node("gmsc").Portability = switching.Portability{Store: subscriber.Memory, Query: []switching.Query{at}}
	}
}

const (
	portedAnswer = "\nhlr>gmsc SRI ack 442079460033 | numberPortabilityStatus=ownNumberPortedOut"
	toRecipient  = "\ngmsc>peer IAM 442079460033 | calledDirectoryNumber numberPortabilityForwardInformation"
)

var portabilityScenarios = []Scenario{
	{
		Name: "ported-out", Title: "The HLR answers with the routeing address of a ported number", Clause: "TS 23.018 7.2.1.2",
		play: talksTo(33),
		flow: asked(33) + portedAnswer + toRecipient + answered("fixed", "gmsc", "peer"),
	},
	{
		Name: "ported-query", Title: "The GMSC finds a number in the table itself, and asks no HLR", Clause: "TS 23.018 7.2.1.2",
		configure: queries(switching.BeforeSRI), play: talksTo(33),
		flow: "fixed>gmsc IAM 447700900033" + toRecipient + answered("fixed", "gmsc", "peer"),
	},
	{
		Name: "ported-loop", Title: "A call that was sent here for a number that is ported out goes no further", Clause: "TS 23.018 table 1",
		play: func(s *stage) {
			s.call(member(33).number(), isup.ForwardCallIndicators{ISUPAllTheWay: true, National: 1}).until(isup.REL)
		},
		flow: asked(33) + portedAnswer + "\ngmsc>fixed REL 26",
	},
}
