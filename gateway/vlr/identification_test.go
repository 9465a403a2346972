package vlr_test

import (
	"context"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

var firstCell, secondCell = vlr.Cell{0x00, 0xf1, 0x10, 0, 4, 0, 1}, vlr.Cell{0x00, 0xf1, 0x10, 0, 9, 0, 1}

func neighbourly(c *gateway.Config) {
	first, second := c.Node("msc"), c.Node("msc2").MSC
	second.NeighbourVLRs = []vlr.Neighbour{{VLR: first.GlobalTitle, Areas: []vlr.Cell{firstCell}}}
	first.MSC.RoamingForwarding, second.RoamingForwarding = true, true
	first.MSC.Simulated.Handsets[0].Association = vlr.SGs
}

func TestAHandsetIsAskedOnlyIfNoVLRKnowsItsTMSI(t *testing.T) {
	labtest.Run(t, "", neighbourly, func(n *labtest.Net) {
		register := func(node string, tmsi vlr.TMSI, previous, cell vlr.Cell) (_ vlr.TMSI, asked bool) {
			tmsi, err := n.Node(node).MSC.VLR.Register(n.Context(), vlr.Registration{
				TMSI: tmsi, Previous: previous, Contact: vlr.Contact{Cell: cell}, Identify: func() gsmmap.IMSI { asked = true; return labtest.IMSI(2) },
			})
			n.Must(err)
			synctest.Wait()
			return tmsi, asked
		}
		first, _ := register("msc", vlr.TMSI{}, vlr.Cell{}, firstCell)
		second, asked := register("msc", first, firstCell, firstCell)
		n.Equal("asked at its own VLR", asked, false)
		n.Has(n.Ask("msc-far", n.Address("msc", sccp.SSNVLR), gsmmap.OpSendIdentification, `{"tmsi": "%x"}`, second), "!00101")
		_, asked = register("msc2", second, firstCell, secondCell)
		n.Equal("asked at the next VLR", asked, false)
		n.Equal("registered there", n.Node("msc2").MSC.VLR.Profile(labtest.IMSI(2)) != nil, true)
		for _, stale := range []vlr.TMSI{first, second} {
			_, asked = register("msc2", stale, firstCell, secondCell)
			n.Equal("asked for a stale TMSI", asked, true)
		}
		n.Endpoint("msc", sccp.SSNVLR).HandleOperation(gsmmap.OpSendIdentification, labtest.Silent)
		_, asked = register("msc2", second, firstCell, secondCell)
		n.Equal("asked when the VLR is silent", asked, true)
	})
}

// TS 23.018 5.2.3, note 1: the two VLRs can do without the HLR's word, but not against it.
func TestRoamingForwardingThatTheVLRsAgree(t *testing.T) {
	for flags, wantsRetry := range map[string]bool{"": false, `, "mtrf-SupportedAndNotAuthorized": true`: true} {
		labtest.Run(t, flags, neighbourly, func(n *labtest.Net) {
			n.Endpoint("hlr", sccp.SSNHLR).HandleOperation(gsmmap.OpUpdateLocation, func(context.Context, *gsmmap.Dialogue, gsmmap.Value) (gsmmap.Value, error) {
				n.Ask("peer", n.Address("msc", sccp.SSNVLR), gsmmap.OpCancelLocation, `{"identity": {"imsi": "001010000000001"}%s}`, flags)
				return &gsmmap.UpdateLocationRes{HLRNumber: gsmmap.MustParseAddress("447700900903")}, nil
			})
			n.Handset(1).FallBackTo(n.Node("msc2").Handsets)
			call := n.Call(labtest.Number(1))
			n.Equal("forwarded, and retried", []bool{n.Passed("msc>msc2 PRN") != "", n.Passed("msc>gmsc RCH") != ""}, []bool{!wantsRetry, wantsRetry})
			call.Release(isup.CauseNormalClearing)
		})
	}
}

func TestPagingGoesThroughTheAssociation(t *testing.T) {
	for _, via := range []vlr.Association{vlr.Gs, vlr.SGs} {
		labtest.Run(t, string(via), func(c *gateway.Config) { c.Node("msc").MSC.Simulated.Handsets[0].Association = via }, func(n *labtest.Net) {
			_, paged := n.Handset(1).Watch()
			for _, want := range []vlr.Association{via, "", via} { // the second is a search, after a restart
				if want == "" {
					n.Node("msc").MSC.VLR.Forget(labtest.IMSI(1))
				}
				n.Equal("the call", n.Try(labtest.Number(1)), "ACM ANM")
				n.Equal("paged through", (<-paged).Via, want)
			}
		})
	}
}

func TestAHandsetThatComesBackRegistersThoughItsRecordWasNotCancelled(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Endpoint("msc", sccp.SSNVLR).HandleOperation(gsmmap.OpCancelLocation, labtest.Aborting)
		h := n.Handset(1)
		for _, node := range []string{"msc2", "msc"} {
			n.Must(h.MoveTo(n.Context(), n.Node(node).Handsets))
			synctest.Wait()
		}
		n.Equal("a call", n.Try(labtest.Number(1)), "ACM ANM")
	})
}
