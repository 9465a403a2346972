package cap_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/cap"
)

const charging = `{"aChBillingChargingCharacteristics":{"timeDurationCharging":` +
	`{"maxCallPeriodDuration":20,"releaseIfdurationExceeded":true,"audibleIndicator":{"tone":true}}}}`

func argument(op cap.Opcode, text string) cap.Value {
	v := cap.Context(0).NewArgument(op)
	if err := json.Unmarshal([]byte(text), v); err != nil {
		panic(err)
	}
	return v
}

func TestEachPhaseHasItsOwnOctets(t *testing.T) {
	const (
		trigger   = `{"serviceKey":1,"carrier":"01214365","initialDPArgExtension":{"gmscAddress":"4477"}}`
		route     = `{"destinationRoutingAddress":["44"],"naOliInfo":"3d"}`
		temporary = `{"assistingSSPIPRoutingAddress":"0102","serviceInteractionIndicatorsTwo":{"bothwayThroughConnectionInd":"bothwayPathRequired"}}`
		complete  = `{"allAnnouncementsComplete":true}`
	)
	for _, c := range []struct {
		op           cap.Opcode
		phase        cap.Phase
		text, octets string
	}{
		{cap.OpApplyCharging, 2, charging, "300c 800a a008 800114 a1030101ff"},
		{cap.OpApplyCharging, 3, charging, "300d 800b a009 800114 8101ff 8301ff"},
		{cap.OpApplyCharging, 4, charging, "300f 800d a00b 800114 8101ff a3030101ff"},
		{cap.OpInitialDP, 2, trigger, "3015 800101 bf3b0f a008 8003214365 810101 8103914477"},
		{cap.OpInitialDP, 3, trigger, "3012 800101 9f250401214365 bf3b05 8003914477"},
		{cap.OpConnect, 2, route, "300d a0050403041044 bf3903 81013d"},
		{cap.OpConnect, 3, route, "300b a0050403041044 9f39013d"},
		{cap.OpEstablishTemporaryConnection, 2, temporary, "3009 80020102 a703820100"},
		{cap.OpEstablishTemporaryConnection, 3, temporary, "3009 80020102 a603820100"},
		{cap.OpSpecializedResourceReport, 3, complete, "0500"},
		{cap.OpSpecializedResourceReport, 4, complete, "9f3200"},
	} {
		octets, v := strings.ReplaceAll(c.octets, " ", ""), cap.ContextCall.In(c.phase).NewArgument(c.op)
		if err := v.UnmarshalBER(must(hex.DecodeString(octets))); err != nil {
			t.Errorf("%v in phase %d: %v", c.op, c.phase, err)
		}
		equal(t, octets, toJSON(cap.Canonical(v)), c.text)
		equal(t, c.text, hex.EncodeToString(must(v.AppendBER(nil))), octets)
	}
}

// send returns what the peer gets of an operation, or why it cannot be sent.
func send(r *rig, phase cap.Phase, op cap.Opcode, arg cap.Value) string {
	from, to := r.relationship(phase)
	defer from.Close()
	if !slices.Contains([]cap.Opcode{cap.OpInitialDP, cap.OpEventReportBCSM, cap.OpApplyChargingReport}, op) {
		from, to = to, from
	}
	before := toJSON(arg)
	if err := from.Queue(op, arg).Err(); err != nil {
		return err.Error()
	}
	r.check(from.Send())
	equal(r.T, "the caller's argument", toJSON(arg), before)
	return toJSON(to.Next().Argument)
}

func TestWhatAPhaseLacksIsLeftOutOrRefused(t *testing.T) {
	const (
		busy    = `{"eventTypeBCSM":"tBusy","eventSpecificInformationBCSM":{"tBusySpecificInfo":{"callForwarded":true%s}}}`
		result  = `{"timeDurationChargingResult":{"partyToCharge":{"receivingSideID":"leg1"},"timeInformation":{"timeIfNoTariffSwitch":5}%s}}`
		trigger = `{"serviceKey":1,"cug-Index":5,"initialDPArgExtension":{"enhancedDialledServicesAllowed":true}}`
		lacks   = "CAP: cannot send %v: capssf-scfGenericAC-v%d has no "
	)
	for _, c := range []struct {
		op         cap.Opcode
		phase      cap.Phase
		text, want string
	}{
		{cap.OpInitialDP, 2, trigger, `{"serviceKey":1}`},
		{cap.OpInitialDP, 3, trigger, `{"serviceKey":1,"cug-Index":5}`},
		{cap.OpInitialDP, 4, trigger, trigger},
		{cap.OpInitialDP, 2, `{"serviceKey":1,"eventTypeBCSM":"analyzedInformation"}`, lacks + "analyzedInformation"},
		{cap.OpEventReportBCSM, 2, fmt.Sprintf(busy, `,"routeNotPermitted":true`), fmt.Sprintf(busy, "")},
		{cap.OpEventReportBCSM, 3, fmt.Sprintf(busy, `,"routeNotPermitted":true,"forwardingDestinationNumber":"44"`), fmt.Sprintf(busy, `,"routeNotPermitted":true`)},
		{cap.OpEventReportBCSM, 3, `{"eventTypeBCSM":"oAbandon","eventSpecificInformationBCSM":{"oAbandonSpecificInfo":{}}}`, `{"eventTypeBCSM":"oAbandon"}`},
		{cap.OpApplyChargingReport, 2, fmt.Sprintf(result, `,"callLegReleasedAtTcpExpiry":true`), fmt.Sprintf(result, "")},
		{cap.OpApplyCharging, 2, strings.Replace(charging, `"tone":true`, `"burstList":{"bursts":{}}`, 1), charging},
		{cap.OpConnect, 3, `{"destinationRoutingAddress":["44"],"suppress-N-CSI":true}`, `{"destinationRoutingAddress":["44"]}`},
		{cap.OpReleaseCall, 3, `{"allCallSegmentsWithExtension":{"allCallSegments":31}}`, `{"allCallSegments":{"cause":31,"location":2}}`},
		{cap.OpRequestReportBCSMEvent, 3, `{"bcsmEvents":[{"eventTypeBCSM":"callAccepted"}]}`, lacks + "callAccepted"},
		{cap.OpFurnishChargingInformation, 2, `{"fCIBCCCAMELsequence1":{"freeFormatData":"01","appendFreeFormatData":"append"}}`, lacks + "appendFreeFormatData"},
		{cap.OpContinueWithArgument, 2, `{}`, lacks + "such operation"},
	} {
		simulate(t, fmt.Sprint(c.op, c.phase), cap.Config{}, func(r *rig) {
			if strings.HasPrefix(c.want, lacks) {
				c.want = fmt.Sprintf(c.want, c.op, c.phase)
			}
			equal(r.T, c.text, send(r, c.phase, c.op, argument(c.op, c.text)), c.want)
		})
	}
	simulate(t, "another operation's argument", cap.Config{}, func(r *rig) {
		equal(r.T, "error", send(r, 4, cap.OpConnect, initial), "CAP: cannot send connect: its argument is *cap.InitialDPArg, and must be *cap.ConnectArg")
	})
}
