package lab

import (
	"fmt"
	"strings"

	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/internal/mmi"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/sms"
)

const submitted = `
	msc>smsc mo-ForwardSM | msisdn=447700900001 serviceCentreAddressDA=447700900911 imsi=001010000000001
	smsc>msc mo-ForwardSM ack`

// located is the service centre's question about a subscriber who may be reachable.
func located(n member, msc string) string {
	return fmt.Sprintf(`
	smsc>hlr SRI-SM %s | serviceCentreAddress=447700900911 sm-RP-PRI=false
	hlr>smsc SRI-SM ack | imsi=%v networkNode-Number=%s`, n.number(), n.imsi(), msc)
}

// alerted is what follows when a handset can take its message at last.
func alerted(n member, reason string) string {
	return fmt.Sprintf(`
	msc>hlr readyForSM | alertReason=%s
	hlr>msc readyForSM ack
	hlr>smsc alertServiceCentre | msisdn=%s
	smsc>hlr alertServiceCentre ack`, reason, n.number())
}

var messageScenarios = []Scenario{
	{
		Name: "sms", Title: "A short message goes to a subscriber abroad, and its sender gets a status report", Clause: "TS 29.002 23.2, 23.3",
		play: func(s *stage) {
			inbox, reports := s.handset(14).Messages(), s.handset(1).Messages()
			s.text(1, 14, "Hello from the lab", true)
			s.reads(inbox, "Hello from the lab")
			m, _ := await(s, "the status report", reports)
			if report, ok := m.TPDU.(*sms.StatusReport); !ok || report.Status != sms.StatusDelivered {
				s.failf("the sender was not told of the delivery")
			}
			s.untilDelivered()
		},
		flow: submitted + located(14, "33639980905") + `
			smsc>msc-abroad mt-ForwardSM | imsi=001010000000014 serviceCentreAddressOA=447700900911
			msc-abroad>smsc mt-ForwardSM ack` + located(1, "447700900904") + `
			smsc>msc mt-ForwardSM | imsi=001010000000001
			msc>smsc mt-ForwardSM ack`,
	},
	{
		Name: "sms-absent", Title: "A short message waits until the handset is switched on", Clause: "TS 29.002 23.4",
		play: func(s *stage) {
			inbox := s.handset(4).Messages()
			s.text(1, 4, "Are you there?", false)
			s.untilAwaited(4)
			s.must("switching on", s.handset(4).Attach(s.ctx))
			s.reads(inbox, "Are you there?")
			s.untilDelivered()
		},
		flow: submitted + located(4, "447700900904") + `
			smsc>msc mt-ForwardSM
			msc>smsc mt-ForwardSM error absentSubscriberSM | absentSubscriberDiagnosticSM=1
			smsc>hlr reportSM-DeliveryStatus | sm-DeliveryOutcome=absentSubscriber absentSubscriberDiagnosticSM=1
			hlr>smsc reportSM-DeliveryStatus ack` + alerted(4, "ms-Present") + located(4, "447700900904") + `
			smsc>msc mt-ForwardSM
			msc>smsc mt-ForwardSM ack`,
	},
	{
		Name: "ussd", Title: "The HLR tells a subscriber their own number", Clause: "TS 29.002 22.9",
		play: func(s *stage) {
			shown, err := s.handset(1).Key(s.ctx, "*#100#")
			s.shows(shown, err, "Your number is 447700900001")
		},
		flow: `
			msc>hlr USSD | originationReference=447700900904
			hlr>msc USSD ack`,
	},
	{
		Name: "ussd-menu", Title: "An application behind the HLR asks the subscriber two questions", Clause: "TS 29.002 22.9",
		play: func(s *stage) {
			shown, err := s.handset(1).Key(s.ctx, "*150#", "2", "Grüße")
			s.shows(shown, err, "1 My number\n2 Echo", "Say something", "Grüße")
		},
		flow: `
			msc>hlr USSD
			hlr>smsc USSD | msisdn=447700900001` + strings.Repeat(`
			smsc>hlr unstructuredSS-Request
			hlr>msc unstructuredSS-Request
			msc>hlr unstructuredSS-Request ack
			hlr>smsc unstructuredSS-Request ack`, 2) + `
			smsc>hlr USSD ack
			hlr>msc USSD ack`,
	},
	{
		Name: "ussd-notify", Title: "An application shows a subscriber a notice", Clause: "TS 29.002 22.10",
		play: func(s *stage) {
			inbox := s.handset(1).Messages()
			s.notify(1, "Your credit is low")
			m, _ := await(s, "the notice", inbox)
			s.shows([]string{m.USSD}, nil, "Your credit is low")
		},
		flow: `
			peer>hlr unstructuredSS-Notify | destinationReference=447700900001
			hlr>msc unstructuredSS-Notify
			msc>hlr unstructuredSS-Notify ack
			hlr>peer unstructuredSS-Notify ack
			peer>hlr TCAP end
			hlr>msc TCAP end`,
	},
	{
		Name: "service-code", Title: "A subscriber turns on call forwarding from the handset", Clause: "TS 29.002 22.2",
		play: func(s *stage) {
			shown, err := s.handset(1).Key(s.ctx, "**21*+442079460001#")
			s.shows(shown, err, "active, to 442079460001")
		},
		flow: `
			msc>hlr registerSS | ss-Code=cfu forwardedToNumber=442079460001
			hlr>msc ISD | ss-Code=cfu
			msc>hlr ISD ack
			hlr>msc TCAP end
			hlr>msc registerSS ack`,
	},
}

// notify has the peer at point code 7 send a USSD notification.
func (s *stage) notify(n member, text string) {
	ep, err := s.Node("peer").MAP(ssnSCF)
	if s.must("the peer", err); err != nil {
		return
	}
	hlr, _ := sccp.E164Address(n.number(), sccp.SSNHLR)
	arg, _ := mmi.Argument(text)
	d := ep.Open(s.ctx, hlr, gsmmap.ContextNetworkUnstructuredSS, &gsmmap.OpenInfo{DestinationReference: gsmmap.MustParseAddress(n.number())})
	_, err = relay.Ask(s.ctx, d, gsmmap.OpUnstructuredSSNotify, arg)
	s.must("the notification", err)
}
