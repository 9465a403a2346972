package msc_test

import (
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/msc"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// TS 23.018 7.1.2.11
func TestSpareVectors(t *testing.T) {
	spare := func(c *gateway.Config) { authenticating(c); c.Node("msc").MSC.SpareVectors = 2 }
	labtest.Run(t, "serve while the HLR is away", spare, func(n *labtest.Net) {
		time.Sleep(time.Second)
		script("hlr", sccp.SSNHLR, gsmmap.OpSendAuthenticationInfo, labtest.Failing(gsmmap.ErrSystemFailure))(n)
		for _, want := range []string{"ACM ANM", "ACM ANM", "REL 111"} {
			n.Equal("a call", n.Try(labtest.Number(1)), want)
		}
	})
	labtest.Run(t, "are made up", spare, func(n *labtest.Net) {
		for range 4 {
			n.Equal("a call", n.Try(labtest.Number(1)), "ACM ANM")
		}
		n.Equal("requests", strings.Count(n.Passed("msc>hlr"), `"numberOfRequestedVectors"`), 4)
		n.Has(n.Passed("msc>hlr"), "!re-synchronisationInfo")
	})
	labtest.Run(t, "go when the card is ahead", spare, func(n *labtest.Net) {
		n.Handset(1).SetSequenceNumber(1 << 20)
		for range 3 {
			n.Equal("a call", n.Try(labtest.Number(1)), "ACM ANM")
		}
		n.Equal("resynchronisations", strings.Count(n.Passed("msc>hlr"), "re-synchronisationInfo"), 1)
	})
}

// TS 23.018 8.1.9 and TS 29.002 8.5.3
func TestAnEmergencyCallThatFailsItsChecks(t *testing.T) {
	labtest.Run(t, "", func(c *gateway.Config) { authenticating(c); c.Node("msc").MSC.Emergency.WithoutSIM = true }, func(n *labtest.Net) {
		n.Provision(1, `{"auth":{"k":"000102030405060708090a0b0c0d0e0f"}}`)
		ringUp(n, 2, "112", msc.Origination{}).hangUp()
		ringUp(n, 1, "112", msc.Origination{}).hangUp()
		n.Has(n.Passed("msc>hlr"), `"accessType":"emergencyCall"`)
		records := n.Records("msc")
		n.Equal("which records have an IMEI", []bool{!records[0].IMEI.IsZero(), !records[1].IMEI.IsZero()}, "[false true]")
	})
}
