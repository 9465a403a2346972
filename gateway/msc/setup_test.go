package msc_test

import (
	"fmt"
	"testing"

	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// TS 23.018 7.3.2.1 (CLI_ICH_VLR_Add_CLI) and 8.1.9
func TestTheSetupHasWhatOnlyTheHLRPassedOn(t *testing.T) {
	caller := isup.CallingPartyNumber{Nature: isup.NatureNational, Plan: isup.PlanE164, Digits: "1632960007"}
	for name, c := range map[string]struct {
		inIAM *isup.CallingPartyNumber
		want  string
	}{
		"the IAM has no number":     {nil, "441632960007"},
		"it has lost its number":    {&isup.CallingPartyNumber{Presentation: isup.PresentationNotAvailable}, "441632960007"},
		"it says that it is hidden": {&isup.CallingPartyNumber{Presentation: isup.PresentationRestricted}, ""},
		"its own goes first":        {&isup.CallingPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Digits: "441632960001"}, "441632960001"},
	} {
		labtest.Run(t, name, nil, func(n *labtest.Net) {
			octets := isup.Encode(caller)
			iam := isup.NewIAM(roamingNumberFor(n, 21, fmt.Sprintf(
				`,"alertingPattern":"alertingCategory-2","additionalSignalInfo":{"ext-ProtocolId":"ets-300356","signalInfo":"0a%02x%x"}`, len(octets), octets)), "")
			if c.inIAM != nil {
				iam.Set(*c.inIAM)
			}
			offered, _ := n.Handset(21).Watch()
			call, err := n.Node("fixed").ISUP.Setup("gmsc", iam)
			n.Must(err)
			defer call.Release(isup.CauseNormalClearing)
			setup := (<-offered).Setup
			n.Equal("the calling line", setup.Calling, c.want)
			n.Equal("the alerting pattern", setup.Alerting != nil && *setup.Alerting == gsmmap.AlertingPatternAlertingCategory2, true)
		})
	}
}

// TS 23.018 8.1.26 has no "absent subscriber".
func TestAWaitingCallThatCannotBeOfferedFindsTheSubscriberBusy(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		first, phone := ringing(n)
		defer first.Release(isup.CauseNormalClearing)
		phone.Signal(msc.Signal{Type: msc.Connect})
		labtest.Progress(first)
		second, phone := ringing(n)
		phone.Signal(msc.Signal{Type: msc.Disconnect, Cause: isup.CauseNoUserResponding})
		n.Equal("the waiting call", labtest.Progress(second), "ACM REL 17")
	})
}

// TS 23.018 8.1.23
func TestACallerWhomTheHLRNoLongerKnows(t *testing.T) {
	labtest.Run(t, "", authenticating, func(n *labtest.Net) {
		script("hlr", sccp.SSNHLR, gsmmap.OpSendAuthenticationInfo, labtest.Failing(gsmmap.ErrUnknownSubscriber))(n)
		n.Equal("the cause", dial(n.Handset(1), home, msc.Origination{}), int(msc.CauseNotRegistered))
	})
}
