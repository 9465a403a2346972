package vlr_test

import (
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/config"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func prn(n *labtest.Net, member int) string {
	return n.Ask("peer", n.Address("msc", sccp.SSNVLR), gsmmap.OpProvideRoamingNumber, `{"imsi":"%v","msc-Number":"447700900904"}`, labtest.IMSI(member))
}

func psi(n *labtest.Net, member int, requested string) string {
	return n.Ask("peer", n.Address("msc", sccp.SSNVLR), gsmmap.OpProvideSubscriberInfo, `{"imsi":"%v","requestedInfo":{%s}}`, labtest.IMSI(member), requested)
}

func TestThePoolRunsOutAndExpires(t *testing.T) {
	labtest.Run(t, "", func(c *gateway.Config) {
		c.Node("msc").MSC.RoamingNumbers = []switching.NumberRange{{First: 447700900500, Last: 447700900500}, {First: 447700900600, Last: 447700900600}}
	}, func(n *labtest.Net) {
		n.Has(prn(n, 1), "447700900500")
		time.Sleep(10 * time.Second)
		n.Has(prn(n, 1), "447700900600")
		n.Equal("a third", prn(n, 1), "noRoamingNumberAvailable")
		n.Equal("a call meanwhile", n.Try(labtest.Number(1)), "REL 111")
		time.Sleep(20 * time.Second)
		n.Equal("a call to the number that has expired", n.Try("447700900500"), "REL 111")
		n.Equal("a call to the other", n.Try("447700900600"), "ACM ANM")
		n.Equal("a second call to it", n.Try("447700900600"), "REL 111")
		n.Has(prn(n, 1), "447700900500")
	})
}

func TestSubscriberInfo(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		const state, place = `"subscriberState":true`, `"locationInformation":true`
		n.Has(psi(n, 1, state), "assumedIdle", "!location")
		n.Has(psi(n, 4, state), `"netDetNotReachable":"imsiDetached"`)
		n.Has(psi(n, 99, state), "notProvidedFromVLR")
		n.Equal("nothing asked", psi(n, 1, ""), "dataMissing")

		time.Sleep(3 * time.Minute)
		n.Has(psi(n, 1, place), `"ageOfLocationInformation":3`, "00f11000040001", "!currentLocationRetrieved", "!subscriberState")
		n.Has(psi(n, 1, place+`,"currentLocation":true,"imei":true,"ms-classmark":true`),
			`"ageOfLocationInformation":0`, "currentLocationRetrieved", `"imei":"00`, `"ms-Classmark2":"531800"`)
		n.Handset(2).Behave(handset.Silent)
		n.Has(psi(n, 2, place+`,"currentLocation":true`), `"ageOfLocationInformation":3`, "!currentLocationRetrieved")

		call := n.Call(labtest.Number(1))
		labtest.Progress(call)
		n.Has(psi(n, 1, state), "camelBusy")
		call.Release(isup.CauseNormalClearing)
	})
}

func TestRestoration(t *testing.T) {
	labtest.Run(t, "after the VLR's restart", nil, func(n *labtest.Net) {
		n.Node("msc").MSC.VLR.Forget(labtest.IMSI(6))
		n.Equal("a call that needs the forwarding data", n.Try(labtest.Number(6)), "ACM ANM")
		n.Has(n.Passed("msc>hlr RestoreData"), labtest.IMSI(6).String())
		n.Has(n.Passed("gmsc>peer IAM"), "442079460006")
	})
	labtest.Run(t, "after the HLR's restart", nil, func(n *labtest.Net) {
		n.Equal("a call", n.Try(labtest.Number(1)), "ACM ANM")
		n.Equal("location updates before the Reset", n.Passed("msc>hlr UL"), "")
		n.Must(n.Node("hlr").HLR.Reset(n.Context()))
		time.Sleep(time.Second)
		n.Equal("a call", n.Try(labtest.Number(1)), "ACM ANM")
		n.Has(n.Passed("msc>hlr UL"), labtest.IMSI(1).String())
	})
}

func TestADetachedSubscriberIsPurged(t *testing.T) {
	labtest.Run(t, "", func(c *gateway.Config) { c.Node("msc").MSC.PurgeTime = time.Minute }, func(n *labtest.Net) {
		time.Sleep(2 * time.Minute)
		n.Equal("the call", n.Try(labtest.Number(4)), "REL 20")
		n.Has(n.Passed("hlr>gmsc SRI error"), "purgedMS")
		n.Equal("PRNs", n.Passed("hlr>msc PRN"), "")
		n.Must(n.Handset(4).Attach(n.Context()))
		n.Equal("after it attaches again", n.Try(labtest.Number(4)), "ACM ANM")
	})
}

func TestTheHLRIsFoundByAMobileGlobalTitle(t *testing.T) {
	labtest.Run(t, "", func(c *gateway.Config) {
		m := c.Node("msc2")
		m.MSC.HomeNetworks = []vlr.HomeNetwork{{IMSI: "00101", E214: gsmmap.MustParseAddress("447700")}}
		m.SCCP.Rules = append(m.SCCP.Rules, config.Rule{Prefixes: []string{"447700"}, Title: config.Title{Plan: new(sccp.PlanE214)}, To: []config.PointCode{"3"}})
	}, func(n *labtest.Net) {
		n.Must(n.Handset(1).MoveTo(n.Context(), n.Node("msc2").Handsets))
		n.Has(n.Passed("msc2>hlr UL"), `"digits":"447700000000000"`)
		n.Equal("a call", n.Try(labtest.Number(1)), "ACM ANM")
	})
}
