//go:build interop

package interop_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/mtp3test"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// An IAM and a Begin that have waited 120 ms draw the higher level of each protocol.
func TestCongestionLevelsInTshark(t *testing.T) {
	var frames [][]byte
	synctest.Test(t, func(t *testing.T) {
		must := func(err error) {
			if t.Helper(); err != nil {
				t.Fatal(err)
			}
		}
		const limit = 50 * time.Millisecond
		network := mtp3test.New(t)
		peer := network.Point(1)
		exchange, err := isup.NewExchange(network.Point(2), isup.Config{
			Trunks:  []isup.Trunk{{Name: "peer", Peer: 1, CICs: []isup.CICRange{{First: 0, Last: 1}}, NoReset: true}},
			Handler: isup.HandlerFunc(func(*isup.Call) {}), MaxWait: limit,
		})
		must(err)
		defer exchange.Close()
		node, err := sccp.NewNode(network.Point(2), sccp.Config{})
		must(err)
		defer node.Close()
		endpoint, err := tcap.NewEndpoint(node, sccp.SSNHLR, tcap.HandlerFunc(func(*tcap.Dialogue, *tcap.Indication) {}), tcap.Config{MaxWait: limit})
		must(err)
		defer endpoint.Close()

		iam, err := isup.NewIAM("447700900001", "441632960001").AppendBinary(nil)
		must(err)
		begin, err := (&sccp.Message{
			Type: sccp.UDT, Called: sccp.PointCodeAddress(2, sccp.SSNHLR), Calling: sccp.PointCodeAddress(1, sccp.SSNMSC), Data: []byte{0x62, 3, 0x48, 1, 1},
		}).Append(nil, mtp3.ITU)
		must(err)
		must(peer.Send(mtp3.Message{DPC: 2, SI: mtp3.ISUP, Data: iam, Waited: 120 * time.Millisecond}))
		must(peer.Send(mtp3.Message{DPC: 2, SI: mtp3.SCCP, Data: begin, Waited: 120 * time.Millisecond}))
		synctest.Wait()
		for _, m := range network.Sent() {
			if m.OPC == 2 {
				frames = append(frames, append([]byte{0x80 | byte(m.SI), 0x01, 0x80, 0x00, 0x00}, m.Data...))
			}
		}
	})
	capture := tshark.Of(t, "mtp3", frames...)

	got := capture.Fields(t, "mtp3", "isup.cause_indicator", "isup.automatic_congestion_level", "sccpmg.message_type", "sccpmg.congestion", "tcap.p_abortCause", "_ws.expert.message")
	// tshark reads each field of an SSC, and then calls it unknown all the same.
	if want := `[["42" "2" "" "" "" ""] ["" "" "0x06" "5" "" "Unknown message"] ["" "" "" "" "4" ""]]`; fmt.Sprintf("%q", got) != want {
		t.Errorf("tshark reads %q, want %s", got, want)
	}
}
