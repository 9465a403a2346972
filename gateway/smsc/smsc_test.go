package smsc_test

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/gateway/smsc"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/sms"
)

var centre = gsmmap.MustParseAddress("447700900911")

type network struct{ *labtest.Net }

func run(t *testing.T, name string, configure func(*smsc.Config), test func(network)) {
	labtest.Run(t, name, func(cfg *gateway.Config) {
		if configure != nil {
			configure(cfg.Node("smsc").SMSC)
		}
	}, func(n *labtest.Net) { test(network{n}) })
}

func to(member int) sms.Submit {
	return sms.Submit{Destination: sms.Number(labtest.Number(member)), StatusReportRequest: true}
}

// send has subscriber 01 send a text, and returns the service centre's answer.
func (n network) send(m sms.Submit, text string) string {
	defer synctest.Wait()
	return labtest.Answer(nil, n.Handset(1).SendText(n.Context(), centre, m, text))
}

// read returns what has come to an inbox so far.
func read(inbox <-chan handset.Message) (shown []string) {
	for synctest.Wait(); len(inbox) > 0; {
		switch m := (<-inbox).TPDU.(type) {
		case *sms.Deliver:
			text, _ := m.UserData.Text()
			shown = append(shown, text)
		case *sms.StatusReport:
			shown = append(shown, fmt.Sprintf("%#02x", uint8(m.Status)))
		}
	}
	return shown
}

func (n network) stats() smsc.Stats {
	synctest.Wait()
	return n.Node("smsc").SMSC.Stats()
}

func (n network) queued() int { return n.stats().Queued }

func (n network) count(start string) int { return strings.Count(n.Passed(start), "\n") }

const accepted = "null"

func TestADeliveryKeepsWhatWasSubmitted(t *testing.T) {
	run(t, "", nil, func(n network) {
		inbox, reports, began := n.Handset(2).Messages(), n.Handset(1).Messages(), time.Now()
		m := sms.Submit{
			Destination: sms.Address{Type: sms.Unknown, Plan: sms.ISDN, Value: "07700900002"}, Reference: 77, Protocol: 0x40, StatusReportRequest: true,
			UserData: sms.UserData{Coding: 0xf6, Header: []byte{0x70, 0}, Body: []byte{0, 1, 2}},
		}
		n.Must(n.Handset(1).Submit(n.Context(), centre, m))
		got := (<-inbox).TPDU.(*sms.Deliver)
		n.Equal("the message", fmt.Sprint(got.Originator, got.Protocol, got.UserData, got.StatusReportIndication, got.Timestamp.Equal(began)),
			fmt.Sprint("+447700900001 ", 0x40, m.UserData, true, true))
		report := (<-reports).TPDU.(*sms.StatusReport)
		n.Equal("the report", fmt.Sprint(report.Reference, report.Recipient, report.Status), fmt.Sprint(77, m.Destination, sms.StatusDelivered))

		m.StatusReportRequest = false
		n.Must(n.Handset(1).Submit(n.Context(), centre, m))
		n.Equal("a report that no one asked for", read(reports), "[]")
		n.Equal("the counts", n.stats().Outcomes, "map[accepted:2 delivered:3 expired:0 refused:0 undeliverable:0]")
	})
}

func TestWhatCannotBeDeliveredIsReported(t *testing.T) {
	run(t, "", nil, func(n network) {
		reports := n.Handset(1).Messages()
		n.Provision(2, `{"services":["telephony"]}`)
		for member, want := range map[int]string{99: "[0x43]", 12: "[0x43]", 9: "[0x42]", 10: "[0x42]", 2: "[0x42]"} {
			n.Equal("the submission", n.send(to(member), "x"), accepted)
			n.Equal(fmt.Sprint("the report about ", member), read(reports), want)
		}
		n.Equal("queued", n.queued(), 0)
	})
	run(t, "one refused message does not hold up the next", nil, func(n network) {
		reports, refusals := n.Handset(1).Messages(), 1
		n.Endpoint("msc-abroad", sccp.SSNMSC).HandleOperation(gsmmap.OpMTForwardSM, func(context.Context, *gsmmap.Dialogue, gsmmap.Value) (gsmmap.Value, error) {
			if time.Sleep(time.Second); refusals > 0 {
				refusals--
				return nil, gsmmap.ErrIllegalEquipment
			}
			return nil, nil
		})
		n.send(to(14), "one")
		n.send(to(14), "two")
		time.Sleep(3 * time.Second)
		n.Equal("the reports", read(reports), "[0x40 0x00]")
	})
}

func TestRefusals(t *testing.T) {
	run(t, "", func(c *smsc.Config) { c.MaxMessages = 2 }, func(n network) {
		submit := func(centre, sender, tpdu string) string {
			return n.Ask("peer", n.Address("smsc", sccp.SSNMSC), gsmmap.OpMOForwardSM,
				`{"sm-RP-DA":{"serviceCentreAddressDA":%q},"sm-RP-OA":{"msisdn":%q},"sm-RP-UI":%q}`, centre, sender, tpdu)
		}
		const own, sender, toAbsent = "447700900911", "447700900001", "0c91447700090040000001e1"
		n.Has(submit("447700900999", sender, "0101"+toAbsent), "unknownServiceCentre")
		n.Has(submit(own, "33639980001", "0101"+toAbsent), "subscriberNotSC-Subscriber")
		n.Has(submit(own, sender, "0101"), "equipmentProtocolError")
		n.Has(submit(own, sender, "0201000000000000"), "equipmentProtocolError") // an SMS-COMMAND
		n.Has(submit(own, sender, "0101039199f9000001e1"), "invalidSME-Address")
		n.Has(submit(own, sender, "010104d0c832000001e1"), "invalidSME-Address") // a name
		n.Equal("the first", submit(own, sender, "0101"+toAbsent), accepted)
		n.Has(submit(own, sender, "0501"+toAbsent), "equipmentProtocolError") // the same, with TP-RD
		n.Equal("the second", submit(own, sender, "0502"+toAbsent), accepted)
		n.Has(submit(own, sender, "0103"+toAbsent), "sc-Congestion")
		synctest.Wait() // an alert that overtakes the failure's report is lost, and only a retry makes up for it

		inbox := n.Handset(4).Messages()
		n.Must(n.Handset(4).Attach(n.Context()))
		n.Equal("what was acknowledged", read(inbox), "[a a]")
		n.Equal("once there is room", submit(own, sender, "0103"+toAbsent), accepted)
	})
	run(t, "senders", func(c *smsc.Config) { c.Senders = []gsmmap.Address{gsmmap.MustParseAddress("447700900002")} }, func(n network) {
		n.Has(n.send(to(2), "x"), "subscriberNotSC-Subscriber")
		n.Must(n.Handset(2).SendText(n.Context(), centre, to(1), "x"))
	})
}

func TestMessagesWaitInOrderAndShareADialogue(t *testing.T) {
	for version, dialogues := range map[gsmmap.Version]int{1: 3, 2: 1, 3: 1} {
		labtest.Run(t, fmt.Sprint("version ", version), func(cfg *gateway.Config) {
			cfg.Node("hlr").MAP.MaxVersion, cfg.Node("msc").MAP.MaxVersion = version, version
		}, func(net *labtest.Net) {
			n := network{net}
			inbox, m, long := n.Handset(4).Messages(), to(4), strings.Repeat("x", 160)
			m.StatusReportRequest = false
			for _, text := range []string{long, "two", "three"} {
				n.Equal("the submission", n.send(m, text), accepted)
			}
			n.Equal("attempts while the HLR knows of the absence", strings.Count(n.Passed("msc>smsc"), "absentSubscriber\"")+strings.Count(n.Passed("msc>smsc"), "absentSubscriberSM\""), 1)
			before := strings.Count(n.Passed("smsc>msc"), `"begin"`)
			n.Must(n.Handset(4).Attach(n.Context()))
			n.Equal("the messages", read(inbox), []string{long, "two", "three"})
			n.Equal("dialogues", strings.Count(n.Passed("smsc>msc"), `"begin"`)-before, dialogues)
			r, err := n.Store.ByIMSI(n.Context(), labtest.IMSI(4))
			n.Must(err)
			n.Equal("the waiting data are gone", r.Location.Messages.IsZero(), true)
		})
	}
}

func TestAFullMemoryWaitsForRoom(t *testing.T) {
	run(t, "", nil, func(n network) {
		inbox := n.Handset(2).Messages()
		n.Handset(2).FillMemory()
		n.send(to(2), "x")
		n.Has(n.Passed("smsc>hlr"), "memoryCapacityExceeded")
		n.Handset(2).Detach()
		n.Must(n.Handset(2).Attach(n.Context()))
		n.Equal("alerts while it is full", n.count("hlr>smsc AlertSC"), 0)
		n.Must(n.Handset(2).FreeMemory(n.Context()))
		n.Equal("the message", read(inbox), "[x]")
		n.Equal("alerts", n.count("hlr>smsc AlertSC"), 1)
	})
}

func TestRetries(t *testing.T) {
	run(t, "an alert that is lost", nil, func(n network) {
		inbox := n.Handset(4).Messages()
		n.Endpoint("hlr", sccp.SSNHLR).HandleOperation(gsmmap.OpReadyForSM, labtest.Failing(gsmmap.ErrUnknownSubscriber))
		n.send(to(4), "x")
		time.Sleep(2 * time.Minute) // the attempts come after 1 minute, and after 3
		n.Must(n.Handset(4).Attach(n.Context()))
		time.Sleep(59 * time.Second)
		n.Equal("before the retry", read(inbox), "[]")
		time.Sleep(2 * time.Second)
		n.Equal("after it", read(inbox), "[x]")
		n.Has(n.Passed("smsc>hlr"), `"sm-RP-PRI":true`, "successfulTransfer")
	})
	run(t, "an MSC that fails", nil, func(n network) {
		var attempts atomic.Int32
		n.Endpoint("msc-abroad", sccp.SSNMSC).HandleOperation(gsmmap.OpMTForwardSM, func(context.Context, *gsmmap.Dialogue, gsmmap.Value) (gsmmap.Value, error) {
			if attempts.Add(1) <= 3 {
				return nil, gsmmap.ErrSystemFailure
			}
			return nil, nil
		})
		n.send(to(14), "x")
		time.Sleep(7*time.Second - time.Millisecond)
		n.Equal("after 1 and 3 s", fmt.Sprint(attempts.Load(), n.queued()), "3 1")
		time.Sleep(time.Second)
		n.Equal("after 7 s", fmt.Sprint(attempts.Load(), n.queued()), "4 0")
	})
	run(t, "an alert for the subscriber's main number", nil, func(n network) {
		inbox := n.Handset(4).Messages()
		n.Provision(4, `{"numbers":[{"msisdn":"447700900094"}]}`)
		n.send(to(94), "x")
		n.Must(n.Handset(4).Attach(n.Context()))
		n.Equal("the message", read(inbox), "[x]")
	})
}

func TestExpiry(t *testing.T) {
	run(t, "", func(c *smsc.Config) { c.Validity = 20 * time.Minute }, func(n network) {
		reports, brief, long, once := n.Handset(1).Messages(), to(4), to(4), to(8)
		brief.Validity, long.Validity = sms.Validity{Format: sms.Relative, Period: 5 * time.Minute}, sms.Validity{Format: sms.Relative, Period: time.Hour}
		once.Validity = sms.Validity{Format: sms.Enhanced, SingleShot: true}
		n.send(once, "x")
		n.Equal("a single shot", read(reports), "[0x46]")
		n.send(long, "x")
		n.send(brief, "x")
		for _, step := range []struct {
			wait time.Duration
			want string
		}{{5*time.Minute - time.Second, "[]"}, {2 * time.Second, "[0x46]"}, {15*time.Minute - 2*time.Second, "[]"}, {2 * time.Second, "[0x46]"}} {
			time.Sleep(step.wait)
			n.Equal("the reports", read(reports), step.want)
		}
		n.Equal("queued", n.queued(), 0)
	})
}

func TestOnlyTheSendersMSCMaySubmitFromAbroad(t *testing.T) {
	run(t, "", nil, func(n network) {
		roamer := n.Node("msc-abroad").Handsets.Handset(labtest.IMSI(14))
		n.Provision(14, `{"barring":[{"program":"baic"}]}`)
		n.Must(roamer.SendText(n.Context(), centre, sms.Submit{Destination: sms.Number(labtest.Number(1))}, "x"))
		for _, sender := range []string{labtest.Number(1), labtest.Number(99)} {
			n.Equal("in the name of "+sender, n.Ask("msc-abroad", n.Address("smsc", sccp.SSNMSC), gsmmap.OpMOForwardSM,
				`{"sm-RP-DA":{"serviceCentreAddressDA":"447700900911"},"sm-RP-OA":{"msisdn":%q},"sm-RP-UI":"01010c91447700090020000001e1"}`, sender), "unexpectedDataValue")
		}
		n.Equal("the counts", n.stats().Outcomes, "map[accepted:1 delivered:1 expired:0 refused:2 undeliverable:0]")
	})
}

func TestAnAttemptWaitsForTheAnswerToWhatCalledForIt(t *testing.T) {
	// An observer runs between a handler and its answer.
	slow := gateway.Hooks{Observe: func(node string, o gsmmap.Observation) {
		if node == "smsc" && o.Performed {
			time.Sleep(100 * time.Millisecond)
		}
	}}
	labtest.RunOn(t, "", lab.Options{Hooks: slow}, func(net *labtest.Net) {
		n := network{net}
		n.send(sms.Submit{Destination: sms.Number(labtest.Number(4))}, "x")
		n.Must(n.Handset(4).Attach(n.Context()))
		time.Sleep(time.Second)
		var sent []string
		for _, m := range n.Messages() {
			if n.Names()[m.MTP3.OPC] == "smsc" {
				sent = append(sent, strings.Fields(m.Label())[0])
			}
		}
		n.Equal("the centre's messages", sent, "[MO-FSM SRI-SM MT-FSM RSM-DS AlertSC SRI-SM MT-FSM]")
	})
}
