package msc_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

const (
	home    = "441632960002"
	france  = "33199000001"
	america = "12125550101"
)

// dial returns "answered", or the cause that the handset is given.
func dial(h *handset.Handset, to string, o msc.Origination) string {
	o.Called = gsmmap.MustParseAddress(to)
	call := h.Dial(o)
	defer synctest.Wait()
	for s := range call.Signals {
		switch s.Type {
		case msc.Connect:
			call.Signal(msc.Signal{Type: msc.Disconnect})
			return "answered"
		case msc.Disconnect:
			return fmt.Sprint(int(s.Cause))
		default:
		}
	}
	return ""
}

func TestBarringOfOutgoingCalls(t *testing.T) {
	for _, c := range []struct {
		columns string
		// want is for calls to Britain, France and America, from Britain and then from France.
		want [6]string
	}{
		{`{}`, [6]string{"answered", "answered", "answered", "answered", "answered", "answered"}},
		{`{"barring":"baoc"}`, [6]string{"21", "21", "21", "21", "21", "21"}},
		{`{"barring":"boic"}`, [6]string{"answered", "21", "21", "21", "answered", "21"}},
		{`{"barring":"boic-exhc"}`, [6]string{"answered", "21", "21", "answered", "answered", "21"}},
		{`{"operator-barring":"outgoing"}`, [6]string{"8", "8", "8", "8", "8", "8"}},
		{`{"operator-barring":"internationalExceptHome"}`, [6]string{"answered", "8", "8", "answered", "answered", "8"}},
		{`{"operator-barring":"outgoingAbroad"}`, [6]string{"answered", "answered", "answered", "8", "8", "8"}},
		{`{"services":"sms"}`, [6]string{"57", "57", "57", "57", "57", "57"}},
	} {
		labtest.Run(t, c.columns, nil, func(n *labtest.Net) {
			var got []string
			for _, h := range []*handset.Handset{n.Handset(1), n.Node("msc-abroad").Handsets.Handset(labtest.IMSI(14))} {
				n.Provision(map[bool]int{true: 1, false: 14}[h.IMSI == labtest.IMSI(1)], `{"columns":`+c.columns+`}`)
				for _, to := range []string{home, france, america} {
					got = append(got, dial(h, to, msc.Origination{}))
				}
				n.Equal("an emergency call", dial(h, "112", msc.Origination{}), "answered")
			}
			n.Equal("outcomes", got, c.want)
		})
	}
	labtest.Run(t, "premium rate", func(c *gateway.Config) { c.Node("msc").MSC.PremiumInformation = switching.Patterns("4416329609") }, func(n *labtest.Net) {
		n.Provision(1, `{"operatorBarring":["premiumInformation"]}`)
		n.Equal("outcomes", []string{dial(n.Handset(1), "441632960900", msc.Origination{}), dial(n.Handset(1), home, msc.Origination{})}, "[8 answered]")
	})
}

func TestCLIRAndCUG(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		hide := msc.Origination{CLIR: services.CLIRInvoke}
		n.Equal("CLIR without the service", dial(n.Handset(1), home, hide), "50")
		n.Equal("CLIR", dial(n.Handset(21), home, hide), "answered")
		n.Has(n.Passed("msc>gmsc IAM"), `"presentation":1`)

		n.Equal("in the preferential group", dial(n.Handset(22), number(23), msc.Origination{}), "answered")
		n.Has(n.Passed("gmsc>hlr SRI "+number(23)), "00440001")
		n.Equal("to someone outside it", dial(n.Handset(22), number(1), msc.Origination{}), "87")
		n.Equal("in an unknown group", dial(n.Handset(22), number(23), msc.Origination{CUG: services.CUGRequest{Index: new(gsmmap.CUGIndex(9))}}), "90")
	})
}

func TestAccessChecks(t *testing.T) {
	labtest.Run(t, "a card that is ahead is resynchronised", authenticating, func(n *labtest.Net) {
		n.Handset(1).SetSequenceNumber(1 << 20)
		n.Equal("the call", dial(n.Handset(1), home, msc.Origination{}), "answered")
		n.Has(n.Passed("msc>hlr SAI"), "re-synchronisationInfo")
		r, err := n.Store.ByIMSI(n.Context(), labtest.IMSI(1))
		n.Must(err)
		n.Equal("the HLR is ahead", r.Auth.SQN > 1<<20, true)
	})
	labtest.Run(t, "a wrong key", authenticating, func(n *labtest.Net) {
		n.Provision(1, `{"auth":{"k":"000102030405060708090a0b0c0d0e0f"}}`)
		n.Equal("the call", dial(n.Handset(1), home, msc.Origination{}), "21")
	})
	labtest.Run(t, "the EIR", func(c *gateway.Config) { c.Node("msc").MSC.EIR = c.Node("hlr").GlobalTitle }, func(n *labtest.Net) {
		const ssnEIR sccp.SSN = 9
		n.Equal("permitted", dial(n.Handset(1), home, msc.Origination{}), "answered")
		script("hlr", ssnEIR, gsmmap.OpCheckIMEI, labtest.Aborting)(n)
		n.Equal("when it fails", dial(n.Handset(1), home, msc.Origination{}), "answered")
	})
	labtest.Run(t, "a stolen handset", func(c *gateway.Config) {
		m := c.Node("msc").MSC
		m.EIR = c.Node("hlr").GlobalTitle
		m.Simulated.Handsets[0].IMEI, _ = gsmmap.ParseIMEI("0099999999999901")
	}, func(n *labtest.Net) {
		n.Has(fmt.Sprint(n.Handset(1).Attach(n.Context())), "prohibited list")
		n.Equal("its call", dial(n.Handset(1), home, msc.Origination{}), "63")
		n.Equal("its emergency call", dial(n.Handset(1), "112", msc.Origination{Service: subscriber.EmergencyCalls}), "63")
	})
	labtest.Run(t, "the handset gives up during authentication", authenticating, func(n *labtest.Net) {
		script("hlr", sccp.SSNHLR, gsmmap.OpSendAuthenticationInfo, labtest.Silent)(n)
		call := n.Handset(1).Dial(msc.Origination{Called: gsmmap.MustParseAddress(home)})
		time.Sleep(time.Second)
		call.Signal(msc.Signal{Type: msc.Disconnect})
		n.Equal("cause", int(n.Records("msc")[0].Cause), 16)
		n.Equal("IAMs", n.Passed("msc>gmsc"), "")
	})
}
