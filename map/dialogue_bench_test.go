package gsmmap_test

import (
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/mtp3test"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// BenchmarkDialogue measures SendRoutingInfo between two endpoints in one process.
func BenchmarkDialogue(b *testing.B) {
	net := mtp3test.New(b)
	attach := func(pc mtp3.PointCode) *gsmmap.Endpoint {
		n := must(sccp.NewNode(net.Point(pc), sccp.Config{}))
		e := must(gsmmap.NewEndpoint(n, gsmmap.Config{Address: sccp.Address{SSN: sccp.SSNHLR}}))
		b.Cleanup(func() { e.Close(); n.Close() })
		return e
	}
	client := attach(1)
	attach(2).HandleOperation(gsmmap.OpSendRoutingInfo, answering(routed, nil))
	b.ReportAllocs()
	for b.Loop() {
		must(client.SendRoutingInfo(b.Context(), sccp.PointCodeAddress(2, sccp.SSNHLR), sri))
		net.Sent()
	}
}
