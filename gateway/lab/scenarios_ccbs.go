package lab

import (
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
)

func shortGuard(cfg *gateway.Config) { cfg.Node("hlr").HLR.CCBS.IdleGuard = 300 * time.Millisecond }

// untilMonitored waits until a VLR reports on so many subscribers, and has no dialogue open.
func (s *stage) untilMonitored(node string, count int) {
	for s.ctx.Err() == nil && s.Node(node).MSC.VLR.Monitored() != count {
		time.Sleep(time.Millisecond)
	}
	time.Sleep(50 * time.Millisecond)
}

// waitsFor has subscriber 84 find 85 in a call, which it returns, and ask for a recall.
func (s *stage) waitsFor() trunkCall {
	busy := s.call(member(85).number())
	busy.until(isup.ANM)
	if !s.dial(84, member(85).number()).until(msc.Disconnect).CCBSPossible {
		s.failf("CCBS was not offered")
	}
	_, err := s.handset(84).ActivateCCBS(s.ctx)
	s.must("the activation", err)
	s.untilMonitored("msc", 1)
	return busy
}

// completes waits for the CCBS call to be answered, and for the monitoring to end.
func (s *stage) completes(recalls <-chan *handset.Call) {
	call := s.offer(recalls)
	call.until(msc.Connect)
	s.untilMonitored("msc", 0)
	call.signal(msc.Signal{Type: msc.Disconnect})
}

// reached is a later call's way from the GMSC to the first home MSC.
func reached(n member) string {
	return "\ngmsc>hlr SRI " + n.number() + "\nhlr>msc PRN\nmsc>hlr PRN ack\nhlr>gmsc SRI ack\ngmsc>msc IAM"
}

var (
	waited = asked(85) + routed(85) + toCaller("ACM") + toCaller("ANM") + `
		msc2>gmsc IAM 447700900085 | !ccss
		gmsc>hlr SRI | supportedCCBS-Phase=1 !ccbs-Call
		hlr>msc PRN
		msc>hlr PRN ack
		hlr>gmsc SRI ack | ccbs-Possible
		gmsc>msc IAM` + along("REL 17 | diagnostic=01", "msc", "gmsc", "msc2") + `
		msc2>hlr registerCC-Entry | translatedB-Number=447700900085
		hlr>msc2 registerCC-Entry ack | ccbs-Index=1
		hlr>msc setReportingState | ccbs-Monitoring=startMonitoring
		msc>hlr setReportingState ack | ccbs-SubscriberStatus=ccbsNotIdle` + fromCaller("REL 16") + `
		msc>hlr statusReport | ccbs-SubscriberStatus=ccbsIdle
		hlr>msc statusReport ack
		hlr>msc2 remoteUserFree | ccbs-Index=1`
	completed = `
		msc2>hlr remoteUserFree ack | ruf-Outcome=accepted
		msc2>gmsc IAM 447700900085 | ccss=01
		gmsc>hlr SRI | ccbs-Call
		hlr>msc PRN | ccbs-Call
		msc>hlr PRN ack
		hlr>gmsc SRI ack | keepCCBS-CallIndicator
		gmsc>msc IAM | ccss=01
		msc>hlr statusReport | ccbs-SubscriberStatus=ccbsNotIdle
		hlr>msc statusReport ack
		msc>hlr statusReport | monitoringMode=b-side callOutcome=success
		hlr>msc statusReport ack
		msc2>hlr statusReport | monitoringMode=a-side callOutcome=success
		hlr>msc2 statusReport ack
		msc2>hlr TCAP end
		hlr>msc setReportingState | ccbs-Monitoring=stopMonitoring
		msc>hlr setReportingState ack` + answered("msc2", "gmsc", "msc")
)

var ccbsScenarios = []Scenario{
	{
		Name: "ccbs", Title: "A caller waits for a busy subscriber, and is recalled when they are free", Clause: "TS 29.002 21.6, 22.13",
		configure: shortGuard,
		play: func(s *stage) {
			recalls := s.handset(84).Recalls()
			s.waitsFor().hangUp()
			s.completes(recalls)
		},
		flow: waited + completed,
	},
	{
		Name: "ccbs-forwarded", Title: "A call is forwarded on busy to a subscriber who is busy too, and the caller can wait for the first", Clause: "TS 23.018 7.2.1.1",
		play: func(s *stage) {
			s.provision(85, forwards(subscriber.CFB, member(2).number()))
			busy := s.call(member(85).number())
			busy.until(isup.ANM)
			s.dial(84, member(85).number()).refused(isup.CauseUserBusy)
			busy.hangUp()
		},
		flow: `
			hlr>msc ISD
			msc>hlr ISD ack
			hlr>msc TCAP end` + asked(85) + routed(85) + toCaller("ACM") + toCaller("ANM") + `
			msc2>gmsc IAM 447700900085` + reached(85) + `
			msc>gmsc RCH | ccbs-Possible
			gmsc>msc RCH ack
			gmsc>msc REL 16` + reached(2) + `
			msc>gmsc REL 17 | !diagnostic
			gmsc>msc2 REL 17 | diagnostic=01` + fromCaller("REL 16"),
	},
	{
		Name: "ccbs-suspended", Title: "The caller is switched off at the recall, and gets another once they are back", Clause: "TS 29.002 21.6",
		configure: func(cfg *gateway.Config) { cfg.Node("hlr").HLR.CCBS.IdleGuard = time.Second },
		play: func(s *stage) {
			recalls, busy := s.handset(84).Recalls(), s.waitsFor()
			s.handset(84).Detach()
			busy.hangUp()
			s.untilMonitored("msc2", 1)
			s.must("the attach", s.handset(84).Attach(s.ctx))
			s.completes(recalls)
		},
		flow: waited + `
			msc2>hlr remoteUserFree error absentSubscriber
			hlr>msc2 setReportingState | ccbs-Monitoring=startMonitoring
			msc2>hlr setReportingState ack | ccbs-SubscriberStatus=ccbsNotReachable
			msc2>hlr statusReport | ccbs-SubscriberStatus=ccbsIdle
			hlr>msc2 statusReport ack
			hlr>msc2 setReportingState | ccbs-Monitoring=stopMonitoring
			msc2>hlr setReportingState ack
			hlr>msc2 remoteUserFree` + completed,
	},
}
