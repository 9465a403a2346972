package subscriber

import (
	"fmt"
	"slices"

	gsmmap "github.com/mapgw/mapgw/map"
)

// The categories of operator determined barring that apply to explicit call transfer.
// A call is chargeable if the subscriber made it.
const (
	BarTransfer                 OperatorBarring = "transfer"
	BarTransferChargeable       OperatorBarring = "transferChargeable"       // either call is
	BarTransferDoublyChargeable OperatorBarring = "transferDoublyChargeable" // both are
	BarTransferInternational    OperatorBarring = "transferInternational"    // either is, and goes abroad
	BarTransferInterzonal       OperatorBarring = "transferInterzonal"       // either is, and goes to another zone
	BarTransferMultiple         OperatorBarring = "transferMultiple"         // while a call that the subscriber has transferred lasts
)

// SupplementaryCodes returns the services that [Profile.Supplementary] can have.
func SupplementaryCodes() []gsmmap.SSCode {
	return []gsmmap.SSCode{
		gsmmap.SSCodeMultiPTY, gsmmap.SSCodeECT, gsmmap.SSCodeUUS1, gsmmap.SSCodeUUS2, gsmmap.SSCodeUUS3,
		gsmmap.SSCodeAOCI, gsmmap.SSCodeAOCC, gsmmap.SSCodeCCBSA, gsmmap.SSCodeCCBSB,
	}
}

// Has reports whether a service is in [Profile.Supplementary].
func (p *Profile) Has(code gsmmap.SSCode) bool { return slices.Contains(p.Supplementary, code) }

func (p *Profile) validateSupplementary(c *check) {
	distinct(c, "supplementary", p.Supplementary, maxSettings, itself)
	for _, code := range p.Supplementary {
		if known := SupplementaryCodes(); !slices.Contains(known, code) {
			c.that(false, "supplementary", fmt.Sprintf("%v is not one of %v", code, known))
		}
	}
}
