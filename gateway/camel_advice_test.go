package gateway_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/scfscript"
	"github.com/mapgw/mapgw/gateway/msc"
)

// sci returns the step that sends e-parameters for a leg.
func sci(leg int, format string, args ...any) string {
	return fmt.Sprintf(`sendChargingInformation {"partyToCharge":{"sendingSideID":"0%d"},"sCIBillingChargingCharacteristics":{%s}};`, leg, fmt.Sprintf(format, args...))
}

// TS 29.078 11.29. Each set of values is known by its e1.
func TestCAMELAdviceOfCharge(t *testing.T) {
	const (
		initial   = `"aOCBeforeAnswer":{"aOCInitial":{"e1":%d}}`
		switching = `"aOCBeforeAnswer":{"aOCInitial":{"e1":1},"aOCSubsequent":{"cAI-GSM0224":{"e1":2},"tariffSwitchInterval":%d}}`
		now       = `"aOCAfterAnswer":{"cAI-GSM0224":{"e1":%d}}`
		later     = `"aOCAfterAnswer":{"cAI-GSM0224":{"e1":%d},"tariffSwitchInterval":%d}`
		outside   = "442079460082"
	)
	oCSI, vtCSI := list("o-csi", ownSCF+"phase=4"), list("vt-csi", ownSCF+"phase=3")
	watching := arm("oDisconnect:1") + "continue; wait 10s;"
	for name, c := range map[string]struct {
		camelCase
		told, failed string
	}{
		"in place of the tariff":  {camelCase{member: 82, columns: oCSI, dials: outside, replies: list(sci(1, initial, 1) + "continue; end")}, "aocc 1 at 0s", ""},
		"the tariff without it":   {camelCase{member: 82, columns: oCSI, dials: outside, replies: list("continue; end")}, "aocc 10 at 0s", ""},
		"without a subscription":  {camelCase{member: 35, dials: outside, replies: list(sci(1, initial, 1) + "continue; end")}, "aoci 1 at 0s", ""},
		"a switch after the end":  {camelCase{member: 35, dials: outside, replies: list(sci(1, switching, 20) + "continue; end")}, "aoci 1 at 0s, aoci 2 at 20s", ""},
		"a switch before answer":  {camelCase{member: 35, dials: outside, replies: list(sci(1, switching, 2) + "wait 3s; continue; end")}, "aoci 2 at 3s", ""},
		"a switch after the call": {camelCase{member: 35, dials: outside, replies: list(sci(1, switching, 70) + "continue; end")}, "aoci 1 at 0s", ""},
		"during the call":         {camelCase{member: 35, dials: outside, replies: list(watching + sci(1, now, 3) + sci(1, later, 4, 5))}, "aoci 3 at 10s, aoci 4 at 15s", ""},
		"a new timer":             {camelCase{member: 35, dials: outside, replies: list(sci(1, switching, 20) + watching + sci(1, later, 4, 30))}, "aoci 1 at 0s, aoci 4 at 40s", ""},
		"for the running timer":   {camelCase{member: 35, dials: outside, replies: list(sci(1, switching, 20) + watching + sci(1, now, 4))}, "aoci 1 at 0s, aoci 4 at 20s", ""},
		"twice at once":           {camelCase{member: 35, dials: outside, replies: list(watching + sci(1, now, 3) + sci(1, now, 4))}, "aoci 3 at 10s, aoci 4 at 10s", ""},
		"a switch that never comes": {camelCase{member: 35, dials: outside, replies: list(
			sci(1, `"aOCBeforeAnswer":{"aOCInitial":{"e1":1},"aOCSubsequent":{"cAI-GSM0224":{"e1":2}}}`) + "continue; end")}, "aoci 1 at 0s", ""},
		"while the answer waits": {camelCase{member: 82, columns: oCSI, dials: outside, replies: list(arm("oAnswer!")+"continue", sci(1, now, 3)+"continue")}, "aocc 3 at 0s", ""},
		"an incoming call":       {camelCase{member: 1, columns: vtCSI, replies: list(sci(2, switching, 20) + "continue; end")}, "aoci 1 at 0s, aoci 2 at 20s", ""},
		"one that is forwarded":  {camelCase{member: 6, columns: vtCSI, replies: list(sci(2, switching, 20) + "continue; end")}, "", ""},

		"the other leg":       {camelCase{member: 35, dials: outside, replies: list(sci(2, initial, 1), "continue")}, "", "unknownLegID"},
		"too early":           {camelCase{member: 35, dials: outside, replies: list(sci(1, now, 1), "continue")}, "", "unexpectedComponentSequence"},
		"too late":            {camelCase{member: 35, dials: outside, replies: list(watching + sci(1, initial, 1))}, "", "unexpectedComponentSequence"},
		"an extension":        {camelCase{member: 1, columns: oCSI, dials: outside, replies: list(sci(1, `"aOC-extension":{"_unknown":"800100"}`), "continue")}, "", "unexpectedDataValue"},
		"at a GMSC":           {camelCase{member: 30, replies: list(sci(2, initial, 1), "continue")}, "", "taskRefused"},
		"for a forwarded leg": {camelCase{member: 6, columns: oCSI, replies: list(sci(2, initial, 1), "continue")}, "", "taskRefused"},
	} {
		labtest.Run(t, name, func(cfg *gateway.Config) { cfg.Node("msc").MSC.NoOptimalRouteing = true }, func(n *labtest.Net) {
			script, told := advising(n, c.camelCase)
			n.Has(c.call(n), map[bool]string{true: "ANM REL 16 at 1m0s", false: "connect hung up"}[c.dials == ""])
			n.Equal("the handset", told(), c.told)
			heard, err := script.Heard()
			n.Must(err)
			n.Has(strings.Join(heard, "\n"), cmp.Or(c.failed, "!failed"))
			if i := slices.IndexFunc(heard, func(line string) bool { return strings.HasPrefix(line, "eventReportBCSM") }); i >= 0 {
				n.Has(heard[i], "!ext-basicServiceCode") // which is for SCUDIF calls
			}
		})
	}
	labtest.Run(t, "a follow-on call", nil, func(n *labtest.Net) {
		c := camelCase{member: 35, dials: labtest.Number(21), replies: list(
			sci(1, switching, 20)+arm("oDisconnect!:2")+"continue", sci(1, initial, 5)+"wait 1s;"+arm("oAnswer")+arm("oDisconnect:1")+connect(outside, "")+"wait 2s;"+sci(1, now, 6))}
		_, told := advising(n, c)
		offers, _ := n.Handset(21).Watch()
		go func() {
			called := <-offers
			called.Signal(msc.Signal{Type: msc.Connect})
			time.Sleep(10 * time.Second)
			called.Signal(msc.Signal{Type: msc.Disconnect})
		}()
		c.call(n)
		n.Equal("the handset", told(), "aoci 1 at 0s, aoci 5 at 11s, aoci 6 at 13s")
	})
	labtest.Run(t, "each value, and one that is not acknowledged", nil, func(n *labtest.Net) {
		c := camelCase{member: 82, columns: oCSI, dials: outside, replies: list(
			sci(1, `"aOCBeforeAnswer":{"aOCInitial":{"e1":0,"e2":2,"e3":3,"e4":4,"e5":5,"e7":7}}`) + watching + sci(1, now, 3))}
		ep, err := n.Node("peer").CAP()
		n.Must(err)
		scfscript.Play(ep, c.replies...)
		provide(n, 82, oCSI...)
		notices := n.Handset(82).Notices()
		time.AfterFunc(time.Second, n.Handset(82).IgnoreChargeAdvice)
		n.Equal("the call", c.call(n), "proceeding alerting connect cause 69 at 15s")
		n.Equal("the values", (<-notices).Advice, msc.ChargeAdvice{E2: 2, E3: 3, E4: 4, E5: 5, E7: 7, Zero: [7]bool{true}})
	})
}

// advising prepares a case. told waits until all is over, and returns what the subscriber's handset was told, and when.
func advising(n *labtest.Net, c camelCase) (_ *scfscript.Script, told func() string) {
	ep, err := n.Node("peer").CAP()
	n.Must(err)
	provide(n, c.member, c.columns...)
	notices, began, all := n.Handset(c.member).Notices(), time.Now(), make(chan string, 1)
	go func() {
		var lines []string
		for over := time.After(2 * time.Minute); ; {
			select {
			case notice := <-notices:
				lines = append(lines, fmt.Sprint(notice.Service, " ", notice.Advice.E1, " at ", time.Since(began)))
			case <-over:
				all <- strings.Join(lines, ", ")
				return
			}
		}
	}()
	return scfscript.Play(ep, c.replies...), func() string { return <-all }
}
