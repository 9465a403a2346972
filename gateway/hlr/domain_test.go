package hlr_test

import (
	"testing"

	"github.com/mapgw/mapgw/gateway/internal/labtest"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func TestDomainSelection(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		const ims = "442079460074"
		route := func(member int, more string) string {
			return n.Ask("gmsc", n.Address("hlr", sccp.SSNHLR), gsmmap.OpSendRoutingInfo,
				`{"msisdn": %q, "interrogationType": "basicCall", "gmsc-OrGsmSCF-Address": "447700900902"%s}`, labtest.Number(member), more)
		}
		n.Has(route(74, ""), ims)
		n.Has(route(74, `, "gsmSCF-InitiatedCall": true`), "4477009005")
		n.Has(route(74, `, "or-Interrogation": true, "or-Capability": 1`), "or-NotAllowed")
		n.Provision(74, `{"columns": {"cfu": "442079460005"}}`)
		n.Has(route(74, ""), "442079460005", "!"+ims)

		n.Provision(4, `{"ims": {"routeingNumber": "442079460074"}}`)
		n.Has(route(4, ""), "absentSubscriber") // a VLR has the subscriber
		n.Ask("msc", n.Address("hlr", sccp.SSNHLR), gsmmap.OpPurgeMS, `{"imsi": "001010000000004", "vlr-Number": "447700900904"}`)
		n.Has(route(4, ""), ims)
	})
}
