package handover_test

import (
	"context"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handover"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// talk is a call from the fixed exchange that subscriber 21 has answered.
type talk struct {
	*labtest.Net
	handset *handset.Handset
	radio   *handset.Call
	trunk   *isup.Call
}

func answered(n *labtest.Net) talk {
	c := talk{Net: n, handset: n.Handset(21)}
	offered, _ := c.handset.Watch()
	c.trunk = n.Call(labtest.Number(21))
	c.radio = <-offered
	c.radio.Signal(msc.Signal{Type: msc.Connect})
	n.Equal("the call", labtest.Progress(c.trunk), "ACM ANM")
	return c
}

func (c talk) handOver(node string, outcome handset.Outcome) string {
	defer synctest.Wait()
	return fmt.Sprint(c.handset.HandOver(c.Context(), c.Node(node).Handsets, outcome))
}

// checkUp has signals pass both ways, and then the caller clears. relayedBy is the MSC that should relay them, if any.
func (c talk) checkUp(relayedBy string) {
	c.Helper()
	before := map[string]string{}
	for _, node := range []string{"msc2", "msc-abroad"} {
		before[node] = c.Passed("msc>" + node + " forwardAccessSignalling")
	}
	for _, request := range []msc.SignalType{msc.Hold, msc.Retrieve} {
		c.radio.Signal(msc.Signal{Type: request})
		c.Equal("the answer", (<-c.radio.Signals).Type, msc.Accepted)
		c.Equal("the caller hears", (<-c.trunk.Messages()).Type, isup.CPG)
	}
	c.Must(c.trunk.Send(isup.New(isup.CPG, isup.EventInformation{Event: isup.EventProgress}, isup.NotifyRemoteHold)))
	c.Equal("the notice", (<-c.radio.Signals).Notification, isup.NotifyRemoteHold)
	c.trunk.Release(isup.CauseNormalUnspecified)
	s := <-c.radio.Signals
	c.Equal("the release", []any{s.Type, s.Cause}, []any{msc.Disconnect, isup.CauseNormalUnspecified})
	for node, was := range before {
		c.Equal("relayed by "+node, c.Passed("msc>"+node+" forwardAccessSignalling") != was, node == relayedBy)
	}
}

func atMSC(node string, op gsmmap.Opcode, h gsmmap.Handler) func(*labtest.Net) {
	return func(n *labtest.Net) { n.Endpoint(node, sccp.SSNMSC).HandleOperation(op, h) }
}

// failures are the ways in which a handover to a node can fail.
func failures(node string) map[string]failure {
	return map[string]failure{
		"no channel": {prepare: func(n *labtest.Net) { n.Node(node).Handsets.Congest(true) }, want: "no radio channel"},
		"no number":  {configure: func(c *gateway.Config) { c.Node(node).MSC.Handover.Numbers = nil }, want: "noHandoverNumberAvailable"},
		"no route to the number": {want: "circuit to the handover number", configure: func(c *gateway.Config) {
			c.Node(node).MSC.Handover.Numbers = []switching.NumberRange{{First: 447700900990, Last: 447700900990}}
		}},
		"a target that is silent":    {prepare: atMSC(node, gsmmap.OpPrepareHandover, labtest.Silent), want: "deadline exceeded"},
		"a target that aborts":       {prepare: atMSC(node, gsmmap.OpPrepareHandover, labtest.Aborting), want: "abort"},
		"a handset that turns back":  {outcome: handset.Reverts, want: "back on its old channel"},
		"a handset that never comes": {outcome: handset.Misses, want: "did not arrive"},
	}
}

type failure struct {
	configure func(*gateway.Config)
	prepare   func(*labtest.Net)
	outcome   handset.Outcome
	want      string
}

func TestAfterAFailureTheCallStays(t *testing.T) {
	for name, f := range failures("msc2") {
		labtest.Run(t, "basic, "+name, f.configure, func(n *labtest.Net) {
			c := answered(n)
			if f.prepare != nil {
				f.prepare(n)
			}
			n.Has(c.handOver("msc2", f.outcome), f.want)
			time.Sleep(time.Minute)
			n.Equal("the count", n.Status().Nodes[4].Faults["handover"], "map[handover_failed:1]")
			c.checkUp("")
		})
	}
	for name, f := range failures("msc-abroad") {
		labtest.Run(t, "to a third MSC, "+name, f.configure, func(n *labtest.Net) {
			c := answered(n)
			n.Equal("the first", c.handOver("msc2", handset.Arrives), nil)
			if f.prepare != nil {
				f.prepare(n)
			}
			n.Has(c.handOver("msc-abroad", f.outcome), "!<nil>")
			c.checkUp("msc2")
		})
	}
	labtest.Run(t, "back to the anchor", nil, func(n *labtest.Net) {
		c := answered(n)
		n.Equal("the first", c.handOver("msc2", handset.Arrives), nil)
		n.Has(c.handOver("msc", handset.Reverts), "old channel")
		n.Node("msc").Handsets.Congest(true)
		n.Has(c.handOver("msc", handset.Arrives), "no radio channel")
		n.Has(c.handOver("msc-far", handset.Arrives), "no neighbour")
		c.checkUp("msc2")
	})
	labtest.Run(t, "to an MSC that the anchor does not know", func(c *gateway.Config) {
		c.Node("msc").MSC.Handover.Neighbours = c.Node("msc").MSC.Handover.Neighbours[:1]
	}, func(n *labtest.Net) {
		c := answered(n)
		n.Equal("the first", c.handOver("msc2", handset.Arrives), nil)
		n.Has(c.handOver("msc-abroad", handset.Arrives), "unknownMSC")
		c.checkUp("msc2")
	})
}

func umts(c *gateway.Config) { c.Node("msc").MSC.Handover.Neighbours[0].RNC = new(uint16(9)) }

func umtsOnly(c *gateway.Config) {
	umts(c)
	for i := range c.Node("msc").MSC.Simulated.Handsets {
		c.Node("msc").MSC.Simulated.Handsets[i].UMTSOnly = true
	}
}

func TestAHandsetWithoutGSMStaysOffIt(t *testing.T) {
	labtest.Run(t, "", umtsOnly, func(n *labtest.Net) {
		c := answered(n)
		n.Has(c.handOver("msc-abroad", handset.Arrives), "only UMTS")
		c.checkUp("")
	})
}

func TestSignalsFollowTheHandset(t *testing.T) {
	for name, configure := range map[string]func(*gateway.Config){
		"BSSAP": nil, "RANAP": umts, "version 2": func(c *gateway.Config) { c.Node("msc2").MAP.MaxVersion = 2 },
	} {
		labtest.Run(t, name, configure, func(n *labtest.Net) {
			c := answered(n)
			for _, node := range []string{"msc2", "msc-abroad", "msc2", "msc", "msc2"} {
				n.Equal("to "+node, c.handOver(node, handset.Arrives), nil)
			}
			time.Sleep(2 * time.Hour) // far beyond a dialogue's idle time
			n.Equal("a second call", n.Try(labtest.Number(21)), "REL 17")
			info := isup.UserToUserInformation{Protocol: 4, Data: []byte("hello")}
			c.radio.Signal(msc.Signal{Type: msc.UserInformation, UserToUser: &info})
			n.Has(n.Passed("msc2>msc processAccessSignalling"), "060468656c6c6f")
			for len(c.trunk.Messages())+len(c.radio.Signals) > 0 { // the subscription decides what becomes of it
				select {
				case <-c.trunk.Messages():
				case <-c.radio.Signals:
				}
			}
			c.checkUp("msc2")
			n.Has(n.Passed("msc2>hlr UL"), "001010000000021")
			n.Has(n.Passed("msc>msc2 sendEndSignal ack"), `"type":"end"`, `!"type":"continue"`)
		})
	}
}

func TestACallEnds(t *testing.T) {
	labtest.Run(t, "while the handover is prepared", nil, func(n *labtest.Net) {
		c := answered(n)
		atMSC("msc2", gsmmap.OpPrepareHandover, func(ctx context.Context, d *gsmmap.Dialogue, arg gsmmap.Value) (gsmmap.Value, error) {
			n.Must(d.Send())
			c.trunk.Release(isup.CauseNormalClearing)
			return labtest.Silent(ctx, d, arg)
		})(n)
		n.Has(c.handOver("msc2", handset.Arrives), "calls have ended")
		n.Has(n.Passed("msc>msc2 TCAP abort"), "callRelease")
		n.Equal("the handset hears", (<-c.radio.Signals).Type, msc.Disconnect)
	})
	for name, lose := range map[string]func(*labtest.Net){
		"its circuit":  func(n *labtest.Net) { n.Must(n.Node("msc2").ISUP.Reset("gmsc")) },
		"its dialogue": func(n *labtest.Net) { n.Endpoint("msc2", sccp.SSNMSC).Close() },
	} {
		labtest.Run(t, "when it loses "+name, nil, func(n *labtest.Net) {
			c := answered(n)
			n.Equal("the handover", c.handOver("msc2", handset.Arrives), nil)
			lose(n)
			n.Equal("the caller hears", labtest.Progress(c.trunk), "REL 41")
			n.Equal("the handset hears", (<-c.radio.Signals).Type, msc.Disconnect)
		})
	}
}

func TestACallEndsIfItsHandsetHasLeftUnnoticed(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		c := answered(n)
		atMSC("msc", gsmmap.OpSendEndSignal, labtest.Silent)(n)
		n.Has(c.handOver("msc2", handset.Arrives), "did not arrive")
		n.Equal("the caller hears", labtest.Progress(c.trunk), "REL 41")
	})
}

func TestALostDisconnect(t *testing.T) {
	for lost, want := range map[int]string{1: "REL 16", 2: "REL 41"} {
		labtest.Run(t, fmt.Sprint(lost, " messages"), nil, func(n *labtest.Net) {
			c := answered(n)
			n.Equal("the handover", c.handOver("msc2", handset.Arrives), nil)
			ep := n.Endpoint("msc", sccp.SSNMSC)
			ep.HandleOperation(gsmmap.OpProcessAccessSignalling, func(context.Context, *gsmmap.Dialogue, gsmmap.Value) (gsmmap.Value, error) {
				if lost--; lost == 0 {
					ep.Handle(gsmmap.Handlers{ProcessAccessSignalling: handover.ProcessAccessSignalling})
				}
				return nil, nil
			})
			began := time.Now()
			c.radio.Signal(msc.Signal{Type: msc.Disconnect})
			n.Equal("the caller hears", labtest.Progress(c.trunk), want)
			n.Equal("within the timers of the release", time.Since(began) <= 10*time.Second, true)
		})
	}
}

func TestMulticall(t *testing.T) {
	for name, test := range map[string]struct {
		configure func(*gateway.Config)
		requests  []string
		keepsData bool
	}{
		"GSM takes speech alone": {nil, []string{`"rab-Id":2`, "!multipleBearerRequested"}, false},
		"UMTS takes both":        {umts, []string{"multipleBearerRequested"}, true},
		"a handset without GSM has its bearers in RANAP alone": {umtsOnly, []string{"multipleBearerRequested", "!radioResource"}, true},
		"a target with one bearer is asked again": {func(c *gateway.Config) { umts(c); c.Node("msc2").MSC.MaxBearers = 1 },
			[]string{"multipleBearerRequested", `"type":"continue"`}, false},
	} {
		labtest.Run(t, name, test.configure, func(n *labtest.Net) {
			c, calls := talk{Net: n, handset: n.Handset(73)}, dataAndSpeech(n)
			n.Has(c.handOver("msc2", handset.Reverts), "old channel")
			n.Equal("calls after a failure", n.Node("msc").MSC.Calls(), 2)
			n.Equal("the handover", c.handOver("msc2", handset.Arrives), nil)
			n.Has(n.Passed("msc>msc2 prepareHandover"), test.requests...)
			time.Sleep(time.Minute)
			n.Equal("signals to data and to speech", []bool{len(calls[0].Signals) == 0, len(calls[1].Signals) == 0}, []bool{test.keepsData, true})
			calls[0].Signal(msc.Signal{Type: msc.Disconnect})
			synctest.Wait()
			n.Equal("circuits for speech", n.Node("msc2").ISUP.Stats().Trunks[0].Incoming, 1)
			calls[1].Signal(msc.Signal{Type: msc.Disconnect})
		})
	}
}

func TestMSCBSelectsABearerForGSM(t *testing.T) {
	labtest.Run(t, "", umts, func(n *labtest.Net) {
		c, calls := talk{Net: n, handset: n.Handset(73)}, dataAndSpeech(n)
		n.Equal("to UMTS", c.handOver("msc2", handset.Arrives), nil)
		n.Equal("circuits", n.Node("msc2").ISUP.Stats().Trunks[0].Incoming, 2)
		n.Equal("to GSM", c.handOver("msc", handset.Arrives), nil)
		n.Has(n.Passed("msc2>msc prepareSubsequentHandover"), `"selectedRab-Id":2`)
		n.Equal("the data call", (<-calls[0].Signals).Cause, isup.CauseResourceUnavailable)
		n.Equal("calls", n.Node("msc").MSC.Calls(), 1)
		calls[1].Signal(msc.Signal{Type: msc.Disconnect})
	})
}

func dataAndSpeech(n *labtest.Net) (calls []*handset.Call) {
	for _, service := range []subscriber.Service{subscriber.DataSync, subscriber.Telephony} {
		call := n.Handset(73).Dial(msc.Origination{Called: gsmmap.MustParseAddress("441632960001"), Service: service})
		for (<-call.Signals).Type != msc.Connect {
			continue
		}
		calls = append(calls, call)
	}
	return calls
}

func TestOnlyNeighboursMayAsk(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		const request = `{"targetCellId": "00f11000040001", "an-APDU": {"accessNetworkProtocolId": "ts3G-48006", "signalInfo": "000110"}}`
		n.Has(n.Ask("msc-far", n.Address("msc", sccp.SSNMSC), gsmmap.OpPrepareHandover, request), "unexpectedDataValue")
		n.Has(n.Ask("msc-abroad", n.Address("msc", sccp.SSNMSC), gsmmap.OpPrepareHandover, request), "447700900920")
	})
}
