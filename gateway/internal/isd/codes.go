// Package isd carries a subscriber's profile from the HLR to the VLR, in
// InsertSubscriberData and DeleteSubscriberData (TS 29.002 8.8).
package isd

import (
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// The bits of SS-Status (TS 29.002 17.7.4).
const (
	Active      gsmmap.SSStatus = 1
	Registered  gsmmap.SSStatus = 2
	Provisioned gsmmap.SSStatus = 4
	Quiescent   gsmmap.SSStatus = 8
)

// DefaultNoReplyTime is sent, in seconds, for a subscriber who has no time of their own: MAP demands one.
const DefaultNoReplyTime = 20

// Conditions gives each forwarding service's condition.
var Conditions = map[gsmmap.SSCode]subscriber.Condition{
	gsmmap.SSCodeCFU: subscriber.CFU, gsmmap.SSCodeCFB: subscriber.CFB,
	gsmmap.SSCodeCFNRY: subscriber.CFNRy, gsmmap.SSCodeCFNRC: subscriber.CFNRc,
}

// Programs gives each barring service's program.
var Programs = map[gsmmap.SSCode]subscriber.Program{
	gsmmap.SSCodeBAOC: subscriber.BAOC, gsmmap.SSCodeBOIC: subscriber.BOIC, gsmmap.SSCodeBOICExHC: subscriber.BOICExHC,
	gsmmap.SSCodeBAIC: subscriber.BAIC, gsmmap.SSCodeBICRoam: subscriber.BICRoam,
}

// Modes is indexed by MAP's CliRestrictionOption.
var Modes = []subscriber.Restriction{subscriber.Permanent, subscriber.RestrictedByDefault, subscriber.AllowedByDefault}

// vlrCodes lists the supplementary services that a VLR is told of. Incoming barring is the HLR's alone.
var vlrCodes = append([]gsmmap.SSCode{
	gsmmap.SSCodeCFU, gsmmap.SSCodeCFB, gsmmap.SSCodeCFNRY, gsmmap.SSCodeCFNRC,
	gsmmap.SSCodeBAOC, gsmmap.SSCodeBOIC, gsmmap.SSCodeBOICExHC,
	gsmmap.SSCodeCLIP, gsmmap.SSCodeCLIR, gsmmap.SSCodeCOLP, gsmmap.SSCodeCOLR,
	gsmmap.SSCodeCW, gsmmap.SSCodeHold, gsmmap.SSCodeCD, gsmmap.SSCodeEMLPP, gsmmap.SSCodeCUG, gsmmap.SSCodeMC,
}, plainCodes...)

// plainCodes are those of them that have no setting.
var plainCodes = subscriber.SupplementaryCodes()

// vlrBarring lists the categories of operator barring that a VLR applies.
var vlrBarring = []struct {
	bit      gsmmap.ODBGeneralDataBit
	category subscriber.OperatorBarring
}{
	{gsmmap.ODBGeneralDataAllOGCallsBarred, subscriber.BarOutgoing},
	{gsmmap.ODBGeneralDataInternationalOGCallsBarred, subscriber.BarInternational},
	{gsmmap.ODBGeneralDataInternationalOGCallsNotToHPLMNCountryBarred, subscriber.BarInternationalExHome},
	{gsmmap.ODBGeneralDataInterzonalOGCallsBarred, subscriber.BarInterzonal},
	{gsmmap.ODBGeneralDataInterzonalOGCallsNotToHPLMNCountryBarred, subscriber.BarInterzonalExHome},
	{gsmmap.ODBGeneralDataPremiumRateInformationOGCallsBarred, subscriber.BarPremiumInformation},
	{gsmmap.ODBGeneralDataPremiumRateEntertainementOGCallsBarred, subscriber.BarPremiumEntertainment},
	{gsmmap.ODBGeneralDataSSAccessBarred, subscriber.BarSupplementaryServices},
	{gsmmap.ODBGeneralDataAllECTBarred, subscriber.BarTransfer},
	{gsmmap.ODBGeneralDataChargeableECTBarred, subscriber.BarTransferChargeable},
	{gsmmap.ODBGeneralDataInternationalECTBarred, subscriber.BarTransferInternational},
	{gsmmap.ODBGeneralDataDoublyChargeableECTBarred, subscriber.BarTransferDoublyChargeable},
	{gsmmap.ODBGeneralDataInterzonalECTBarred, subscriber.BarTransferInterzonal},
	{gsmmap.ODBGeneralDataMultipleECTBarred, subscriber.BarTransferMultiple},
}

// Covers reports whether group is code, or a group of supplementary services that includes it (TS 29.002 17.7.5).
func Covers(group, code gsmmap.SSCode) bool {
	switch group {
	case gsmmap.SSCodeAllSS:
		return true
	case gsmmap.SSCodeAllForwardingSS:
		return Conditions[code] != ""
	case gsmmap.SSCodeAllCondForwardingSS:
		return Conditions[code] != "" && code != gsmmap.SSCodeCFU
	case gsmmap.SSCodeBarringOfOutgoingCalls, gsmmap.SSCodeBarringOfIncomingCalls:
		return code&^7 == group&^7
	}
	return group == code || group == code&0xf0
}

// ForwardingStatus returns the state of a forwarding for a group of services.
// Unconditional forwarding makes the others quiescent (TS 23.082).
func ForwardingStatus(p *subscriber.Profile, c subscriber.Condition, group subscriber.Service) gsmmap.SSStatus {
	switch f := services.ForwardingSetting(p, c, group); {
	case f.To.IsZero():
		return Provisioned
	case f.Inactive:
		return Provisioned | Registered
	case c != subscriber.CFU && services.Active(services.ForwardingSetting(p, subscriber.CFU, group)):
		return Provisioned | Registered | Active | Quiescent
	}
	return Provisioned | Registered | Active
}

// Status returns the state of a provisioned service that needs no registration.
func Status(active bool) gsmmap.SSStatus {
	if active {
		return Provisioned | Active
	}
	return Provisioned
}
