package gateway_test

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/scfscript"
	"github.com/mapgw/mapgw/gateway/internal/screen"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

var arm, connect, allow = scfscript.Arm, scfscript.Connect, scfscript.Allow

const (
	ownSCF    = "scf=447700900907 key=1 "
	release21 = `releaseCall {"allCallSegments":21}; end`
	releasing = `,"releaseIfdurationExceeded":true`
)

// camelCase is one call under a scripted gsmSCF at the peer.
type camelCase struct {
	name      string
	configure func(*gateway.Config)
	// member gets the columns, which are pairs of a name and a value. They are called, unless they dial.
	member  int
	columns []string
	dials   string
	replies []string
	// hold is how long the caller stays, from the start. The default is a minute.
	hold time.Duration

	// progress is what the caller is told, with the second in which the call ends.
	progress string
	// heard has parts of each line that the gsmSCF hears. passed has a message's start, and then parts of it.
	heard, passed []string
	// record has a node, and then parts of its call records.
	record string
}

func provide(n *labtest.Net, member int, columns ...string) {
	values := map[string]string{}
	for i := 0; i < len(columns); i += 2 {
		values[columns[i]] = columns[i+1]
	}
	edit, _ := json.Marshal(map[string]any{"columns": values})
	n.Provision(member, string(edit))
}

func (c camelCase) call(n *labtest.Net) string {
	var words []string
	began, hold := time.Now(), c.hold
	if hold == 0 {
		hold = time.Minute
	}
	if c.dials == "" {
		call := n.Call(labtest.Number(c.member))
		time.AfterFunc(hold, func() { call.Release(isup.CauseNormalClearing) })
		for m := range call.Messages() {
			if words = append(words, m.Type.String()); m.Type == isup.REL {
				words = append(words, fmt.Sprint(int(m.Cause())))
			}
		}
		return fmt.Sprint(strings.Join(words, " "), " at ", time.Since(began))
	}
	call := n.Handset(c.member).Dial(msc.Origination{Called: gsmmap.MustParseAddress(c.dials)})
	for limit := time.After(hold); ; {
		select {
		case <-limit:
			call.Signal(msc.Signal{Type: msc.Disconnect})
			return strings.Join(append(words, "hung up"), " ")
		case s := <-call.Signals:
			if s.Type == msc.Disconnect {
				return fmt.Sprint(strings.Join(append(words, "cause"), " "), " ", int(s.Cause), " at ", time.Since(began))
			}
			words = append(words, map[msc.SignalType]string{msc.Proceeding: "proceeding", msc.Alerting: "alerting", msc.Connect: "connect"}[s.Type])
		}
	}
}

func (c camelCase) run(t *testing.T) {
	labtest.Run(t, c.name, c.configure, func(n *labtest.Net) {
		ep, err := n.Node("peer").CAP()
		n.Must(err)
		script := scfscript.Play(ep, c.replies...)
		provide(n, c.member, c.columns...)
		n.Equal("the caller", c.call(n), c.progress)
		time.Sleep(2 * time.Minute)
		heard, err := script.Heard()
		if n.Must(err); c.heard != nil && len(heard) != len(c.heard) {
			n.Fatalf("the gsmSCF heard:\n%s", strings.Join(heard, "\n"))
		}
		for i, parts := range c.heard {
			n.Has(strings.ReplaceAll(heard[i], `"`, ""), strings.Fields(parts)...)
		}
		for _, line := range c.passed {
			start, parts, _ := strings.Cut(line, " | ")
			start, absent := strings.CutPrefix(start, "!")
			n.Equal(start+" passed", n.Passed(start) != "", !absent)
			n.Has(strings.ReplaceAll(n.Passed(start), `"`, ""), strings.Fields(parts)...)
		}
		if node, parts, ok := strings.Cut(c.record, " "); ok {
			records, _ := json.Marshal(n.Records(node))
			n.Has(strings.ReplaceAll(string(records), `"`, ""), strings.Fields(parts)...)
		}
	})
}

func runCAMEL(t *testing.T, cases []camelCase) {
	for _, c := range cases {
		c.run(t)
	}
}

func list(items ...string) []string { return items }

func TestCAMELDefaultCallHandling(t *testing.T) {
	for name, c := range map[string]struct{ reply, at string }{
		"silent": {"", "5s"}, "late": {"wait 6s; " + release21, "5s"}, "aborts": {"abort", "0s"}, "ends": {"end", "0s"},
		"arms and no more": {arm("tAnswer"), "5s"}, "a longer Tssf": {`resetTimer {"timervalue":15}`, "15s"},
		"a wrong event": {arm("oAnswer") + `releaseCall {"allCallSegments":21}`, "5s"},
	} {
		runCAMEL(t, []camelCase{
			{name: name + ", continue", member: 30, replies: list(c.reply), progress: "ACM ANM REL 16 at 1m0s", record: "gmsc defaultHandling:continue"},
			{name: name + ", release", member: 31, replies: list(c.reply), progress: "REL 31 at " + c.at, record: "gmsc defaultHandling:release"},
		})
	}
	runCAMEL(t, []camelCase{
		{name: "no route to the gsmSCF", member: 1, columns: list("t-csi", "scf=999 key=1 default=release"), progress: "REL 31 at 0s"},
		{name: "an abort during the call", member: 31, replies: list(arm("tDisconnect:1") + "continue; wait 7s; abort"), progress: "ACM ANM REL 31 at 7s"},
		{name: "an end during the call", member: 31, replies: list(arm("tDisconnect:1") + "continue; wait 7s; end"), progress: "ACM ANM REL 16 at 1m0s"},
		{name: "the caller gives up first", member: 30, replies: list("wait 4s"), hold: time.Second, progress: "REL 16 at 1s", heard: list("initialDP", "ended aborted")},
	})
}

func TestCAMELDetectionPoints(t *testing.T) {
	tCSI, oCSI, vtCSI := list("t-csi", ownSCF+"phase=4"), list("o-csi", ownSCF+"phase=4"), list("vt-csi", ownSCF+"phase=4")
	const end = "ended <nil>"
	const noDiversion = `continueWithArgument {"serviceInteractionIndicatorsTwo":{"forwardServiceInteractionInd":{"callDiversionTreatmentIndicator":"02"}}}`
	runCAMEL(t, []camelCase{
		{
			name: "notifications", member: 1, columns: tCSI, replies: list(arm("callAccepted", "tAnswer", "tBusy", "tDisconnect:1", "tDisconnect:2", "tAbandon") + "activityTest; continue"),
			progress: "ACM ANM REL 16 at 1m0s", heard: list("initialDP", "callAccepted notification", "tAnswer", "tDisconnect receivingSideID:leg1 cause:16", end),
		},
		{name: "nothing is left to report", member: 30, replies: list(arm("tAnswer", "tBusy") + "continue"), progress: "ACM ANM REL 16 at 1m0s", heard: list("initialDP", "tAnswer", end)},
		{name: "the answer waits", member: 30, replies: list(arm("tAnswer!")+"continue", "wait 2s;"+release21), progress: "ACM REL 21 at 2s"},
		{name: "abandon", member: 3, columns: tCSI, replies: list(arm("tAbandon") + "continue"), hold: time.Second, progress: "ACM REL 16 at 1s", heard: list("initialDP", "tAbandon", end)},
		{name: "abandon while suspended", member: 30, replies: list(arm("tAbandon")), hold: time.Second, progress: "REL 16 at 1s", heard: list("initialDP", "tAbandon", end)},
		{name: "not reachable", member: 4, columns: tCSI, replies: list(arm("tBusy!")+"continue", "continue"), progress: "REL 20 at 0s", heard: list("initialDP", "tBusy cause:20", end)},
		{
			name: "the gsmSCF's no-answer timer", member: 3, columns: tCSI, progress: "ACM CPG ANM REL 16 at 1m0s", passed: list("gmsc>msc REL 19", "gmsc>peer IAM 442079460001"),
			replies: list(`requestReportBCSMEvent {"bcsmEvents":[{"eventTypeBCSM":"tNoAnswer","monitorMode":"interrupted","dpSpecificCriteria":{"applicationTimer":2}}]}; continue`,
				connect("442079460001", "")),
		},
		{
			name: "a forwarding is reported", member: 7, columns: tCSI, replies: list(arm("tNoAnswer", "tAnswer") + "continue"), progress: "ACM CPG CPG ANM REL 16 at 1m0s",
			heard: list("initialDP", "tNoAnswer callForwarded forwardingDestinationNumber:442079460007", "tAnswer forwardedCall", end),
		},
		{name: "a forwarding is pending", member: 5, columns: tCSI, replies: list("continue"), progress: "ACM ANM REL 16 at 1m0s", heard: list("callForwardingSS-Pending", end), passed: list("gmsc>hlr SRI | !suppress-T-CSI")},
		{name: "the HLR may not forward", member: 8, columns: tCSI, replies: list(noDiversion), progress: "REL 20 at 0s"},
		{name: "nor the visited MSC", member: 6, columns: tCSI, replies: list(noDiversion), progress: "REL 17 at 0s"},
		{name: "even if told there", member: 6, columns: vtCSI, replies: list(noDiversion), progress: "REL 17 at 0s"},
		{name: "a trigger at busy", member: 2, columns: list("t-csi", ownSCF+"phase=3 at=tBusy causes=17"), replies: list(connect("442079460001", "")), progress: "ACM ANM REL 16 at 1m0s", heard: list("initialDP tBusy cause:17", end)},
		{name: "another cause", member: 4, columns: list("t-csi", ownSCF+"phase=3 at=tBusy causes=17"), progress: "REL 20 at 0s", heard: []string{}},
		{name: "a Connect to the same number", member: 30, replies: list(connect(labtest.Number(30), `,"callingPartysCategory":"0f"`)), progress: "ACM ANM REL 16 at 1m0s", passed: list("gmsc>msc IAM | Category:15")},
		{name: "ContinueWithArgument", member: 1, columns: oCSI, dials: "441632960002", replies: list(`continueWithArgument {"genericNumbers":["441632960777"]}`), progress: "proceeding alerting connect hung up", passed: list("msc>gmsc IAM | 441632960777")},
		{name: "release in the call", member: 1, columns: oCSI, dials: "441632960002", replies: list(arm("oDisconnect!:1") + "continue; wait 9s;" + release21), progress: "proceeding alerting connect cause 21 at 9s", passed: list("msc>gmsc REL 21")},
		{
			name: "hunting", member: 1, columns: oCSI, dials: "999999999", progress: "proceeding alerting connect hung up",
			replies: list(arm("routeSelectFailure!")+"continue", arm("oCalledPartyBusy!")+connect(labtest.Number(2), ""), arm("oNoAnswer!", "oTermSeized")+connect(labtest.Number(3), ""),
				arm("oDisconnect!:2")+connect(labtest.Number(32), ""), arm("oDisconnect!:1")+connect("441632960002", ""), "continue"),
			heard:  list("initialDP", "routeSelectFailure cause:1", "oCalledPartyBusy", "oTermSeized", "oNoAnswer", "oDisconnect receivingSideID:leg2", "oDisconnect receivingSideID:leg1", end),
			passed: list("gmsc>fixed REL 16"),
		},
		{name: "endless hunting", member: 30, replies: strings.Split(strings.Repeat(arm("tBusy!")+connect("999", "")+"\n", 40), "\n"), progress: "REL 25 at 0s"},
		{name: "busy at the visited MSC", member: 2, columns: vtCSI, replies: list(arm("tBusy!")+"continue", connect("441632960002", "")), progress: "ACM ANM REL 16 at 1m0s", passed: list("msc>gmsc IAM 441632960002")},
		{name: "a limit at the visited MSC", member: 1, columns: vtCSI, replies: list(allow(3*time.Second, releasing) + "continue"), progress: "ACM ANM REL 31 at 3s"},
	})
	labtest.Run(t, "the handset clears, and a follow-on call is made", nil, func(n *labtest.Net) {
		ep, _ := n.Node("peer").CAP()
		scfscript.Play(ep, arm("tDisconnect!:2")+"continue", connect("441632960002", ""))
		provide(n, 21, vtCSI...)
		offered, _ := n.Handset(21).Watch()
		call := n.Call(labtest.Number(21))
		handset := <-offered
		handset.Signal(msc.Signal{Type: msc.Connect})
		n.Equal("the call", labtest.Progress(call), "ACM ANM")
		handset.Signal(msc.Signal{Type: msc.Disconnect})
		n.Equal("the follow-on call and the caller", fmt.Sprint(n.Passed("gmsc>fixed IAM 441632960002") != "", call.Context().Err()), "true <nil>")
		call.Release(isup.CauseNormalClearing)
	})
}

func TestCAMELCharging(t *testing.T) {
	const fci = `furnishChargingInformation {"fCIBCCCAMELsequence1":{"freeFormatData":"%s"%s}};`
	const end, leg2 = "ended <nil>", `,"partyToCharge":{"sendingSideID":"02"}`
	tCSI := list("t-csi", ownSCF+"phase=3")
	runCAMEL(t, []camelCase{
		{
			name: "periods and a tariff switch", member: 1, columns: tCSI, progress: "ACM ANM REL 31 at 30s",
			replies: list(allow(10*time.Second, "")+"continue", "wait 1s;"+allow(10*time.Second, `,"tariffSwitchInterval":3`), allow(10*time.Second, releasing)),
			heard: list("initialDP", "timeIfNoTariffSwitch:100 legActive:true", "timeSinceTariffSwitch:60 tariffSwitchInterval:140",
				"timeSinceTariffSwitch:160 legActive:false callLegReleasedAtTcpExpiry", end),
		},
		{name: "no further period", member: 31, replies: list(allow(time.Second, "") + "continue"), progress: "ACM ANM REL 31 at 11s"},
		{name: "a limit outlasts the dialogue", member: 30, replies: list(allow(time.Second, releasing) + "continue; end"), progress: "ACM ANM REL 31 at 1s"},
		{name: "a second period too soon", member: 30, replies: list(allow(time.Hour, "")+allow(time.Hour, ""), "continue"), progress: "ACM ANM REL 16 at 1m0s", heard: list("initialDP", "taskRefused", "timeIfNoTariffSwitch:600", end)},
		{name: "Cancel", member: 30, replies: list(allow(2*time.Second, releasing) + `continue; wait 1s; cancel {"allRequests":true}`), progress: "ACM ANM REL 16 at 1m0s", heard: list("initialDP", end)},
		{
			name: "call information", member: 3, columns: tCSI, progress: "ACM REL 19 at 5s",
			replies: list(allow(time.Hour, "") + `callInformationRequest {"requestedInformationTypeList":["callAttemptElapsedTime","callConnectedElapsedTime","releaseCause"]};` +
				`callInformationRequest {"requestedInformationTypeList":["callAttemptElapsedTime","callConnectedElapsedTime"],"legID":{"sendingSideID":"01"}}; continue`),
			heard: list("initialDP", "timeIfNoTariffSwitch:0", "callAttemptElapsedTimeValue:5 callConnectedElapsedTimeValue:0 cause:19", "callAttemptElapsedTimeValue:0 callConnectedElapsedTimeValue:50", end),
		},
		{
			name: "logical records", member: 2, columns: tCSI, progress: "ACM ANM REL 16 at 1m0s",
			replies: list(fmt.Sprintf(fci, "00", "")+fmt.Sprintf(fci, "01", "")+fmt.Sprintf(fci, "0a", leg2)+arm("tBusy!", "tDisconnect!:1")+"continue",
				connect("442079460001", "")+fmt.Sprintf(fci, "0b", leg2), fmt.Sprintf(fci, "02", `,"appendFreeFormatData":"append"`)+"continue"),
			record: "gmsc charging:[{leg:1,data:0102},{leg:2,data:0a},{leg:2,data:0b}] connected:[442079460001]",
		},
	})
}

func TestCAMELRefusals(t *testing.T) {
	const etc = `establishTemporaryConnection {"assistingSSPIPRoutingAddress":"000410%s"}`
	for reply, want := range map[string]string{
		`connectToResource {"resourceAddress":{"none":true}}`:           "systemFailure unavailableResources",
		`playAnnouncement {"informationToSend":{"tone":{"toneID":1}}}`:  "unavailableResource",
		`playTone {"legOrCallSegment":{"callSegmentID":1},"bursts":{}}`: "unavailableResources",
		`collectInformation {}`: "taskRefused",
		`cancel {"invokeID":9}`: "cancelFailed",
		arm("tMidCall"):         "unexpectedDataValue",
		arm("tDisconnect"):      "missingParameter",
		arm("tAnswer:1"):        "unknownLegID",
		`connect {"destinationRoutingAddress":[{"hex":"0410"}]}`:           "unexpectedDataValue",
		fmt.Sprintf(etc, "9999"):                                           "eTCFailed",
		fmt.Sprintf(etc, "440297640000") + `; wait 1s;` + connect("1", ""): "unexpectedComponentSequence",
	} {
		camelCase{
			name: want, member: 1, columns: list("t-csi", ownSCF+"phase=4"), replies: list(reply, "disconnectForwardConnection; continue"),
			progress: map[bool]string{false: "ACM ANM", true: "ACM CPG ANM"}[strings.Contains(reply, "wait")] + " REL 16 at 1m0s", heard: list("initialDP", "failed "+want, "ended"),
		}.run(t)
	}
	camelCase{
		name: "call party handling", member: 1, columns: list("t-csi", ownSCF+"phase=4"), replies: list(`disconnectLeg {"legToBeReleased":{"sendingSideID":"02"}}; wait 1s; continue`),
		progress: "ACM ANM REL 16 at 1m0s", passed: list("gmsc>peer | taskRefused"), record: "gmsc !defaultHandling",
	}.run(t)
}

func TestCAMELCriteriaAndPhases(t *testing.T) {
	const talks, called = "proceeding alerting connect hung up", "ACM ANM REL 16 at 1m0s"
	for criteria, triggers := range map[string]bool{
		"numbers=4416": true, "numbers=4417": false, "numbers=4416 inhibit": false, "numbers=4417 inhibit": true, "lengths=3,12": true, "lengths=11": false,
		"services=allSpeechTransmissionServices": true, "services=fax": false, "calls=notForwarded": true, "calls=forwarded": false,
	} {
		camelCase{
			name: criteria, member: 1, columns: list("o-csi", ownSCF+criteria), dials: "441632960002", replies: list(release21),
			progress: map[bool]string{true: "cause 21 at 0s", false: talks}[triggers],
		}.run(t)
	}
	phase2 := func(node string) func(*gateway.Config) {
		return func(cfg *gateway.Config) { cfg.Node(node).CAMEL.MaxPhase = 2 }
	}
	both := list("o-csi", ownSCF+"phase=3", "d-csi", ownSCF+"numbers=442079460")
	runCAMEL(t, []camelCase{
		{name: "the D-CSI sees the O-CSI's number", member: 1, columns: both, dials: "555", replies: list(connect("442079460001", ""), connect("441632960002", "")), progress: talks, passed: list("msc>peer InitialDP | analyzedInformation", "msc>gmsc IAM 441632960002")},
		{name: "barring sees it too", member: 1, columns: list("o-csi", ownSCF, "barring", "boic"), dials: "555", replies: list(connect("33199000001", "")), progress: "cause 21 at 0s"},
		{name: "and not the dialled one", member: 1, columns: list("o-csi", ownSCF, "barring", "boic"), dials: "33199000001", replies: list(connect("441632960002", "")), progress: talks},
		{name: "an emergency call", member: 35, dials: "112", progress: talks, heard: []string{}},
		{name: "a withdrawn CSI", member: 35, columns: list("o-csi", ""), dials: "441632960002", progress: talks, heard: []string{}},
		{name: "early forwarding", member: 5, columns: both, replies: list("continue", release21), progress: "REL 21 at 0s", passed: list("gmsc>peer InitialDP | collectedInfo analyzedInformation redirectingPartyID")},
		{name: "the O-CSI after a Connect", member: 30, columns: both, replies: list(connect("441632960002", `,"oCSIApplicable":true`), release21), progress: "REL 21 at 0s"},
		{name: "but only if asked", member: 30, columns: both, replies: list(connect("441632960002", ""), release21), progress: called},
		{name: "location and state", member: 1, columns: list("t-csi", ownSCF+"location state"), replies: list("continue"), progress: called, heard: list("assumedIdle vlr-number:447700900904 00f11000040001", "ended")},
		{name: "a GMSC without the phase", configure: phase2("gmsc"), member: 1, columns: list("t-csi", ownSCF+"phase=3"), progress: called, heard: []string{}},
		{name: "bars the call", configure: phase2("gmsc"), member: 1, columns: list("t-csi", ownSCF+"phase=3", "camel-unsupported", "bar"), progress: "REL 21 at 0s"},
		{name: "or gets a lower one", configure: phase2("gmsc"), member: 1, columns: list("t-csi", ownSCF+"phase=2-4"), replies: list(release21), progress: "REL 21 at 0s", passed: list("hlr>gmsc SRI | camelCapabilityHandling:2")},
		{name: "or leaves forwarding to the MSC", configure: phase2("gmsc"), member: 6, columns: both, replies: list(release21), progress: "REL 21 at 0s", passed: list("!msc>gmsc RCH", "msc>peer InitialDP")},
		{name: "a VLR without the phase", configure: phase2("msc"), member: 1, columns: both, dials: "441632960002", progress: talks, heard: []string{}},
		{name: "bars outgoing calls", configure: phase2("msc"), member: 1, columns: append(both, "camel-unsupported", "bar"), dials: "441632960002", progress: "cause 8 at 0s"},
		{name: "or loses the subscriber", configure: phase2("msc"), member: 1, columns: append(both, "camel-unsupported", "denyRoaming"), progress: "REL 20 at 0s"},
		{
			name: "RCH in segments", member: 6, replies: list(release21), progress: "REL 21 at 0s", passed: list("msc>gmsc RCH | d-csi", "gmsc>peer InitialDP | serviceKey:7"),
			columns: list("o-csi", ownSCF+"numbers=442079460001,442079460002,442079460003,442079460004,442079460005,442079460007,442079460008,442079460009,442079460010",
				"d-csi", ownSCF+"numbers=1;"+ownSCF+"numbers=2;scf=447700900907 key=7 numbers=442079460006"),
		},
	})
}

func TestOnlyItsOwnSCFSteersACall(t *testing.T) {
	// The peer's endpoint is reached by another title than the one that it answers from.
	const virtual = "scf=442079460999 key=1"
	runCAMEL(t, []camelCase{
		{name: "another title answers", member: 1, columns: list("t-csi", virtual), replies: list(release21), progress: "ACM ANM REL 16 at 1m0s", record: "gmsc another"},
		{
			name: "an alias does", member: 1, columns: list("t-csi", virtual), replies: list(release21), progress: "REL 21 at 0s",
			configure: func(cfg *gateway.Config) { cfg.Node("gmsc").Screening.SCFAliases = []screen.Source{"447700900907"} },
		},
	})
	labtest.Run(t, "a stranger asks the gsmSCF", func(cfg *gateway.Config) { cfg.Node("scf").Screening.CAMELSwitches = nil }, func(n *labtest.Net) {
		for node, want := range map[string]string{"msc": "continue <nil>", "msc-far": "initialDP CAP error unexpectedDataValue"} {
			ep, _ := n.Node(node).CAP()
			d := ep.Open(n.Address("scf", sccp.SSN(146)), cap.ContextCall)
			n.Must(d.InitialDP(&cap.InitialDPArg{ServiceKey: 1}))
			ev, err := d.Receive(context.Background())
			n.Must(err)
			n.Equal(node, fmt.Sprint(ev.Op, " ", ev.Err), want)
			synctest.Wait()
		}
	})
}
