package gateway_test

import (
	"testing"

	"github.com/mapgw/mapgw/gateway/internal/labtest"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func TestATitleWithoutASubsystemReachesTheNodesRole(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		for _, c := range []struct {
			node     string
			ssn      sccp.SSN
			op       gsmmap.Opcode
			argument string
		}{
			{"hlr", sccp.SSNHLR, gsmmap.OpSendRoutingInfo, `{"msisdn":"447700900099","interrogationType":"basicCall","gmsc-OrGsmSCF-Address":"447700900907"}`},
			{"msc", sccp.SSNVLR, gsmmap.OpProvideSubscriberInfo, `{"imsi":"001010000000001","requestedInfo":{"subscriberState":null}}`},
			{"msc", sccp.SSNMSC, gsmmap.OpReleaseResources, `{"msrn":"447700900999"}`},
		} {
			to := n.Address(c.node, c.ssn)
			want := n.Ask("peer", to, c.op, "%s", c.argument)
			for _, to.ZeroSSN = range []bool{true, false} {
				to.SSN = 0
				n.Equal(c.op.String(), n.Ask("peer", to, c.op, "%s", c.argument), want)
			}
		}
	})
}
