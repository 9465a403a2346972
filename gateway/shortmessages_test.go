package gateway_test

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/gateway/internal/screen"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/sms"
)

const deliverHi = "040c9144770009001000006210203040500002c834"

// locate asks the HLR as a service centre does. It returns the answer, and then that of InformServiceCentre.
func locate(n *labtest.Net, member int, centre, more string) string {
	informed := "null"
	ep := n.Endpoint("peer", sccp.SSNVLR)
	ep.Handle(gsmmap.Handlers{InformServiceCentre: func(_ context.Context, _ *gsmmap.Dialogue, arg *gsmmap.InformServiceCentreArg) error {
		informed = labtest.Answer(arg, nil)
		return nil
	}})
	return n.Ask("peer", n.Address("hlr", sccp.SSNHLR), gsmmap.OpSendRoutingInfoForSM,
		`{"msisdn":%q,"serviceCentreAddress":%q,"sm-RP-PRI":false%s}`, labtest.Number(member), centre, more) + " " + informed
}

func report(n *labtest.Net, member int, centre, outcome string) string {
	return n.Ask("peer", n.Address("hlr", sccp.SSNHLR), gsmmap.OpReportSMDeliveryStatus,
		`{"msisdn":%q,"serviceCentreAddress":%q,"sm-DeliveryOutcome":%q}`, labtest.Number(member), centre, outcome)
}

func forward(n *labtest.Net, from string, member int, tpdu string) string {
	return n.Ask(from, n.Address("msc", sccp.SSNMSC), gsmmap.OpMTForwardSM,
		`{"sm-RP-DA":{"imsi":"%v"},"sm-RP-OA":{"serviceCentreAddressOA":"447700900907"},"sm-RP-UI":%q}`, labtest.IMSI(member), tpdu)
}

const ownCentre = "447700900907"

// alerts returns how many the peer has had.
func alerts(n *labtest.Net) func() int32 {
	var count atomic.Int32
	n.Endpoint("peer", sccp.SSNMSC).Handle(gsmmap.Handlers{AlertServiceCentre: func(context.Context, *gsmmap.Dialogue, *gsmmap.AlertServiceCentreArg) error {
		count.Add(1)
		return nil
	}})
	return func() int32 { synctest.Wait(); return count.Load() }
}

func TestTheHLRRoutesShortMessages(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Provision(2, `{"services":["telephony","shortMessageMO-PP"]}`)
		n.Provision(3, `{"barring":[{"program":"baic","service":"telephony"}]}`)
		n.Provision(14, `{"barring":[{"program":"bic-roam","service":"sms"}]}`)
		for member, want := range map[int]string{
			1: `{"imsi":"001010000000001","locationInfoWithLMSI":{"networkNode-Number":"447700900904"}} null`,
			3: `"447700900904"`, 5: `"447700900904"`, 11: `"447700900904"`, 15: `"33639980905"`,
			2: "teleserviceNotProvisioned", 9: "barringServiceActive", 14: "barringServiceActive", 10: "operatorBarring",
			12: "unknownSubscriber", 99: "unknownSubscriber",
		} {
			n.Has(locate(n, member, ownCentre, ""), want)
		}
		hlr := n.Address("hlr", sccp.SSNHLR)
		n.Equal("SendIMSI", n.Ask("peer", hlr, gsmmap.OpSendIMSI, `"447700900014"`), `"001010000000014"`)
		n.Equal("SendIMSI", n.Ask("peer", hlr, gsmmap.OpSendIMSI, `"447700900099"`), "unknownSubscriber")
	})
}

func TestMessageWaitingData(t *testing.T) {
	labtest.Run(t, "flags and alerts", nil, func(n *labtest.Net) {
		alerted := alerts(n)
		ready := func(from, reason string) string {
			return n.Ask(from, n.Address("hlr", sccp.SSNHLR), gsmmap.OpReadyForSM, `{"imsi":"001010000000001","alertReason":%q}`, reason)
		}
		report(n, 1, ownCentre, "memoryCapacityExceeded")
		n.Has(locate(n, 1, ownCentre, ""), "absentSubscriberSM", "mcef-Set", "!mnrf-Set", "!sc-AddressNotIncluded")
		n.Has(locate(n, 1, "447700900908", `,"sm-RP-PRI":true`), "networkNode-Number", "sc-AddressNotIncluded", "mcef-Set")
		n.Equal("from another VLR", ready("msc2", "memoryAvailable"), "unknownSubscriber")
		ready("msc", "ms-Present")
		n.Equal("alerts while the memory is full", alerted(), 0)
		ready("msc", "memoryAvailable")
		n.Equal("alerts", alerted(), 1)
		n.Has(locate(n, 1, ownCentre, ""), "networkNode-Number", "} null")

		report(n, 1, ownCentre, "absentSubscriber")
		n.Has(locate(n, 1, ownCentre, ""), "absentSubscriberSM", "mnrf-Set", "!mcef-Set")
		n.Must(n.Handset(1).MoveTo(n.Context(), n.Node("msc2").Handsets))
		n.Equal("alerts after a location update", alerted(), 2)

		report(n, 1, ownCentre, "absentSubscriber")
		report(n, 1, "447700900911", "successfulTransfer")
		n.Equal("alerts after another centre's success", alerted(), 3)
	})
	labtest.Run(t, "a subscriber who has never registered", nil, func(n *labtest.Net) {
		n.Must(n.Store.Create(n.Context(), subscriber.New(labtest.IMSI(60), gsmmap.MustParseAddress(labtest.Number(60)))))
		n.Has(locate(n, 60, ownCentre, `,"singleAttemptDelivery":true`), `"absentSubscriberDiagnosticSM":3`, "sc-AddressNotIncluded")
		for i := range 8 {
			n.Has(locate(n, 60, fmt.Sprint(447700900920+i), ""), "mnrf-Set", "!sc-AddressNotIncluded")
		}
		n.Has(locate(n, 60, ownCentre, ""), "absentSubscriberSM", "sc-AddressNotIncluded")
		n.Equal("a ninth centre", report(n, 60, ownCentre, "absentSubscriber"), "messageWaitingListFull")
	})
	labtest.Run(t, "a centre that never answers", nil, func(n *labtest.Net) {
		n.Endpoint("peer", sccp.SSNMSC).HandleOperation(gsmmap.OpAlertServiceCentre, labtest.Failing(gsmmap.ErrSystemFailure))
		report(n, 1, ownCentre, "absentSubscriber")
		n.Must(n.Handset(1).MoveTo(n.Context(), n.Node("msc2").Handsets))
		time.Sleep(time.Minute)
		r, err := n.Store.ByIMSI(n.Context(), labtest.IMSI(1))
		n.Must(err)
		n.Equal("alerts, and what is left", fmt.Sprint(strings.Count(n.Passed("hlr>peer AlertSC"), "\n"), r.Location.Messages.IsZero()), "3 true")
	})
	labtest.Run(t, "a VLR that has restarted", nil, func(n *labtest.Net) {
		alerted := alerts(n)
		report(n, 13, ownCentre, "absentSubscriber")
		n.Equal("a call", n.Try(labtest.Number(13)), "ACM ANM")
		n.Equal("alerts", alerted(), 1)
	})
}

func TestTheMSCDeliversInEachVersion(t *testing.T) {
	for version := gsmmap.Version(1); version <= 3; version++ {
		labtest.Run(t, fmt.Sprint(version), func(cfg *gateway.Config) { cfg.Node("peer").MAP.MaxVersion = version }, func(n *labtest.Net) {
			n.Handset(2).FillMemory()
			inbox := n.Handset(13).Messages()
			for member, want := range map[int]string{1: "null", 13: "null", 2: "memoryCapacityExceeded", 4: "absentSubscriber", 25: "absentSubscriber", 14: "unidentifiedSubscriber", 99: "unidentifiedSubscriber"} {
				n.Has(forward(n, "peer", member, deliverHi), want)
			}
			n.Has(forward(n, "peer", 1, "04"), "equipmentProtocolError")
			n.Equal("the restored subscriber's messages", len(inbox), 1)
			if wire := n.Passed("msc>peer"); version == 3 {
				n.Has(wire, `"absentSubscriberDiagnosticSM":0`, `"absentSubscriberDiagnosticSM":1`)
			} else {
				n.Has(wire, `"errorCode":27`, `!"errorCode":6,`)
			}
		})
	}
	labtest.Run(t, "addresses", nil, func(n *labtest.Net) {
		msc := n.Address("msc", sccp.SSNMSC)
		const rest = `"sm-RP-OA":{"serviceCentreAddressOA":"447700900907"},"sm-RP-UI":"` + deliverHi + `"}`
		n.Equal("none", n.Ask("peer", msc, gsmmap.OpMTForwardSM, `{"sm-RP-DA":{"noSM-RP-DA":true},`+rest), "unexpectedDataValue")
		n.Equal("an LMSI alone", n.Ask("peer", msc, gsmmap.OpMTForwardSM, `{"sm-RP-DA":{"lmsi":"01020304"},`+rest), "dataMissing")
		d := n.Endpoint("peer", sccp.SSNMSC).Open(n.Context(), msc, gsmmap.ContextShortMsgMTRelay, &gsmmap.OpenInfo{DestinationReference: relay.Reference(labtest.IMSI(1))})
		n.Equal("an LMSI with the IMSI", labtest.Answer(relay.Ask(n.Context(), d, gsmmap.OpMTForwardSM, n.Argument(gsmmap.OpMTForwardSM, `{"sm-RP-DA":{"lmsi":"01020304"},`+rest))), "null")
	})
}

func TestTheMSCChecksWhatHandsetsSend(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Provision(1, `{"services":["telephony","shortMessageMT-PP"]}`)
		n.Provision(2, `{"barring":[{"program":"baoc","service":"sms"}]}`)
		n.Provision(3, `{"barring":[{"program":"baoc","service":"telephony"},{"program":"boic"}]}`)
		n.Provision(14, `{"barring":[{"program":"boic"}]}`)
		for member, want := range map[int]string{1: "teleserviceNotProvisioned", 2: "barringServiceActive", 3: "null", 10: "operatorBarring", 14: "barringServiceActive"} {
			h := cmp.Or(n.Handset(member), n.Node("msc-abroad").Handsets.Handset(labtest.IMSI(member)))
			n.Has(labtest.Answer(nil, h.SendText(n.Context(), gsmmap.MustParseAddress("447700900911"), sms.Submit{Destination: sms.Number("447700900005")}, "x")), want)
		}
	})
}

func TestShortMessagesAreScreened(t *testing.T) {
	try := func(n *labtest.Net, member int) string {
		hlr, number := n.Address("hlr", sccp.SSNHLR), labtest.Number(member)
		return strings.Join([]string{
			n.Ask("msc-far", hlr, gsmmap.OpSendRoutingInfoForSM, `{"msisdn":%q,"serviceCentreAddress":"12025550110","sm-RP-PRI":true}`, number),
			n.Ask("msc-far", hlr, gsmmap.OpReportSMDeliveryStatus, `{"msisdn":%q,"serviceCentreAddress":"12025550110","sm-DeliveryOutcome":"successfulTransfer"}`, number),
			forward(n, "msc-far", member, deliverHi),
			n.Ask("msc-far", hlr, gsmmap.OpSendIMSI, `%q`, number),
			n.Ask("msc-far", n.Address("smsc", sccp.SSNMSC), gsmmap.OpAlertServiceCentre, `{"msisdn":%q,"serviceCentreAddress":"447700900911"}`, number),
		}, " ")
	}
	labtest.Run(t, "by default", nil, func(n *labtest.Net) {
		for _, member := range []int{1, 99} {
			n.Equal("from abroad", try(n, member), strings.TrimSpace(strings.Repeat("unexpectedDataValue ", 5)))
		}
	})
	labtest.Run(t, "a listed centre", func(cfg *gateway.Config) {
		cfg.Node("hlr").Screening.ServiceCentres, cfg.Node("msc").Screening.ServiceCentres = []screen.Source{"1202555"}, []screen.Source{"1202555"}
	}, func(n *labtest.Net) {
		n.Has(try(n, 1), `"447700900904"}} null null unexpectedDataValue unexpectedDataValue`)
	})
}
