package gmsc

import (
	"errors"
	"strings"

	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

var errMisrouted = gsmmap.ErrUnknownSubscriber.With(&gsmmap.UnknownSubscriberParam{
	UnknownSubscriberDiagnostic: new(gsmmap.UnknownSubscriberDiagnosticNPDBMismatch),
})

// portedOut says that the called number is another network's now.
type portedOut struct{ address string }

func (portedOut) Error() string { return "the number is ported out" }

// query is MOBILE_NUMBER_PORTABILITY_IN_TQoD and _QoHR (TS 23.018 7.2.1.2). It returns a portedOut, or nil.
func (c *call) query(at switching.Query) error {
	if address := c.g.sw.Ported(c.Context(), at, c.Number()); address != "" {
		return portedOut{address}
	}
	return nil
}

// checkPortability returns a portedOut if the HLR's answer, or a query after it, says so, and else err.
func (c *call) checkPortability(res *gsmmap.SendRoutingInfoRes, err error) error {
	if errors.Is(err, gsmmap.ErrUnknownSubscriber) {
		if ported := c.query(switching.AfterSRI); ported != nil {
			return ported
		}
		if c.Translated() {
			return errMisrouted // TS 23.018 table 1, note 1
		}
	}
	msrn := roamingNumber(res)
	if err != nil || msrn.IsZero() {
		return err
	}
	// This is the test "MSRN contains a Routeing Number".
	address, status := e164.FromTBCD(c.g.sw.Address(msrn)), res.NumberPortabilityStatus
	if is(status, gsmmap.NumberPortabilityStatusOwnNumberPortedOut) || is(status, gsmmap.NumberPortabilityStatusForeignNumberPortedToForeignNetwork) ||
		strings.ContainsAny(address, "ABCDE") {
		return portedOut{address}
	}
	return nil
}

// routeToRecipient is MNP_MT_GMSC_Check_MNP_Indicators: a call goes to the network that has its number, unless it came from there.
func (c *call) routeToRecipient(ported portedOut) {
	if c.Translated() {
		c.refuse(errMisrouted)
		return
	}
	c.Extend(ported.address, func(iam *isup.Message) { switching.MarkPorted(iam, c.Number()) })
}
