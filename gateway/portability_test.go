package gateway_test

import (
	"strings"
	"testing"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/hlr"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/provision"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func port(n *labtest.Net, store subscriber.Store, number string, to provision.Destination) {
	_, err := provision.LocalPorting{Table: store.(subscriber.Portability)}.SetPorted(n.Context(), number, to)
	n.Must(err)
}

func asking(node string, at switching.Query) func(*gateway.Config) {
	return func(cfg *gateway.Config) {
		cfg.Node(node).Portability = switching.Portability{Store: subscriber.Memory, Query: []switching.Query{at}}
	}
}

func TestPortedCalls(t *testing.T) {
	labtest.Run(t, "a prefix with letters, there and back", func(cfg *gateway.Config) {
		gmsc, peer := cfg.Node("gmsc"), cfg.Node("peer")
		gmsc.Routes = append(gmsc.Routes, switching.Route{Numbers: switching.Patterns("44abcde"), Trunks: []string{"peer"}, National: true})
		gmsc.Portability.OwnRouteingNumbers = switching.Patterns("44D1")
		peer.Dialling.CountryCode = "44"
	}, func(n *labtest.Net) {
		// The peer's only route leads back, as that of a network that thinks the number is here.
		port(n, n.Store, labtest.Number(1), provision.Destination{Prefix: "abcde"})
		n.Try(labtest.Number(1))
		n.Has(n.Passed("gmsc>peer IAM"), `"ABCDE7700900001"`, "calledDirectoryNumber")
		port(n, n.Store, labtest.Number(2), provision.Destination{Prefix: "abcde12345"})
		n.Try(labtest.Number(2))
		n.Has(n.Passed("gmsc>peer IAM"), `"ABCDE12345"`)
		n.Equal("this network's prefix", n.Try("44D17700900014"), "ACM ANM")
		n.Equal("with a number that has left", n.Try("44D17700900033"), "REL 26")
		n.Equal("or that no one has", n.Try("44D17700900099"), "REL 26")
		n.Has(n.Passed("gmsc>msc-abroad IAM"), `"33639980500"`)
	})
	labtest.Run(t, "ported in", nil, func(n *labtest.Net) {
		port(n, n.Store, labtest.Number(1), provision.Destination{In: true})
		port(n, n.Store, labtest.Number(99), provision.Destination{In: true})
		n.Equal("a subscriber", n.Try(labtest.Number(1)), "ACM ANM")
		n.Equal("no subscriber", n.Try(labtest.Number(99)), "REL 26")
		n.Has(n.Passed("hlr>gmsc SRI"), "foreignNumberPortedIn", "npdbMismatch")
	})
	labtest.Run(t, "the query after the SRI", asking("gmsc", switching.AfterSRI), func(n *labtest.Net) {
		n.Endpoint("hlr", sccp.SSNHLR).HandleOperation(gsmmap.OpSendRoutingInfo, labtest.Failing(gsmmap.ErrUnknownSubscriber))
		n.Equal("ported", n.Try(labtest.Number(33)), "ACM ANM")
		n.Equal("not ported", n.Try(labtest.Number(99)), "REL 1")
	})
	labtest.Run(t, "the query on origination", asking("msc", switching.OnOrigination), func(n *labtest.Net) {
		call := n.Handset(1).Dial(msc.Origination{Called: gsmmap.MustParseAddress(labtest.Number(33))})
		n.Has(n.Passed("msc>gmsc IAM 442079460033"), "numberPortabilityForwardInformation")
		n.Equal("SRIs", n.Passed("gmsc>hlr"), "")
		call.Signal(msc.Signal{Type: msc.Disconnect})
	})
	labtest.Run(t, "forwarding takes the marks off", nil, func(n *labtest.Net) {
		provide(n, 6, "cfb", "441632960002")
		n.Equal("the call", n.Try(labtest.Number(6), isup.ForwardCallIndicators{National: 1}), "ACM ANM")
		n.Has(n.Passed("gmsc>fixed IAM"), "441632960002", `!"national":1`)
	})
	labtest.Run(t, "any time interrogation", nil, func(n *labtest.Net) {
		port(n, n.Store, labtest.Number(2), provision.Destination{Prefix: "D123"})
		for member, want := range map[int]string{1: "ownNumberNotPortedOut", 2: `"b123"`, 33: "ownNumberPortedOut"} {
			n.Has(n.Ask("peer", n.Address("hlr", sccp.SSNHLR), gsmmap.OpAnyTimeInterrogation,
				`{"subscriberIdentity":{"msisdn":%q},"requestedInfo":{"mnpRequestedInfo":true},"gsmSCF-Address":"447700900907"}`, labtest.Number(member)), want)
		}
	})
}

func TestShortMessagesFollowPortability(t *testing.T) {
	labtest.Run(t, "to the other network, and not round in a circle", nil, func(n *labtest.Net) {
		theirs := subscriber.NewMemory()
		r := subscriber.New(gsmmap.MustParseIMSI("001020000000033"), gsmmap.MustParseAddress(labtest.Number(33)))
		r.Location.VLR = gsmmap.MustParseAddress("442079460904")
		r.Location.MSC = r.Location.VLR
		n.Must(theirs.Create(n.Context(), r))
		other, err := hlr.New(n.Endpoint("peer", sccp.SSNHLR), theirs, hlr.Config{Number: "447700900907", NoReset: true})
		n.Must(err)
		defer other.Close()
		ask := func() string {
			return n.Ask("gmsc", n.Address("hlr", sccp.SSNHLR), gsmmap.OpSendRoutingInfoForSM,
				`{"msisdn":%q,"sm-RP-PRI":true,"serviceCentreAddress":"447700900911"}`, labtest.Number(33))
		}
		n.Has(ask(), "001020000000033", "442079460904")
		port(n, theirs, labtest.Number(33), provision.Destination{Address: "447700900903"})
		n.Has(ask(), "npdbMismatch")
		n.Equal("requests to the other network", strings.Count(n.Passed("hlr>peer"), "serviceCentreAddress"), 3)
	})
}
