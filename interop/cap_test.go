//go:build interop

package interop_test

import (
	"encoding/json"
	"regexp"
	"slices"
	"testing"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// capBegin returns a Begin with one operation. tshark takes the phase from its context.
func capBegin(c cap.Context, op cap.Opcode, arg cap.Value) []byte {
	invoke := tcap.Component{Type: tcap.Invoke, InvokeID: 1, Code: tcap.Code{Local: int32(op)}}
	if arg != nil {
		invoke.Parameter = sccpMust(arg.AppendBER(nil))
	}
	m := tcap.Message{
		Type: tcap.Begin, OTID: tcap.NewTransactionID(1), Components: []tcap.Component{invoke},
		Portion: tcap.DialoguePortion{Type: tcap.AARQ, Context: c.Name()},
	}
	return sccpMust(m.Append(nil))
}

func TestTsharkNamesEveryCAPContext(t *testing.T) {
	var frames [][]byte
	for _, c := range cap.Contexts() {
		frames = append(frames, capBegin(c, cap.OpActivityTest, nil))
	}
	text := tshark.Of(t, "tcap", frames...).Run(t, "-V")
	var got []string
	for _, m := range regexp.MustCompile(`application-context-name: (.*)`).FindAllStringSubmatch(text, -1) {
		got = append(got, m[1])
	}
	want := []string{
		"0.4.0.0.1.0.50.1 (CAP-v2-gsmSSF-to-gsmSCF-AC)", "0.4.0.0.1.21.3.4 (capssf-scfGenericAC)", "0.4.0.0.1.23.3.4 (capssf-scfGenericAC)",
		"0.4.0.0.1.0.51.1 (CAP-v2-assist-gsmSSF-to-gsmSCF-AC)", "0.4.0.0.1.21.3.6 (capssf-scfAssistHandoffAC)", "0.4.0.0.1.23.3.6 (capssf-scfAssistHandoffAC)",
		"0.4.0.0.1.0.52.1 (CAP-v2-gsmSRF-to-gsmSCF-AC)", "0.4.0.0.1.20.3.14 (gsmSRF-gsmSCF-ac)", "0.4.0.0.1.22.3.14 (gsmSRF-gsmSCF-ac)",
		"0.4.0.0.1.23.3.8 (capscf-ssfGenericAC)", "0.4.0.0.1.21.3.61 (cap3-sms-AC)", "0.4.0.0.1.23.3.61 (cap4-sms-AC)",
	}
	if !slices.Equal(got, want) {
		t.Errorf("tshark names the contexts %q", got)
	}
}

func TestTsharkReadsWhatEachCAPPhaseEncodesInItsOwnWay(t *testing.T) {
	const (
		charging = `{"aChBillingChargingCharacteristics":{"timeDurationCharging":` +
			`{"maxCallPeriodDuration":20,"releaseIfdurationExceeded":true,"tariffSwitchInterval":7,"audibleIndicator":{"tone":true}}}}`
		trigger   = `{"serviceKey":1,"carrier":"01214365","initialDPArgExtension":{"gmscAddress":"447700900902"}}`
		temporary = `{"assistingSSPIPRoutingAddress":"0004104477","naOliInfo":"3d",` +
			`"serviceInteractionIndicatorsTwo":{"bothwayThroughConnectionInd":"bothwayPathNotRequired"}}`
	)
	var frames [][]byte
	for _, c := range []struct {
		op     cap.Opcode
		text   string
		phases []cap.Phase
	}{
		{cap.OpApplyCharging, charging, []cap.Phase{2, 3, 4}},
		{cap.OpInitialDP, trigger, []cap.Phase{2, 3}},
		{cap.OpEstablishTemporaryConnection, temporary, []cap.Phase{2, 3}},
		{cap.OpSpecializedResourceReport, `{"allAnnouncementsComplete":true}`, []cap.Phase{2, 3, 4}},
	} {
		for _, phase := range c.phases {
			arg := cap.ContextCall.In(phase).NewArgument(c.op)
			if err := json.Unmarshal([]byte(c.text), arg); err != nil {
				t.Fatal(err)
			}
			frames = append(frames, capBegin(cap.ContextCall.In(phase), c.op, arg))
		}
	}
	c := tshark.Of(t, "tcap", frames...)
	sccpCheck(t, c, `camel.maxCallPeriodDuration camel.releaseIfdurationExceeded_element camel.releaseIfdurationExceeded
		camel.tariffSwitchInterval camel.audibleIndicator camel.tone camel.naCarrierId camel.naCICSelectionType camel.carrier camel.gmscAddress
		camel.bothwayThroughConnectionInd camel.na_info_element camel.naOliInfo camel.allAnnouncementsComplete_element`,
		"maxCallPeriodDuration=20 releaseIfdurationExceeded_element=1 tariffSwitchInterval=7 tone=1",
		"maxCallPeriodDuration=20 releaseIfdurationExceeded=1 tariffSwitchInterval=7 tone=1",
		"maxCallPeriodDuration=20 releaseIfdurationExceeded=1 tariffSwitchInterval=7 audibleIndicator=0 tone=1",
		"naCarrierId=214365 naCICSelectionType=01 gmscAddress=91447700099020",
		"carrier=01214365 gmscAddress=91447700099020",
		"bothwayThroughConnectionInd=1 na_info_element=1 naOliInfo=3d",
		"bothwayThroughConnectionInd=1 naOliInfo=3d",
		"allAnnouncementsComplete_element=1", "allAnnouncementsComplete_element=1", "allAnnouncementsComplete_element=1",
	)
}

func TestTsharkReadsCAPNumbersAndAborts(t *testing.T) {
	abort := tcap.Message{Type: tcap.Abort, DTID: tcap.NewTransactionID(1), Portion: tcap.DialoguePortion{
		Type: tcap.ABRT, UserInformation: cap.AbortReasonApplicationTimerExpired.UserInformation(),
	}}
	c := tshark.Of(t, "tcap", capBegin(cap.ContextCall, cap.OpInitialDP, &cap.InitialDPArg{
		CalledPartyNumber: cap.NewCalledPartyNumber("447700900030"), CallingPartyNumber: cap.NewCallingPartyNumber("44163296000"),
		Cause: cap.NewCause(17), CalledPartyBCDNumber: cap.NewCalledPartyBCDNumber(gsmmap.MustParseAddress("44207946000")),
	}), sccpMust(abort.Append(nil)))
	sccpCheck(t, c, "isup.called isup.calling camel.cause_indicator gsm_a.dtap.cld_party_bcd_num camel.CAP_U_ABORT_REASON",
		"called=447700900030 calling=44163296000 cause_indicator=17 dtap.cld_party_bcd_num=44207946000", "CAP_U_ABORT_REASON=2")
}
